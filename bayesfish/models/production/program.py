"""The production model with yearly steps as a PyMC program."""

from collections.abc import Callable

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bayesfish.data import Stock
from bayesfish.models.index_settings import TYPICAL_DEPLETION
from bayesfish.models.production.program_status import Status
from bayesfish.models.production.settings import ProductionSettings
from bayesfish.models.production.step import AUTOCORRELATION, curve_of
from bayesfish.models.program_parts.auxiliary import add_auxiliary
from bayesfish.models.program_parts.catch import add_catch
from bayesfish.models.program_parts.indices import add_indices
from bayesfish.models.program_parts.paths import STATE_YEAR, add_by_year, add_path, year_coords
from bayesfish.models.program_parts.priors import add_scalars
from bayesfish.models.program_parts.variables import Given, as_built_in, held
from bayesfish.models.varying.program import in_years, vary_each
from bayesfish.priors.parameters import LEVEL
from bayesfish.processes.arrays import Array, library, recur
from bayesfish.processes.observed_indices import part_way
from bayesfish.processes.production import next_depletion, shape_at_peak

PAST = np.s_[:-1]
_DYNAMICS = ("r", "k", "shape", "limit_depletion", "initial_depletion")


def build(model: ProductionSettings, data: Stock) -> pm.Model:
    """Return the program: priors, the path of log B/K, and the data."""
    with pm.Model(coords=year_coords(data)) as program:
        p = add_parameters(model, data)
        removal = add_catch(model, p, data) / in_years(p, PAST)["k"]
        given, status = dynamics(p) | {"removal": removal}, Status(model, data, p, removal)
        path = add_depletion(status, run, errors, given)
        depletion = pt.exp(path)
        f = pm.Deterministic("f", removal / depletion[:-1], dims="year")

        def seen(series: np.ndarray, year: np.ndarray) -> Array:
            at = held(year)
            if not (timing := data.timing_by_year.values[series, year]).any():
                return (p["k"] * depletion)[at]
            # The year after the last catch is fished at the last harvest rate.
            taken = pt.concatenate([removal, f[-1:] * depletion[-1]])
            end = p["k"] * next_depletion(path, taken, *curve_of(p))
            return part_way((p["k"] * depletion)[at], end[at], held(timing))

        add_data(status, path, seen, f)
    return as_built_in(program)


def add_parameters(model: ProductionSettings, data: Stock) -> dict[str, Array]:
    """Add the parameters that are one number each, or one a year if they vary."""
    levels = add_scalars(model.own_parameters(data).values())
    p = vary_each(model.time_variation(data), levels) | {"k" + LEVEL: levels["k"]}
    if "bmsy_k" in p:
        p["shape"] = pm.Deterministic("shape", shape_at_peak(p["bmsy_k"]))
    return p


def dynamics(p: Given) -> dict[str, Array]:
    """Return the parameters on which the path depends. K bears on it only if it varies."""
    return {name: p[name] for name in _DYNAMICS if name in p and (name != "k" or p[name].ndim)}


def add_depletion(status: Status, *ways_and_given: Array, log_slope: Array = None) -> Array:
    """Add the path of log B/K and the biomass, from the two ways and the given of `add_path`."""
    (to_path, to_errors, given), p = ways_and_given, status.values
    flat = held(np.full(len(status.data.years) + 1, np.log(TYPICAL_DEPLETION)))
    if status.model.process_sd == 0:
        path = pm.Deterministic("log_depletion", to_path(0 * flat, given), dims=STATE_YEAR)
    else:
        law = {"df": p.get("process_df"), "log_slope": log_slope}
        if AUTOCORRELATION in p:
            law["kept"] = (p[AUTOCORRELATION] * pt.ones_like(flat))[0].set(0.0)
        ways = to_path, to_errors, p["process_sd"], given
        path = add_path("log_depletion", *ways, flat, status.limits(), **law)
    add_by_year("biomass", p["k"] * pt.exp(path))
    return path


def add_data(status: Status, path: Array, seen: Callable[..., Array], f: Array) -> None:
    """Add the indices, any data on fishing pressure, and the priors on status."""
    model, data, p = status.model, status.data, status.values
    indices = model.fitted_indices(data, model.typical_b0(data))
    add_indices(indices, data, seen, p["k" + LEVEL], df=p.get("index_df"))
    add_auxiliary(model, data, p, f)
    status.add(path)


def rebased(given: Given) -> Array:
    """Return what is added to log B/K at the turn of each year, because K changes."""
    return library(k).log(k[:-1] / k[1:]) if (k := given.get("k")) is not None else 0.0


def run(errors: Array, given: Given) -> Array:
    """Return log B/K in each year, from its process errors."""

    def year(own: Given, last: Array, removal: Array, error: Array, r: Array) -> list[Array]:
        expected = next_depletion(last, removal, *curve_of({**own, "r": r}))
        return [library(last).log(expected) + error]

    first = library(errors).log(given["initial_depletion"]) + errors[0]
    form = {name: given[name] for name in ("shape", "limit_depletion") if name in given}
    r = in_years(given, PAST)["r"] + 0 * errors[1:]
    return recur(year, [first], [given["removal"], errors[1:] + rebased(given), r], form)[0]


def errors(path: Array, given: Given) -> Array:
    """Return the process errors of a path of log B/K."""
    expected = next_depletion(path[:-1], given["removal"], *curve_of(in_years(given, PAST)))
    first = pt.log(given["initial_depletion"])[None]
    return path - pt.concatenate([first, pt.log(expected) + rebased(given)])
