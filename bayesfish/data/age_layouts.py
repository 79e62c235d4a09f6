"""Take values by age or length out of tidy and wide tables."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from bayesfish.data.age_entries import Entries, Key
from bayesfish.data.age_headers import BIOLOGY, BIOLOGY_COLUMNS, dim_of, meaning_of, to_bin
from bayesfish.data.age_variables import COMPOSITIONS, VARIABLES
from bayesfish.data.cells import key_of, text_of, words_of
from bayesfish.data.csv_output import unescape_formula
from bayesfish.data.numbers import is_missing
from bayesfish.data.problems import listing
from bayesfish.data.stock_arrays import log_scale
from bayesfish.data.stock_layouts import ERRORS
from bayesfish.data.stock_roles import is_mass_unit, owner_key, plain_role
from bayesfish.data.table import TOTAL_WORDS, Column, Table
from bayesfish.data.yearly import Reading, YearlyTable, is_named
from bayesfish.data.years import to_year, year_anchor
from bayesfish.errors import InputError, quote

_SIZE = "sample_size"


class BinnedTable:
    """A table with ages or lengths down a column or along its header, and perhaps years too."""

    def __init__(self, table: Table, dim: str, reading: Reading) -> None:
        self.table, self.dim, self.reading, self.label = table, dim, reading, table.label
        self.roles = {column: self._role(column) for column in (table.anchor, *table.columns)}
        if self.roles[table.anchor] not in ("year", dim):
            # Row names: whichever of the two the header does not hold.
            across = any(year_anchor().holds(bare_number(column.name)) for column in table.columns)
            down = any(map(year_anchor().holds, table.anchor.cells))
            self.roles[table.anchor] = "year" if down and not across else dim
        self.plus_groups: set[float] = set()
        self._used = {table.anchor}

    def _role(self, column: Column) -> str | None:
        for role, names in self.reading.columns.items():
            if role not in ("catch", "index") and any(is_named(column.name, n) for n in names):
                return role
        if year_anchor().find([column.name]) is not None and column is self.table.anchor:
            return "year"
        return meaning_of(column.name) or plain_role(column.name)

    def having(self, *roles: str) -> list[Column]:
        """Return the columns with one of these roles."""
        return [column for column, role in self.roles.items() if role in roles]

    def only(self, role: str, columns: Sequence[Column] | None = None) -> Column | None:
        """Return the one column with a role, if there is one, and count it as used."""
        found = self.having(role) if columns is None else columns
        if len(found) > 1:
            raise InputError(
                f"{self.label}: each of {listing(quote(c.name) for c in found)} could be the "
                f'{role}. Leave the others out with columns={{"ignore": "NAME"}} (--column).'
            )
        self._used.update(found)
        return found[0] if found else None

    def keys(self, *, blanks: bool = False) -> list[Key | None]:
        """Return each row's labels, or None for a row with a fault, which is reported."""
        named = self.having("fleet", "series") or [c for c in self.having("index") if c.is_text]
        columns = (self.only("fleet or series", named), self.only("year"), self.only(self.dim))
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
        self._used.add(column)
        values, faults = self.table.numbers(column, self.reading.decimal, self.reading.notes)
        for i in np.flatnonzero(values < 0).tolist():
            faults[i] = (
                f"{values[i]:g} is negative. Correct it, or leave it blank if it is missing."
            )
        for i, fault in faults.items():
            where = f"{self.label}, row {self.table.rows[i]}, column {quote(column.name)}"
            self.reading.problems.add(f"{where}: {fault}")
        return values / 100 if column.unit == "%" else values

    def report_unused(self) -> None:
        """Note the columns that nothing has read."""
        unused = [column for column in self.table.columns if column not in self._used]
        self.reading.note_unused(self.label, unused, self.roles, "sample_size")


def bare_number(header: str) -> str:
    """Undo the X that R puts before a header that is a number."""
    return header.removeprefix("X")


def read_binned(table: Table, role: str, reading: Reading, into: Entries) -> None:
    """Read the biology, one variable by year and age, or a composition."""
    binned = BinnedTable(table, dim_of(role), reading)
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
    binned.report_unused()


type _Columns = list[tuple[Column, str, dict[str, Any]]]
"""Each column of values, its variable, and the label that its header gives them."""


def _biology_columns(table: BinnedTable) -> _Columns:
    found = [(table.only(name), name) for name in BIOLOGY_COLUMNS]
    columns: _Columns = [(column, name, {}) for column, name in found if column]
    if not columns or not table.having("age"):
        raise InputError(
            f"{table.label} needs an age column, and one or more of {listing(BIOLOGY_COLUMNS)}. "
            'Name them so, or with columns={"maturity": "NAME"} (--column maturity=NAME).'
        )
    return columns


def _value_columns(table: BinnedTable, role: str) -> _Columns:
    others = table.table.columns
    counts = [column for column in others if key_of(column.name) == "n" and not table.roles[column]]
    columns: _Columns = []
    if not table.having(table.dim):
        bins = [(column, table.bin_of(column.name)) for column in others if not table.roles[column]]
        columns = [(column, role, {"bin": edge}) for column, edge in bins if edge is not None]
        if columns:
            _refuse_strays(table, [column for column, edge in bins if edge is None], counts)
    elif not table.having("year"):
        years = [(column, to_year(bare_number(column.name))) for column in others]
        columns = [(column, role, {"year": year}) for column, year in years if year is not None]
        if columns:
            _refuse_strays(table, [c for c, y in years if y is None and not table.roles[c]], counts)
    if not columns and table.having(table.dim):
        values = table.having("value", role) or [
            column for column in table.having("catch", "index", "discards") if not column.is_text
        ]
        # 'n' is the count if nothing else is, and otherwise the sample size.
        values, counts = (values, counts) if values else (counts, [])
        columns = [(column, role, {}) for column in [table.only("value", values)] if column]
    if not columns:
        raise InputError(
            f"{table.label}: found no values by {table.dim}. Give the columns {table.dim} and "
            f'value, or a column for each {table.dim}; or set columns={{"value": "NAME"}}.'
        )
    if role in COMPOSITIONS and (size := table.only(_SIZE, table.having(_SIZE) or counts)):
        columns.append((size, f"{role}_size", {}))
    return columns


def _refuse_strays(table: BinnedTable, columns: list[Column], counts: list[Column]) -> None:
    """Refuse numbers under a header that was not understood: they may be a bin, such as 'older'."""
    for column in columns:
        known = column in counts or key_of(column.name) in TOTAL_WORDS
        if not (known or column.is_text or column.is_empty):
            raise InputError(
                f"{table.label}: cannot tell which year or {table.dim} the column "
                f"{quote(column.name)} is for. Head it with the number alone, or leave it out with "
                'columns={"ignore": "NAME"} (--column ignore=NAME).'
            )


def read_discards(table: YearlyTable, into: Entries) -> None:
    """Read ``year, discards[, fleet][, se | cv]``, or the year and a column for each fleet."""
    names = table.having("fleet", "series")
    values = [c for c in table.table.columns if meaning_of(c.name) == "discards"]
    values = table.having("discards") or values or table.having("value")
    columns = values[:1] or ([] if names else table.having(None))
    if not columns:
        raise InputError(f"{table.label}: found no discards column. Name it 'discards'.")
    for column in columns:
        for record in table.records(column, names[0] if names else column.name):
            owner = record.name if names or not values else None
            for year, value in record.values.items():
                into.add("discards", Key(owner, year), value, table.label, 0)
    read_errors(table, "discard_se", ("", "discard", "discards"), into)


def read_errors(table: YearlyTable, name: str, prefixes: tuple[str, ...], into: Entries) -> None:
    """Read the column of a table of totals that is named se or cv after one of the prefixes."""
    names = [column for column in table.having("fleet", "series") if table.is_used(column)]
    columns = [c for c in table.having(*ERRORS) if owner_key(key_of(c.name)) in prefixes]
    columns = [column for column in columns if not table.is_used(column)]
    if len(columns) > 1:
        raise InputError(f"{table.label}: {name} is given twice. Keep one se or cv column.")
    for column in columns:
        for record in table.records(column, names[0] if names else column.name):
            role = str(table.roles[column])
            for year, value in (
                log_scale(record, role, table.reading) if record.known else {}
            ).items():
                # A year with no catch often has an error of 0 beside it.
                key = Key(record.name if names else None, year)
                into.add(name, key, value or np.nan, table.label, 0)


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
