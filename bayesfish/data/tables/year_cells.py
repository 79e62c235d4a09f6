"""Read cells as years."""

import re
from collections.abc import Sequence
from functools import lru_cache

from bayesfish.data.tables.cells import REMEMBERED, Cell, text_of
from bayesfish.data.tables.header import Anchor
from bayesfish.data.tables.number_formats import to_ascii

# 'season' and 'time' come last: beside a year they mean a part of it.
YEAR_NAMES = (
    *("year", "yr", "years", "yrs", "yyyy", "yy", "fishing year", "calendar year", "yearc"),
    *("año", "ano", "anno", "année", "annee", "jahr", "jaar", "år", "ár", "tahun", "год"),
    *("年", "年度", "年份", "연도", "season", "fishing season"),
    *("time", "timec", "timei", "timei1", "timee"),
)
_WHOLE = re.compile(r"(\d{1,4})(?:[.,]0*)?|(\d{4})(?:年|-01-01(?: 00:00:00)?)", re.ASCII)
_DECIMAL = re.compile(r"([12]\d{3})[.,](\d*[1-9]\d*)", re.ASCII)
_SPLIT = re.compile(r"(\d{4}) ?[/–-] ?(\d{2}|\d{4})", re.ASCII)


@lru_cache(maxsize=REMEMBERED)
def split_year(cell: Cell) -> int | None:
    """Return the first year of a fishing year such as ``1990/91``, or None for any other cell."""
    match = _SPLIT.fullmatch(to_ascii(text_of(cell)))
    return int(match[1]) if match and str(int(match[1]) + 1).endswith(match[2]) else None


@lru_cache(maxsize=REMEMBERED)
def to_year(cell: Cell) -> int | None:
    """Return the year in a cell, or None if it holds none."""
    match = _WHOLE.fullmatch(to_ascii(text_of(cell)))
    return int(match[1] or match[2]) if match else split_year(cell)


def decimal_year(cell: Cell) -> tuple[int, float] | None:
    """Return the year and its fraction in a time such as ``2008.25``, or None for any other."""
    match = _DECIMAL.fullmatch(to_ascii(text_of(cell)))
    return (int(match[1]), float(f"0.{match[2]}")) if match else None


def year_anchor(names: Sequence[str] = ()) -> Anchor:
    """Return the anchor of yearly tables; `names` are headers that the caller gave for the year."""
    return Anchor("year", (*names, *YEAR_NAMES), lambda cell: 1500 <= (to_year(cell) or 0) <= 2500)
