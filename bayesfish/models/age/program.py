"""The age-structured model as a PyMC program."""

from functools import partial

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bayesfish.models.age import program_data, program_fishing
from bayesfish.models.age.biology import Table
from bayesfish.models.age.design import Design
from bayesfish.models.age.program_recruits import OF_RECRUITS, add_cohorts
from bayesfish.models.age.program_survival import add_numbers
from bayesfish.models.age.wandering import GROUP_DIMS
from bayesfish.models.index_settings import Indices
from bayesfish.models.program_parts.paths import add_by_year
from bayesfish.models.program_parts.priors import add_scalars, add_vector
from bayesfish.models.program_parts.variables import Given, as_built_in, held
from bayesfish.models.protocol.years import year_coords
from bayesfish.models.varying.program import vary_each
from bayesfish.processes.arrays import Array, smooth_floor
from bayesfish.processes.mortality import (
    spawning_output,
    survivorship,
)
from bayesfish.processes.recruitment import FEWEST_INITIAL_RECRUITS


def build(design: Design, indices: Indices, series_scale: Table) -> pm.Model:
    """Return the program: priors, fishing, the first year, the recruits, and the data.

    Its tables are by year and age, and run through the year after the last catch.
    """
    life = design.schedules
    with pm.Model(coords=year_coords(design.data) | design.coords) as program:
        p = add_scalars(own for own in design.scalars.values() if own.name not in design.unused)
        by_year = vary_each(indices.variation, p)
        for name in (name for name in GROUP_DIMS if name in design.vectors):
            p[name] = add_vector(name, design.vectors[name], GROUP_DIMS[name])
        fished, selected = program_fishing.add_fishing(design, p, indices.variation)
        f = (fished * held(life.dead)).sum(axis=0)
        table = held(life.mortality)
        level, m = (
            (own["mortality_multiplier"] * own.get("natural_mortality", 1.0))[..., None] * table
            for own in (p, by_year)
        )
        spawning = partial(_spawning, design)
        b0 = p["r0"] * (survivorship(level[-1]) * spawning(-1, level[-1], 0.0)).sum()

        # With no lag, a year's recruits cannot wait on its fishing, so the last year's stands.
        before = f if life.lag else pt.concatenate([f[:1], f[:-1]])
        given = {name: p[name] for name in p if name.startswith((*OF_RECRUITS, "survival_"))} | {
            "z": m + f,
            "spawning": spawning(slice(None), m, before) / b0,
            "scale": held(life.sd_scale),
        }
        if "r0" in indices.variation:
            given["shift"] = pt.log(by_year["r0"] / p["r0"])
        given |= _add_first_year(design, p, m[0], f, b0)
        numbers, deviations = (add_numbers if design.survival else add_cohorts)(design, given)
        add_by_year("numbers", numbers, "age")
        add_by_year("recruitment_deviation", deviations)
        add_by_year("biomass", (numbers * spawning(slice(None), m, f)).sum(axis=1))
        program_fishing.name_mean_f(design, numbers, f)

        stock = program_data.Population(design, {**p, **selected}, numbers, given["z"], fished)
        stock.add_catches()
        stock.add_compositions(stock.add_indices(indices, series_scale, b0))
    return as_built_in(program)


def _spawning(design: Design, rows: int | slice, m: Array, f: Array) -> Array:
    life = design.schedules
    before = held(life.m_before_spawning[rows]) * m, held(life.f_before_spawning[rows]) * f
    return spawning_output(held(life.fecundity[rows]), *before)


def _add_first_year(design: Design, p: Given, m: Array, f: Array, b0: Array) -> Given:
    """Return the ``first`` numbers at age, whose first age only counts among that year's parents.

    With survival errors they are a centre, and come with the SDs by age.
    """
    found = (
        {"survival_sd": p["survival_sd"][held(design.survival.sd_of)]} if design.survival else {}
    )
    if not design.free_start:
        pattern = f[held(np.flatnonzero((design.data.catch.values != 0).any(axis=0))[0])]
        earlier = p["initial_f"] * pattern / pattern.max()
        alive = p["r0"] * survivorship(m + earlier)
        ratio = (alive * _spawning(design, 0, m, earlier)).sum() / b0
        level = smooth_floor(design.curve.given(p).equilibrium(ratio), FEWEST_INITIAL_RECRUITS)
        found |= {"first_sd": found["survival_sd"]} if found else {}
        return found | {"first": alive * level}
    older, sd = p["r0"] * survivorship(m + f[0])[1:], p["initial_numbers_sd"]
    if not design.survival:
        older = pm.LogNormal("initial_numbers", pt.log(older), sd, dims="older_age")
    sds = sd * held(np.ones(len(design.schedules.ages) - 1))
    return found | {"first": pt.concatenate([[0.0], older]), "first_sd": sds}
