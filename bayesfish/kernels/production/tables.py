"""The tables of the production model's loop."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from bayesfish.data import Stock
from bayesfish.kernels.biomass.catch import catch_table
from bayesfish.kernels.biomass.tables import Values
from bayesfish.kernels.loops import Grid, Shortcut, by_year, floats
from bayesfish.kernels.packing import Slot, free_in, table_of
from bayesfish.kernels.production.curve import SCALARS
from bayesfish.kernels.production.density import BIOMASS, CATCH, density
from bayesfish.kernels.production.status_priors import COLUMNS, QUANTITIES
from bayesfish.models import Draws, PellaTomlinson
from bayesfish.models.production.status_priors import log_limits
from bayesfish.priors import Kernel, LogNormal, Prior
from bayesfish.priors.parameters import Parameter, Range
from bayesfish.processes import production
from bayesfish.processes.observed_catch import has_error

# An index with gross errors guides the path poorly, so a retry holds it to its first guess.
_STEADIER = {5: floats([15.0])}


def shortcut(model: PellaTomlinson, data: Stock) -> Shortcut:
    """Return the loop whose density is that of the model's program, in other coordinates."""
    own, status = model.own_parameters(data), model.status_parameters(data, implicit=True)
    values, years = Values(_slots(own), model.fitted_indices(data, own["k"].start)), len(data.years)
    with_error, catch_error = own["process_sd"].value != 0, has_error(own)
    size = peak = None
    if own["k"].is_estimated and not (with_error or catch_error):
        with np.errstate(divide="ignore"):
            size = np.append(np.log(own["k"].limits), data.total_catch.values)
    on_peak = own["bmsy_k"].value if "bmsy_k" in own else None
    if (stated := isinstance(on_peak, Prior)) or any(
        p.name in ("b_bmsy", "f_fmsy") for p in status
    ):
        peak = floats([[*getattr(on_peak, "kernel", Kernel()), stated, model.reference == "mean"]])
    tables = (
        table_of(values.slots, first_as_log=size is not None),
        floats(catch_table(own, data)),
        *values.index_tables(),
        floats(_status_table(status, data)),
        floats([0.0]),
        size,
        peak,
    )

    def named(parameters: Grid, record: Grid) -> Draws:
        draws = values.named(parameters)
        draws |= {"bmsy_k": np.exp(production.log_peak(draws["shape"]))} if stated else {}
        draws |= by_year("biomass", record[:, BIOMASS])
        return draws | ({"catch_fit": record[:, CATCH, :-1]} if catch_error else {})

    sizes = free_in(values.slots), (years + 1) * with_error + years * catch_error
    return Shortcut(density, sizes, tables, (1, 2), named, _STEADIER)


def _slots(own: Mapping[str, Parameter]) -> dict[str, Slot]:
    slots = {name: Slot(parameter) for name, parameter in own.items()}
    # The data put r and 1/K on a straight line, which logarithms would bend.
    slots |= {"r": Slot(own["r"], linear=True), "k": Slot(own["k"], inverse=True)}
    if peak := own.get("bmsy_k"):
        # m has no closed form in Bmsy/K, so m is sampled and the prior is carried over.
        low, high, start = map(production.shape_from_bmsy_k, (*peak.limits, peak.start))
        value = LogNormal(start, log_sd=1) if peak.is_estimated else start
        slots["shape"] = Slot(Parameter("shape", value, start, Range(low, high)), with_prior=False)
        if peak.is_estimated:
            del slots["bmsy_k"]
    absent = Slot(Parameter("absent", 0.0))
    return {
        name if name in slots else f"_{name}": slots.get(name, absent) for name in SCALARS
    } | slots


def _status_table(parameters: Sequence[Parameter], data: Stock) -> np.ndarray:
    """Return the ``status`` of the kernel."""
    rows = []
    for parameter in parameters:
        prior: Any = parameter.value
        low, middle, high = np.log(parameter.prior_quantile([0.16, 0.5, 0.84]))
        limits = log_limits(parameter)
        where = QUANTITIES.index(parameter.name), parameter.at["year"] - data.years[0]
        bounded = parameter.limits != (0, np.inf)
        rows.append([*prior.kernel, *where, 4 / (high - low) ** 2, middle, bounded, *limits])
    return np.reshape(rows, (-1, COLUMNS))
