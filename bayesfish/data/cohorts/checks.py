"""Lay the catch in numbers and the biology on the same years and classes, and check them."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from bayesfish.data.ages.variables import POSITIVE, VARIABLES
from bayesfish.data.cohorts.cohort_data import BIOLOGY
from bayesfish.data.cohorts.layouts import place
from bayesfish.data.cohorts.plus_groups import plus_ages, with_older_ages
from bayesfish.data.notes import Notes
from bayesfish.data.problems import Problems, listing, located, spans
from bayesfish.data.stock.checks import TOTAL
from bayesfish.data.stock.stock import Stock
from bayesfish.errors import InputError

_REQUIRED = ("stock_weight", "maturity", "natural_mortality")
_SHOWN = 4
# Weights in g and in kg differ by far more, and a young fish's at the start and end of its year
# by less.
_MOST_WEIGHT_RATIO = 10


def arrays_of_stock(stock: Stock) -> dict[str, xr.DataArray]:
    """Return the catch in numbers and the biology of a stock that has ages."""
    given = stock.age_data
    if given is None or "catch_ages" not in given.given:
        raise InputError("This stock has no catch_ages, so there is no catch at age to analyse.")
    if (missing := stock.missing_catch_years).size:
        raise InputError(
            f"The catch is missing in {spans(missing)}, and a cohort analysis cannot estimate it. "
            "Use AgeStructured, or give a catch for every year and age."
        )
    if given.released.any() or given.discards.notnull().any() or not given.fleet_ages.all():
        raise InputError(
            "This stock has discards, or totals that leave out some ages. Give a table of all the "
            "fish that fishing killed, by year and age."
        )
    if "fecundity" in given.given:
        raise InputError("This stock has fecundity. Give a table with weight and maturity.")
    shares = given.catch_ages
    catch = stock.catch * shares / (shares * given.catch_weight).sum("age", skipna=False)
    arrays = {name: getattr(given, name) for name in BIOLOGY}
    if arrays["natural_mortality"].isnull().all():
        del arrays["natural_mortality"]
    return arrays | {"catch": catch.where(stock.catch > 0, 0.0)}


def completed(
    given: Mapping[str, Any],
    sources: Mapping[str, str],
    measure: str,
    notes: Notes,
    plus_group: Any = None,
) -> xr.Dataset:
    """Return every array in full. ``sources`` names the table that each came from."""
    if missing := [name for name in _REQUIRED if name not in given]:
        raise InputError(
            f"There is no {listing(missing)}. Give the columns weight, maturity and m, beside the "
            f"catch or by {measure} in biology=; or give each as an argument of its own."
        )
    arrays, plus = dict(given), {}
    if plus_group is not None:
        plus["plus_group"] = plus_ages(plus_group, arrays["catch"])
        arrays = with_older_ages(arrays, plus["plus_group"], notes)
    with located(sources["catch"]):
        catch = _checked_catch(arrays["catch"], measure, notes)
    last = min(
        float(array[measure].max())
        for array in (catch, *arrays.values())
        if measure in getattr(array, "dims", ())
    )
    if measure == "age" and float(catch["age"][0]) < last < float(catch["age"][-1]):
        notes.add(f"The biology ends at age {last:g}, so older fish are pooled into that age.")
        catch, arrays = _pooled(catch, arrays, int(last))
        plus = {name: ages.clip(max=int(last)) for name, ages in plus.items()}

    frame = catch.isel(replicate=0, drop=True)
    problems, full = Problems(), {"catch": catch}
    for name in (name for name in BIOLOGY if name in arrays):
        with problems.collect(), located(sources[name]):
            full[name] = _on_labels(name, arrays[name], frame, notes)
    problems.raise_if_any()
    weight = full["stock_weight"]
    full["catch_weight"] = _catch_weight(full.get("catch_weight"), weight, frame)
    full.setdefault("spawning_weight", weight)
    if not (full["spawning_weight"] * full["maturity"]).any(measure).all():
        raise InputError("In some years no fish are mature. Check maturity and the weights.")
    timing = ("f_before_spawning", "m_before_spawning")
    if not any(name in full for name in timing):
        notes.add("Spawning is taken to be on 1 January. Give spawning_time if it is later.")
    return xr.Dataset(dict.fromkeys(timing, 0 * weight) | full | plus)


def _checked_catch(catch: xr.DataArray, measure: str, notes: Notes) -> xr.DataArray:
    if "year" not in catch.dims:
        raise InputError("the catch has no years. Add a year column.")
    if "fleet" not in catch.dims:
        catch = catch.expand_dims(fleet=[TOTAL])
    labels = {"year": catch["year"].values} | {measure: catch[measure].values}
    if len(labels[measure]) < 2:
        raise InputError(f"the catch needs two or more {measure} classes.")
    for dim in ("year", "age") if measure == "age" else ("year",):
        whole = labels[dim].astype(np.int64)
        if (gaps := np.setdiff1d(np.arange(whole[0], whole[-1]), whole)).size:
            raise InputError(f"there is no catch for {dim} {spans(gaps)}. Add it, as 0 if none.")
        catch = catch.assign_coords({dim: whole})
    ends_early = measure == "age" and catch.isel(age=-1).isnull().any()
    hint = " If the plus group was younger then, give plus_group." * bool(ends_early)
    _refuse(catch.isnull(), "the catch is missing for {}. Write 0 if there was none." + hint)
    if "replicate" not in catch.dims:
        catch = catch.expand_dims(replicate=[0])
    if 0 not in catch["replicate"]:
        notes.flag("There is no replicate 0, so the mean of the replicates is the estimate.")
        mean = catch.mean("replicate").expand_dims(replicate=[0])
        catch = xr.concat([mean, catch], "replicate")
    if not catch.sel(replicate=0).any():
        raise InputError("every catch is zero.")
    return catch.transpose("replicate", "fleet", "year", measure)


def _pooled(
    catch: xr.DataArray, arrays: Mapping[str, Any], last: int
) -> tuple[xr.DataArray, dict[str, Any]]:
    """Return the catch and the arrays, with catch and catch weight pooled from an age on."""

    def pool(values: xr.DataArray) -> xr.DataArray:
        return values.groupby(values["age"].clip(max=last)).sum().transpose(*values.dims)

    weight, estimate = arrays.get("catch_weight"), catch.sel(replicate=0, drop=True)
    if weight is not None and np.array_equal(getattr(weight, "age", ()), catch["age"]):
        weighed = estimate.where(weight.notnull())
        arrays = {**arrays, "catch_weight": pool(weighed * weight) / pool(weighed)}
    return pool(catch), dict(arrays)


def _on_labels(name: str, given: Any, frame: xr.DataArray, notes: Notes) -> xr.DataArray:
    """Return a number, a list by class or an array on all the labels of the catch."""
    measure = frame.dims[-1]
    classes = frame[measure].values
    if not isinstance(given, xr.DataArray):
        if given.ndim and given.size != classes.size:
            raise InputError(
                f"{name} has {given.size} values, but the catch has {classes.size} {measure}s."
            )
        given = xr.DataArray(given, {measure: classes} if given.ndim else {})
    if measure in given.dims:
        own = given[measure].values
        if (extra := np.setdiff1d(own[own >= classes[0]], classes)).size:
            raise InputError(
                f"{name} has the {measure} {listing(f'{x:g}' for x in extra)}, which the catch has "
                "not. Give all the tables the same classes and the same plus group."
            )
        if own[0] < classes[0]:
            notes.add(f"Set aside {name} below {measure} {classes[0]:g}, the first in the catch.")
    if "year" in given.dims and (unused := np.setdiff1d(given["year"], frame["year"])).size:
        notes.add(f"Set aside {name} in {spans(unused)}, which has no catch.")
    array = given.reindex({dim: frame[dim].values for dim in given.dims})
    allowed = VARIABLES[name].allowed
    full = array.broadcast_like(frame).transpose(*frame.dims)
    if name == "catch_weight":
        wrong = ~POSITIVE.holds(full) & (frame > 0)
        _refuse(wrong, "catch_weight must be above 0 where there is a catch, as for {}.")
        return full.where(full > 0)
    _refuse(array.isnull(), f"{name} is missing for {{}}. Add it.")
    wrong = ~allowed.holds(array) | np.isinf(array)
    _refuse(wrong, f"{name} must be {allowed.words}, and is not for {{}}.")
    return full.isel(fleet=0, drop=True)


def _catch_weight(
    given: xr.DataArray | None, stock_weight: xr.DataArray, catch: xr.DataArray
) -> xr.DataArray:
    """Return the weights, with the likeliest one where no fish was caught."""
    usual = stock_weight.broadcast_like(catch).transpose(*catch.dims)
    if given is None:
        return usual
    sold, stocked = (float((catch * weight).sum()) for weight in (given, usual))
    if not sold / _MOST_WEIGHT_RATIO < stocked < sold * _MOST_WEIGHT_RATIO:
        raise InputError(
            f"The weights of the stock are {stocked / sold:.3g} times those of the fish caught. "
            "Give both in the same unit."
        )
    return given.fillna(given.mean("year")).fillna(given.mean(["year", "fleet"])).fillna(usual)


def _refuse(wrong: Any, message: str) -> None:
    if not wrong.any():
        return
    cells = [
        place({dim: wrong[dim].values.item(i) for dim, i in zip(wrong.dims, at, strict=True)})
        for at in np.argwhere(wrong.values)[:_SHOWN]
    ]
    more = f" and {int(wrong.sum()) - _SHOWN:,} more" * (int(wrong.sum()) > _SHOWN)
    raise InputError(message.format(("; ".join(cells) or "any class") + more))
