"""The PyMC graph around the production model's loop.

Models share one compiled form, unless they have a prior on Bmsy/K, B/Bmsy or F/Fmsy.
"""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bayesfish.data import Stock
from bayesfish.kernels.biomass import graph as biomass_graph
from bayesfish.kernels.biomass.catch import catch_table
from bayesfish.kernels.graph_data import add_raw, constant
from bayesfish.kernels.packing import Slot
from bayesfish.kernels.prior_densities import prior_density
from bayesfish.kernels.production.curve import LIMIT, PROCESS_SD, SCALARS, SHAPE, R
from bayesfish.kernels.production.density import BIOMASS, CATCH, ProductionDensity
from bayesfish.kernels.production.least_size import add_size
from bayesfish.kernels.production.status_priors import COLUMNS, QUANTITIES
from bayesfish.models import PellaTomlinson
from bayesfish.models.production.status_priors import log_limits
from bayesfish.models.program_parts.paths import add_by_year
from bayesfish.priors import LogNormal, Prior
from bayesfish.priors.parameters import Parameter, Range
from bayesfish.processes import production
from bayesfish.processes.arrays import Array
from bayesfish.processes.observed_catch import has_error

STEADIER = {"anchor_data": [15.0]}
"""An index with gross errors guides the path poorly, so a retry holds it to its first guess."""


def build(model: PellaTomlinson, data: Stock) -> pm.Model:
    """Return the graph whose density is that of the model's program, in other coordinates."""
    own, status = model.own_parameters(data), model.status_parameters(data, implicit=True)
    indices, mean_reference = model.fitted_indices(data, own["k"].start), model.reference == "mean"
    years = len(data.years)
    with_error, catch_error = own["process_sd"].value != 0, has_error(own)
    with pm.Model(coords={"year": data.years, "series": data.series}) as graph:
        exact = own["k"].is_estimated and not (with_error or catch_error)
        log_k = partial(add_size, own["k"], data.total_catch.values) if exact else None
        values, places, points = biomass_graph.add_values(_slots(own), indices, log_k)
        if "bmsy_k" in own and isinstance(prior := own["bmsy_k"].value, Prior):
            _add_bmsy_k(prior, values[SHAPE])
        references = constant("references", np.zeros(2))
        if any(prior.name in ("b_bmsy", "f_fmsy") for prior in status):
            references = _references(values, "limit_depletion" in own, mean_reference)
        density, *_, record = ProductionDensity()(
            values,
            add_raw("states", (years + 1) * with_error + years * catch_error),
            references,
            constant("catch", catch_table(own, data)),
            places,
            points,
            constant("status", _status_table(status, data)),
            constant("anchor", [0.0]),
        )
        pm.Potential("population_and_data", density[0])
        add_by_year("biomass", record[BIOMASS])
        if catch_error:
            pm.Deterministic("catch_fit", record[CATCH, :-1], dims="year")
    return graph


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


def _add_bmsy_k(prior: Prior, shape: Array) -> None:
    bmsy_k = pm.Deterministic("bmsy_k", pt.exp(production.log_peak(shape)))
    density = prior_density("bmsy_k", prior, bmsy_k)
    pm.Potential("bmsy_k_prior", density + pt.log(pt.grad(bmsy_k, shape)))


def _references(values: Array, with_limit: bool, mean: bool) -> Array:
    """Return the logs of Bmsy/K and of Fmsy."""
    limit = values[LIMIT] if with_limit else None
    peak = production.log_peak(values[SHAPE], limit)
    f_msy = production.production_rate(peak, values[R], values[SHAPE], limit)
    if mean:
        peak += production.log_mean_over_steady(f_msy, values[SHAPE], values[PROCESS_SD])
    return pt.stack([peak, pt.log(f_msy)])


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
