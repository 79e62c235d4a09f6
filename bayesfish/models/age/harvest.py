"""One year's fishing of every draw: from what is asked, to F at age, to what is caught."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bayesfish.errors import InputError
from bayesfish.models.age.biology import Table
from bayesfish.models.age.design import Design
from bayesfish.models.protocol import Draws, Fishing
from bayesfish.processes.mortality import mean_alive, survivorship

_TOLERANCE = 1e-11
_MOST_STEPS = 200
_TINY = 1e-300


@dataclass(frozen=True, eq=False)
class Year:
    """A year's outcome, given ``numbers`` (draw × age) and ``fished`` (draw × fleet × age).

    ``fished`` is F before any fish are released.
    """

    design: Design
    draws: Draws
    row: int
    numbers: Table
    fished: Table

    @cached_property
    def natural(self) -> Table:
        return self.design.schedules.natural_mortality(self.draws, self.row)

    @cached_property
    def f_at_age(self) -> Table:
        """F of all fleets together, less the fish that survive their release."""
        return np.einsum("dfa,fa->da", self.fished, self.design.schedules.dead[:, self.row])

    @cached_property
    def z(self) -> Table:
        return self.natural + self.f_at_age

    @cached_property
    def exposed(self) -> Table:
        """Mean numbers at age over the year."""
        return self.numbers * mean_alive(self.z)

    @property
    def f(self) -> Table:
        return self.design.schedules.mean_f(self.row, self.numbers, self.f_at_age)

    @property
    def biomass(self) -> Table:
        spawning = self.design.schedules.spawning(self.row, self.natural, self.f_at_age)
        return (self.numbers * spawning).sum(axis=-1)

    @property
    def landings(self) -> Table:
        """Draw × fleet, in weight."""
        return np.einsum("dfa,da->df", self.fished * self.landed_weight, self.exposed)

    @cached_property
    def landed_weight(self) -> Table:
        """Draw × fleet × age, or just the last two: the weight landed for each fish caught."""
        return self.design.schedules.landed_weight[:, self.row] * self.weight_ratio

    @cached_property
    def weight_ratio(self) -> Any:
        return fleet_weight_ratio(self.design, self.draws, self.row)

    def caught(self, fleet: Any) -> Table:
        """Return the numbers at age that one fleet catches, before any are released."""
        return self.fished[:, fleet] * self.exposed

    def seen(self, series: Any = slice(None)) -> Table:
        """Return the numbers that the series see: draw × series × age."""
        design, schedules = self.design, self.design.schedules
        timing = schedules.timing[series, self.row, None]
        found = self.numbers[:, None] * np.exp(-timing * self.z[:, None])
        if (over_year := schedules.over_year[series]).any():
            found[:, over_year] = self.exposed[:, None]
        selected = self.draws["selectivity"][:, design.blocks.of_series[series, self.row]]
        return selected * found

    def results(self) -> dict[str, Table]:
        """Return the year's values for the trace."""
        landings = self.landings
        results = {"biomass": self.biomass, "f": self.f, "f_at_age": self.f_at_age}
        if "discards_fit" not in self.design.unused:
            weights = self.design.schedules.discarded_weight[:, self.row]
            results["discards_fit"] = np.einsum("dfa,fa,da->df", self.fished, weights, self.exposed)
        return results | {"landings_fit": landings, "catch_fit": landings.sum(axis=1)}


def fleet_selectivity(design: Design, draws: Draws, row: int) -> Table:
    """Return draw × fleet × age. After the data it is the mean of the recent years."""
    if row < len(design.data.years):
        return draws["selectivity"][:, design.blocks.of_fleet[:, row]]
    return draws["selectivity"][:, _recent_blocks(design)].mean(axis=2)


def fleet_weight_ratio(design: Design, draws: Draws, row: int) -> Any:
    """Return what multiplies the schedules' landed weights: 1, or draw × fleet × age."""
    if row < len(design.data.years) or "selected_weight" not in draws:
        return design.weight_ratio(draws, design.blocks.of_fleet[:, row])
    recent = _recent_blocks(design)
    shares = draws["selectivity"][:, recent] + _TINY
    return np.average(design.weight_ratio(draws, recent), axis=2, weights=shares)


def _recent_blocks(design: Design) -> NDArray[np.int64]:
    return design.blocks.of_fleet[:, -1 - design.schedules.recent_years : -1]


def past_f(design: Design, draws: Draws, row: int) -> Table:
    """Return draw × fleet × age in a catch year. The last year's goes on in later rows."""
    row = min(row, len(design.data.years) - 1)
    return draws["f_fleet"][:, row, :, None] * fleet_selectivity(design, draws, row)


def recent_f(design: Design, draws: Draws) -> Table:
    """Return draw × fleet × age: the mean of the recent years."""
    years = len(design.data.years)
    return _mean_f(design, draws, np.arange(years - design.schedules.recent_years, years))


def recent_pattern(design: Design, draws: Draws) -> tuple[Table, Table]:
    """Return the F that a measure scales, and that of the bycatch fleets, which it does not."""
    directed, recent = design.schedules.directed[:, None], recent_f(design, draws)
    held, active = recent * ~directed, design.data.catch.values[directed[:, 0]].any(axis=0)
    if not active[-design.schedules.recent_years :].any():
        # A closed fishery would reopen as it last was.
        recent = _mean_f(design, draws, np.flatnonzero(active)[-design.schedules.recent_years :])
    return recent * directed, held


def _mean_f(design: Design, draws: Draws, rows: NDArray[np.int64]) -> Table:
    return np.mean([past_f(design, draws, row) for row in rows], axis=0)


def fish(
    design: Design, draws: Draws, numbers: Table, fishing: Fishing
) -> tuple[Year, NDArray[np.bool_]]:
    """Return the year under the fishing asked for, and where that had to be cut."""
    schedules, row = design.schedules, design.schedules.row(fishing.year)
    rate = fishing.max_harvest_rate
    cap = -np.log1p(-rate) if rate < 1 else np.inf

    def year_of(fished: Table) -> Year:
        return Year(design, draws, row, numbers, fished)

    if fishing.f_at_age is not None:
        asked = year_of(fishing.f_at_age)
        if not (limited := asked.f_at_age.max(axis=1) > cap).any():
            return asked, limited
        scale = cap / np.maximum(asked.f_at_age.max(axis=1), cap)
        return year_of(asked.fished * scale[:, None, None]), limited

    if fishing.catch is not None and np.isinf(cap):
        cap = design.model.max_f
    shares = None if fishing.shares is None else np.asarray(fishing.shares, dtype=float)
    pattern, held = _pattern(design, draws, row, shares)
    selected, base = pattern, year_of(held)
    year, level = base, np.zeros(len(numbers))
    for _ in range(_MOST_STEPS):
        if shares is not None:
            per_f = np.einsum("dfa,da->df", selected * base.landed_weight, year.exposed)
            pattern = selected * np.where(shares > 0, shares / (per_f + _TINY), 0.0)[..., None]
        deaths = year_of(pattern).f_at_age
        top = deaths.max(axis=1, keepdims=True) + _TINY
        pattern, deaths = pattern / top[..., None], deaths / top
        with np.errstate(divide="ignore", invalid="ignore"):
            room = np.where(deaths > 0, (cap - base.f_at_age) / deaths, np.inf).min(axis=1)
        if fishing.catch is None:
            weighed = survivorship(year.z) if fishing.long_term else numbers
            held_f, per_level = (schedules.mean_f(row, weighed, f) for f in (base.f_at_age, deaths))
            wanted = (fishing.f - held_f) / (per_level + _TINY)
        else:
            now = year_of(held + level[:, None, None] * pattern)
            wanted = level + _newton_step(now, pattern, deaths, fishing.catch)
        level = np.clip(wanted, 0, np.maximum(room, 0))
        before, year = year, year_of(held + level[:, None, None] * pattern)
        if np.abs(year.f_at_age - before.f_at_age).max() < _TOLERANCE:
            return year, wanted > np.maximum(room, 0)
    raise InputError(f"No F could be found for the fishing asked for in {fishing.year}.")


def _pattern(design: Design, draws: Draws, row: int, shares: Any) -> tuple[Table, Table]:
    """Return the F to scale and the F to hold. Stated shares hold no fleet."""
    if shares is not None:
        selected = fleet_selectivity(design, draws, row)
        return selected, np.zeros_like(selected)
    directed = design.schedules.directed
    if row < len(design.data.years) and design.data.catch.values[directed, row].any():
        past = past_f(design, draws, row)
        return past * directed[:, None], past * ~directed[:, None]
    return recent_pattern(design, draws)


def _newton_step(year: Year, pattern: Table, deaths: Table, catch: Any) -> Table:
    """Return the change in the multiple of ``pattern`` that would land the catch, were it linear.

    Landings are concave in that multiple, so steps from zero rise to the root and never pass it.
    """
    landed, added = (
        np.einsum("...fa,...fa->...a", f, year.landed_weight) for f in (year.fished, pattern)
    )
    thinning = (year.numbers * np.exp(-year.z) - year.exposed) / year.z
    slope = (added * year.exposed + landed * deaths * thinning).sum(axis=1)
    with np.errstate(over="ignore"):
        return (catch - (landed * year.exposed).sum(axis=1)) / np.maximum(slope, _TINY)
