"""Read a stock from files or DataFrames."""

import inspect
from collections.abc import Mapping, Sequence

from bayesfish.arguments import instance, whole_number
from bayesfish.data.ages import layouts, reader
from bayesfish.data.ages.entries import Entries
from bayesfish.data.ages.headers import AGE_ROLES, COLUMN_ROLES, bin_anchor
from bayesfish.data.notes import Notes
from bayesfish.data.problems import Problems, listing
from bayesfish.data.size_limits import MAX_FLEETS, MAX_SERIES, MAX_YEARS
from bayesfish.data.stock import arrays, supplement_arrays
from bayesfish.data.stock.auxiliary_tables import AuxiliaryTable, read_auxiliary
from bayesfish.data.stock.covariate_tables import CovariateTable, read_covariates
from bayesfish.data.stock.indices import catch_per_effort
from bayesfish.data.stock.layouts import read_combined, read_dedicated, wanted_rows, with_own_times
from bayesfish.data.stock.records import Records
from bayesfish.data.stock.sheets import COMBINED, SUPPLEMENTS, choose_sheets
from bayesfish.data.stock.stock import Stock
from bayesfish.data.stock.supplement_rows import split_supplements
from bayesfish.data.tables.by_year import YearlyTable
from bayesfish.data.tables.columns.roles import Reading, Roles
from bayesfish.data.tables.columns.units import is_mass_unit
from bayesfish.data.tables.header import Anchor, find_header
from bayesfish.data.tables.quarters_and_months import apart_from_years
from bayesfish.data.tables.reshaping import with_years_down
from bayesfish.data.tables.sources import Source, label_of, open_source
from bayesfish.data.tables.table import Table, to_table
from bayesfish.data.tables.text_format import TextFormat, names_by_role
from bayesfish.data.tables.year_cells import year_anchor
from bayesfish.errors import InputError, quote, suggest

# The keys of `columns` that apply to each kind of table. They are kept apart because a fleet
# often has a column of the same name in both the catch and the index.
_ERROR_ROLES = ("se", "natural_se", "cv", "se_factor", "lower", "upper")
_PERIODS = ("quarter", "month", "period")
_COLUMN_ROLES = {
    "catch": ("stock", "fleet", *_PERIODS, "unit", "value", *_ERROR_ROLES, "catch"),
    "index": ("stock", "fleet", "series", "value", "effort", "timing", *_ERROR_ROLES, "index"),
    "se": ("stock", "series", "value", "se", "natural_se"),
    "cv": ("stock", "series", "value", "cv"),
    "mean_weight": ("stock", "value", "mean_weight"),
}
TABLE_ROLES = (*_COLUMN_ROLES, *AGE_ROLES, *SUPPLEMENTS)
_SUPPLEMENT_ROLES = ("covariate", "f_index", "z_index")
_DISCARD_ROLES = ("fleet", "discards", "value", "se", "natural_se", "cv")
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
    effort: Source | None = None,
    f_index: Source | None = None,
    z_index: Source | None = None,
    covariates: Source | None = None,
    known_covariates: bool | str | Sequence[str] = False,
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
    stock: str | None = None,
    last_year: int | None = None,
    estimate_missing_catch: bool = False,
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
        ``year, catch[, fleet][, se | cv]``, or the year and a column for each fleet. Quarters or
        months are added up, and their shares are kept.
    index : path or DataFrame, optional
        ``year, index, value[, se | cv]``, or the year and a column for each series. Effort
        alone gives catch over effort.
    se, cv : path or DataFrame, optional
        Errors of the index, laid out like it: standard errors on the log scale, or coefficients
        of variation, which become sqrt(log(1 + cv²)).
    mean_weight : path or DataFrame, optional
        ``year, mean_weight``: the mean weight of a fish in the catch.
    timing : float or dict of str to float, optional
        Fraction of the year, from 0 (the default) to 1, at which all or each series is measured.
    effort, f_index, z_index : path or DataFrame, optional
        Series that follow fishing mortality, or for the last total mortality, laid out like the
        index with any errors beside them. They become `Stock.auxiliary`, and give no CPUE.
    covariates : path or DataFrame, optional
        ``year, covariate, value[, se]``, or the year and a column for each, with errors as
        ``NAME_se`` in the same units. Values may be negative, missing, or outside the catch years.
    known_covariates : bool or list of str
        The covariates, or true for all, that were known ahead, so that a peel keeps later values.
    biology : path or DataFrame, optional
        ``age[, year][, fleet]`` and columns named for variables of `AgeData`, such as ``weight``,
        ``maturity`` and ``natural_mortality``. The ages of the weights are the stock's.
    natural_mortality, maturity, stock_weight, catch_weight : path or DataFrame, optional
        One such variable in a table of its own, laid out like a composition.
    catch_ages, discard_ages, index_ages, catch_lengths, index_lengths : path or DataFrame, optional
        Compositions: ``year[, fleet | series], age | length, value[, sample_size]``, or with the
        bins or the years along the header. A length is the lower edge of its bin.
    discards : path or DataFrame, optional
        ``year, discards[, fleet][, se | cv]``: the weight of dead discards.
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
        "value", "se" (on the log scale), "natural_se", "cv", "se_factor", "lower", "upper",
        "effort", "timing", "mean_weight", "quarter", "month", "period", "stock", "unit", "age",
        "length", "sample_size", "discards", "covariate", "f_index", "z_index", a variable of
        `biology`, or "ignore".
    sheet : str or dict of str to str, optional
        The sheet to read, or the sheet for each table by its argument's name.
    encoding, decimal, delimiter : str, optional
        The text encoding, the decimal mark ("." or ",") and the separator of cells (a character,
        "tab" or "space"), for files that do not show them.
    stock : str, optional
        The stock to read, from tables that hold several.
    last_year : int, optional
        The last year to read. Later rows of every table are left out, but for known covariates.
    estimate_missing_catch : bool
        Whether to keep each year with no catch as missing, for `AgeStructured` or
        `PellaTomlinson.continuous` to estimate. A fleet that did not fish must then have a 0.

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
    options = {key: passed[key] for key in reader.OPTIONS if key in passed}
    if table is None and catch is None:
        raise InputError("There is no catch. Give one table that holds it, or catch= (--catch).")
    roles = ("year", *_ANY_ROLE, *COLUMN_ROLES, *_SUPPLEMENT_ROLES, "ignore")
    headers = names_by_role("columns", columns, roles)
    by_role = {COMBINED: sheet} if isinstance(sheet, str) else sheet
    sheets = names_by_role("sheet", by_role, (COMBINED, *TABLE_ROLES))
    reading = Reading(headers, decimal, Notes(), Problems())
    notes, problems = reading.notes, reading.problems

    if stock is not None:
        instance("stock", stock, str, "the name of a stock, in quotes")
    instance("estimate_missing_catch", estimate_missing_catch, bool, "true or false")
    if last_year is not None:
        last_year = whole_number("last_year", last_year, 0)
    opened = open_tables(given, sheets, TextFormat(encoding, decimal, delimiter), stock, reading)
    for role, whole in opened.items():
        # A table by age sets aside the years after the catch by itself, and so do covariates.
        last = None if role in (*AGE_ROLES, "covariates") else last_year
        opened[role] = wanted_rows(whole, stock, last, reading)
    entries = Entries(problems)
    records = _read_records(opened, reading, entries)
    if not records.catch:
        problems.raise_if_any()
        raise InputError(f"{next(iter(opened.values())).label} has no catch. Add it.")
    with problems.collect(), reader.naming_files(entries):
        catches = arrays.catch_array(records.catch, reading, estimate_missing_catch)
        years = range(catches["year"].values[0], catches["year"].values[-1] + 1)
        indices = arrays.index_array(records.index, years, reading)
        series = indices["series"].values.tolist()
        by_age = None
        if (entries.values or options) and not problems:
            owners = {"fleet": catches["fleet"].values.tolist(), "series": series}
            by_age = reader.age_data_from(entries, options, owners, years, notes)
        read = Stock(
            catches,
            indices,
            # With the index unread, every error would be reported as belonging to no series.
            arrays.se_array(records, indices, reading) if series or not problems else None,
            arrays.timing_array(timing, records.timing, indices, reading),
            arrays.mean_weight_array(records.mean_weight, years, reading),
            catch_se=arrays.catch_se_array(records, catches, reading),
            age_data=by_age,
            estimate_missing_catch=estimate_missing_catch,
            catch_shares=supplement_arrays.catch_shares(records, catches, reading),
            **supplement_arrays.auxiliary_arguments(records, catches, indices, reading),
            **supplement_arrays.covariate_arguments(
                records,
                known_covariates if records.covariates or not problems else False,
                years,
                last_year,
                reading,
            ),
            name=name,
            unit=arrays.catch_unit(records.catch, unit, reading),
            notes=notes,
            simulated=simulated,
            sources=_sources(given, records),
            column_roles=notes.column_roles,
        )
        if by_age is not None:
            read = reader.finished(read, entries, options, notes)
        if catch_in_numbers and not is_mass_unit(read.unit):
            # The header's unit is that of the numbers, and the catch is now a weight.
            read = read.replace(unit=unit)
    problems.raise_if_any()
    notes.warn(*read.cautions)
    return read


def _sources(given: Mapping[str, Source], records: Records) -> dict[str, str]:
    """Return the name of the file behind each array of the stock."""
    labels = {role: label_of(source, role) for role, source in given.items()}
    sources = {
        role: labels.get(role) or labels[COMBINED]
        for role in ("catch", "index", "mean_weight")
        if getattr(records, role)
    }
    read = [record.role for record in records.auxiliary] + ["covariates"] * bool(records.covariates)
    sources |= {role: labels.get(role) or labels[COMBINED] for role in read}
    if any(record.known for record in records.errors):
        sources["se"] = labels.get("se") or labels.get("cv") or sources.get("index", "se")
    return sources


def open_tables(
    given: Mapping[str, Source],
    sheets: Mapping[str, list[str]],
    text: TextFormat,
    stock: str | None,
    reading: Reading,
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
                    grid = grids[name]
                    if each not in AGE_ROLES:
                        grid = with_years_down(grid, anchor, stock, reading.notes)
                    by_year = find_header(grid.rows, anchor)
                    own = anchor if by_year else _anchor_for(each, reading)
                    tables[each] = to_table(grid, own, reading.notes)
                    if each in (COMBINED, "catch", "effort"):
                        tables[each] = apart_from_years(tables[each])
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
    wanted = [role for role in TABLE_ROLES if role not in tables]
    for role, whole in tables.items():
        for own, table in (role not in SUPPLEMENTS and with_own_times(whole)) or [(role, whole)]:
            with reading.problems.collect():
                if own != role and (role != COMBINED or own not in wanted):
                    Roles(table, reading, {}).report()
                elif own in AGE_ROLES and own != "discards":
                    layouts.read_binned(table, own, reading, entries)
                else:
                    _read_yearly(table, own, wanted, reading, records, entries)
    for effort in records.effort if records.catch else ():
        with reading.problems.collect():
            records.index.append(catch_per_effort(effort, records.catch, reading))
    return records


def _read_yearly(
    table: Table, role: str, wanted: list[str], reading: Reading, into: Records, entries: Entries
) -> None:
    if role == "discards":
        yearly = YearlyTable(table, reading, _DISCARD_ROLES)
        layouts.read_discards(yearly, entries)
    elif role == "covariates":
        read_covariates(yearly := CovariateTable(table, reading), into)
    elif role in SUPPLEMENTS:
        read_auxiliary(yearly := AuxiliaryTable(table, reading, role), into)
    elif role == COMBINED:
        table = split_supplements(table, wanted, reading, into)
        yearly = YearlyTable(layouts.split_stacked(table, reading, entries), reading, _ANY_ROLE)
        read_combined(yearly, wanted, into)
    else:
        # A table of errors has the same headers as the index, and those roles are meant for it.
        theirs = ("se", "natural_se") if role == "index" and "se" not in wanted else ()
        yearly = YearlyTable(table, reading, [r for r in _COLUMN_ROLES[role] if r not in theirs])
        read_dedicated(yearly, role, into)
    for column in yearly.having("stock"):
        yearly.use(column)
    yearly.report()
