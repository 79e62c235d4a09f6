"""Read each table of a stock for what it was given as."""

import re
from dataclasses import replace

from bayesfish.data.stock.catch import apply_unit_column, read_catch
from bayesfish.data.stock.indices import read_index, read_tidy_index, series_names
from bayesfish.data.stock.records import Records, labels_rows, needed, own_names
from bayesfish.data.stock.supplement_rows import KINDS
from bayesfish.data.tables.by_year import YearlyTable
from bayesfish.data.tables.cells import key_of, text_of
from bayesfish.data.tables.columns.roles import Reading, Roles, names_of, offering
from bayesfish.data.tables.columns.vocabulary import ERRORS, plain_role
from bayesfish.data.tables.number_formats import is_missing
from bayesfish.data.tables.reshaping import chosen_stock
from bayesfish.data.tables.table import Table
from bayesfish.data.tables.year_cells import decimal_year, to_year
from bayesfish.errors import InputError, quote, suggest

_KINDS = ("catch", "index", "mean_weight")
_SPICT = re.compile(r"(time|obs|stdevfac) ?([cie]) ?(\d*)")


def read_combined(table: YearlyTable, wanted: list[str], into: Records) -> None:
    """Read the `wanted` roles from a table in which only headers say what a column holds."""
    if table.having("kind") and table.having("series") and table.having("value"):
        _read_stacked(table, wanted, into)
        return
    if "catch" in wanted:
        read_catch(table, into, dedicated=False)
    if "index" in wanted:
        read_index(table, into, dedicated=False)
    if "mean_weight" in wanted and table.having("mean_weight"):
        _read_mean_weight(table, into)


def read_dedicated(table: YearlyTable, role: str, into: Records) -> None:
    """Read a table given for one role, in which a column with any name can be a fleet or series."""
    if role == "catch":
        read_catch(table, into, dedicated=True)
    elif role == "index":
        read_index(table, into, dedicated=True)
    elif role == "mean_weight":
        _read_mean_weight(table, into)
    else:
        _read_errors(table, role, into)


def wanted_rows(table: Table, stock: str | None, last_year: int | None, reading: Reading) -> Table:
    """Return the rows of one stock, through the last year."""
    roles, kept = (
        Roles(table, reading, offering("fleet", "series", "stock")),
        range(len(table.rows)),
    )
    rows = list(kept)
    for column in roles.filled("stock"):
        labels = [text_of(cell) for cell in column.cells]
        if column.is_text or column in roles.chosen or stock is not None:
            name = chosen_stock(labels, stock, table.label)
            rows = [i for i in rows if labels[i] == name]
            if len(rows) < len(labels):
                reading.notes.add(f"{table.label}: only the rows of {quote(name)} were read.")
            break
    if last_year is not None:
        years = [to_year(cell) or (decimal_year(cell) or [0])[0] for cell in table.anchor.cells]
        if not (early := [i for i in rows if years[i] <= last_year]):
            raise InputError(f"{table.label} has nothing through {last_year}. Check last_year.")
        if len(early) < len(rows):
            reading.notes.add(f"{table.label}: left out the years after {last_year}, as asked.")
        rows = early
    return table if len(rows) == len(kept) else table.subset(rows)


def with_own_times(table: Table) -> list[tuple[str, Table]]:
    """Split SPiCT's ``timeC, obsC, timeI, obsI`` into a table for each time, with its role."""
    named = {c: _SPICT.fullmatch(key_of(c.name)) for c in (table.anchor, *table.columns)}
    times = {match.groups()[1:]: c for c, match in named.items() if match and match[1] == "time"}
    if len(times) < 2 or not all(named.values()):
        return []
    parts = []
    for key, time in times.items():
        own = [c for c, m in named.items() if m and m.groups()[1:] == key and c is not time]
        rows = [i for i in range(len(table.rows)) if not all(is_missing(c.cells[i]) for c in own)]
        part = replace(table, anchor=time, columns=own).subset(rows)
        parts.append(("catch" if key[0] == "c" else "index", part))
    return parts if sum(len(part.columns) + 1 for _, part in parts) == len(named) else []


def _read_errors(table: YearlyTable, role: str, into: Records) -> None:
    own = ("cv",) if role == "cv" else tuple(each for each in ERRORS if each != "cv")
    other = "cv" if role == "se" else "se"
    mislabelled = [c for c in table.having(other) if plain_role(c.name) and c not in table.chosen]
    if mislabelled and not table.having(*own, None):
        raise InputError(
            f"{table.label} was given as {role}, but its column is {names_of(mislabelled)}. "
            f"Give the table as {other}= (--{other}), or rename the column."
        )
    values = [c for c in table.having(*own) if plain_role(c.name) or c in table.chosen]
    values = values or table.having("value")
    names = series_names(table, values)
    if names and labels_rows(table, names[0]):
        columns = [needed(table, role, values)]
    else:
        names = []
        columns = [c for c in table.table.columns if table.roles[c] != "ignore" and not c.is_text]
    for column in columns:
        stated = table.roles[column] in own and table.roles[column] != "sd"
        scale = str(table.roles[column]) if stated else role
        into.errors += table.records(column, names or column.name, role=scale)


def _read_mean_weight(table: YearlyTable, into: Records) -> None:
    columns = (
        table.having("mean_weight") or table.having("value") or own_names(table, "mean_weight")
    )
    column = needed(table, "mean_weight", columns)
    into.mean_weight += table.records(column, "mean weight", role="mean_weight")


def _read_stacked(table: YearlyTable, wanted: list[str], into: Records) -> None:
    """Read the layout of `Stock.to_frame`."""
    kind, names, values = (needed(table, r, table.having(r)) for r in ("kind", "series", "value"))
    rows: dict[str, list[int]] = {role: [] for role in _KINDS}
    for i, text in enumerate(table.texts(kind)):
        if text.casefold() in rows:
            rows[text.casefold()].append(i)
        else:
            table.reading.problems.add(
                f"{table.label}, row {table.table.rows[i]}: {quote(text)} is not a kind of "
                f"data. {suggest(text, [*_KINDS, *KINDS])}"
            )
    for role in _KINDS:
        if role not in wanted and rows[role]:
            table.reading.notes.flag(
                f"{table.label}: set aside the {role} rows, since another table gives the {role}."
            )
            rows[role] = []
    table.roles |= dict.fromkeys(table.having("se"), "log_se")
    fleets = table.records(values, [names], rows["catch"], "catch")
    apply_unit_column(table, fleets, rows["catch"])
    into.catch += fleets
    for column in table.having(*ERRORS):
        into.catch_errors += table.records(column, [names], rows["catch"])
    for series in read_tidy_index(table, values, [names], rows["index"], into):
        series.declared = True
    into.mean_weight += table.records(values, "mean weight", rows["mean_weight"], "mean_weight")
    table.use(values, "value")
