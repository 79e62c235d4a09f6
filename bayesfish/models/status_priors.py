"""Priors on depletion, B/Bmsy or F/Fmsy in chosen years.

Each acts as one more observation of the log of that ratio. Where nothing else bears on the ratio,
its posterior is the prior as stated.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bayesfish.data import Stock
from bayesfish.errors import InputError
from bayesfish.models.arrays import Array
from bayesfish.models.parameters import (
    AS_TEXT,
    POSITIVE,
    Parameter,
    checked_by,
    constant,
    indexer,
    prior_kernel,
)
from bayesfish.priors import Prior

RATIOS = ("depletion", "b_bmsy", "f_fmsy")
_EDGE = 0.05
_NO_LIMIT = 50.0


def _by_year(value: Any) -> dict[int, Prior]:
    example = "as in {2020: LogNormal(0.4, cv=0.2)}"
    if not isinstance(value, Mapping):
        raise InputError(f"give priors by year, {example}.")
    priors = {}
    for year, given in value.items():
        prior = POSITIVE.check(given)
        if not str(year).isdecimal():
            raise InputError(f"{year!r} is not a year; give priors by year, {example}.")
        if not isinstance(prior, Prior):
            raise InputError(
                f"the ratio in {year} cannot be fixed; give a narrow prior, {example}."
            )
        priors[int(year)] = prior
    return priors


type ByYear = Annotated[Mapping[int, Prior | str] | None, checked_by(_by_year), AS_TEXT]


def status_parameters(priors: Mapping[str, Any], data: Stock) -> list[Parameter]:
    """Return a parameter for each prior, given the priors by ratio and year."""
    parameters, bounded = [], set()
    for ratio, by_year in priors.items():
        for year, prior in (by_year or {}).items():
            where = f"{ratio}_prior names {year}"
            if year not in data.years:
                raise InputError(
                    f"{where}, outside the catch years. "
                    f"Choose from {data.years[0]} to {data.years[-1]}."
                )
            if ratio == "f_fmsy" and data.total_catch.sel(year=year) == 0:
                raise InputError(
                    f"{where}, when the catch, and so F, was zero. Choose another year."
                )
            parameters.append(Parameter(ratio, prior, at={"year": year}))
            if parameters[-1].limits != (0, np.inf):
                if year in bounded:
                    raise InputError(
                        f"{where}, which has another prior with hard limits. Make one a LogNormal."
                    )
                bounded.add(year)
    return parameters


@dataclass(frozen=True)
class StatusPrior:
    """One prior in the graph, on a ratio whose log is ``sign``·log depletion + ``offset``."""

    name: str
    parameter: Parameter
    position: Array
    sign: float
    offset: Array

    def guide(self, precision: Array, information: Array) -> tuple[Array, Array]:
        """Add a normal approximation of the prior to the evidence that shapes the path."""
        low, middle, high = np.log(self.parameter.prior_quantile([0.16, 0.5, 0.84]))
        trust = constant(f"{self.name}_precision", 4 / (high - low) ** 2)
        value = self.sign * (constant(f"{self.name}_middle", middle) - self.offset)
        return precision[self.position].inc(trust), information[self.position].inc(trust * value)

    def confine(self, path: Array) -> Array:
        """Bend that year's state into the prior's limits, where NUTS would otherwise hit a wall."""
        if self.parameter.limits == (0, np.inf):
            return path
        with np.errstate(divide="ignore"):
            limits = np.clip(np.log(self.parameter.limits), -_NO_LIMIT, _NO_LIMIT)
        low, high = (constant(f"{self.name}_limit{i}", limit) for i, limit in enumerate(limits))
        above, beyond = ((self._log_ratio(path) - limit) / _EDGE for limit in (low, high))
        inside = low + _EDGE * (pt.softplus(above) - pt.softplus(beyond))
        # The slope is sigmoid(above) − sigmoid(beyond), which is this up to a constant.
        pm.Potential(f"{self.name}_slope", -pt.softplus(-above) - pt.softplus(beyond))
        return path[self.position].set(self.sign * (inside - self.offset))

    def add_density(self, path: Array) -> None:
        log_ratio = self._log_ratio(path)
        prior: Any = self.parameter.value
        pm.Potential(self.name, prior_kernel(self.name, prior, pt.exp(log_ratio)) + log_ratio)

    def _log_ratio(self, path: Array) -> Array:
        return self.sign * path[self.position] + self.offset


def in_graph(
    parameters: Sequence[Parameter], data: Stock, log_peak: Array, f_msy: Array, removal: Array
) -> list[StatusPrior]:
    """Place the priors in the graph of a model whose catch over K is ``removal``."""
    placed = []
    for i, parameter in enumerate(parameters):
        name = f"status_prior{i}"
        position = indexer(name, parameter.at["year"] - data.years[0])
        sign, offset = 1.0, 0.0
        if parameter.name == "b_bmsy":
            offset = -log_peak
        elif parameter.name == "f_fmsy":
            sign, offset = -1.0, pt.log(removal[position] / f_msy)
        placed.append(StatusPrior(name, parameter, position, sign, offset))
    return placed
