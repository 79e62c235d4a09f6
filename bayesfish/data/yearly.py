"""A table by year, with a role for each column and a record of the columns used."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np

from bayesfish.data.cells import key_of, text_of
from bayesfish.data.csv_output import unescape_formula
from bayesfish.data.limits import MAX_YEARS, check_limit
from bayesfish.data.notes import Notes
from bayesfish.data.numbers import is_number
from bayesfish.data.problems import Problems
from bayesfish.data.stock_roles import role_of
from bayesfish.data.table import Column, Table
from bayesfish.data.years import split_year, to_year
from bayesfish.errors import quote, suggest

# Stands in for a cell already reported, so that it is not reported again as a gap.
_REPORTED = 1.0


@dataclass
class Record:
    """The values of one fleet or series by year, with NaN where its row is there but blank."""

    name: str
    source: str
    unit: str = ""
    values: dict[int, float] = field(default_factory=dict)

    @property
    def known(self) -> dict[int, float]:
        """The values that are not missing."""
        return {year: value for year, value in self.values.items() if not np.isnan(value)}


@dataclass(frozen=True)
class Reading:
    """What all the tables of one call share: its options, and its notes and problems so far."""

    columns: Mapping[str, list[str]]
    decimal: str | None
    notes: Notes
    problems: Problems

    def note_unused(
        self, label: str, unused: list[Column], roles: Mapping[Column, str | None], example: str
    ) -> None:
        """Note a table's unread columns, and show how to give one the role ``example``."""
        self.notes.unused_columns(
            label,
            [column.name for column in unused if roles[column] == "ignore"],
            [column.name for column in unused if roles[column] != "ignore"],
            f'To use one, give its role, as in columns={{"{example}": "NAME"}} '
            f"(--column {example}=NAME).",
        )

    def check_columns(self, tables: Iterable[Table]) -> None:
        """Refuse a name in ``columns`` that none of the call's tables has."""
        headers = [column.name for table in tables for column in (table.anchor, *table.columns)]
        for name in (name for names in self.columns.values() for name in names):
            if not any(is_named(header, name) for header in headers):
                hint = suggest(name, dict.fromkeys(headers))
                self.problems.add(f"columns: no table has a column {quote(name)}. {hint}")
        self.problems.raise_if_any()


def is_named(header: str, name: str) -> bool:
    """Say whether the caller's name for a column means this header, with or without its unit."""
    return name.strip().casefold() in (header.casefold(), key_of(header))


class YearlyTable:
    """A table whose anchor is the year.

    Parameters
    ----------
    table : Table
    reading : Reading
    roles : tuple of str
        The keys of the `columns` option that apply to this table.
    """

    def __init__(self, table: Table, reading: Reading, roles: tuple[str, ...]) -> None:
        self.table, self.reading, self.label = table, reading, table.label
        self.chosen = {
            column: role
            for role in (*roles, "ignore")
            for name in reading.columns.get(role, [])
            for column in table.columns
            if is_named(column.name, name)
        }
        # Naming the columns of a role takes that role from all others.
        guessed = {column: role_of(column.name) for column in table.columns}
        taken = set(self.chosen.values())
        self.roles = {c: "other" if r in taken else r for c, r in guessed.items()} | self.chosen
        self.years = self._read_years()
        self._used: set[Column] = set()

    def having(self, *roles: str | None) -> list[Column]:
        """Return the columns with one of these roles, in the table's order."""
        return [column for column in self.table.columns if self.roles[column] in roles]

    def use(self, column: Column) -> None:
        """Count a column as used."""
        self._used.add(column)

    def is_used(self, column: Column) -> bool:
        """Say whether something has read a column."""
        return column in self._used

    def texts(self, column: Column) -> list[str]:
        """Return a column of names."""
        self.use(column)
        self.table.flag_near_names(column, self.reading.notes)
        return [unescape_formula(text_of(cell)) for cell in column.cells]

    def records(
        self, column: Column, names: Column | str, rows: list[int] | None = None
    ) -> list[Record]:
        """Read a column of values: as one record, or one for each name in another column."""
        self.use(column)
        problems = self.reading.problems
        values, faults = self.table.numbers(column, self.reading.decimal, self.reading.notes)
        owners = [names] * len(values) if isinstance(names, str) else self.texts(names)
        found: dict[str, Record] = {}
        first_rows: dict[tuple[str, int], int] = {}
        for i in range(len(values)) if rows is None else rows:
            year, owner, row, value = self.years[i], owners[i], self.table.rows[i], values[i]
            if isinstance(names, Column) and not owner:
                problems.add(
                    f"{self.label}, row {row}: column {quote(names.name)} is blank. Write the "
                    "name of the fleet or series in every row."
                )
                continue
            of = f" of {quote(owner)}" if isinstance(names, Column) else ""
            # The range of a timing depends on the stock, which checks it.
            if value < 0 and self.roles[column] != "timing":
                faults[i] = (
                    f"{value:g} is negative. Correct it, or leave the cell blank if the value "
                    "is missing."
                )
            if i in faults:
                when = "" if year is None else f", year {year}"
                where = f"{self.label}, row {row}{when}, column {quote(column.name)}{of}"
                problems.add(f"{where}: {faults[i]}")
                value = _REPORTED
            if year is None:
                continue
            if (first := first_rows.setdefault((owner, year), row)) != row:
                problems.add(
                    f"{self.label}, rows {first} and {row}: the year {year}{of} is repeated. Keep "
                    "one row a year; or, if a column tells fleets or series apart, name it with "
                    'columns={"fleet": "NAME"} or columns={"series": "NAME"} (--column).'
                )
            if owner not in found:
                found[owner] = Record(owner, self.label, column.unit)
            found[owner].values[year] = float(value)
        return list(found.values())

    def report_unused(self) -> None:
        """Note the columns that nothing has read."""
        unused = [column for column in self.table.columns if column not in self._used]
        self.reading.note_unused(self.label, unused, self.roles, "index")

    def _read_years(self) -> list[int | None]:
        cells = self.table.anchor.cells
        years = [to_year(cell) for cell in cells]
        for row, cell, year in zip(self.table.rows, cells, years, strict=True):
            if year is None:
                text = text_of(cell)
                fraction = is_number(cell) and "." in text
                self.reading.problems.add(
                    f"{self.label}, row {row}: {quote(text) if text else 'a blank'} is not a "
                    "year. Write it as 1990 or 1990/91, with four digits at most"
                    + (", and give the time of year with timing=." if fraction else ".")
                )
        if split := next((cell for cell in cells if split_year(cell)), None):
            self.reading.notes.add(
                f"{self.label}: a fishing year such as {split} is labelled by its first year."
            )
        if valid := [year for year in years if year is not None]:
            remedy = f"Check the first and last year, {min(valid)} and {max(valid)}."
            # One year more than the limit may be an index after the last catch.
            if max(valid) - min(valid) > MAX_YEARS:
                check_limit(max(valid) - min(valid) + 1, MAX_YEARS, "years", self.label, remedy)
        return years
