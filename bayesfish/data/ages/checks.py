"""The rules that each array of `AgeData` obeys, before it meets a stock."""

from collections.abc import Mapping

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from bayesfish.data.ages.variables import COMPOSITIONS, VARIABLES
from bayesfish.data.problems import Problems, listing, spans
from bayesfish.data.size_limits import MAX_BINS, check_limit
from bayesfish.data.stock.checks import frozen, labelled
from bayesfish.errors import InputError, quote

type Labels = Mapping[str, np.ndarray]


def checked_ages(given: ArrayLike) -> np.ndarray:
    """Return the ages as consecutive integers."""
    ages = _bins(given, "ages")
    whole = ages.size >= 2 and ages[0] == round(ages[0]) and ages[0] <= MAX_BINS
    if not whole or (np.diff(ages) != 1).any():
        raise InputError(
            f"ages must be two or more consecutive whole numbers, such as range(1, 11), not "
            f"{listing(f'{age:g}' for age in ages) or 'none'}."
        )
    return frozen(ages.astype(np.int64))


def checked_age(age: object, name: str) -> int:
    """Return an option that names one age."""
    if isinstance(age, bool) or not isinstance(age, int | np.integer) or not 0 <= age <= MAX_BINS:
        raise InputError(f"{name} must be a whole number from 0 to {MAX_BINS}, not {quote(age)}.")
    return int(age)


def checked_lengths(given: ArrayLike) -> np.ndarray:
    """Return the lower edges of the length bins, in increasing order."""
    lengths = _bins(given, "lengths")
    if lengths.size == 1 or (np.diff(lengths) <= 0).any():
        raise InputError("lengths must be the lower edges of two or more bins, smallest first.")
    return frozen(lengths)


def _bins(given: ArrayLike, name: str) -> np.ndarray:
    if hasattr(given, "__len__") and getattr(given, "shape", None) != ():
        check_limit(len(given), MAX_BINS, name, name, "Pool some of them.")  # type: ignore[arg-type]
    values = _numbers(given, name)
    if values.ndim != 1 or not (np.isfinite(values) & (values >= 0)).all():
        raise InputError(f"{name} must be a list of numbers, none of them negative or missing.")
    return values


def _numbers(given: object, name: str) -> np.ndarray:
    try:
        values = np.asarray(given)
    except ValueError:
        values = np.asarray(None)
    if values.dtype.kind not in "biuf":
        raise InputError(f"{name} must hold numbers, not {quote(given)}.")
    return values.astype(float) + 0.0


def checked_array(name: str, given: object, bins: Labels) -> xr.DataArray:
    """Return one variable as labelled floats, on those of its dimensions that were given."""
    variable = VARIABLES[name]
    array = given if isinstance(given, xr.DataArray) else _unlabelled(name, given, bins["age"])
    dims = tuple(dim for dim in variable.dims if dim in array.dims)
    if len(dims) != array.ndim:
        raise InputError(
            f"{name} has the dimensions ({', '.join(map(str, array.dims))}), but can only have "
            f"({', '.join(variable.dims)}) or some of them."
        )
    if variable.observed and (lacking := [dim for dim in variable.dims[1:] if dim not in dims]):
        raise InputError(f"{name} holds observations, so it must be given by {listing(lacking)}.")
    if array.dtype.kind == "b":
        array = array.astype(float)
    for dim in set(dims) & set(bins):
        array = _on_bins(name, array, dim, bins[dim])
    array = labelled(array, name, dims)
    problems = Problems()
    values = array.values
    bad = ~np.isnan(values) & ~(variable.allowed.holds(values) & np.isfinite(values))
    if bad.any():
        cells = (
            f"{values[tuple(at)]:g}{_place(array, at)}" for at in np.argwhere(bad)[: _SHOWN + 1]
        )
        more = f" and {bad.sum() - _SHOWN:,} more" if bad.sum() > _SHOWN else ""
        found = "; ".join(list(cells)[:_SHOWN]) + more
        problems.add(f"{name}: found {found}. A value must be {variable.allowed.words}.")
    problems.raise_if_any()
    return array.copy(data=frozen(values))


_SHOWN = 4


def _place(array: xr.DataArray, at: np.ndarray) -> str:
    labels = [(dim, array[dim].values[i]) for dim, i in zip(array.dims, at, strict=True)]
    parts = [f"{dim} {quote(x) if isinstance(x, str) else format(x, 'g')}" for dim, x in labels]
    return f" for {', '.join(parts)}" if parts else ""


def _unlabelled(name: str, given: object, ages: np.ndarray) -> xr.DataArray:
    dims = VARIABLES[name].dims
    # A pandas object has labels of its own, which going by position would ignore.
    if hasattr(given, "to_xarray") and getattr(given, "ndim", 0) == 1:
        if given.index.name == "age" or np.array_equal(given.index, ages):  # type: ignore[attr-defined]
            return xr.DataArray(_numbers(given, name), {"age": np.asarray(given.index)})  # type: ignore[attr-defined]
        raise InputError(f"{name} is a Series whose index is not the ages. Give a DataArray.")
    values = _numbers(given, name)
    if values.ndim > ("age" in dims):
        by_age = "a list by age, " if "age" in dims else ""
        raise InputError(
            f"{name} must be a number, {by_age}or a DataArray with dimensions among "
            f"({', '.join(dims)})."
        )
    return xr.DataArray(values, dims=["age"][: values.ndim])


def _on_bins(name: str, array: xr.DataArray, dim: str, bins: np.ndarray) -> xr.DataArray:
    """Put an array on all of the ages or lengths."""
    if not bins.size:
        raise InputError(f"{name} needs lengths=, the lower edge of each length bin.")
    expected = spans(bins) if dim == "age" else listing(f"{edge:g}" for edge in bins)
    if dim not in array.coords:
        if array.sizes[dim] != bins.size:
            raise InputError(
                f"{name} has {array.sizes[dim]} values by {dim}, but there are {bins.size} "
                f"{dim}s: {expected}."
            )
        return array.assign_coords({dim: bins})
    labels = _numbers(array[dim].values, f"The {dim} labels of {name}")
    complete = name in COMPOSITIONS or labels.size == bins.size
    if not (complete and np.isin(labels, bins).all() and np.unique(labels).size == labels.size):
        raise InputError(
            f"{name} has the {dim}s {listing(f'{label:g}' for label in labels)}, but the "
            f"{dim}s are {expected}. Give each of them once."
        )
    return array.assign_coords({dim: labels.astype(bins.dtype)}).reindex({dim: bins})
