"""The production model with yearly steps as a PyMC program."""

from collections.abc import Callable

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bayesfish.data import Stock
from bayesfish.models.index_settings import TYPICAL_DEPLETION
from bayesfish.models.production.catch_only import Melding, is_melded, stated_ranges
from bayesfish.models.production.program_status import Status
from bayesfish.models.production.settings import ProductionSettings
from bayesfish.models.production.step import AUTOCORRELATION, curve_of, rebased, run
from bayesfish.models.program_parts.auxiliary import add_auxiliary
from bayesfish.models.program_parts.catch import add_catch
from bayesfish.models.program_parts.indices import add_indices
from bayesfish.models.program_parts.paths import add_by_year, add_path
from bayesfish.models.program_parts.priors import add_scalars
from bayesfish.models.program_parts.variables import Given, as_built_in, held
from bayesfish.models.protocol.years import STATE_YEAR, year_coords
from bayesfish.models.varying.program import in_years, vary_each
from bayesfish.priors.parameters import LEVEL
from bayesfish.processes.arrays import Array
from bayesfish.processes.observed_indices import part_way
from bayesfish.processes.production import DEPLETION_FLOOR, next_depletion, shape_at_peak

PAST = np.s_[:-1]
_FIRMNESS = 100.0
_DYNAMICS = ("r", "k", "shape", "limit_depletion", "initial_depletion")


def build(model: ProductionSettings, data: Stock) -> pm.Model:
    """Return the program: priors, the path of log B/K, and the data."""
    with pm.Model(coords=year_coords(data)) as program:
        p = add_parameters(model, data)
        removal = add_catch(model, p, data) / in_years(p, PAST)["k"]
        given, status = dynamics(p) | {"removal": removal}, Status(model, data, p, removal)
        path = add_depletion(status, to_path, errors, given)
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
        if is_melded(model, data):
            add_melding(status, path, errors(path, given))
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
    (forward, back, given), p = ways_and_given, status.values
    flat = held(np.full(len(status.data.years) + 1, np.log(TYPICAL_DEPLETION)))
    if status.model.process_sd == 0:
        path = pm.Deterministic("log_depletion", forward(0 * flat, given), dims=STATE_YEAR)
    else:
        law = {"df": p.get("process_df"), "log_slope": log_slope}
        if AUTOCORRELATION in p:
            law["kept"] = (p[AUTOCORRELATION] * pt.ones_like(flat))[0].set(0.0)
        ways = forward, back, p["process_sd"], given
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


def add_melding(status: Status, path: Array, missed: Array) -> None:
    """Add what a fit with no index needs for its stated ranges to be followed."""
    model, data, p = status.model, status.data, status.values
    # A stock that falls through the floor has not given its catch.
    short = pt.maximum(np.log(DEPLETION_FLOOR) - (path - missed)[1:], 0)
    pm.Potential("catches_taken", -_FIRMNESS * (short**2).sum())
    if ranges := stated_ranges(model, data):
        ratios = [status.log_ratio(own, path) if own.at else pt.log(p[own.name]) for own in ranges]
        found = Melding.of(model, data)
        lines = Melding(held(found.knots), held(found.rises))
        pm.Potential("ranges_as_stated", lines.log_density(pt.stack(ratios)[:, None])[0])


def to_path(errors: Array, given: Given) -> Array:
    """Return log B/K in each year, from its process errors."""
    return run(errors, given, in_years(given, PAST)["r"] + 0 * errors[1:])


def errors(path: Array, given: Given) -> Array:
    """Return the process errors of a path of log B/K."""
    expected = next_depletion(path[:-1], given["removal"], *curve_of(in_years(given, PAST)))
    first = pt.log(given["initial_depletion"])[None]
    return path - pt.concatenate([first, pt.log(expected) + rebased(given)])
