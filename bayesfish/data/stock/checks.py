"""The rules that the arrays of a `Stock` obey, whoever made them."""

from collections.abc import Collection, Mapping

import numpy as np
import xarray as xr

from bayesfish.data.problems import Problems, listing, spans
from bayesfish.data.size_limits import MAX_FLEETS, MAX_SERIES, MAX_YEARS, check_limit
from bayesfish.errors import InputError, quote

TOTAL = "total"


def stock_dataset(
    catch: xr.DataArray,
    index: xr.DataArray | None,
    se: xr.DataArray | None,
    timing: xr.DataArray | None,
    mean_weight: xr.DataArray | None,
    catch_se: xr.DataArray | None,
    sources: Mapping[str, str],
    *,
    earliest: float = 0.0,
    survey_years: Collection[int] = (),
    gaps: bool = False,
) -> xr.Dataset:
    """Check the arrays and return read-only copies of them on shared coordinates.

    `earliest` is the lowest timing allowed, and `survey_years` have compositions of some series.
    With `gaps`, a catch may be NaN.
    """
    if isinstance(catch, xr.DataArray) and catch.dims == ("year",):
        catch = catch.drop_vars("fleet", errors="ignore").expand_dims(fleet=[TOTAL])
    catch = labelled(catch, "catch", ("fleet", "year"))
    years = catch["year"].values
    if not catch.size:
        raise InputError(f"{sources.get('catch', 'catch')}: there is no catch. Give one per year.")
    if index is None:
        index = xr.DataArray(np.empty((0, years.size)), {"series": [], "year": years})
    index = labelled(index, "index", ("series", "year"))
    series = index["series"].values
    se = errors_like(se, index, "se", "index")
    if timing is None:
        timing = xr.DataArray(np.zeros(series.size), {"series": series})
    varies = "year" in getattr(timing, "dims", ())
    timing = labelled(timing, "timing", ("series", "year") if varies else ("series",))
    if set(timing["series"].values) != set(series):
        names = listing(map(quote, series))
        raise InputError(f"timing must have the same series as index: {names}.")
    timing = timing.sel(series=series)
    if varies:
        timing = _timing_of_values(timing, index, range(years[0], years[-1] + 2))

    problems = Problems()
    where = {role: sources.get(role, role) for role in ("catch", "index", "se", "mean_weight")}
    # A fleet's missing catches can be estimated only from its known ones.
    excused = catch.isnull() & (catch > 0).any("year") & gaps
    _check_catch(catch.where(~excused, 0), where["catch"], problems)
    check_positive(index, range(years[0], years[-1] + 2), where["index"], problems)
    check_errors(se, index, where["se"], problems)
    for name, values in zip(series, timing.values, strict=True):
        for value in [v for v in np.unique(values) if not earliest <= v <= 1][:1]:
            problems.add(
                f"The timing of series {quote(name)} is {value:g}. Give the fraction of the "
                "year from 0 to 1, such as 0.5 for the start of July."
            )
    if mean_weight is not None:
        mean_weight = labelled(mean_weight, "mean_weight", ("year",))
        allowed = range(years[0], years[-1] + 1)
        check_positive(mean_weight, allowed, where["mean_weight"], problems)
    if catch_se is not None:
        catch_se = _catch_errors(catch_se, catch, where["catch"], problems)
    problems.raise_if_any()

    runs_on = bool(index.reindex(year=[years[-1] + 1]).notnull().any())
    runs_on |= years[-1] + 1 in survey_years
    index_years = np.arange(years[0], years[-1] + 1 + runs_on)
    by_series = ("series", "index_year")
    variables = {
        "catch": (("fleet", "year"), catch),
        "index": (by_series, index.reindex(year=index_years)),
        "se": (by_series, se.reindex(year=index_years, fill_value=0.0)),
        "timing": (by_series, timing.sel(year=index_years))
        if timing.ndim > 1
        else (("series",), timing),
    }
    if catch_se is not None and catch_se.notnull().any():
        variables["catch_se"] = (("fleet", "year"), catch_se)
    if mean_weight is not None:
        variables["mean_weight"] = (("year",), mean_weight.reindex(year=years))
    coords = {
        "fleet": catch["fleet"].values,
        "year": years,
        "series": series,
        "index_year": index_years,
    }
    return xr.Dataset(
        {key: (dims, frozen(array.values)) for key, (dims, array) in variables.items()},
        {key: frozen(values) for key, values in coords.items()},
    )


def _timing_of_values(timing: xr.DataArray, index: xr.DataArray, years: range) -> xr.DataArray:
    """Return the timing by year, carried over years with no value; by series if none varies."""
    given, observed = timing.reindex(year=years), index.reindex(year=years).notnull()
    rows = np.zeros(given.shape)
    for row, times, seen in zip(rows, given.values, observed.values, strict=True):
        at = np.flatnonzero(seen) if seen.any() else np.flatnonzero(np.isfinite(times))[-1:]
        if at.size:
            row[:] = times[at[(np.searchsorted(at, range(len(row)), "right") - 1).clip(0)]]
    filled = given.copy(data=rows)
    return filled.isel(year=0, drop=True) if (rows == rows[:, :1]).all() else filled


def _catch_errors(
    se: xr.DataArray, catch: xr.DataArray, source: str, problems: Problems
) -> xr.DataArray:
    """Return the errors on the labels of the catch. Those by year alone hold for every fleet."""
    if isinstance(se, xr.DataArray) and se.dims == ("year",):
        se = se.drop_vars("fleet", errors="ignore").expand_dims(fleet=catch["fleet"].values)
    se = labelled(se, "catch_se", ("fleet", "year"))
    if strays := sorted(set(se["fleet"].values) - set(catch["fleet"].values)):
        problems.add(f"catch_se has fleets that the catch has not: {listing(map(quote, strays))}.")
    rule = "The error of a catch must be positive and finite. Use NaN where it is not known."
    flag_cells(se, (se.values <= 0) | np.isinf(se.values), source, rule, problems)
    return se.reindex_like(catch)


def errors_like(se: xr.DataArray | None, values: xr.DataArray, role: str, of: str) -> xr.DataArray:
    """Return errors on the labels of their values, with 0 where either is missing."""
    if se is None:
        return xr.zeros_like(values)
    dim = str(values.dims[0])
    se = labelled(se, role, (dim, "year"))
    if set(se[dim].values) != set(values[dim].values):
        names = listing(map(quote, values[dim].values))
        raise InputError(f"{role} must have the same {dim} as {of}: {names}.")
    return se.reindex_like(values).where(values.notnull()).fillna(0.0)


def frozen(values: np.ndarray) -> np.ndarray:
    """Return a read-only copy."""
    copy = np.array(values, order="C")
    copy.setflags(write=False)
    return copy


def labelled(array: xr.DataArray, role: str, dims: tuple[str, ...]) -> xr.DataArray:
    """Return the array as floats, with integer years in order and text labels."""
    if not isinstance(array, xr.DataArray) or set(array.dims) != set(dims):
        raise InputError(
            f"{role} must be a DataArray with the dimensions ({', '.join(dims)}). "
            "To start from files or DataFrames, use read_stock."
        )
    if array.dtype.kind not in "iuf":
        raise InputError(f"{role} must hold numbers, not {array.dtype}.")
    coords = {}
    for dim in dims:
        if dim not in array.coords:
            raise InputError(f"{role} has no labels for {dim}. Add them with assign_coords.")
        labels = array[dim].values
        if dim in ("fleet", "series", "covariate"):
            labels = _names(labels, dim, role)
        coords[dim] = _years(labels, role) if dim == "year" else labels
        distinct, counts = np.unique(coords[dim], return_counts=True)
        if (counts > 1).any():
            repeated = listing(map(quote, distinct[counts > 1]))
            raise InputError(f"{role} repeats the {dim} {repeated}. Give each once.")
    # Adding 0.0 turns -0.0 into 0.0, so that equal stocks have equal bytes.
    clean = xr.DataArray(array.transpose(*dims).values.astype(float) + 0.0, coords, dims)
    return clean.sortby("year") if "year" in dims else clean


def _years(labels: np.ndarray, role: str) -> np.ndarray:
    numeric = labels.dtype.kind in "iuf"
    if not numeric or not ((np.abs(labels) < 1e9) & (labels == np.round(labels))).all():
        raise InputError(f"The years of {role} must be whole numbers, such as 1990.")
    years = labels.astype(np.int64)
    if years.size:
        # An index may run one year past the longest catch series.
        span = int(np.ptp(years)) + (role not in ("index", "se", "timing", "catch_se"))
        remedy = f"Check the first and last year, {years.min()} and {years.max()}."
        check_limit(span, MAX_YEARS, "years", role, remedy)
    return years


def _names(labels: np.ndarray, dim: str, role: str) -> np.ndarray:
    limit, what = (MAX_FLEETS, "fleets") if dim == "fleet" else (MAX_SERIES, "series")
    check_limit(labels.size, limit, what, role, "Combine some, or leave some out.")
    names = [str(label) for label in labels]
    # netCDF cannot store a NUL in a label.
    if any(not name.strip() or "\0" in name for name in names):
        raise InputError(f"{role} has a {dim} with an empty or unprintable name. Rename it.")
    return np.array(names, dtype=str)


def flag_cells(
    array: xr.DataArray, bad: np.ndarray, source: str, rule: str, problems: Problems
) -> None:
    """Record one problem for each fleet or series that has bad cells."""
    years = array["year"].values
    rows = zip(np.atleast_2d(array.values), np.atleast_2d(bad), strict=True)
    for position, (values, mask) in enumerate(rows):
        if mask.any():
            dim = array.dims[0]
            owner = f", {dim} {quote(array[dim].values[position])}" if array.ndim > 1 else ""
            cells = zip(years[mask], values[mask], strict=True)
            found = listing(f"{value:g} in {year}" for year, value in cells)
            problems.add(f"{source}{owner}: found {found}. {rule}")


def _check_catch(catch: xr.DataArray, source: str, problems: Problems) -> None:
    years, values = catch["year"].values, catch.values
    remedy = "Give a catch for every year, and 0 if nothing was caught."
    if absent := set(range(years[0], years[-1])) - set(years):
        problems.add(f"{source}: the catch is missing for {spans(absent)}. {remedy}")
    flag_cells(catch, ~np.isfinite(values), source, remedy, problems)
    flag_cells(catch, values < 0, source, "A catch cannot be negative. Correct it.", problems)
    if (values == 0).all():
        problems.add(f"{source}: every catch is zero. An assessment needs some catch.")


def check_positive(array: xr.DataArray, allowed: range, source: str, problems: Problems) -> None:
    """Record the values that are not positive, and those outside the ``allowed`` years."""
    values = array.values
    rule = "A value must be positive and finite. Use NaN where nothing was observed."
    flag_cells(array, (values <= 0) | np.isinf(values), source, rule, problems)
    outside = ~np.isin(array["year"].values, allowed) & ~np.isnan(values)
    rule = f"Only {spans(allowed)} can be fitted. Drop these values, or extend the catch."
    flag_cells(array, outside, source, rule, problems)


def check_errors(se: xr.DataArray, index: xr.DataArray, source: str, problems: Problems) -> None:
    """Record the errors that are not positive, and the series that have only some."""
    rule = "A standard error must be positive and finite. Correct it."
    flag_cells(se, (se.values < 0) | np.isinf(se.values), source, rule, problems)
    for name, errors, values in zip(se["series"].values, se.values, index.values, strict=True):
        lacking = (errors == 0) & ~np.isnan(values)
        if lacking.any() and errors.any():
            problems.add(
                f"{source}, series {quote(name)}: the error is missing or zero in "
                f"{spans(se['year'].values[lacking])} but given in other years. Give an error "
                "for every observation of the series, or for none."
            )
