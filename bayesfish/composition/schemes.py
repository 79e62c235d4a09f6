"""From effective sample sizes to a model's input sample sizes (Shibano and others 2015)."""

from collections.abc import Sequence
from typing import Any, Literal, get_args

import numpy as np
import pandas as pd
import xarray as xr

from bayesfish.arguments import check_choice, instance, number
from bayesfish.composition.proportions import not_negative
from bayesfish.data.problems import listing
from bayesfish.errors import InputError, quote

type Scheme = Literal["ess", "capped_half", "zero_if_wide", "landings", "equal", "hybrid"]
type WideRule = Literal["range", "ratio"]
type Sizes = xr.DataArray | pd.Series

SCHEMES: tuple[str, ...] = get_args(Scheme.__value__)
WIDE_RULES: tuple[str, ...] = get_args(WideRule.__value__)
USERS = {"cap": ("capped_half",), "wide_rule": ("zero_if_wide", "hybrid")}
"""The schemes that use each option."""

_BLUEFIN_CAP = 51.2
_WIDE_RATIO = 200


def wide_intervals(estimates: pd.DataFrame, rule: WideRule = "range") -> pd.Series:
    """Say in which years the bootstrap interval is too wide to trust the estimate.

    Parameters
    ----------
    estimates : DataFrame
        The result of `effective_sample_size`.
    rule : "range" or "ratio"
        An interval is wide if ``upper − lower`` exceeds the range of its fleet's medians over all
        years, or 200 times its own median. One with no upper limit is wide under both.

    Returns
    -------
    Series of boolean
        Missing for a year with no estimate, and under "range" for a fleet with only one.

    Examples
    --------
    >>> limits = pd.DataFrame({"median": [20, 50], "lower": [15, 25], "upper": [30, 900]})
    >>> wide_intervals(limits).tolist(), wide_intervals(limits, "ratio").tolist()
    ([False, True], [False, False])
    """
    check_choice("The wide rule", rule, WIDE_RULES)
    median, lower, upper = (column_of(estimates, name) for name in ("median", "lower", "upper"))
    if rule == "ratio":
        limit = _WIDE_RATIO * median
    else:
        # An infinite median would make the range infinite, and so no interval wide.
        medians = median.where(np.isfinite(median)).groupby(fleets_of(estimates))
        limit = medians.transform(lambda m: m.max() - m.min() if m.count() > 1 else np.nan)
    unbounded = np.isinf(upper)
    wide = ((upper - lower > limit) | unbounded).astype("boolean")
    return wide.where(unbounded | (limit.notna() & (upper - lower).notna())).rename("wide")


def input_sample_size(
    estimates: pd.DataFrame,
    scheme: Scheme = "ess",
    *,
    cap: float | None = None,
    wide_rule: WideRule | None = None,
) -> xr.DataArray:
    """Turn the result of `effective_sample_size` into input sample sizes.

    Parameters
    ----------
    estimates : DataFrame
    scheme : str
        "ess": the estimate. "capped_half": half of it, but no more than `cap`. "zero_if_wide": the
        estimate, or 0 where its interval is wide. "landings": their number. "equal": 1.
        "hybrid": the estimate where its interval is narrow, and else the number of landings.
    cap : float, optional
        For "capped_half". The default, 51.2, is that of the 2012 Pacific bluefin assessment.
    wide_rule : "range" or "ratio", optional
        For "zero_if_wide" and "hybrid": see `wide_intervals`. The default is "range".

    Returns
    -------
    DataArray (year) or (fleet, year)
        NaN in a year with no fish and, under the first three schemes, in one with no estimate.

    Examples
    --------
    >>> estimates = pd.DataFrame({"ess": [24.0, 138.0]}, pd.Index([1993, 1994], name="year"))
    >>> input_sample_size(estimates, "capped_half").values
    array([12. , 51.2])
    """
    return as_sizes("estimates", scheme_sizes(estimates, scheme, cap, wide_rule))


def check_scheme(scheme: Any, cap: float | None, wide_rule: Any) -> None:
    """Refuse an unknown scheme, and an option that it would not use."""
    check_choice("scheme", scheme, SCHEMES)
    for name, value in {"cap": cap, "wide_rule": wide_rule}.items():
        if value is not None and scheme not in USERS[name]:
            owners = " or ".join(map(quote, USERS[name]))
            raise InputError(f"{name} belongs to the scheme {owners}, not to '{scheme}'.")
    if wide_rule is not None:
        check_choice("The wide rule", wide_rule, WIDE_RULES)
    if cap is not None:
        _positive("cap", cap)


def scheme_sizes(
    estimates: pd.DataFrame, scheme: Any, cap: float | None, wide_rule: Any
) -> pd.Series:
    """Return `input_sample_size` in the rows of the estimates."""
    check_scheme(scheme, cap, wide_rule)
    if scheme in ("landings", "equal"):
        landings = column_of(estimates, "landings")
        return landings.where(landings > 0).clip(upper=1 if scheme == "equal" else None)
    ess = column_of(estimates, "ess")
    if scheme == "capped_half":
        return (ess / 2).clip(upper=cap or _BLUEFIN_CAP)
    if scheme == "ess":
        return ess
    wide = wide_intervals(estimates, wide_rule or "range")
    if (wide.isna() & ess.notna()).any():
        raise InputError(
            "Cannot tell whether every interval is wide: each estimate needs its limits, and the "
            'range rule needs two or more years of a fleet. Use wide_rule="ratio" '
            "(--wide-rule ratio), or another scheme."
        )
    if scheme == "hybrid":
        return ess.mask(wide.fillna(True), scheme_sizes(estimates, "landings", None, None))
    return ess.mask(wide.fillna(False), 0)


def scaled_sample_size(
    measured: Sizes, reference: Sizes | Sequence[Sizes], *, cap: float = 200
) -> xr.DataArray:
    """Return input sample sizes for fleets that have no data by landing.

    Each fleet's numbers measured are capped, and then scaled so that their mean is that of the
    reference sizes. Both means are over the years above zero, which are those that a model fits.

    Parameters
    ----------
    measured : DataArray or Series, by year or by fleet and year
        The numbers of fish measured. Zeros and NaN stay as they are.
    reference : DataArray or Series, or a list of them
        Input sample sizes of the well-sampled fleets. All their years are pooled.
    cap : float
        More fish than this in a year count as this many.

    Examples
    --------
    >>> measured = pd.Series([100, 5000], pd.Index([2001, 2002], name="year"))
    >>> scaled_sample_size(measured, pd.Series([20, 40])).values
    array([20., 40.])
    """
    capped = as_sizes("measured", measured).clip(max=_positive("cap", cap))
    parts = reference if isinstance(reference, list | tuple) else [reference]
    for part in parts:
        instance("reference", part, xr.DataArray | pd.Series, "the result of input_sample_size")
    pooled = np.concatenate([[], *(not_negative("reference", part).ravel() for part in parts)])
    if not (pooled > 0).any():
        raise InputError("reference has no size above zero, so there is no mean to scale to.")
    scale = pooled[pooled > 0].mean() / capped.where(capped > 0).mean("year")
    return (capped * scale).where(capped != 0, 0).rename("input_size")


def as_sizes(name: str, sizes: Sizes) -> xr.DataArray:
    """Return checked numbers by year, or by fleet (or series) and year."""
    instance(name, sizes, xr.DataArray | pd.Series, "a DataArray or Series by year")
    if isinstance(sizes, pd.Series):
        if not sizes.index.is_unique:
            raise InputError(f"{name} has a year twice. Put the fleet in the index as well.")
        sizes = sizes.to_xarray()
    others = [dim for dim in sizes.dims if dim != "year"]
    if "year" not in sizes.indexes or others not in ([], ["fleet"], ["series"]):
        raise InputError(
            f"{name} must be labelled by year, or by fleet and year, not by "
            f"{listing(map(quote, sizes.dims))}. Give the table a year column as its index."
        )
    for dim in sizes.dims:
        if dim not in sizes.indexes or not sizes.indexes[dim].is_unique:
            raise InputError(f"{name} must name each {dim} once.")
    if not pd.api.types.is_numeric_dtype(sizes.indexes["year"]):
        raise InputError(f"The years of {name} must be numbers, not text or dates.")
    return sizes.copy(data=not_negative(name, sizes)).transpose(..., "year").rename("input_size")


def column_of(estimates: pd.DataFrame, name: str) -> pd.Series:
    """Return a column of the result of `effective_sample_size`."""
    instance("estimates", estimates, pd.DataFrame, "the result of effective_sample_size")
    if name not in estimates or not pd.api.types.is_numeric_dtype(estimates[name]):
        raise InputError(
            f"estimates has no column of numbers named '{name}'. Pass the result of "
            "effective_sample_size."
        )
    return estimates[name].astype(float)


def fleets_of(estimates: pd.DataFrame) -> np.ndarray:
    """Return each row's fleet, or "" if there are no fleets."""
    if "fleet" in estimates.index.names:
        return estimates.index.get_level_values("fleet").to_numpy()
    return estimates["fleet"].to_numpy() if "fleet" in estimates else np.full(len(estimates), "")


def _positive(name: str, value: float) -> float:
    if number(name, value) == 0:
        raise InputError(f"{name} must be above 0.")
    return float(value)
