"""Take catch, indices, errors and mean weight out of tidy, wide and combined tables."""

from dataclasses import dataclass, field

import numpy as np

from bayesfish.data.cells import key_of, split_unit
from bayesfish.data.limits import MAX_FLEETS, MAX_SERIES, check_limit
from bayesfish.data.problems import listing
from bayesfish.data.stock_roles import is_mass_unit, owner_key, plain_role, split_mass_unit
from bayesfish.data.table import TOTAL_WORDS, Column
from bayesfish.data.validation import TOTAL
from bayesfish.data.yearly import Record, YearlyTable
from bayesfish.errors import InputError, quote, suggest

ERRORS = ("se", "cv")
_NEVER_FLEETS = ("tac", "quota", "cpue")
_KINDS = ("catch", "index", "mean_weight")


@dataclass
class Records:
    """All that the tables hold, by role."""

    catch: list[Record] = field(default_factory=list)
    index: list[Record] = field(default_factory=list)
    se: list[Record] = field(default_factory=list)
    cv: list[Record] = field(default_factory=list)
    timing: list[Record] = field(default_factory=list)
    mean_weight: list[Record] = field(default_factory=list)

    def of(self, role: str) -> list[Record]:
        """Return the list for a role."""
        return getattr(self, role)


def read_combined(table: YearlyTable, wanted: list[str], into: Records) -> None:
    """Read the `wanted` roles from a table in which only headers say what a column holds."""
    if table.having("kind") and table.having("series") and table.having("value"):
        _read_stacked(table, wanted, into)
        return
    if "catch" in wanted:
        _read_catch(table, into, open_ended=False)
    if "index" in wanted:
        _read_index(table, into, open_ended=False)
    if "mean_weight" in wanted and table.having("mean_weight"):
        _read_mean_weight(table, into)


def read_dedicated(table: YearlyTable, role: str, into: Records) -> None:
    """Read a table given for one role, in which a column with any name can be a fleet or series."""
    if role == "catch":
        _read_catch(table, into, open_ended=True)
    elif role == "index":
        _read_index(table, into, open_ended=True)
    elif role == "mean_weight":
        _read_mean_weight(table, into)
    else:
        _read_errors(table, role, into)


def _names(columns: list[Column]) -> str:
    return listing(quote(column.name) for column in columns)


def _choose(role: str) -> str:
    return f'columns={{"{role}": "NAME"}} (--column {role}=NAME)'


def _missing(table: YearlyTable, role: str) -> InputError:
    return InputError(
        f"{table.label}: found no {role} column with numbers among "
        f"{_names(table.table.columns) or 'its columns'}. Name it with {_choose(role)}, or give "
        "catch and index as separate tables with catch= and index= (--catch, --index)."
    )


def _only(table: YearlyTable, columns: list[Column], role: str) -> Column:
    if not columns:
        raise _missing(table, role)
    if len(columns) > 1:
        raise InputError(
            f"{table.label}: each of {_names(columns)} could be the {role}. "
            f"Choose one with {_choose(role)}."
        )
    return columns[0]


def _unknown(table: YearlyTable, role: str) -> list[Column]:
    """Return the columns with names of the user's own, unless the caller chose the role's."""
    if role in table.chosen.values():
        return []
    # A column with digits in it stays, so that '12 t' is refused and not dropped.
    return [
        column
        for column in table.having(None)
        if not column.is_text or all(str(cell)[:1].isdigit() for cell in column.cells if cell)
    ]


def _in_order(table: YearlyTable, columns: list[Column]) -> list[Column]:
    return [column for column in table.table.columns if column in columns]


def _read_catch(table: YearlyTable, into: Records, open_ended: bool) -> None:
    columns = _catch_columns(table, open_ended)
    names = table.having("fleet") or (table.having("series") if open_ended else [])
    # 'Fishery' over numbers, with no repeated year, is a fleet of a wide table.
    if names and not _labels_rows(table, names[0]) and not table.having("catch", "value"):
        columns, names = _in_order(table, columns + names), []
    if not columns:
        raise _missing(table, "catch")
    check_limit(len(columns), MAX_FLEETS, "fleets", table.label, "Combine some of them.")
    fleets = []
    if names:
        columns = [_only(table, columns, "catch")]
    for column in columns:
        name, unit = split_mass_unit(column.name)
        plain = plain_role(column.name) in ("catch", "value") or key_of(name) in TOTAL_WORDS
        if len(columns) == 1 and (plain or column in table.chosen or is_mass_unit(name)):
            name, unit = TOTAL, unit or column.unit
        elif is_mass_unit(column.unit):
            unit = column.unit
        for record in table.records(column, _only(table, names, "fleet") if names else name):
            record.unit = unit
            fleets.append(record)
    _apply_unit_column(table, fleets, list(range(len(table.years))))
    fleets = _without_total(table, fleets)
    if len(fleets) > 1 and not names:
        # 'Catch reported' and 'Catch estimated' would be summed as readily as two gears.
        guessed = any(c not in table.chosen and table.roles[c] == "catch" for c in columns)
        note = table.reading.notes.flag if guessed else table.reading.notes.add
        note(f"{table.label}: read {listing(quote(f.name) for f in fleets)} as fleets that add up.")
    into.catch += fleets


def _labels_rows(table: YearlyTable, column: Column) -> bool:
    return column in table.chosen or column.is_text or len(set(table.years)) < len(table.years)


def _catch_columns(table: YearlyTable, open_ended: bool) -> list[Column]:
    columns = table.having("catch")
    if "catch" in table.chosen.values():
        return columns
    # Beside a column that is the whole catch, 'landings' or 'Catch LL' is only a part of it.
    whole = [
        column
        for column in columns
        if plain_role(column.name) and "landings" not in key_of(column.name)
    ]
    if whole:
        return [_only(table, whole, "catch")]
    if not open_ended:
        return columns
    if values := table.having("value"):
        return columns or values
    # Fleets may be called 'SE', 'Survey' or 'Upper Gulf', and their catch must not be lost.
    doubtful = [
        column
        for column in table.having("index", "other", *ERRORS)
        if not (column.is_text or column.is_empty or key_of(column.name) in _NEVER_FLEETS)
    ]
    if doubtful and _unknown(table, "catch"):
        raise InputError(
            f"{table.label}: cannot tell whether {_names(doubtful)} holds catch. List the fleets "
            f"with {_choose('catch')}, or leave a column out with {_choose('ignore')}."
        )
    return _in_order(table, columns + _unknown(table, "catch"))


def _apply_unit_column(table: YearlyTable, fleets: list[Record], rows: list[int]) -> None:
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


def _without_total(table: YearlyTable, fleets: list[Record]) -> list[Record]:
    """Drop a total that stands beside its parts, which would double the catch."""
    if len(fleets) < 2 or len(fleets) > MAX_FLEETS + 1:
        return fleets
    years = sorted({year for fleet in fleets for year in fleet.values})
    catch = np.nan_to_num([[fleet.values.get(year, 0) for year in years] for fleet in fleets])
    for fleet, own in zip(fleets, catch, strict=True):
        rest = catch.sum(axis=0) - own
        # Published totals are often sums of unrounded parts.
        differs = ~np.isclose(own, rest, rtol=0.01)
        if key_of(fleet.name) in TOTAL_WORDS or key_of(fleet.name).startswith("total "):
            if differs.any():
                i = int(differs.argmax())
                raise InputError(
                    f"{table.label}: {quote(fleet.name)} is {own[i]:g} in {years[i]}, but the "
                    f"other fleets sum to {rest[i]:g}. Correct it, or choose the columns to use "
                    f"with {_choose('catch')}."
                )
            table.reading.notes.flag(
                f"{table.label}: set aside {quote(fleet.name)}, the sum of the other fleets."
            )
            return [other for other in fleets if other is not fleet]
        if len(fleets) > 2 and own.any() and not differs.any():
            table.reading.notes.flag(
                f"{table.label}: {quote(fleet.name)} equals the sum of the other fleets, and was "
                "counted as a fleet. If it is their total, remove it or the catch is doubled."
            )
    return fleets


def _series_names(table: YearlyTable, values: list[Column]) -> Column | None:
    """Return the column that names the series of a tidy table, or None for a wide table."""
    # 'index' heads the names in 'year, index, value' and the numbers in 'year, series, index'.
    indices = [c for c in table.having("index") if c.is_text or (values and plain_role(c.name))]
    fleets = [column for column in table.having("fleet") if values or _labels_rows(table, column)]
    found = table.having("series") or indices or fleets
    return _only(table, found, "series") if found else None


def _read_index(table: YearlyTable, into: Records, open_ended: bool) -> None:
    values = table.having("value")
    names = _series_names(table, values)
    columns = [column for column in table.having("index") if column is not names]
    if values and (open_ended or names in table.having("index", "series")):
        columns = values if names or not columns else _in_order(table, values + columns)
    elif open_ended and not (names and columns):
        fleets = [column for column in table.having("fleet") if column is not names]
        columns = _in_order(table, columns + _unknown(table, "index") + fleets)
    if table.having("effort") and table.having("catch") and not table.having("index", "value"):
        into.index += _catch_per_effort(table, names)
    elif names and columns:
        _read_tidy_index(table, _only(table, columns, "value"), names, None, into)
    elif columns:
        _read_wide_index(table, columns, into)
        if not open_ended:
            _flag_vague_indices(table, columns)
    elif open_ended:
        raise _missing(table, "index")


def _flag_vague_indices(table: YearlyTable, columns: list[Column]) -> None:
    """Flag a header such as 'NAO index', which need not be one of abundance."""
    for column in columns:
        clear = plain_role(column.name) or "pue" in key_of(column.name) or column in table.chosen
        if not clear:
            table.reading.notes.flag(
                f"{table.label}: read {quote(column.name)} as an index of abundance. If it is "
                f"not, leave it out with {_choose('ignore')}."
            )


def _read_tidy_index(
    table: YearlyTable, values: Column, names: Column, rows: list[int] | None, into: Records
) -> None:
    into.index += table.records(values, names, rows)
    for role in (*ERRORS, "timing"):
        if columns := table.having(role):
            into.of(role).extend(table.records(_only(table, columns, role), names, rows))


def _read_wide_index(table: YearlyTable, columns: list[Column], into: Records) -> None:
    check_limit(len(columns), MAX_SERIES, "series", table.label, "Leave some of them out.")
    names = [column.name for column in columns]
    if len(columns) > 1:
        table.reading.notes.add(f"{table.label}: read {_names(columns)} as a series each.")
    elif plain := plain_role(names[0]):
        names = ["index" if plain == "value" else split_unit(names[0])[0]]
    for column, name in zip(columns, names, strict=True):
        into.index += table.records(column, name)
    owners = {owner_key(split_unit(name)[0]): name for name in names}
    owners |= {owner_key(name): name for name in names}
    for column in table.having(*ERRORS, "timing"):
        role, key = str(table.roles[column]), owner_key(column.name)
        if "catch" in key.split() and key not in owners:
            continue
        alone = len(names) == 1 and (plain_role(column.name) or column in table.chosen)
        owner = names[0] if alone or (len(names) == 1 and key == "index") else owners.get(key)
        if owner is None:
            raise InputError(
                f"{table.label}: cannot tell which series {quote(column.name)} belongs to. Name "
                f"it after its series, as in {quote(f'{names[0]}_{role}')}; or list the series "
                f"with {_choose('index')}; or leave it out with {_choose('ignore')}."
            )
        into.of(role).extend(table.records(column, owner))
        table.reading.notes.add(
            f"{table.label}: read {quote(column.name)} as the {role} of {quote(owner)}."
        )


def _catch_per_effort(table: YearlyTable, names: Column | None) -> list[Record]:
    effort = _only(table, table.having("effort"), "effort")
    catch = _catch_columns(table, open_ended=False)
    if len(catch) > 1:
        raise InputError(
            f"{table.label}: cannot tell which of {_names(catch)} was taken with "
            f"{quote(effort.name)}. Add a CPUE column, or leave it out with {_choose('ignore')}."
        )
    series = []
    pairs = (table.records(column, names or "cpue") for column in (catch[0], effort))
    for caught, fished in zip(*pairs, strict=True):
        rates = Record(caught.name, table.label)
        for year, amount in fished.known.items():
            if amount > 0:
                rates.values[year] = caught.values[year] / amount
            elif caught.values[year] > 0:
                table.reading.problems.add(
                    f"{table.label}, year {year}, {quote(caught.name)}: a catch of "
                    f"{caught.values[year]:g} with an effort of 0. Correct the effort, or leave "
                    "it blank if it is not known."
                )
        series.append(rates)
    table.reading.notes.add(
        f"{table.label}: the index is {quote(catch[0].name)} divided by {quote(effort.name)}."
    )
    return series


def _read_errors(table: YearlyTable, role: str, into: Records) -> None:
    other = "cv" if role == "se" else "se"
    mislabelled = [c for c in table.having(other) if plain_role(c.name) and c not in table.chosen]
    if mislabelled and not table.having(role) and not table.having(None):
        raise InputError(
            f"{table.label} was given as {role}, but its column is {_names(mislabelled)}. "
            f"Give the table as {other}= (--{other}), or rename the column."
        )
    values = [c for c in table.having(role) if plain_role(c.name) or c in table.chosen]
    values = values or table.having("value")
    names = _series_names(table, values)
    if names and _labels_rows(table, names):
        into.of(role).extend(table.records(_only(table, values, role), names))
        return
    for column in table.table.columns:
        if table.roles[column] != "ignore" and not column.is_text:
            into.of(role).extend(table.records(column, column.name))


def _read_mean_weight(table: YearlyTable, into: Records) -> None:
    columns = table.having("mean_weight") or table.having("value") or _unknown(table, "mean_weight")
    into.mean_weight += table.records(_only(table, columns, "mean_weight"), "mean weight")


def _read_stacked(table: YearlyTable, wanted: list[str], into: Records) -> None:
    """Read the layout of `Stock.to_frame`."""
    kind, names, values = (_only(table, table.having(r), r) for r in ("kind", "series", "value"))
    rows: dict[str, list[int]] = {role: [] for role in _KINDS}
    for i, text in enumerate(table.texts(kind)):
        if text.casefold() in rows:
            rows[text.casefold()].append(i)
        else:
            table.reading.problems.add(
                f"{table.label}, row {table.table.rows[i]}: {quote(text)} is not a kind of "
                f"data. {suggest(text, _KINDS)}"
            )
    for role in _KINDS:
        if role not in wanted and rows[role]:
            table.reading.notes.flag(
                f"{table.label}: set aside the {role} rows, since another table gives the {role}."
            )
            rows[role] = []
    fleets = table.records(values, names, rows["catch"])
    _apply_unit_column(table, fleets, rows["catch"])
    into.catch += fleets
    _read_tidy_index(table, values, names, rows["index"], into)
    into.mean_weight += table.records(values, "mean weight", rows["mean_weight"])
