"""The tables of the delay-difference model's loop. Its variants differ only in these."""

import numpy as np

from bayesfish.data import Stock
from bayesfish.kernels.biomass.catch import catch_table
from bayesfish.kernels.biomass.tables import Values
from bayesfish.kernels.delay import density as kernel
from bayesfish.kernels.loops import Grid, Shortcut, by_year, floats, positions
from bayesfish.kernels.packing import Slot, free_in, table_of
from bayesfish.models import DelayDifference, Draws
from bayesfish.priors.parameters import Parameter
from bayesfish.processes.observed_catch import has_error


def shortcut(model: DelayDifference, data: Stock) -> Shortcut:
    """Return the loop whose density is that of the model's program, in other coordinates."""
    own, indices = model.own_parameters(data), model.fitted_indices(data, model.typical_b0(data))
    options = model.recruitment_lag, model.mortality == "baranov", model.bias_correct
    names = [next((n for n in either if n in own), f"_{either[0]}") for either in kernel.SCALARS]
    absent = Parameter("absent", 0.0)
    slots = {
        n: Slot(own.get(n, absent), probit=n == "initial_depletion", inverse=n == names[0])
        for n in names
    }
    with_error, catch_error = own["recruitment_sd"].value != 0, has_error(own)
    values = Values(slots, indices)
    tables = (
        table_of(values.slots),
        positions([*options, "r0" in own, "growth_intercept" in own, with_error]),
        floats(catch_table(own, data)),
        *values.index_tables(),
        floats(np.column_stack(model.mean_weights(data))),
    )

    def named(parameters: Grid, record: Grid) -> Draws:
        draws = values.named(parameters) | by_year("biomass", record[:, kernel.BIOMASS])
        draws["next_numbers"] = record[:, kernel.NUMBERS, -1]
        rows = {"recruitment": kernel.RECRUITS, "process_error": kernel.ERROR}
        rows |= {"catch_fit": kernel.CATCH} if catch_error else {}
        return draws | {name: record[:, row, :-1] for name, row in rows.items()}

    sizes = free_in(values.slots), len(data.years) * (with_error + catch_error)
    return Shortcut(kernel.density, sizes, tables, (1, 2), named)
