"""The catch that a biomass model takes: the reported one, or a lognormal around it."""

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bayesfish.data import Stock
from bayesfish.models.biomass_settings import BiomassModel
from bayesfish.models.program_parts.links import positive_entries
from bayesfish.models.program_parts.priors import add_vector
from bayesfish.models.program_parts.variables import Given, Law, add_variable, held
from bayesfish.priors import HalfNormal, cv_to_log_sd
from bayesfish.priors.parameters import Parameter
from bayesfish.processes.arrays import Array, normal_log_density
from bayesfish.processes.observed_catch import UNREPORTED, has_error, stated_log_sd

REPORTED = "reported_catch"
"""It is named for ``pm.do`` and for diagrams, and stays out of the trace."""


def add_catch(model: BiomassModel, values: Given, data: Stock) -> Array:
    """Add the reported catch, and ``catch_fit`` if it has error. Return the catch taken."""
    totals, own = data.total_catch.values, model.own_parameters(data)
    reported = pm.Deterministic(REPORTED, held(1.0 * totals), dims="year")
    if not has_error(own):
        return reported
    if model.catch_error == "under":
        taken = reported * pt.exp(add_unreported(values, data))
        return pm.Deterministic("catch_fit", taken, dims="year")
    if "catch_cv" in own:
        free, sd = totals > 0, cv_to_log_sd(values["catch_cv"]) * pt.ones_like(reported)
    else:
        free, sd = stated_log_sd(data) > 0, held(stated_log_sd(data))
    entries = positive_entries(free, totals)

    def draw(rng: np.random.Generator, given: Given) -> Array:
        return given["reported"] * np.exp(rng.normal(0, given["sd"]))

    def log_density(taken: Array, given: Given) -> Array:
        (x,), (centre,), (sd,) = map(entries.groups, (taken, given["reported"], given["sd"]))
        return (normal_log_density(pt.log(x / centre), sd) - pt.log(x)).sum()

    law, given = Law("LogNormal", draw, log_density), {"reported": reported, "sd": sd}
    return add_variable("catch_fit", law, reported, given, dims="year", default_transform=entries)


def add_unreported(values: Given, data: Stock) -> Array:
    """Add and return, by year, the log of taken over reported catch. It is half-normal."""
    sd = cv_to_log_sd(values["catch_cv"]) if "catch_cv" in values else held(stated_log_sd(data))
    each = [Parameter("unreported", HalfNormal(1))] * len(data.years)
    return pm.Deterministic(
        UNREPORTED, sd * add_vector("unreported_raw", each, "year"), dims="year"
    )
