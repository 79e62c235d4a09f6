"""The catch really taken: the reported one, or that with lognormal error."""

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from numpy.typing import NDArray

from bayesfish.data import Stock
from bayesfish.models.arrays import Array
from bayesfish.models.parameters import Parameter, add_parameter, constant
from bayesfish.models.protocol import Draws
from bayesfish.priors import cv_to_log_sd


def add_catch(data: Stock, catch_cv: Parameter) -> Array:
    """Return the total catch by year in the graph. Its median is the reported catch."""
    reported, cv = constant("catch", data.total_catch.values), add_parameter(catch_cv)
    if catch_cv.value == 0:
        return reported
    raw = pm.Normal("catch_raw", shape=reported.shape)
    return pm.Deterministic("catch_fit", reported * pt.exp(cv_to_log_sd(cv, pt) * raw), dims="year")


def catch_taken(draws: Draws, data: Stock) -> NDArray[np.float64]:
    """Return the total catch that the fit removed: by year, or by draw and year."""
    return draws.get("catch_fit", data.total_catch.values)
