"""Lognormal numbers at age (Nielsen and Berg 2014), and the logistic-normal (Francis 2014)::

    log observed[y,a] = log predicted[y,a] + level[y] + e[y,a]
    cov(e[a], e[b]) = σ[a]·σ[b]·ρ^|a−b|

For numbers the level is 0. For proportions it is unknown, and only their ratios count. A value that
is missing or zero is left out.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from bayesfish.processes.arrays import Array, library, normal_log_density
from bayesfish.processes.correlated_errors import in_turn, new_in_turn


@dataclass(frozen=True)
class Cells:
    """The values that are used in a table of sample × bin, each row's pushed to its left.

    Attributes
    ----------
    places
        In the flattened table. The end of a short row repeats its first.
    gap
        The bins from the value before, and 0 if there is none.
    relative
        Whether each is a proportion. None if none is.
    """

    places: Array
    seen: Array
    gap: Array
    relative: Array

    @classmethod
    def of(cls, values: np.ndarray, whole: np.ndarray) -> Self:
        """Return those of a table, given which of its rows are ``whole`` numbers of fish."""
        used = values > 0
        bins = np.argsort(~used, axis=1, kind="stable")[:, : used.sum(axis=1).max()]
        seen = np.take_along_axis(used, bins, axis=1)
        bins = np.where(seen, bins, bins[:, :1])
        gap = np.diff(bins, axis=1, prepend=bins[:, :1]) * seen
        places = bins + values.shape[1] * np.arange(len(values))[:, None]
        relative = np.ones(seen.shape) * ~whole[:, None]
        return cls(places, 1.0 * seen, 1.0 * gap, None if whole.all() else relative)

    @property
    def counted(self) -> Array:
        """Those that have a density. A row's first proportion only sets its level."""
        return (
            self.seen if self.relative is None else self.seen * (1 - self.relative * (self.gap < 1))
        )

    def scores(self, errors: Array, sd: Array, rho: Array) -> tuple[Array, Array]:
        """Return each log error as a standard normal given the ones before it, and its SD then."""
        xp, kept = library(errors, sd), self._kept(rho)
        new, spread = (errors / sd, 1.0) if rho is None else new_in_turn(errors / sd, kept)
        if self.relative is not None:
            # What a level of 1 adds to each score. The earlier scores estimate the level.
            unit = 1 / sd if rho is None else new_in_turn(1 / sd, kept)[0]
            known, total = (xp.cumsum(x, axis=-1) - x for x in (unit**2, unit * new))
            gain = self.relative * (self.gap > 0) * unit / (known + (self.gap < 1))
            wider = xp.sqrt(1 + gain * unit)
            new, spread = (new - gain * total) / wider, spread * wider
        return new, sd * spread

    def log_density(self, errors: Array, sd: Array, rho: Array) -> Array:
        """Return that of each row's logs."""
        new, spread = self.scores(errors, sd, rho)
        each = normal_log_density(new, 1.0) - library(spread).log(spread)
        return (each * self.counted).sum(axis=-1)

    def sample(self, median: Array, sd: Array, rho: Array, rng: np.random.Generator) -> np.ndarray:
        """Return random values, of which proportions sum to 1."""
        noise = rng.standard_normal(median.shape)
        noise = noise if rho is None else in_turn(noise, self._kept(rho))
        values = median * np.exp(sd * noise) * self.seen
        total = values.sum(axis=-1, keepdims=True)
        return values if self.relative is None else values / total**self.relative

    def in_table(self, values: np.ndarray, bins: int, others: float) -> np.ndarray:
        """Return values for these cells as a table of sample × bin."""
        seen, leading = self.seen > 0, values.shape[:-2]
        table = np.full((*leading, len(seen) * bins), others)
        table[..., self.places[seen]] = values[..., seen]
        return table.reshape(*leading, -1, bins)

    def _kept(self, rho: Array) -> Array:
        return None if rho is None else (self.gap > 0) * rho ** (self.gap + (self.gap < 1))
