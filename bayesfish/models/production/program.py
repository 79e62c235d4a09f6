"""The production model as a PyMC program."""

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bayesfish.data import Stock
from bayesfish.models.index_settings import TYPICAL_DEPLETION
from bayesfish.models.production.program_status import Status
from bayesfish.models.production.reference_points import at_peak
from bayesfish.models.production.settings import ProductionSettings
from bayesfish.models.production.step import curve_of
from bayesfish.models.program_parts.catch import add_catch
from bayesfish.models.program_parts.indices import add_indices
from bayesfish.models.program_parts.paths import STATE_YEAR, add_by_year, add_path, year_coords
from bayesfish.models.program_parts.priors import add_scalars
from bayesfish.models.program_parts.variables import Given, as_built_in, held
from bayesfish.processes.arrays import Array, library, recur
from bayesfish.processes.observed_indices import part_way
from bayesfish.processes.production import next_depletion, shape_at_peak


def build(model: ProductionSettings, data: Stock) -> pm.Model:
    """Return the program: priors, the path of log B/K, and the indices."""
    own = model.own_parameters(data)
    with pm.Model(coords=year_coords(data)) as program:
        p = add_scalars(own.values())
        if "bmsy_k" in p:
            p["shape"] = pm.Deterministic("shape", shape_at_peak(p["bmsy_k"]))
        removal = add_catch(own, p, data) / p["k"]
        dynamics = {name: p[name] for name in _DYNAMICS if name in p} | {"removal": removal}
        flat = held(np.full(len(data.years) + 1, np.log(TYPICAL_DEPLETION)))
        status = Status(model, data, at_peak(p, model.reference == "mean"), removal)

        if model.process_sd == 0:
            path = pm.Deterministic("log_depletion", run(0 * flat, dynamics), dims=STATE_YEAR)
        else:
            limits = status.limits()
            path = add_path("log_depletion", run, errors, p["process_sd"], dynamics, flat, limits)
        depletion = pt.exp(path)
        add_by_year("biomass", p["k"] * depletion)
        pm.Deterministic("f", removal / depletion[:-1], dims="year")

        def seen(series: np.ndarray, year: np.ndarray) -> Array:
            at = held(year)
            if not (timing := data.timing_by_year.values[series, year]).any():
                return p["k"] * depletion[at]
            # The year after the last catch is fished at the last harvest rate.
            taken = pt.concatenate([removal, removal[-1:] * depletion[-1] / depletion[-2]])
            end = next_depletion(path, taken, *curve_of(p))
            return p["k"] * part_way(depletion[at], end[at], held(timing))

        add_indices(model.fitted_indices(data, own["k"].start), data, seen, p["k"])
        status.add(path)
    return as_built_in(program)


_DYNAMICS = ("r", "shape", "limit_depletion", "initial_depletion")


def run(errors: Array, given: Given) -> Array:
    """Return log B/K in each year, from its process errors."""

    def year(own: Given, last: Array, removal: Array, error: Array) -> list[Array]:
        return [library(last).log(next_depletion(last, removal, *curve_of(own))) + error]

    first = library(errors).log(given["initial_depletion"]) + errors[0]
    return recur(year, [first], [given["removal"], errors[1:]], given)[0]


def errors(path: Array, given: Given) -> Array:
    """Return the process errors of a path of log B/K."""
    expected = next_depletion(path[:-1], given["removal"], *curve_of(given))
    return path - pt.log(pt.concatenate([given["initial_depletion"][None], expected]))
