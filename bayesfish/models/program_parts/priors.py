"""Parameters in a program: a random variable under its argument's name, or a fixed value."""

from collections.abc import Iterable, Sequence
from functools import partial
from typing import Any

import numpy as np
import pymc as pm

from bayesfish.models.program_parts.links import Entries, Kind, Link
from bayesfish.models.program_parts.variables import Given, Law, add_variable, held
from bayesfish.priors import HalfNormal, Kernel, Normal
from bayesfish.priors.parameters import LEVEL, Parameter
from bayesfish.processes.arrays import Array, library

_KNEE = 4.0
"""A softplus link turns logarithmic at about the starting value over this."""
_RATES = ("initial_f",)
"""Log numbers fall in a straight line with these, and a log link would bend that ridge."""


def add_scalars(parameters: Iterable[Parameter]) -> dict[str, Array]:
    """Add parameters that are one number each, and return them by name."""
    return {p.name: _add(p.name, [p], np.array(0), None) for p in parameters}


def add_vector(name: str, parameters: Sequence[Parameter], dim: str, uses: Any = None) -> Array:
    """Add a vector, whose entries are these parameters or the ones that each ``uses``."""
    return _add(name, parameters, np.arange(len(parameters)) if uses is None else uses, dim)


def log_density(parameters: Sequence[Parameter], x: Array) -> Array:
    """Return the summed log density of priors of one form, at a value for each."""
    priors: list[Any] = [p.value for p in parameters]
    columns = np.array([prior.kernel for prior in priors]).T
    starts = np.array([p.start for p in parameters])
    level = sum(p.prior_log_density(p.start) for p in parameters)
    level -= _kernel(priors[0].kernel, Kernel(*columns), starts).sum()
    given = Kernel(*(held(column if x.ndim else column[0]) for column in columns))
    return _kernel(priors[0].kernel, given, x).sum() + held(level)


def _kernel(form: Kernel, k: Kernel, x: Array) -> Array:
    """Return the log density that a `Kernel` describes, with only the terms that ``form`` has."""
    xp, y = library(x), x if form.power == 1 else x**form.power
    terms = [
        (form.above, lambda: k.above * xp.log(y - k.low)),
        (form.below, lambda: k.below * xp.log(k.high - y)),
        (form.log_precision, lambda: -k.log_precision * (xp.log(y) - k.log_centre) ** 2 / 2),
        (form.precision, lambda: -k.precision * (y - k.centre) ** 2 / 2),
        (form.rate, lambda: -k.rate * y),
        (form.scale, lambda: -k.scale / y),
        (form.power - 1, lambda: (form.power - 1) * xp.log(x)),
    ]
    return sum((term() for present, term in terms if present), xp.zeros_like(x))


def _link(parameter: Parameter) -> tuple[Kind, float, float]:
    (low, high), start = parameter.limits, parameter.start
    if np.isinf(low):
        return "identity", start, float(np.ptp(parameter.prior_quantile([0.16, 0.84]))) / 2
    if np.isfinite(high):
        return "probit", low, high - low
    # These keep their density down to the limit, which on the log scale is a long tail.
    if isinstance(parameter.value, Normal | HalfNormal):
        return "softplus", low, (start - low) / _KNEE
    return "softplus" if parameter.name in _RATES else "log", low, start - low


def _form(parameter: Any) -> tuple[Any, ...]:
    k = parameter.value.kernel
    terms = k.above, k.below, k.log_precision, k.precision, k.rate, k.scale
    return _link(parameter)[0], k.power, *map(bool, terms)


def _add(name: str, parameters: Sequence[Parameter], uses: Any, dim: str | None) -> Array:
    name += LEVEL * any(parameter.varies for parameter in parameters)
    starts, forms = np.array([p.start for p in parameters]), dict[Any, list[int]]()
    for i, parameter in enumerate(parameters):
        if parameter.is_estimated:
            forms.setdefault(_form(parameter), []).append(i)
    if not forms:
        return pm.Deterministic(name, held(starts[uses]), dims=dim)

    groups = [[parameters[i] for i in places] for places in forms.values()]
    links = []
    for group in groups:
        kinds, *constants = zip(*map(_link, group), strict=True)
        links.append(Link(kinds[0], *(held(own if dim else own[0]) for own in constants)))
    fixed = [i for i, parameter in enumerate(parameters) if not parameter.is_estimated]
    source = np.argsort([*(i for places in forms.values() for i in places), *fixed])[uses]
    entries = Entries(links, list(map(len, groups)), source, starts[fixed])

    def draw(rng: np.random.Generator, _: Given) -> Array:
        return np.array([parameter.draw(rng)[0] for parameter in parameters])[uses]

    families = dict.fromkeys(type(p.value).__name__ for group in groups for p in group)
    law = Law(", ".join(families), draw, partial(_of_groups, groups, entries))
    return add_variable(name, law, held(starts[uses]), {}, dims=dim, default_transform=entries)


def _of_groups(groups: Any, entries: Entries, value: Array, _: Given) -> Array:
    return sum(map(log_density, groups, entries.groups(value)))
