"""Find the tables of seasons in a source, and say what each of their columns means."""

import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from bayesfish.data.notes import Notes
from bayesfish.data.problems import Problems, listing
from bayesfish.data.seasons.checks import MAX_STEPS
from bayesfish.data.size_limits import MAX_YEARS
from bayesfish.data.stock.sheets import choose_sheets
from bayesfish.data.tables.cells import Cell, Grid, key_of, text_of, words_of
from bayesfish.data.tables.columns.roles import Roles, offering
from bayesfish.data.tables.columns.units import is_mass_unit
from bayesfish.data.tables.columns.vocabulary import meaning_among, phrases_of, plain_role, role_of
from bayesfish.data.tables.date_cells import date_readings, month_of
from bayesfish.data.tables.header import UNNAMED, Anchor, find_header
from bayesfish.data.tables.number_formats import is_number
from bayesfish.data.tables.sources import open_source
from bayesfish.data.tables.table import Column, to_table
from bayesfish.data.tables.text_format import TextFormat
from bayesfish.data.tables.year_cells import YEAR_NAMES, year_anchor
from bayesfish.errors import InputError, quote

TIMES = ("date", "day", "week", "month")
MAX_ROWS = MAX_YEARS * MAX_STEPS
_YEARS = [name for name in YEAR_NAMES if not name.startswith("time")]
SEASON_ROLES = offering(
    *(*TIMES, "effort", "mean_weight", "start_biomass", "start_biomass_cv", "season_length"),
    year=("year", "season"),
    catch=("catch", "landings"),
    cpue=("index",),
)
BIOMASS_ROLES = offering(
    year=("year", "season"),
    biomass=("biomass", "start_biomass"),
    cv=("cv", "biomass_cv", "start_biomass_cv"),
)
ROLES = (*(SEASON_ROLES | BIOMASS_ROLES), "series", "ignore")
# Beside a week, 'days' is the effort or the week's length.
_PLURALS = ("days", "weeks", "months")
NUMBERED = re.compile(r"(?:w|wk|week|day|month) ?(\d{1,4})", re.IGNORECASE | re.ASCII)

type Named = Mapping[str, list[str]]


def season_anchor(named: Named) -> Anchor:
    """Return what marks the header: the year, or in a table of one season its step."""
    year = year_anchor()
    names = [*named.get("year", []), *_YEARS]
    names += [name for role in TIMES for name in named.get(role, [])]
    names += [name for role in TIMES for name in phrases_of(role) if name not in _PLURALS]

    def holds(cell: Cell) -> bool:
        spelt = not is_number(cell) and (date_readings(cell) or NUMBERED.fullmatch(text_of(cell)))
        return bool(year.holds(cell) or spelt or month_of(cell))

    return Anchor("week", [*names, *_PLURALS], holds)


def biomass_sheet(grids: Mapping[str, Grid]) -> str | None:
    """Return the sheet whose name says that it holds the start biomass."""
    return next((name for name in grids if meaning_among(name, BIOMASS_ROLES["biomass"])), None)


def choose_sheet(
    grids: Mapping[str, Grid], label: str, role: str, sheets: Named, anchor: Anchor
) -> str:
    """Return the key of the grid that holds the ``table`` or the ``start_biomass``."""
    if role in sheets:
        if "" in grids:
            raise InputError(f"sheet was given, but {label} is not a workbook.")
        return choose_sheets(grids, label, "own", [], {"own": sheets[role]}, anchor)["own"]
    other = sheets.get("start_biomass", [biomass_sheet(grids)])[0]
    if role == "start_biomass" and other:
        return other
    fitting = [n for n, grid in grids.items() if n != other and find_header(grid.rows, anchor)]
    if len(fitting) > 1:
        raise InputError(
            f"{label}: cannot tell which sheet holds the {role}: {listing(map(quote, fitting))}. "
            f'Say so with sheet={{"{role}": "NAME"}} (--sheet {role}=NAME).'
        )
    return (fitting or list(grids))[0]


def columns_by_role(table: Roles, *needed: tuple[str, ...]) -> dict[str, Column]:
    """Return the column of each role that has one. One role of each of ``needed`` must be there."""
    times, anchor = table.having(*TIMES), table.table.anchor
    if any(column in table.chosen for column in times):
        table.roles |= {column: "other" for column in times if column not in table.chosen}
    elif any(key_of(column.name) in TIMES for column in times):
        table.roles |= {column: "other" for column in times if key_of(column.name) in _PLURALS}
    # Years or dates that were kept as row names have no header.
    if UNNAMED.fullmatch(anchor.name) and not table.roles[anchor]:
        role = "date" if date_readings(anchor.cells[0]) else "year"
        table.roles[anchor] = None if table.having(role) else role
    # A table with no plain header for them may have 'Days fished', 'Hooks' or 'kg per hour'.
    if "effort" in table.offered and not table.filled("effort") + table.filled("cpue"):
        loose = {"effort": "effort", "gear": "effort", "index": "cpue"}
        table.roles |= {c: loose.get(str(role_of(c.name))) for c in table.having(None)}
    problems, found = Problems(), dict[str, Column]()
    for role in table.offered:
        with problems.collect():
            if column := table.one(
                role, table.having(role) if role == "catch" else table.filled(role)
            ):
                found[role] = column
    problems.raise_if_any()
    for roles in (roles for roles in needed if not found.keys() & roles):
        problems.add(str(table.lacking(*roles)))
    problems.raise_if_any()
    return found


def unit_of(column: Column) -> str:
    """Return the unit of weight in a header such as ``Catch (t)`` or ``catch_kg``."""
    words = words_of(column.name)
    return column.unit or (words[-1] if len(words) > 1 and is_mass_unit(words[-1]) else "")


def holds_seasons(path: Path, named: Named, text: TextFormat) -> bool:
    """Say whether a file is a table by day, week or month, and not one by year."""
    # Reading from a pipe would use up what the reader needs.
    if not path.is_file():
        return False
    anchor, grids = season_anchor(named), dict[str, Grid]()
    with suppress(InputError):
        grids = open_source(path, "table", anchor, text, Notes(), MAX_ROWS)
    for grid in grids.values():
        if header := find_header(grid.rows, anchor):
            names = [text_of(cell) for cell in grid.rows[header.row].cells]
            roles = {r for r, own in SEASON_ROLES.items() for n in names if meaning_among(n, own)}
            roles.update(named)
            # A yearly table may give the month of a survey, or effort in days.
            by_name = any(plain_role(name) in ("fleet", "series", "kind") for name in names)
            # A catch by month with nothing to measure abundance by is only there to be added up.
            rates = {*roles, *map(role_of, names)} & {"effort", "gear", "cpue", "index"}
            if not rates and roles.intersection(TIMES) == {"month"}:
                continue
            if "catch" in roles and roles.intersection(TIMES) and ("week" in roles or not by_name):
                with suppress(InputError):
                    years = to_table(grid, anchor, Notes()).anchor.cells
                    if "year" in roles and len(set(years)) == len(years):
                        continue
                return True
    return False
