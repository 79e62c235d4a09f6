"""Find the tables of seasons in a source, and say what each of their columns means."""

import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from bayesfish.data.cells import Cell, Grid, key_of, text_of, words_of
from bayesfish.data.header import UNNAMED, Anchor, find_header
from bayesfish.data.limits import MAX_YEARS
from bayesfish.data.notes import Notes
from bayesfish.data.numbers import is_number
from bayesfish.data.options import TextFormat
from bayesfish.data.problems import Problems, listing
from bayesfish.data.season_dates import date_readings, month_of
from bayesfish.data.season_validation import MAX_STEPS
from bayesfish.data.sources import open_source
from bayesfish.data.stock_roles import is_mass_unit, plain_role
from bayesfish.data.stock_sheets import choose_sheets
from bayesfish.data.table import Column, Table, to_table
from bayesfish.data.yearly import is_named
from bayesfish.data.years import year_anchor
from bayesfish.errors import InputError, quote, suggest

TIMES = ("date", "day", "week", "month")
MAX_ROWS = MAX_YEARS * MAX_STEPS
_YEARS = [name for name in year_anchor().names if name != "time"]
_HEADERS = {
    role: text.split(", ")
    for role, text in {
        "year": ", ".join(_YEARS),
        "date": "date, dates, fishing date, landing date, week starting, week ending, fecha, datum,"
        " 日付, 年月日, 日期",
        "day": "day, days, doy, day of year, day of season, julian day, día, dia, jour, tag, 日",
        "week": "week, weeks, wk, week no, week number, semana, semaine, woche, uke, 週, 周",
        "month": "month, months, mon, mes, mês, mois, monat, 月",
        "catch": "",
        "effort": "",
        "cpue": "",
        "mean_weight": "",
        "start_biomass": "start biomass, startbiomass, initial biomass",
        "start_biomass_cv": "start biomass cv",
        "season_length": "season length",
        "biomass": "biomass, start biomass, startbiomass, initial biomass, b, biomasa, 資源量",
        "cv": "cv, biomass cv, start biomass cv",
    }.items()
}
BIOMASS_ROLES = ("year", "biomass", "cv")
SEASON_ROLES = tuple(role for role in _HEADERS if role not in BIOMASS_ROLES[1:])
ROLES = (*_HEADERS, "ignore")
# Beside a week, 'days' is the effort or the week's length.
_PLURALS = ("days", "weeks", "months")
NUMBERED = re.compile(r"(?:w|wk|week|day|month) ?(\d{1,4})", re.IGNORECASE | re.ASCII)

type Named = Mapping[str, list[str]]


def season_anchor(named: Named) -> Anchor:
    """Return what marks the header: the year, or in a table of one season its step."""
    year = year_anchor()
    names = [*named.get("year", []), *_YEARS]
    names += [name for role in TIMES for name in named.get(role, [])]
    names += [name for role in TIMES for name in _HEADERS[role] if name not in _PLURALS]

    def holds(cell: Cell) -> bool:
        spelt = not is_number(cell) and (date_readings(cell) or NUMBERED.fullmatch(text_of(cell)))
        return bool(year.holds(cell) or spelt or month_of(cell))

    return Anchor("week", [*names, *_PLURALS], holds)


def biomass_sheet(grids: Mapping[str, Grid]) -> str | None:
    """Return the sheet whose name says that it holds the start biomass."""
    return next((name for name in grids if key_of(name) in _HEADERS["biomass"]), None)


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


def columns_by_role(table: Table, roles: Iterable[str], named: Named) -> dict[str, Column]:
    """Return the column of each role that has one. A role that the caller named comes first."""
    problems, found, roles = Problems(), dict[str, Column](), list(roles)
    free = [c for c in (table.anchor, *table.columns) if not _is_ignored(c, named)]
    for role in (role for role in roles if role in named):
        if len(named[role]) > 1:
            problems.add(f"columns takes one {role}, not {listing(map(quote, named[role]))}.")
        elif column := next((c for c in free if is_named(c.name, named[role][0])), None):
            found[role] = column
            free.remove(column)
        # The two tables need not call the year by one name.
        elif not (role == "year" and "biomass" in roles):
            hint = suggest(named[role][0], [c.name for c in free])
            problems.add(f"{table.label} has no column {quote(named[role][0])}. {hint}")
    timed = any(role in named for role in TIMES)
    for role in roles:
        if role in found or (timed and role in TIMES):
            continue
        fitting = [c for c in free if _suggests(c.name, role)]
        if role in TIMES and any(key_of(c.name) in TIMES for c in (*free, *found.values())):
            fitting = [c for c in fitting if key_of(c.name) not in _PLURALS]
        fitting = [c for c in fitting if not c.is_empty] or fitting[: role == "catch"]
        fitting = [c for c in fitting if key_of(c.name) == role] or fitting
        if len(fitting) > 1:
            names = listing(quote(c.name) for c in fitting)
            problems.add(f"{table.label}: cannot tell which is the {role}: {names}. {naming(role)}")
        elif fitting:
            found[role] = fitting[0]
            free.remove(fitting[0])
    # Years or dates that were kept as row names have no header.
    if table.anchor in free and UNNAMED.fullmatch(table.anchor.name):
        found.setdefault("date" if date_readings(table.anchor.cells[0]) else "year", table.anchor)
    problems.raise_if_any()
    return found


def require(table: Table, found: Mapping[str, Column], *choices: tuple[str, ...]) -> None:
    """Refuse a table that lacks a column for every role of any of the choices."""
    problems = Problems()
    has = listing(quote(c.name) + " (empty)" * c.is_empty for c in (table.anchor, *table.columns))
    for roles in choices:
        if not any(role in found for role in roles):
            wanted = " or ".join(roles)
            problems.add(f"{table.label} has no {wanted} column; it has {has}. {naming(roles[0])}")
    problems.raise_if_any()


def note_unused(table: Table, used: Iterable[Column], named: Named, notes: Notes) -> None:
    """Note the columns that nothing has read."""
    used = set(used)
    unused = [column for column in (table.anchor, *table.columns) if column not in used]
    ignored = [column.name for column in unused if _is_ignored(column, named)]
    notes.unused_columns(table.label, ignored, [c.name for c in unused if c.name not in ignored])


def naming(role: str) -> str:
    """Return the sentence on how to give a column its role."""
    return f'Say which it is with columns={{"{role}": "NAME"}} (--column {role}=NAME).'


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
            roles = {role for role in SEASON_ROLES for name in names if _suggests(name, role)}
            roles.update(named)
            # A yearly table may give the month of a survey, or effort in days.
            by_name = any(plain_role(name) in ("fleet", "series", "kind") for name in names)
            if "catch" in roles and roles.intersection(TIMES) and not by_name:
                with suppress(InputError):
                    years = to_table(grid, anchor, Notes()).anchor.cells
                    if "year" in roles and len(set(years)) == len(years):
                        continue
                return True
    return False


def _is_ignored(column: Column, named: Named) -> bool:
    return any(is_named(column.name, name) for name in named.get("ignore", []))


def _suggests(header: str, role: str) -> bool:
    words = key_of(header).split()
    key = " ".join(words[:-1] if len(words) > 1 and is_mass_unit(words[-1]) else words)
    plain = plain_role(header) or plain_role(key)
    return bool(key) and (key in _HEADERS[role] or plain == {"cpue": "index"}.get(role, role))
