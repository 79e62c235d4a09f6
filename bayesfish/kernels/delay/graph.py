"""The PyMC graph around the delay-difference model's loop. Its variants differ only in data."""

import numpy as np
import pymc as pm

from bayesfish.data import Stock
from bayesfish.kernels.biomass import graph as biomass_graph
from bayesfish.kernels.biomass.catch import catch_table
from bayesfish.kernels.delay import density as kernel
from bayesfish.kernels.graph_data import add_raw, constant, indexer
from bayesfish.kernels.packing import Slot
from bayesfish.models import DelayDifference
from bayesfish.models.program_parts.paths import add_by_year
from bayesfish.priors.parameters import Parameter
from bayesfish.processes.observed_catch import has_error


def build(model: DelayDifference, data: Stock) -> pm.Model:
    """Return the graph whose density is that of the model's program, in other coordinates."""
    own, indices = model.own_parameters(data), model.fitted_indices(data, model.typical_b0(data))
    options = model.recruitment_lag, model.mortality == "baranov", model.bias_correct
    names = [next((n for n in either if n in own), f"_{either[0]}") for either in kernel.SCALARS]
    absent = Parameter("absent", 0.0)
    slots = {name: Slot(own.get(name, absent), inverse=name == names[0]) for name in names}
    with_error, catch_error = own["recruitment_sd"].value != 0, has_error(own)
    with pm.Model(coords={"year": data.years, "series": data.series}) as graph:
        values, places, points = biomass_graph.add_values(slots, indices)
        density, *_, record = kernel.DelayDensity()(
            values,
            add_raw("states", len(data.years) * (with_error + catch_error)),
            indexer("options", [*options, "r0" in own, "growth_intercept" in own, with_error]),
            constant("catch", catch_table(own, data)),
            places,
            points,
            constant("mean_weights", np.column_stack(model.mean_weights(data))),
        )
        pm.Potential("population_and_data", density[0])
        add_by_year("biomass", record[kernel.BIOMASS])
        add_by_year("numbers", record[kernel.NUMBERS])
        pm.Deterministic("recruitment", record[kernel.RECRUITS, :-1], dims="year")
        pm.Deterministic("process_error", record[kernel.ERROR, :-1], dims="year")
        if catch_error:
            pm.Deterministic("catch_fit", record[kernel.CATCH, :-1], dims="year")
    return graph
