"""Read cells as numbers, with either decimal mark and any usual thousands separator."""

import math
import re
from collections.abc import Iterable, Mapping
from functools import lru_cache

import numpy as np

from bayesfish.data.tables.cells import REMEMBERED, Cell

MISSING_CODES = (-1, -9, -99, -999)
_PLAIN = re.compile(r"[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?", re.ASCII)
_MISSING_WORDS = {"", "na", "nan", "n/a", "#n/a", "<na>", "null", "-", "--", "–", "—", "."}

# Full-width forms only: compatibility normalisation would read a footnoted '12²' as 122.
_TO_ASCII = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | {0x2212: 45, 0x2019: 39}


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = rf"\d+|[1-9]\d{{0,2}}(?P<mark>[{thousands} '])\d{{3}}(?:(?P=mark)\d{{3}})*(?![eE])"
    digits = rf"(?:{whole})(?:[{decimal}]\d*)?|[{decimal}]\d+"
    return re.compile(rf"[+-]?(?:{digits})(?:[eE][+-]?\d+)?", re.ASCII)


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def to_ascii(text: str) -> str:
    """Replace full-width digits and typographic signs with their plain forms."""
    return text.translate(_TO_ASCII)


@lru_cache(maxsize=REMEMBERED)
def is_missing(cell: Cell) -> bool:
    """Say whether a cell is blank or a word for a missing value."""
    return isinstance(cell, str) and to_ascii(cell).casefold() in _MISSING_WORDS


def readings(cell: Cell) -> Mapping[str, float]:
    """Return the finite number that a cell gives under each decimal mark that suits it.

    Examples
    --------
    >>> readings("1,234")
    {'.': 1234.0, ',': 1.234}
    """
    if not isinstance(cell, str):
        return dict.fromkeys(_PATTERNS, cell) if math.isfinite(cell) else {}
    return _text_readings(cell)


@lru_cache(maxsize=REMEMBERED)
def _text_readings(cell: str) -> Mapping[str, float]:
    text, found = to_ascii(cell), {}
    for decimal, pattern in _PATTERNS.items():
        if match := pattern.fullmatch(text):
            plain = text.replace(match["mark"], "") if match["mark"] else text
            if math.isfinite(value := float(plain.replace(",", "."))):
                found[decimal] = value
    return found


def is_number(cell: Cell) -> bool:
    """Say whether a cell is a number under either decimal mark."""
    return bool(readings(cell))


def decimal_marks(cells: Iterable[Cell]) -> list[str]:
    """Return the decimal mark of each cell that can be read in only one way."""
    return [next(iter(found)) for found in map(readings, cells) if len(found) == 1]


def plain_number(word: str) -> float:
    """Return a finite number as programs write it, such as ``1.5e-04``; NaN for any other word."""
    value = float(word) if _PLAIN.fullmatch(word) else np.nan
    return value if np.isfinite(value) else np.nan


def sd_of_log(cv: np.ndarray) -> np.ndarray:
    """Return the standard deviation of the log of a lognormal variable with this CV."""
    with np.errstate(over="ignore"):
        return np.sqrt(np.log1p(np.square(cv)))
