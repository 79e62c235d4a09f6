"""How one formula serves both NumPy and PyTensor, and the small ones that processes share."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pytensor.tensor as pt
from numpy.typing import NDArray
from pytensor.graph.basic import Variable
from scipy.special import gammaln

type Array = Any
"""A NumPy array, a number or a PyTensor variable."""

type Draws = Mapping[str, NDArray[np.float64]]
"""Posterior variables by name. The first axis of each runs over all draws of all chains."""


def library(*values: Array) -> Any:
    """Return ``pytensor.tensor`` if any value is symbolic, and otherwise ``numpy``."""
    return pt if any(isinstance(value, Variable) for value in values) else np


def log_gamma(x: Array) -> Array:
    """Return lnΓ(x)."""
    return gammaln(x) if library(x) is np else pt.gammaln(x)


def exprel(x: Array) -> Array:
    """Return (eˣ − 1)/x, which is 1 at zero, with a gradient that is right there too."""
    xp = library(x)
    small = xp.abs(x) < 1e-4
    safe = xp.where(small, 1.0, x)
    return xp.where(small, 1 + x / 2 + x * x / 6, xp.expm1(safe) / safe)


def smooth_floor(x: Array, floor: float) -> Array:
    """Return ``x`` untouched above ``floor``, and a positive value that tends to zero below it.

    The value and the slope are continuous. This is ADMB's ``posfun`` without its penalty.
    """
    xp = library(x)
    return xp.where(x >= floor, x, floor / (2 - xp.minimum(x, floor) / floor))


def normal_log_density(deviation: Array, sd: Array) -> Array:
    """Return the log density of a normal with mean zero."""
    return -0.5 * (deviation / sd) ** 2 - library(sd).log(sd) - 0.5 * np.log(2 * np.pi)
