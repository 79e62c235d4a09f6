"""Put the records of a stock on common years, and account for what does not fit."""

from collections import Counter
from collections.abc import Mapping
from numbers import Real

import numpy as np
import xarray as xr

from bayesfish.data.problems import listing, spans
from bayesfish.data.size_limits import MAX_FLEETS, MAX_SERIES, MAX_YEARS, check_limit
from bayesfish.data.stock.records import Records
from bayesfish.data.stock.standard_errors import log_scale
from bayesfish.data.tables.by_year import Record
from bayesfish.data.tables.cells import key_of, text_of, to_cell
from bayesfish.data.tables.columns.roles import Reading, option
from bayesfish.data.tables.columns.units import same_unit
from bayesfish.data.tables.columns.vocabulary import ERRORS, owner_key, plain_role
from bayesfish.errors import InputError, quote, suggest


def catch_array(records: list[Record], reading: Reading, keep_gaps: bool = False) -> xr.DataArray:
    """Return catch by fleet and year; a fleet is zero before its first and after its last value.

    With ``keep_gaps``, every year of the table that a fleet has no value for stays missing.
    """
    source = records[0].source
    check_limit(len(records), MAX_FLEETS, "fleets", source, "Combine some of them.")
    fleets = with_values(records, "fleet", reading)
    if not fleets:
        raise InputError(f"{source}: the catch has no values. Give one for every year.")
    covered = {year for fleet in fleets for year in (fleet.values if keep_gaps else fleet.known)}
    years = range(min(covered), max(covered) + 1)
    check_limit(len(years), MAX_YEARS, "years", source, "Check the first and last year.")
    catch = stacked({fleet.name: fleet.known for fleet in fleets}, "fleet", years)
    if keep_gaps:
        for name, own in zip(catch["fleet"].values.tolist(), catch.isnull().values, strict=True):
            if own.any():
                reading.notes.flag(
                    f"{source}, fleet {quote(name)}: the catch of {spans(np.array(years)[own])} is "
                    "missing, and is left for the model to estimate."
                )
        return catch
    remedy = (
        "Give the catch, an estimate of it, or 0 if nothing was caught. A blank, NA, -1, -9, -99 "
        "and -999 all count as missing. With estimate_missing_catch=True "
        "(--estimate-missing-catch), AgeStructured or PellaTomlinson.continuous() estimates it."
    )
    if gaps := set(years) - covered:
        reading.problems.add(f"{source}: the catch is missing for {spans(gaps)}. {remedy}")
    for fleet in fleets:
        known = fleet.known
        span = set(range(min(known), max(known) + 1))
        where = f"{source}, fleet {quote(fleet.name)}"
        if missing := span - set(known) - gaps:
            reading.problems.add(f"{where}: the catch is missing for {spans(missing)}. {remedy}")
        if outside := set(years) - span:
            reading.notes.flag(
                f"{where}: the catch was taken as zero in {spans(outside)}, outside the years "
                "that it has values for."
            )
    if blank := {year for fleet in fleets for year in fleet.values} - set(years):
        reading.notes.flag(
            f"{source}: there is no catch for {spans(blank)}, so the catch years are "
            f"{spans(years)}."
        )
    return catch.fillna(0.0)


def catch_se_array(records: Records, catch: xr.DataArray, reading: Reading) -> xr.DataArray | None:
    """Return log-scale standard errors shaped like the catch, or None if there are none."""
    fleets, errors = {r.name: r for r in records.catch}, dict[str, dict[int, float]]()
    for record in (r for r in records.catch_errors if r.known and r.name in fleets):
        if record.name in errors:
            raise InputError(
                f"{record.source}: the errors of the catch are given twice. Keep one se or cv, or "
                f"leave a column out with {option('ignore', record.header)}."
            )
        errors[record.name] = log_scale(record, fleets[record.name], "fleet", reading)
    if not errors:
        return None
    years = range(catch["year"].values[0], catch["year"].values[-1] + 1)
    se = stacked({name: errors.get(name, {}) for name in catch["fleet"].values}, "fleet", years)
    # A year with no catch often has an error of 0 beside it.
    se = se.where(se > 0)
    if se.notnull().any() and (lacking := (se.isnull() & (catch > 0)).any("fleet")).any():
        reading.notes.add(
            f"{records.catch[0].source}: some catch of {spans(se['year'].values[lacking.values])} "
            "has no error, so it has the model's default."
        )
    return se


def catch_unit(records: list[Record], given: str, reading: Reading) -> str:
    """Return the unit of catch: the caller's, or else the one that the headers agree on."""
    units = list(dict.fromkeys(record.unit for record in records if record.unit))
    if not all(same_unit(unit, units[0]) for unit in units):
        reading.problems.add(
            f"{records[0].source}: the catch columns are in different units "
            f"({listing(map(quote, units))}). Convert them to one."
        )
    elif units and given and not same_unit(str(given), units[0]):
        reading.notes.flag(
            f"{records[0].source} gives the catch in {quote(units[0])}, but it is labelled "
            f"{quote(given)} as asked. The numbers were not converted."
        )
    return given or next(iter(units), "")


def index_array(records: list[Record], catch_years: range, reading: Reading) -> xr.DataArray:
    """Return the indices by series and year, through the year after the last catch."""
    years = range(catch_years.start, catch_years.stop + 1)
    if not records:
        return stacked({}, "series", years)
    source = records[0].source
    check_limit(len(records), MAX_SERIES, "series", source, "Leave some of them out.")
    # `Stock.to_frame` lists a series that a peel has emptied, and it keeps its place.
    empty = [record.name for record in records if record.declared and not record.known]
    series = with_values([r for r in records if r.name not in empty], "series", reading)
    if not series and not empty:
        reading.problems.add(
            f"{source}: the index has no values. Fill them in, or leave it out to fit catch alone."
        )
    # A new survey may have only the year after the last catch, if another series overlaps.
    overlap = any(year in catch_years for record in series for year in record.known)
    values = {
        record.name: usable(
            record, f"series {quote(record.name)}", years if overlap else catch_years, reading
        )
        for record in series
    }
    kept = [record.name for record in records if record.name in (*values, *empty)]
    return stacked({name: values.get(name, {}) for name in kept}, "series", years)


def mean_weight_array(records: list[Record], years: range, reading: Reading) -> xr.DataArray | None:
    """Return mean weight over the catch years, or None if there is none."""
    for record in with_values(records, "series", reading):
        values = usable(record, "mean weight", years, reading)
        return stacked({record.name: values}, "series", years).isel(series=0, drop=True)
    return None


def se_array(records: Records, index: xr.DataArray, reading: Reading) -> xr.DataArray:
    """Return log-scale standard errors shaped like the index, converting CVs."""
    series = {record.name: record for record in records.index}
    names, errors, strays = list(series), dict[str, dict[int, float]](), []
    for record in (record for record in records.errors if record.known):
        name = _owner(record.name, names)
        if name is None:
            strays.append(record)
        elif name in errors:
            reading.problems.add(
                f"{record.source}, series {quote(name)}: errors are given twice. Keep one se "
                f"or cv, or leave a column out with {option('ignore', record.header)}."
            )
        else:
            errors[name] = {}
            with reading.problems.collect():
                errors[name] = log_scale(record, series[name], "series", reading)
    lacking = [name for name in index["series"].values if name not in errors]
    for record in strays:
        where = f"{record.source}: {quote(record.name)} is not an index series"
        if lacking or not names:
            reading.problems.add(f"{where}. {suggest(record.name, lacking)}")
        else:
            reading.notes.flag(f"{where}, so its errors were not used.")
    for record in records.index:
        if alone := set(errors.get(record.name, {})) - set(record.known):
            reading.notes.flag(
                f"Series {quote(record.name)} has an error but no value in {spans(alone)}; "
                "the error was not used."
            )
    years = index["year"].values
    by_series = {name: errors.get(name, {}) for name in index["series"].values}
    return stacked(by_series, "series", range(years[0], years[-1] + 1))


def timing_array(
    given: float | Mapping[str, float] | None,
    records: list[Record],
    index: xr.DataArray,
    reading: Reading,
) -> xr.DataArray:
    """Return each value's time of year: from the caller, else from its table, else 0."""
    series, years = index["series"].values.tolist(), index["year"].values
    timing = xr.zeros_like(index)
    for record in (record for record in records if record.known and record.name in series):
        own = np.array([record.values.get(year, np.nan) for year in years])
        if len(times := set(record.known.values())) == 1:
            own[:] = times.pop()
        elif (lacking := np.isnan(own) & index.sel(series=record.name).notnull().values).any():
            reading.problems.add(
                f"{record.source}, series {quote(record.name)}: the timing varies, and is blank in "
                f"{spans(years[lacking])}. Give it for every value."
            )
        timing.loc[record.name] = np.nan_to_num(own)
    if given is not None and not series:
        reading.problems.add("timing was given, but there is no index. Give one, or drop timing.")
    elif given is not None:
        by_name = given if isinstance(given, Mapping) else dict.fromkeys(series, given)
        for key, value in by_name.items():
            name = text_of(to_cell(key))
            if name not in series:
                reading.problems.add(f"timing: no series is {quote(name)}. {suggest(name, series)}")
            elif isinstance(value, Real) and not isinstance(value, bool):
                timing.loc[name] = float(value)
            else:
                reading.problems.add(
                    f"timing must be a number from 0 to 1, or a dict of them by series, "
                    f"not {quote(value)}."
                )
    return timing


def stacked(rows: Mapping[str, Mapping[int, float]], dim: str, years: range) -> xr.DataArray:
    """Return values by name and year as an array, with NaN where there is none."""
    values = np.array([[row.get(year, np.nan) for year in years] for row in rows.values()])
    coords = {dim: list(rows), "year": list(years)}
    return xr.DataArray(values.reshape(len(rows), len(years)), coords, [dim, "year"])


def with_values(records: list[Record], what: str, reading: Reading) -> list[Record]:
    """Return the records that hold anything, and refuse a name that is there twice."""
    kept = [record for record in records if record.known]
    if empty := [quote(record.name) for record in records if not record.known]:
        reading.notes.flag(f"{records[0].source}: set aside {listing(empty)}, with no values.")
    for name, count in Counter(record.name for record in kept).items():
        if count > 1:
            raise InputError(
                f"{kept[0].source}: the {what} {quote(name)} is there twice. Keep one."
            )
    spellings = Counter(record.name.casefold() for record in kept)
    if alike := [quote(record.name) for record in kept if spellings[record.name.casefold()] > 1]:
        reading.notes.flag(
            f"{kept[0].source}: {listing(alike)} differ only in case, and were kept apart."
        )
    return kept


def usable(record: Record, what: str, years: range, reading: Reading) -> dict[int, float]:
    """Return the values that a lognormal likelihood over these years can take."""
    where, known = f"{record.source}, {what}", record.known
    kept = {year: value for year, value in known.items() if year in years and value > 0}
    if zeros := [year for year, value in known.items() if value == 0]:
        reading.notes.flag(
            f"{where}: set aside the zero in {spans(zeros)}, since a zero cannot be lognormal."
        )
    if outside := [year for year in known if year not in years]:
        reading.notes.flag(
            f"{where}: set aside {spans(outside)}, outside the years that the catch lets a "
            f"model fit ({spans(years)})."
        )
    if len(outside) == len(known):
        reading.problems.add(
            f"{where}: its years ({spans(known)}) have no year in common with the catch. "
            "Check the years, extend the catch, or remove it."
        )
    elif not kept:
        reading.problems.add(f"{where}: every value in the catch years is zero. Remove it.")
    return kept


def _owner(header: str, series: list[str]) -> str | None:
    """Return the series that a column of errors belongs to."""
    if header in series:
        return header
    if len(series) == 1 and plain_role(header) in (*ERRORS, "value", "index"):
        return series[0]
    for key in (owner_key, lambda name: owner_key(key_of(name))):
        alike = [name for name in series if key(name) == owner_key(header)]
        if len(alike) == 1:
            return alike[0]
    return None
