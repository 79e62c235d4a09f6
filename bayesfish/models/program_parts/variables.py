"""Random variables of our own in a PyMC program, and the numbers that go with them."""

import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
from pymc.distributions.distribution import _support_point
from pymc.distributions.shape_utils import convert_dims
from pymc.logprob.abstract import _logprob
from pytensor.tensor.random.op import RandomVariable

from bayesfish.processes.arrays import Array
from bayesfish.processes.error_laws import draw_errors, error_log_density

type Given = Mapping[str, Array]
"""All that a distribution depends on, by name: arrays while drawing, and else variables."""

# They are drawn in NumPy on purpose, with the formulas that projections use.
warnings.filterwarnings("ignore", "Numba will use object mode to run bayesfish", UserWarning)


_reusable: ContextVar[bool] = ContextVar("reusable", default=False)


@contextmanager
def reusable() -> Iterator[None]:
    """Make `held` shared variables, so that peels and candidates have one compiled form."""
    token = _reusable.set(True)
    try:
        yield
    finally:
        _reusable.reset(token)


def held(value: Any) -> Array:
    """Return data or settings for a graph. They are constants, as PyMC's own tools expect."""
    value = np.array(value)
    value = value if value.dtype.kind in "bi" else value.astype(float)
    return pytensor.shared(value) if _reusable.get() else pt.constant(value)


@dataclass(frozen=True, eq=False)
class Law:
    """A distribution, by a title for diagrams and its two functions of what is `Given`."""

    title: str
    draw: Callable[[np.random.Generator, Given], Array]
    log_density: Callable[[Array, Given], Array]


class _Variable(RandomVariable):
    """Its first parameter is a typical value, which gives its shape and where chains start."""

    __props__ = (*RandomVariable.__props__, "law", "names")

    def __init__(self, law: Law, names: tuple[str, ...], **settings: Any) -> None:
        self.law, self.names = law, names
        self._print_name = law.title, rf"\operatorname{{{law.title}}}"
        super().__init__(**settings)

    def given(self, parameters: Sequence[Array]) -> Given:
        return dict(zip(self.names, parameters[1:], strict=False))

    def rng_fn(self, rng: np.random.Generator, *parameters: Any) -> Array:
        drawn = self.law.draw(rng, self.given(parameters[:-1]))
        return np.reshape(drawn, np.shape(parameters[0]))

    def __str__(self) -> str:
        return f"bayesfish's {self.name}"


@_logprob.register(_Variable)
def _log_density(op: _Variable, values: Any, rng: Any, size: Any, *inputs: Any, **_: Any) -> Array:
    return op.law.log_density(values[0], op.given(inputs))


@_support_point.register(_Variable)
def _typical(op: _Variable, rv: Any, rng: Any, size: Any, typical: Array, *_: Any) -> Array:
    return typical


def add_variable(
    name: str, law: Law, typical: Array, given: Given, dims: Any = None, **details: Any
) -> Array:
    """Add a random variable to the current program. ``details`` are as for a PyMC distribution."""
    # PyMC lets a transform use only what is among its variable's inputs.
    of_link = getattr(details.get("default_transform"), "constants", ())
    inputs = [pt.as_tensor(part) for part in (typical, *given.values(), *of_link)]
    axes = [
        "(" + ",".join(f"n{i}_{axis}" for axis in range(part.ndim)) + ")"
        for i, part in enumerate(inputs)
    ]
    signature = f"{','.join(axes)}->{axes[0]}"
    op = _Variable(law, tuple(given), name=law.title, signature=signature, dtype="float64")
    _, variable = op(*inputs, rng=pt.random.shared_rng(seed=None), return_next_rng=True)
    return pm.modelcontext(None).register_rv(variable, name, dims=convert_dims(dims), **details)


def _log_t_draw(rng: np.random.Generator, own: Given) -> Array:
    return own["median"] * np.exp(draw_errors(rng, own["median"].shape, own["sd"], own["df"]))


def _log_t_density(value: Array, own: Given) -> Array:
    return error_log_density(pt.log(value / own["median"]), own["sd"], own["df"]) - pt.log(value)


_LOG_T = Law("LogStudentT", _log_t_draw, lambda value, own: _log_t_density(value, own).sum())


def add_lognormal_data(
    name: str, values: Any, median: Array, sd: Array, weights: Any, df: Array = None
) -> None:
    """Add observed values, whose logs are Student's t if ``df`` is given.

    Weights other than 1 go in a further term, ``<name>_weight``.
    """
    observed = held(values)
    if df is None:
        each = pm.logp(pm.LogNormal(name, pt.log(median), sd, observed=observed), observed)
    else:
        given = {"median": median, "sd": sd, "df": df}
        add_variable(name, _LOG_T, median, given, observed=observed)
        each = _log_t_density(observed, given)
    if (weights != 1).any():
        pm.Potential(f"{name}_weight", held(weights - 1) * each)


def as_built_in(program: pm.Model) -> pm.Model:
    """Mark the data so far as those that the model's own methods put in the trace."""
    for variable in program.observed_RVs:
        variable.tag.built_in = True
    return program


def is_built_in(variable: Array) -> bool:
    """Return whether an observed variable has that mark."""
    return getattr(variable.tag, "built_in", False)
