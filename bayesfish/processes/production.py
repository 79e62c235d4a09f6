"""Surplus production (Pella and Tomlinson 1969), with P = B/K and the shape m::

P[t+1] = P[t] + r/(m−1)·P[t]·(1 − P[t]^(m−1)) − C[t]/K
"""

import numpy as np

from bayesfish.processes.arrays import Array, exprel, library, log_gamma, smooth_floor

DEPLETION_FLOOR = 1e-3
"""Below this share of K, a smooth floor keeps the predicted biomass positive."""

CROWDING_FLOOR = 0.5
"""Below this share of last year's biomass, a smooth floor limits the fall of a stock far above K.

With yearly steps, the plain curve would wipe out a fast stock in the year after a very good one.
"""

_SMALL_VARIANCE = 1e-4
_NEWTON_STEPS = 4


def production_rate(log_depletion: Array, r: Array, shape: Array, limit: Array = None) -> Array:
    """Return surplus production per unit of biomass: r/(m−1)·(1 − P^(m−1)).

    It passes smoothly through Fox's −r·log P at m = 1. Below the depletion ``limit`` it falls off
    linearly to zero (Winker, Carvalho and Kapur 2018).
    """
    rate = -r * log_depletion * exprel((shape - 1) * log_depletion)
    if limit is None:
        return rate
    xp = library(log_depletion, limit)
    return rate * xp.minimum(xp.exp(log_depletion) / limit, 1.0)


def next_depletion(
    log_depletion: Array, removal: Array, r: Array, shape: Array, limit: Array = None
) -> Array:
    """Return next year's B/K before process error, where ``removal`` is catch over K."""
    growth = smooth_floor(1 + production_rate(log_depletion, r, shape, limit), CROWDING_FLOOR)
    depletion = library(log_depletion).exp(log_depletion)
    return smooth_floor(depletion * growth - removal, DEPLETION_FLOOR)


def log_bmsy_k(log_shape: Array) -> Array:
    """Return the log of m^(−1/(m−1)), where the plain curve peaks."""
    return -1 / exprel(log_shape)


def log_peak(shape: Array, limit: Array = None) -> Array:
    """Return the log of the depletion at which production is greatest.

    A limit above the plain curve's peak moves it: to the limit, or to the peak of the reduced
    curve, (2/(m+1))^(1/(m−1)), whichever is lower.
    """
    xp = library(shape, limit)
    plain = log_bmsy_k(xp.log(shape))
    if limit is None:
        return plain
    reduced = log_bmsy_k(xp.log((shape + 1) / 2)) / 2
    return xp.maximum(plain, xp.minimum(xp.log(limit), reduced))


def log_mean_over_steady(f_msy: Array, shape: Array, process_sd: Array, rho: Array = 0.0) -> Array:
    """Return the log of the long-term mean biomass at Fmsy, over its value with no process error.

    Log biomass returns to its steady level at the rate Fmsy, and so has the variance
    v = σ²/(Fmsy·(2 − Fmsy)). To second order the result is v·(2 − m − Fmsy)/2. This is the
    expansion of Bordet and Rivest (2014), for errors whose median is 1 where theirs have a mean
    of 1.
    """
    rate = library(f_msy).minimum(f_msy, 1.0)
    variance = settled_variance(process_sd**2 / (rate * (2 - rate)), 1 - rate, rho)
    return log_mean_at_variance(variance, shape) - variance * rate / 2


def settled_variance(independent: Array, kept: Array, rho: Array) -> Array:
    """Return the variance of log biomass, from what it would be if the errors were independent.

    ``kept`` is the share of a departure that lasts a year, and ``rho`` the errors' correlation. A
    stock that wanders far has no useful mean, so the variance stops at 1.
    """
    variance = independent * (1 + rho * kept) / (1 - rho * kept)
    return library(variance).minimum(variance, 1.0)


def log_mean_at_variance(variance: Array, shape: Array) -> Array:
    """Return the log of mean over steady biomass in continuous time: v·(2 − m)/2 to second order.

    Above m = 2 that is too low, so it is taken from the gamma distribution of B^(m−1).
    """
    xp = library(variance, shape)
    exact = (shape > 2) & (variance > _SMALL_VARIANCE)
    power = 1 / xp.where(exact, shape - 1, 1.0)
    k = power**2 / xp.where(exact, variance, 1.0)
    moment = log_gamma(k + power) - log_gamma(k) - power * xp.log(k)
    return xp.where(exact, moment, variance * (2 - shape) / 2)


def shape_at_peak(bmsy_k: Array) -> Array:
    """Return the m whose curve peaks at this share of K, by Newton's steps in log m."""
    xp = library(bmsy_k)
    aim = -1 / xp.log(bmsy_k)
    u = xp.log(aim) + 1 - 1 / aim
    for _ in range(_NEWTON_STEPS):
        safe = xp.where(xp.abs(u) < 1e-4, 1e-4, u)
        u = u + xp.log(exprel(u) / aim) / (1 / xp.expm1(-safe) + 1 / safe)
    return xp.exp(u)


def shape_from_bmsy_k(bmsy_k: float) -> float:
    """Return `shape_at_peak`, or its limit at either end of the range."""
    return float(shape_at_peak(bmsy_k)) if 0 < bmsy_k < 1 else np.inf if bmsy_k > 0 else 0.0
