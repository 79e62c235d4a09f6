"""Make the covariates, auxiliary series and catch shares of a stock from their records."""

from typing import Any

import numpy as np
import xarray as xr

from bayesfish.data.problems import listing, spans
from bayesfish.data.size_limits import MAX_SERIES, check_limit
from bayesfish.data.stock.arrays import stacked, usable, with_values
from bayesfish.data.stock.auxiliary import ARGUMENTS
from bayesfish.data.stock.covariates import known_names
from bayesfish.data.stock.records import Records
from bayesfish.data.stock.standard_errors import log_scale
from bayesfish.data.stock.tidy_rows import period_name
from bayesfish.data.tables.by_year import Record
from bayesfish.data.tables.columns.roles import Reading, option
from bayesfish.errors import InputError, quote

_KINDS = {argument: kind for kind, argument in ARGUMENTS.items()}
# An index whose log stays this close to that of catch over effort is that ratio, rounded.
_SAME_RATE = 0.01


def covariate_arguments(
    records: Records, known: Any, years: range, last_year: int | None, reading: Reading
) -> dict[str, Any]:
    """Return the arguments of `Stock` for the covariates. Only known ones pass ``last_year``."""
    if not records.covariates:
        return {"known_covariates": known}
    series = _filled(records.covariates, "covariate", reading)
    names = [record.name for record in series]
    known = [*known_names(known, names), *(r.name for r in series if r.name in records.known)]
    values, errors = {}, {record.name: record.known for record in records.covariate_errors}
    for record in series:
        where, own = f"{record.source}, covariate {quote(record.name)}", record.known
        if last_year is not None and record.name not in known and max(own, default=0) > last_year:
            own = {year: value for year, value in own.items() if year <= last_year}
            reading.notes.add(f"{where}: left out the years after {last_year}, as asked.")
        values[record.name] = own
        _check_coverage(record, errors.get(record.name, {}), years, where, reading)
    covered = [*years, *(year for own in values.values() for year in own)]
    span = range(min(covered), max(covered) + 1)
    return {
        "covariates": stacked(values, "covariate", span),
        "covariate_se": stacked({name: errors.get(name, {}) for name in names}, "covariate", span),
        "known_covariates": known,
    }


def _check_coverage(
    record: Record, errors: dict[int, float], years: range, where: str, reading: Reading
) -> None:
    known = record.known.keys()
    if record.declared:
        return
    if not known & set(years):
        reading.problems.add(
            f"{where}: its years ({spans(known)}) have no year in common with the catch. Check "
            "the years, or remove it."
        )
    elif gaps := set(years) - known:
        reading.notes.add(f"{where}: there is no value for {spans(gaps)}.")
    if errors and (exact := known - errors.keys()):
        reading.notes.flag(f"{where}: no error is given in {spans(exact)}, so it was taken as 0.")
    if alone := errors.keys() - known:
        reading.notes.flag(f"{where}: set aside the error of {spans(alone)}, which has no value.")


def _filled(records: list[Record], what: str, reading: Reading) -> list[Record]:
    """Return the records that have values, and those that `Stock.to_frame` lists without any."""
    source = records[0].source
    check_limit(len(records), MAX_SERIES, "series", source, "Leave some of them out.")
    own = with_values([record for record in records if not record.declared], what, reading)
    if not (kept := [record for record in records if record.declared or record in own]):
        raise InputError(f"{source} has no values. Fill them in, or leave the table out.")
    return kept


def auxiliary_arguments(
    records: Records, catch: xr.DataArray, index: xr.DataArray, reading: Reading
) -> dict[str, Any]:
    """Return the arguments of `Stock` for effort and the indices of F and of total mortality."""
    total = catch.sum("fleet", skipna=False).to_series()
    years = range(total.index[0], total.index[-1] + 1)
    by_role = {
        record.role: [r for r in records.auxiliary if r.role == record.role]
        for record in records.auxiliary
    }
    filled = [record for own in by_role.values() for record in _filled(own, "series", reading)]
    values, errors, kinds = dict[str, dict](), dict[str, dict](), dict[str, str]()
    for record in (record for record in records.auxiliary if record in filled):
        name = _own_name(record, [*index["series"].values.tolist(), *values], reading)
        kinds[name] = _KINDS[record.role]
        values[name] = record.known and usable(record, f"series {quote(name)}", years, reading)
        if record.role == "effort":
            # These go on to `Stock`, which refuses them.
            zeros = (year for year in years if record.values.get(year) == 0 and total[year] != 0)
            values[name] |= dict.fromkeys(zeros, 0.0)
        errors[name] = {}
        with reading.problems.collect():
            errors[name] = _log_errors(record, records, reading)
    if not values:
        return {}
    auxiliary = stacked(values, "series", years)
    for name in (name for name, kind in kinds.items() if kind == "effort"):
        _flag_rates(auxiliary.sel(series=name), catch, index, reading)
    return {
        "auxiliary": auxiliary,
        "auxiliary_se": stacked(errors, "series", years),
        "auxiliary_kinds": kinds,
    }


def _own_name(record: Record, taken: list[str], reading: Reading) -> str:
    """Return the record's name, with its kind added if it is that of a fleet's index too."""
    name = record.name
    while name in taken:
        name += f" {record.role}"
    if name != record.name:
        reading.notes.add(
            f"{record.source}: {quote(record.name)} is called {quote(name)}, since another series "
            "has its name."
        )
    return name


def _log_errors(values: Record, records: Records, reading: Reading) -> dict[int, float]:
    own = [
        record
        for role, record in records.auxiliary_errors
        if (role, record.name) == (values.role, values.name) and record.known
    ]
    if not own:
        return {}
    record, where = own[-1], f"{values.source}, series {quote(values.name)}"
    if len(own) > 1:
        raise InputError(
            f"{where}: errors are given twice. Keep one se or cv, or leave a column out with "
            f"{option('ignore', record.header)}."
        )
    if alone := record.known.keys() - values.known.keys():
        reading.notes.flag(f"{where}: set aside the error of {spans(alone)}, which has no value.")
    errors = log_scale(record, values, "series", reading)
    # A catch curve gives the error of Z itself, and the values seldom vary enough to show it.
    if values.role == "z_index" and record.role in ("se", "sd") and errors == record.known:
        reading.notes.flag(
            f"{where}: {quote(record.header)} was read as the error of log Z. If it is that of Z "
            f"itself, as from a catch curve, say so with {option('natural_se', record.header)}."
        )
    return errors


def _flag_rates(
    effort: xr.DataArray, catch: xr.DataArray, index: xr.DataArray, reading: Reading
) -> None:
    """Warn of an index that is only the catch over this effort, since both would be fitted."""
    catches = np.vstack([catch.values, catch.values.sum(axis=0)])
    rates = index.reindex(year=effort["year"])
    for name, rate in zip(index["series"].values.tolist(), rates.values, strict=True):
        with np.errstate(divide="ignore", invalid="ignore"):
            gaps = [row[np.isfinite(row)] for row in np.log(rate * effort.values / catches)]
        if any(row.size > 3 and row.std() < _SAME_RATE for row in gaps):
            reading.notes.flag(
                f"The index {quote(name)} is the catch over the effort "
                f"{quote(effort['series'].item())}, so a fit to both counts the same data twice. "
                "Keep one of them."
            )


def catch_shares(records: Records, catch: xr.DataArray, reading: Reading) -> xr.DataArray | None:
    """Return the share of the total catch by year and period, if any year is divided."""
    years = catch["year"].values
    if records.shares:
        return _stated_shares(records.shares, range(years[0], years[-1] + 1))
    fleets = [record for record in records.catch if record.known]
    sizes = {len(parts) for fleet in fleets for parts in fleet.by_period.values()}
    if not sizes:
        return None
    size = max(sizes)
    amounts = np.zeros((years.size, size))
    for fleet in fleets:
        caught = catch.sel(fleet=fleet.name).values
        for row in np.flatnonzero(caught != 0):
            parts = fleet.by_period.get(years[row], ())
            amounts[row] += parts if len(parts) == size else np.nan
    totals = amounts.sum(axis=1, keepdims=True)
    if (divided := totals[:, 0] > 0).any():
        sentence = f"the share of each of {size} equal periods is kept for {spans(years[divided])}"
    else:
        whole = listing(quote(fleet.name) for fleet in fleets if not fleet.by_period)
        sentence = f"only yearly totals are kept, since {whole or 'some catch'} is not divided"
    reading.notes.add(f"{fleets[0].source}: {sentence}.")
    shares = amounts / np.where(totals > 0, totals, np.nan)
    return xr.DataArray(shares, {"year": years, "period": np.arange(1, size + 1)})


def _stated_shares(records: list[Record], years: range) -> xr.DataArray:
    by_name, periods = {r.name.casefold(): r.known for r in records}, range(1, len(records) + 1)
    if by_name.keys() != set(map(period_name, periods)):
        raise InputError(
            f"{records[0].source}: the shares of the catch must be named 'period 1', 'period 2' "
            f"and so on, not {listing(map(quote, by_name))}."
        )
    covered = [*years, *(year for own in by_name.values() for year in own)]
    rows = {name: by_name[name] for name in map(period_name, periods)}
    shares = stacked(rows, "period", range(min(covered), max(covered) + 1))
    return shares.assign_coords(period=list(periods))
