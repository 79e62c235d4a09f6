"""The delay-difference model's PyMC graph. Every variant has the same form, and differs in data."""

from collections.abc import Mapping

import numpy as np
import pymc as pm

from bayesfish.data import Stock
from bayesfish.kernels.biomass.catch import catch_table
from bayesfish.kernels.delay import density as kernel
from bayesfish.kernels.graph_data import add_raw, constant, indexer
from bayesfish.kernels.packing import Slot
from bayesfish.models import biomass_program
from bayesfish.models.index_settings import Indices
from bayesfish.priors.parameters import Parameter
from bayesfish.processes.observed_catch import has_error


def build(
    own: Mapping[str, Parameter],
    options: tuple[int, bool, bool],
    indices: Indices,
    mean_weights: tuple[np.ndarray, np.ndarray],
    data: Stock,
) -> pm.Model:
    """Return the model, given its own parameters by name.

    Parameters
    ----------
    options
        The recruitment lag, and whether mortality is Baranov's and recruitment is bias-corrected.
    mean_weights
        The positions among the years, and the values, of those that are fitted.
    """
    names = [next((n for n in either if n in own), f"_{either[0]}") for either in kernel.SCALARS]
    absent = Parameter("absent", 0.0)
    slots = {name: Slot(own.get(name, absent), inverse=name == names[0]) for name in names}
    with_error, catch_error = own["recruitment_sd"].value != 0, has_error(own)
    with pm.Model(coords={"year": data.years, "series": data.series}) as model:
        values, places, points = biomass_program.add_values(slots, indices)
        density, *_, record = kernel.DelayDensity()(
            values,
            add_raw("states", len(data.years) * (with_error + catch_error)),
            indexer("options", [*options, "r0" in own, "growth_intercept" in own, with_error]),
            constant("catch", catch_table(own, data)),
            places,
            points,
            constant("mean_weights", np.column_stack(mean_weights)),
            biomass_program.no_seed(),
        )
        pm.Potential("population_and_data", density[0])
        biomass_program.add_path("biomass", record[kernel.BIOMASS])
        biomass_program.add_path("numbers", record[kernel.NUMBERS])
        pm.Deterministic("recruitment", record[kernel.RECRUITS, :-1], dims="year")
        pm.Deterministic("process_error", record[kernel.ERROR, :-1], dims="year")
        if catch_error:
            pm.Deterministic("catch_fit", record[kernel.CATCH, :-1], dims="year")
    return model
