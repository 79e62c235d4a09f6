"""The Dirichlet-multinomial of Thorson and others (2017), for counts that may be fractional.

With input size n, expected proportions E and counts x, and α = θ·n·E::

    log L = lnΓ(n+1) − Σ lnΓ(x+1) + lnΓ(θn) − lnΓ(n+θn) + Σ [lnΓ(x+α) − lnΓ(α)]

A θ of None gives the multinomial. Bins are on the last axis, and θ has no such axis.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammaln, xlogy

from bayesfish.processes.arrays import Array


def log_density(counts: Array, expected: Array, theta: Array = None) -> NDArray[np.float64]:
    """Return the log probability of the counts.

    Examples
    --------
    >>> round(float(np.exp(log_density(np.array([1.0, 1.0]), np.array([0.5, 0.5]), 1.0))), 4)
    0.3333
    """
    size = counts.sum(axis=-1)
    ways = gammaln(size + 1) - gammaln(counts + 1).sum(axis=-1)
    if theta is None:
        return ways + xlogy(counts, expected).sum(axis=-1)
    total = theta * size
    # An empty bin adds nothing, whatever is expected of it.
    alpha = np.where(counts > 0, total[..., None] * expected, 1.0)
    by_bin = gammaln(counts + alpha) - gammaln(alpha)
    return ways + gammaln(total) - gammaln(size + total) + by_bin.sum(axis=-1)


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
