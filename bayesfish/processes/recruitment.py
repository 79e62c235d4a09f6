"""Recruitment: the Beverton–Holt curve, in terms of steepness h (Mace and Doonan 1988)::

R = R0·4h·x/(1 − h + (5h − 1)·x)·exp(η),   x = S/S0,   η ~ Normal(0, recruitment_sd²)
"""

from typing import Annotated

from bayesfish.priors import Beta, LogNormal
from bayesfish.priors.parameters import Range
from bayesfish.priors.settings import AS_TEXT, Setting, checked_by
from bayesfish.processes.arrays import Array

STEEPNESS = Range(0.2, 1.0, includes_high=True)
DEFAULT_STEEPNESS = Beta(4, 2, low=0.2, high=1)
DEFAULT_RECRUITMENT_SD = LogNormal(0.4, log_sd=0.5)

FEWEST_SPAWNERS = 1e-12
"""The least share of B0 that spawns, so that a collapsed stock never rounds to zero."""

type Steepness = Annotated[Setting, checked_by(STEEPNESS.check), AS_TEXT]


def beverton_holt(spawners: Array, steepness: Array) -> Array:
    """Return R/R0 = 4h·x/(1 − h + (5h − 1)·x), where x is spawning biomass over its unfished value.

    Examples
    --------
    >>> round(beverton_holt(0.2, 0.75), 6)
    0.75
    """
    return 4 * steepness * spawners / (1 - steepness + (5 * steepness - 1) * spawners)


def log_bias(sd: Array, corrected: Array) -> Array:
    """Return what is taken from log recruitment: sd²/2 if the curve is the mean, and else 0."""
    return corrected * sd**2 / 2


def equilibrium_recruitment(spawning_ratio: Array, steepness: Array) -> Array:
    """Return the long-term R/R0, given spawning biomass per recruit over its unfished value.

    It is negative where the stock cannot replace itself.
    """
    return (4 * steepness - (1 - steepness) / spawning_ratio) / (5 * steepness - 1)
