"""The observation of catch: the reported one is exact, or lognormal around the one really taken.

    log C ~ Normal(log C_taken, log(1 + CV²))

The CV is the model's ``catch_cv`` if that is set, and otherwise that of the data in each year.
"""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from bayesfish.data import Stock
from bayesfish.priors import cv_to_log_sd
from bayesfish.priors.parameters import NOT_NEGATIVE, Parameter
from bayesfish.priors.settings import Setting
from bayesfish.processes.arrays import Draws

UNREPORTED = "log_unreported"
"""The trace's variable for the log of taken over reported catch, if that is never below zero."""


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


def draw_misreporting(draws: Draws, data: Stock, rng: np.random.Generator) -> NDArray[np.float64]:
    """Return by year the catch taken over the catch that one draw's fishery means to report."""
    errors = catch_log_sd(draws, data) * rng.standard_normal(len(data.years))
    # With F as a state, an error that may go either way is one of observation.
    return np.exp(np.abs(errors) if UNREPORTED in draws else errors * ("catch_sd" not in draws))


def cv_parameters(given: Setting, data: Stock) -> list[Parameter]:
    """Return ``catch_cv``, unless the data's errors take its place."""
    if given is None and stated_log_sd(data).any():
        return []
    return [Parameter.given_or("catch_cv", given, 0.0, typical=0.1, range=NOT_NEGATIVE)]


def has_error(own: Mapping[str, Parameter]) -> bool:
    """Say whether a model with these parameters estimates the catch taken."""
    return "catch_cv" not in own or own["catch_cv"].value != 0


def catch_taken(draws: Draws, data: Stock) -> NDArray[np.float64]:
    """Return the total catch that the fit removed: by year, or by draw and year."""
    return draws.get("catch_fit", data.total_catch.values)
