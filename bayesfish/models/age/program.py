"""The age-structured model as a PyMC program."""

from functools import partial

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bayesfish.models.age import program_data, program_fishing
from bayesfish.models.age.biology import Table
from bayesfish.models.age.design import Design
from bayesfish.models.age.selectivity_blocks import NAME, TERM
from bayesfish.models.index_settings import Indices
from bayesfish.models.program_parts.paths import STATE_YEAR, add_by_year, add_path, year_coords
from bayesfish.models.program_parts.priors import add_scalars, add_vector
from bayesfish.models.program_parts.variables import Given, as_built_in, held
from bayesfish.processes.arrays import Array, library, recur, smooth_floor
from bayesfish.processes.mortality import (
    a_year_older,
    cohort_places,
    numbers_at_age,
    spawning_output,
    survivorship,
)
from bayesfish.processes.recruitment import FEWEST_INITIAL_RECRUITS, FEWEST_SPAWNERS, log_bias


def build(design: Design, indices: Indices, series_scale: Table) -> pm.Model:
    """Return the program: priors, fishing, the first year, the recruits, and the data.

    Its tables are by year and age, and run through the year after the last catch.
    """
    life, (years, ages) = design.schedules, design.schedules.mortality.shape
    with pm.Model(coords=year_coords(design.data) | design.coords) as program:
        p = add_scalars(own for own in design.scalars.values() if own.name not in design.unused)
        curves = design.blocks.curves(add_vector(NAME, design.blocks.parameters, TERM))
        curves = pm.Deterministic("selectivity", curves, dims=("block", "age"))
        fished = program_fishing.add_f(design, curves)
        f = (fished * held(life.dead)).sum(axis=0)
        m = p["mortality_multiplier"] * p.get("natural_mortality", 1.0) * held(life.mortality)
        spawning = partial(_spawning, design)
        b0 = p["r0"] * (survivorship(m[-1]) * spawning(-1, m[-1], 0.0)).sum()

        # With no lag, a year's recruits cannot wait on its fishing, so the last year's stands.
        before = f if life.lag else pt.concatenate([f[:1], f[:-1]])
        given = {name: p[name] for name in p if name.startswith(_OF_RECRUITS)} | {
            "first": _add_first_year(design, p, m[0], f, b0),
            "z": m + f,
            "spawning": spawning(slice(None), m, before) / b0,
            "scale": held(life.sd_scale),
        }
        given["places"], given["back"] = map(held, cohort_places(years, ages))
        log_recruits = _add_recruits(design, given)
        numbers = _numbers(log_recruits, given)
        add_by_year("numbers", numbers, "age")
        add_by_year("recruitment_deviation", _deviations(design, log_recruits, given))
        add_by_year("biomass", (numbers * spawning(slice(None), m, f)).sum(axis=1))
        program_fishing.name_mean_f(design, numbers, f)

        stock = program_data.Population(design, numbers, given["z"], fished, curves)
        stock.add_catches()
        stock.add_indices(indices, series_scale, b0)
        stock.add_compositions()
    return as_built_in(program)


_OF_RECRUITS = ("r0", "steepness", "recruitment_", "curve_")


def _spawning(design: Design, rows: int | slice, m: Array, f: Array) -> Array:
    life = design.schedules
    before = held(life.m_before_spawning[rows]) * m, held(life.f_before_spawning[rows]) * f
    return spawning_output(held(life.fecundity[rows]), *before)


def _add_first_year(design: Design, p: Given, m: Array, f: Array, b0: Array) -> Array:
    """Return the first numbers at age. The first age only counts among that year's parents."""
    if design.free_start:
        usual = pt.log(p["r0"] * survivorship(m + f[0])[1:])
        older = pm.LogNormal("initial_numbers", usual, p["initial_numbers_sd"], dims="older_age")
        return pt.concatenate([[0.0], older])
    pattern = f[held(np.flatnonzero((design.data.catch.values != 0).any(axis=0))[0])]
    earlier = p["initial_f"] * pattern / pattern.max()
    alive = p["r0"] * survivorship(m + earlier)
    level = design.curve.given(p).equilibrium((alive * _spawning(design, 0, m, earlier)).sum() / b0)
    return alive * smooth_floor(level, FEWEST_INITIAL_RECRUITS)


def _add_recruits(design: Design, given: Given) -> Array:
    """Add the path of log recruitment, whose deviations from the curve are an AR(1) process."""
    scale, rho = given["scale"], given["recruitment_autocorrelation"]
    if design.scalars["recruitment_sd"].value == 0:
        return pm.Deterministic("log_recruitment", _run(design, 0 * scale, given), dims=STATE_YEAR)

    def errors(path: Array, own: Given) -> Array:
        scaled = _deviations(design, path, own) / own["scale"]
        return own["scale"] * scaled[1:].inc(-own["recruitment_autocorrelation"] * scaled[:-1])

    sd = given["recruitment_sd"] * pt.concatenate([scale[:1], scale[1:] * pt.sqrt(1 - rho**2)])
    typical = pt.log(given["r0"]) * pt.ones_like(scale)
    return add_path("log_recruitment", partial(_run, design), errors, sd, given, typical)


def _log_expected(design: Design, given: Given, parents: Array, scale: Array) -> Array:
    recruits = given["r0"] * design.curve.given(given)(parents + FEWEST_SPAWNERS)
    bias = log_bias(given["recruitment_sd"] * scale, design.model.bias_correct)
    return library(recruits).log(recruits) - bias


def _numbers(path: Array, given: Given) -> Array:
    places = given["places"], given["back"]
    return numbers_at_age(pt.exp(path), given["first"][1:], given["z"], places)


def _deviations(design: Design, path: Array, given: Given) -> Array:
    """Return how far each year's log recruitment is from the curve."""
    spawners = (_numbers(path, given) * given["spawning"]).sum(axis=1)
    spawned = np.maximum(np.arange(1, len(design.schedules.sd_scale)) - design.schedules.lag, 0)
    first = (given["first"] * given["spawning"][0]).sum(keepdims=True)
    parents = pt.concatenate([first, spawners[held(spawned)]])
    return path - _log_expected(design, given, parents, given["scale"])


def _run(design: Design, errors: Array, given: Given) -> Array:
    """Return log recruitment in each year, from what is new in each year's deviation."""
    xp, lag = library(errors), design.schedules.lag
    z, spawning, scale, first = (given[name] for name in ("z", "spawning", "scale", "first"))

    def year(own: Given, numbers: Array, carried: Array, *rest: Array) -> list[Array]:
        *waiting, z, spawning, following, scale, error = rest
        older = a_year_older(numbers * xp.exp(-z))
        parents, *waiting = *waiting, (numbers * spawning if lag else older * following).sum()
        scaled = own["recruitment_autocorrelation"] * carried + error / scale
        young = xp.exp(_log_expected(design, own, parents, scale) + scale * scaled)
        return [xp.concatenate([young[None], older[1:]]), scaled, *waiting]

    young = xp.exp(_log_expected(design, given, (first * spawning[0]).sum(), scale[0]) + errors[0])
    start = xp.concatenate([young[None], first[1:]])
    state = [start, errors[0] / scale[0], *[(start * spawning[0]).sum()] * max(lag - 1, 0)]
    by_year = [z[:-1], spawning[:-1], spawning[1:], scale[1:], errors[1:]]
    rates = {name: value for name, value in given.items() if name.startswith(_OF_RECRUITS)}
    return xp.log(recur(year, state, by_year, rates)[0][:, 0])
