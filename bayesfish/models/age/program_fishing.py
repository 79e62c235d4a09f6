"""The fleets' F in the age-structured program."""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bayesfish.errors import InputError
from bayesfish.models.age.design import Design
from bayesfish.models.age.missing_catch import Gaps
from bayesfish.models.age.selectivity_blocks import NAME, SELECTED_DIMS
from bayesfish.models.age.selectivity_priors import TERM
from bayesfish.models.age.wandering import Walk
from bayesfish.models.program_parts.links import Entries, Link
from bayesfish.models.program_parts.priors import add_vector
from bayesfish.models.program_parts.variables import Given, Law, add_variable, held
from bayesfish.models.varying.program import vary
from bayesfish.models.varying.whole_model import TimeVariation
from bayesfish.processes.arrays import Array, normal_log_density
from bayesfish.processes.mortality import F_LIMIT_STEEPNESS

_MOST_TRIES = 1000
# After the generator, the size and the typical value.
_FIRST_GIVEN = 3


def add_fishing(design: Design, p: Given, variation: TimeVariation) -> tuple[Array, Given]:
    """Return F by fleet, year and age before any fish are released, and what is selected."""
    values = vary(variation, NAME, add_vector(NAME, design.blocks.parameters, TERM))
    f, walking = _add_walk(design, design.walk, p) if design.walk else (None, None)
    selected = {
        name: pm.Deterministic(name, pt.as_tensor(table), dims=SELECTED_DIMS[name])
        for name, table in design.selected(values, p, walking).items()
    }
    curves = selected["selectivity"][held(design.blocks.of_fleet)]
    f = _add_free_f(design, selected) if f is None else f
    # The last catch year's fishing goes on in the year after.
    return pt.concatenate([f, f[-1:]]).T[..., None] * curves, selected


def _add_walk(design: Design, walk: Walk, p: Given) -> tuple[Array, Array]:
    """Add ``log_f``, which walks on unseen through a year with no catch, and ``f_fleet``."""
    years, (centre, sd) = len(design.data.years), walk.first.T

    def draw(rng: np.random.Generator, given: Given) -> Array:
        return walk.draw(given, years, rng)

    def log_density(log_f: Array, given: Given) -> Array:
        first = normal_log_density(log_f[0] - held(centre), held(sd))
        return first.sum() + walk.given(given, held).log_density(log_f).sum()

    known, shape = design.totals[0], np.zeros(len(walk.labels))
    np.maximum.at(shape, walk.state_of, walk.typical)
    levels = [
        np.interp(range(years), known.row[known.fleet == i], design.starting_f[known.fleet == i])
        for i in walk.fleet
    ]
    # No two start alike, since the largest of equals has no gradient.
    typical = np.log(np.transpose(levels) * shape) + 1e-3 * np.arange(len(shape))
    given = {name: p[name] for name in p if name.startswith("f_walk")}
    law = Law("RandomWalk", draw, log_density)
    log_f = add_variable("log_f", law, held(typical), given, dims=("year", "f_state"))
    full, walking = walk.fishing(log_f, held)
    active = held(1.0 * (design.data.catch.values != 0).T)
    return pm.Deterministic("f_fleet", full * active, dims=("year", "fleet")), walking


def _add_free_f(design: Design, selected: Given) -> Array:
    """Add ``f_fleet``, with a value of its own for each fleet and year."""
    gaps, max_f = Gaps.of(design), design.model.max_f
    fleet, row, likely = gaps.fished(design)
    source = np.full(design.data.catch.shape[::-1], len(row))
    source[row, fleet] = np.arange(len(row))
    entries, given = Entries([Link("log")], [len(row)], source, [0.0]), {}
    if design.by_length:
        # A catch pins F times what is selected, and curves in length are far from straight.
        blocks, (offered, typical) = (
            design.blocks.of_fleet[fleet, row],
            design.typical_offer(fleet, row),
        )
        taken = selected["selectivity"][held(blocks)] * design.weight_ratio(selected, blocks)
        given = {"unit": held(typical) / (taken * held(offered)).sum(axis=1)}
        entries = _InUnits([Link("log")], [len(row)], source, [0.0])
    centre, precision = design.f_priors[fleet].T

    def draw(rng: np.random.Generator, _: Given) -> Array:
        if not precision.all():
            raise InputError(
                "The prior of log F is flat, and cannot be drawn from. Give every fleet an "
                "f_prior, or fix F with pm.do(program, {'f_fleet': values})."
            )
        f, waiting = np.zeros(len(row)), np.ones(len(row), dtype=bool)
        for _try in range(_MOST_TRIES):
            f[waiting] = rng.lognormal(centre, precision**-0.5)[waiting]
            waiting &= rng.exponential(size=len(f)) < (f / max_f) ** F_LIMIT_STEEPNESS
            if not waiting.any():
                return np.append(f, 0.0)[source]
        raise InputError("The f_prior has next to no weight below max_f.")

    def log_density(f: Array, _: Given) -> Array:
        log_f = pt.log(entries.groups(f)[0])
        limit = pt.exp(F_LIMIT_STEEPNESS * (log_f - held(np.log(max_f))))
        own = -held(precision) * (log_f - held(centre)) ** 2 / 2 - limit - log_f
        return own.sum() + gaps.log_density(log_f, held)

    law = Law("LogNormal" if precision.all() else "LogFlat", draw, log_density)
    typical, dims = held(np.append(likely, 0.0)[source]), ("year", "fleet")
    return add_variable("f_fleet", law, typical, given, dims=dims, default_transform=entries)


class _InUnits(Entries):
    """Logs of the free entries, each over a unit that is the variable's first given input."""

    def forward(self, value: Array, *inputs: Any) -> Array:
        return super().forward(value) - pt.log(inputs[_FIRST_GIVEN])

    def backward(self, value: Array, *inputs: Any) -> Array:
        return super().backward(value + pt.log(inputs[_FIRST_GIVEN]))

    def log_jac_det(self, value: Array, *inputs: Any) -> Array:
        return super().log_jac_det(value + pt.log(inputs[_FIRST_GIVEN]))


def name_mean_f(design: Design, numbers: Array, f: Array) -> None:
    """Add ``f``, the mean over the reported ages."""
    life, weights = design.schedules, held(1.0 * design.schedules.reported)
    if life.f_weighting != "none":
        weights *= numbers * (held(life.stock_weight) if life.f_weighting == "biomass" else 1.0)
    pm.Deterministic("f", ((weights * f).sum(axis=-1) / weights.sum(axis=-1))[:-1], dims="year")
