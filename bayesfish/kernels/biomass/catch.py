"""The catch in the biomass kernels. Its errors are the last ``raw`` coordinates, one a year."""

from collections.abc import Mapping
from math import exp

import numpy as np
from numpy.typing import NDArray

from bayesfish.data import Stock
from bayesfish.kernels.loops import Grid, allocating, compiled
from bayesfish.priors import cv_to_log_sd
from bayesfish.priors.parameters import Parameter
from bayesfish.processes.observed_catch import stated_log_sd

compiled(cv_to_log_sd)

_REPORTED, _STATED_SD = range(2)


def catch_table(own: Mapping[str, Parameter], data: Stock) -> NDArray[np.float64]:
    """Return the loop's ``catch``: by year, the total and the error that the data give it."""
    return np.column_stack([data.total_catch.values, stated_log_sd(data) * ("catch_cv" not in own)])


@allocating
def removals(catch: Grid, size: float, cv: float, raw: Grid, first: int) -> tuple[Grid, float]:
    """Return the catches taken over ``size``, and the log density of the errors from ``first``."""
    removal, total, sd = np.zeros(len(catch)), 0.0, cv_to_log_sd(cv)
    for t in range(len(catch)):
        removal[t] = catch[t, _REPORTED] / size
    for t in range(len(raw) - first):
        removal[t] *= exp((sd + catch[t, _STATED_SD]) * raw[first + t])
        total -= raw[first + t] * raw[first + t] / 2
    return removal, total


@compiled
def removals_back(
    catch: Grid, cv: float, raw: Grid, first: int, d_log_removal: Grid, d_raw: Grid
) -> tuple[float, float]:
    """Return the gradient in the log of the size, and in the CV."""
    d_log_size, d_cv, sd = 0.0, 0.0, cv_to_log_sd(cv)
    for t in range(len(d_log_removal)):
        d_log_size -= d_log_removal[t]
    for t in range(len(raw) - first):
        d_raw[first + t] = (sd + catch[t, _STATED_SD]) * d_log_removal[t] - raw[first + t]
        if sd:
            d_cv += d_log_removal[t] * raw[first + t] * cv / ((1 + cv * cv) * sd)
    return d_log_size, d_cv
