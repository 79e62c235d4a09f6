"""A parameter that varies by year. With g its link, and each term absent unless it is asked for::

g(x[y]) = g(level[y]) + rate·(y − first) + Σ effect·(covariate[y − lag] − centre) + d[y]
d[y]    = kept[y]·d[y−1] + sd[y]·z[y],   z ~ Normal(0, 1)
"""

import numpy as np

from bayesfish.processes.arrays import Array, library, normal_log_density


def moved(level: Array, by: Array, low: np.ndarray, high: np.ndarray) -> Array:
    """Return values that are moved on the link scale that their limits give them.

    Examples
    --------
    >>> low, high = np.array([0, 0, -np.inf]), np.array([np.inf, 1, np.inf])
    >>> moved(np.full(3, 0.5), np.log(3), low, high).round(3)
    array([1.5  , 0.75 , 1.599])
    """
    xp, unlimited = library(level, by), np.isinf(low)
    if unlimited.all():
        return level + by
    if not np.any(low) and np.isinf(high).all():
        return level * xp.exp(by)
    low = np.where(unlimited, 0.0, low)
    share, factor = (level - low) / (high - low), xp.exp(by)
    return xp.where(
        unlimited, level + by, low + (level - low) * factor / (1 + share * (factor - 1))
    )


def chain_log_density(d: Array, kept: Array, sd: Array) -> Array:
    """Return that of each link of normal chains. ``kept`` is 0 where a chain starts."""
    xp = library(d, kept, sd)
    before = xp.concatenate([xp.zeros_like(d[..., :1]), d[..., :-1]], axis=-1)
    return normal_log_density(d - kept * before, sd)


def chain(steps: Array, kept: Array, before: Array = 0.0) -> np.ndarray:
    """Return the chains that have these steps along their last axis, going on from ``before``.

    Examples
    --------
    >>> chain(np.array([1.0, 0.0, 1.0]), np.array([0.5, 0.5, 0.0]), before=2.0)
    array([2., 1., 1.])
    """
    d, kept = np.array(steps, dtype=float), np.broadcast_to(kept, np.shape(steps))
    for k in range(d.shape[-1]):
        before = d[..., k] = d[..., k] + kept[..., k] * before
    return d
