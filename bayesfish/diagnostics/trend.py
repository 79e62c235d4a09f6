"""A test for a linear trend in a series whose neighbouring years are alike."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from bayesfish.diagnostics.statistics import as_series
from bayesfish.errors import InputError

FEWEST_FOR_TREND = 6
_CORRELATIONS = np.linspace(-0.995, 0.995, 200)


class Trend(NamedTuple):
    """The change a year, its two-sided p-value, and the lag-1 correlation about the line."""

    slope: float
    p_value: float
    autocorrelation: float


def trend_test(values: ArrayLike, years: ArrayLike | None = None) -> Trend:
    """Test for a linear trend, with normal AR(1) errors of unknown correlation.

    Least squares and Kendall's τ assume independent years, and so find trends in smoothed
    estimates that have none. Plugging in an estimated correlation still finds too many in short
    series. So the generalised least-squares t-test is made at each correlation from −1 to 1, and
    its tail area is averaged over them by the restricted likelihood (Harville 1974).

    Parameters
    ----------
    values : array
        The series. With fewer than six values that are not NaN, the result is NaN.
    years : array, optional
        Rising whole years, which may have gaps. The default is one a value.

    Examples
    --------
    >>> trend_test([0.1, 0.0, 0.3, 0.3, 0.4, 0.6, 0.5, 0.8]).p_value < 0.01
    True
    """
    y = as_series("values", values)
    t = np.arange(len(y), dtype=float) if years is None else as_series("years", years)
    if t.shape != y.shape or (t % 1 != 0).any() or (np.diff(t) <= 0).any():
        raise InputError(f"years must be {len(y)} rising whole numbers, one for each value.")
    t, y = t[~np.isnan(y)], y[~np.isnan(y)]
    if len(y) < FEWEST_FOR_TREND:
        return Trend(np.nan, np.nan, np.nan)
    if np.ptp(y) == 0:
        return Trend(0.0, 1.0, np.nan)

    # Whiten the intercept, the year and the values at each correlation (Prais and Winsten 1954).
    columns = np.column_stack([np.ones(len(y)), t - t.mean(), (y - y.mean()) / np.ptp(y)])
    carried = np.pad(_CORRELATIONS[:, None] ** np.diff(t).astype(int), ((0, 0), (1, 0)))
    fresh = np.sqrt(1 - carried**2)
    white = (columns - carried[..., None] * np.roll(columns, 1, axis=0)) / fresh[..., None]
    # The triangle of a QR decomposition holds the slope, its precision and the residual norm.
    r = np.linalg.qr(white, mode="r")
    slope, freedom = r[:, 1, 2] / r[:, 1, 1], len(y) - 2
    intercept_norm, slope_norm, misfit = np.abs(r.diagonal(axis1=1, axis2=2)).T
    misfit = np.maximum(misfit, np.finfo(float).eps)

    weights = special.softmax(
        -np.log(fresh).sum(axis=1) - np.log(intercept_norm * slope_norm) - freedom * np.log(misfit)
    )
    statistic = slope * slope_norm / misfit * np.sqrt(freedom)
    tail = min(weights @ special.stdtr(freedom, sign * statistic) for sign in (1, -1))
    return Trend(
        float(weights @ slope * np.ptp(y)), float(min(2 * tail, 1)), float(weights @ _CORRELATIONS)
    )
