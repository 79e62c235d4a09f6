"""Place each row of a table in a season and a step."""

import re
from calendar import isleap
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np

from bayesfish.arguments import whole_number
from bayesfish.data.seasons.checks import MAX_STEPS
from bayesfish.data.seasons.columns import NUMBERED, TIMES
from bayesfish.data.tables.by_year import years_in
from bayesfish.data.tables.cells import Cell, key_of, text_of
from bayesfish.data.tables.columns.roles import Reading
from bayesfish.data.tables.date_cells import date_readings, month_of, read_dates
from bayesfish.data.tables.number_formats import is_number, plain_number, to_ascii
from bayesfish.data.tables.table import Column, Table
from bayesfish.data.tables.year_cells import split_year
from bayesfish.errors import InputError, quote

NO_YEAR = 0
"""The label of a lone season whose table has no year."""
_IN_A_YEAR = {"day": 365, "week": 52, "month": 12}
_SEASON_HEADERS = ("season", "fishing season", "fishing year", "年度")
# Fishing on both sides of New Year, with a pause this long every year, may be one season.
_LONG_PAUSE, _NEAR_NEW_YEAR = 1 / 6, 1 / 12
_LEAP_YEAR = 2000


@dataclass(frozen=True)
class Times:
    """Each row's season and step, the kind of step, and its time in the table's own words."""

    year: np.ndarray
    step: np.ndarray
    kind: str
    places: list[str]


@dataclass(frozen=True)
class Calendar:
    """The options of `read_seasons` that bear on time."""

    step: str | None
    season_start: Any
    date_order: str | None


def read_times(
    table: Table, roles: Mapping[str, Column], calendar: Calendar, reading: Reading
) -> Times:
    """Return the rows' times, from dates if there are any and otherwise from the finest step."""
    role = next(role for role in TIMES if role in roles)
    column = roles[role]
    years = None
    if "year" in roles:
        years = years_in(table, roles["year"], reading)
    values: list[Any]
    if role == "day" and "month" in roles and years and _are_days_of_months(column):
        cells = zip(years, roles["month"].cells, column.cells, strict=True)
        dates = [f"{y}-{_number(m) or m}-{text_of(d)}" for y, m, d in cells]
        column, role = Column(column.name, "", list(dates)), "date"
    elif others := [quote(roles[own].name) for own in TIMES if own in roles and own != role]:
        sentence = f"time was taken from {quote(column.name)}, not from {' or '.join(others)}."
        reading.notes.add(f"{table.label}: {sentence}")
    if dated := role == "date" or any(not is_number(c) and date_readings(c) for c in column.cells):
        values = read_dates(column, table.label, calendar.date_order, reading.notes)
        wanted = "a date. Write it as 2020-01-31, and all the dates in one way."
    else:
        values = [_number(cell) for cell in column.cells]
        wanted = f"a {role}. Number the {role}s from 1, to {MAX_STEPS:,} at most."
        if calendar.step not in (None, role):
            raise InputError(f'step="{calendar.step}" is for dates, and {table.label} has {role}s.')
    for i in (i for i, value in enumerate(values) if value is None):
        found = quote(text) if (text := text_of(column.cells[i])) else "a blank"
        when = f", year {years[i]}" if years and years[i] and not dated else ""
        reading.problems.add(f"{table.label}, row {table.rows[i]}{when}: {found} is not {wanted}")
    reading.problems.raise_if_any()

    labels = np.array(years or [NO_YEAR] * len(values))
    meaning = _meaning_of_year(roles.get("year"))
    if dated:
        known: list[Any] = values
        kind = calendar.step or (role if role != "date" else None)
        year, step, kind = _from_dates(known, labels, meaning, kind, calendar, table, reading)
        places = [f"year {y}, {kind} {s} ({d})" for y, s, d in zip(year, step, values, strict=True)]
        return Times(year, step, kind, places)
    year, step = _from_numbers(np.array(values), labels, meaning, role, calendar, table, reading)
    places = [
        f"year {y}, " * (y != NO_YEAR) + f"{role} {value}"
        for y, value in zip(labels.tolist(), values, strict=True)
    ]
    return Times(year, step, role, places)


def _number(cell: Cell) -> int | None:
    text = to_ascii(text_of(cell))
    text = f"{number:g}" if (number := plain_number(text)).is_integer() else text
    match = NUMBERED.fullmatch(text) or re.fullmatch(r"(\d{1,4})(?:[.,]0*)?", text, re.ASCII)
    value = int(match[1]) if match else month_of(cell)
    return value if value and value <= MAX_STEPS else None


def _are_days_of_months(column: Column) -> bool:
    return all((_number(cell) or 0) <= 31 for cell in column.cells)


def _meaning_of_year(column: Column | None) -> str | None:
    """Return "season" or "calendar" if the table says which its years are."""
    if (
        column is None
        or key_of(column.name) in _SEASON_HEADERS
        or any(map(split_year, column.cells))
    ):
        return "season"
    return "calendar" if key_of(column.name) == "calendar year" else None


def _from_numbers(
    values: np.ndarray,
    years: np.ndarray,
    meaning: str | None,
    kind: str,
    calendar: Calendar,
    table: Table,
    reading: Reading,
) -> tuple[np.ndarray, np.ndarray]:
    whole, start = _IN_A_YEAR[kind], calendar.season_start
    if start is not None:
        start = month_of(start) or start if kind == "month" and isinstance(start, str) else start
        start = whole_number(f"With {kind}s, season_start", start, 1, whole + (kind != "month"))
    elif start := _start_after_pause(values, whole):
        # The rows of a season that is given in order of time count up, and then start again.
        restarts = (np.diff(values) < 0) & (np.diff(years) == 0)
        in_order = (
            restarts.any() and ((values[:-1] >= start) & (values[1:] < start))[restarts].all()
        )
        if not (in_order or (meaning != "season" and values[years == years.min()].min() >= start)):
            raise _unsettled(table, f"{kind} {start}", start, 1)
        reading.notes.flag(_crossing(table, f"{kind} {start}"))
    if not start:
        if values.min() > 1:
            reading.notes.flag(
                f"{table.label}: the first {kind} is {values.min()}, and the start biomass is that "
                f"of {kind} 1. If the season opens later, set season_start (--season-start)."
            )
        return years, values

    after = values < start
    if after.any():
        meaning = meaning or _settle_years(years, after, table, reading)
        years = years - after * (meaning == "calendar")
    before = np.full(len(values), whole)
    for year in np.unique(years).tolist():
        own = years == year
        before[own] = max(whole + (kind == "day" and isleap(year) and year > 0), values[own].max())
    return years, values - start + 1 + after * before


def _start_after_pause(values: np.ndarray, whole: int) -> int | None:
    """Return where the season opens if it seems to run through New Year."""
    seen = np.unique(values)
    if len(seen) < 2 or seen[-1] > whole + 1:
        return None
    at, over_new_year = int(np.argmax(np.diff(seen))), seen[0] - 1 + whole - seen[-1]
    long = seen[at + 1] - seen[at] - 1 >= _LONG_PAUSE * whole
    return int(seen[at + 1]) if long and over_new_year < _NEAR_NEW_YEAR * whole else None


def _settle_years(years: np.ndarray, after: np.ndarray, table: Table, reading: Reading) -> str:
    """Return the meaning of the year under which every season opens, and all but the last end."""
    fitting = []
    for meaning, seasons in (("season", years), ("calendar", years - after)):
        opened, crossed = set(seasons[~after].tolist()), set(seasons[after].tolist())
        if crossed <= opened and opened - crossed <= {max(opened)}:
            fitting.append(meaning)
    if len(fitting) != 1:
        raise InputError(
            f"{table.label}: some rows come before season_start, so they follow New Year, but the "
            "year may be the calendar's or the season's. Call its column 'calendar year' or "
            "'season', or else correct season_start."
        )
    what = "calendar year" if fitting == ["calendar"] else "year in which the season opened"
    reading.notes.add(f"{table.label}: the year was read as the {what}.")
    return fitting[0]


def _from_dates(
    dates: list[date],
    labels: np.ndarray,
    meaning: str | None,
    kind: str | None,
    calendar: Calendar,
    table: Table,
    reading: Reading,
) -> tuple[np.ndarray, np.ndarray, str]:
    years, start = np.array([day.year for day in dates]), _opening_day(calendar.season_start)
    days = np.array([day.toordinal() for day in dates])
    months = np.array([12 * day.year + day.month for day in dates])
    in_year = np.array([_day_in_year(day) for day in dates])
    spacing = np.diff(np.unique(days))
    if kind is None:
        # Each season may count its weeks from another weekday.
        near = spacing[spacing < _LONG_PAUSE * 365]
        weekly = near.size and near.min() == 7 and (near % 7 == 0).mean() > 0.9
        kind = "month" if spacing.size and spacing.min() >= 28 else "week" if weekly else "day"
        reading.notes.add(f"{table.label}: from the spacing of the dates, a step is one {kind}.")

    if labels.any() and (meaning == "season" or (labels != years).any()):
        seasons = labels
    elif start:
        seasons = years - (in_year < _day_in_year(start))
    else:
        monthly = kind == "month"
        own, seasons = (months - 1) % 12 + 1 if monthly else in_year, years
        if opens := _start_after_pause(own, 12 if monthly else 365):
            day = dates[int(np.argmax(own == opens))].strftime("%m-%d")
            if own[years == years.min()].min() < opens:
                raise _unsettled(table, day, f'"{day}"', '"01-01"')
            reading.notes.flag(_crossing(table, day))
            seasons = years - (own < opens)

    steps = np.empty(len(dates), dtype=np.int64)
    for season in np.unique(seasons).tolist():
        own = seasons == season
        first = date.fromordinal(int(days[own].min()))
        if start:
            first = start.replace(year=first.year - (_day_in_year(first) < _day_in_year(start)))
        since = (days[own] - first.toordinal()) // (7 if kind == "week" else 1)
        steps[own] = 1 + (months[own] - 12 * first.year - first.month if kind == "month" else since)
    if not start:
        reading.notes.add(f"{table.label}: each season starts on its first date.")
    return seasons, steps, kind


def _day_in_year(day: date) -> int:
    return day.replace(year=_LEAP_YEAR).timetuple().tm_yday


def _opening_day(start: Any) -> date | None:
    if start is None:
        return None
    with suppress(ValueError):
        return date.fromisoformat(f"{_LEAP_YEAR + 1}-{start}")
    raise InputError(
        f'With dates, season_start is the month and day, such as "11-01", not {quote(start)}.'
    )


def _crossing(table: Table, start: str) -> str:
    return (
        f"{table.label}: the seasons were taken to open at {start} and run through New Year. Each "
        "is labelled by its first year. season_start (--season-start) sets another opening."
    )


def _unsettled(table: Table, start: str, crossing: object, within: object) -> InputError:
    return InputError(
        f"{table.label}: there is fishing on both sides of New Year, and a long pause until "
        f"{start}. If the seasons open then, set season_start={crossing}; if they pause in "
        f"mid-season, set season_start={within} (--season-start)."
    )
