"""Read the fish that were measured in each landing or haul."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from bayesfish.arguments import check_choice
from bayesfish.composition import sample_columns
from bayesfish.composition.pennington import Landing
from bayesfish.data.notes import Notes
from bayesfish.data.problems import Problems, listing, spans
from bayesfish.data.size_limits import MAX_FLEETS, check_limit
from bayesfish.data.tables.by_year import years_in
from bayesfish.data.tables.cells import text_of
from bayesfish.data.tables.columns.roles import Reading
from bayesfish.data.tables.csv_output import unescape_formula
from bayesfish.data.tables.number_formats import is_missing
from bayesfish.data.tables.sources import Source
from bayesfish.data.tables.table import Column, Table, is_summary
from bayesfish.data.tables.text_format import TextFormat, names_by_role
from bayesfish.errors import InputError, quote

# A cell holds a number to 15 digits, so longer identifiers would merge.
_LONGEST_NUMBER = 1e15


@dataclass(frozen=True)
class Samples:
    """Landings by name, in groups.

    Attributes
    ----------
    levels
        What makes a group: "fleet" and "year", one of them, or neither.
    groups
        The landings that have fish, by the sorted values of the levels. A group may have none.
    """

    levels: list[str]
    groups: dict[tuple[Any, ...], dict[str, Landing]]


def read_samples(
    source: Source,
    measure: str,
    columns: Mapping[str, str | Sequence[str]] | None,
    sheet: str | None,
    text: TextFormat,
    notes: Notes,
) -> Samples:
    """Read and check a table with a row for each fish, or for each length in a landing."""
    check_choice("measure", measure, sample_columns.MEASURES)
    named = names_by_role("columns", columns, (measure, *sample_columns.OFFERED, "ignore"))
    table = sample_columns.open_table(source, measure, named, sheet, text, notes)
    reading = Reading(named, text.decimal, notes, Problems())
    roles = sample_columns.columns_by_role(table, measure, reading)
    table, roles = without_totals(table, roles, notes)
    fish = _fish(table, roles, measure, reading)
    levels: list[str] = [level for level in ("fleet", "year") if level in roles]
    if "fleet" in roles:
        remedy = "Check which column is the fleet."
        check_limit(fish["fleet"].nunique(), MAX_FLEETS, "fleets", table.label, remedy)
    total = int(fish["count"].clip(upper=1e18).sum())
    remedy = "Counts must be the fish measured, not raised to the catch; or split the file by year."
    check_limit(total, sample_columns.MAX_FISH, "measured fish", table.label, remedy)

    groups: dict[tuple[Any, ...], dict[str, Landing]] = {}
    empty = []
    for (*group, name), rows in fish.groupby([*levels, "landing"]):
        landings = groups.setdefault(tuple(group), {})
        where = f"{quote(name)} of {' '.join(map(str, group))}" if group else quote(name)
        if not rows["count"].any():
            empty.append(where)
            continue
        with reading.problems.collect():
            landings[name] = _landing(rows, f"{table.label}, landing {where}")
    reading.problems.raise_if_any()
    if not total:
        raise InputError(f"{table.label} has no measured fish. Check the {measure}s and counts.")
    if empty:
        notes.add(f"{table.label}: landings with no measured fish do not count: {listing(empty)}.")
    return Samples(levels, groups)


def without_totals(
    table: Table, roles: dict[str, list[Column]], notes: Notes
) -> tuple[Table, dict[str, list[Column]]]:
    """Set aside totals and subtotals, which could pass for a landing of one large fish."""
    labels = [c for role in ("landing", "year", "fleet") for c in roles.get(role, [])]
    is_total = np.zeros(len(table.rows), bool)
    for column in labels:
        words = {cell for cell in set(column.cells) if is_summary(text_of(cell))}
        # 'all' and 'total' are also the usual names of an only fleet.
        if words and column not in roles.get("fleet", []):
            is_total |= [cell in words for cell in column.cells]
        elif words:
            unnamed = map(is_missing, roles["landing"][0].cells)
            is_total |= [
                no and cell in words for cell, no in zip(column.cells, unnamed, strict=True)
            ]
    if not is_total.any():
        return table, roles
    rows, kept = np.array(table.rows), np.flatnonzero(~is_total)
    notes.flag(f"{table.label}: set aside the totals in row {spans(rows[is_total])}.")
    if not kept.size:
        raise InputError(f"{table.label} has only totals. Give the fish of each landing.")
    cut = {
        c: Column(c.name, c.unit, [c.cells[i] for i in kept])
        for c in (table.anchor, *table.columns)
    }
    anchor, *others = cut.values()
    shorter = Table(table.label, anchor, others, rows[kept].tolist(), table.delimiter)
    return shorter, {role: [cut[c] for c in columns] for role, columns in roles.items()}


def _fish(
    table: Table, roles: Mapping[str, list[Column]], measure: str, reading: Reading
) -> pd.DataFrame:
    """Return checked rows. One that stands for no measured fish has a count of 0."""
    numeric = {"value": table.anchor}
    numeric |= {role: roles[role][0] for role in ("count", "landed") if role in roles}
    # The lengths may settle the decimal mark of the others; a haul named 12.1 must not.
    table = replace(table, columns=list(numeric.values()))
    fish = pd.DataFrame({"row": table.rows})
    for role, column in numeric.items():
        fish[role] = numbers_in(table, column, reading)
    if "year" in roles:
        fish["year"] = years_in(table, roles["year"][0], reading)
    if "fleet" in roles:
        fish["fleet"] = names_in(table, roles["fleet"][0], reading)
    parts = [names_in(table, column, reading) for column in roles["landing"]]
    fish["landing"] = list(map(" | ".join, zip(*parts, strict=True)))

    measured = fish["value"].notna()
    if "count" in roles:
        (column,), count = roles["count"], fish["count"]
        remedy = "Give the number of fish measured at this size, or 0."
        refuse_cells(table, column, measured & count.isna(), f"is no count. {remedy}", reading)
        refuse_cells(table, column, count % 1 > 0, f"is not a whole number. {remedy}", reading)
    else:
        fish["count"] = 1.0
    if measure == "length":
        fault = "is no length for a fish. Leave it blank, or give a count of 0, for an empty haul."
        refuse_cells(
            table, table.anchor, (fish["value"] == 0) & (fish["count"] > 0), fault, reading
        )
    reading.problems.raise_if_any()
    if (unmeasured := ~measured & (fish["count"] > 0)).any():
        reading.notes.flag(
            f"{table.label}: set aside what has no {measure}, in row "
            f"{spans(fish['row'][unmeasured])}."
        )
    return fish.assign(count=fish["count"].where(measured, 0))


def numbers_in(table: Table, column: Column, reading: Reading) -> np.ndarray:
    values, faults = table.numbers(column, reading.decimal, reading.notes)
    for i, fault in faults.items():
        reading.problems.add(f"{_place(table, column, i)}: {fault}")
        # A stand-in, so that the cell is not reported again as missing.
        values[i] = 1
    refuse_cells(table, column, values < 0, "is negative. Correct it.", reading)
    return values


def names_in(table: Table, column: Column, reading: Reading) -> list[str]:
    def refuse(is_wrong: Callable[[Any], bool], fault: str) -> None:
        if wrong := set(filter(is_wrong, names)):
            refuse_cells(table, column, [cell in wrong for cell in column.cells], fault, reading)

    names = {cell: unescape_formula(text_of(cell)) for cell in dict.fromkeys(column.cells)}
    refuse(is_missing, "is no name. Write the name in every row.")
    refuse(
        lambda cell: isinstance(cell, float) and abs(cell) >= _LONGEST_NUMBER,
        "has too many digits to be kept as a number. Store the column as text.",
    )
    table.flag_near_names(column, reading.notes)
    return [names[cell] for cell in column.cells]


def refuse_cells(table: Table, column: Column, wrong: Any, fault: str, reading: Reading) -> None:
    for i in np.flatnonzero(wrong).tolist():
        text = text_of(column.cells[i])
        found = quote(text) if text else "a blank"
        reading.problems.add(f"{_place(table, column, i)}: {found} {fault}")


def _place(table: Table, column: Column, position: int) -> str:
    return f"{table.label}, row {table.rows[position]}, column {quote(column.name)}"


def _landing(rows: pd.DataFrame, where: str) -> Landing:
    value, count = rows["value"].to_numpy(), rows["count"].to_numpy()
    values, position = np.unique(value[count > 0], return_inverse=True)
    counts = np.bincount(position, count[count > 0]).astype(np.int64)
    measured = int(counts.sum())
    if "landed" not in rows:
        return Landing(values, counts, measured)
    landed = rows["landed"].dropna().unique()
    if len(landed) != 1:
        found = listing(f"{each:.15g}" for each in landed) or "blank"
        raise InputError(
            f"{where}, row {spans(rows['row'])}: the number landed is {found}. Give the whole "
            "landing's number of fish, in one of its rows or alike in all. If these are several "
            'landings, name all the columns that tell them apart: columns={"landing": ["A", "B"]} '
            "(--column landing=A --column landing=B)."
        )
    if landed[0] < measured:
        raise InputError(
            f"{where}, row {spans(rows['row'])}: {measured:,} fish were measured but only "
            f"{landed[0]:.15g} landed. Give the number of fish landed, not their weight."
        )
    return Landing(values, counts, float(landed[0]))
