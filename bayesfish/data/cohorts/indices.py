"""The indices that tune a VPA: their values, and which fish each one measures."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayesfish.data.ages.options import age_ranges, chosen
from bayesfish.data.notes import Notes
from bayesfish.data.problems import listing
from bayesfish.data.stock.reader import read_stock
from bayesfish.data.stock.stock import Stock
from bayesfish.errors import InputError, quote

OPTIONS = ("timing", "series_ages", "index_in_numbers", "index_of_spawners")
ARRAYS = ("index", *OPTIONS)


def tuning_arrays(
    index: Any, source: Any, by_class: xr.Dataset, passed: Mapping[str, Any], notes: Notes
) -> dict[str, xr.DataArray]:
    """Return `ARRAYS` on the years and ages of the catch. ``index=True`` takes the source's own."""
    if "age" not in by_class.dims:
        raise InputError("Only a catch at age can be tuned to an index.")
    years, ages = by_class["year"].values, by_class["age"].values
    if index is True:
        if not isinstance(source, Stock) or not source.series or source.age_data is None:
            raise InputError("index=True takes the surveys of a stock. Here, give a table of them.")
        stock, given = source, source.age_data
        if "timing" in passed:
            raise InputError("These surveys have their own timing. Leave timing out.")
        counts, covered = given.index_in_numbers.values, given.series_ages.reindex(age=ages).values
    else:
        text = {
            key: passed[key]
            for key in ("timing", "encoding", "decimal", "delimiter")
            if key in passed
        }
        # Only the years of this catch matter.
        catch = pd.DataFrame({"year": years, "catch": 1.0})
        with warnings.catch_warnings(record=True, action="always") as raised:
            stock = read_stock(catch=catch, index=index, **text)
        flagged = "\n".join(str(each.message) for each in raised)
        for note in stock.notes:
            (notes.flag if note in flagged else notes.add)(note)
        counts, covered = np.zeros(len(stock.series), bool), np.ones((len(stock.series), len(ages)))
    names = list(stock.series)
    if "series_ages" in passed:
        covered = age_ranges("series_ages", passed["series_ages"], "series", names, ages).values
    if "index_in_numbers" in passed:
        counts = chosen("index_in_numbers", passed["index_in_numbers"], "series", names).values
    spawners = chosen(
        "index_of_spawners", passed.get("index_of_spawners", False), "series", names
    ).values
    if np.any(counts & spawners):
        raise InputError("A series cannot be in both index_in_numbers and index_of_spawners.")
    if index is not True and not passed.keys() & {"index_in_numbers", "index_of_spawners"}:
        notes.add("The indices are taken as biomass. List any that count fish in index_in_numbers.")
    if stock.se.any():
        notes.add("Tuning weighs all index values alike, so their standard errors are not used.")
    if stock.index_years[-1] > years[-1]:
        notes.flag(f"Set aside the indices of {years[-1] + 1}, a year with no catch.")
    values = stock.index.sel(year=years)
    if short := [quote(name) for name in names if values.sel(series=name).count() < 2]:
        raise InputError(f"{listing(short)} needs two or more values in the years of the catch.")
    series = {"series": names}
    return {
        "index": values.drop_attrs(),
        "timing": xr.DataArray(stock.timing.values, series),
        "series_ages": xr.DataArray(1.0 * covered, series | {"age": ages}),
        "index_in_numbers": xr.DataArray(1.0 * counts, series),
        "index_of_spawners": xr.DataArray(1.0 * spawners, series),
    }


def check_plus_groups(by_class: xr.Dataset) -> None:
    """Refuse a series that measures only part of some year's plus group."""
    if "index" not in by_class or "plus_group" not in by_class:
        return
    pooled = by_class["series_ages"].where(by_class["age"] >= by_class["plus_group"])
    split = (pooled.min("age") < pooled.max("age")) & by_class["index"].notnull()
    for series, year in np.argwhere(split.transpose("series", "year").values)[:1]:
        raise InputError(
            f"{quote(str(split['series'].values[series]))} covers only part of the plus group of "
            f"{split['year'].values[year]}. Change its series_ages, or leave that year out."
        )
