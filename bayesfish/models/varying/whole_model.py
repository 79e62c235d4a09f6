"""All that varies in one model: its place in the trace, draws from its priors, and its future."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from bayesfish.models.varying import covariates
from bayesfish.models.varying.by_year import named, whole
from bayesfish.models.varying.covariates import COVARIATE, Covariates
from bayesfish.models.varying.terms import Hold, Terms, Varying
from bayesfish.priors.parameters import LEVEL, Parameter
from bayesfish.priors.variation import Linked, Variation
from bayesfish.processes.arrays import Array, Draws
from bayesfish.processes.change_in_time import chain
from bayesfish.specification import Specification

DEVIATION, DEVIATION_YEAR = "_deviation", "deviation_year"


class TimeVariation:
    """The variables of a model that vary, with given data. It is false if there are none."""

    def __init__(self, data: Any, variables: Iterable[Varying] = ()) -> None:
        varying = [own for own in variables if any(member.varies for member in own.members)]
        lags: dict[str, int] = {}
        for _, form in (pair for own in varying for pair in own.forms(Linked)):
            lags |= {name: max(form.lag, lags.get(name, 0)) for name in form.effects}
        self.covariates = Covariates(data, lags)
        self.years = np.arange(data.years[0], data.years[-1] + 2)
        self._kept = np.append(data.years, self.years[-1]) - self.years[0]
        self.terms = {own.name: Terms(own, self.years, self.covariates) for own in varying}

    def __bool__(self) -> bool:
        return bool(self.terms)

    def __contains__(self, name: str) -> bool:
        return name in self.terms

    def of_data(self, path: Array, hold: Hold = np.asarray) -> Array:
        """Return a path without the years that the data skip, as seasons may."""
        return path if len(self._kept) == len(self.years) else path[..., hold(self._kept)]

    @cached_property
    def further(self) -> dict[str, list[Parameter]]:
        """The parameters that the variation adds, by the name of their variable."""
        return {name: own for terms in self.terms.values() for name, own in terms.further.items()}

    def listed(self, parameters: Iterable[Parameter]) -> list[Parameter]:
        """Return a model's parameters as its trace names them, with those of the variation."""
        own = [self.terms[p.name].renamed(p) if p.name in self else p for p in parameters]
        return own + [parameter for group in self.further.values() for parameter in group]

    @property
    def dims(self) -> dict[str, tuple[str, ...]]:
        """The dimensions of its variables in the trace."""
        dims = {name: tuple(own[0].at) for name, own in self.further.items()}
        for name, terms in self.terms.items():
            own = (terms.of.dim,) if terms.of.dim else ()
            dims |= {name: (*own, "year"), f"next_{name}": own, name + LEVEL: own}
            dims[name + DEVIATION] = (*own, DEVIATION_YEAR)
        return dims | ({COVARIATE: covariates.DIMS} if self.covariates.names else {})

    @property
    def coords(self) -> dict[str, Any]:
        """The labels of the dimensions that it adds."""
        found: dict[str, Any] = {DEVIATION_YEAR: self.years} if self else {}
        for group in self.further.values():
            found |= {dim: [parameter.at[dim] for parameter in group] for dim in group[0].at}
        if self.covariates.names:
            labels = self.covariates.names, self.covariates.years
            found |= zip(covariates.DIMS, labels, strict=True)
        return found

    def drawn(self, draws: Draws, rng: np.random.Generator) -> Draws:
        """Return one draw from the priors with its variation, given one with only the levels."""
        found = dict(draws)
        if self.covariates.names:
            found[COVARIATE] = self.covariates.draw(rng)
        for name, group in self.further.items():
            values = np.array([parameter.draw(rng) for parameter in group]).T
            found[name] = values if group[0].at else values[:, 0]
        for name, terms in self.terms.items():
            found[name + LEVEL], random = found[name], None
            if terms.moves.any():
                kept, sd = terms.links(found)
                random = terms.from_links(chain(rng.normal(0, sd), kept))
                found[name + DEVIATION] = terms.of_entries(random)
            found |= named(name, self.of_data(terms.by_year(found, random)))
        return found

    def continued(self, draws: Draws, rng: np.random.Generator, last_year: int) -> Draws:
        """Return the draws with each parameter carried on through this year, and the next."""
        years = np.arange(self.years[0], last_year + 2)
        if not self or (fitted := draws[next(iter(self.terms))].shape[-1]) >= len(years) - 1:
            return draws
        found, (of_covariates, *streams) = dict(draws), rng.spawn(1 + len(self.terms))
        if self.covariates.names:
            found[COVARIATE] = self.covariates.continued(draws[COVARIATE], of_covariates, years[-1])
        for (name, terms), stream in zip(self.terms.items(), streams, strict=True):
            terms, random = Terms(terms.of, years, self.covariates), None
            past = _by_member(terms, whole(draws, name))[..., :fitted]
            if name + DEVIATION in draws:
                random, (kept, sd, _) = (
                    _by_member(terms, draws[name + DEVIATION]),
                    terms.spread(draws),
                )
                noise = np.moveaxis(
                    stream.standard_normal((len(years) - fitted - 1, *sd.shape)), 0, -1
                )
                later = chain(sd[..., None] * noise, kept[..., None], random[..., -1])
                random = np.concatenate([random, later], axis=-1)
                found[name + DEVIATION] = terms.of_entries(random)
            shift = terms.shift(found, random)[..., fitted - 1 :]
            ahead = terms.moved(past[..., -1:], shift[..., 1:] - shift[..., :1])
            found |= named(name, terms.of_entries(np.concatenate([past, ahead], axis=-1)))
        return found


def _by_member(terms: Terms, paths: Array) -> Array:
    return np.moveaxis(terms.of_members(np.moveaxis(paths, -1, 1)), 1, -1)


def scalars(parameters: Iterable[Parameter]) -> list[Varying]:
    """Return parameters that are one number each, as `TimeVariation` takes them."""
    return [Varying(parameter.name, [parameter]) for parameter in parameters]


def forms_in(setting: Any) -> list[Variation]:
    """Return each `Variation` in a model or a setting, however deep it lies."""
    found: list[Variation] = []
    each_form(setting, lambda form: found.append(form) or form)  # type: ignore[func-returns-value]
    return found


def each_form(setting: Any, change: Any) -> Any:
    """Return a model or a setting with a function applied to each `Variation` in it."""
    if isinstance(setting, Variation):
        changed = change(setting)
        return setting if changed == setting else changed
    if isinstance(setting, Specification):
        given: Any = {name: getattr(setting, name) for name in setting.model_fields_set}
    elif isinstance(setting, Mapping | list | tuple):
        given = setting if isinstance(setting, Mapping) else dict(enumerate(setting))
    else:
        return setting
    new = {key: each_form(own, change) for key, own in given.items()}
    if not (changes := {key: own for key, own in new.items() if own is not given[key]}):
        return setting
    if isinstance(setting, Specification):
        return setting.replace(**changes)
    return new if isinstance(setting, Mapping) else tuple(new.values())
