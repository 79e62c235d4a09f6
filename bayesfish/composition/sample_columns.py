"""Find the table of measured fish in a source, and say what each of its columns means."""

import re
from collections.abc import Mapping
from dataclasses import replace

from bayesfish.data.cells import Grid, Row, key_of, split_unit, words_of
from bayesfish.data.header import Anchor, find_header
from bayesfish.data.notes import GIVE_A_ROLE, Notes
from bayesfish.data.options import TextFormat
from bayesfish.data.problems import Problems, listing
from bayesfish.data.sources import Source, label_of, open_source
from bayesfish.data.stock_roles import is_mass_unit
from bayesfish.data.stock_sheets import choose_sheets
from bayesfish.data.table import Column, Table, to_table
from bayesfish.data.yearly import is_named
from bayesfish.data.years import year_anchor
from bayesfish.errors import InputError, quote, suggest

MAX_FISH = 5_000_000
ROLES = ("landing", "year", "fleet", "count", "landed", "ignore")

MEASURES = {
    "length": "length, lengths, len, fork length, total length, fl, tl, length class, size, talla,"
    " longitud, longueur, länge, 体長, 尾叉長, 体长",
    "age": "age, ages, age class, edad, âge, alter, 年齢, 年龄",
}
_HEADERS = {
    "landing": "landing, haul, tow, trip, set, sample, station",
    "year": ", ".join(name for name in year_anchor().names if name not in ("season", "time")),
    "fleet": "fleet, fleet name, gear, fishery, series, survey",
    "count": "count, counts, number, numbers, n, frequency, freq, number at length, number at age",
    "landed": "landed, number landed, numbers landed, fish landed, n landed, total landed",
}
_LABEL_SUFFIX = re.compile(r" ?(id|no|nr|number|code)$")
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
    usual = MEASURES[measure].split(", ")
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


def columns_by_role(
    table: Table, named: Mapping[str, list[str]], notes: Notes
) -> dict[str, list[Column]]:
    """Return the columns of each role that has any. Only "landing" and "ignore" have several."""
    problems, found = Problems(), dict[str, list[Column]]()
    free = list(table.columns)
    for role, names in named.items():
        if len(names) > 1 and role not in ("landing", "ignore"):
            problems.add(f"columns takes one {role} column, not {listing(map(quote, names))}.")
        for name in names if role in ROLES else []:
            if column := next((c for c in free if is_named(c.name, name)), None):
                found.setdefault(role, []).append(column)
                free.remove(column)
            else:
                problems.add(
                    f"{table.label} has no column {quote(name)} free to be the {role}. "
                    + suggest(name, [c.name for c in free])
                )
    for role in _HEADERS:
        fitting = [c for c in free if role not in named and suggests_role(c.name, role)]
        fitting = [c for c in fitting if not c.is_empty]
        fitting = [c for c in fitting if key_of(c.name) == role] or fitting
        if len(fitting) > 1:
            problems.add(
                f"{table.label}: cannot tell which column is the {role}: "
                f"{listing(quote(c.name) for c in fitting)}. {_how_to_name(role)}"
            )
        elif fitting:
            found[role] = fitting
            free.remove(fitting[0])
        elif role == "landing" and role not in named:
            problems.add(
                f"{table.label} has no column that tells landings or hauls apart; it has "
                f"{listing(quote(c.name) for c in table.columns)}. {_how_to_name(role)}"
            )
    for column in (*found.get("count", []), *found.get("landed", [])):
        units = [column.unit, *words_of(split_unit(column.name)[0])[1:]]
        if any(is_mass_unit(unit) or _SCALED.search(unit) for unit in units):
            problems.add(
                f"{table.label}, column {quote(column.name)}: its unit says that it is not a "
                "number of fish. Convert it to single fish, and take the unit out."
            )
    problems.raise_if_any()
    ignored = [column.name for column in found.pop("ignore", [])]
    notes.unused_columns(
        table.label, ignored, [c.name for c in free], _assumed(found) + GIVE_A_ROLE
    )
    return found


def suggests_role(header: str, role: str) -> bool:
    key = key_of(header)
    if role == "landed":
        # 'landed_kg' must be found, to be refused.
        key = " ".join(word for word in key.split() if not is_mass_unit(word))
    return (_LABEL_SUFFIX.sub("", key) if role == "landing" else key) in _HEADERS[role].split(", ")


def _how_to_name(role: str) -> str:
    return f'Say which with columns={{"{role}": "NAME"}} (--column {role}=NAME).'


def _assumed(found: Mapping[str, list[Column]]) -> str:
    assumed = {
        "count": "each row is one fish",
        "landed": "every fish landed was measured",
        "year": "all rows are of one year",
        "fleet": "all rows are of one fleet",
    }
    taken = [f"{meaning} (no {role})" for role, meaning in assumed.items() if role not in found]
    return f"It was assumed that {'; '.join(taken)}. " if taken else ""
