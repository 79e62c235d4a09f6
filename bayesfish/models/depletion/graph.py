"""The depletion model's PyMC graph. Every variant has the same form, and differs only in data."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bayesfish.data.seasons import Seasons
from bayesfish.models.arrays import Array
from bayesfish.models.depletion import guide
from bayesfish.models.depletion.cpue_error import CpueError
from bayesfish.models.depletion.dynamics import Dynamics, Schedule
from bayesfish.models.depletion.effects_loop import COLUMNS, RATES, seasons_density
from bayesfish.models.depletion.means import add_means
from bayesfish.models.packed import Slot, add_packed
from bayesfish.models.parameters import Parameter, add_raw, constant, indexer
from bayesfish.models.prior_loop import prior_density
from bayesfish.priors import cv_to_log_sd


@dataclass(frozen=True)
class Problem:
    """A model's settings as they apply to one set of seasons.

    Attributes
    ----------
    named, pulses
        The single parameters by name, and the sizes of the pulses.
    cpue
        By season and step, with NaN for what is not fitted.
    normal
        Whether the random effects are normal, and not lognormal.
    """

    data: Seasons
    named: Mapping[str, Parameter]
    pulses: Sequence[Parameter]
    schedule: Schedule
    cpue: np.ndarray
    error: CpueError
    normal: bool

    @cached_property
    def typical(self) -> Dynamics:
        """The dynamics where the chains start."""
        rates = ("growth", "survival", "recruitment_per_step", "catch_scale")
        starts = {name: np.array([self.named[name].start]) for name in rates}
        return Dynamics.of(starts | {"pulse_size": np.array([[p.start for p in self.pulses]])})

    @cached_property
    def exact(self) -> np.ndarray:
        """Which seasons' start biomass is given with no error."""
        return (
            np.isfinite(self.data.start_biomass.values) & (self.data.start_biomass_cv == 0).values
        )


def add_model(problem: Problem) -> None:
    """Add the parameters, the random effects and the likelihood to the current PyMC model."""
    data, error, schedule = problem.data, problem.error, problem.schedule
    likely, table, inputs = _seasons(problem)
    values, carry = _add_values(problem, likely), float(problem.typical.carry[0])
    biomass = replace(problem.named["mean_biomass"], typical=likely)
    means = add_means(biomass, problem.named["q"], values, table, inputs, problem.normal, carry)

    linear = problem.named["index_power"].value == 1 and not error.logged
    form = [error.logged, error.degrees, linear, problem.normal, carry]
    elapsed = indexer("elapsed", data.elapsed)
    density, start, season_q = seasons_density(
        values,
        means,
        add_raw("biomass", np.count_nonzero(~table["exact"])),
        add_raw("season_q", len(data.years)),
        constant("seasons", np.column_stack([table[name] for name in COLUMNS])),
        constant("inputs", inputs),
        constant("form", form),
        elapsed,
        # pm.Data takes no NaN.
        constant("cpue", np.nan_to_num(error.on_scale(problem.cpue), nan=np.inf)),
        constant("catch", schedule.catch),
        constant("gain", schedule.gain),
        indexer("pulse", schedule.pulse),
    )
    pm.Potential("seasons", density)
    pm.Deterministic("biomass", start)
    pm.Deterministic("season_q", season_q)


def _add_values(problem: Problem, biomass: float) -> Array:
    """Add every parameter apart from the two means, as one vector."""
    listed = [*(problem.named[name] for name in RATES), *problem.pulses]
    rate = 0.3 / float(problem.data.length.max())
    changes = {"growth": rate, "recruitment_per_step": rate * biomass}
    values = add_packed([Slot(p, change=changes.get(p.name), with_prior=False) for p in listed])

    # The data see the net change in biomass, so that is what the sampler moves if it can.
    at = RATES.index("recruitment_per_step")
    catch = problem.schedule.catch.sum() / problem.data.elapsed.sum()
    losses = {"growth": -biomass, "survival": -biomass, "catch_scale": catch}
    loss = np.zeros(len(listed))
    if np.isinf(listed[at].limits[0]):
        loss[: len(RATES)] = [losses.get(name, 0.0) for name in RATES]
    moved = values - constant("starts", [parameter.start for parameter in listed])
    values = values[at].inc(pt.sum(constant("loss", loss) * moved))

    pm.Potential("rates_prior", prior_density("rates", [p.value for p in listed], values))
    for i, name in enumerate(RATES):
        pm.Deterministic(name, values[i])
    pm.Deterministic("pulse_size", values[len(RATES) :])
    return values


def _seasons(problem: Problem) -> tuple[float, dict[str, np.ndarray], np.ndarray]:
    """Return a likely mean biomass, and the loop's ``table`` by column and its ``inputs``."""
    data, logged, sd = problem.data, problem.error.logged, problem.named["cpue_sd"].start
    level = guide.Level.of(problem.cpue, problem.schedule, problem.typical, logged, sd)
    inputs = np.hstack([np.zeros((len(data.years), len(RATES))), level.pulses])
    inputs[:, RATES.index("recruitment_per_step")] = level.recruitment
    inputs[:, RATES.index("catch_scale")] = level.catch_scale

    likely, evidence = _biomass_evidence(problem)
    log_given = np.log(np.nan_to_num(data.start_biomass.values, nan=1.0))
    log_sd = cv_to_log_sd(data.start_biomass_cv.values)
    stated = 1 / np.where(log_sd > 0, log_sd**2, np.inf)
    table = {
        "gap": np.diff(data.years, prepend=data.years[0]),
        "log_cpue": level.log_cpue,
        "level_precision": level.precision,
        "age": level.age,
        "log_start": np.log(level.start),
        "precision": evidence[0] + stated,
        "information": evidence[1] + stated * log_given,
        "log_given": log_given,
        "stated": stated,
        # With no spread the given values all equal the fixed mean, and need no place of their own.
        "exact": problem.exact & (problem.named["biomass_sd"].value != 0),
    }
    return likely, table, inputs / level.start[:, None]


def _biomass_evidence(problem: Problem) -> tuple[float, np.ndarray]:
    """Return a likely mean biomass, and the depletion's precision and information by season."""
    mean, given = problem.named["mean_biomass"], problem.data.start_biomass.values
    evidence, unknown = np.zeros((2, len(given))), ~problem.exact
    if not np.isfinite(problem.cpue[unknown]).any():
        return mean.start, evidence
    likely, *found = guide.depletion_evidence(
        problem.cpue[unknown],
        problem.data.elapsed[unknown],
        problem.schedule.rows(unknown),
        problem.typical,
        problem.named["index_power"].start,
        mean,
    )
    evidence[:, unknown] = found
    return mean.start if np.isfinite(given).any() else likely, evidence
