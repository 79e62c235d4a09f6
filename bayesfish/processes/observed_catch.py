"""The catch really taken: the reported one, or that with lognormal error around it.

The size of the error is the model's ``catch_cv`` if that is set, and otherwise the data's in each
year. The errors are the last of the loop's ``raw`` coordinates, one a year if there are any.
"""

from collections.abc import Mapping
from math import exp

import numpy as np
from numpy.typing import NDArray

from bayesfish.data import Stock
from bayesfish.kernels.loop_op import Grid, allocating, compiled
from bayesfish.models.protocol.model import Draws
from bayesfish.priors import cv_to_log_sd
from bayesfish.priors.parameters import NOT_NEGATIVE, Parameter, Setting

compiled(cv_to_log_sd)

_REPORTED, _STATED_SD = range(2)


def stated_log_sd(data: Stock) -> NDArray[np.float64]:
    """Return the log-scale error that the data give each year's total catch; 0 if they give none.

    The errors of the fleets are independent, and a catch that has none is exact.
    """
    catch, total = data.catch.values, data.total_catch.values
    variance = np.nansum(catch**2 * np.expm1(data.catch_se.values**2), axis=0)
    return np.sqrt(np.log1p(variance / np.where(total > 0, total, 1) ** 2))


def catch_log_sd(draws: Draws, data: Stock) -> NDArray[np.float64]:
    """Return the log-scale error of the catch under one draw: one value, or one for each year."""
    return cv_to_log_sd(draws["catch_cv"]) if "catch_cv" in draws else stated_log_sd(data)


def cv_parameters(given: Setting, data: Stock) -> list[Parameter]:
    """Return ``catch_cv``, unless the data's errors take its place."""
    if given is None and stated_log_sd(data).any():
        return []
    return [Parameter.given_or("catch_cv", given, 0.0, typical=0.1, range=NOT_NEGATIVE)]


def has_error(own: Mapping[str, Parameter]) -> bool:
    """Say whether a model with these parameters estimates the catch taken."""
    return "catch_cv" not in own or own["catch_cv"].value != 0


def catch_table(own: Mapping[str, Parameter], data: Stock) -> NDArray[np.float64]:
    """Return the loop's ``catch``: by year, the total and the error that the data give it."""
    return np.column_stack([data.total_catch.values, stated_log_sd(data) * ("catch_cv" not in own)])


def catch_taken(draws: Draws, data: Stock) -> NDArray[np.float64]:
    """Return the total catch that the fit removed: by year, or by draw and year."""
    return draws.get("catch_fit", data.total_catch.values)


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
