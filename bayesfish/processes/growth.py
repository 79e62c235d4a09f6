"""Growth curves, the Ford–Walford line w[a+1] = α + ρ·w[a], and length classes."""

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr

from bayesfish.processes.arrays import Array


def von_bertalanffy(age: Array, asymptote: float, growth_rate: float, t0: float) -> Array:
    """Return asymptote·(1 − exp(−growth_rate·(age − t0))): a length or a weight."""
    return -asymptote * np.expm1(-growth_rate * (age - t0))


def weight_at_length(length: Array, a: float, b: float) -> Array:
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


def normal_shares(lengths: NDArray[np.float64], mean: Array, sd: Array) -> NDArray[np.float64]:
    """Return the share of a normal distribution in each class, along a new last axis."""
    below = ndtr((lengths[1:] - np.asarray(mean)[..., None]) / np.asarray(sd)[..., None])
    return np.diff(below, prepend=0, append=1)
