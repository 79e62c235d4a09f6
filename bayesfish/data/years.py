"""Read cells as years."""

import re
from collections.abc import Sequence
from functools import lru_cache

from bayesfish.data.cells import REMEMBERED, Cell, text_of
from bayesfish.data.header import Anchor
from bayesfish.data.numbers import to_ascii

# 'season' and 'time' come last: beside a year they mean a part of it.
_NAMES = (
    *("year", "yr", "years", "yrs", "yyyy", "yy", "fishing year", "calendar year"),
    *("año", "ano", "anno", "année", "annee", "jahr", "jaar", "år", "ár", "tahun", "год"),
    *("年", "年度", "年份", "연도", "season", "fishing season", "time"),
)
_WHOLE = re.compile(r"(\d{1,4})(?:[.,]0*)?|(\d{4})(?:年|-01-01(?: 00:00:00)?)", re.ASCII)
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


def year_anchor(names: Sequence[str] = ()) -> Anchor:
    """Return the anchor of yearly tables; `names` are headers that the caller gave for the year."""
    return Anchor("year", (*names, *_NAMES), lambda cell: 1500 <= (to_year(cell) or 0) <= 2500)
