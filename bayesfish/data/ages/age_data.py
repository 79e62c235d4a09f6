"""The data by age and length that an age-structured model needs."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial
from types import MappingProxyType
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from bayesfish.data.ages.alignment import (
    Arrays,
    check_against_totals,
    completed,
    coordinates,
    reindexed,
)
from bayesfish.data.ages.checks import Labels, checked_ages, checked_array, checked_lengths
from bayesfish.data.ages.variables import COMPOSITIONS, VARIABLES
from bayesfish.data.problems import Problems, listing, spans
from bayesfish.errors import quote, suggest

__all__ = ["COMPOSITIONS", "AgeData"]

_BEFORE_SPAWNING = ("f_before_spawning", "m_before_spawning")


class _Array:
    """An attribute of `AgeData` that gives one variable."""

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    def __get__(self, data: "AgeData | None", owner: type | None = None) -> xr.DataArray:
        if data is None:
            return self  # type: ignore[return-value]
        if data._full:
            return _labelled(data, self.name).copy(deep=False)
        if self.name not in data._given:
            raise AttributeError(
                f"{self.name} was not given. A Stock fills in the defaults: see stock.age_data."
            )
        return data.given[self.name]


@lru_cache(maxsize=64)
def _labelled(data: "AgeData", name: str) -> xr.DataArray:
    """Labels are slow to build, and a model asks for its variables in every year."""
    coords = coordinates(name, data._labels)
    return xr.DataArray(data._full[name], coords, tuple(coords), name)


@dataclass(frozen=True, init=False, repr=False, eq=False)
class AgeData:
    """Biology, compositions and discards by age or length: validated and immutable.

    Give each variable as a number, a list by age, or a DataArray with some or all of the
    dimensions below. A `Stock` lays the data on its own fleets, series and years and fills in the
    defaults, so that on `stock.age_data` every variable is a full, read-only DataArray.
    Weight times numbers must be in the unit of the catch: kg and thousands for tonnes.

    Parameters
    ----------
    ages : sequence of int
        Two or more consecutive real ages. The last is a plus group.
    lengths : sequence of float, optional
        The lower edges of the length bins. The first and last bins are open-ended.
    spawning_time : float, optional
        The fraction of the year before spawning. It sets both of the next two.
    f_before_spawning, m_before_spawning : (year, age)
        The fractions of F and M that come before spawning. The default is 0.
    natural_mortality : (year, age)
        M per year. All NaN if not given, and then the model must supply it.
    maturity, stock_weight : (year, age)
        The proportion mature, and the weight on 1 January. Both are needed, unless `fecundity`
        takes the place of maturity.
    spawning_weight, fecundity : (year, age)
        SSB is numbers times fecundity, by default maturity times `spawning_weight`, which is by
        default `stock_weight`.
    catch_weight, discard_weight : (fleet, year, age)
        By default `stock_weight` and `catch_weight`.
    released : (fleet, year, age)
        The proportion of the fish caught that is released. The default is 0.
    release_mortality : (fleet)
        The proportion of the released fish that dies. The default is 1.
    catch_se, discard_se : (fleet, year)
        The standard error of the log of each total; NaN where not given.
    catch_numbers : (fleet, year)
        The total catch of fleets that report it in numbers, which is fitted in place of weight.
    discards : (fleet, year)
        The weight of dead discards; NaN where not observed or zero.
    fleet_ages, series_ages : (fleet, age), (series, age)
        Whether the totals and compositions cover each age. The default is all ages.
    series_weight : (series, year, age)
        The weights for an index of biomass; by default `stock_weight`. A year after the last
        catch takes the weights of the year before, unless it has its own.
    index_in_numbers, composition_in_numbers, index_over_year : (series)
        Whether the index counts fish (default False), whether its compositions do (True), and
        whether it is a mean over the year and not taken at its `timing` (False).
    catch_ages, discard_ages, index_ages : (fleet or series, year, age)
    catch_lengths, index_lengths : (fleet or series, year, length)
        Compositions on any scale. A stock holds them as proportions, with NaN for a bin or a year
        that was not observed. Discards are observed only at ages that are released.
    catch_ages_size, discard_ages_size, index_ages_size, catch_lengths_size, index_lengths_size
        The input sample sizes, by fleet or series and year; 0 where there is no composition.

    Raises
    ------
    InputError
        If an array breaks one of these rules.

    Examples
    --------
    >>> from bayesfish.data import Stock
    >>> biology = AgeData(ages=[1, 2, 3], maturity=[0, 0.5, 1], stock_weight=[1, 2, 3])
    >>> catch = xr.DataArray([10.0, 12.0], {"year": [2001, 2002]})
    >>> Stock(catch, age_data=biology).age_data.fecundity.sel(year=2002).values
    array([0., 1., 3.])
    """

    _given: Mapping[str, xr.DataArray]
    _labels: Labels
    _full: Arrays

    natural_mortality = _Array()
    maturity = _Array()
    stock_weight = _Array()
    spawning_weight = _Array()
    fecundity = _Array()
    f_before_spawning = _Array()
    m_before_spawning = _Array()
    catch_weight = _Array()
    discard_weight = _Array()
    released = _Array()
    release_mortality = _Array()
    catch_se = _Array()
    discard_se = _Array()
    catch_numbers = _Array()
    discards = _Array()
    fleet_ages = _Array()
    series_ages = _Array()
    series_weight = _Array()
    index_in_numbers = _Array()
    composition_in_numbers = _Array()
    index_over_year = _Array()
    catch_ages = _Array()
    catch_ages_size = _Array()
    discard_ages = _Array()
    discard_ages_size = _Array()
    index_ages = _Array()
    index_ages_size = _Array()
    catch_lengths = _Array()
    catch_lengths_size = _Array()
    index_lengths = _Array()
    index_lengths_size = _Array()

    def __init__(
        self,
        ages: ArrayLike,
        *,
        lengths: ArrayLike = (),
        spawning_time: float | None = None,
        **arrays: ArrayLike | None,
    ) -> None:
        bins = {"age": checked_ages(ages), "length": checked_lengths(lengths)}
        values = {name: value for name, value in arrays.items() if value is not None}
        problems, given = Problems(), {}
        for name in arrays:
            if name not in VARIABLES:
                hint = suggest(name, [*VARIABLES, "lengths", "spawning_time"])
                problems.add(f"AgeData has no variable {quote(name)}. {hint}")
        if spawning_time is not None:
            if both := [name for name in _BEFORE_SPAWNING if name in values]:
                problems.add(f"Give spawning_time or {' and '.join(both)}, not both.")
            values |= dict.fromkeys(_BEFORE_SPAWNING, spawning_time)
        for name in VARIABLES:
            if name in values:
                with problems.collect():
                    given[name] = checked_array(name, values[name], bins)
        problems.raise_if_any()
        vars(self).update(_given=given, _labels=bins, _full={})

    @property
    def ages(self) -> np.ndarray:
        """The real ages; the last is a plus group."""
        return self._labels["age"].copy()

    @property
    def lengths(self) -> np.ndarray:
        """The lower edges of the length bins; empty if there are none."""
        return self._labels["length"].copy()

    @property
    def given(self) -> Mapping[str, xr.DataArray]:
        """The variables that were given, before any default was filled in or row was scaled."""
        return MappingProxyType({k: array.copy(deep=False) for k, array in self._given.items()})

    def replace(self, **arrays: Any) -> "AgeData":
        """Return a checked copy with other values for some arguments; None removes one.

        A variable that was left to its default follows the change: a new `maturity` gives a new
        `fecundity`, unless fecundity itself was given.

        Examples
        --------
        >>> AgeData(ages=[1, 2], maturity=[0, 1]).replace(maturity=[0.5, 1]).maturity.values
        array([0.5, 1. ])
        """
        kept = self._arguments()
        if arrays.get("spawning_time") is not None:
            kept |= dict.fromkeys(_BEFORE_SPAWNING)
        changed = AgeData(**kept | arrays)
        return changed._laid_on(self._labels) if self._full else changed

    def _arguments(self) -> dict[str, Any]:
        return {"ages": self.ages, "lengths": self.lengths, **self._given}

    def _laid_on(self, stock_labels: Labels) -> "AgeData":
        labels = {**stock_labels, "age": self._labels["age"], "length": self._labels["length"]}
        given = reindexed(self._given, labels)
        return _assembled(given, labels, completed(given, labels))

    def __reduce__(self) -> tuple[Any, ...]:
        # Rebuilding keeps the arrays read-only in copies and in other processes.
        if self._full:
            return AgeData._laid_on, (AgeData(**self._arguments()), self._labels)
        return partial(AgeData, **self._arguments()), ()

    def __repr__(self) -> str:
        return "\n".join(["AgeData", *(f"  {key}: {text}" for key, text in overview(self))])


def _assembled(given: Mapping[str, xr.DataArray], labels: Labels, full: Arrays) -> AgeData:
    data = object.__new__(AgeData)
    vars(data).update(_given=given, _labels=labels, _full=full)
    return data


def aligned(data: AgeData, stock: xr.Dataset) -> AgeData:
    """Return the age data in full, on the labels of a stock's dataset and checked against it."""
    result = data._laid_on({dim: stock[dim].values for dim in map(str, stock.coords)})
    check_against_totals(result._full, result._labels, stock["catch"].values, stock["index"].values)
    return result


def survey_years(data: AgeData) -> set[int]:
    """Return the years in which some series has values by age or length."""
    arrays = [data._given[name] for name in ("index_ages", "index_lengths") if name in data._given]
    return {int(year) for array in arrays for year in array.dropna("year", how="all")["year"]}


def selected(data: AgeData, **labels: Sequence[Any] | np.ndarray) -> AgeData:
    """Return the age data for only some years, fleets or series, to go into a new stock."""
    given = {
        name: array.isel(
            {d: np.isin(array[d], kept) for d, kept in labels.items() if d in array.dims}
        )
        for name, array in data._given.items()
    }
    return _assembled(given, {dim: data._labels[dim] for dim in ("age", "length")}, {})


def content(data: AgeData) -> bytes:
    """Return bytes that are the same for aligned age data with the same numbers."""
    parts = [json.dumps([data.ages.tolist(), data.lengths.tolist()]).encode()]
    for name, values in data._full.items():
        # NaN has many bit patterns, and no valid value is negative.
        parts += [name.encode(), np.nan_to_num(values.astype("<f8"), nan=-1).tobytes()]
    return b"".join(parts)


def to_dataset(data: AgeData) -> xr.Dataset:
    """Return aligned age data as a dataset that netCDF can hold; `from_dataset` reverses it."""
    arrays = {}
    for name, array in data._given.items():
        by_series = VARIABLES[name].owner == "series" and "year" in array.dims
        arrays[name] = array.rename(year="index_year") if by_series else array
    bins = {dim: data._labels[dim] for dim in ("age", "length") if data._labels[dim].size}
    return xr.Dataset(arrays, bins).copy(deep=True)


def from_dataset(dataset: xr.Dataset) -> AgeData:
    """Rebuild age data from the result of `to_dataset`."""
    arrays: dict[str, Any] = {
        str(name): array.rename(index_year="year") if "index_year" in array.dims else array
        for name, array in dataset.data_vars.items()
    }
    return AgeData(dataset["age"].values, lengths=dataset.coords.get("length", ()), **arrays)


def overview(data: AgeData) -> list[tuple[str, str]]:
    """Return a few labelled lines that say what the age data hold."""
    rows = [("ages", f"{spans(data.ages)}+")]
    if data.lengths.size:
        first, last = data.lengths[[0, -1]]
        rows.append(("lengths", f"{data.lengths.size} bins, from {first:g} to {last:g} and over"))
    rest = list(data._given)
    for name, owner in COMPOSITIONS.items() if data._full else ():
        sizes = getattr(data, f"{name}_size")
        rest = [other for other in rest if other not in (name, f"{name}_size")]
        for label, row in zip(sizes[owner].values, sizes.values, strict=True):
            if row.any():
                years = spans(sizes["year"].values[row > 0])
                text = f"{years}; mean sample size {row[row > 0].mean():.3g}"
                rows.append((f"{name.replace('_', ' ')} {label}", text))
    return [*rows, ("also given" if data._full else "given", listing(rest, most=len(VARIABLES)))]
