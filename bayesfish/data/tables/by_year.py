"""A table by year, and the values of its columns by fleet or series."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from bayesfish.data.problems import spans
from bayesfish.data.size_limits import MAX_YEARS, check_limit
from bayesfish.data.tables import quarters_and_months
from bayesfish.data.tables.cells import Cell, key_of, text_of
from bayesfish.data.tables.columns.roles import Reading, Roles, in_words, offering, option
from bayesfish.data.tables.columns.vocabulary import PERIODS, role_of
from bayesfish.data.tables.csv_output import unescape_formula
from bayesfish.data.tables.equal_periods import in_equal_periods
from bayesfish.data.tables.footnotes import upper_bound
from bayesfish.data.tables.number_formats import is_missing, is_number
from bayesfish.data.tables.quarters_and_months import Parts
from bayesfish.data.tables.table import Column, Table
from bayesfish.data.tables.year_cells import decimal_year, split_year, to_year
from bayesfish.errors import quote

# Stands in for a cell already reported, so that it is not reported again as a gap.
_REPORTED = 1.0
# The largest share of a table's largest catch that a value such as '<1' may stand for.
_NEGLIGIBLE = 0.05

type Names = str | Sequence[Column]
"""Whose the values of a column are: one name for all, or the columns that name each row."""


@dataclass
class Record:
    """The values of one fleet or series by year, with NaN where its row is there but blank.

    ``role`` and ``header`` are those of the column that the values are from. ``by_period`` has
    the catch of each equal period, for the years that are divided. A ``declared`` series is one of
    `Stock.to_frame`, which keeps its place even if a peel has emptied it.
    """

    name: str
    source: str
    unit: str = ""
    values: dict[int, float] = field(default_factory=dict)
    role: str = ""
    header: str = ""
    by_period: dict[int, list[float]] = field(default_factory=dict)
    declared: bool = False

    @property
    def known(self) -> dict[int, float]:
        """The values that are not missing."""
        return {year: value for year, value in self.values.items() if not np.isnan(value)}


def years_in(table: Table, column: Column, reading: Reading) -> list[int | None]:
    """Return a column of years, with None for a cell that is none, which is reported."""
    years = [to_year(cell) for cell in column.cells]
    for row, cell, year in zip(table.rows, column.cells, years, strict=True):
        if year is None:
            text = text_of(cell)
            fraction = is_number(cell) and "." in text
            reading.problems.add(
                f"{table.label}, row {row}: {quote(text) if text else 'a blank'} is not a "
                "year. Write it as 1990 or 1990/91, with four digits at most"
                + (", and give the time of year with timing=." if fraction else ".")
            )
    if split := next((cell for cell in column.cells if split_year(cell)), None):
        reading.notes.add(
            f"{table.label}: a fishing year such as {split} is labelled by its first year."
        )
    if valid := [year for year in years if year is not None]:
        remedy = f"Check the first and last year, {min(valid)} and {max(valid)}."
        # One year more than the limit may be an index after the last catch.
        if max(valid) - min(valid) > MAX_YEARS:
            check_limit(max(valid) - min(valid) + 1, MAX_YEARS, "years", table.label, remedy)
    return years


class YearlyTable(Roles):
    """A table whose anchor is the year, and in which a word of a header can give its role.

    Attributes
    ----------
    fractions
        Each row's time of year, if the years are written as 2008.25.
    signed
        The roles whose values may be any number.
    """

    signed: tuple[str, ...] = ()

    def __init__(self, table: Table, reading: Reading, roles: Sequence[str]) -> None:
        super().__init__(table, reading, offering(*roles))
        self.roles[table.anchor] = "year"
        self.use(table.anchor)
        # The caller's 'se' is on the log scale, whatever the values suggest.
        for column in (column for column, role in self.chosen.items() if role == "se"):
            self.roles[column] = "log_se"
        times, anchor = [decimal_year(cell) for cell in table.anchor.cells], table.anchor
        self.fractions: list[float] | None = None
        # One fraction among whole years is likelier a slip.
        if sum(map(bool, times)) > 1 or (any(times) and key_of(anchor.name).startswith("time")):
            self.fractions = [time[1] if time else 0.0 for time in times]
            whole = zip(times, anchor.cells, strict=True)
            anchor = replace(anchor, cells=[float(t[0]) if t else cell for t, cell in whole])
        self.years = years_in(table, anchor, reading)

    def suggested(self, column: Column) -> str | None:
        unit = f" ({column.unit})" * (column.unit not in column.name)
        return role_of(column.name + unit)

    def texts(self, column: Column) -> list[str]:
        """Return a column of names."""
        self.use(column)
        self.table.flag_near_names(column, self.reading.notes)
        return [unescape_formula(text_of(cell)) for cell in column.cells]

    def repeats(self, names: Sequence[Column]) -> bool:
        """Say whether some rows have the same year, and the same labels in these columns."""
        return len(set(zip(self.years, *(c.cells for c in names), strict=True))) < len(self.years)

    def records(
        self, column: Column, names: Names, rows: Sequence[int] | None = None, role: str = ""
    ) -> list[Record]:
        """Read a column as one record, or one for each name. ``role`` is what it is read as.

        The catch or effort of the quarters or months of a year is added up.
        """
        role = role or self.roles[column] or ""
        self.use(column, in_words(role))
        values, faults = self._numbers(column, role)
        owners = self.owners(names)
        kind, parts = self._periods(names) if role in ("catch", "effort") else ("", None)
        found, first_rows = defaultdict[str, dict](dict), dict[tuple, int]()
        for i in range(len(values)) if rows is None else rows:
            year, owner, row, value = self.years[i], owners[i], self.table.rows[i], values[i]
            of = "" if isinstance(names, str) else f" of {quote(owner)}"
            if of and not owner:
                self.reading.problems.add(
                    f"{self.label}, row {row}: column {quote(_header(names))} is blank. Write the "
                    "name of the fleet or series in every row."
                )
                continue
            if i in faults:
                when = "" if year is None else f", year {year}"
                where = f"{self.label}, row {row}{when}, column {quote(column.name)}{of}"
                self.reading.problems.add(f"{where}: {faults[i]}")
                value = _REPORTED
            if year is None:
                continue
            key = (year, parts[i]) if parts else year
            if (first := first_rows.setdefault((owner, key), row)) != row:
                self.reading.problems.add(
                    f"{self.label}, rows {first} and {row}: the year {year}{of} is repeated. Keep "
                    "one row a year; or, if columns tell fleets or series apart, name them with "
                    f"{option('fleet')} or {option('series')}."
                )
            found[owner][key] = float(value)
        unit = column.unit or "%" * ("%" in column.name or "pse" in key_of(column.name).split())
        records = [Record(n, self.label, unit, own, role, column.name) for n, own in found.items()]
        return self.added_up(records, found, kind) if parts else records

    def added_up(
        self, records: list[Record], parts: Mapping[str, Parts], kind: str
    ) -> list[Record]:
        """Give each record the yearly sums of its ``parts``, and a catch its equal periods too."""
        self.reading.notes.add(f"{self.label}: the {kind}s of each year were added up.")
        for record in records:
            own, where = parts[record.name], f"{self.label}, {quote(record.name)}"
            record.values = quarters_and_months.summed(own, kind, where, self.reading)
            if record.role == "catch":
                self.divide(record, own, kind)
        return records

    def divide(self, catch: Record, parts: Parts, kind: str) -> None:
        """Give a record the catch of each period, if the periods are equally long."""
        split = any(map(split_year, set(self.table.anchor.cells)))
        catch.by_period = in_equal_periods(parts, kind, split, self.label, self.reading.notes)

    def _numbers(self, column: Column, role: str) -> tuple[np.ndarray, dict[int, str]]:
        signed, reading = role in self.signed, self.reading
        values, faults = self.table.numbers(column, reading.decimal, reading.notes, signed)
        bounds = {i: bound for i in faults if (bound := upper_bound(column.cells[i]))}
        if bounds and role == "catch":
            peers = (self.values(c) for c in self.having(None, "catch") if not c.is_text)
            largest = max(np.nanmax(each, initial=0) for each in (values, *peers))
            if small := [
                i for i, bound in bounds.items() if bound <= max(1, _NEGLIGIBLE * largest)
            ]:
                values[small] = [bounds[i] / 2 for i in small]
                faults = {i: fault for i, fault in faults.items() if i not in small}
                self.reading.notes.flag(
                    f"{self.label}, column {quote(column.name)}: a catch such as "
                    f"{quote(column.cells[small[0]])} was read as {values[small[0]]:g}, half its "
                    f"bound, in row {spans(self.table.rows[i] for i in small)}."
                )
        # The range of a timing depends on the stock, which checks it.
        for i in (
            () if signed or role in ("timing", "lower") else np.flatnonzero(values < 0).tolist()
        ):
            faults[i] = (
                f"{values[i]:g} is negative. Correct it, or leave the cell blank if the value "
                "is missing."
            )
        return values, faults

    def owners(self, names: Names) -> list[str]:
        """Return the name of the fleet or series of each row."""
        if isinstance(names, str):
            return [names] * len(self.years)
        labels = zip(*map(self.texts, names), strict=True)
        return [" ".join(own) if all(own) else "" for own in labels]

    def _periods(self, names: Names) -> tuple[str, Sequence[Cell] | None]:
        """Return the kind of part that the years are divided into, and each row's."""
        labels = () if isinstance(names, str) else names
        if not self.repeats(labels):
            return "", None
        keys = list(zip(self.years, *(column.cells for column in labels), strict=True))
        counts = Counter(keys)
        alone = [counts[key] == 1 for key in keys]
        # The finest is last, and a table by month may well give the quarter too.
        columns = [column for kind in PERIODS[::-1] for column in self.filled(kind)]
        column = next((c for c in columns if self.roles[c] == "month"), next(iter(columns), None))
        if column is None:
            return "period", self.fractions and self._times(self.fractions, alone)
        self.use(column)
        kind, parts = str(self.roles[column]), list[Cell]()
        for row, cell, only in zip(self.table.rows, column.cells, alone, strict=True):
            part = quarters_and_months.part_of_year(cell, kind)
            if only and is_missing(cell):
                part = quarters_and_months.WHOLE_YEAR
                self.reading.notes.add(
                    f"{self.label}: a year's only row, with no {kind}, was read as its total."
                )
            elif part is None:
                shown = quote(text_of(cell)) if cell != "" else "a blank"
                self.reading.problems.add(
                    f"{self.label}, row {row}: {shown} is not a {kind}. Give its number, from 1."
                )
            parts.append(-row if part is None else part)
        self.reading.problems.raise_if_any()
        return kind, parts

    def _times(self, fractions: list[float], alone: list[bool]) -> list[Cell]:
        """Return each row's period as 1 plus its time of year, where the year is divided."""
        rows = [(y or 0, f, only) for y, f, only in zip(self.years, fractions, alone, strict=True)]
        first = min(year for year, fraction, only in rows if fraction or not only)
        # One such year may well be one that lacks its other quarters.
        if len(whole := {year for year, _, _ in rows if year < first}) < 2:
            return [1 + fraction for fraction in fractions]
        self.reading.notes.flag(
            f"{self.label}: the one value of each of {spans(whole)} was read as the year's total."
        )
        return [quarters_and_months.WHOLE_YEAR if y in whole else 1 + f for y, f, _ in rows]


def _header(names: Names) -> str:
    return names if isinstance(names, str) else "' or '".join(column.name for column in names)
