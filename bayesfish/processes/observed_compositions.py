"""The observation of compositions: the Dirichlet-multinomial of Thorson and others (2017).

With input size n, expected proportions E, counts x that may be fractional, and α = θ·n·E::

    log L = lnΓ(n+1) − Σ lnΓ(x+1) + lnΓ(θn) − lnΓ(n+θn) + Σ [lnΓ(x+α) − lnΓ(α)]

A θ of None gives the multinomial. Bins are on the last axis, and θ has no such axis.
"""

import numpy as np
from numpy.typing import NDArray

from bayesfish.processes.arrays import Array, library, log_gamma

SMALLEST_PROPORTION = 1e-10
"""Added to each expected proportion, so that one stray fish cannot make the data impossible."""


def expected_proportions(binned: Array, seen: Array) -> Array:
    """Return each bin's share of the fish in the bins that were ``seen``."""
    binned = binned * seen
    return binned / binned.sum(axis=-1, keepdims=True) + SMALLEST_PROPORTION * seen


def log_density(counts: Array, expected: Array, theta: Array = None) -> Array:
    """Return the log probability of the counts.

    Examples
    --------
    >>> round(float(np.exp(log_density(np.array([1.0, 1.0]), np.array([0.5, 0.5]), 1.0))), 4)
    0.3333
    """
    xp, size = library(counts, expected, theta), counts.sum(axis=-1)
    ways = log_gamma(size + 1) - log_gamma(counts + 1).sum(axis=-1)
    # An empty bin adds nothing, whatever is expected of it.
    if theta is None:
        return ways + (counts * xp.log(xp.where(counts > 0, expected, 1.0))).sum(axis=-1)
    total = theta * size
    alpha = xp.where(counts > 0, total[..., None] * expected, 1.0)
    by_bin = log_gamma(counts + alpha) - log_gamma(alpha)
    return ways + log_gamma(total) - log_gamma(size + total) + by_bin.sum(axis=-1)


def effective_size(size: Array, theta: Array) -> Array:
    """Return (1 + θn)/(1 + θ), the size of a multinomial sample that is as precise.

    Examples
    --------
    >>> round(effective_size(100, 0.54), 1)
    35.7
    """
    return (1 + theta * size) / (1 + theta)


def sample(
    size: Array, expected: Array, theta: Array, rng: np.random.Generator
) -> NDArray[np.float64]:
    """Return random proportions. The size is rounded to a whole number of fish, at least one."""
    fish = np.maximum(np.rint(size), 1).astype(np.int64)
    chances = expected
    if theta is not None:
        alpha = (theta * size)[..., None] * expected
        # Gamma variates of a small shape underflow, so they are drawn on the log scale.
        with np.errstate(divide="ignore"):
            logs = np.log(rng.gamma(alpha + 1)) - rng.exponential(size=alpha.shape) / alpha
        chances = np.exp(logs - logs.max(axis=-1, keepdims=True))
    counts = rng.multinomial(fish, chances / chances.sum(axis=-1, keepdims=True))
    return counts / fish[..., None]
