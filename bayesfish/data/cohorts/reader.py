"""Read the data of a cohort analysis."""

import inspect
import os
from collections.abc import Mapping, Sequence
from typing import Any, Literal

import numpy as np
import pandas as pd

from bayesfish.arguments import check_choice, number
from bayesfish.data.cohorts import indices
from bayesfish.data.cohorts.catch_estimate import CatchEstimate
from bayesfish.data.cohorts.checks import arrays_of_stock, completed
from bayesfish.data.cohorts.cohort_data import BIOLOGY, FURTHER, CohortData
from bayesfish.data.cohorts.layouts import ClassTable
from bayesfish.data.notes import Notes
from bayesfish.data.problems import Problems, listing
from bayesfish.data.stock.stock import Stock
from bayesfish.data.tables.columns.roles import Reading
from bayesfish.data.tables.columns.units import same_unit
from bayesfish.data.tables.sources import Source
from bayesfish.data.tables.text_format import TextFormat, names_by_role
from bayesfish.errors import InputError, quote, suggest

type Catches = Source | CatchEstimate | Stock
type Values = Source | float | Sequence[float] | None

MATRICES = ("stock_weight", "maturity", "natural_mortality", "catch_weight")
TABLES = ("table", "biology", *MATRICES)
MEASURES = ("age", "length")
_OTHER_NAMES = {"weight": "stock_weight", "m": "natural_mortality", "catch": "table"}


def read_cohort_data(
    table: Catches,
    *,
    measure: Literal["age", "length"] | None = None,
    biology: Source | None = None,
    stock_weight: Values = None,
    maturity: Values = None,
    natural_mortality: Values = None,
    catch_weight: Values = None,
    spawning_time: float | None = None,
    plus_group: Mapping[int, int] | None = None,
    index: Source | bool | None = None,
    timing: float | Mapping[str, float] | None = None,
    series_ages: Mapping[str, Sequence[int]] | None = None,
    index_in_numbers: bool | Sequence[str] | None = None,
    index_of_spawners: bool | Sequence[str] | None = None,
    name: str | None = None,
    unit: str | None = None,
    simulated: bool | None = None,
    columns: Mapping[str, str | Sequence[str]] | None = None,
    sheet: str | Mapping[str, str] | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    delimiter: str | None = None,
    **unknown: object,
) -> CohortData:
    """Read and check catch in numbers by age or length, and the biology that goes with it.

    Weight times numbers is in the unit of the catch: kg and thousands of fish give tonnes.

    Parameters
    ----------
    table
        ``year, age | length, catch[, fleet][, replicate]`` and any columns of ``biology``; or the
        catch alone, with the classes or the years along the header. Replicate 0 is the estimate.
        It may also be a `CatchEstimate`, or a `Stock` with catch at age, such as `read_lowestoft`
        gives. A length is the lower edge of its class, and the last class is open-ended.
    measure
        ``"age"``, the default for a table, or ``"length"``.
    biology
        ``age | length[, year]`` with ``weight``, ``maturity`` and ``m``, and optionally
        ``catch_weight``, ``spawning_weight``, ``f_before_spawning`` and ``m_before_spawning``.
    stock_weight, maturity, natural_mortality, catch_weight
        One variable on its own: a number, a list by class, or a table laid out like the catch.
        It takes the place of any in ``table`` or ``biology``.
    spawning_time
        Fraction of the year before spawning. The default is 0.
    plus_group
        Its age by the first year in which that holds, if it changes: ``{1991: 6, 1998: 10}``.
    index, timing, series_ages, index_in_numbers
        The indices that tune a VPA, as for `read_stock`. By default each measures the biomass of
        all ages on 1 January. ``index=True`` takes the surveys of a ``table`` that is a `Stock`.
    index_of_spawners
        The series that measure spawning biomass, or True for all.
    name, unit, simulated, encoding, decimal, delimiter
        As for `read_stock`.
    columns
        The header for a role: "year", "age", "length", "catch", "fleet", "replicate", "value", a
        variable of ``biology``, or "ignore".
    sheet
        The sheet of ``table``, or the sheet for each table by its argument's name.

    Examples
    --------
    >>> catch = pd.DataFrame({"year": [2001, 2002], "1": [40, 55], "2+": [20, 10]})
    >>> data = read_cohort_data(catch, stock_weight=[1, 2], maturity=1, natural_mortality=0.2)
    >>> data.total_catch.values
    array([80., 75.])
    """
    passed = {key: value for key, value in locals().items() if value is not None}
    for key in unknown:
        hint = suggest(_OTHER_NAMES.get(key, key), READING)
        raise InputError(f"There is no argument {quote(key)}. {hint}")
    if measure is not None:
        check_choice("measure", measure, MEASURES)
    roles = ("year", *MEASURES, "catch", "fleet", "replicate", "value", *BIOLOGY, "ignore")
    reading = Reading(names_by_role("columns", columns, roles), decimal, Notes(), Problems())
    sheets = names_by_role("sheet", {"table": sheet} if isinstance(sheet, str) else sheet, TABLES)
    text, notes = TextFormat(encoding, decimal, delimiter), reading.notes

    arrays, description = _already_read(table, notes)
    kept = {key: arrays.pop(key) for key in FURTHER if key in arrays}
    if isinstance(table, Stock) and table.series and not kept and index is None:
        notes.add("The indices are not used. To tune a VPA to them, give index=True.")
    own = str(arrays["catch"].dims[-1]) if arrays else measure or "age"
    if measure not in (None, own):
        raise InputError(f"The catch is by {own}, and must be by {measure} here.")
    sources = dict.fromkeys(arrays, "the data")
    tables, opened = list[ClassTable](), set[str]()
    for role in (role for role in TABLES[bool(arrays) :] if role in passed):
        given = passed[role]
        if role in MATRICES and not isinstance(given, str | os.PathLike | pd.DataFrame | pd.Series):
            found, label = {role: _numbers(role, given)}, role
        else:
            tables.append(read := ClassTable(given, role, own, sheets, text, reading))
            opened.add(role)
            main = {"table": "catch", "biology": None}.get(role, role)
            found, label = read.arrays(main, () if role in MATRICES else BIOLOGY), read.label
        for key in sorted(found.keys() & arrays.keys()):
            notes.add(f"{key} is taken from {label}, in place of that in {sources[key]}.")
        arrays, sources = arrays | found, sources | dict.fromkeys(found, label)
    for role in sheets.keys() - opened:
        raise InputError(f"sheet names one for {role}, but no workbook is given as {role}=.")
    if spawning_time is not None:
        for key in ("f_before_spawning", "m_before_spawning"):
            arrays[key] = np.array(number("spawning_time", spawning_time, 0, 1))
            sources[key] = "spawning_time"
    by_class = completed(arrays, sources, own, notes, plus_group)
    by_class = by_class.assign({key: array for key, array in kept.items() if key not in by_class})
    if index is not None and index is not False:
        tuning = indices.tuning_arrays(index, table, by_class, passed, notes)
        by_class = by_class.drop_dims("series", errors="ignore").assign(tuning)
    elif idle := [key for key in indices.OPTIONS if key in passed]:
        raise InputError(f"{listing(idle)} needs an index to describe.")
    elif index is False:
        by_class = by_class.drop_dims("series", errors="ignore")
    indices.check_plus_groups(by_class)
    _check_tables(tables, np.unique(by_class.get("plus_group", by_class[own][-1])), reading)
    description |= {key: passed[key] for key in ("name", "unit", "simulated") if key in passed}
    data = CohortData(by_class, notes=notes, column_roles=notes.column_roles, **description)
    notes.warn()
    return data


READING = tuple(inspect.signature(read_cohort_data).parameters)[:-1]
"""The arguments of `read_cohort_data`."""


def _already_read(table: Catches, notes: Notes) -> tuple[dict[str, Any], dict[str, Any]]:
    """Return the arrays and the description of a source that is not a table."""
    if not isinstance(table, CatchEstimate | Stock):
        if table is None:
            raise InputError("There is no catch. Give a table of it by year and class.")
        return {}, {}
    notes.column_roles += getattr(table, "column_roles", ())
    for note in table.notes:
        notes.add(note)
    if isinstance(table, CatchEstimate):
        return {"catch": table.catch, "catch_weight": table.catch_weight}, {}
    description = {key: getattr(table, key) for key in ("name", "unit", "simulated")}
    if isinstance(table, CohortData):
        arrays = {str(key): array for key, array in table.by_class.items()}
    else:
        arrays = arrays_of_stock(table)
    # Weights that only repeat the stock's follow it if it is replaced.
    for key in ("catch_weight", "spawning_weight"):
        if (arrays[key] == arrays["stock_weight"]).all():
            del arrays[key]
    return arrays, description


def _numbers(name: str, given: Any) -> np.ndarray:
    if isinstance(given, Sequence) or np.ndim(given) == 1:
        return np.array([number(f"Each of {name}", value) for value in given])
    return np.array(number(name, given))


def _check_tables(tables: Sequence[ClassTable], stated: np.ndarray, reading: Reading) -> None:
    reading.check_columns(each.table for each in tables)
    for each in tables:
        if early := [edge for edge in each.plus_groups if edge < stated[-1] and edge not in stated]:
            raise InputError(
                f"{each.label}: {min(early):g}+ is marked as a plus group, but the classes run to "
                f"{stated[-1]:g}. End all the tables at the same class. If the plus group changes "
                "over the years, give plus_group."
            )
    units = [u for t in tables for key, u in t.units.items() if u and key.endswith("_weight")]
    if not all(same_unit(unit, units[0]) for unit in units):
        found = listing(map(quote, dict.fromkeys(units)))
        raise InputError(f"The weights are in different units: {found}. Convert them to one.")
