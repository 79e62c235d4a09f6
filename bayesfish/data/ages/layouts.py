"""Take values by age or length out of tidy and wide tables."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from bayesfish.data.ages.entries import Entries, Key
from bayesfish.data.ages.headers import BIOLOGY, BIOLOGY_COLUMNS, BY_AGE, dim_of, meaning_of, to_bin
from bayesfish.data.ages.variables import COMPOSITIONS, VARIABLES
from bayesfish.data.problems import listing
from bayesfish.data.stock.standard_errors import log_scale
from bayesfish.data.tables.by_year import YearlyTable
from bayesfish.data.tables.cells import key_of, text_of, words_of
from bayesfish.data.tables.columns import screening
from bayesfish.data.tables.columns.roles import Offered, Reading, Roles, offering, option
from bayesfish.data.tables.columns.units import is_mass_unit
from bayesfish.data.tables.columns.vocabulary import ERRORS, owner_key, role_of, says_total
from bayesfish.data.tables.csv_output import unescape_formula
from bayesfish.data.tables.number_formats import is_missing
from bayesfish.data.tables.table import Column, Table
from bayesfish.data.tables.year_cells import to_year, year_anchor
from bayesfish.errors import InputError, quote

_SIZE = "sample_size"
_NO_BIN = ("effort", "gear", "share", "quota", "sample_size", *ERRORS)
_OF_DISCARDS = ("", "discard", "discards")
OFFERED = BY_AGE | offering(
    "year", "fleet", "series", "stock", "index", catch=("catch", "landings")
)


class BinnedTable(Roles):
    """A table with ages or lengths down a column or along its header, and perhaps years too."""

    def __init__(
        self, table: Table, dim: str, reading: Reading, offered: Offered = OFFERED
    ) -> None:
        super().__init__(table, reading, offered)
        self.dim = dim
        if self.roles[table.anchor] not in ("year", dim):
            # Row names: whichever of the two the header does not hold.
            across = any(year_anchor().holds(bare_number(column.name)) for column in table.columns)
            down = any(map(year_anchor().holds, table.anchor.cells))
            self.roles[table.anchor] = "year" if down and not across else dim
        self.plus_groups: set[float] = set()

    def suggested(self, column: Column) -> str | None:
        if column is self.table.anchor and year_anchor().find([column.name]) is not None:
            return "year"
        return super().suggested(column)

    def across(self, besides: Sequence[Column] = ()) -> dict[Column, Any]:
        """Return the columns that are headed by a bin or a year, with that label.

        Other numbers, apart from ``besides``, are refused unless they are plainly no bin: 'older'
        may be one.
        """
        if self.having(self.dim) and self.having("year"):
            return {}
        free, by_year = self.having(None), bool(self.having(self.dim))
        labels = {c: to_year(bare_number(c.name)) if by_year else self.bin_of(c.name) for c in free}
        found = {column: label for column, label in labels.items() if label is not None}
        for column in (c for c in free if found and c not in found and c not in besides):
            if column.is_text or column.is_empty or role_of(column.name) in _NO_BIN:
                continue
            rows = np.array([self.values(each) for each in (column, *found)])
            if says_total(column.name) or screening.is_total(rows):
                self.set_aside(column, "a total")
                continue
            raise InputError(
                f"{self.label}: cannot tell which year or {self.dim} the column "
                f"{quote(column.name)} is for. Head it with the number alone, or leave it out with "
                f"{option('ignore', column.name)}."
            )
        for column, label in found.items():
            self.use(column, f"{'year' if by_year else self.dim} {label:g}")
        return found

    def keys(self, *, blanks: bool = False) -> list[Key | None]:
        """Return each row's labels, or None for a row with a fault, which is reported."""
        named = self.having("fleet", "series") or [c for c in self.having("index") if c.is_text]
        columns = (self.one("fleet or series", named), self.one("year"), self.one(self.dim))
        keys: list[Key | None] = []
        for i, row in enumerate(self.table.rows):
            cells = [
                None if c is None or (blanks and c.cells[i] == "") else c.cells[i] for c in columns
            ]
            owner, year, label = cells
            key = Key(
                None if owner is None else unescape_formula(text_of(owner)) or None,
                None if year is None else to_year(year),
                None if label is None else self.bin_of(label),
            )
            faults = [
                f"{self.label}, row {row}, column {quote(column.name)}: "
                f"{quote(text_of(cell)) if cell != '' else 'a blank'} is not {what}. Correct it."
                for column, cell, part, what in zip(
                    columns, cells, key, ("a name", "a year", f"one {self.dim}"), strict=True
                )
                if column is not None and cell is not None and part is None
            ]
            if self.is_size_row(i):
                faults = []
            for fault in faults:
                self.reading.problems.add(fault)
            keys.append(None if faults else key)
        return keys

    def is_size_row(self, i: int) -> bool:
        """Say whether a row of a table with years along its header holds the sample sizes."""
        if self.roles[self.table.anchor] != self.dim:
            return False
        text = text_of(self.table.anchor.cells[i])
        return meaning_of(text) == _SIZE or key_of(text) == "n"

    def bin_of(self, cell: str | float) -> float | None:
        """Return the age or length in a label, and remember a plus sign."""
        found = to_bin(cell)
        if found is None or (self.dim == "age" and not found[0].is_integer()):
            return None
        if found[1]:
            self.plus_groups.add(found[0])
        return found[0]

    def numbers(self, column: Column) -> np.ndarray:
        """Return a column's values, with NaN for a blank or for a fault, which is reported."""
        self.use(column)
        values, faults = self.table.numbers(column, self.reading.decimal, self.reading.notes)
        for i in np.flatnonzero(values < 0).tolist():
            faults[i] = (
                f"{values[i]:g} is negative. Correct it, or leave it blank if it is missing."
            )
        for i, fault in faults.items():
            where = f"{self.label}, row {self.table.rows[i]}, column {quote(column.name)}"
            self.reading.problems.add(f"{where}: {fault}")
        return values / 100 if column.unit == "%" else values


def bare_number(header: str) -> str:
    """Undo the X that R puts before a header that is a number."""
    return header.removeprefix("X")


def read_binned(table: Table, role: str, reading: Reading, into: Entries) -> None:
    """Read the biology, one variable by year and age, or a composition."""
    # The caller's names for the catch and the indices are meant for their own tables.
    named = {key: names for key, names in reading.columns.items() if key not in ("catch", "index")}
    binned = BinnedTable(table, dim_of(role), replace(reading, columns=named))
    keys = binned.keys()
    columns = _biology_columns(binned) if role == BIOLOGY else _value_columns(binned, role)
    for column, name, labels in columns:
        values = binned.numbers(column)
        if name.endswith("_weight") and is_mass_unit(
            unit := column.unit or "".join(words_of(column.name)[-1:])
        ):
            into.weight_units.setdefault(unit.casefold(), table.label)
        for i, key in enumerate(keys):
            if key is None:
                continue
            key = key._replace(**labels)
            if name in COMPOSITIONS and key.year is None:
                raise InputError(f"{table.label} has no years. Add a year column.")
            is_size = name.endswith("_size") or binned.is_size_row(i)
            if is_size and role not in COMPOSITIONS:
                raise InputError(f"{table.label}, row {table.rows[i]}: {role} has no sample size.")
            target, key = (f"{role}_size", key._replace(bin=None)) if is_size else (name, key)
            into.add(target, key, values[i], table.label, table.rows[i])
        into.plus_groups[name] |= binned.plus_groups
    binned.report()


type _Columns = list[tuple[Column, str, dict[str, Any]]]
"""Each column of values, its variable, and the label that its header gives them."""


def _biology_columns(table: BinnedTable) -> _Columns:
    found = [(table.one(name), name) for name in BIOLOGY_COLUMNS]
    columns: _Columns = [(column, name, {}) for column, name in found if column]
    if not columns or not table.having("age"):
        raise InputError(
            f"{table.label} needs an age column, and one or more of {listing(BIOLOGY_COLUMNS)}. "
            'Name them so, or with columns={"maturity": "NAME"} (--column maturity=NAME).'
        )
    return columns


def _value_columns(table: BinnedTable, role: str) -> _Columns:
    counts = [column for column in table.having(None) if key_of(column.name) == "n"]
    along = "year" if table.having(table.dim) else "bin"
    columns: _Columns = [(c, role, {along: label}) for c, label in table.across(counts).items()]
    if not columns and table.having(table.dim):
        values = table.having("value", role) or [
            column for column in table.having("catch", "index", "discards") if not column.is_text
        ]
        # 'n' is the count if nothing else is, and otherwise the sample size.
        values, counts = (values, counts) if values else (counts, [])
        columns = [(column, role, {}) for column in [table.one("value", values)] if column]
    if not columns:
        raise InputError(
            f"{table.label}: found no values by {table.dim}. Give the columns {table.dim} and "
            f'value, or a column for each {table.dim}; or set columns={{"value": "NAME"}}.'
        )
    if role in COMPOSITIONS and (size := table.one(_SIZE, table.having(_SIZE) or counts)):
        columns.append((size, f"{role}_size", {}))
    return columns


def read_discards(table: YearlyTable, into: Entries) -> None:
    """Read ``year, discards[, fleet][, se | cv]``, or the year and a column for each fleet."""
    names = table.having("fleet", "series")
    values = [c for c in table.table.columns if meaning_of(c.name) == "discards"]
    values = table.having("discards") or values or table.having("value")
    columns = values[:1] or (
        [] if names else screening.screened(table, table.having(None), "catch")
    )
    if not columns:
        raise InputError(f"{table.label}: found no discards column. Name it 'discards'.")
    totals = [r for c in columns for r in table.records(c, names[:1] or c.name, role="discards")]
    for record in totals:
        owner = record.name if names or not values else None
        for year, value in record.values.items():
            into.add("discards", Key(owner, year), value, table.label, 0)
    errors = [c for c in table.having(*ERRORS) if owner_key(key_of(c.name)) in _OF_DISCARDS]
    if column := table.one("error", errors):
        for record in (r for r in table.records(column, names[:1] or column.name) if r.known):
            of = next((own for own in totals if own.name == record.name), totals[0])
            for year, value in log_scale(record, of, "fleet", table.reading).items():
                # A year with no discards often has an error of 0 beside it.
                key = Key(record.name if names else None, year)
                into.add("discard_se", key, value or np.nan, table.label, 0)


def split_stacked(table: Table, reading: Reading, into: Entries) -> Table:
    """Read the age data among the rows of `Stock.to_frame`, and return the other rows."""
    by_name = {key_of(column.name): column for column in table.columns}
    if not {"kind", "name", "value", "age"} <= by_name.keys():
        return table
    kinds = [text_of(cell).casefold() for cell in by_name["kind"].cells]
    own = [kind in (*VARIABLES, "ages", "lengths") for kind in kinds]
    for dim in ("age", "length"):
        rows = [i for i, kind in enumerate(kinds) if own[i] and dim_of(kind) == dim]
        if not rows:
            continue
        part = BinnedTable(table.subset(rows), dim, reading)
        values = part.numbers(part.having("value")[0])
        for i, key, value in zip(rows, part.keys(blanks=True), values, strict=True):
            if key is not None and kinds[i] in VARIABLES:
                into.add(kinds[i], key, value, table.label, table.rows[i])
            elif key is not None and key.bin is not None:
                into.declared.setdefault(dim, []).append(key.bin)
    rest = table.subset([i for i, yes in enumerate(own) if not yes])
    unused = [c for c in rest.columns if key_of(c.name) in ("age", "length")]
    return rest.without([column for column in unused if all(map(is_missing, column.cells))])
