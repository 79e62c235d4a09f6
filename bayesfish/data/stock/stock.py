"""The yearly data of one stock."""

import hashlib
import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from html import escape
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayesfish.data.ages import age_data as by_age
from bayesfish.data.ages.age_data import AgeData
from bayesfish.data.description import Described
from bayesfish.data.problems import listing, spans
from bayesfish.data.stock import supplements
from bayesfish.data.stock.checks import stock_dataset
from bayesfish.data.stock.supplements import Supplemented, coverage
from bayesfish.data.stock.tidy_rows import tidy_table
from bayesfish.data.tables.sources import Source
from bayesfish.errors import InputError, quote, suggest
from bayesfish.notebook import plot_method

_ARRAYS = ("catch", "index", "se", "timing", "mean_weight", "catch_se")
# ASAP3 files hold survey months down to 0, and month 1 is the start of the year.
_EARLIEST_WITH_AGES = -1 / 12
# A last catch below this share of the year before, and of the five before, may be unfinished.
_FAR_BELOW = 0.5


@dataclass(frozen=True, init=False, repr=False, eq=False)
class Stock(Described, Supplemented):
    """Catch, abundance indices and mean weight of one stock: validated and immutable.

    Most stocks come from `read_stock`. The arrays are copied, and the copies are read-only.

    Parameters
    ----------
    catch : DataArray (fleet, year) or (year)
        Catch in weight for consecutive years. Without fleets, the one fleet is "total".
    index : DataArray (series, year), optional
        Positive abundance indices, NaN where not observed. They may run one year past the catch.
    se : DataArray (series, year), optional
        Standard error of the log of each index value: for all of a series' values or for none.
    timing : DataArray (series) or (series, year), optional
        Fraction of the year, from 0 to 1, at which each series or value is measured. The default
        is 0.
    mean_weight : DataArray (year), optional
        Mean weight of a fish in the catch, NaN where not observed.
    catch_se : DataArray (fleet, year) or (year), optional
        Standard error of the log of each catch, NaN where it is not known. With `age_data` it is
        kept there, in place of any that they hold.
    age_data : AgeData, optional
        Biology and compositions, for an age-structured model. The stock's `age_data` is a copy
        on its own fleets, series and years, with the defaults filled in.
    estimate_missing_catch : bool
        Whether `catch` may be NaN where it is not known. `AgeStructured` and
        `PellaTomlinson.continuous` can estimate it.
    catch_shares : DataArray (year, period), optional
        The share of each year's total catch that was taken in each of 2, 3, 4, 6 or 12 equal
        periods, numbered from 1. A year's shares add up to 1, or are all NaN.
    auxiliary, auxiliary_se : DataArray (series, year), optional
        Positive series that follow fishing or total mortality, NaN where not observed, and the
        standard errors of their logs. Their names differ from those of the indices.
    auxiliary_kinds : mapping of str to str, optional
        What each of those series is: "effort", "f" (an index of F) or "z" (total mortality).
    covariates, covariate_se : DataArray (covariate, year), optional
        Series such as temperature, NaN where not measured, and their measurement SDs in the same
        units. They may begin before the catch and end after it.
    known_covariates : bool or list of str
        The covariates, or true for all, whose values were known ahead. `cut` keeps all of theirs.
    name, unit : str
        The stock's name and the unit of catch, for labels.
    notes : iterable of str
        Each assumption made in reading the data, and all that was set aside.
    simulated : bool
        Whether the data are made up, so that reports can say so.
    sources : mapping of str to str, optional
        The file that each array came from, for messages. Folders are dropped.
    column_roles : iterable of (table, column, role)
        What each column of the tables was taken to be, for `check` and the report.

    Raises
    ------
    InputError
        If the arrays break one of these rules.

    Examples
    --------
    >>> catch = xr.DataArray([10.0, 12.0, 9.0], {"year": [2001, 2002, 2003]})
    >>> Stock(catch, unit="t").cut(2002).years
    array([2001, 2002])
    """

    age_data: AgeData | None
    _data: xr.Dataset

    def __init__(
        self,
        catch: xr.DataArray,
        index: xr.DataArray | None = None,
        se: xr.DataArray | None = None,
        timing: xr.DataArray | None = None,
        mean_weight: xr.DataArray | None = None,
        *,
        catch_se: xr.DataArray | None = None,
        age_data: AgeData | None = None,
        estimate_missing_catch: bool = False,
        catch_shares: xr.DataArray | None = None,
        auxiliary: xr.DataArray | None = None,
        auxiliary_se: xr.DataArray | None = None,
        auxiliary_kinds: Mapping[str, str] | None = None,
        covariates: xr.DataArray | None = None,
        covariate_se: xr.DataArray | None = None,
        known_covariates: bool | str | Iterable[str] = False,
        name: str = "",
        unit: str = "",
        notes: Iterable[str] = (),
        simulated: bool = False,
        sources: Mapping[str, str] | None = None,
        column_roles: Iterable[Iterable[str]] = (),
    ) -> None:
        self._describe(name, unit, notes, simulated, sources, column_roles)
        files = dict(self.sources)
        arrays = (catch, index, se, timing, mean_weight, catch_se)
        if age_data is None:
            data = stock_dataset(*arrays, files, gaps=estimate_missing_catch)
        elif isinstance(age_data, AgeData):
            surveyed = by_age.survey_years(age_data)
            data = stock_dataset(
                *arrays,
                files,
                earliest=_EARLIEST_WITH_AGES,
                survey_years=surveyed,
                gaps=estimate_missing_catch,
            )
            if "catch_se" in data:
                age_data = age_data.replace(catch_se=data["catch_se"])
                data = data.drop_vars("catch_se")
            age_data = by_age.aligned(age_data, data)
        else:
            raise InputError(f"age_data must be an AgeData, not {type(age_data).__name__}.")
        set_aside = self._supply(
            data,
            files,
            catch_shares=catch_shares,
            auxiliary=auxiliary,
            auxiliary_se=auxiliary_se,
            auxiliary_kinds=auxiliary_kinds,
            covariates=covariates,
            covariate_se=covariate_se,
            known_covariates=known_covariates,
        )
        notes = tuple(dict.fromkeys([*self.notes, *_notes_on_errors(data), *set_aside]))
        vars(self).update(age_data=age_data, notes=notes, _data=data)

    @property
    def catch(self) -> xr.DataArray:
        """Catch by fleet and year, in `unit`."""
        return self._array("catch")

    @property
    def index(self) -> xr.DataArray:
        """Abundance indices by series and year; NaN where not observed."""
        return self._array("index")

    @property
    def se(self) -> xr.DataArray:
        """Log-scale standard error of `index`; 0 where none was given or nothing was observed."""
        return self._array("se")

    @property
    def timing(self) -> xr.DataArray:
        """The fraction of the year at which each series is measured; its mean, if it varies."""
        timing = self._array("timing")
        if "year" not in timing.dims:
            return timing
        return timing.where(self.index.notnull()).mean("year").fillna(timing.mean("year"))

    @property
    def timing_by_year(self) -> xr.DataArray:
        """The timing by series and year. A year with no value has that of the value before it."""
        return self._array("timing_by_year")

    def timing_in(self, year: int) -> np.ndarray:
        """Return each series' timing in a year. After the data it stays as it last was."""
        timing = self._data.variables["timing"].values
        if timing.ndim == 1:
            return timing
        return timing[:, np.clip(year - self.years[0], 0, timing.shape[1] - 1)]

    @property
    def catch_se(self) -> xr.DataArray:
        """Log-scale standard error of `catch`; NaN where none was given."""
        if self.age_data is not None:
            return self.age_data.catch_se
        if "catch_se" in self._data:
            return self._array("catch_se")
        return xr.full_like(self.catch, np.nan).rename("catch_se")

    @property
    def cautions(self) -> list[str]:
        """Sentences about the data that bear on the advice."""
        *before, last = self.total_catch.values
        if not before or np.isnan(before[-1] + last):
            return []
        if last and last >= _FAR_BELOW * min(before[-1], np.nanmedian(before[-5:])):
            return []
        # Ageing the catch takes months, so a year that has its ages is over.
        if self.age_data is not None and self.age_data.catch_ages_size.values[:, -1].any():
            return []
        year, found = self.years[-1], f"only {last:,.6g} {self.unit}".strip() if last else "zero"
        remedy = f"last_year={year - 1} (--last-year {year - 1})"
        return [
            f"The catch of {year} is {found}, after {f'{before[-1]:,.6g} {self.unit}'.strip()} in "
            f"{year - 1}, so that year may be unfinished. If it is, the stock will look less "
            f"fished than it is: leave the year out with "
            f"{remedy if self.column_roles else f'stock.cut({year - 1})'}."
        ]

    @property
    def mean_weight(self) -> xr.DataArray | None:
        """Mean weight of a fish in the catch by year, with NaN for gaps; None if not given."""
        return self._array("mean_weight") if "mean_weight" in self._data else None

    @property
    def years(self) -> np.ndarray:
        """The catch years."""
        return self._data.variables["year"].values.copy()

    @property
    def index_years(self) -> np.ndarray:
        """The catch years, and the year after if a series has a value there."""
        return self._data.variables["index_year"].values.copy()

    @property
    def series(self) -> tuple[str, ...]:
        """The names of the index series."""
        return tuple(self._data.variables["series"].values.tolist())

    @property
    def fleets(self) -> tuple[str, ...]:
        """The names of the fleets."""
        return tuple(self._data.variables["fleet"].values.tolist())

    @property
    def total_catch(self) -> xr.DataArray:
        """Catch by year, summed over the fleets; NaN where a catch is missing."""
        return self._array("total_catch").copy()

    @property
    def missing_catch_years(self) -> np.ndarray:
        """The years in which the catch of some fleet is not known."""
        return self.years[np.isnan(self.catch.values).any(axis=0)]

    @property
    def bridged_catch(self) -> xr.DataArray:
        """The catch with each missing value on the line between its neighbours.

        It is for starting values and for the designs of simulations, and is never fitted.
        """
        rows, years = self.catch.values.copy(), self.years
        for row in rows:
            if (missing := np.isnan(row)).any():
                row[missing] = np.interp(years[missing], years[~missing], row[~missing])
        return self.catch.copy(data=rows)

    def cut(self, last_year: int, *, like: "Stock | None" = None) -> "Stock":
        """Return the data through `last_year`, with every fleet and series kept.

        Only the `known_covariates` keep their later values. The notes are not carried over, since
        they may speak of later years.

        Parameters
        ----------
        like
            A stock with the same series. Whatever its surveys hold for the year after its last
            catch is kept for the year after `last_year` too. A peel is ``like`` the whole stock.

        Examples
        --------
        >>> stock.cut(stock.years[-1] - 5)  # doctest: +SKIP
        """
        if not isinstance(last_year, Real | np.integer) or last_year not in self.years:
            raise InputError(
                f"Cannot cut at {quote(last_year)}. Choose a catch year: {spans(self.years)}."
            )
        if like is not None and not (isinstance(like, Stock) and like.series == self.series):
            raise InputError("like must be a Stock with the same series.")
        ahead = {} if like is None else like._surveyed_ahead()

        def through(name: str, array: xr.DataArray) -> xr.DataArray:
            if "year" not in array.dims:
                return array
            if (which := ahead.get(name.removesuffix("_size"))) is None:
                return array.sel(year=slice(None, last_year))
            kept = array.sel(year=slice(None, last_year + 1))
            return kept.where((kept["year"] <= last_year) | which)

        arrays: dict[str, Any] = {k: through(k, v) for k, v in _arrays(self._data).items()}
        if (given := self.age_data) is not None:
            by_class: dict[str, Any] = {k: through(k, v) for k, v in given.given.items()}
            arrays["age_data"] = AgeData(given.ages, lengths=given.lengths, **by_class)
        arrays |= self._supplements_through(last_year)
        note = f"Only the data through {int(last_year)} are kept"
        note += ", with the surveys that run a year ahead of the catch." if ahead else "."
        if known := listing(map(quote, self.known_covariates)):
            note += f" Later values of {known} are kept too, since they were known ahead."
        return Stock(**self._arguments() | arrays | {"notes": [note]})

    def _surveyed_ahead(self) -> dict[str, xr.DataArray]:
        """Return which series have a value in the year after the last catch, for each array."""
        after = self.years[-1] + 1
        arrays = _arrays(self._data) | dict(self.age_data.given if self.age_data else {})
        found = {
            name: array.sel(year=after, drop=True).notnull()
            for name, array in arrays.items()
            if after in array.indexes.get("year", ())
        }
        return {name: has.any(set(has.dims) - {"series"}) for name, has in found.items()}

    def replace(self, **arguments: Any) -> "Stock":
        """Return a checked copy with other values for some of the arguments of `Stock`.

        If a new `catch` or `index` has only some of the fleets or series, the errors, timing and
        age data of the others are left out with them. The same holds for `covariates` and
        `auxiliary`.

        Examples
        --------
        >>> stock.replace(age_data=stock.age_data.replace(natural_mortality=0.3))  # doctest: +SKIP
        """
        kept = self._arguments() | self._supplements_beside(arguments)
        allowed = list(dict.fromkeys([*kept, *_ARRAYS, *supplements.ARGUMENTS]))
        for key in sorted(arguments.keys() - allowed):
            raise InputError(f"Stock has no argument {quote(key)}. {suggest(key, allowed)}")
        for key, dim, names in (("catch", "fleet", self.fleets), ("index", "series", self.series)):
            new = arguments.get(key, kept[key])
            labels = [] if new is None else getattr(new, "indexes", {}).get(dim, names)
            if set(labels) < set(names):
                for other in kept.keys() & (("se", "timing") if dim == "series" else ["catch_se"]):
                    kept[other] = kept[other].sel({dim: list(labels)})
                if self.age_data is not None:
                    kept["age_data"] = by_age.selected(kept["age_data"], **{dim: list(labels)})
        if "catch_se" in getattr(arguments.get("age_data"), "given", ()):
            kept.pop("catch_se", None)
        return Stock(**kept | arguments)

    def with_covariates(
        self, table: Source, *, known: bool | str | Iterable[str] = False, **options: Any
    ) -> "Stock":
        """Return a copy with the covariates of a table, in place of any that it has.

        Parameters
        ----------
        table : path or DataFrame
            The ``covariates`` of `read_stock`.
        known : bool or list of str
            Its ``known_covariates``.
        **options
            Its ``columns``, ``sheet``, ``encoding``, ``decimal`` and ``delimiter``.

        Examples
        --------
        >>> read_asap("flounder.dat").with_covariates("cold_pool.csv")  # doctest: +SKIP
        """
        # The readers make stocks, so they import this module.
        from bayesfish.data.stock.added_covariates import with_covariates

        stock, notes = with_covariates(self, table, known, options)
        notes.warn()
        return stock

    def to_frame(self) -> pd.DataFrame:
        """Return the data as one tidy table, which `read_stock` reads back.

        Returns
        -------
        DataFrame
            A row per observation, with the columns `kind` ("catch", "index" or "mean_weight"),
            `name` (the fleet or series), `year`, `value`, `se`, `timing` and `unit`. Age data
            add the columns `age` and `length`, and rows whose `kind` is "ages", "lengths" or a
            variable of `AgeData`; a label that does not apply is blank. A series with no
            observation has one row, with a blank value. The other kinds are "catch_share",
            "effort", "f_index", "z_index", "covariate" and "known_covariate".
        """
        return tidy_table(self)

    def to_datatree(self) -> xr.DataTree:
        """Return the whole stock as a tree that netCDF can hold; `from_datatree` reverses it."""
        data = self._data.copy(deep=True).assign(self._saved_supplements())
        if not self.series:
            # netCDF takes a dimension of length 0 to mean an unlimited one.
            data = data.drop_dims(["series", "index_year"])
        description = json.dumps(self._description() | self._supplement_labels())
        tree = xr.DataTree(data.assign_attrs(description=description))
        if self.age_data is not None:
            tree["age_data"] = xr.DataTree(by_age.to_dataset(self.age_data))
        return tree

    @classmethod
    def from_datatree(cls, tree: xr.DataTree) -> "Stock":
        """Rebuild a stock from the result of `to_datatree`."""
        data = tree.to_dataset()
        try:
            arrays = _arrays(data) | supplements.saved_in(data)
            if "age_data" in tree.children:
                arrays["age_data"] = by_age.from_dataset(tree.children["age_data"].to_dataset())
            return cls(
                **arrays, estimate_missing_catch=True, **json.loads(data.attrs["description"])
            )
        except (KeyError, TypeError, AttributeError, json.JSONDecodeError) as error:
            raise InputError("This tree does not hold a stock saved by bayesfish.") from error

    def fingerprint(self) -> str:
        """Return a SHA-256 digest of the numbers, years and fleet and series names.

        The stock's name, unit, notes, sources and `simulated` do not affect a fit and are left out.
        """
        labels = [self.years.tolist(), self.index_years.tolist(), self.fleets, self.series]
        digest = hashlib.sha256(json.dumps(labels).encode())
        for key, array in _arrays(self._data).items():
            # NaN has many bit patterns, and no valid value is negative.
            digest.update(key.encode() + np.nan_to_num(array.values, nan=-1).astype("<f8").data)
        if self.age_data is not None:
            digest.update(by_age.content(self.age_data))
        for content in self._supplement_content():
            digest.update(content)
        return digest.hexdigest()

    plot = plot_method("data", "the catch and the indices")

    def __reduce__(self) -> tuple[Any, ...]:
        # Rebuilding keeps the arrays read-only in copies and in other processes.
        return partial(Stock, **self._arguments()), ()

    def __repr__(self) -> str:
        return "\n".join([self._title(), *(f"  {key}: {text}" for key, text in self._overview())])

    def _repr_html_(self) -> str:
        rows = "".join(
            f'<tr><th>{escape(key)}</th><td style="text-align:left">{escape(text)}</td></tr>'
            for key, text in self._overview()
        )
        return f"<table><caption>{escape(self._title())}</caption>{rows}</table>"

    @cached_property
    def _labelled(self) -> dict[str, xr.DataArray]:
        """The arrays, made once, since models ask for them at every draw from the priors."""
        own = _arrays(self._data)
        own["timing_by_year"] = own["timing"].broadcast_like(own["index"])
        return own | {"total_catch": own["catch"].sum("fleet", skipna=False)}

    def _array(self, key: str) -> xr.DataArray:
        # A new wrapper each time, so that relabelling it cannot reach the stock.
        return self._labelled[key].copy(deep=False)

    def _arguments(self) -> dict[str, Any]:
        by_age = {
            "age_data": self.age_data,
            "estimate_missing_catch": bool(self.missing_catch_years.size),
        }
        return _arrays(self._data) | by_age | self._supplement_arguments() | self._description()

    def _title(self) -> str:
        name = f" {quote(self.name)}" if self.name else ""
        return f"Stock{name}, {spans(self.years)}" + (" (simulated)" if self.simulated else "")

    def _overview(self) -> list[tuple[str, str]]:
        largest = f"{float(self.total_catch.max()):,.7g} {self.unit}".strip()
        rows = [("catch", f"{listing(self.fleets)}; up to {largest} a year")]
        rows += [(f"index {name}", coverage(self.index.sel(series=name))) for name in self.series]
        if self.mean_weight is not None:
            rows.append(("mean weight", coverage(self.mean_weight)))
        if self.age_data is not None:
            rows += by_age.overview(self.age_data)
        return rows + self._supplement_overview() + [("note", note) for note in self.notes]


def _arrays(data: xr.Dataset) -> dict[str, Any]:
    own = {key: data[key].copy(deep=False) for key in _ARRAYS if key in data}
    return {k: a.rename(index_year="year") if "index_year" in a.dims else a for k, a in own.items()}


def _notes_on_errors(data: xr.Dataset) -> list[str]:
    has_errors = data["se"].values.any(axis=1)
    without = ~has_errors & data["index"].notnull().values.any(axis=1)
    if not (has_errors.any() and without.any()):
        return []
    names = listing(map(quote, data["series"].values[without]))
    return [f"No standard errors were given for {names}, unlike the other series; they are 0."]
