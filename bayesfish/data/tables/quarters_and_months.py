"""Add up the quarters or months of each year, and refuse a year that lacks one."""

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from bayesfish.data.problems import listing, spans
from bayesfish.data.tables.cells import Cell, key_of, text_of
from bayesfish.data.tables.columns.roles import Reading
from bayesfish.data.tables.columns.vocabulary import meaning_among
from bayesfish.data.tables.date_cells import month_of
from bayesfish.data.tables.number_formats import is_number
from bayesfish.data.tables.table import Column, Table
from bayesfish.data.tables.year_cells import to_year

WHOLE_YEAR = 0
"""The period of a row that holds the total of its year."""

type Parts = Mapping[tuple[int, Cell], float]
"""Values by year and period, in the table's order."""

PARTS = {"half": 2, "quarter": 4, "month": 12}
PERIODS_IN_A_YEAR = (2, 3, 4, 6, 12)
_NUMBERED = re.compile(
    r"(?:第|q|qtr|quarter|t|trim|trimestre|quartal|m|month|h|s)? ?(\d\d?)(?:st|nd|rd|th)? ?"
    r"(?:q|qtr|quarter|t|月|四半期|季度)?"
)
_DATED = re.compile(
    r"(?:(?P<before>\w+)[ /-])?(?P<year>[12]\d{3})"
    r"(?(before)|[ /-]?(?P<after>\w+)(?:-\d\d(?: 00:00:00)?)?)"
)
_ROMAN = {"i": 1, "ii": 2, "iii": 3, "iv": 4}
_QUARTER = re.compile(
    r"(?:q|qtr|quarter|trim|trimestre|quartal) ?[1-4]|[1-4]\w{0,2} ?(?:q|quarter)"
)


def period_of(cell: Cell) -> int | None:
    """Return the number of a quarter or month, such as ``Q3`` or ``July``, or `WHOLE_YEAR`."""
    key = key_of(re.sub(r"(?<=\d)[.,]0+$", "", text_of(cell)))
    if meaning_among(key, ["total", "year"]) or key in ("annual", "all year"):
        return WHOLE_YEAR
    if match := _NUMBERED.fullmatch(key):
        return int(match[1]) or None if str(cell)[:1] != "-" else None
    months = [month_of(word) for word in key.split()]
    if len(months) == 2 and months[0] and months[1] == months[0] + 2 and months[1] % 3 == 0:
        return months[1] // 3
    return _ROMAN.get(key) or month_of(key)


def kind_in_header(header: str) -> str | None:
    """Return "quarter" or "month" if a header of a wide table names one."""
    key = key_of(header)
    if _QUARTER.fullmatch(key) or (" " in key and month_of(key.split()[0]) and period_of(key)):
        return "quarter"
    return "month" if month_of(key) or re.fullmatch(r"month ?\d\d?|\d\d?月", key) else None


def apart_from_years(table: Table) -> Table:
    """Return the table with a column of periods, if its years are written as ``2008-03``."""
    found = [_DATED.fullmatch(text_of(cell)) for cell in table.anchor.cells]
    # '2008.25' is a time, and '2008-09' beside '2009-10' is a fishing year.
    if not all(found) or all(to_year(c) or is_number(c) for c in table.anchor.cells):
        return table
    years, parts = zip(*((m["year"], m["before"] or m["after"]) for m in found if m), strict=True)
    if len(set(years)) == len(years) or not all(map(period_of, parts)):
        return table
    kind = "quarter" if kind_in_header(parts[0]) == "quarter" else "month"
    anchor = replace(table.anchor, cells=list(years))
    return replace(table, anchor=anchor, columns=[Column(kind, "", list(parts)), *table.columns])


def summed(parts: Parts, kind: str, where: str, reading: Reading) -> dict[int, float]:
    """Return the sums by year of values by year and period. NaN is a blank."""
    known = {key: value for key, value in parts.items() if not np.isnan(value)}
    seen = {period for _, period in known} - {WHOLE_YEAR}
    word = kind if kind in PARTS else "period"
    if kind in PARTS and (strays := seen - set(range(1, PARTS[kind] + 1))):
        found = listing(sorted(map(text_of, strays)))
        reading.problems.add(f"{where}: {found} is not a {word} of the year. Correct it.")
        return {}
    if never := set(range(1, PARTS.get(kind, 0) + 1)) - seen:
        if kind != "month" and seen:
            seen |= never
        elif seen:
            reading.notes.flag(f"{where}: no year has month {spans(never)}, taken as unfished.")
    sums, whole = {}, []
    for year in sorted({year for year, _ in parts}):
        own = {period: known[year, period] for period in seen if (year, period) in known}
        stated = known.get((year, WHOLE_YEAR), np.nan)
        sums[year] = sum(own.values()) if own else stated
        if own and (lacking := sorted(map(text_of, seen - own.keys()))):
            last = year == max(year for year, _ in known)
            reading.problems.add(
                f"{where}: {year} has no value for {word} {listing(lacking)}. "
                "Give it, or 0 if nothing was caught"
                + f"; or leave the year out with last_year={year - 1} (--last-year)" * last
                + "."
            )
        elif own and abs(stated - sums[year]) > 0.01 * stated + len(own) / 2:
            reading.problems.add(
                f"{where}: the total of {year} is {stated:g}, but its {word}s sum to "
                f"{sums[year]:g}. Correct one of them."
            )
        whole += [year] * bool(own and stated >= 0)
    if whole:
        reading.notes.flag(f"{where}: set aside the yearly totals of {spans(whole)}.")
    return sums


def part_of_year(cell: Cell, kind: str) -> Cell | None:
    """Return the period of a row. A season may have any name, but a quarter or month may not."""
    number = period_of(cell)
    return number if number is not None or kind in PARTS else key_of(text_of(cell)) or None
