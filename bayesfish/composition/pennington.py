"""The effective size of a clustered sample (Pennington and others 2002), and its bootstrap."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bayesfish.composition.proportions import Floats

# The most cells in one working array, which bounds memory whatever the sample's size.
_CELLS = 1_000_000
# Drawing one length's count costs about as much as drawing this many single fish.
_FISH_PER_COUNT = 12


class Landing(NamedTuple):
    """The distinct lengths or ages in one landing, the fish measured at each, and all it held."""

    values: Floats
    counts: NDArray[np.int64]
    landed: float

    @property
    def measured(self) -> int:
        """The number of fish measured."""
        return int(self.counts.sum())

    @property
    def fish(self) -> Floats:
        """The value of each measured fish."""
        return np.repeat(self.values, self.counts)


def estimate(landings: Sequence[Landing]) -> float:
    """Return the effective size of two or more landings: infinite if all have the same mean."""
    moments = [(each.landed, each.fish.mean(), each.fish.var()) for each in landings]
    return float(effective_size(*np.transpose(moments)))


def effective_size(landed: Floats, mean: Floats, variance: Floats) -> Floats:
    """Return σ² / var(S) from each landing's M, mean and variance (over m), on the last axis."""
    n, total = mean.shape[-1], landed.sum(axis=-1)
    share = landed / total[..., None]
    squares = (mean - (share * mean).sum(axis=-1, keepdims=True)) ** 2
    of_mean = (share**2 * squares).sum(axis=-1) * n / (n - 1)
    of_fish = (landed * (variance + squares)).sum(axis=-1) / (total - 1)
    # Equal means leave only rounding in var(S), and the ratio would be an arbitrary number.
    differ = np.ptp(mean, axis=-1) > 1e-12 * mean.max(axis=-1)
    return np.where(differ, of_fish / np.where(differ, of_mean, 1), np.inf)


def bootstrap(landings: Sequence[Landing], replicates: int, rng: np.random.Generator) -> Floats:
    """Return the effective size of resamples of the landings, and then of the fish in each.

    A landing that is picked twice has its fish drawn twice.
    """
    # An order that comes from the fish, so that renaming a landing changes no result.
    landings = sorted(landings, key=lambda x: (x.landed, x.values.tolist(), x.counts.tolist()))
    n, landed = len(landings), np.array([each.landed for each in landings], dtype=float)
    sizes = []
    for rows in row_blocks(replicates, n):
        picks = rng.integers(n, size=rows * n)
        moments = np.empty((2, rows * n))
        moments[:, np.argsort(picks, kind="stable")] = np.hstack(
            [
                _redrawn(landing, block, rng)
                for landing, times in zip(landings, np.bincount(picks, minlength=n), strict=True)
                for block in row_blocks(int(times), _cost(landing))
            ]
        )
        sizes.append(effective_size(landed[picks].reshape(rows, n), *moments.reshape(2, rows, n)))
    return np.concatenate(sizes)


def row_blocks(rows: int, width: int) -> list[int]:
    most = max(1, _CELLS // width)
    return [min(most, rows - start) for start in range(0, rows, most)]


def _cost(landing: Landing) -> int:
    return min(landing.measured, _FISH_PER_COUNT * len(landing.values))


def _redrawn(landing: Landing, times: int, rng: np.random.Generator) -> Floats:
    """Return the mean and the variance of the landing's fish, redrawn so many times."""
    m = landing.measured
    # Squares are taken about a value in the sample, so that the variance keeps its digits.
    origin = landing.values[0]
    if _cost(landing) < m:
        counts, offsets = rng.multinomial(m, landing.counts / m, times), landing.values - origin
        first, second = counts @ offsets / m, counts @ offsets**2 / m
    else:
        fish = rng.choice(landing.fish - origin, (times, m))
        first, second = fish.mean(axis=1), np.einsum("ij,ij->i", fish, fish) / m
    return np.array([origin + first, second - first**2])
