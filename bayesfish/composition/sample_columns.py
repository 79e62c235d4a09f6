"""Find the table of measured fish in a source, and say what each of its columns means."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from bayesfish.data.notes import Notes
from bayesfish.data.problems import listing
from bayesfish.data.stock.sheets import choose_sheets
from bayesfish.data.tables.cells import Grid, Row, split_unit, words_of
from bayesfish.data.tables.columns.roles import Reading, Roles, offering
from bayesfish.data.tables.columns.units import is_mass_unit
from bayesfish.data.tables.columns.vocabulary import phrases_of
from bayesfish.data.tables.header import Anchor, find_header
from bayesfish.data.tables.sources import Source, label_of, open_source
from bayesfish.data.tables.table import Column, Table, to_table
from bayesfish.data.tables.text_format import TextFormat
from bayesfish.errors import InputError, quote

MAX_FISH = 5_000_000
MEASURES = {"length": ("length", "size"), "age": ("age",)}
OFFERED = offering(
    *("landing", "year"),
    fleet=("fleet", "series", "survey"),
    count=("count", "n"),
    landed=("landed", "number_landed"),
)
_SCALED = re.compile(r"000|thousand|million|%|percent", re.IGNORECASE)


def open_table(
    source: Source,
    measure: str,
    named: Mapping[str, list[str]],
    sheet: str | None,
    text: TextFormat,
    notes: Notes,
    role: str = "samples",
) -> Table:
    """Return the table whose anchor is the length or age."""
    usual = [name for meaning in MEASURES[measure] for name in phrases_of(meaning)]
    with_units = [f"{name} {unit}" for name in usual for unit in ("cm", "mm", "years")]
    # No number is unmistakably a length: a column of row numbers would pass for one.
    anchor = Anchor(measure, named.get(measure) or usual + with_units, lambda cell: False)
    grids = open_source(source, role, anchor, text, notes, MAX_FISH)
    grid = one_sheet(grids, label_of(source, role), sheet, anchor, notes, role)
    return to_table(with_row_name_header(grid), anchor, notes)


def with_row_name_header(grid: Grid) -> Grid:
    """Complete the header of R's write.table, which has no cell above the row numbers."""
    header, *body = grid.rows or [Row(1, [])]
    numbered = (
        len(row.cells) == len(header.cells) + 1 and row.cells[0] == str(i)
        for i, row in enumerate(body, 1)
    )
    if len(body) < 3 or not all(numbered):
        return grid
    return replace(grid, rows=[Row(header.number, ["", *header.cells]), *body])


def one_sheet(
    grids: dict[str, Grid],
    label: str,
    sheet: str | None,
    anchor: Anchor,
    notes: Notes,
    role: str = "samples",
) -> Grid:
    """Return the sheet that holds a table."""
    holds, option = role, f'sheet={{"{role}": "NAME"}}'
    if role == "samples":
        holds, option = "fish", 'sheet="NAME" (--sheet NAME)'
    if sheet is None:
        fitting = [name for name, grid in grids.items() if find_header(grid.rows, anchor)]
        if len(fitting) > 1:
            raise InputError(
                f"{label}: cannot tell which sheet holds the {holds}: "
                f"{listing(map(quote, fitting))}. Say so with {option}."
            )
        name = (fitting or list(grids))[0]
    elif "" in grids:
        raise InputError(f"sheet was given, but {label} is not a workbook.")
    else:
        name = choose_sheets(grids, label, holds, [], {holds: [str(sheet)]}, anchor)[holds]
    if others := [quote(other) for other in grids if other != name]:
        notes.flag(f"{label}: these sheets were not used: {listing(others)}.")
    return grids[name]


def columns_by_role(table: Table, measure: str, reading: Reading) -> dict[str, list[Column]]:
    """Return the columns of each role that has any. Only "landing" has several."""
    named = {role: names for role, names in reading.columns.items() if role != measure}
    replace(reading, columns=named).check_columns([table])
    roles = Roles(table, reading, OFFERED)
    found = found_columns(roles, measure, OFFERED, ["landing"])
    for column in (*found.get("count", []), *found.get("landed", [])):
        refuse_weight(roles, column)
    reading.problems.raise_if_any()
    roles.report(_assumed(found))
    return found


def found_columns(
    roles: Roles,
    anchor: str,
    wanted: Iterable[str],
    needed: Sequence[str],
    several: Sequence[str] = (),
) -> dict[str, list[Column]]:
    """Return the columns of the ``wanted`` roles. The caller may name several for a landing."""
    found, problems = dict[str, list[Column]](), roles.reading.problems
    roles.roles[roles.table.anchor] = None
    roles.use(roles.table.anchor, anchor)
    for role in wanted:
        columns = roles.filled(role)
        with problems.collect():
            if role not in several and not (role == "landing" and role in roles.chosen.values()):
                columns = list(filter(None, [roles.one(role, columns)]))
            if not columns and role in needed:
                raise roles.lacking(role)
        for column in columns:
            roles.use(column)
            found.setdefault(role, []).append(column)
    return found


def refuse_weight(roles: Roles, column: Column) -> None:
    """Add a problem if a column that must count fish is a weight, or is scaled."""
    units = [column.unit, *words_of(split_unit(column.name)[0])[1:]]
    if any(is_mass_unit(unit) or _SCALED.search(unit) for unit in units):
        roles.reading.problems.add(
            f"{roles.label}, column {quote(column.name)}: its unit says that it is not a "
            "number of fish. Convert it to single fish, and take the unit out."
        )


def _assumed(found: Mapping[str, list[Column]]) -> str:
    assumed = {
        "count": "each row is one fish",
        "landed": "every fish landed was measured",
        "year": "all rows are of one year",
        "fleet": "all rows are of one fleet",
    }
    taken = [f"{meaning} (no {role})" for role, meaning in assumed.items() if role not in found]
    return f"It was assumed that {'; '.join(taken)}. " if taken else ""
