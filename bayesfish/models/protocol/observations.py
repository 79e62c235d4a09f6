"""The data that a model was fitted to, with each draw's fit to them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bayesfish.processes import observed_compositions
from bayesfish.processes.arrays import Array
from bayesfish.processes.error_laws import draw_errors, error_log_density, normal_scores
from bayesfish.processes.observed_at_age import Cells


@dataclass(frozen=True)
class Pointwise:
    """Data of any kind, as the trace holds them.

    Attributes
    ----------
    series, year, value
        One entry an observation.
    log_likelihood
        Draw × observation, with any weight applied.
    replicate
        From a random generator to new values like these, draw × observation, for
        `posterior_predictive`.
    """

    component: str
    series: NDArray[Any]
    year: NDArray[np.int64]
    value: NDArray[np.float64]
    log_likelihood: NDArray[np.float64]
    replicate: Callable[[np.random.Generator], NDArray[np.float64]] | None = None


@dataclass(frozen=True)
class Observations:
    """Data of one kind that are normal, or Student's t, on the log scale.

    Attributes
    ----------
    series, year, value, weight
        One entry an observation.
    predicted, sd
        The median and log-scale SD: draw × observation.
    df
        Draw × 1: the degrees of freedom, if the errors are not normal.
    """

    component: str
    series: NDArray[Any]
    year: NDArray[np.int64]
    value: NDArray[np.float64]
    weight: NDArray[np.float64]
    predicted: NDArray[np.float64]
    sd: NDArray[np.float64]
    df: Array = None

    def pointwise(self) -> Pointwise:
        """Return the density of the log of each value."""
        errors = np.log(self.value / self.predicted)
        density = self.weight * error_log_density(errors, self.sd, self.df)
        return Pointwise(
            self.component, self.series, self.year, self.value, density, self.replicate
        )

    def scores(self) -> NDArray[np.float64]:
        """Return the errors as standard normals: draw × observation."""
        return normal_scores(np.log(self.value / self.predicted), self.sd, self.df)

    def replicate(self, rng: np.random.Generator) -> NDArray[np.float64]:
        """Return new values, sampled once from each draw: draw × observation."""
        return self.predicted * np.exp(draw_errors(rng, self.predicted.shape, self.sd, self.df))


@dataclass(frozen=True)
class Compositions:
    """One fleet's or series' proportions at age or length.

    Attributes
    ----------
    component, series
        Such as ``"catch_ages"``, and the name of the fleet or series.
    year, size
        The years that have a composition, and their input sample sizes.
    bins
        The ages, or the middles of the length bins.
    observed
        Year × bin, and NaN where a bin was not observed.
    expected
        Draw × year × bin, and 0 where a bin was not observed.
    theta
        The Dirichlet-multinomial's θ by draw, or None for the multinomial.
    """

    component: str
    series: str
    year: NDArray[np.int64]
    size: NDArray[np.float64]
    bins: NDArray[np.float64]
    observed: NDArray[np.float64]
    expected: NDArray[np.float64]
    theta: NDArray[np.float64] | None
    weight: float = 1.0

    @property
    def effective_size(self) -> NDArray[np.float64]:
        """The size of a multinomial sample that is as precise: draw × year."""
        if self.theta is None:
            return np.broadcast_to(self.size, self.expected.shape[:2])
        return observed_compositions.effective_size(self.size, self.theta[:, None])

    def pointwise(self) -> Pointwise:
        """Return each year's density, with its mean age or length standing as its value."""
        observed = np.nan_to_num(self.observed)
        theta = None if self.theta is None else self.theta[:, None]
        density = observed_compositions.log_density(
            self.size[:, None] * observed, self.expected, theta
        )
        return self._by_year(self.weight * density)

    def _by_year(self, density: NDArray[np.float64]) -> Pointwise:
        names, observed = np.full(len(self.year), self.series), np.nan_to_num(self.observed)

        def means(rng: np.random.Generator) -> NDArray[np.float64]:
            return np.nan_to_num(self.replicate(rng)) @ self.bins

        return Pointwise(self.component, names, self.year, observed @ self.bins, density, means)

    def replicate(self, rng: np.random.Generator) -> NDArray[np.float64]:
        """Return new proportions, sampled once from each draw: draw × year × bin."""
        theta = None if self.theta is None else self.theta[:, None]
        proportions = observed_compositions.sample(self.size, self.expected, theta, rng)
        return np.where(np.isnan(self.observed), np.nan, proportions)


@dataclass(frozen=True, kw_only=True)
class LogCompositions(Compositions):
    """Compositions whose errors are normal on the log scale.

    Attributes
    ----------
    values, whole
        Year × bin, and the years in which they are numbers and not proportions.
    predicted, sd
        Draw × year × bin: the median of each number, and its log-scale SD.
    correlation
        By draw, that of neighbouring bins, or None.
    weights
        By year.
    """

    values: NDArray[np.float64]
    whole: NDArray[np.bool_]
    predicted: NDArray[np.float64]
    sd: NDArray[np.float64]
    correlation: NDArray[np.float64] | None
    weights: NDArray[np.float64]

    def pointwise(self) -> Pointwise:
        """Return the density of each year's logs, with its mean age or length as its value."""
        cells, median, *spread = self._packed()
        errors = np.log(self.values.ravel()[cells.places] / median)
        density = self.weights * cells.log_density(errors, *spread)
        return self._by_year(density)

    def scores(self) -> NDArray[np.float64]:
        """Return each value as a standard normal, given the bins before it: draw × year × bin."""
        cells, median, *spread = self._packed()
        new, _ = cells.scores(np.log(self.values.ravel()[cells.places] / median), *spread)
        return cells.in_table(np.where(cells.counted, new, np.nan), len(self.bins), np.nan)

    def replicate_values(self, rng: np.random.Generator) -> NDArray[np.float64]:
        """Return new values, sampled once from each draw. Zeros and gaps stay as they are."""
        cells, median, sd, rho = self._packed()
        values = cells.in_table(cells.sample(median, sd, rho, rng), len(self.bins), 0.0)
        return np.where(np.isnan(self.values), np.nan, values)

    def replicate(self, rng: np.random.Generator) -> NDArray[np.float64]:
        values = self.replicate_values(rng)
        return values / np.nansum(values, axis=-1, keepdims=True)

    def _packed(self) -> tuple[Cells, Any, Any, Any]:
        cells = Cells.of(self.values, self.whole)
        median, sd = (x.reshape(len(x), -1)[:, cells.places] for x in (self.predicted, self.sd))
        return (
            cells,
            median,
            sd,
            None if self.correlation is None else self.correlation[:, None, None],
        )
