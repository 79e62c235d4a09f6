"""Make a stock's age data from what its tables hold, and account for what does not fit."""

import re
from collections.abc import Mapping
from contextlib import AbstractContextManager
from typing import Any

import numpy as np
import xarray as xr

from bayesfish.data.ages import options as age_options
from bayesfish.data.ages.age_data import AgeData
from bayesfish.data.ages.checks import checked_ages
from bayesfish.data.ages.entries import Entries
from bayesfish.data.ages.options import Owners
from bayesfish.data.ages.variables import COMPOSITIONS, VARIABLES
from bayesfish.data.notes import Notes
from bayesfish.data.problems import Problems, listing, located, reworded, spans
from bayesfish.data.stock.stock import Stock
from bayesfish.errors import InputError, quote

OPTIONS = (
    *("sample_size", "spawning_time", "release_mortality", "catch_in_numbers"),
    *("index_in_numbers", "fleet_ages", "series_ages"),
)


def naming_files(entries: Entries) -> AbstractContextManager[None]:
    """Put its table's name before each problem of the block that starts with a variable's."""

    def named(problem: str) -> str:
        label = entries.sources.get(re.split("[ ,:]", problem)[0])
        return f"{label}: {problem}" if label else problem

    return reworded(named)


def age_data_from(
    entries: Entries, options: Mapping[str, Any], owners: Owners, years: range, notes: Notes
) -> AgeData:
    """Return the age data of a stock with these fleets, series and catch years."""
    if "stock_weight" not in entries.values:
        raise InputError(
            "Data by age need the weight at age. Give biology= (--biology), a table with the "
            "columns age, weight, maturity and natural_mortality."
        )
    if len(entries.weight_units) > 1:
        found = listing(f"{quote(unit)} in {where}" for unit, where in entries.weight_units.items())
        raise InputError(
            f"The weights at age are in different units: {found}. Convert them to one."
        )
    bins = _bins(entries)
    problems, arrays = Problems(), {}
    for name, label in entries.sources.items():
        with problems.collect(), located(label):
            array = entries.array(name)
            if array.isnull().all():
                notes.flag(f"{label}: set aside {name}, with no values.")
                continue
            if not entries.declared:
                array = _as_meant(name, array, entries, bins, notes)
            array = _within(name, array, years, label, notes)
            # One at a time, so that a fault is reported with its file.
            AgeData(bins["age"], lengths=bins["length"], **{name: array})  # type: ignore[arg-type]
            arrays[name] = array
    problems.raise_if_any()
    from_options = _from_options(options, owners, bins["age"])
    for name in sorted(arrays.keys() & from_options.keys()):
        raise InputError(f"{name} is an option and is also in {entries.sources[name]}. Keep one.")
    arrays |= from_options
    if "sample_size" in options:
        _fill_sizes(arrays, age_options.sample_sizes(options["sample_size"], owners), notes)
    if not entries.declared:
        _note_defaults(arrays, owners, notes)
    return AgeData(bins["age"], lengths=bins["length"], **arrays)  # type: ignore[arg-type]


def _bins(entries: Entries) -> dict[str, np.ndarray]:
    def used(*names: str) -> list[float]:
        keys = (key for name in names for key in entries.values.get(name, ()))
        return sorted({key.bin for key in keys if key.bin is not None})

    with located(entries.sources["stock_weight"]):
        ages = checked_ages(sorted(entries.declared.get("age", used("stock_weight"))))
    lengths = entries.declared.get("length", used("catch_lengths", "index_lengths"))
    return {"age": ages, "length": np.sort(lengths)}


def _as_meant(
    name: str, array: xr.DataArray, entries: Entries, bins: Mapping[str, np.ndarray], notes: Notes
) -> xr.DataArray:
    """Settle what a user's table leaves unsaid about its bins."""
    label, last = entries.sources[name], bins["age"][-1]
    if "age" in array.dims and (early := [age for age in entries.plus_groups[name] if age < last]):
        raise InputError(
            f"the plus group is {min(early):g}+, but stock_weight runs to age {last}. End all "
            "the tables at the same age."
        )
    if name not in COMPOSITIONS:
        return array
    dim = str(array.dims[-1])
    array = _with_empty_bins(name, array, entries, notes)
    if (gaps := array.isnull() & array.notnull().any(dim) & array.notnull().any("year")).any():
        years = spans(_years_with(gaps))
        notes.flag(
            f"{label}: the blank cells in {years} are taken as not observed. If no fish were "
            "found there, write 0."
        )
    if dim == "length":
        _check_grid(array, bins["length"])
    elif (old := array["age"].values[array["age"].values > last]).size:
        notes.add(f"{label}: age {spans(old)} is pooled into the plus group, {last}.")
        pooled = array.sel(age=slice(last, None)).sum("age", min_count=1).assign_coords(age=last)
        array = xr.concat([array.sel(age=slice(last - 1)), pooled], "age").transpose(*array.dims)
    return array


def _years_with(mask: xr.DataArray) -> np.ndarray:
    return mask["year"].values[mask.any([dim for dim in mask.dims if dim != "year"]).values]


def _with_empty_bins(
    name: str, array: xr.DataArray, entries: Entries, notes: Notes
) -> xr.DataArray:
    """Put 0 where a tidy table has no row for a bin that lies in its fleet's or series' range."""
    has_row, dim = entries.listed(name), str(array.dims[-1])
    ever = has_row.any("year")
    absent = ~has_row & ever & array.notnull().any(dim)
    if absent.any():
        notes.flag(
            f"{entries.sources[name]}: some {dim}s have no row in {spans(_years_with(absent))}, "
            "and are taken as 0. For one that was not observed, add a row with a blank value."
        )
    return array.where(~absent, 0.0)


def _check_grid(array: xr.DataArray, lengths: np.ndarray) -> None:
    """Refuse bins of another width, whose fish would be squeezed into the narrower ones."""
    seen = array.notnull().any("year").reindex(length=lengths, fill_value=False)
    for row in np.atleast_2d(seen.values):
        at = np.flatnonzero(row)
        if at.size and (skipped := lengths[at[0] : at[-1]][~row[at[0] : at[-1]]]).size:
            raise InputError(
                f"a fleet or series has no bin at {listing(f'{edge:g}' for edge in skipped)}, "
                "unlike the others. Use the same bins for all, with 0 in those that are empty."
            )


def _within(name: str, array: xr.DataArray, years: range, label: str, notes: Notes) -> xr.DataArray:
    if "year" not in array.dims:
        return array
    variable = VARIABLES[name]
    allowed = range(years.start, years.stop + (variable.owner == "series"))
    inside = np.isin(array["year"], allowed)
    outside = _years_with(array.isel(year=~inside).notnull())
    if not inside.any():
        raise InputError(f"{name} has no year in common with the catch, {spans(years)}.")
    if outside.size:
        record = notes.flag if variable.observed else notes.add
        record(f"{label}: set aside {spans(outside)}, outside the years {spans(allowed)}.")
    return array.isel(year=inside)


def _from_options(options: Mapping[str, Any], owners: Owners, ages: np.ndarray) -> dict[str, Any]:
    arrays: dict[str, Any] = {}
    for name, given in options.items():
        if name == "spawning_time":
            arrays[name] = given
        elif name in VARIABLES:
            dim = str(VARIABLES[name].owner)
            if name.endswith("_ages"):
                arrays[name] = age_options.age_ranges(name, given, dim, owners[dim], ages)
            else:
                read = age_options.chosen if name == "index_in_numbers" else age_options.by_name
                arrays[name] = read(name, given, dim, owners[dim])
    return arrays


def _fill_sizes(arrays: dict[str, Any], sizes: Mapping[str, xr.DataArray], notes: Notes) -> None:
    lacking = [name for name in COMPOSITIONS if name in arrays and f"{name}_size" not in arrays]
    if not lacking:
        raise InputError("sample_size has no use, since no table of compositions lacks its own.")
    for name in lacking:
        arrays[f"{name}_size"] = sizes[COMPOSITIONS[name]]
    notes.add(f"The sample sizes of {listing(lacking)} are those of sample_size.")


def _note_defaults(arrays: Mapping[str, Any], owners: Owners, notes: Notes) -> None:
    if owners["series"] and "index_in_numbers" not in arrays:
        notes.add("The indices are taken as biomass. List any that count fish in index_in_numbers.")
    if not arrays.keys() & {"spawning_time", "f_before_spawning", "m_before_spawning"}:
        notes.add("Spawning is taken to be on 1 January. Give spawning_time if it is later.")


def finished(stock: Stock, entries: Entries, options: Mapping[str, Any], notes: Notes) -> Stock:
    """Return the stock with its catch in weight, and with notes on the ages that it covers."""
    if not entries.declared:
        _note_ages(stock, notes)
    if "catch_in_numbers" not in options:
        return stock.replace(notes=notes)
    counted = age_options.chosen(
        "catch_in_numbers", options["catch_in_numbers"], "fleet", stock.fleets
    )
    data = stock.age_data
    assert data is not None
    sampled = data.catch_ages_size > 0
    if (blind := counted & ~sampled.any("year")).any():
        raise InputError(
            f"The catch of {listing(map(quote, blind['fleet'].values[blind.values]))} is in "
            "numbers, and without catch_ages its weight cannot be found. Give them, or the weight."
        )
    shares = data.catch_ages.fillna(0.0)
    usual = shares.sum("year") / sampled.sum("year").clip(min=1)
    mean_weight = (shares.where(sampled, usual) * data.catch_weight).sum("age")
    for fleet in counted["fleet"].values[counted.values]:
        gaps = _years_with((~sampled & (stock.catch > 0)).sel(fleet=fleet))
        notes.add(
            f"Fleet {quote(fleet)}: the catch is fitted in numbers. Its weight is those numbers "
            "times the mean weight from its age composition"
            + (f", or from its mean composition in {spans(gaps)}." if gaps.size else ".")
        )
    return stock.replace(
        catch=stock.catch * mean_weight.where(counted, 1.0),
        age_data=data.replace(catch_numbers=stock.catch.where(counted)),
        notes=notes,
    )


def _note_ages(stock: Stock, notes: Notes) -> None:
    """Flag a composition that has fewer ages than its total covers, or more."""
    data = stock.age_data
    assert data is not None
    for name, owner in (
        ("catch_ages", "fleet"),
        ("index_ages", "series"),
        ("discard_ages", "fleet"),
    ):
        if name not in data.given:
            continue
        fitted = getattr(data, name).notnull()
        unseen = getattr(data, f"{owner}_ages") & ~fitted.any("year") & fitted.any(["year", "age"])
        dropped = ((data.given[name] > 0) & ~fitted & fitted.any("age")).any("year")
        for label in unseen[owner].values:
            where = f"{name}, {owner} {quote(label)}"
            if name != "discard_ages" and (ages := data.ages[unseen.sel({owner: label})]).size:
                notes.flag(
                    f"{where}: age {spans(ages)} is never observed, but counts in the total. If "
                    f"it was never seen, write 0; if the total leaves it out, give {owner}_ages."
                )
            if (ages := data.ages[dropped.sel({owner: label})]).size:
                notes.flag(f"{where}: set aside age {spans(ages)}, not covered or not released.")
