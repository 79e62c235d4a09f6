"""From delimited text to rows."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice

from bayesfish.data.size_limits import MAX_COLUMNS
from bayesfish.data.tables.cells import Grid, filled_rows
from bayesfish.data.tables.header import HEAD_ROWS, Anchor, find_header
from bayesfish.errors import InputError

# The likelier a mark is to turn up inside a cell, the later it is tried.
_DELIMITERS = "\t;|, "
_FILLED = re.compile(f"[^{_DELIMITERS}]+")
# Until the delimiter is known, a name of several words or a decimal comma counts more than once.
_MOST_WORDS = 5 * MAX_COLUMNS


def split_text(text: str, label: str, delimiter: str | None, anchor: Anchor) -> Grid:
    """Split text into cells, at the delimiter that reveals a header with data under it."""
    text = text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    if declared := re.match(r'"?sep=([\t;|, ])"?[,;]*\n', text, re.IGNORECASE):
        delimiter = delimiter or declared[1]
        text = text[declared.end() - 1 :]
    head = text.split("\n", HEAD_ROWS)[:HEAD_ROWS]
    for line in (line for line in head if len(line) > MAX_COLUMNS):
        # A spreadsheet may export thousands of empty columns, which do not count.
        filled = islice(_FILLED.finditer(line), _MOST_WORDS + 1)
        if sum(1 for _ in filled) > _MOST_WORDS:
            raise InputError(
                f"{label} has a row that is past the limit of {MAX_COLUMNS:,} columns. Keep only "
                "the columns that the assessment needs, and check the file's line ends."
            )
    delimiter = delimiter or _detect("\n".join(head), anchor)
    return Grid(label, filled_rows(_records(text, delimiter, label)), delimiter)


def _detect(head: str, anchor: Anchor) -> str:
    def merit(delimiter: str) -> tuple[bool, bool, bool]:
        try:
            header = find_header(filled_rows(_records(head, delimiter, "")), anchor)
        except InputError:
            header = None
        return bool(header and header.has_data), bool(header), delimiter in head

    return max(_DELIMITERS, key=merit)


def _records(text: str, delimiter: str, label: str) -> Iterator[tuple[int, list[str]]]:
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip() for line in text.split("\n"))
        # Keep a leading '#' and a unit in brackets with their words.
        text = re.sub(r"(?m)^# +|(?<=\w) (?=[(\[])", lambda m: m[0].strip(), "\n".join(lines))
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if reader.line_num > line and any(_swallows_rows(cell, delimiter) for cell in cells):
                raise csv.Error
            yield line, cells
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(
            f"{label}, row {line}: a cell runs on over the rows below, or is far too long. "
            "Look for a quotation mark that is not closed."
        ) from None


def _swallows_rows(cell: str, delimiter: str) -> bool:
    mark = re.escape(delimiter)
    return bool(re.search(rf"{mark}\s*\d|\d\s*{mark}", cell.partition("\n")[2]))
