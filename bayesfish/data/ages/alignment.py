"""Lay age data on a stock's fleets, series and years, and fill in the defaults."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from bayesfish.data.ages.checks import Labels
from bayesfish.data.ages.variables import COMPOSITIONS, FLAG, VARIABLES
from bayesfish.data.problems import Problems, spans
from bayesfish.data.size_limits import MAX_AGE_CELLS, check_limit
from bayesfish.data.stock.checks import frozen
from bayesfish.errors import quote, suggest

type Arrays = dict[str, np.ndarray]

_CONSTANTS = {
    "f_before_spawning": 0.0,
    "m_before_spawning": 0.0,
    "released": 0.0,
    "release_mortality": 1.0,
    "fleet_ages": 1.0,
    "series_ages": 1.0,
    "index_in_numbers": 0.0,
    "composition_in_numbers": 1.0,
    "index_over_year": 0.0,
}
# Filling part of a fleet's or the stock's values from another variable would pass unseen.
_WHOLE_OR_ABSENT = (
    *(name for name, variable in VARIABLES.items() if variable.owner is None),
    *("catch_weight", "discard_weight", "series_weight", "catch_numbers"),
)


def coordinates(name: str, labels: Labels) -> dict[str, np.ndarray]:
    """Return the labels of each of a variable's dimensions."""
    variable = VARIABLES[name]
    year = "index_year" if variable.owner == "series" else "year"
    return {dim: labels[year if dim == "year" else dim] for dim in variable.dims}


def reindexed(given: Mapping[str, xr.DataArray], labels: Labels) -> dict[str, xr.DataArray]:
    """Put each array on the stock's labels, with NaN where it has no value."""
    owners = max(labels["fleet"].size, labels["series"].size)
    cells = owners * labels["index_year"].size * max(labels["age"].size, labels["length"].size)
    what = "values by fleet or series, year and bin"
    check_limit(cells, MAX_AGE_CELLS, what, "The age data", "Combine some of them.")
    problems, result = Problems(), {}
    for name, array in given.items():
        variable, coords = VARIABLES[name], coordinates(name, labels)
        owner = variable.owner
        if owner and owner in array.dims:
            for label in sorted(set(_with_values(array, owner)) - set(coords[owner])):
                hint = suggest(label, coords[owner])
                problems.add(f"{name}: the stock has no {owner} {quote(label)}. {hint}")
        elif owner and variable.observed and coords[owner].size != 1 and array.notnull().any():
            problems.add(
                f"{name} does not say which {owner} it belongs to, and the stock has "
                f"{coords[owner].size}. Label it by {owner}."
            )
        if variable.observed and (beyond := set(_with_values(array, "year")) - set(coords["year"])):
            problems.add(
                f"{name} has values for {spans(beyond)}, but only {spans(coords['year'])} can be "
                "fitted. Drop these values, or extend the catch."
            )
        array = array.reindex({dim: coords[str(dim)] for dim in array.dims})
        if array.notnull().any():
            result[name] = array.copy(data=frozen(array.values))
    problems.raise_if_any()
    return result


def _with_values(array: xr.DataArray, dim: str) -> np.ndarray:
    others = tuple(axis for axis, other in enumerate(array.dims) if other != dim)
    return array[dim].values[~np.isnan(array.values).all(axis=others)]


def completed(given: Mapping[str, xr.DataArray], labels: Labels) -> Arrays:
    """Return every variable in full, from arrays that `reindexed` has put on the labels."""
    full = {name: _broadcast(name, given.get(name), labels) for name in VARIABLES}
    last = np.minimum(np.arange(labels["index_year"].size), labels["year"].size - 1)
    _fill(full["series_weight"], full["series_weight"][:, last])
    problems = Problems()
    for name in _WHOLE_OR_ABSENT:
        gaps = np.isnan(full[name])
        axes = tuple(range(VARIABLES[name].owner is not None, gaps.ndim))
        partial = gaps & ~gaps.all(axis=axes, keepdims=True)
        _flag(name, partial, "no value", "Give it for every year and age.", labels, problems)
    if "stock_weight" not in given:
        problems.add("The age data have no stock_weight. Give the weight at age on 1 January.")
    if "maturity" not in given and "fecundity" not in given:
        problems.add("The age data have no maturity. Give the proportion mature at each age.")
    problems.raise_if_any()

    for name, value in _CONSTANTS.items():
        _fill(full[name], value)
        if VARIABLES[name].allowed is FLAG:
            full[name] = full[name].astype(bool)
    _fill(full["spawning_weight"], full["stock_weight"])
    _fill(full["fecundity"], full["maturity"] * full["spawning_weight"])
    _fill(full["catch_weight"], full["stock_weight"])
    _fill(full["discard_weight"], full["catch_weight"])
    _fill(full["series_weight"], full["stock_weight"][last])
    full["discards"][full["discards"] == 0] = np.nan
    _check_biology(full, labels, problems)
    for name in COMPOSITIONS:
        _to_proportions(name, full, labels, problems)
    problems.raise_if_any()
    return {name: frozen(values) for name, values in full.items()}


def _broadcast(name: str, array: xr.DataArray | None, labels: Labels) -> np.ndarray:
    coords = coordinates(name, labels)
    values = np.full([axis.size for axis in coords.values()], np.nan)
    if array is not None:
        values[...] = array.values.reshape([array.sizes.get(dim, 1) for dim in coords])
    return values


def _fill(values: np.ndarray, default: np.ndarray | float) -> None:
    np.copyto(values, default, where=np.isnan(values))


def _check_biology(full: Arrays, labels: Labels, problems: Problems) -> None:
    rule = "Give some age a weight and a maturity above 0."
    _flag("fecundity", ~full["fecundity"].any(axis=-1), "no spawners", rule, labels, problems)
    for name in ("fleet_ages", "series_ages"):
        _flag(name, ~full[name].any(axis=-1), "no age", "Cover one or more.", labels, problems)
    dying = full["released"] * full["release_mortality"][:, None, None] * full["discard_weight"]
    impossible = (full["discards"] > 0) & ~(dying * full["fleet_ages"][:, None]).any(axis=-1)
    rule = "Dead discards need released, release_mortality and discard_weight above 0 at some age."
    _flag("discards", impossible, "discards that cannot occur", rule, labels, problems)


def _to_proportions(name: str, full: Arrays, labels: Labels, problems: Problems) -> None:
    """Scale each row to sum to 1, and blank the bins and rows that are not observed."""
    values, size = full[name], full[f"{name}_size"]
    if name.endswith("ages"):
        covered = full[f"{COMPOSITIONS[name]}_ages"][:, None, :]
        if name == "discard_ages":
            covered = covered & (full["released"] > 0)
        np.copyto(values, np.nan, where=~covered)
    with np.errstate(over="ignore"):
        total = np.nansum(values, axis=-1)
    rule = f"Give {name}_size, the input sample size; 0 leaves a composition out."
    _flag(name, (total > 0) & np.isnan(size), "no sample size", rule, labels, problems)
    _flag(name, np.isinf(total), "values too large to add", "Scale them down.", labels, problems)
    present = (total > 0) & (size > 0)
    lone = present & ((~np.isnan(values)).sum(axis=-1) < 2)
    rule = "A composition needs two or more. Write 0 for a bin that was sampled and was empty."
    _flag(name, lone, "only one observed bin", rule, labels, problems)
    values[~present], size[~present] = np.nan, 0.0
    # Proportions stay as they are, so that passing them in again gives the same bytes.
    values /= np.where(present & (np.abs(total - 1) > 1e-12), total, 1.0)[..., None]


def check_against_totals(
    full: Arrays, labels: Labels, catch: np.ndarray, index: np.ndarray
) -> None:
    """Refuse age data that contradict the stock's catch or indices."""
    problems = Problems()
    for name in ("catch_ages", "catch_lengths"):
        rule = "Correct the catch, or leave the composition out."
        orphan = (full[f"{name}_size"] > 0) & (catch == 0)
        _flag(name, orphan, "a composition with no catch", rule, labels, problems)
    orphan = (full["discard_ages_size"] > 0) & np.isnan(full["discards"])
    rule = "Give the discards, or leave the composition out."
    _flag("discard_ages", orphan, "a composition with no discards", rule, labels, problems)
    numbers = full["catch_numbers"]
    differs = ~np.isnan(numbers) & ((numbers > 0) != (catch > 0))
    found = "a catch that is 0 in only one of weight and numbers"
    _flag("catch_numbers", differs, found, "Correct one of them.", labels, problems)
    landed = full["catch_weight"] * (1 - full["released"]) * full["fleet_ages"][:, None]
    rule = "Some age that the fleet covers must have a weight above 0 and not be all released."
    weightless = (catch != 0) & ~landed.any(axis=-1)
    _flag("catch_weight", weightless, "a catch that cannot occur", rule, labels, problems)
    weighed = (full["series_weight"] * full["series_ages"][:, None]).any(axis=-1)
    weightless = (index > 0) & ~full["index_in_numbers"][:, None] & ~weighed
    rule = "An index of biomass needs a weight above 0 at some age that it covers."
    _flag("series_weight", weightless, "no weight", rule, labels, problems)
    problems.raise_if_any()


def _flag(
    name: str, bad: np.ndarray, found: str, rule: str, labels: Labels, problems: Problems
) -> None:
    """Record a problem for each fleet or series with bad cells; `bad` may lack the last dims."""
    coords, owner = coordinates(name, labels), VARIABLES[name].owner
    rows = zip(coords[owner], bad, strict=True) if owner else [("", bad)]
    for label, mask in rows:
        if mask.any():
            whose = f", {owner} {quote(label)}" if owner else ""
            in_year = mask.any(axis=tuple(range(1, mask.ndim)))
            when = f" in {spans(coords['year'][in_year])}" if mask.ndim else ""
            ages = f" at age {spans(coords['age'][mask.any(axis=0)])}" if mask.ndim == 2 else ""
            problems.add(f"{name}{whose}: found {found}{when}{ages}. {rule}")
