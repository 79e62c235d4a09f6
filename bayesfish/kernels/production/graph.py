"""The production model's PyMC graph.

Models share one compiled form, unless they have a prior on Bmsy/K, B/Bmsy or F/Fmsy.
"""

from collections.abc import Mapping, Sequence

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bayesfish.data import Stock
from bayesfish.kernels.biomass.catch import catch_table
from bayesfish.kernels.graph_data import add_raw, constant
from bayesfish.kernels.packing import Slot
from bayesfish.kernels.prior_densities import prior_density
from bayesfish.kernels.production.curve import LIMIT, PROCESS_SD, SCALARS, SHAPE, R
from bayesfish.kernels.production.density import BIOMASS, CATCH, ProductionDensity
from bayesfish.models import biomass_program
from bayesfish.models.index_settings import Indices
from bayesfish.models.production.status_priors import status_table
from bayesfish.priors import LogNormal, Prior
from bayesfish.priors.parameters import Parameter, Range
from bayesfish.processes import production
from bayesfish.processes.arrays import Array
from bayesfish.processes.observed_catch import has_error

_CATCH_ONLY_ANCHOR = 30.0

STEADIER = {"anchor_data": [15.0]}
"""An index with gross errors guides the path no better than none, so a retry holds it too."""


def build(
    own: Mapping[str, Parameter],
    indices: Indices,
    status: Sequence[Parameter],
    data: Stock,
    mean_reference: bool,
) -> pm.Model:
    """Return the model, given its own parameters by name and its priors on status."""
    years = len(data.years)
    with_error, catch_error = own["process_sd"].value != 0, has_error(own)
    with pm.Model(coords={"year": data.years, "series": data.series}) as model:
        values, places, points = biomass_program.add_values(_slots(own), indices)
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
            constant("status", status_table(status, data)),
            constant("anchor", [0.0 if indices.points.series.size else _CATCH_ONLY_ANCHOR]),
            biomass_program.no_seed(),
        )
        pm.Potential("population_and_data", density[0])
        biomass_program.add_path("biomass", record[BIOMASS])
        if catch_error:
            pm.Deterministic("catch_fit", record[CATCH, :-1], dims="year")
    return model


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
