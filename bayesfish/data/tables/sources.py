"""Open a path or a DataFrame as grids of cells."""

import os
from pathlib import Path

import pandas as pd

from bayesfish.data.notes import Notes
from bayesfish.data.size_limits import MAX_BYTES, MAX_CELLS, MAX_COLUMNS, check_limit
from bayesfish.data.tables.cells import Grid, filled_rows, text_of, to_cell
from bayesfish.data.tables.decoding import decode, marked_encoding
from bayesfish.data.tables.delimited import split_text
from bayesfish.data.tables.header import Anchor
from bayesfish.data.tables.text_format import TextFormat
from bayesfish.data.tables.workbook import is_workbook, read_sheets
from bayesfish.errors import InputError, quote, suggest

type Source = str | os.PathLike[str] | pd.DataFrame | pd.Series

_HEAD_BYTES = 16_384
_SMALLER = "Keep only the rows and columns that the assessment needs."


def label_of(source: Source, role: str) -> str:
    """Name a source in messages: by its file name without folders, or by its role."""
    if isinstance(source, pd.DataFrame | pd.Series):
        return f"the {role} DataFrame"
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"{role} must be a path or a DataFrame, not {type(source).__name__}.")
    return text_of(to_cell(Path(source).name.encode(errors="replace").decode()))


def open_source(
    source: Source, role: str, anchor: Anchor, text: TextFormat, notes: Notes, max_rows: int
) -> dict[str, Grid]:
    """Return a workbook's sheets by name, or the only grid of any other source under ""."""
    label = label_of(source, role)
    if isinstance(source, pd.DataFrame | pd.Series):
        check_limit(len(source), max_rows, "rows", label, _SMALLER)
        return {"": _frame_grid(source, role, label, anchor)}
    data = read_file(source)
    if is_workbook(data):
        grids = read_sheets(data, label, notes, max_rows)
    else:
        content = decode(data, label, text.encoding, notes)
        # The header is no row of data.
        check_limit(max(map(content.count, "\r\n")) - 1, max_rows, "rows", label, _SMALLER)
        check_limit(max(map(content.count, ",;\t")), MAX_CELLS, "cells", label, _SMALLER)
        grids = {"": split_text(content, label, text.delimiter, anchor)}
    if not any(grid.rows for grid in grids.values()):
        raise InputError(f"{label} is empty. Check that it was saved or exported in full.")
    return grids


def read_text(source: str | os.PathLike[str], encoding: str | None, notes: Notes) -> str:
    """Return the text of a file that is not a table."""
    return decode(read_file(source), label_of(source, "path"), TextFormat(encoding).encoding, notes)


def head_of(path: Path) -> str:
    """Return the start of a text file, well enough to tell its format; "" for anything else."""
    try:
        # Reading from a pipe would use up what the reader needs.
        if not path.is_file():
            return ""
        with path.open("rb") as file:
            data = file.read(_HEAD_BYTES)
    except (OSError, ValueError):
        return ""
    return "" if is_workbook(data) else data.decode(marked_encoding(data) or "latin-1", "replace")


def read_file(source: str | os.PathLike[str]) -> bytes:
    """Return the bytes of a file that is within the size limit."""
    path = Path(source)
    try:
        path = path.expanduser()
        check_limit(path.stat().st_size, MAX_BYTES, "bytes", path.name, _SMALLER)
        with path.open("rb") as file:
            # A pipe reports no size.
            data = file.read(MAX_BYTES + 1)
    except FileNotFoundError:
        beside = sorted(other.name for other in path.parent.glob("*"))
        hint = suggest(path.name, beside)
        hint = hint if hint.startswith("Did") else "Check the name and the folder."
        raise InputError(f"There is no file {quote(path, 300)}. {hint}") from None
    except InputError:
        raise
    except (OSError, ValueError, RuntimeError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(
            f"Cannot read {quote(path, 300)}: {reason}. Give the path of a data file."
        ) from None
    check_limit(len(data), MAX_BYTES, "bytes", path.name, _SMALLER)
    return data


def _frame_grid(source: pd.DataFrame | pd.Series, role: str, label: str, anchor: Anchor) -> Grid:
    if isinstance(source, pd.Series):
        source = source.to_frame(role if source.name is None else source.name)
    if source.columns.nlevels > 1:
        joined = [
            " ".join(text_of(to_cell(part)) for part in own).strip() for own in source.columns
        ]
        source = source.set_axis(joined, axis="columns")
    check_limit(source.shape[1], MAX_COLUMNS, "columns", label, _SMALLER)
    check_limit(source.size, MAX_CELLS, "cells", label, _SMALLER)
    names = [text_of(to_cell(name)) for name in source.columns]
    levels = [text_of(to_cell(name)) for name in source.index.names]
    # An index with no name holds row numbers, unless the anchor is nowhere else.
    anchored = anchor.find(names + levels) is not None
    kept = [i for i, name in enumerate(levels) if name not in names and (name or not anchored)]
    columns = [source.index.get_level_values(i) for i in kept]
    columns += [source.iloc[:, i] for i in range(len(names))]
    header = [levels[i] for i in kept] + names
    return Grid(label, filled_rows(enumerate([header, *zip(*columns, strict=True)])))
