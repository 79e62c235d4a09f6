"""Mortality: who survives a year, and what share of the stock the catch is. With Z = F + M::

    harvest rate:    survival = (1 − C/B)·exp(−M)
    Baranov (1918):  survival = exp(−Z),   C/N = F/Z·(1 − exp(−Z))
    Pope (1972):     survival = exp(−Z),   C/N = (1 − exp(−F))·exp(−M/2)

Where there are ages, they are on the last axis.
"""

from typing import Literal

import numpy as np

from bayesfish.processes.arrays import Array, library

ESCAPEMENT_FLOOR = 0.05
"""Where the catch would leave less than this share of the stock, a smooth floor takes over."""

LARGEST_SHARE = 1 - ESCAPEMENT_FLOOR
EXCESS_SD = 0.05
"""The log-scale SD of the penalty on a catch that is more than that largest share."""

F_LIMIT_STEEPNESS = 16
"""The prior of a fleet's F falls away as exp(−(F/max_f) to this power)."""

_NEWTON_STEPS = 6

type Method = Literal["baranov", "pope"]
_TINY = 1e-300


def escapement(share_caught: Array) -> Array:
    """Return 1 − C/B, kept positive by the floor of `smooth_floor` in a form numba can compile."""
    xp, left = library(share_caught), (1 - share_caught) / ESCAPEMENT_FLOOR
    return ESCAPEMENT_FLOOR * xp.maximum(left, 1.0) / (2 - xp.minimum(left, 1.0))


def baranov_share(f: Array, natural_mortality: Array) -> Array:
    """Return C/B = F/Z·(1 − exp(−Z)), where Z = F + M."""
    total = f + natural_mortality
    return -f / total * library(total).expm1(-total)


def baranov_slope(f: Array, natural_mortality: Array, survival: Array) -> Array:
    """Return the derivative of `baranov_share` in F, given the survival exp(−F − M)."""
    total = f + natural_mortality
    return (natural_mortality * (1 - survival) / total + f * survival) / total


def baranov_f(uncaught: Array, natural_mortality: Array) -> Array:
    """Return the F whose catch is the share 1 − ``uncaught`` of the start-of-year biomass."""
    xp = library(uncaught, natural_mortality)
    # Both are below the root of a concave function, so Newton's steps rise to it and never past.
    f = xp.maximum(-xp.log(uncaught), natural_mortality * (1 / uncaught - 1))
    for _ in range(_NEWTON_STEPS):
        survival = xp.exp(-f - natural_mortality)
        excess = (natural_mortality + f * survival) / (f + natural_mortality) - uncaught
        f = f + excess / baranov_slope(f, natural_mortality, survival)
    return xp.maximum(f, 0.0)


def mean_alive(z: Array) -> Array:
    """Return (1 − exp(−Z))/Z, the mean share alive over the year. Times F·N it is the catch."""
    return -library(z).expm1(-z) / z


def spawning_output(fecundity: Array, natural: Array, fishing: Array) -> Array:
    """Return spawning biomass for each fish alive on 1 January, given the M and F before then."""
    return fecundity * library(natural, fishing).exp(-natural - fishing)


def survivorship(z: Array) -> Array:
    """Return the long-term numbers at age for each recruit, with the last age a plus group."""
    xp = library(z)
    alive = xp.exp(z - xp.cumsum(z, axis=-1))
    return xp.concatenate([alive[..., :-1], alive[..., -1:] / -xp.expm1(-z[..., -1:])], axis=-1)


def a_year_older(survivors: Array) -> Array:
    """Return the survivors a year later, with no recruits yet."""
    xp = library(survivors)
    older = xp.concatenate([xp.zeros_like(survivors[..., :1]), survivors[..., :-1]], axis=-1)
    return xp.concatenate([older[..., :-1], older[..., -1:] + survivors[..., -1:]], axis=-1)


def cohort_places(years: int, ages: int) -> tuple[Array, Array]:
    """Return the flat places that turn a table of year × age into cohort × age, and back.

    A cohort's place in a year that the table lacks is the one after the table's last.
    """
    age = np.arange(ages)
    year = np.arange(years + ages - 1)[:, None] - (ages - 1) + age
    cohort = np.arange(years)[:, None] - age + ages - 1
    within = (year >= 0) & (year < years)
    return np.where(within, year * ages + age, years * ages), cohort * ages + age


def numbers_at_age(recruits: Array, older: Array, z: Array, places: tuple[Array, Array]) -> Array:
    """Return year × age, from each year's recruits and the first year's ``older`` fish.

    It has no loop: Z adds up along each cohort. ``places`` is from `cohort_places`.
    """
    xp = library(recruits, older, z)
    along = xp.concatenate([z.ravel(), np.zeros(1)])[places[0]]
    born = xp.concatenate([older[::-1], recruits])
    numbers = (born[:, None] * xp.exp(along - xp.cumsum(along, axis=1))).ravel()[places[1]]
    # The plus group holds all that ever entered it. Centred, the sum of Z cannot overflow.
    lost = xp.exp(xp.cumsum(z[:, -1]) - z[:, -1] - z[:, -1].sum() / 2)
    plus = xp.cumsum(numbers[:, -1] * lost) / lost
    return xp.concatenate([numbers[:, :-1], plus[:, None]], axis=1)


def caught_per_f(f: Array, natural_mortality: Array, method: Method) -> Array:
    """Return C/(N·F), which is finite at F = 0. Pope takes all the catch in mid-year."""
    if method == "pope":
        xp = library(f, natural_mortality)
        return xp.exp(-natural_mortality / 2) * mean_alive(xp.maximum(f, _TINY))
    return mean_alive(f + natural_mortality)


def share_caught(f: Array, natural_mortality: Array, method: Method) -> Array:
    """Return the catch over the numbers at the start of the year.

    Examples
    --------
    >>> round(float(share_caught(0.693147, 0.0, "pope")), 6)
    0.5
    """
    return f * caught_per_f(f, natural_mortality, method)
