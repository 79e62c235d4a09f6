"""Take effort, or indices of F or of total mortality, out of a tidy or a wide table."""

import re

from bayesfish.data.size_limits import MAX_SERIES, check_limit
from bayesfish.data.stock.catch import by_period, parts_of_the_year
from bayesfish.data.stock.indices import series_names
from bayesfish.data.stock.records import (
    Records,
    in_order,
    labels_rows,
    limit_errors,
    needed,
    own_names,
)
from bayesfish.data.tables.by_year import Names, Record, YearlyTable
from bayesfish.data.tables.cells import split_unit, words_of
from bayesfish.data.tables.columns import screening
from bayesfish.data.tables.columns.roles import Reading, in_words, names_of, option
from bayesfish.data.tables.columns.vocabulary import ERRORS, LIMITS, owner_key, plain_role
from bayesfish.data.tables.quarters_and_months import kind_in_header
from bayesfish.data.tables.table import Column, Table
from bayesfish.errors import InputError, quote

COLUMN_ROLES = (
    *("stock", "fleet", "series", "value", "quarter", "month", "period"),
    *("se", "natural_se", "cv", "se_factor", "lower", "upper"),
)
_NAMED = {
    "f_index": re.compile(r"\b(?:f|fbar|hr|u|fishing mortality|harvest|exploitation)\d*\b"),
    "z_index": re.compile(r"\b(?:z|zbar|total mortality)\d*\b|^mortality$"),
}
_OTHER_DATA = ("catch", "index", "nominal", "biomass", "mean_weight")


class AuxiliaryTable(YearlyTable):
    """A table that was given as ``effort``, ``f_index`` or ``z_index``, which is its ``role``."""

    def __init__(self, table: Table, reading: Reading, role: str) -> None:
        self.role = role
        super().__init__(table, reading, (*COLUMN_ROLES, role))

    def suggested(self, column: Column) -> str | None:
        role, words = super().suggested(column), " ".join(words_of(column.name))
        if role in (*ERRORS, *LIMITS) or column.is_text:
            return role
        named = next((own for own, names in _NAMED.items() if names.search(words)), None)
        return "effort" if role in ("effort", "gear") else named or role


def read_auxiliary(table: AuxiliaryTable, into: Records) -> None:
    """Read the series of the table's role, and their errors."""
    role = table.role
    names = series_names(table, table.having("value", role))
    names = names if names and labels_rows(table, names[0]) else []
    # In a table that holds other data too, a column is read only if its name says what it is.
    others = table.having(*{*_OTHER_DATA, "effort", *_NAMED} - {role})
    mixed = bool(others and table.having(role))
    columns = _value_columns(table, names, mixed)
    if role == "effort" and (parts := parts_of_the_year(table, columns)):
        kind = str(kind_in_header(parts[0].name))
        into.auxiliary += by_period(table, parts, names or role, kind, role)
        return
    if names:
        columns = [needed(table, role, columns)]
    elif len(columns := screening.screened(table, columns, role)) > 1:
        table.reading.notes.add(f"{table.label}: read {names_of(columns)} as a series each.")
    errors = _errors_by_owner(table, columns, mixed) if not table.repeats(names) else {}
    for column in columns:
        own: Names = names or (_lone_name(column, role) if len(columns) == 1 else column.name)
        series = table.records(column, own, role=role)
        found = list[Record]()
        for error in errors.get(column, []):
            found += table.records(error, own)
            table.use(error, in_words(str(table.roles[error])) + f" of {own}" * (not names))
        if not (found or mixed or table.repeats(names)):
            found = limit_errors(table, columns, column, own, series)
        into.auxiliary += series
        into.auxiliary_errors += [(role, record) for record in found]
    if table.fractions and not table.repeats(names):
        table.reading.notes.add(f"{table.label}: each value was taken to hold for its whole year.")


def _value_columns(table: AuxiliaryTable, names: list[Column], mixed: bool) -> list[Column]:
    columns = table.having(table.role)
    if not (mixed or table.role in table.chosen.values() or (names and columns)):
        screening.free_false_limits(table)
        # An index of F is often headed 'index', but a CPUE is no effort.
        vague = ("value", "fleet") if table.role == "effort" else ("value", "fleet", "index")
        columns += [column for column in table.having(*vague) if column not in names]
        columns = in_order(table, columns + own_names(table, table.role))
    if not columns:
        raise table.lacking(table.role)
    check_limit(len(columns), MAX_SERIES, "series", table.label, "Leave some of them out.")
    return columns


def _lone_name(column: Column, role: str) -> str:
    plain = plain_role(column.name)
    if plain in ("value", "index"):
        return role
    return split_unit(column.name)[0] if plain else column.name


def _errors_by_owner(
    table: AuxiliaryTable, columns: list[Column], mixed: bool
) -> dict[Column, list[Column]]:
    owners = {owner_key(split_unit(column.name)[0]): column for column in columns}
    owners |= {owner_key(column.name): column for column in columns}
    found: dict[Column, list[Column]] = {}
    for error in (column for column in table.having(*ERRORS) if not column.is_empty):
        key = owner_key(split_unit(error.name)[0])
        owner = owners.get(owner_key(error.name)) or owners.get(key)
        general = plain_role(error.name) or error in table.chosen or key in ("", table.role)
        if owner is None and not mixed:
            if len(columns) > 1 or not general:
                example = quote(f"{columns[0].name}_{table.roles[error]}")
                raise InputError(
                    f"{table.label}: cannot tell which series {quote(error.name)} belongs to. "
                    f"Name it after its series, as in {example}; or list the series with "
                    f"{option(table.role)}; or leave it out with {option('ignore', error.name)}."
                )
            owner = columns[0]
        if owner is not None:
            found.setdefault(owner, []).append(error)
    return found
