"""Bias-corrected percentile intervals (Efron 1981) from bootstrap replicates."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import ndtr, ndtri

from bayesfish.arguments import instance, number
from bayesfish.cohort.models.length_classes import Table
from bayesfish.cohort.models.settings import LPA, VPA
from bayesfish.cohort.vpa_solver import pope_variance
from bayesfish.data.cohorts.catch_estimate import tidy
from bayesfish.errors import InputError, suggest
from bayesfish.inference import Fit

DEFAULT_LEVELS = (0.5, 0.8)
FEWEST_REPLICATES = 2
NO_REPLICATES = (
    "This catch has no bootstrap replicates, so its sampling error is not known. Make them with "
    "catch_at_age or catch_at_length."
)


def bias_corrected(replicates: Table, estimate: Any, level: float) -> Table:
    """Return the lower and upper limits, given replicates along the first axis.

    They are the Φ(2z₀ ± z) quantiles, where Φ(z₀) is the share of replicates below the estimate.
    A tie counts as half, and z₀ stays finite when all are on one side.

    Examples
    --------
    >>> bias_corrected(np.arange(101.0), 50, 0.8).round(6)
    array([10., 90.])
    """
    count, ordered = len(replicates), np.sort(replicates, axis=0)
    below = ((replicates < estimate).sum(axis=0) + (replicates <= estimate).sum(axis=0)) / 2
    z0, z = ndtri(np.clip(below, 0.5, count - 0.5) / count), ndtri((1 + level) / 2)
    # NumPy's quantile cannot take a different share for each cell.
    ranks = ndtr(np.array([2 * z0 - z, 2 * z0 + z])) * (count - 1)
    low, high = (np.take_along_axis(ordered, f(ranks).astype(int), 0) for f in (np.floor, np.ceil))
    return low + (ranks % 1) * (high - low)


def bootstrap_intervals(
    fit: Fit, quantity: str = "numbers", *, levels: float | Iterable[float] = DEFAULT_LEVELS
) -> pd.DataFrame:
    """Return the estimate of a variable of `vpa` or `lpa`, with bias-corrected intervals.

    Parameters
    ----------
    quantity
        A variable of the trace, such as ``"biomass"``, ``"f"`` or ``"recruitment"``.
    levels
        The share that each interval covers.

    Returns
    -------
    DataFrame
        A row for each year and class: ``estimate``, ``cv`` (the replicates' SD over it), and
        ``lower_50``, ``upper_50`` and so on. For the numbers of a VPA, ``pope_cv`` is the CV by
        Pope's (1972) formula, which takes each cohort's last F as known.

    Examples
    --------
    >>> bootstrap_intervals(fit, "biomass", levels=0.95)  # doctest: +SKIP
    """
    model, posterior = checked_bootstrap(fit), fit.posterior
    if not isinstance(quantity, str) or quantity not in posterior.data_vars:
        raise InputError(f"The fit has no {quantity!r}. {suggest(quantity, posterior.data_vars)}")
    estimate, values = fit.trace["estimate"].to_dataset()[quantity], fit.draws[quantity]
    size = abs(estimate).where(estimate != 0)
    columns: dict[str, Any] = {"estimate": estimate, "cv": values.std(axis=0, ddof=1) / size}
    if quantity == "numbers" and isinstance(model, VPA) and fit.data.replicates:
        catch = fit.data.by_class["catch"].sel(replicate=posterior["replicate"].values).sum("fleet")
        fishing = fit.trace["estimate"].to_dataset()["f_at_age"].values
        natural = model.life(fit.data).natural(slice(None, -1))
        spread = pope_variance(
            catch.values.var(axis=0, ddof=1), fishing, natural, fit.data.oldest, model.method
        )
        columns["pope_cv"] = np.sqrt(spread) / size
    for given in levels if isinstance(levels, Iterable) else [levels]:
        level = number("Each of levels", given, 0.01, 0.999)
        limits = bias_corrected(values, estimate.values, level)
        for side, limit in zip(("lower", "upper"), limits, strict=True):
            columns[f"{side}_{100 * level:g}"] = estimate.copy(data=limit)
    if not estimate.ndim:
        return pd.DataFrame([{name: float(value) for name, value in columns.items()}])
    return tidy(xr.Dataset(columns))


def checked_bootstrap(fit: Fit) -> VPA | LPA:
    """Return the fit's model, if the fit has replicates of a cohort analysis."""
    instance("fit", fit, Fit, "the result of vpa or lpa")
    if not isinstance(fit.model, VPA | LPA):
        raise InputError(f"fit must be from vpa or lpa, not a fit of {type(fit.model).__name__}.")
    if not has_replicates(fit):
        raise InputError(NO_REPLICATES)
    return fit.model


def has_replicates(fit: Fit) -> bool:
    """Say whether the draws of a cohort analysis are replicates, and not copies of its estimate."""
    return bool(np.count_nonzero(fit.posterior["replicate"]) >= FEWEST_REPLICATES)
