"""The errors of the state-space form in a model's draws: past ones, fresh ones and nudged ones."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from bayesfish.models.age import step
from bayesfish.models.age.biology import Table
from bayesfish.models.age.design import Design
from bayesfish.models.age.harvest import Year, past_f
from bayesfish.models.age.selectivity_blocks import NAME, SELECTED_DIMS
from bayesfish.models.index_settings import Points
from bayesfish.models.protocol.capabilities import NUDGE
from bayesfish.models.varying.by_year import whole
from bayesfish.processes.arrays import Draws, normal_log_density
from bayesfish.processes.mortality import a_year_older
from bayesfish.processes.recruitment_variation import FUTURE_SD, settled_walk

# What is taken as unknown of a first year's log F, and the least that F is taken to step.
_UNKNOWN_SD, _LEAST_STEP = 2.0, 0.1


def survival_errors(design: Design, draws: Draws) -> Table:
    """Return draw × year × age, from the second age. A year's errors act at its end."""
    numbers, rows = draws["numbers"], range(len(design.data.years))
    natural = np.stack([design.schedules.natural_mortality(draws, row) for row in rows], axis=1)
    expected = a_year_older(numbers * np.exp(-(natural + draws["f_at_age"])))
    found = np.hstack([numbers[:, 1:], draws["next_numbers"][:, None]])
    return np.log(found[..., 1:] / expected[..., 1:])


def settled(design: Design, recruits: Table) -> dict[str, Table]:
    """Return what stands for a random walk of recruitment after the data, given draw × year."""
    found = settled_walk(np.log(recruits))
    if (stated := design.model.future_recruitment_sd) is not None:
        found[FUTURE_SD] = np.full(len(recruits), stated)
    return found


def with_fresh(design: Design, draws: Draws, rng: np.random.Generator, years: range) -> Draws:
    """Return the draws with new survival errors in these years, and a curve for every block."""
    found = dict(draws)
    if survival := design.survival:
        process, kept = survival.given(draws), years[0] - design.schedules.first_year
        past = draws["survival_error"][:, :kept] if kept else None
        # The years come first, so that a longer projection begins like a shorter one.
        noise = rng.standard_normal((len(years), *process.sd.shape)).swapaxes(0, 1)
        fresh = process.errors(noise, None if past is None else past[:, -1])
        found["survival_error"] = fresh if past is None else np.hstack([past, fresh])
    if design.walk and (fleets := len(design.walk.by_age)):
        # In a simulation that outlasts its fit, the last year's selectivity goes on.
        have, needed = draws["selectivity"].shape[1], np.arange(len(design.blocks.labels))
        later = have - fleets + (needed - have) % fleets
        blocks = np.where(needed < have, needed, later)
        found |= {name: draws[name][:, blocks] for name in SELECTED_DIMS if name in draws}
    elif draws["selectivity"].shape[1] < len(design.blocks.labels) and f"next_{NAME}" in draws:
        paths = whole(draws, NAME)[..., : len(design.data.years) + 1]
        found |= step.selected_in(design, draws, paths)
    return found


def log_density(design: Design, draws: Draws) -> Table:
    """Return each draw's log density of its survival errors and of its walks."""
    parts = [np.zeros((len(draws["r0"]), 1))]
    if design.survival:
        parts.append(design.survival.given(draws).log_density(draws["survival_error"]))
    if design.walk:
        parts.append(design.walk.given(draws).log_density(draws["log_f"]))
    if design.model.recruitment_walk:
        steps = np.diff(draws["log_recruitment"], axis=1)
        parts.append(normal_log_density(steps, draws["recruitment_sd"][:, None]))
    return np.hstack([part.reshape(len(part), -1) for part in parts]).sum(axis=1)


class _Errors(NamedTuple):
    """An array's typical value, its distance from the prior's mean, and a root of the prior."""

    name: str
    value: Table
    apart: Table
    rows: Table


def nudged(design: Design, draws: Draws, points: Points) -> dict[str, Table]:
    """Return the histories that `Model.nudged` describes, with all parameters at their means."""
    typical = {name: _centre(name, values) for name, values in draws.items()}
    if design.model.recruitment_walk:
        typical["recruitment_autocorrelation"] = np.ones(1)
        typical["process_error"] = np.diff(typical["log_recruitment"], axis=1)
    listed = list(_errors(design, typical, points))
    ends = np.cumsum([2, *(len(errors.rows) for errors in listed)])
    own = {name: np.broadcast_to(x, (ends[-1], *x.shape[1:])) for name, x in typical.items()}
    for errors, start, end in zip(listed, ends, ends[1:], strict=False):
        moves = np.zeros((ends[-1], *errors.value.shape))
        moves[1], moves[start:end] = errors.apart, errors.rows
        own[errors.name] = errors.value + NUDGE * moves

    full = np.exp(own["log_f"])
    if design.walk:
        full, walking = design.walk.fishing(own["log_f"])
        stated = own["selectivity"][:, : len(design.blocks.places)]
        own["selectivity"] = np.hstack([stated, walking.reshape(len(full), -1, stated.shape[-1])])
    own["f_fleet"] = full * (design.data.catch.values != 0).T
    state = dict(step.state_in(design, own, design.schedules.first_year))
    state["numbers"] = state["numbers"] * np.exp(own["first"])
    state["recruitment_deviation"] = state["recruitment_deviation"] + own["first"][:, 0]
    numbers = [state["numbers"]]
    for row, error in enumerate(own["process_error"].T):
        year = Year(design, own, row, state["numbers"], past_f(design, own, row))
        state = dict(step.next_state(year, own, state, error, None, row))
        numbers.append(state["numbers"])
    return own | {"numbers": np.stack(numbers[:-1], axis=1), "next_numbers": numbers[-1]}


def _centre(name: str, values: Table) -> Table:
    """Return the mean of the draws. It is geometric for an amount, a rate or an SD."""
    if name.startswith("log_") or name.endswith(("error", "deviation", "drift", "correlation")):
        return values.mean(axis=0, keepdims=True)
    with np.errstate(all="ignore"):
        geometric = np.exp(np.log(values).mean(axis=0, keepdims=True))
    return np.where((values > 0).all(axis=0), geometric, values.mean(axis=0, keepdims=True))


def _errors(design: Design, typical: Draws, points: Points) -> Iterator[_Errors]:
    one = {name: values[0] for name, values in typical.items()}
    years, ages = one["numbers"].shape
    sd, rho = one["recruitment_sd"], one["recruitment_autocorrelation"]
    first = np.zeros(ages) + (one["initial_numbers_sd"] if design.free_start else 0.0)
    if design.survival:
        process, errors = design.survival.given(one), one["survival_error"]
        yield _Errors("survival_error", errors, errors, process.errors(_units(errors)))
        first[1:] = first[1:] if design.free_start else process.sd
    if not design.model.recruitment_walk:
        first[0], sd = sd, sd * np.sqrt(1 - rho**2)
    yield _Errors("first", 0 * first, 0 * first, np.diag(first))
    yield _Errors("process_error", one["process_error"], one["process_error"], sd * np.eye(years))

    if design.walk:
        log_f, noise = one["log_f"], _units(one["log_f"])
        rows = design.walk.given(one).path(_UNKNOWN_SD * noise[:, 0], noise[:, 1:])
    else:
        # An F that is free each year is taken to walk, with steps of the size that it has shown.
        f, fished = one["f_fleet"], one["f_fleet"] > 0
        log_f = np.log(np.where(fished, f, f.sum(axis=0) / fished.sum(axis=0)))
        sds = np.tile(np.diff(log_f, axis=0).std(axis=0).clip(_LEAST_STEP), (years, 1))
        sds[0] = _UNKNOWN_SD
        rows = (sds * _units(log_f)).cumsum(axis=1)
    yield _Errors("log_f", log_f, log_f - log_f[0], rows)
    if "q_drift" in one:
        moves, drift = design.drift_steps(points), one["q_drift"]
        rows = (one["q_walk_sd"][:, None] * _units(drift)[moves.ravel()]).cumsum(axis=2)
        yield _Errors("q_drift", drift, drift, rows)


def _units(like: Table) -> Table:
    return np.eye(like.size).reshape(-1, *like.shape)
