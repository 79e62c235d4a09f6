"""The recruits in the age-structured program, and the cohorts that follow from them."""

from functools import partial

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bayesfish.models.age.design import Design
from bayesfish.models.program_parts.paths import add_path
from bayesfish.models.program_parts.variables import Given, held
from bayesfish.models.protocol.years import STATE_YEAR
from bayesfish.processes.arrays import Array, library, recur
from bayesfish.processes.mortality import a_year_older, cohort_places, numbers_at_age
from bayesfish.processes.recruitment import FEWEST_SPAWNERS, log_bias

OF_RECRUITS = ("r0", "steepness", "recruitment_", "curve_")
"""How the names of their parameters begin."""


def add_cohorts(design: Design, given: Given) -> tuple[Array, Array]:
    """Add ``log_recruitment``. Return the numbers at age, and the recruits' deviations."""
    places = map(held, cohort_places(*design.schedules.mortality.shape))
    given = {**given, **dict(zip(("places", "back"), places, strict=True))}

    def numbers(path: Array, own: Given) -> Array:
        return numbers_at_age(
            pt.exp(path), own["first"][1:], own["z"], (own["places"], own["back"])
        )

    def errors(path: Array, own: Given) -> Array:
        return new_parts(deviations(design, path, numbers(path, own), own), own)

    drawn = partial(_log_recruits, design)
    if design.scalars["recruitment_sd"].value == 0:
        path = pm.Deterministic(
            "log_recruitment", drawn(0 * given["scale"], given), dims=STATE_YEAR
        )
    else:
        typical = pt.log(given["r0"]) * pt.ones_like(given["scale"])
        path = add_path("log_recruitment", drawn, errors, error_sd(design, given), given, typical)
    return (found := numbers(path, given)), deviations(design, path, found, given)


def error_sd(design: Design, given: Given) -> Array:
    """Return the SD of what is new in each year's deviation."""
    sd, scale = given["recruitment_sd"], given["scale"]
    if design.model.recruitment_walk:
        return pt.concatenate([given["first_sd"][:1], sd * scale[1:]])
    new = pt.sqrt(1 - given["recruitment_autocorrelation"] ** 2)
    return sd * pt.concatenate([scale[:1], scale[1:] * new])


def deviations(design: Design, path: Array, numbers: Array, given: Given) -> Array:
    """Return how far each year's log recruitment is from the curve."""
    if design.model.recruitment_walk:
        return path - pt.log(given["r0"])
    spawners = (numbers * given["spawning"]).sum(axis=1)
    spawned = np.maximum(np.arange(1, len(design.schedules.sd_scale)) - design.schedules.lag, 0)
    first = (pt.concatenate([given["first"][:1], numbers[0, 1:]]) * given["spawning"][0]).sum()
    parents = pt.concatenate([first[None], spawners[held(spawned)]])
    return path - _log_expected(design, given, parents, given["scale"]) - given.get("shift", 0.0)


def new_parts(deviation: Array, given: Given) -> Array:
    """Return what the year before does not foretell of each deviation."""
    scaled = deviation / given["scale"]
    return given["scale"] * scaled[1:].inc(-given["recruitment_autocorrelation"] * scaled[:-1])


def _log_expected(design: Design, given: Given, parents: Array, scale: Array) -> Array:
    recruits = given["r0"] * design.curve.given(given)(parents + FEWEST_SPAWNERS)
    bias = log_bias(given["recruitment_sd"] * scale, design.model.bias_correct)
    return library(recruits).log(recruits) - bias


def _log_recruits(design: Design, errors: Array, given: Given) -> Array:
    return library(errors).log(run(design, errors, given, 0 * given["z"][1:])[:, 0])


def run(design: Design, errors: Array, given: Given, survival: Array) -> Array:
    """Return numbers by year and age, from the recruits' new parts and the survival errors."""
    xp, lag = library(errors), design.schedules.lag
    z, spawning, scale, first = (given[name] for name in ("z", "spawning", "scale", "first"))

    def year(own: Given, numbers: Array, carried: Array, *rest: Array) -> list[Array]:
        *waiting, z, spawning, following, scale, error, survival, shift = rest
        older = a_year_older(numbers * xp.exp(-z)) * xp.exp(survival)
        parents, *waiting = *waiting, (numbers * spawning if lag else older * following).sum()
        scaled = own["recruitment_autocorrelation"] * carried + error / scale
        young = xp.exp(_log_expected(design, own, parents, scale) + scale * scaled + shift)
        return [xp.concatenate([young[None], older[1:]]), scaled, *waiting]

    shift, parents = given.get("shift", 0 * scale), (first * spawning[0]).sum()
    young = xp.exp(_log_expected(design, given, parents, scale[0]) + errors[0] + shift[0])
    start = xp.concatenate([young[None], first[1:]])
    state = [start, errors[0] / scale[0], *[(start * spawning[0]).sum()] * max(lag - 1, 0)]
    by_year = [z[:-1], spawning[:-1], spawning[1:], scale[1:], errors[1:], survival, shift[1:]]
    rates = {name: value for name, value in given.items() if name.startswith(OF_RECRUITS)}
    return recur(year, state, by_year, rates)[0]
