"""What the tables of a stock hold, and the reading that its catch and its indices share."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from bayesfish.data.stock.standard_errors import from_limits
from bayesfish.data.tables.by_year import Names, Record, YearlyTable
from bayesfish.data.tables.columns.roles import names_of, option
from bayesfish.data.tables.columns.vocabulary import ERRORS, PERIODS, named_in
from bayesfish.data.tables.table import Column
from bayesfish.errors import InputError


@dataclass
class Records:
    """All that the tables hold. ``effort`` is that of a table with no catch of its own.

    Each of ``auxiliary_errors`` comes with the role of its series. ``known`` names covariates.
    """

    catch: list[Record] = field(default_factory=list)
    catch_errors: list[Record] = field(default_factory=list)
    index: list[Record] = field(default_factory=list)
    errors: list[Record] = field(default_factory=list)
    effort: list[Record] = field(default_factory=list)
    timing: list[Record] = field(default_factory=list)
    mean_weight: list[Record] = field(default_factory=list)
    shares: list[Record] = field(default_factory=list)
    auxiliary: list[Record] = field(default_factory=list)
    auxiliary_errors: list[tuple[str, Record]] = field(default_factory=list)
    covariates: list[Record] = field(default_factory=list)
    covariate_errors: list[Record] = field(default_factory=list)
    known: list[str] = field(default_factory=list)


def needed(table: YearlyTable, role: str, columns: Sequence[Column]) -> Column:
    """Return the one column among these, or refuse the table."""
    if column := table.one(role, columns):
        return column
    raise table.lacking(role)


def own_names(table: YearlyTable, role: str, *also: str) -> list[Column]:
    """Return the columns with names of the user's own, unless the caller chose the role's."""
    if role in table.chosen.values():
        return []
    # A column with digits in it stays, so that '12 t' is refused and not dropped.
    return [
        column
        for column in table.having(None, *also)
        if not column.is_text or all(str(c)[:1] in "0123456789<+" for c in column.cells if c)
    ]


def in_order(table: YearlyTable, columns: Sequence[Column]) -> list[Column]:
    """Return columns in the table's order."""
    return [column for column in table.columns if column in columns]


def labels_rows(table: YearlyTable, column: Column) -> bool:
    """Tell a column of names from a column of data that is headed, say, 'Fishery'."""
    return column in table.chosen or column.is_text or table.repeats(table.having(*PERIODS))


def with_groups(table: YearlyTable, names: list[Column]) -> list[Column]:
    """Add the columns, such as flag and area, that it takes to tell the rows of a year apart."""
    if any(column in table.chosen for column in names):
        return names
    periods = table.having(*PERIODS)
    if not table.repeats(names[:1] + periods):
        return names[:1]
    names = in_order(table, names + table.filled("group"))
    for column in names[::-1]:
        fewer = [each for each in names if each is not column]
        if table.roles[column] == "group" and not table.repeats(fewer + periods):
            names = fewer
    return names


def unread_errors(table: YearlyTable) -> list[Column]:
    """Return the columns of errors that nothing has read."""
    return [column for column in table.having(*ERRORS) if not table.is_used(column)]


def limit_errors(
    table: YearlyTable, columns: Sequence[Column], column: Column, names: Names, of: list[Record]
) -> list[Record]:
    """Return the errors that limits give to the records ``of`` one of the ``columns`` of values."""
    headers = [each.name for each in columns]
    ends = [
        [end for end in table.filled(role) if _owner(table, end, columns, headers) is column]
        for role in ("lower", "upper")
    ]
    if not all(ends):
        return []
    if len(ends[0] + ends[1]) > 2:
        raise InputError(
            f"{table.label}: {names_of(ends[0] + ends[1])} are all limits of {names_of([column])}. "
            f"Name one pair, with {option('lower')} and {option('upper')}."
        )
    lower, upper = (table.records(own[0], names) for own in ends)
    return [from_limits(*own, table.reading) for own in zip(lower, of, upper, strict=True)]


def _owner(
    table: YearlyTable, limit: Column, columns: Sequence[Column], headers: list[str]
) -> Column | None:
    """Return the column that a limit is named after, or else the nearest on its proper side."""
    if name := named_in(limit.name, headers):
        return columns[headers.index(name)]
    if named_in(limit.name, [c.name for c in table.having("catch", "index", "nominal", "effort")]):
        return None
    sign, own = 1 if table.roles[limit] == "lower" else -1, table.values(limit)
    fitting = [c for c in columns if not (sign * (table.values(c) - own) < 0).any()] or columns
    at = table.columns.index
    before = [column for column in fitting if at(column) < at(limit)]
    between = (
        sign > 0 and at(limit) + 1 in map(at, fitting) and at(limit) - 1 not in map(at, fitting)
    )
    return table.columns[at(limit) + 1] if between else (before or fitting[:1])[-1]
