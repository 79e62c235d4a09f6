"""How a year's catch turns into deaths: as a harvest rate, or by Baranov's catch equation.

The formulas take NumPy arrays, and numba compiles them for single numbers.
"""

import numpy as np

from bayesfish.processes.arrays import Array

ESCAPEMENT_FLOOR = 0.05
"""Where the catch would leave less than this share of the stock, a smooth floor takes over."""

LARGEST_SHARE = 1 - ESCAPEMENT_FLOOR
_NEWTON_STEPS = 6


def escapement(share_caught: Array) -> Array:
    """Return 1 − C/B, kept positive by the floor of `smooth_floor` in a form numba can compile."""
    left = (1 - share_caught) / ESCAPEMENT_FLOOR
    return ESCAPEMENT_FLOOR * np.maximum(left, 1.0) / (2 - np.minimum(left, 1.0))


def baranov_share(f: Array, natural_mortality: Array) -> Array:
    """Return C/B = F/Z·(1 − exp(−Z)), where Z = F + M."""
    total = f + natural_mortality
    return -f / total * np.expm1(-total)


def baranov_slope(f: Array, natural_mortality: Array, survival: Array) -> Array:
    """Return the derivative of `baranov_share` in F, given the survival exp(−F − M)."""
    total = f + natural_mortality
    return (natural_mortality * (1 - survival) / total + f * survival) / total


def baranov_f(uncaught: Array, natural_mortality: Array) -> Array:
    """Return the F whose catch is the share 1 − ``uncaught`` of the start-of-year biomass."""
    # Both are below the root of a concave function, so Newton's steps rise to it and never past.
    f = np.maximum(-np.log(uncaught), natural_mortality * (1 / uncaught - 1))
    for _ in range(_NEWTON_STEPS):
        survival = np.exp(-f - natural_mortality)
        excess = (natural_mortality + f * survival) / (f + natural_mortality) - uncaught
        f = f + excess / baranov_slope(f, natural_mortality, survival)
    return np.maximum(f, 0.0)
