"""Find the header among the first rows of a grid."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from bayesfish.data.tables.cells import Cell, Row, key_of, text_of
from bayesfish.data.tables.number_formats import is_number

HEAD_ROWS = 500

# What R, readr and pandas call a column of row names.
UNNAMED = re.compile(r"|X|\.\.\.1|Unnamed: 0")


@dataclass(frozen=True)
class Anchor:
    """The column that every table of one kind has, such as the year; it marks the header.

    Attributes
    ----------
    role : str
        The column's key in the `columns` option.
    names : sequence of str
        The headers that it may have, the best first.
    holds : callable
        Whether a cell is unmistakably one of its values.
    """

    role: str
    names: Sequence[str]
    holds: Callable[[Cell], bool]

    def find(self, headers: Sequence[str]) -> int | None:
        """Return the position of this column among the headers, if it is there."""
        keys = [key_of(header) for header in headers]
        for name in self.names:
            if name in headers:
                return headers.index(name)
            if (key := key_of(name)) and key in keys:
                return keys.index(key)
        return None


class Header(NamedTuple):
    """Where the header is among the rows, and where the anchor is in it."""

    row: int
    anchor: int
    has_data: bool


def cell_at(row: Row, position: int) -> Cell:
    """Return a row's cell, or a blank past its end."""
    return row.cells[position] if position < len(row.cells) else ""


def find_header(rows: Sequence[Row], anchor: Anchor) -> Header | None:
    """Return the last row that names the anchor before its values begin."""
    head = rows[:HEAD_ROWS]
    found = None
    for i, row in enumerate(head):
        if found:
            cell = cell_at(row, found.anchor)
            if is_number(cell) or anchor.holds(cell):
                return found._replace(has_data=True)
        names = [text_of(cell) for cell in row.cells]
        position = anchor.find(names) if sum(map(bool, names)) > 1 else None
        if position is not None and not (found and _is_units(row, head[found.row])):
            found = Header(i, position, False)
    return found or _unnamed_anchor(head, anchor)


def _is_units(row: Row, header: Row) -> bool:
    """Tell ``year, t`` under ``Year, Catch`` from a header under a title that says 'year'."""
    return (
        row.number == header.number + 1
        and len(row.cells) == len(header.cells)
        and all(cell != "" and not is_number(cell) for cell in header.cells)
        and not text_of(header.cells[0]).startswith("#")
    )


def _unnamed_anchor(head: Sequence[Row], anchor: Anchor) -> Header | None:
    """Find an anchor that was kept as row names, and so has no header of its own."""
    first = next((i for i, row in enumerate(head) if anchor.holds(row.cells[0])), 0)
    if first and UNNAMED.fullmatch(text_of(head[first - 1].cells[0])):
        return Header(first - 1, 0, True)
    return None
