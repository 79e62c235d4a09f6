"""Changes to a stock that serves as a design: what is observed when, and how well."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import xarray as xr

from bayesfish.arguments import instance, number
from bayesfish.data import Stock
from bayesfish.data.ages.age_data import COMPOSITIONS, AgeData
from bayesfish.errors import InputError, quote, suggest

RECENT_YEARS = 3
_STATED_BY_AGE = ("catch_se", "discard_se", *(f"{name}_size" for name in COMPOSITIONS))
_OF_A_CATCH = ("catch_ages", "discard_ages", "catch_lengths")


def restated(stock: Stock, stated: Mapping[str, Any] | None) -> Stock:
    """Return the stock with other standard errors or sample sizes where it has observations."""
    if stated is None:
        return stock
    instance("stated", stated, Mapping, 'a dict such as {"se": 0.1}')
    changes, by_age, given = {}, {}, stock.age_data
    known = ("se", *(_STATED_BY_AGE if given is not None else ()))
    for name, value in stated.items():
        if name not in known:
            raise InputError(f"stated cannot hold {quote(name)} here. {suggest(name, known)}")
        if name == "se":
            changes[name] = _filled(name, stock.se, value).where(stock.index.notnull(), 0)
        else:
            old = getattr(given, name)
            new = _filled(name, old, value)
            by_age[name] = new.where(old > 0, 0) if name.endswith("_size") else new
    if given is not None and by_age:
        return stock.replace(**changes, age_data=given.replace(**by_age))
    return stock.replace(**changes)


def extended(stock: Stock, years: int) -> Stock:
    """Return the design with more years, each fished and observed as its last ones were.

    Catch and biology are the means of the last three years. A series goes on if it has a value in
    those, and then has one every year.
    """
    last = int(stock.years[-1])
    later = np.arange(last + 1, last + years + 1)

    def carried(name: str, array: xr.DataArray, *_: Any) -> xr.DataArray:
        known = stock.bridged_catch if name == "catch" else array
        recent = known.sel(year=slice(last + 1 - RECENT_YEARS, last))
        if name.endswith("_weight") and name != "mean_weight":
            # A zero weight means that no fish was weighed.
            value = recent.where(recent > 0).mean("year").fillna(0)
        elif name == "catch" or ("age" in array.dims and name not in COMPOSITIONS):
            value = recent.mean("year")
        else:
            value = _latest(name, recent)
        ahead = value.expand_dims(year=later).transpose(*array.dims)
        return xr.concat([array.sel(year=slice(None, last)), ahead], "year")

    return _by_year(carried, stock)


def with_catches(design: Stock, catches: np.ndarray) -> Stock:
    """Return the design with these catches by fleet and year. Nothing is sampled from none."""
    asked = design.catch.copy(data=catches)
    scale = (asked / design.catch.where(design.catch > 0)).fillna(0)

    def closed(name: str, array: xr.DataArray, *_: Any) -> xr.DataArray:
        if name in ("catch", "catch_numbers"):
            return asked if name == "catch" else array * scale
        if name.removesuffix("_size") in (*_OF_A_CATCH, "discards"):
            return array.where(scale > 0, 0 if name.endswith("_size") else np.nan)
        return array

    return _by_year(closed, design)


def spliced(early: Stock, whole: Stock) -> Stock:
    """Return ``early``, followed by the later data of ``whole``."""

    def joined(name: str, later: xr.DataArray, first: xr.DataArray | None) -> xr.DataArray:
        last = int(early.years[-1])
        after = later.sel(year=slice(last + 1, None))
        if first is None:
            return after
        # A survey that ran a year past the catch keeps the value that it had.
        ahead = first.reindex_like(after)
        seen = (ahead > 0).any(set(ahead.dims) & {"age", "length"})
        return xr.concat([first.sel(year=slice(None, last)), ahead.where(seen, after)], "year")

    return _by_year(joined, whole, early)


def _filled(name: str, old: xr.DataArray, value: Any) -> xr.DataArray:
    new, owners = old.copy(), old[old.dims[0]].values.tolist()
    for owner, own in (
        value if isinstance(value, Mapping) else dict.fromkeys(owners, value)
    ).items():
        if owner not in owners:
            raise InputError(f"stated {name} names {quote(owner)}. {suggest(owner, owners)}")
        new.loc[owner] = number(f"stated {name}", own, 1e-9)
    return new


def _latest(name: str, recent: xr.DataArray) -> xr.DataArray:
    """Return the last value that was observed. A zero error or sample size stands for none."""
    zero_is_none = name == "se" or name.endswith("_size")
    value = recent.isel(year=-1, drop=True)
    for back in range(2, recent.sizes["year"] + 1):
        there = value > 0 if zero_is_none else value.notnull()
        value = value.where(there, recent.isel(year=-back, drop=True))
    return value


def _by_year(
    change: Callable[..., xr.DataArray], stock: Stock, other: Stock | None = None
) -> Stock:
    """Return the stock with a function applied to each array by year, and to the other's."""

    def changed(arrays: Mapping[str, Any], own: Any, others: Any) -> dict[str, Any]:
        return {
            name: change(name, getattr(own, name), getattr(others, name, None))
            if "year" in array.dims
            else array
            for name, array in arrays.items()
            if array is not None and array.size
        }

    names = ["catch", "index", "se", "mean_weight", "timing_by_year"]
    names += ["catch_se"] * (stock.age_data is None)
    arrays = changed({name: getattr(stock, name) for name in names}, stock, other)
    arrays = {name.removesuffix("_by_year"): array for name, array in arrays.items()}
    if (given := stock.age_data) is not None:
        by_age = changed(given.given, given, None if other is None else other.age_data)
        arrays["age_data"] = AgeData(given.ages, lengths=given.lengths, **by_age)
    return stock.replace(**arrays)
