"""Cells and rows as they come from any source, and the text in them."""

import math
import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache
from numbers import Number
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

# Clean text ("" if empty), or a number that the source itself stored as one.
type Cell = str | float

REMEMBERED = 2**16
"""How many distinct cells keep their reading. Most cells of a long table repeat."""

_CONTROLS = re.compile(r"\x1b\[[0-9;]*m|[\u200b\ufeff]")
_SPACES = re.compile(r"[\s\x00-\x1f\x7f-\x9f]+")
_BRACKETS = re.compile(r"\s*[(\[（]([^()\[\]（）]*)[)\]）]$")


class Row(NamedTuple):
    """The cells of one row, and its number as the user's editor shows it."""

    number: int
    cells: list[Cell]


@dataclass(frozen=True)
class Grid:
    """The rows that are not empty in one file, sheet or DataFrame."""

    label: str
    rows: list[Row]
    delimiter: str | None = None


def to_cell(value: Any) -> Cell:
    """Return a value from a file or a DataFrame as a cell."""
    if isinstance(value, float):
        return "" if math.isnan(value) else float(value)
    if type(value) is int:
        return float(value)
    if not isinstance(value, str):
        if pd.api.types.is_scalar(value) and pd.isna(value):
            return ""
        if isinstance(value, Number) and not isinstance(value, bool | complex | np.timedelta64):
            return float(value)  # type: ignore[arg-type]
    return _cleaned(str(value))


@lru_cache(maxsize=REMEMBERED)
def _cleaned(text: str) -> str:
    return unicodedata.normalize("NFC", _SPACES.sub(" ", _CONTROLS.sub("", text)).strip())


def filled_rows(rows: Any) -> list[Row]:
    """Turn pairs of row number and raw values into rows, leaving out the empty ones."""
    cleaned = (Row(number, [to_cell(value) for value in values]) for number, values in rows)
    return [row for row in cleaned if row.cells.count("") < len(row.cells)]


def text_of(cell: Cell) -> str:
    """Return a cell as text, with 1990.0 as ``1990``."""
    return cell if isinstance(cell, str) else f"{cell:.15g}"


def split_unit(header: str) -> tuple[str, str]:
    """Split ``Catch (t)`` into ``Catch`` and ``t``."""
    found = _BRACKETS.search(header)
    return (header[: found.start()], found[1].strip()) if found else (header, "")


def words_of(text: str) -> list[str]:
    """Return the words of a name in lower case, without punctuation."""
    return re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", text).casefold())


def without_accents(text: str) -> str:
    """Return ``ano`` for ``año``."""
    return re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text))


def key_of(header: str) -> str:
    """Return what a header says, whatever its case, punctuation and unit."""
    return " ".join(words_of(split_unit(header)[0]))
