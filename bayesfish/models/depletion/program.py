"""The depletion model as a PyMC program."""

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bayesfish.data.seasons.seasons import OTHER_SERIES
from bayesfish.models.depletion.other_series import SEASON_Q
from bayesfish.models.depletion.problem import CENTRES, Problem
from bayesfish.models.program_parts.catch import REPORTED
from bayesfish.models.program_parts.links import positive_entries
from bayesfish.models.program_parts.priors import add_scalars, add_vector
from bayesfish.models.program_parts.variables import (
    Given,
    Law,
    add_lognormal_data,
    add_variable,
    as_built_in,
    held,
)
from bayesfish.models.varying.program import in_years, vary_each
from bayesfish.priors import cv_to_log_sd
from bayesfish.processes.arrays import Array, smooth_floor
from bayesfish.processes.depletion_in_season import (
    FLOOR,
    LEAST_LEFT,
    LEAST_LEFT_SCALE,
    biomass_path,
    next_biomass,
)
from bayesfish.processes.observed_cpue import CpueError, median_cpue
from bayesfish.processes.random_effects import Effect


def build(problem: Problem) -> pm.Model:
    """Return the program: priors, each season's q and start biomass, its depletion, and data."""
    data, schedule, stated = problem.data, problem.schedule, problem.data.start_biomass.values
    pulses = [pulse.at["pulse"] for pulse in problem.pulses]
    coords = {"year": data.years, "pulse": pulses}
    coords |= {OTHER_SERIES: problem.others.names} if problem.others.names else {}
    with pm.Model(coords=coords) as program:
        p = in_years(vary_each(problem.variation, add_scalars(problem.named.values())), np.s_[:-1])
        sizes = add_vector("pulse_size", problem.pulses, "pulse")
        likely = np.maximum(problem.named["mean_biomass"].start, 2 * schedule.catch.sum(axis=1))
        likely = np.where(np.isfinite(stated), stated, likely)
        start = _add_effect("biomass", "biomass", problem, p, likely, problem.exact)
        likely_q = np.full(len(likely), problem.named["q"].start)
        q = _add_effect("season_q", "q", problem, p, likely_q, np.zeros(len(likely), dtype=bool))

        catch, gain = pm.Deterministic(REPORTED, held(schedule.catch)), held(schedule.gain)
        added = next_biomass(0.0, 0.0, p["recruitment_per_step"], p["catch_scale"] * catch, gain)
        if pulses:
            added += pt.concatenate([sizes, [0.0]])[held(schedule.pulse)]
        carry = ((1 + p["growth"]) * p["survival"])[..., None]
        biomass, carried = biomass_path(start, carry, gain, added)
        pm.Deterministic("f", catch.sum(axis=1) / start, dims="year")
        within = held(np.arange(len(data.steps) + 1) <= data.elapsed[:, None])
        least = pt.where(within, biomass / carried, 1.0).min(axis=1)
        pm.Potential("not_exhausted", -pt.softplus((LEAST_LEFT - least) / LEAST_LEFT_SCALE).sum())

        fitted = np.nonzero(np.isfinite(problem.cpue))
        season, step = map(held, fitted)
        seen = carried * smooth_floor(biomass / carried, FLOOR)
        median = median_cpue(q[season], seen[season, step], p["mean_biomass"], p["index_power"])
        _add_cpue("cpue", problem.error, median, p["cpue_sd"], held(problem.cpue[fitted]))
        if problem.others.names:
            _add_other_series(problem, seen, p)
        if (at := np.flatnonzero(data.start_biomass_cv.values)).size:
            sd = held(cv_to_log_sd(data.start_biomass_cv.values[at]))
            add_lognormal_data("start_biomass", stated[at], start[held(at)], sd, np.ones(1))
    return as_built_in(program)


def _add_effect(
    name: str, prefix: str, problem: Problem, p: Given, likely: np.ndarray, known: np.ndarray
) -> Array:
    """Add a value for each season. The ``known`` ones are data, which bear on the others."""
    years, given = problem.data.years, problem.effect(prefix, p)
    if given is None or problem.named[f"{prefix}_sd"].value == 0:
        return pm.Deterministic(name, p[CENTRES[prefix]] * held(np.ones(len(years))), dims="year")

    def draw(rng: np.random.Generator, own: Given) -> Array:
        return Effect(**own, normal=problem.normal).series(years, rng)

    def log_density(values: Array, own: Given) -> Array:
        return Effect(**own, normal=problem.normal).log_density(values, held(np.diff(years)))

    law, typical = Law("AR1", draw, log_density), held(likely)
    if known.all():
        add_variable("known_biomass", law, typical, given, dims="year", observed=held(likely))
        return pm.Deterministic(name, typical, dims="year")
    entries = positive_entries(~known, likely)
    return add_variable(name, law, typical, given, dims="year", default_transform=entries)


def _add_other_series(problem: Problem, seen: Array, p: Given) -> None:
    others, years, dims = problem.others, problem.data.years, (OTHER_SERIES, "year")
    given = {name: add_vector(name, own, OTHER_SERIES) for name, own in others.parameters.items()}
    sd, ones = given.pop("other_cpue_sd"), np.ones((len(others.names), len(years)))

    def draw(rng: np.random.Generator, own: Given) -> Array:
        return np.vstack([one.series(years, rng) for one in others.effects(own, problem.normal)])

    def log_density(values: Array, own: Given) -> Array:
        effects, gaps = others.effects(own, problem.normal), held(np.diff(years))
        return sum(one.log_density(values[i], gaps) for i, one in enumerate(effects))

    if others.varies:
        likely = ones * [[q.start] for q in others.parameters["other_q"]]
        law, entries = Law("AR1", draw, log_density), positive_entries(ones > 0, likely)
        q = add_variable(SEASON_Q, law, held(likely), given, dims=dims, default_transform=entries)
    else:
        q = pm.Deterministic(SEASON_Q, given["other_q"][:, None] * held(ones), dims=dims)
    fitted = np.nonzero(np.isfinite(others.cpue))
    series, season, step = map(held, fitted)
    median = median_cpue(q[series, season], seen[season, step], p["mean_biomass"], p["index_power"])
    _add_cpue("other_cpue", problem.error, median, sd[series], held(others.cpue[fitted]))


def _add_cpue(name: str, error: CpueError, median: Array, sd: Array, observed: Array) -> None:
    if np.isfinite(error.degrees):
        pm.StudentT(name, nu=held(error.degrees), mu=median, sigma=sd, observed=observed)
    else:
        family = pm.LogNormal if error.logged else pm.Normal
        family(name, error.on_scale(median), sd, observed=observed)
