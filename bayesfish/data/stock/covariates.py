"""The rules that the covariates of a `Stock` obey."""

from collections.abc import Iterable

import numpy as np
import xarray as xr

from bayesfish.data.problems import Problems
from bayesfish.data.size_limits import MAX_YEARS, check_limit
from bayesfish.data.stock.checks import errors_like, flag_cells, labelled
from bayesfish.errors import InputError, quote, suggest

DIMS = ("covariate", "year")


def checked_covariates(
    values: xr.DataArray, se: xr.DataArray | None, years: np.ndarray, source: str
) -> dict[str, xr.DataArray]:
    """Return the covariates and their errors, over the catch ``years`` and all that have values."""
    values = labelled(values, "covariates", DIMS)
    if not values.sizes["covariate"]:
        return {}
    problems = Problems()
    rule = "A covariate must be finite. Use NaN where it was not measured."
    flag_cells(values, np.isinf(values.values), source, rule, problems)
    se = errors_like(se, values, "covariate_se", "covariates")
    rule = "A standard error cannot be negative or infinite. Use 0 for a value that is exact."
    flag_cells(se, (se.values < 0) | np.isinf(se.values), source, rule, problems)
    problems.raise_if_any()
    covered = [*years, *values["year"].values[values.notnull().values.any(axis=0)]]
    span = range(min(covered), max(covered) + 1)
    remedy = f"With the catch they run from {span[0]} to {span[-1]}. Check the years."
    check_limit(len(span), MAX_YEARS, "years", source, remedy)
    return {
        "covariates": values.reindex(year=span),
        "covariate_se": se.reindex(year=span, fill_value=0.0),
    }


def known_names(known: bool | str | Iterable[str] | None, names: list[str]) -> tuple[str, ...]:
    """Return the covariates that were known ahead, in their own order."""
    if known is None or isinstance(known, bool | np.bool_):
        asked = names if known else []
    elif isinstance(known, Iterable):
        asked = [known] if isinstance(known, str) else [str(name) for name in known]
    else:
        raise InputError(f"known_covariates must be true or a list of names, not {quote(known)}.")
    if not names and (asked or known is True):
        raise InputError(
            "known_covariates was given, but there are no covariates. Give them with "
            "covariates= (--covariates), or drop known_covariates."
        )
    for name in asked:
        if name not in names:
            hint = suggest(name, names)
            raise InputError(f"known_covariates: no covariate is {quote(name)}. {hint}")
    return tuple(name for name in names if name in asked)
