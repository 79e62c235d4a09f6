"""A plus group whose age changes over the years."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from bayesfish.arguments import whole_number
from bayesfish.data.notes import Notes
from bayesfish.errors import InputError

_EXAMPLE = "such as {1991: 6, 1998: 10}"


def plus_ages(given: Any, catch: xr.DataArray) -> xr.DataArray:
    """Return each year's plus age, from a dict of them by the first year in which each holds."""
    if "age" not in catch.dims or "year" not in catch.dims:
        raise InputError("plus_group is for a catch by year and age.")
    if not isinstance(given, Mapping) or not given:
        raise InputError(f"plus_group must be a dict of ages by their first year, {_EXAMPLE}.")
    years, (youngest, oldest) = catch["year"].values, catch["age"].values[[0, -1]].astype(int)
    stated = {
        whole_number("A year of plus_group", int(year) if str(year).isdecimal() else year, 0): (
            whole_number("An age of plus_group", age, youngest + 1, oldest)
        )
        for year, age in given.items()
    }
    firsts = sorted(stated)
    if firsts[0] > years[0] or firsts[-1] > years[-1] or max(stated.values()) < oldest:
        raise InputError(
            f"plus_group must start by {years[0]:g}, name no year after {years[-1]:g}, and reach "
            f"the last age of the catch, {oldest}."
        )
    ages = np.array([stated[first] for first in firsts])
    return xr.DataArray(ages[np.searchsorted(firsts, years, "right") - 1], {"year": years})


def with_older_ages(arrays: Mapping[str, Any], plus: xr.DataArray, notes: Notes) -> dict[str, Any]:
    """Return the arrays with no catch past each year's plus group, and that group's biology."""
    catch, found = arrays["catch"], dict(arrays)
    past = catch["age"] > plus
    if (stray := (catch > 0) & past).any():
        year = int(catch["year"][stray.any(set(stray.dims) - {"year"}).values][0])
        raise InputError(
            f"There is a catch past age {int(plus.sel(year=year))} in {year}, which plus_group "
            "makes that year's last. Add those fish to the plus group."
        )
    found["catch"] = catch.where(~past, 0.0)
    for name, array in arrays.items():
        if name != "catch" and {"year", "age"} <= set(getattr(array, "dims", ())):
            array = array.reindex(year=plus["year"])
            own = array.where(array["age"] == plus).max("age")
            found[name] = array.fillna(own.where(array["age"] > plus)).transpose(*array.dims)
    if "year" not in getattr(arrays.get("stock_weight"), "dims", ()):
        notes.flag(
            "The weights do not change by year, so an earlier plus group weighs what its first "
            "age does. That understates the biomass of those years."
        )
    return found
