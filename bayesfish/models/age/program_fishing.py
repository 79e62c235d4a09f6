"""The fleets' F in the age-structured program."""

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bayesfish.errors import InputError
from bayesfish.models.age.design import Design
from bayesfish.models.age.missing_catch import Gaps
from bayesfish.models.program_parts.links import Entries, Link
from bayesfish.models.program_parts.variables import Given, Law, add_variable, held
from bayesfish.processes.arrays import Array
from bayesfish.processes.mortality import F_LIMIT_STEEPNESS

_MOST_TRIES = 1000


def add_f(design: Design, curves: Array) -> Array:
    """Add ``f_fleet``, and return F by fleet, year and age before any fish are released."""
    gaps, max_f = Gaps.of(design), design.model.max_f
    fleet, row, likely = gaps.fished(design)
    source = np.full(design.data.catch.shape[::-1], len(row))
    source[row, fleet] = np.arange(len(row))
    entries = Entries([Link("log")], [len(row)], source, [0.0])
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
        return own.sum() + gaps.log_density(log_f)

    law = Law("LogNormal" if precision.all() else "LogFlat", draw, log_density)
    typical, dims = held(np.append(likely, 0.0)[source]), ("year", "fleet")
    f = add_variable("f_fleet", law, typical, {}, dims=dims, default_transform=entries)
    # The last catch year's fishing goes on in the year after.
    return pt.concatenate([f, f[-1:]]).T[..., None] * curves[held(design.blocks.of_fleet)]


def name_mean_f(design: Design, numbers: Array, f: Array) -> None:
    """Add ``f``, the mean over the reported ages."""
    life, weights = design.schedules, held(1.0 * design.schedules.reported)
    if life.f_weighting != "none":
        weights *= numbers * (held(life.stock_weight) if life.f_weighting == "biomass" else 1.0)
    pm.Deterministic("f", ((weights * f).sum(axis=-1) / weights.sum(axis=-1))[:-1], dims="year")
