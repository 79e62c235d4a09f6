"""Take the indices, their errors and their timing out of a tidy or a wide table."""

from collections.abc import Sequence

import numpy as np

from bayesfish.data.problems import listing
from bayesfish.data.size_limits import MAX_SERIES, check_limit
from bayesfish.data.stock.catch import catch_columns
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
from bayesfish.data.tables.by_year import Names, Record, YearlyTable
from bayesfish.data.tables.cells import key_of, split_unit
from bayesfish.data.tables.columns import screening
from bayesfish.data.tables.columns.roles import Reading, in_words, names_of, option
from bayesfish.data.tables.columns.vocabulary import (
    ERRORS,
    LIMITS,
    beside_limit,
    named_in,
    owner_key,
    plain_role,
    role_of,
    says_standardised,
)
from bayesfish.data.tables.table import Column
from bayesfish.errors import InputError, quote

_EFFORT_OR_SERIES = ("pots", "traps", "nets", "e")


def read_index(table: YearlyTable, into: Records, dedicated: bool) -> None:
    """Read the indices. In a table ``dedicated`` to them, any column can be a series."""
    names = series_names(table, table.having("value"))
    columns = _index_columns(table, names, dedicated)
    if not names and len(columns) > 1:
        catch = [
            sum(fleet.values.get(year or 0, 0) for fleet in into.catch) for year in table.years
        ]
        columns = screening.without_effort(table, columns, np.array(catch))
    # Beside several columns of catch, 'Hooks' may be one more.
    alone = dedicated or len(into.catch) == 1
    effort = table.filled("effort") or (table.filled("gear") if alone else [])
    if effort and (not columns or (table.having("catch") and not table.having("index", "value"))):
        _read_effort(table, effort, names, into)
    elif names and columns:
        column = needed(table, "value", columns)
        series = read_tidy_index(table, column, names, None, into)
        _refuse_rows_of_other_things(table, names, series)
        if not any(map(table.is_used, table.having(*ERRORS))):
            into.errors += limit_errors(table, [column], column, names, series)
    elif columns:
        _read_wide_index(table, columns, into)
        # A header such as 'NAO index' need not be one of abundance.
        for column in columns if not dedicated else ():
            if not (
                plain_role(column.name) or "pue" in key_of(column.name) or column in table.chosen
            ):
                table.reading.notes.flag(
                    f"{table.label}: read {quote(column.name)} as an index of abundance. If it is "
                    f"not, leave it out with {option('ignore', column.name)}."
                )
    elif dedicated:
        raise table.lacking("index")


def series_names(table: YearlyTable, values: list[Column]) -> list[Column]:
    """Return the columns that name the series of a tidy table, or none for a wide table."""
    # 'index' heads the names in 'year, index, value' and the numbers in 'year, series, index'.
    indices = [c for c in table.having("index") if c.is_text]
    indices = indices or [c for c in table.having("index") if values and plain_role(c.name)]
    if not any(c.is_text or table.repeats([]) or len(set(c.cells)) < 2 for c in indices):
        indices = []
    fleets = [column for column in table.having("fleet") if values or labels_rows(table, column)]
    names = with_groups(table, table.having("series") or indices or fleets)
    table.roles |= {column: "series" for column in names if table.roles[column] == "index"}
    return names


def _index_columns(table: YearlyTable, names: list[Column], dedicated: bool) -> list[Column]:
    columns, values = table.having("index"), table.having("value")
    if "index" in table.chosen.values() and columns:
        return columns
    if values and not any(says_standardised(column.name) for column in columns):
        if dedicated or any(table.roles[column] == "series" for column in names):
            columns = values if names or not columns else in_order(table, values + columns)
    elif dedicated and not (names and columns):
        screening.free_false_limits(table)
        fleets = [column for column in table.having("fleet") if column not in names]
        columns = in_order(table, columns + own_names(table, "index", "biomass") + fleets)
    # 'CPUE' beside 'Standardised CPUE' is the nominal series.
    if any(says_standardised(column.name) for column in columns):
        plain = [c for c in columns if key_of(c.name).removeprefix("observed ") in ("cpue", "lpue")]
        table.roles |= dict.fromkeys(plain, "nominal")
        columns = [column for column in columns if column not in plain]
    unclear = [c for c in table.having("unclear") if says_standardised(c.name)]
    for column in unclear or [
        c for c in columns[:1] if not columns[1:] and key_of(c.name) in _EFFORT_OR_SERIES
    ]:
        why = "its name could be that of a series, or of its error or the effort"
        raise screening.doubt(table, column, why, "index", columns)
    check_limit(len(columns), 2 * MAX_SERIES, "series", table.label, "Leave some of them out.")
    return (columns if names else screening.screened(table, columns, "index")) or table.filled(
        "nominal"
    )


def read_tidy_index(
    table: YearlyTable, values: Column, names: list[Column], rows: list[int] | None, into: Records
) -> list[Record]:
    """Read and return series whose names are in the rows."""
    series = table.records(values, names, rows, "index")
    errors = table.having(*ERRORS) if rows is not None else unread_errors(table)
    for column in _without_spares(table, errors):
        into.errors += table.records(column, names, rows)
    if column_of_timing := table.one("timing"):
        into.timing += table.records(column_of_timing, names, rows)
    else:
        into.timing += _fractions(table, names, rows)
    into.index += series
    return series


def _without_spares(table: YearlyTable, errors: list[Column]) -> list[Column]:
    """Leave out the errors of a column that is not read, such as the nominal series."""
    spare = ("nominal", "effort", "catch")
    return [c for c in errors if c in table.chosen or role_of(owner_key(c.name)) not in spare]


def _fractions(table: YearlyTable, names: Names, rows: Sequence[int] | None = None) -> list[Record]:
    if table.fractions is None:
        return []
    table.reading.notes.add(f"{table.label}: the fraction of each year is the timing of its value.")
    column = Column(table.table.anchor.name, "", list(table.fractions))
    return table.records(column, names, rows, "timing")


def _refuse_rows_of_other_things(
    table: YearlyTable, names: list[Column], series: list[Record]
) -> None:
    for record in series if not any(column in table.chosen for column in names) else ():
        role = role_of(record.name)
        if role == "effort" or (role in LIMITS and not beside_limit(record.name)):
            raise InputError(
                f"{table.label}: the rows named {quote(record.name)} seem to be the "
                f"{in_words(role)} and no index. Give them a column of their own, or say that "
                f"every name is a series with {option('series', *(c.name for c in names))}."
            )


def _read_wide_index(table: YearlyTable, columns: list[Column], into: Records) -> None:
    check_limit(len(columns), MAX_SERIES, "series", table.label, "Leave some of them out.")
    names = [column.name for column in columns]
    if len(columns) > 1:
        table.reading.notes.add(f"{table.label}: read {names_of(columns)} as a series each.")
    elif plain := plain_role(names[0]):
        names = ["index" if plain == "value" else split_unit(names[0])[0]]
    owners = {owner_key(split_unit(name)[0]): name for name in names}
    owners |= {owner_key(name): name for name in names}
    extras, with_errors = unread_errors(table) + table.having("timing"), set()
    for column in extras:
        role, key = str(table.roles[column]), owner_key(column.name)
        key = key.replace("timing", "").strip() if role == "timing" else key
        if key not in owners and not _without_spares(table, [column]):
            continue
        general = plain_role(column.name) or column in table.chosen or not key or plain_role(key)
        owner = names[0] if len(names) == 1 and general else owners.get(key)
        if owner is None:
            raise InputError(
                f"{table.label}: cannot tell which series {quote(column.name)} belongs to. Name "
                f"it after its series, as in {quote(f'{names[0]}_{role}')}; or list the series "
                f"with {option('index')}; or leave it out with {option('ignore', column.name)}."
            )
        (into.timing if role == "timing" else into.errors).extend(table.records(column, owner))
        table.use(column, f"{in_words(role)} of {owner}")
        with_errors |= {owner} - {owner * (role == "timing")}
    for column, name in zip(columns, names, strict=True):
        series = table.records(column, name, role="index")
        into.index += series
        into.timing += _fractions(table, name)
        if name not in with_errors:
            into.errors += limit_errors(table, columns, column, name, series)


def _read_effort(
    table: YearlyTable, effort: list[Column], names: list[Column], into: Records
) -> None:
    """Divide the table's own catch by its effort, or keep the effort for the stock's catch."""
    catch = catch_columns(table, dedicated=False)
    fleets = [column.name for column in catch or effort]
    paired = (
        len(effort) > 1
        and not names
        and (not catch or all(named_in(c.name, fleets) for c in effort))
    )
    caught = [r for c in catch for r in table.records(c, names or c.name, role="catch")]
    if len(catch) > 1 and not paired:
        raise InputError(
            f"{table.label}: cannot tell which of {names_of(catch)} was taken with "
            f"{names_of(effort)}. Add a CPUE column, or leave it out with {option('ignore')}."
        )
    for column in effort if paired else [needed(table, "effort", effort)]:
        for record in table.records(
            column, names or (column.name if paired else "cpue"), role="effort"
        ):
            if caught:
                into.index.append(catch_per_effort(record, caught, table.reading))
            else:
                into.effort.append(record)
            if not names and not table.repeats([]):
                into.timing += _fractions(table, record.name)
    if not paired and not table.repeats(names):
        for column in unread_errors(table) if not caught else ():
            into.errors += table.records(column, names or "cpue")


def catch_per_effort(effort: Record, fleets: list[Record], reading: Reading) -> Record:
    """Return an index from the catch of the fleet that the effort names, or else of all fleets."""
    names = [fleet.name for fleet in fleets]
    name = named_in(effort.name, names) or named_in(effort.header, names)
    if name is None and effort.name != "cpue":
        raise InputError(
            f"{effort.source}: cannot tell which catch was taken with the effort "
            f"{quote(effort.name)}. Name it after one of {listing(map(quote, names))}, or choose "
            f"the one column of effort with {option('effort')}."
        )
    own = [fleet for fleet in fleets if name in (None, fleet.name)]
    rates = Record(name if name and effort.name != "cpue" else effort.name, effort.source)
    for year, amount in effort.known.items():
        catches = [fleet.known[year] for fleet in own if fleet.values.get(year, -1) >= 0]
        if not catches:
            reading.notes.flag(f"{effort.source}: set aside the effort of {year}, with no catch.")
        elif amount > 0:
            rates.values[year] = sum(catches) / amount
        elif sum(catches) > 0:
            reading.problems.add(
                f"{effort.source}, year {year}, {quote(rates.name)}: a catch of {sum(catches):g} "
                "with an effort of 0. Correct the effort, or leave it blank if it is not known."
            )
    of = quote(own[0].header or "catch") if len(own) == 1 else "the catch of all the fleets"
    note = reading.notes.add if len(own) == 1 else reading.notes.flag
    note(f"{effort.source}: the index is {of} divided by {quote(effort.header)}.")
    return rates
