"""Bring a table with two rows of names, or with the years along its top, to the usual shape."""

from dataclasses import replace
from itertools import pairwise

from bayesfish.data.notes import Notes
from bayesfish.data.problems import listing
from bayesfish.data.tables.cells import Cell, Grid, Row, text_of
from bayesfish.data.tables.columns.units import is_mass_unit
from bayesfish.data.tables.columns.vocabulary import meaning_among, says_total
from bayesfish.data.tables.footnotes import without_marks
from bayesfish.data.tables.header import HEAD_ROWS, Anchor, Header, cell_at, find_header
from bayesfish.data.tables.number_formats import is_missing, is_number
from bayesfish.errors import InputError, quote, suggest


def with_one_header(grid: Grid, found: Header, anchor: Anchor, notes: Notes) -> Grid:
    """Join the header to a row of groups above it, or to a row of their members below it."""
    for top in (found.row - 1, found.row):
        if top < 0 or top + 2 >= len(grid.rows):
            continue
        upper, lower = grid.rows[top : top + 2]
        if _is_pair(upper, lower, found.anchor, anchor, top == found.row):
            names, group = list[Cell](), ""
            for i in range(max(len(upper.cells), len(lower.cells))):
                above, own = (text_of(cell_at(row, i)) for row in (upper, lower))
                group = "" if i == found.anchor else above or group * bool(own)
                names.append(f"{group} ({own})" if is_mass_unit(own) else f"{group} {own}".strip())
            names[found.anchor] = grid.rows[found.row].cells[found.anchor]
            notes.add(
                f"{grid.label}: the columns are named from rows {upper.number} and {lower.number}."
            )
            rows = [*grid.rows[:top], Row(lower.number, names), *grid.rows[top + 2 :]]
            return replace(grid, rows=rows)
    return grid


def _is_pair(upper: Row, lower: Row, at: int, anchor: Anchor, upper_is_header: bool) -> bool:
    header, other = (upper, lower) if upper_is_header else (lower, upper)
    if lower.number != upper.number + 1 or cell_at(other, at) not in ("", header.cells[at]):
        return False
    if any(map(is_number, other.cells)) or text_of(upper.cells[0]).startswith("#"):
        return False
    names = [text_of(cell).casefold() for cell in header.cells if cell != ""]
    unnamed = any(not is_missing(c) and cell_at(header, i) == "" for i, c in enumerate(other.cells))
    if len(set(names)) < len(names) or (upper_is_header and unnamed):
        return True
    # One label above a complete header is a title, and a row below it holds units.
    groups = [cell for cell in other.cells[at + 1 :] if cell != ""]
    return (
        not upper_is_header
        and anchor.role == "year"
        and len(groups) > 1
        and not any(other.cells[:at])
    )


def years_along(grid: Grid, anchor: Anchor) -> tuple[int, int] | None:
    """Return the row and the column of the first year, if the years run along a row."""
    if anchor.role != "year" or ((found := find_header(grid.rows, anchor)) and found.has_data):
        return None
    for at, row in enumerate(grid.rows[:HEAD_ROWS]):
        cells = [_without_prefix(cell) for cell in row.cells]
        years = [i for i, cell in enumerate(cells) if anchor.holds(cell)]
        if len(years) > 1 and years[0] and at + 1 < len(grid.rows):
            others = sum(cell != "" for cell in cells[years[0] :]) - len(years)
            rising = {text_of(cells[i]) < text_of(cells[j]) for i, j in pairwise(years)}
            if others < len(years) and (len(rising) == 1 or len(years) > 4):
                return at, years[0]
    return None


def _without_prefix(cell: Cell) -> Cell:
    # R and statistical yearbooks put a letter before a header that is a number.
    return (
        cell[1:] if isinstance(cell, str) and cell[:1] in "XYy" and cell[1:].isdecimal() else cell
    )


def with_years_down(grid: Grid, anchor: Anchor, stock: str | None, notes: Notes) -> Grid:
    """Turn a table on its side if its years run along a row, so that each row becomes a column."""
    if (start := years_along(grid, anchor)) is None:
        return grid
    at, first = start
    grid = without_marks(grid, at, notes)
    header = [_without_prefix(cell) for cell in grid.rows[at].cells]
    notes.add(f"{grid.label}: the years run along row {grid.rows[at].number}.")
    kinds = [meaning_among(text_of(cell), ["unit", "stock"]) for cell in header[:first]]
    names, stocks, body, above = list[Cell](), list[str](), list[Row](), [""] * first
    for row in grid.rows[at + 1 :]:
        labels = [text_of(cell_at(row, i)) for i in range(first)]
        if labels[0].startswith("#") or all(cell == "" for cell in row.cells[first:]):
            notes.flag(f"{grid.label}: set aside row {row.number}, which has no values by year.")
            continue
        # A merged cell holds its label only in its first row.
        lead = next((i for i, label in enumerate(labels) if label), 0)
        above = labels = above[:lead] + labels[lead:]
        by_kind = {
            kind: [x for x, k in zip(labels, kinds, strict=True) if x and k == kind]
            for kind in (None, "unit", "stock")
        }
        stocks.append(" ".join(by_kind["stock"]))
        name = " ".join(by_kind[None]) or stocks[-1]
        names.append(name + "".join(f" ({unit})" for unit in by_kind["unit"]))
        body.append(row)
    known = [each for each in stocks if not says_total(each)]
    kept = [i for i, each in enumerate(stocks) if each == chosen_stock(known, stock, grid.label)]
    rows = [Row(0, ["year", *(names[i] for i in kept)])]
    for j in range(first, max(len(row.cells) for row in (grid.rows[at], *body))):
        cells = [header[j] if j < len(header) else "", *(cell_at(body[i], j) for i in kept)]
        rows += [Row(j + 1, cells)] * any(cell != "" for cell in cells)
    return Grid(f"{grid.label} (turned, so that its columns are rows)", rows, grid.delimiter)


def chosen_stock(labels: list[str], stock: str | None, label: str) -> str:
    """Return the one stock among a table's labels, or the one that the caller asked for."""
    names = list(dict.fromkeys(labels))
    if stock is not None and any(names):
        if found := [name for name in names if name.casefold() == stock.strip().casefold()]:
            return found[0]
        raise InputError(f"{label} has no stock {quote(stock)}. {suggest(stock, names)}")
    if len(names) > 1:
        raise InputError(
            f"{label} holds {len(names):,} stocks: {listing(map(quote, names))}. Say which to read "
            f'with stock="{names[0]}" (--stock). If they are parts of one stock, name their column '
            'with columns={"fleet": "NAME"} (--column fleet=NAME).'
        )
    return next(iter(names), "")
