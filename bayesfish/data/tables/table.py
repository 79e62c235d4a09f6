"""From a grid to named columns, accounting for every row that is left out."""

from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bayesfish.data.notes import Notes
from bayesfish.data.problems import Problems, listing, spans
from bayesfish.data.tables.cells import Cell, Grid, Row, key_of, split_unit, text_of, words_of
from bayesfish.data.tables.columns.vocabulary import says_total
from bayesfish.data.tables.csv_output import unescape_formula
from bayesfish.data.tables.footnotes import without_marks
from bayesfish.data.tables.header import UNNAMED, Anchor, cell_at, find_header
from bayesfish.data.tables.number_formats import (
    MISSING_CODES,
    decimal_marks,
    is_missing,
    is_number,
    readings,
)
from bayesfish.data.tables.reshaping import with_one_header
from bayesfish.errors import InputError, quote

_ROW_NUMBER_WORDS = {"index", "id", "row", "no", "n", "obs"}


@dataclass(frozen=True, eq=False)
class Column:
    """One column's header and cells; `unit` is from brackets in the header or a row of units."""

    name: str
    unit: str
    cells: list[Cell]

    @cached_property
    def is_text(self) -> bool:
        """Whether the column holds words and no number."""
        return not self.is_empty and not any(map(is_number, self.cells))

    @cached_property
    def is_empty(self) -> bool:
        """Whether every cell is missing."""
        return all(map(is_missing, self.cells))


@dataclass(frozen=True, eq=False)
class Table:
    """The data rows of a grid: the anchor column, the other columns and the rows' numbers."""

    label: str
    anchor: Column
    columns: list[Column]
    rows: list[int]
    delimiter: str | None

    def subset(self, positions: list[int]) -> "Table":
        """Return the table with only the rows at these positions."""
        anchor, *columns = (
            replace(column, cells=[column.cells[i] for i in positions])
            for column in (self.anchor, *self.columns)
        )
        return replace(self, anchor=anchor, columns=columns, rows=[self.rows[i] for i in positions])

    def without(self, columns: list[Column]) -> "Table":
        """Return the table without these columns."""
        return replace(self, columns=[column for column in self.columns if column not in columns])

    def numbers(
        self, column: Column, decimal: str | None, notes: Notes, signed: bool = False
    ) -> tuple[np.ndarray, dict[int, str]]:
        """Return a column as floats with NaN for missing, and the fault of each unreadable cell.

        In a ``signed`` column, codes such as -1 are left for the caller to judge.

        Raises
        ------
        InputError
            If nothing in the table settles whether a mark is decimal or for thousands.
        """
        mark = decimal or self._decimal_mark(column, notes)
        values, faults = np.full(len(column.cells), np.nan), {}
        for i, cell in enumerate(column.cells):
            found = readings(cell)
            if mark in found:
                values[i] = found[mark]
            elif found:
                faults[i] = (
                    f"{quote(cell)} does not fit the decimal mark '{mark}' used for this column. "
                    "Write all its numbers in one way, or set decimal= (--decimal)."
                )
            elif not is_missing(cell):
                faults[i] = (
                    f"{quote(cell)} is not a finite number. Correct it, or leave the cell blank "
                    "if the value is missing."
                )
        coded = np.isin(values, () if signed else MISSING_CODES)
        if coded.any():
            codes = listing(f"{code:g}" for code in np.unique(values[coded]))
            notes.add(f"{self.label}, column {quote(column.name)}: {codes} was read as missing.")
        return np.where(coded, np.nan, values), faults

    def flag_near_names(self, column: Column, notes: Notes) -> None:
        """Warn of names that differ only in case, width or punctuation, as a slip would."""
        spellings: dict[tuple[str, ...], str] = {}
        for name in map(text_of, dict.fromkeys(column.cells)):
            words = tuple(words_of(name))
            if words and (first := spellings.setdefault(words, name)) != name:
                notes.flag(
                    f"{self.label}, column {quote(column.name)}: {quote(first)} and {quote(name)} "
                    "were kept apart. If they are the same, spell them alike."
                )

    @cached_property
    def _marks(self) -> set[str]:
        return {mark for column in self.columns for mark in decimal_marks(column.cells)}

    def _decimal_mark(self, column: Column, notes: Notes) -> str:
        if marks := decimal_marks(column.cells):
            return Counter(marks).most_common(1)[0][0]
        doubtful = [i for i, c in enumerate(column.cells) if len(set(readings(c).values())) > 1]
        if not doubtful:
            return "."
        cell = column.cells[doubtful[0]]
        where = f"{self.label}, row {self.rows[doubtful[0]]}, column {quote(column.name)}"
        found = readings(cell)
        if len(self._marks) == 1:
            (mark,) = self._marks
            if mark not in str(cell):
                notes.flag(
                    f"{where}: {quote(cell)} was read as {found[mark]:g}, because the other "
                    f"columns have '{mark}' as the decimal mark."
                )
            return mark
        # Programs that write thousands points do not separate cells with commas or spaces.
        commas = any("," in str(column.cells[i]) for i in doubtful)
        if self.delimiter in (",", " ") and not commas:
            return "."
        raise InputError(
            f'{where}: {quote(cell)} is ambiguous. It is {found["."]:g} with decimal="." and '
            f'{found[","]:g} with decimal=",". Say which (--decimal on the command line).'
        )


def to_table(grid: Grid, anchor: Anchor, notes: Notes) -> Table:
    """Find the header of a grid and return the columns under it."""
    found = find_header(grid.rows, anchor)
    if found is None:
        article = "an" if anchor.role[0] in "aeiou" else "a"
        start = listing(quote(text_of(c), 30) for row in grid.rows[:1] for c in row.cells)
        raise InputError(
            f"{grid.label}: found no header with {article} {anchor.role} column and values beside "
            f"it; the first row has {start or 'nothing'}. Put a name above each column, and say "
            f'which is the {anchor.role} with columns={{"{anchor.role}": "NAME"}} '
            f"(--column {anchor.role}=NAME). If the cells were not split, set delimiter=."
        )
    grid = with_one_header(without_marks(grid, found.row, notes), found, anchor, notes)
    found = find_header(grid.rows, anchor) or found
    position, body = found.anchor, grid.rows[found.row + 1 :]
    names = [unescape_formula(text_of(cell)) for cell in grid.rows[found.row].cells]
    if _lacks_row_name_header(names, body, position, anchor):
        names, position = ["", *names], position + 1
    _skip_title(grid.label, grid.rows[: found.row], position, notes)
    units = [split_unit(name)[1] for name in names]
    if body and _is_units_row(body[0], position, anchor):
        below = [text_of(cell_at(body[0], i)).strip("()[]") for i in range(len(units))]
        units = [u or ("" if is_missing(b) else b) for u, b in zip(units, below, strict=True)]
        notes.flag(f"{grid.label}: row {body[0].number} was read as units, not as data.")
        body = body[1:]
    # Where each row states its kind, one with no year may still be of the fleet named 'total'.
    totals_within = 1 if key_of(names[0]) == "kind" else None
    body = _data_rows(grid.label, body, position, anchor, notes, totals_within)
    if not body:
        raise InputError(f"{grid.label} has a header but no data. Add the rows under it.")
    _check_widths(grid, names, body, notes)
    columns = [
        Column(name, unit, [cell_at(row, i) for row in body])
        for i, (name, unit) in enumerate(zip(names, units, strict=True))
    ]
    others = _named_columns(grid.label, columns, position, notes)
    numbers = [row.number for row in body]
    return Table(grid.label, columns[position], others, numbers, grid.delimiter)


def _lacks_row_name_header(names: list[str], body: list[Row], at: int, anchor: Anchor) -> bool:
    """Recognise R's write.table, whose header is one cell short."""
    return bool(body) and all(
        len(row.cells) == len(names) + 1
        and anchor.holds(row.cells[at + 1])
        and text_of(row.cells[0]).isdecimal()
        and not anchor.holds(row.cells[0])
        for row in body
    )


def _skip_title(label: str, rows: list[Row], position: int, notes: Notes) -> None:
    for row in rows:
        comment = text_of(row.cells[0]).startswith("#")
        if not comment and is_number(cell_at(row, position)) and sum(map(is_number, row.cells)) > 1:
            raise InputError(
                f"{label}, row {row.number}: this looks like data, but lies above the header. "
                "Move the header to the top, or start the row with # if it is a comment."
            )
    # A comment that is only words was plainly meant to be skipped.
    if not all(_is_remark(row) for row in rows):
        notes.add(f"{label}: skipped the text above the header, in {_rows(rows)}.")


def _is_remark(row: Row) -> bool:
    return text_of(row.cells[0]).startswith("#") and not any(map(is_number, row.cells))


def _is_units_row(row: Row, position: int, anchor: Anchor) -> bool:
    return not (
        any(map(is_number, row.cells))
        or anchor.holds(cell_at(row, position))
        or text_of(row.cells[0]).startswith("#")
    )


def _data_rows(
    label: str, body: list[Row], at: int, anchor: Anchor, notes: Notes, totals_within: int | None
) -> list[Row]:
    """Leave out comments, totals and footnotes; any other odd row stays, to be refused."""
    anchored = [is_number(cell_at(r, at)) or anchor.holds(cell_at(r, at)) for r in body]
    last = max((i for i, yes in enumerate(anchored) if yes), default=len(body))
    kept, aside = [], dict[str, list[Row]]()
    for i, row in enumerate(body):
        if anchored[i]:
            kept.append(row)
            continue
        texts = [text_of(cell) for cell in row.cells if cell != ""]
        if texts[0].startswith("#"):
            aside.setdefault("comments", []).append(row)
        elif i > last and any(map(is_summary, texts[:totals_within])):
            aside.setdefault("totals", []).append(row)
        elif i > last and not any(text[0].isdigit() for text in _unlike_prose(texts)):
            aside.setdefault("text under the table", []).append(row)
        elif all(map(is_missing, row.cells)):
            aside.setdefault("missing values with nothing beside them", []).append(row)
        else:
            kept.append(row)
    for what, rows in aside.items():
        notes.flag(f"{label}: set aside the {what} in {_rows(rows)}.")
    return kept


def is_summary(label: str) -> bool:
    """Say whether a row's label is that of a total or a mean, such as ``Total 2008-2023``."""
    return says_total(label) or key_of(label).rpartition(" ")[2] in ("mean", "average")


def _unlike_prose(texts: list[str]) -> list[str]:
    # 'Source: ICCAT, 2019' may be split at its comma, but is still a footnote.
    return [] if ":" in texts[0] and not texts[0][0].isdigit() else texts


def _check_widths(grid: Grid, names: list[str], body: list[Row], notes: Notes) -> None:
    problems, short = Problems(), []
    named = max(i for i, name in enumerate(names) if name) + 1
    for row in (row for row in body if len(row.cells) != len(names)):
        long = any(cell != "" for cell in row.cells[len(names) :])
        # Between spaces an empty cell leaves no trace, so the rest would shift left.
        if long or (len(row.cells) < named and grid.delimiter == " "):
            problems.add(
                f"{grid.label}, row {row.number}: {len(row.cells)} cells under a header of "
                f"{len(names)} ({listing(quote(text_of(c), 20) for c in row.cells)}). Give each "
                "column a name and each row a cell for it (NA if missing), and put quotes around "
                "names and numbers that contain the separator."
            )
        elif len(row.cells) < named:
            short.append(row)
    problems.raise_if_any()
    if short:
        notes.flag(f"{grid.label}: cells that are absent at the end of {_rows(short)} are blank.")


def _named_columns(label: str, columns: list[Column], at: int, notes: Notes) -> list[Column]:
    problems, kept = Problems(), []
    for i, column in enumerate(columns):
        if i == at or (not column.name and column.is_empty):
            continue
        if i == 0 and _is_row_numbers(column):
            notes.add(f"{label}: skipped the first column, which numbers the rows.")
        elif column.name:
            kept.append(column)
        elif column.is_text:
            notes.flag(f"{label}: column {i + 1} has text and no name, and was not used.")
        else:
            problems.add(f"{label}: column {i + 1} has numbers but no name. Name it or delete it.")
    for name, count in Counter(c.name.casefold() for c in [columns[at], *kept]).items():
        if count > 1:
            problems.add(f"{label}: {count} columns are named {quote(name)}. Rename or delete one.")
    problems.raise_if_any()
    return kept


def _is_row_numbers(column: Column) -> bool:
    texts = [text_of(cell) for cell in column.cells]
    if UNNAMED.fullmatch(column.name):
        return all(map(str.isdecimal, texts)) and len(set(texts)) == len(texts)
    counts = ([str(i + start) for i in range(len(texts))] for start in (0, 1))
    return key_of(column.name) in _ROW_NUMBER_WORDS and len(texts) > 2 and texts in counts


def _rows(rows: list[Row]) -> str:
    return f"row{'s' * (len(rows) > 1)} {spans(row.number for row in rows)}"
