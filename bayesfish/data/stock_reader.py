"""Read a stock from files or DataFrames."""

import inspect
from collections.abc import Mapping, Sequence

from bayesfish.data import age_arrays, age_layouts, stock_arrays
from bayesfish.data.age_entries import Entries
from bayesfish.data.age_headers import AGE_ROLES, COLUMN_ROLES, bin_anchor
from bayesfish.data.header import Anchor, find_header
from bayesfish.data.limits import MAX_FLEETS, MAX_SERIES, MAX_YEARS
from bayesfish.data.notes import Notes
from bayesfish.data.options import TextFormat, names_by_role
from bayesfish.data.problems import Problems, listing
from bayesfish.data.sources import Source, label_of, open_source
from bayesfish.data.stock import Stock
from bayesfish.data.stock_layouts import Records, read_combined, read_dedicated
from bayesfish.data.stock_roles import is_mass_unit
from bayesfish.data.stock_sheets import COMBINED, choose_sheets
from bayesfish.data.table import Table, to_table
from bayesfish.data.yearly import Reading, YearlyTable
from bayesfish.data.years import year_anchor
from bayesfish.errors import InputError, quote, suggest

# The keys of `columns` that apply to each kind of table. They are kept apart because a fleet
# often has a column of the same name in both the catch and the index.
_COLUMN_ROLES = {
    "catch": ("fleet", "value", "catch"),
    "index": ("fleet", "series", "value", "effort", "timing", "se", "cv", "index"),
    "se": ("series", "value", "se"),
    "cv": ("series", "value", "cv"),
    "mean_weight": ("value", "mean_weight"),
}
TABLE_ROLES = (*_COLUMN_ROLES, *AGE_ROLES)
_DISCARD_ROLES = ("fleet", "discards", "value", "se", "cv")
_ANY_ROLE = tuple(dict.fromkeys(role for roles in _COLUMN_ROLES.values() for role in roles))
# What R, pandas and JABBA call some of the arguments.
_OTHER_NAMES = {"cpue": "index", "sep": "delimiter", "dec": "decimal", "sheet_name": "sheet"}
# The longest tidy table within the limits, with room for empty rows and comments.
_MAX_ROWS = 2 * MAX_YEARS * (MAX_FLEETS + MAX_SERIES)


def read_stock(
    table: Source | None = None,
    *,
    catch: Source | None = None,
    index: Source | None = None,
    se: Source | None = None,
    cv: Source | None = None,
    mean_weight: Source | None = None,
    timing: float | Mapping[str, float] | None = None,
    biology: Source | None = None,
    natural_mortality: Source | None = None,
    maturity: Source | None = None,
    stock_weight: Source | None = None,
    catch_weight: Source | None = None,
    catch_ages: Source | None = None,
    discard_ages: Source | None = None,
    index_ages: Source | None = None,
    catch_lengths: Source | None = None,
    index_lengths: Source | None = None,
    discards: Source | None = None,
    sample_size: float | Mapping[str, float] | None = None,
    spawning_time: float | None = None,
    release_mortality: float | Mapping[str, float] | None = None,
    catch_in_numbers: bool | Sequence[str] | None = None,
    index_in_numbers: bool | Sequence[str] | None = None,
    fleet_ages: Mapping[str, Sequence[int]] | None = None,
    series_ages: Mapping[str, Sequence[int]] | None = None,
    name: str = "",
    unit: str = "",
    simulated: bool = False,
    columns: Mapping[str, str | Sequence[str]] | None = None,
    sheet: str | Mapping[str, str] | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    delimiter: str | None = None,
    **unknown: object,
) -> Stock:
    """Read and check the yearly data of a stock.

    Each table is a DataFrame, or the path of a text file or an xlsx, xls or ods workbook.

    Parameters
    ----------
    table : path or DataFrame, optional
        One table with year, catch and CPUE or effort; or a workbook with sheets named for the
        arguments below; or the result of `Stock.to_frame`. It gives what they do not.
    catch : path or DataFrame, optional
        ``year, catch[, fleet]``, or the year and a column for each fleet.
    index : path or DataFrame, optional
        ``year, index, value[, se | cv]``, or the year and a column for each series.
    se, cv : path or DataFrame, optional
        Errors of the index, laid out like it: standard errors on the log scale, or coefficients
        of variation, which become sqrt(log(1 + cv²)).
    mean_weight : path or DataFrame, optional
        ``year, mean_weight``: the mean weight of a fish in the catch.
    timing : float or dict of str to float, optional
        Fraction of the year, from 0 (the default) to 1, at which all or each series is measured.
    biology : path or DataFrame, optional
        ``age[, year][, fleet]`` and columns named for variables of `AgeData`, such as ``weight``,
        ``maturity`` and ``natural_mortality``. The ages of the weights are the stock's.
    natural_mortality, maturity, stock_weight, catch_weight : path or DataFrame, optional
        One such variable in a table of its own, laid out like a composition.
    catch_ages, discard_ages, index_ages, catch_lengths, index_lengths : path or DataFrame, optional
        Compositions: ``year[, fleet | series], age | length, value[, sample_size]``, or with the
        bins or the years along the header. A length is the lower edge of its bin.
    discards : path or DataFrame, optional
        ``year, discards[, fleet][, se | cv]``: the weight of dead discards. With data by age, a
        tidy `catch` may have an se or cv column too.
    sample_size : float or dict of str to float, optional
        For the compositions whose table has no sample sizes: for all, or by fleet or series.
    spawning_time : float, optional
        Fraction of the year before spawning. The default is 0.
    release_mortality : float or dict of str to float, optional
        The proportion of released fish that dies, for all or by fleet. The default is 1.
    catch_in_numbers, index_in_numbers : bool or list of str, optional
        The fleets or series, or true for all, whose totals count fish. Others are in weight.
    fleet_ages, series_ages : dict of str to (int, int), optional
        The first and last age that a total covers, if not all.
    name, unit : str
        The stock's name and the unit of catch. They are labels: nothing is converted.
    simulated : bool
        Whether the data are made up.
    columns : dict, optional
        The header, or list of headers, for a role: "year", "catch", "fleet", "index", "series",
        "value", "se", "cv", "effort", "timing", "mean_weight", "age", "length", "sample_size",
        "discards", a variable of `biology`, or "ignore".
    sheet : str or dict of str to str, optional
        The sheet to read, or the sheet for each table by its argument's name.
    encoding, decimal, delimiter : str, optional
        The text encoding, the decimal mark ("." or ",") and the separator of cells (a character,
        "tab" or "space"), for files that do not show them.

    Returns
    -------
    Stock

    Raises
    ------
    InputError
        With every problem found: its file, row, value and remedy.

    Warns
    -----
    DataWarning
        Once, if anything was set aside or filled in. `Stock.notes` keeps the same sentences.

    Examples
    --------
    >>> import pandas as pd
    >>> data = pd.DataFrame({"Year": [2001, 2002], "Catch (t)": [90, 120], "CPUE": [1.4, 1.1]})
    >>> stock = read_stock(data)
    >>> stock.series, stock.unit
    (('CPUE',), 't')
    """
    passed = {key: value for key, value in locals().items() if value is not None}
    for key in unknown:
        arguments = [each for each in inspect.signature(read_stock).parameters if each != "unknown"]
        hint = suggest(_OTHER_NAMES.get(key, key), arguments)
        raise InputError(f"read_stock has no argument {quote(key)}. {hint}")
    given = {role: passed[role] for role in (COMBINED, *TABLE_ROLES) if role in passed}
    options = {key: passed[key] for key in age_arrays.OPTIONS if key in passed}
    if table is None and catch is None:
        raise InputError("There is no catch. Give one table that holds it, or catch= (--catch).")
    headers = names_by_role("columns", columns, ("year", *_ANY_ROLE, *COLUMN_ROLES, "ignore"))
    by_role = {COMBINED: sheet} if isinstance(sheet, str) else sheet
    sheets = names_by_role("sheet", by_role, (COMBINED, *TABLE_ROLES))
    reading = Reading(headers, decimal, Notes(), Problems())
    notes, problems = reading.notes, reading.problems

    opened = _open_tables(given, sheets, TextFormat(encoding, decimal, delimiter), reading)
    entries = Entries(problems)
    records = _read_records(opened, reading, entries)
    if not records.catch:
        problems.raise_if_any()
        raise InputError(f"{next(iter(opened.values())).label} has no catch. Add it.")
    with problems.collect(), age_arrays.naming_files(entries):
        catches = stock_arrays.catch_array(records.catch, reading)
        years = range(catches["year"].values[0], catches["year"].values[-1] + 1)
        indices = stock_arrays.index_array(records.index, years, reading)
        series = indices["series"].values.tolist()
        by_age = None
        if (entries.values or options) and not problems:
            owners = {"fleet": catches["fleet"].values.tolist(), "series": series}
            by_age = age_arrays.age_data_from(entries, options, owners, years, notes)
        stock = Stock(
            catches,
            indices,
            # With the index unread, every error would be reported as belonging to no series.
            stock_arrays.se_array(records, indices, reading) if series or not problems else None,
            stock_arrays.timing_array(timing, records.timing, series, reading),
            stock_arrays.mean_weight_array(records.mean_weight, years, reading),
            age_data=by_age,
            name=name,
            unit=stock_arrays.catch_unit(records.catch, unit, reading),
            notes=notes,
            simulated=simulated,
            sources=_sources(given, records),
        )
        if by_age is not None:
            stock = age_arrays.finished(stock, entries, options, notes)
        if catch_in_numbers and not is_mass_unit(stock.unit):
            # The header's unit is that of the numbers, and the catch is now a weight.
            stock = stock.replace(unit=unit)
    problems.raise_if_any()
    notes.warn()
    return stock


def _sources(given: Mapping[str, Source], records: Records) -> dict[str, str]:
    """Return the name of the file behind each array of the stock."""
    labels = {role: label_of(source, role) for role, source in given.items()}
    sources = {
        role: labels.get(role) or labels[COMBINED]
        for role in ("catch", "index", "mean_weight")
        if records.of(role)
    }
    if records.se or records.cv:
        sources["se"] = labels.get("se") or labels.get("cv") or sources.get("index", "se")
    return sources


def _open_tables(
    given: Mapping[str, Source], sheets: Mapping[str, list[str]], text: TextFormat, reading: Reading
) -> dict[str, Table]:
    """Return a table for each role, or `COMBINED`, and note the sheets left over."""
    anchor = year_anchor(reading.columns.get("year", []))
    wanted = [role for role in TABLE_ROLES if role not in given]
    tables, from_sheets = {}, set()
    spare: dict[str, list[str]] = {}
    for role, source in given.items():
        with reading.problems.collect():
            label = label_of(source, role)
            grids = open_source(
                source, role, _anchor_for(role, reading), text, reading.notes, _MAX_ROWS
            )
            chosen = choose_sheets(grids, label, role, wanted, sheets, _anchor_for(role, reading))
            spare[label] = [n for n in spare.get(label, grids) if n not in chosen.values()]
            for each, name in chosen.items():
                from_sheets |= {each, COMBINED} if name else set()
                with reading.problems.collect():
                    # Ages look like row numbers, so they mark the header only if years do not.
                    by_year = find_header(grids[name].rows, anchor)
                    own = anchor if by_year else _anchor_for(each, reading)
                    tables[each] = to_table(grids[name], own, reading.notes)
    for label, names in spare.items():
        if names:
            reading.notes.flag(
                f"{label}: these sheets were not used: {listing(map(quote, names))}."
            )
    if not reading.problems:
        for role in sheets.keys() - from_sheets:
            raise InputError(f"sheet was given, but the {role} is not read from a workbook.")
        reading.check_columns(tables.values())
    return tables


def _anchor_for(role: str, reading: Reading) -> Anchor:
    if role in AGE_ROLES and role != "discards":
        return bin_anchor(role, reading.columns)
    return year_anchor(reading.columns.get("year", []))


def _read_records(tables: Mapping[str, Table], reading: Reading, entries: Entries) -> Records:
    records = Records()
    has_ages = any(role in AGE_ROLES for role in tables)
    for role, table in tables.items():
        with reading.problems.collect():
            if role == "discards":
                yearly = YearlyTable(table, reading, _DISCARD_ROLES)
                age_layouts.read_discards(yearly, entries)
            elif role in AGE_ROLES:
                age_layouts.read_binned(table, role, reading, entries)
                continue
            elif role == COMBINED:
                rest = age_layouts.split_stacked(table, reading, entries)
                yearly = YearlyTable(rest, reading, _ANY_ROLE)
                read_combined(yearly, [each for each in TABLE_ROLES if each not in tables], records)
            else:
                yearly = YearlyTable(table, reading, _COLUMN_ROLES[role])
                read_dedicated(yearly, role, records)
            if has_ages and role in ("catch", COMBINED):
                prefixes = ("catch", "") if role == "catch" else ("catch",)
                age_layouts.read_errors(yearly, "catch_se", prefixes, entries)
            yearly.report_unused()
    return records
