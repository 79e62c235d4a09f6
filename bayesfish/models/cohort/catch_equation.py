"""The share of a class that a year's fishing takes, by Baranov's equation or Pope's (1972)."""

from typing import Literal

import numpy as np

from bayesfish.models.age.dynamics import mean_alive
from bayesfish.processes.arrays import Array

type Method = Literal["baranov", "pope"]

_TINY = 1e-300


def caught_per_f(f: Array, natural_mortality: Array, method: Method) -> Array:
    """Return C/(N·F), which is finite at F = 0. Pope takes all the catch in mid-year."""
    if method == "pope":
        return np.exp(-natural_mortality / 2) * mean_alive(np.maximum(f, _TINY))
    return mean_alive(f + natural_mortality)


def share_caught(f: Array, natural_mortality: Array, method: Method) -> Array:
    """Return the catch over the numbers at the start of the year.

    Examples
    --------
    >>> round(float(share_caught(np.log(2), 0.0, "pope")), 6)
    0.5
    """
    return f * caught_per_f(f, natural_mortality, method)
