"""Take covariates and their errors out of a tidy or a wide table.

A covariate may have any name and any sign. So few headers have a role here, and a number such
as -1 is a code for a missing value only if the other values show that it is.
"""

import re
from collections.abc import Sequence

import numpy as np

from bayesfish.data.problems import spans
from bayesfish.data.size_limits import MAX_SERIES, check_limit
from bayesfish.data.stock.records import Records, needed
from bayesfish.data.stock.standard_errors import natural_from_limits
from bayesfish.data.tables.by_year import Names, Record, YearlyTable
from bayesfish.data.tables.cells import key_of, split_unit, text_of, words_of
from bayesfish.data.tables.columns.roles import Reading, in_words, names_of, option
from bayesfish.data.tables.columns.vocabulary import (
    ERRORS,
    LIMITS,
    PERIODS,
    beside_limit,
    meaning_among,
    owner_key,
    plain_role,
    role_of,
)
from bayesfish.data.tables.table import Column, Table
from bayesfish.errors import InputError, quote

COLUMN_ROLES = ("stock", "series", "value", "se", "natural_se", "cv", "lower", "upper", "covariate")
_NAMING = ("covariate", "covariates", "variable", "indicator", "index")
_EXTREMES = {"min", "minimum", "max", "maximum"}
_CODE = re.compile(r"-1|-9+(?:\.9+)?|9{3,}(?:\.9+)?")
# How far a code may lie outside the other values, in their range: as a value, and as no value.
_NEAR, _FAR = 1, 2
# A series with no negative value can still be an anomaly that reaches -1, if it stays below this.
_LARGEST_ANOMALY = 3


class CovariateTable(YearlyTable):
    """A table by year whose values may be negative."""

    signed = ("covariate", *LIMITS)

    def __init__(self, table: Table, reading: Reading) -> None:
        super().__init__(table, reading, COLUMN_ROLES)
        self.roles |= {column: "se" for column, role in self.chosen.items() if role == "se"}

    def suggested(self, column: Column) -> str | None:
        plain, role = plain_role(column.name), super().suggested(column)
        if column.is_text:
            if plain == "series" or key_of(column.name) in _NAMING:
                return "series"
            return plain if plain in ("stock", *PERIODS) else None
        if plain == "value" or (plain in PERIODS and column.cells and self._repeats):
            return plain
        # The year's lowest and highest temperature are covariates themselves.
        if role in LIMITS and not _EXTREMES & set(words_of(column.name)):
            return role
        return role if role in ERRORS else None

    @property
    def _repeats(self) -> bool:
        return len(set(self.table.anchor.cells)) < len(self.table.rows)


def read_covariates(table: CovariateTable, into: Records) -> None:
    """Read every column of numbers as a covariate, or as the error of one."""
    for column in table.having("stock"):
        table.use(column)
    names = _naming_columns(table)
    _free_false_errors(table)
    columns = table.having("covariate") or [
        # A column with digits in it stays, so that '12 °C' is refused and not dropped.
        column
        for column in table.having(None, "value")
        if column not in names and (not column.is_text or _has_digits(column))
    ]
    if not columns:
        raise table.lacking("covariate")
    check_limit(len(columns), MAX_SERIES, "covariates", table.label, "Leave some of them out.")
    if table.repeats(names) and (table.having(*PERIODS) or table.fractions):
        raise InputError(
            f"{table.label} has several values in a year. Give one a year, such as the mean of "
            "the months that matter to the stock."
        )
    if table.fractions:
        table.reading.notes.add(f"{table.label}: the fraction of each year was not used.")
    if names:
        columns = [needed(table, "value", table.having("value") or columns)]
    beside = _errors_by_owner(table, columns)
    for column in columns:
        own: Names = names or column.name
        series = table.records(column, own, role="covariate")
        for record in series:
            _blank_codes(record, table, trusted=column in table.chosen)
        into.covariates += series
        into.covariate_errors += _errors(table, beside[column], own, series)


def _has_digits(column: Column) -> bool:
    return all(re.match(r"[-−+<]?\d", text_of(cell)) for cell in column.cells if cell)


def _naming_columns(table: CovariateTable) -> list[Column]:
    """Return the columns that name each row's covariate, or none for a wide table."""
    named = table.having("series")
    if any(column in table.chosen for column in named) or table.having("value"):
        names = named
    else:
        names = named if table.repeats([]) else []
    if not names and table.repeats([]):
        names = [c for c in table.having(None) if c.is_text and not table.repeats([c])][:1]
    table.roles |= dict.fromkeys(names, "series")
    return names


def _free_false_errors(table: CovariateTable) -> None:
    """Read 'SE wind' or 'High tide' as a covariate, unless it is named after another column."""
    plain = table.having(None, "value", "covariate")
    for column in table.having(*ERRORS, *LIMITS):
        if column in table.chosen or not _key(table, column) or _owners(table, column, plain):
            continue
        role, table.roles[column] = str(table.roles[column]), None
        if role in ERRORS and not table.having("covariate"):
            table.reading.notes.flag(
                f"{table.label}: read {quote(column.name)} as a covariate. If it is the error of "
                "one, name it after that, as in 'sst_se' beside 'sst'."
            )


def _key(table: CovariateTable, column: Column) -> str:
    """Return what the header of an error or a limit says of whose it is."""
    is_limit, name = table.roles[column] in LIMITS, split_unit(column.name)[0]
    if meaning_among(name, ERRORS):
        return ""
    return beside_limit(name) if is_limit else owner_key(name)


def _owners(table: CovariateTable, error: Column, columns: Sequence[Column]) -> list[Column]:
    whole = [c for c in columns if owner_key(c.name) == owner_key(error.name)]
    keys = {c: owner_key(split_unit(c.name)[0]) for c in columns}
    key = _key(table, error)
    return whole or [c for c in columns if key in (keys[c], keys[c].removesuffix(" mean"))]


def _errors_by_owner(table: CovariateTable, columns: list[Column]) -> dict[Column, list[Column]]:
    found: dict[Column, list[Column]] = {column: [] for column in columns}
    for error in (c for c in table.having(*ERRORS, *LIMITS) if not c.is_empty):
        general = not _key(table, error) or error in table.chosen
        owners = _owners(table, error, columns) or (columns if general else [])
        if len(owners) > 1:
            raise InputError(
                f"{table.label}: cannot tell which covariate {quote(error.name)} belongs to. Name "
                f"it after its covariate, as in {quote(f'{owners[0].name}_{table.roles[error]}')}; "
                f"or leave it out with {option('ignore', error.name)}."
            )
        for owner in owners:
            found[owner].append(error)
    return found


def _errors(
    table: CovariateTable, columns: list[Column], names: Names, of: list[Record]
) -> list[Record]:
    """Return the SDs of the records ``of`` one column, from the ``columns`` that belong to it."""
    errors = [column for column in columns if table.roles[column] in ERRORS]
    if not errors:
        ends = [[column for column in columns if table.roles[column] == end] for end in LIMITS]
        if [len(end) for end in ends] != [1, 1]:
            return []
        lower, upper = (table.records(end[0], names) for end in ends)
        return [
            natural_from_limits(*own, table.reading) for own in zip(lower, of, upper, strict=True)
        ]
    # The SD of the measurements is their scatter, and the standard error is that of the value.
    column = needed(table, "se", [c for c in errors if table.roles[c] != "sd"] or errors)
    role = str(table.roles[column])
    if role in ("log_se", "se_factor") and role_of(of[0].header) != "unclear":
        raise InputError(
            f"{table.label}: {names_of([column])} seems to be a {in_words(role)}, but the error "
            "of a covariate is in the covariate's own units. If it is in those, say so with "
            f"{option('natural_se', column.name)}. If not, give the log of the covariate."
        )
    records = table.records(column, names)
    table.use(column, in_words(role) + f" of {names}" * isinstance(names, str))
    if role == "cv":
        table.reading.notes.add(f"{table.label}: each CV was multiplied by its value.")
        for record, values in zip(records, of, strict=True):
            scale = 100 if record.unit == "%" else 1
            record.values = {
                y: cv * abs(values.values[y]) / scale for y, cv in record.known.items()
            }
    return records


def _blank_codes(record: Record, table: CovariateTable, trusted: bool) -> None:
    """Blank each number such as -999 that the other values show to stand for a missing one."""
    known = record.known
    codes = {value for value in known.values() if _CODE.fullmatch(f"{value:g}")}
    others = np.array([value for value in known.values() if value not in codes])
    for code in sorted(codes):
        years = [year for year, value in known.items() if value == code]
        where = f"{record.source}, covariate {quote(record.name)}: {code:g} in {spans(years)}"
        if missing := _is_missing(code, others):
            record.values |= dict.fromkeys(years, np.nan)
            table.reading.notes.flag(f"{where} was read as missing, being unlike the other values.")
        elif missing is None and not trusted:
            table.reading.problems.add(
                f"{where} could be a value or a code for a missing one. If it is missing, leave "
                f"the cell blank. If not, name the covariates with {option('covariate')}."
            )
        elif code < 0:
            table.reading.notes.add(f"{where} was read as a value. A missing one must be blank.")


def _is_missing(code: float, others: np.ndarray) -> bool | None:
    """Say whether a number is a code for a missing value, or None if the others cannot tell."""
    if not others.size:
        return None if abs(code) < 99 else True
    low, high = others.min(), others.max()
    if code == -1 and (low < 0 or set(others) <= {0, 1}):
        return False
    if code < 0 <= low:
        return (
            None
            if abs(code) < 10 and low < high - low and high < -code * _LARGEST_ANOMALY
            else True
        )
    outside = max(low - code, code - high)
    if outside > _FAR * (high - low) and abs(code) > 2 * abs(others).max():
        return True
    return False if outside <= _NEAR * (high - low) else None
