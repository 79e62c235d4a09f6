"""Growth in length and in weight::

von Bertalanffy:  L(a)   = L∞·(1 − exp(−κ·(a − t0))),   weight = a·L^b
Ford–Walford:     w[a+1] = α + ρ·w[a]
"""

import numpy as np
from numpy.typing import NDArray

from bayesfish.processes.arrays import Array, library, normal_cdf


def von_bertalanffy(age: Array, asymptote: Array, growth_rate: Array, t0: Array) -> Array:
    """Return asymptote·(1 − exp(−growth_rate·(age − t0))): a length or a weight."""
    return -asymptote * library(age, growth_rate, t0).expm1(-growth_rate * (age - t0))


def weight_at_length(length: Array, a: Array, b: Array) -> Array:
    """Return a·length^b."""
    return a * length**b


def ford_walford(weights: NDArray[np.float64]) -> tuple[float, float]:
    """Return α and ρ of the least-squares line through the weights at consecutive ages.

    Examples
    --------
    >>> [round(value, 6) for value in ford_walford(np.array([2.0, 3.0, 3.5]))]
    [2.0, 0.5]
    """
    slope, intercept = np.polyfit(weights[:-1], weights[1:], 1)
    return float(intercept), float(slope)


def mid_lengths(lengths: NDArray[np.float64]) -> NDArray[np.float64]:
    """Return the middle of each class. The last is taken to be as wide as the one before."""
    widths = np.diff(lengths)
    return lengths + np.append(widths, widths[-1]) / 2


def normal_shares(lengths: NDArray[np.float64], mean: Array, sd: Array) -> Array:
    """Return the share of a normal distribution in each class, along a new last axis."""
    xp = library(mean, sd)
    below = normal_cdf((lengths[1:] - xp.expand_dims(mean, -1)) / xp.expand_dims(sd, -1))
    return xp.concatenate([below[..., :1], xp.diff(below), 1 - below[..., -1:]], axis=-1)


def grown(biomass: Array, numbers: Array, intercept: Array, slope: Array) -> Array:
    """Return what these fish would weigh a year later if none died: α·N + ρ·B."""
    return intercept * numbers + slope * biomass


def steady_weight(survival: Array, recruit: Array, intercept: Array, slope: Array) -> Array:
    """Return B/N at equilibrium, given the yearly survival and the weight of a recruit."""
    return ((1 - survival) * recruit + survival * intercept) / (1 - slope * survival)
