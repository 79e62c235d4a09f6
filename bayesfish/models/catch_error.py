"""The catch really taken: the reported one, or that with lognormal error around it.

The errors are the last of the loop's ``raw`` coordinates, one a year if the CV is not zero.
"""

from math import exp

import numpy as np
from numpy.typing import NDArray

from bayesfish.data import Stock
from bayesfish.models.loop_op import Grid, allocating, compiled
from bayesfish.models.protocol import Draws
from bayesfish.priors import cv_to_log_sd

compiled(cv_to_log_sd)


def catch_taken(draws: Draws, data: Stock) -> NDArray[np.float64]:
    """Return the total catch that the fit removed: by year, or by draw and year."""
    return draws.get("catch_fit", data.total_catch.values)


@allocating
def removals(catch: Grid, size: float, cv: float, raw: Grid, first: int) -> tuple[Grid, float]:
    """Return the catches taken over ``size``, and the log density of the errors from ``first``."""
    removal, total, sd = np.zeros(len(catch)), 0.0, cv_to_log_sd(cv)
    for t in range(len(catch)):
        removal[t] = catch[t] / size
    for t in range(len(raw) - first):
        removal[t] *= exp(sd * raw[first + t])
        total -= raw[first + t] * raw[first + t] / 2
    return removal, total


@compiled
def removals_back(
    cv: float, raw: Grid, first: int, d_log_removal: Grid, d_raw: Grid
) -> tuple[float, float]:
    """Return the gradient in the log of the size, and in the CV."""
    d_log_size, d_cv, sd = 0.0, 0.0, cv_to_log_sd(cv)
    for t in range(len(d_log_removal)):
        d_log_size -= d_log_removal[t]
    for t in range(len(raw) - first):
        d_raw[first + t] = sd * d_log_removal[t] - raw[first + t]
        d_cv += d_log_removal[t] * raw[first + t] * cv / ((1 + cv * cv) * sd)
    return d_log_size, d_cv
