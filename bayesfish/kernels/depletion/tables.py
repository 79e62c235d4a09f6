"""The tables of the depletion model's loop. Its variants differ only in these."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from bayesfish.data.seasons.seasons import Seasons
from bayesfish.kernels.depletion import rough_estimates
from bayesfish.kernels.depletion.centre_coordinates import GUIDE
from bayesfish.kernels.depletion.density import density
from bayesfish.kernels.depletion.layout import COLUMNS, PULSES, RATES
from bayesfish.kernels.loops import Grid, Shortcut, floats, positions
from bayesfish.kernels.packing import Slot, free_in, table_of
from bayesfish.models import Depletion, Draws
from bayesfish.models.depletion.problem import Problem
from bayesfish.priors import Kernel, Prior, cv_to_log_sd
from bayesfish.priors.parameters import Parameter

_NEARLY_EXACT = 1e8
_QUARTILES_OVER_SD = 1.349


def shortcut(model: Depletion, data: Seasons) -> Shortcut:
    """Return the loop whose density is that of the model's program, in other coordinates."""
    problem = model.checked_problem(data)
    error, schedule = problem.error, problem.schedule
    likely, table, inputs = _seasons(problem)
    listed = [*(problem.named[name] for name in RATES), *problem.pulses]
    rate = 0.3 / float(data.season_length.max())
    changes = {"growth": rate, "recruitment_per_step": rate * likely}
    slots = [
        Slot(p, probit=p.name.endswith("correlation"), change=changes.get(p.name), with_prior=False)
        for p in listed
    ]
    centres = replace(problem.named["mean_biomass"], typical=likely), problem.named["q"]
    to_means = _guide_to_means(*centres, table, inputs, problem.normal)
    # If no biomass is known the data see catch over biomass, so the sampler moves its inverse.
    inverse = bool(to_means[GUIDE.index("unknown")])
    means = Slot(centres[0], linear=False, inverse=inverse), Slot(centres[1], linear=False)
    free = sum(p.is_estimated for p in centres) + np.count_nonzero(~table["exact"])

    linear = problem.named["index_power"].value == 1 and not error.logged
    form = [error.logged, error.degrees, linear, problem.normal, problem.typical.carry[0]]
    numbers = _priors(problem, listed, likely), table_of(means), to_means
    tables = (
        table_of(slots),
        *map(floats, (*numbers, np.column_stack([table[name] for name in COLUMNS]), inputs, form)),
        positions(data.elapsed),
        floats(np.nan_to_num(error.on_scale(problem.cpue), nan=np.inf)),
        floats(schedule.catch),
        floats(schedule.gain),
        positions(schedule.pulse),
    )
    return Shortcut(density, (free_in(slots), free + len(data.years)), tables, (1,) * 4, _named)


def _named(values: Grid, centre: Grid, start: Grid, season_q: Grid) -> Draws:
    draws = {name: values[:, i] for i, name in enumerate(RATES)}
    draws |= {"pulse_size": values[:, PULSES:], "mean_biomass": centre[:, 0], "q": centre[:, 1]}
    return draws | {"biomass": start, "season_q": season_q}


def _priors(problem: Problem, listed: Sequence[Parameter], biomass: float) -> list[list[float]]:
    """Return the loop's ``priors``. A coordinate is changed only where no limit is in the way."""
    catch = problem.schedule.catch.sum() / problem.data.elapsed.sum()
    losses = {"growth": -biomass, "survival": -biomass, "catch_scale": catch}
    net = np.isinf(problem.named["recruitment_per_step"].limits).all()
    return [
        [
            *(p.value.kernel if isinstance(p.value, Prior) else Kernel()),
            *(p.start, losses.get(p.name, 0.0) * net, p.limits == (0, np.inf)),
        ]
        for p in listed
    ]


def _guide_to_means(
    biomass: Parameter,
    q: Parameter,
    table: Mapping[str, np.ndarray],
    inputs: np.ndarray,
    normal: bool,
) -> list[float]:
    """Return the ``guide`` of the kernel: the mean of the seasons that say most of q."""
    seen, given = table["level_precision"] > 0, table["exact"] | (table["stated"] > 0)
    used = seen & given if (seen & given).any() else seen
    known: dict[str, Any] = {name: column[used].mean() for name, column in table.items()} | {
        "count": used.sum(),
        "log_given": (table["log_given"] * given)[used].mean(),
        "unknown": not (seen & given).any(),
        "biomass_unit": 1 / biomass.start if normal else 1,
        "q_unit": 1 / q.start if normal else 1,
        "biomass_precision": np.fmax(_prior_precision(biomass), 1.0),
        "q_precision": np.fmax(_prior_precision(q), 0.0),
        "typical_log_q": np.log(q.start),
    }
    return [*(known[name] for name in GUIDE), *inputs[used].mean(axis=0)]


def _prior_precision(parameter: Parameter) -> float:
    if not parameter.is_estimated:
        return 1.0
    with np.errstate(all="ignore"):
        width = np.ptp(np.log(parameter.prior_quantile([0.25, 0.75]))) / _QUARTILES_OVER_SD
    # Inside narrow bounds the coordinate is a logit, which is never so precise.
    return min(width**-2, 1.0) if np.isfinite(parameter.limits[1]) else width**-2


def _seasons(problem: Problem) -> tuple[float, dict[str, np.ndarray], np.ndarray]:
    """Return a likely mean biomass, and the loop's ``table`` by column and its ``inputs``."""
    data, logged, sd = problem.data, problem.error.logged, problem.named["cpue_sd"].start
    level = rough_estimates.Level.of(problem.cpue, problem.schedule, problem.typical, logged, sd)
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
    table["own_precision"] = np.where(table["exact"], _NEARLY_EXACT, table["precision"])
    return likely, table, inputs / level.start[:, None]


def _biomass_evidence(problem: Problem) -> tuple[float, np.ndarray]:
    """Return a likely mean biomass, and the depletion's precision and information by season."""
    mean, given = problem.named["mean_biomass"], problem.data.start_biomass.values
    evidence, unknown = np.zeros((2, len(given))), ~problem.exact
    if not np.isfinite(problem.cpue[unknown]).any():
        return mean.start, evidence
    likely, *found = rough_estimates.depletion_evidence(
        problem.cpue[unknown],
        problem.data.elapsed[unknown],
        problem.schedule.rows(unknown),
        problem.typical,
        problem.named["index_power"].start,
        mean,
    )
    evidence[:, unknown] = found
    return mean.start if np.isfinite(given).any() else likely, evidence
