"""The covariates that a model follows: what is known of their true values, and their future."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bayesfish.errors import InputError, quote, suggest
from bayesfish.processes.change_in_time import chain
from bayesfish.processes.observed_covariates import CovariateProcess, Floats

COVARIATE = "covariate"
"""The trace's variable for the true values."""
DIMS = ("covariate_name", "covariate_year")
_FEWEST_VALUES = 3


@dataclass(frozen=True, eq=False)
class Covariates:
    """Those that some parameter follows, given the longest lag of each.

    Only values up to the last catch year decide a covariate's centre and process, so that a
    scenario for later years changes neither.
    """

    data: Any
    lags: Mapping[str, int]

    def __post_init__(self) -> None:
        given = getattr(self.data, "covariates", None)
        known = [] if given is None else given[COVARIATE].values.tolist()
        for name in self.lags:
            if name not in known:
                advice = suggest(name, known) if known else "Read them with covariates=...."
                raise InputError(f"Linked names {quote(name)}, which the data lack. {advice}")
            used = self._used(name)
            if len(used) < _FEWEST_VALUES or not np.ptp(used):
                raise InputError(
                    f"The covariate {quote(name)} needs at least {_FEWEST_VALUES} values, not all "
                    f"the same, from {self.years[0]} to {self.data.years[-1]}."
                )

    @property
    def names(self) -> list[str]:
        return list(self.lags)

    @cached_property
    def years(self) -> NDArray[np.int64]:
        """From the earliest that a lag reaches, to the year after the last catch."""
        first = self.data.years[0] - max(self.lags.values(), default=0)
        return np.arange(first, self.data.years[-1] + 2)

    def centre(self, name: str) -> float:
        """Return the mean of the values that the fit uses."""
        return float(self._used(name).mean())

    def spread(self, name: str) -> float:
        """Return their SD."""
        return float(self._used(name).std())

    def measured(self, name: str, years: Any) -> tuple[Floats, Floats]:
        """Return the values and their errors in these years. A gap is NaN."""
        both = self.data.covariates, self.data.covariate_se
        values, se = (own.sel({COVARIATE: name}).reindex(year=years).values for own in both)
        return values, np.nan_to_num(se)

    def process(self, name: str) -> CovariateProcess:
        """Return the process that fills a covariate's gaps and carries it into the future."""
        years = self.data.covariates["year"].values
        values, se = self.measured(name, years)
        past = np.isfinite(values) & (years <= self.data.years[-1])
        return _fitted(*(tuple(own[past]) for own in (years, values, se)))

    @cached_property
    def unknown(self) -> tuple[Floats, NDArray[np.int64], Floats, Floats]:
        """The expected true values (covariate × year), and the chain of departures from them.

        That is each value's place in the chain, from 1, or 0 if it is exact; and each link's
        ``kept`` and SD.
        """
        means, uncertain, kept, sds = [], [], [], []
        for name in self.names:
            values, se = self.measured(name, self.years)
            mean, covariance = self.process(name).given(values, se)
            at = np.flatnonzero(np.isnan(values) | (se > 0))
            variance, shared = covariance[at, at], covariance[at[1:], at[:-1]]
            slope = np.append(0.0, shared / variance[:-1])[: len(at)]
            means.append(mean)
            uncertain.append(np.isnan(values) | (se > 0))
            kept.append(slope)
            sds.append(np.sqrt(variance - slope**2 * np.roll(variance, 1)))
        places = np.cumsum(uncertain).reshape(np.shape(uncertain)) * uncertain
        return np.array(means), places, np.concatenate(kept), np.concatenate(sds)

    def draw(self, rng: np.random.Generator) -> Floats:
        """Return one draw of the true values, given the measured ones: 1 × covariate × year."""
        means, places, kept, sd = self.unknown
        return (means + np.append(0.0, chain(rng.normal(0, sd), kept))[places])[None]

    def continued(self, true: Floats, rng: np.random.Generator, last_year: int) -> Floats:
        """Return the draws through a later year, following any values that the data have."""
        fitted = self.years[0] + true.shape[-1] - 1
        years, rows = np.arange(fitted, last_year + 1), []
        for i, (name, own) in enumerate(zip(self.names, rng.spawn(len(self.names)), strict=True)):
            (values, se), process = self.measured(name, years), self.process(name)
            # The fit has the first of these years too, but a scenario may state it anew.
            stated = np.isfinite(values[0]) and not se[0]
            path = [np.full(len(true), values[0]) if stated else true[:, i, -1]]
            for value, error in zip(values[1:], se[1:], strict=True):
                noise = own.standard_normal(len(true))
                path.append(process.following(path[-1], value, error, noise))
            rows.append(np.column_stack([true[:, i, :-1], *path]))
        return np.stack(rows, axis=1)

    def _used(self, name: str) -> Floats:
        values = self.measured(name, self.years[:-1])[0]
        return values[np.isfinite(values)]


@lru_cache(maxsize=64)
def _fitted(*columns: tuple[float, ...]) -> CovariateProcess:
    years, values, se = map(np.array, columns)
    return CovariateProcess.fitted(years, values, se)
