"""The rules that the arrays of `Seasons` obey."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import xarray as xr

from bayesfish.arguments import check_choice, instance
from bayesfish.data.problems import Problems
from bayesfish.data.size_limits import MAX_YEARS, check_limit
from bayesfish.errors import InputError

STEPS = ("day", "week", "month")
BY_STEP = ("catch", "effort", "cpue", "mean_weight")
BY_YEAR = ("start_biomass", "start_biomass_cv", "season_length")
MAX_STEPS = 1_000
# A CV above this is a percentage or a standard error.
_LARGEST_CV = 3


def season_arrays(given: Mapping[str, Any], step: str) -> dict[str, np.ndarray]:
    """Return read-only arrays on one grid of years and steps, or raise all that is wrong."""
    checked_step(step)
    arrays = _aligned(given)
    years, catch, effort = arrays["year"], arrays["catch"], arrays["effort"]
    if given["cpue"] is None:
        if given["effort"] is None:
            raise InputError("Seasons need effort or cpue beside the catch.")
        arrays["cpue"] = catch / np.where(effort > 0, effort, np.nan)
    present = np.isfinite(catch)
    elapsed = (present * np.arange(1, catch.shape[1] + 1)).max(axis=1, initial=0)
    within = np.arange(catch.shape[1]) < elapsed[:, None]
    length = np.where(np.isnan(arrays["season_length"]), elapsed, arrays["season_length"])

    problems = Problems()
    for where, fault in step_faults(arrays, within):
        problems.add(f"Year {years[where[0]]}, {step} {where[1] + 1}: {fault}")
    for at, fault in biomass_faults(arrays["start_biomass"], arrays["start_biomass_cv"]):
        problems.add(f"Year {years[at]}: {fault}")
    for at in np.flatnonzero((length < np.maximum(elapsed, 1)) | (length % 1 != 0)).tolist():
        problems.add(
            f"Year {years[at]}: the data reach {step} {elapsed[at]}, but the season's length is "
            f"{length[at]:g}. Correct season_length, or the rows."
        )
    problems.raise_if_any()
    check_limit(int(length.max()), MAX_STEPS, f"{step}s", "A season", "Check season_length.")
    if not np.isfinite(arrays["cpue"]).any():
        raise InputError(f"No {step} has a CPUE. Give effort above zero, or cpue.")

    arrays |= {key: arrays[key][:, : elapsed.max()].copy() for key in BY_STEP}
    arrays |= {"season_length": length.astype(np.int64)}
    arrays["start_biomass_cv"] = np.nan_to_num(arrays["start_biomass_cv"])
    for array in arrays.values():
        array.flags.writeable = False
    return arrays


def other_series(given: Any, dim: str, arrays: Mapping[str, Any], first: str) -> dict[str, Any]:
    """Return each further series of CPUE by name, on the grid of the catch."""
    if given is None:
        return {}
    instance("other_cpue", given, xr.DataArray, f"a DataArray by {dim}, year and step")
    names = [str(name) for name in given.indexes.get(dim, ())]
    if not names or len({first, *names}) <= len(names):
        raise InputError(f"other_cpue needs a coordinate {dim}, with a new name for each series.")
    found = {}
    for i, name in enumerate(names):
        own = _aligned({"catch": arrays["catch"], "cpue": given.isel({dim: i}, drop=True)})
        if np.isinf(own["cpue"]).any() or (np.isfinite(own["cpue"]) & np.isnan(own["catch"])).any():
            raise InputError(f"'{name}' has a CPUE that is infinite, or in a step with no catch.")
        found[name] = own["cpue"]
        found[name].flags.writeable = False
    return found


def checked_step(step: Any) -> str:
    """Return the kind of step, if it is one."""
    check_choice("step", step, STEPS)
    return str(step)


def step_faults(values: Mapping[str, np.ndarray], within: Any) -> Iterator[tuple[Any, str]]:
    """Yield the position and the fault of each impossible step; ``within`` marks real steps."""
    catch, effort, cpue, weight = (values[key] for key in BY_STEP)
    fished = (effort > 0) | np.isfinite(cpue) | np.isfinite(weight)
    rules = [
        (catch < 0, "the catch is negative, {catch:g}. Correct it."),
        (effort < 0, "the effort is negative, {effort:g}. Correct it."),
        (weight <= 0, "the mean weight is {mean_weight:g}. Correct it, or leave it blank."),
        (
            (catch > 0) & (effort == 0),
            "there is a catch of {catch:g} with no effort. Correct one of them.",
        ),
        (
            np.isnan(catch) & (within | fished),
            "the catch is missing. Every catch counts towards the depletion, so give an "
            "estimate, or 0 if there was none.",
        ),
        (
            np.isinf(catch) | np.isinf(effort) | np.isinf(cpue) | np.isinf(weight),
            "a value is infinite. Correct it.",
        ),
    ]
    for broken, text in rules:
        for where in zip(*np.nonzero(broken), strict=True):
            yield where, text.format(**{key: values[key][where] for key in BY_STEP})


def biomass_faults(biomass: np.ndarray, cv: np.ndarray) -> Iterator[tuple[int, str]]:
    """Yield the position and the fault of each impossible start biomass."""
    for at, (value, spread) in enumerate(zip(biomass, cv, strict=True)):
        if value <= 0 or np.isinf(value):
            yield at, f"the start biomass is {value:g}. Leave it blank if it is not known."
        if spread < 0 or spread > _LARGEST_CV:
            yield at, f"the CV of the start biomass is {spread:g}. Give a fraction, such as 0.2."
        elif spread > 0 and np.isnan(value):
            yield at, "there is a CV but no start biomass. Add the one or delete the other."


def _aligned(given: Mapping[str, Any]) -> dict[str, np.ndarray]:
    for key, array in given.items():
        if array is not None or key == "catch":
            dims = ("year", "step") if key in BY_STEP else ("year",)
            instance(key, array, xr.DataArray, f"a DataArray by {' and '.join(dims)}")
            if set(array.dims) != set(dims) or array.dtype.kind not in "iuf":
                raise InputError(f"{key} must hold numbers by {' and '.join(dims)}.")
            for dim in dims:
                labels = array.indexes.get(dim)
                if labels is None or labels.dtype.kind not in "iu" or not labels.is_unique:
                    raise InputError(f"{key} needs whole numbers, each once, as its {dim}s.")
    years, steps = (np.sort(given["catch"][dim].values) for dim in ("year", "step"))
    if not years.size or not np.array_equal(steps, np.arange(1, len(steps) + 1)):
        raise InputError("catch needs at least one year, and the steps 1, 2, … with none left out.")
    check_limit(int(np.ptp(years)) + 1, MAX_YEARS, "years", "catch", "Check the first and last.")
    grid, arrays = {"year": years, "step": steps}, {"year": years.astype(np.int64)}
    for key, array in given.items():
        own = {dim: grid[dim] for dim in (grid if key in BY_STEP else ["year"])}
        if array is None:
            arrays[key] = np.full([len(labels) for labels in own.values()], np.nan)
            continue
        for dim, labels in own.items():
            if (extra := np.setdiff1d(array.indexes[dim], labels)).size:
                raise InputError(f"{key} has the {dim} {extra[0]}, which the catch has not.")
        arrays[key] = array.reindex(own).transpose(*own).values.astype(float)
    return arrays
