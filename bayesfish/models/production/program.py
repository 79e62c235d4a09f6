"""The production model as a PyMC program."""

from collections.abc import Sequence

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bayesfish.data import Stock
from bayesfish.models.index_settings import TYPICAL_DEPLETION
from bayesfish.models.production.reference_points import at_peak
from bayesfish.models.production.settings import ProductionSettings
from bayesfish.models.production.status_priors import log_limits
from bayesfish.models.production.step import curve_of
from bayesfish.models.program_parts.catch import add_catch
from bayesfish.models.program_parts.indices import add_indices
from bayesfish.models.program_parts.paths import STATE_YEAR, add_by_year, add_path, year_coords
from bayesfish.models.program_parts.priors import add_scalars, log_density
from bayesfish.models.program_parts.variables import Given, as_built_in, held
from bayesfish.priors.parameters import Parameter
from bayesfish.processes.arrays import Array, library, recur
from bayesfish.processes.observed_indices import part_way
from bayesfish.processes.production import next_depletion, shape_at_peak


def build(model: ProductionSettings, data: Stock) -> pm.Model:
    """Return the program: priors, the path of log B/K, and the indices."""
    own, status = model.own_parameters(data), model.status_parameters(data, implicit=True)
    with pm.Model(coords=year_coords(data)) as program:
        p = add_scalars(own.values())
        if "bmsy_k" in p:
            p["shape"] = pm.Deterministic("shape", shape_at_peak(p["bmsy_k"]))
        removal = add_catch(own, p, data) / p["k"]
        dynamics = {name: p[name] for name in _DYNAMICS if name in p} | {"removal": removal}
        flat = held(np.full(len(data.years) + 1, np.log(TYPICAL_DEPLETION)))
        ratios = [_ratio(one, p, removal, data, model.reference == "mean") for one in status]

        if model.process_sd == 0:
            path = pm.Deterministic("log_depletion", run(0 * flat, dynamics), dims=STATE_YEAR)
        else:
            limits = _limits(status, ratios)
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
        for prior, (at, sign, offset) in zip(status, ratios, strict=True):
            if prior.name != "f":
                log_ratio = sign * path[at] + offset
                name = f"{prior.name}_prior_{prior.at['year']}"
                pm.Potential(name, log_density([prior], pt.exp(log_ratio)) + log_ratio)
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


def _ratio(prior: Parameter, p: Given, removal: Array, data: Stock, mean: bool) -> Array:
    """Return the year's place, a sign and an offset: the ratio's log is sign·log B/K + offset."""
    at, points = held(prior.at["year"] - data.years[0]), at_peak(p, mean)
    if prior.name in ("depletion", "b_bmsy"):
        return at, 1, pt.log(p["k"] / points["b_msy"]) if prior.name == "b_bmsy" else pt.zeros(())
    return at, -1, pt.log(removal[at] / (points["f_msy"] if prior.name == "f_fmsy" else 1))


def _limits(status: Sequence[Parameter], ratios: Sequence[Array]) -> Array:
    """Return the places and limits of log B/K that the priors with hard limits give."""
    rows = [
        (at, *[sign * (held(limit) - offset) for limit in log_limits(prior)][::sign])
        for prior, (at, sign, offset) in zip(status, ratios, strict=True)
        if prior.limits != (0, np.inf)
    ]
    return tuple(map(pt.stack, zip(*rows, strict=True))) if rows else None
