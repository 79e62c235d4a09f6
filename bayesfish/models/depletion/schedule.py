"""From seasons, mean weights and the steps of pulses to the arrays of the recursion."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from bayesfish.arguments import instance, whole_number
from bayesfish.data.problems import spans
from bayesfish.data.seasons.checks import MAX_STEPS
from bayesfish.data.seasons.seasons import Seasons
from bayesfish.errors import InputError
from bayesfish.models.depletion.step import Schedule

type Pulses = tuple[int, ...] | Mapping[int, tuple[int, ...]]
"""The steps at which recruits arrive in every season, or by year."""


def checked_pulses(given: Any) -> Pulses:
    """Return the setting ``pulses`` in its plain form."""

    def steps(listed: Any) -> tuple[int, ...]:
        listed = listed if isinstance(listed, Iterable) else [listed]
        # Recruits at step 1 are part of the start biomass.
        return tuple(sorted({whole_number("each step", step, 2, MAX_STEPS) for step in listed}))

    instance("it", given, (Iterable, int), "a list of steps, or a dict of such lists by year")
    if not isinstance(given, Mapping):
        return steps(given)
    # The keys of TOML and JSON are text.
    years = (int(key) if str(key).isdecimal() else key for key in given)
    return {
        whole_number("each year", year, 0): steps(listed)
        for year, listed in zip(years, given.values(), strict=True)
    }


def pulse_steps(pulses: Pulses | None, year: int) -> tuple[int, ...]:
    """Return the steps of one season's pulses."""
    return pulses.get(year, ()) if isinstance(pulses, Mapping) else pulses or ()


def reached_pulses(pulses: Pulses | None, data: Seasons) -> list[tuple[int, int]]:
    """Return the year and step of each pulse that has a CPUE at or after it."""
    last = (data.has_cpue * data.steps).max(axis=1)
    ends = zip(data.years.tolist(), last, strict=True)
    return [(year, step) for year, end in ends for step in pulse_steps(pulses, year) if step <= end]


def mean_weights(data: Seasons) -> np.ndarray:
    """Return mean weight by season and step, interpolated over gaps and level beyond the ends."""
    given = (
        np.full(data.catch.shape, np.nan) if data.mean_weight is None else data.mean_weight.values
    )
    known = np.isfinite(given)
    if (lacking := ~known.any(axis=1) & (data.elapsed > 0)).any():
        raise InputError(
            f"in_numbers needs a mean weight in every season, and {spans(data.years[lacking])} "
            "has none. Add a mean_weight column, or leave in_numbers out."
        )
    filled = np.full(given.shape, np.nan)
    for at in np.flatnonzero(known.any(axis=1)):
        filled[at] = np.interp(data.steps, data.steps[known[at]], given[at, known[at]])
    return filled


def schedule_of(data: Seasons, pulses: list[tuple[int, int]], in_numbers: bool) -> Schedule:
    """Return the recursion's arrays, with the pulses numbered in the order given."""
    catch = np.nan_to_num(data.catch.values)
    gain, arrivals = np.ones(catch.shape), np.full(catch.shape, -1)
    if in_numbers:
        weights = mean_weights(data)
        gain[:, :-1] = np.nan_to_num(weights[:, 1:] / weights[:, :-1], nan=1.0)
    for number, (year, step) in enumerate(pulses):
        arrivals[data.years == year, step - 2 : step - 1] = number
    return Schedule(catch, gain, arrivals)
