"""Effort, and indices of F or of total mortality, in a program."""

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bayesfish.data import Stock
from bayesfish.models.biomass_settings import BiomassModel
from bayesfish.models.program_parts.priors import add_vector
from bayesfish.models.program_parts.variables import Given, add_lognormal_data, held
from bayesfish.models.varying.program import in_years, vary
from bayesfish.processes.arrays import Array
from bayesfish.processes.observed_pressure import SERIES, Pressures, pressure_seen


def add_auxiliary(model: BiomassModel, data: Stock, values: Given, f: Array) -> None:
    """Add the observed ``auxiliary`` and its parameters, if the stock has any such series."""
    if not (parameters := model.auxiliary_parameters(data)):
        return
    pm.modelcontext(None).add_coord(SERIES, list(data.auxiliary_kinds))
    q, sd = (add_vector(name, group, SERIES) for name, group in parameters.items())
    q, seen = vary(model.time_variation(data), "auxiliary_q", q), Pressures.of(data)
    if not seen.value.size:
        return
    of, at, added = held(seen.series), held(seen.year), 0.0
    if (seen.kind == "z").any():
        added = held(1.0 * (seen.kind == "z")) * in_years(values, at)["natural_mortality"]
    is_rate = model.f_definition != "harvest rate"
    pressure = pressure_seen(f[at], is_rate, held(seen.kind == "effort"), added)
    median = (q[of, at] if q.ndim > 1 else q[of]) * pressure
    error = pt.sqrt(held(seen.se**2) + sd[of] ** 2)
    add_lognormal_data("auxiliary", seen.value, median, error, np.ones(1))
