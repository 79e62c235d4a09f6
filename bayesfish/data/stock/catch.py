"""Take the catch of each fleet, and its errors, out of a tidy or a wide table."""

from collections.abc import Sequence

import numpy as np

from bayesfish.data.problems import listing, spans
from bayesfish.data.size_limits import MAX_FLEETS, check_limit
from bayesfish.data.stock.checks import TOTAL
from bayesfish.data.stock.records import (
    Records,
    in_order,
    labels_rows,
    limit_errors,
    needed,
    own_names,
    unread_errors,
    with_groups,
)
from bayesfish.data.tables import quarters_and_months
from bayesfish.data.tables.by_year import Names, Record, YearlyTable
from bayesfish.data.tables.cells import Cell, key_of
from bayesfish.data.tables.columns import screening
from bayesfish.data.tables.columns.roles import in_words, names_of, option
from bayesfish.data.tables.columns.units import is_mass_unit
from bayesfish.data.tables.columns.vocabulary import (
    ERRORS,
    LIMITS,
    PERIODS,
    hints_at_total,
    meaning_among,
    owner_key,
    plain_role,
    role_of,
    says_removals,
    says_total,
    split_mass_unit,
)
from bayesfish.data.tables.table import Column
from bayesfish.errors import InputError, quote

_NO_CATCH = ("quota", "share", "effort")
# The role of a column of totals that some years have in place of their quarters or months.
_YEARLY = "yearly_total"


def read_catch(table: YearlyTable, into: Records, dedicated: bool) -> None:
    """Read the catch. In a table ``dedicated`` to it, a column with any name can be a fleet."""
    names = table.having("fleet") or (table.having("series") if dedicated else [])
    # 'Fishery' over numbers, with no repeated year, is a fleet of a wide table.
    if names and not labels_rows(table, names[0]) and not table.having("catch", "value"):
        table.roles |= dict.fromkeys(names)
        names = []
    names, columns = with_groups(table, names), catch_columns(table, dedicated)
    _refuse_unknown_labels(table, names)
    if not columns:
        raise InputError(
            f"{table.lacking('catch')} The catch and the index may also be separate tables, given "
            "with catch= and index= (--catch, --index)."
        )
    check_limit(len(columns), MAX_FLEETS, "fleets", table.label, "Combine some of them.")
    kinds = {quarters_and_months.kind_in_header(column.name) for column in columns}
    if len(kinds) == 1 and (kind := kinds.pop()) and len(columns) > 1:
        fleets = by_period(table, columns, names or TOTAL, kind, "catch")
    elif names:
        fleets = _records(table, needed(table, "catch", columns), names, alone=True)
    else:
        fleets = [own for c in columns for own in _records(table, c, [], len(columns) == 1)]
    if len(columns) == 1 and fleets:
        _divide(table, columns[0], names, fleets)
    apply_unit_column(table, fleets, range(len(table.years)))
    if len(columns) == len(fleets) or names:
        into.catch_errors += _errors(table, columns, names, fleets, dedicated)
    if len(names) > 1:
        _fill_absent_rows(table, fleets)
    fleets = _without_totals(table, fleets, names)
    if len(fleets) > 1 and not names:
        # 'Catch reported' and 'Catch estimated' would be summed as readily as two gears.
        guessed = any(c not in table.chosen and table.roles[c] == "catch" for c in columns)
        note = table.reading.notes.flag if guessed else table.reading.notes.add
        note(f"{table.label}: read {listing(quote(f.name) for f in fleets)} as fleets that add up.")
    into.catch += fleets


def _refuse_unknown_labels(table: YearlyTable, names: list[Column]) -> None:
    """Rows that an unknown label tells apart may be fleets, or else versions of one catch."""
    labels = in_order(table, names + [c for c in table.having(None, "unclear") if c.is_text])
    parts = table.having(*PERIODS)
    if table.repeats(names + parts) and not table.repeats(labels + parts):
        raise InputError(
            f"{table.label}: a year is repeated, in rows told apart by {names_of(labels)}. If they "
            f"are fleets that add up, say so with {option('fleet', *(c.name for c in labels))}."
        )


def catch_columns(table: YearlyTable, dedicated: bool) -> list[Column]:
    """Return the columns that hold catch, and no total, share or the like."""
    columns = table.having("catch")
    if "catch" in table.chosen.values():
        return columns
    if dedicated:
        screening.free_false_limits(table)
    # Beside a column that is the whole catch, 'landings' or 'Catch LL' is only a part of it.
    whole = [column for column in columns if meaning_among(column.name, ["catch"])]
    if whole and not (dedicated and _is_sum_of_fleets(table, whole[0])):
        return [needed(table, "catch", whole)]
    if not dedicated:
        return screening.screened(table, columns, "catch")
    unknown = own_names(table, "catch")
    if (values := table.having("value")) and not (
        unknown and not columns and not table.repeats([])
    ):
        return columns or values
    check_limit(len(unknown) - 1, 2 * MAX_FLEETS, "fleets", table.label, "Combine some of them.")
    if parts := parts_of_the_year(table, columns + unknown):
        return parts
    columns = screening.screened(table, in_order(table, columns + unknown), "catch")
    unknown = [column for column in columns if column in unknown and not says_total(column.name)]
    for column in table.table.columns if unknown else ():
        if why := _may_be_a_fleet(table, column):
            raise screening.doubt(table, column, why, "catch", columns)
    landings = [column for column in columns if plain_role(column.name) == "catch"]
    for column in unknown if landings else ():
        if not says_removals(column.name):
            why = f"it stands beside {quote(landings[0].name)}, and its name does not say"
            raise screening.doubt(table, column, why, "catch", columns)
    return columns


def parts_of_the_year(table: YearlyTable, columns: list[Column]) -> list[Column]:
    """Return the columns of quarters or months, if there is nothing else but their total."""
    parts = [column for column in columns if quarters_and_months.kind_in_header(column.name)]
    totals = [column for column in columns if column not in parts]
    if len(parts) < 2:
        return []
    divided = np.isfinite([table.values(column) for column in parts]).any(axis=0)
    for total in totals:
        values = np.array([table.values(column) for column in (total, *parts)])[:, divided]
        # The total may be filled in only for the years that have no parts.
        apart = np.isnan(values[0]).all() and (says_total(total.name) or _is_yearly(total))
        if not (apart or screening.is_total(values)):
            return []
    for total in totals:
        if (table.values(total)[~divided] > 0).any() and not table.having(_YEARLY):
            table.roles[total] = _YEARLY
        else:
            table.set_aside(total, "the total of the year")
    return parts


def _is_yearly(column: Column) -> bool:
    return quarters_and_months.period_of(column.name) == quarters_and_months.WHOLE_YEAR


def _is_sum_of_fleets(table: YearlyTable, whole: Column) -> bool:
    """Say whether a column such as ``Total catch`` only adds up the named fleets beside it."""
    named = [column for column in own_names(table, "catch") if not column.is_text]
    if not says_total(whole.name) or sum(not says_removals(c.name) for c in named) < 2:
        return False
    columns = in_order(table, [whole, *named])
    rows = np.array([table.values(column) for column in columns])
    totals = screening.totals_among([column.name for column in columns], rows)
    return any(total.sure and columns[total.at] is whole for total in totals)


def _may_be_a_fleet(table: YearlyTable, column: Column) -> str | None:
    """Fleets may be called 'SE', 'Survey' or 'Hooks', and their catch must not be lost."""
    role, name = table.roles[column], column.name
    if column in table.chosen or column.is_text or column.is_empty or role is None:
        return None
    if role in ERRORS:
        small = column.unit == "%" or np.nanmedian(table.values(column)) <= 1
        owners = {owner_key(split_mass_unit(each.name)[0]) for each in table.having(None)}
        doubtful = not small and owner_key(key_of(name)) not in owners
    elif role in LIMITS:
        doubtful = not all(map(table.having, LIMITS))
    else:
        doubtful = role in ("unclear", "gear", "value", "group") or "survey" in key_of(name).split()
    meaning = "something else" if role in ("unclear", "value") else f"the {in_words(role)}"
    return f"its name could be that of a fleet or of {meaning}" if doubtful else None


def _records(table: YearlyTable, column: Column, names: list[Column], alone: bool) -> list[Record]:
    name, unit = split_mass_unit(column.name)
    plain = plain_role(column.name) in ("catch", "value") or meaning_among(name, ["total"])
    if alone and (plain or column in table.chosen or is_mass_unit(name)):
        name, unit = TOTAL, unit or column.unit
    elif is_mass_unit(column.unit):
        unit = column.unit
    records = table.records(column, names or name, role="catch")
    for record in records:
        record.unit = unit
    return records


def by_period(
    table: YearlyTable, columns: list[Column], names: Names, kind: str, role: str
) -> list[Record]:
    """Add up a column for each quarter or month. A year that has none takes its total."""
    parts: dict[str, dict[tuple[int, Cell], float]] = {}
    for column in columns:
        period = quarters_and_months.period_of(column.name) or 0
        for record in table.records(column, names, role=role):
            own = parts.setdefault(record.name, {})
            own.update(((year, period), value) for year, value in record.values.items())
    for total in table.having(_YEARLY)[:1]:
        for record in table.records(total, names, role=role):
            own = parts[record.name]
            divided = {year for (year, _), value in own.items() if not np.isnan(value)}
            whole = record.known.keys() - divided
            own.update(((y, quarters_and_months.WHOLE_YEAR), record.values[y]) for y in whole)
        table.use(total, f"{role} of the years that are not divided")
    records = [Record(name, table.label, columns[0].unit, role=role) for name in parts]
    return table.added_up(records, parts, kind)


def _divide(table: YearlyTable, whole: Column, names: list[Column], fleets: list[Record]) -> None:
    """Keep the quarters or months that stand beside the catch, if they make it up."""
    parts = [c for c in table.having(None) if quarters_and_months.kind_in_header(c.name)]
    kind = quarters_and_months.kind_in_header(parts[0].name) if parts else None
    if not kind or len(parts) != quarters_and_months.PARTS[kind] or table.repeats(names):
        return
    values = np.array([table.values(column) for column in (whole, *parts)])
    complete = (values >= 0).all(axis=0)
    if not screening.is_total(values[:, complete]):
        return
    periods = [quarters_and_months.period_of(column.name) or 0 for column in parts]
    by_owner: dict[str, dict[tuple[int, Cell], float]] = {}
    for row, owner in enumerate(table.owners(names or fleets[0].name)):
        for period, value in zip(periods, values[1:, row], strict=True) if complete[row] else ():
            by_owner.setdefault(owner, {})[table.years[row] or 0, period] = value
    for fleet in fleets:
        table.divide(fleet, by_owner.get(fleet.name, {}), kind)
    for column in parts:
        table.use(column, f"catch of a {kind}")


def _errors(
    table: YearlyTable,
    columns: list[Column],
    names: list[Column],
    fleets: list[Record],
    dedicated: bool,
) -> list[Record]:
    """Read the errors that are named after the catch or a fleet, or can be of nothing else."""
    if table.repeats(names) and (table.having(*PERIODS) or table.fractions):
        return []
    alone, found = dedicated or not table.having("index", "effort"), list[Record]()
    owners = {
        owner_key(split_mass_unit(c.name)[0]): f for c, f in zip(columns, fleets, strict=False)
    }
    for column in unread_errors(table):
        key = owner_key(split_mass_unit(column.name)[0])
        general = plain_role(key) == "catch" or key_of(column.name) == "stdevfacc"
        general |= alone and bool(plain_role(column.name) or column in table.chosen)
        if names and (general or key in owners):
            found += table.records(column, names)
        elif key in owners:
            found += table.records(column, owners[key].name)
        elif general:
            found += [record for fleet in fleets for record in table.records(column, fleet.name)]
        else:
            continue
        table.use(column, f"{in_words(str(table.roles[column]))} of the catch")
    if alone and not found:
        for column, fleet in zip(columns, fleets, strict=False):
            of = fleets if names else [fleet]
            found += limit_errors(table, columns, column, names or fleet.name, of)
    return found


def apply_unit_column(table: YearlyTable, fleets: list[Record], rows: Sequence[int]) -> None:
    """Give the fleets the unit that a column states in these rows."""
    for column in table.having("unit"):
        texts = table.texts(column)
        units = list(dict.fromkeys(texts[i] for i in rows if texts[i]))
        if len(units) > 1:
            raise InputError(
                f"{table.label}: the catch is in several units ({listing(map(quote, units))}). "
                "Convert it to one."
            )
        for fleet in fleets:
            fleet.unit = units[0] if units else fleet.unit


def _fill_absent_rows(table: YearlyTable, fleets: list[Record]) -> None:
    """A database lists a flag and gear only in the years in which it caught something."""
    years = {year for fleet in fleets for year in fleet.known}
    for fleet in fleets:
        if absent := years - fleet.values.keys():
            fleet.values |= dict.fromkeys(absent, 0.0)
            table.reading.notes.flag(
                f"{table.label}: {quote(fleet.name)} has no row for {spans(absent)}, taken as zero."
            )


def _without_totals(table: YearlyTable, fleets: list[Record], names: list[Column]) -> list[Record]:
    """Drop the rows that are totals or no catch, and refuse a total that its parts do not make."""
    notes, trusted = (
        table.reading.notes,
        any(c in table.chosen for c in names or table.having("catch")),
    )
    if names and not trusted and (kept := [f for f in fleets if role_of(f.name) not in _NO_CATCH]):
        for fleet in (fleet for fleet in fleets if fleet not in kept):
            notes.flag(
                f"{table.label}: set aside the rows of {quote(fleet.name)}, which is no catch. "
                f"If it is a fleet, say so with {option('fleet', *(c.name for c in names))}."
            )
        fleets = kept
    if not 1 < len(fleets) <= MAX_FLEETS + sum(hints_at_total(f.name) for f in fleets):
        return fleets
    years = sorted({year for fleet in fleets for year in fleet.values})
    catch = np.array([[fleet.values.get(year, np.nan) for year in years] for fleet in fleets])
    labels = [fleet.name for fleet in fleets]
    remedy = f"If they are all fleets, say so with {option('fleet' if names else 'catch')}."
    kept_at = (
        screening.kept_rows(labels, catch, table, remedy, trusted)
        if names or trusted
        else range(len(fleets))
    )
    if not trusted and (
        fault := screening.false_total([labels[i] for i in kept_at], catch[kept_at], years)
    ):
        raise InputError(f"{table.label}: {fault}. Correct it or leave it out. {remedy}")
    return [fleets[i] for i in kept_at]
