"""From the rows of a table to values by season and step, accounting for every step."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import xarray as xr

from bayesfish.data.problems import listing, spans
from bayesfish.data.seasons.checks import BY_STEP, MAX_STEPS, step_faults
from bayesfish.data.seasons.steps import NO_YEAR, Times
from bayesfish.data.size_limits import check_limit
from bayesfish.data.tables.columns.roles import Reading
from bayesfish.data.tables.table import Column, Table
from bayesfish.errors import InputError, quote

BY_SEASON = ("start_biomass", "start_biomass_cv", "season_length")
# A CPUE this close to catch over effort may only have been rounded.
_ROUNDING = 0.02


@dataclass(frozen=True)
class Rows:
    """A table's numbers by role, with NaN for a role that has no column."""

    table: Table
    times: Times
    roles: Mapping[str, Column]
    values: dict[str, np.ndarray]
    series: np.ndarray | None

    def place(self, i: int) -> str:
        """Return where a row is, in the file and in time."""
        return f"{self.table.label}, row {self.table.rows[i]}, {self.times.places[i]}"

    def listed(self, which: np.ndarray) -> str:
        """Return the numbers of some rows."""
        return f"row{'s' * (int(which.sum()) > 1)} {spans(np.array(self.table.rows)[which])}"


def read_rows(
    table: Table,
    roles: Mapping[str, Column],
    times: Times,
    series: np.ndarray | None,
    reading: Reading,
) -> Rows:
    """Read the numbers, and add a problem for each row that is repeated or impossible."""
    numeric = {role: roles[role] for role in (*BY_STEP, *BY_SEASON) if role in roles}
    # A date such as 1.2.2020 must not settle the decimal mark.
    table = replace(table, columns=list(numeric.values()))
    values = {role: np.full(len(table.rows), np.nan) for role in (*BY_STEP, *BY_SEASON)}
    rows, readable = Rows(table, times, roles, values, series), np.ones(len(table.rows), dtype=bool)
    for role, column in numeric.items():
        values[role], faults = table.numbers(column, reading.decimal, reading.notes)
        for i, fault in faults.items():
            reading.problems.add(f"{rows.place(i)}, column {quote(column.name)}: {fault}")
            readable[i] = False
    _check_repeats(rows, reading)
    _set_aside_placeholders(rows, reading)
    faults_of_steps = [(int(at), fault) for (at,), fault in step_faults(values, False)]
    if "cpue" not in roles:
        fault = (
            "there is a catch of {:g} with no effort. Give the effort. If it is not known, add a "
            "cpue column and leave that blank here."
        )
        unknown = np.isnan(values["effort"])
        if series is not None:
            # A fleet that never reports its effort only adds to the catch.
            unknown = unknown & np.isin(series, series[~unknown])
        lacking = np.flatnonzero((values["catch"] > 0) & unknown).tolist()
        faults_of_steps += [(i, fault.format(values["catch"][i])) for i in lacking]
    for i, fault in sorted(faults_of_steps):
        if readable[i]:
            reading.problems.add(f"{rows.place(i)}: {fault}")
    return rows


def by_step(rows: Rows, reading: Reading) -> dict[str, xr.DataArray]:
    """Return the arrays by year and step. A step with no row had no fishing."""
    label, kind, filled = rows.table.label, rows.times.kind, np.isfinite(rows.values["catch"])
    if not filled.any():
        raise InputError(f"{label} has no catch. Fill in its column.")
    if not filled.all():
        reading.notes.flag(f"{label}: set aside what has no catch, in {rows.listed(~filled)}.")
    step = rows.times.step[filled]
    years, season = np.unique(rows.times.year[filled], return_inverse=True)
    remedy = f"Check {rows.times.places[int(np.argmax(rows.times.step * filled))]}."
    check_limit(int(step.max()), MAX_STEPS, f"{kind}s in a season", label, remedy)
    steps = np.arange(1, step.max() + 1)
    grids = {role: np.full((len(years), len(steps)), np.nan) for role in BY_STEP}
    for role, grid in grids.items():
        grid[season, step - 1] = rows.values[role][filled]
    present = np.isfinite(grids["catch"])
    if (absent := ~present & (steps < (present * steps).max(axis=1)[:, None])).any():
        places = (
            spans(steps[own]) + f" of {year}" * (year != NO_YEAR)
            for year, own in zip(years.tolist(), absent, strict=True)
            if own.any()
        )
        reading.notes.flag(
            f"{label}: these {kind}s have no data, and were taken as unfished: {listing(places)}. "
            "If there was a catch, add it."
        )
        grids["catch"][absent] = 0.0
    coords = {"year": years, "step": steps}
    return {role: xr.DataArray(grid, coords) for role, grid in grids.items() if role in rows.roles}


def by_season(rows: Rows, role: str, reading: Reading) -> dict[int, float]:
    """Return a column that holds one value for each season."""
    given = pd.Series(rows.values[role], rows.times.year).dropna()
    found = {}
    for year in given.index.unique().tolist():
        found[year], *others = given.loc[[year]].unique().tolist()
        if others:
            reading.problems.add(
                f"{rows.table.label}, year {year}: {role} is both {found[year]:g} and "
                f"{others[0]:g}. Give it once for each season, or alike in all its rows."
            )
    return found


def _check_repeats(rows: Rows, reading: Reading) -> None:
    first_rows, times = dict[tuple[int, int, str], int](), rows.times
    names = [""] * len(times.step) if rows.series is None else rows.series.tolist()
    for i, key in enumerate(zip(times.year.tolist(), times.step.tolist(), names, strict=True)):
        if (first := first_rows.setdefault(key, rows.table.rows[i])) != rows.table.rows[i]:
            reading.problems.add(
                f"{rows.place(i)}: this {times.kind} is repeated from row {first}. Keep one row "
                f"for each {times.kind}, with the catch and effort of all vessels added up, or "
                "one for each series, named in a column 'series'."
            )


def _set_aside_placeholders(rows: Rows, reading: Reading) -> None:
    """Blank the zeros that spreadsheets put where a ratio has no denominator."""
    catch, effort, cpue, weight = (rows.values[role] for role in BY_STEP)
    for values, unseen, what in (
        (cpue, (effort == 0) & (catch == 0) & np.isfinite(cpue), "CPUE with no effort"),
        (weight, (catch == 0) & (weight == 0), "mean weight of 0 with no catch"),
    ):
        if unseen.any():
            values[unseen] = np.nan
            reading.notes.flag(
                f"{rows.table.label}: set aside the {what}, in {rows.listed(unseen)}."
            )
    implied = catch / np.where(effort > 0, effort, np.nan)
    if (differs := np.abs(cpue - implied) > _ROUNDING * np.abs(implied)).any():
        reading.notes.flag(
            f"{rows.table.label}: the cpue column is fitted, and is not catch over effort in "
            f"{rows.listed(differs)}."
        )
    if "cpue" in rows.roles and (lost := np.isnan(cpue) & np.isfinite(implied)).any():
        reading.notes.flag(
            f"{rows.table.label}: cpue is blank in {rows.listed(lost)}, so only the catch is used."
        )
