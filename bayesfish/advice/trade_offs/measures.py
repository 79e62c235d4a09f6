"""The performance measures of Yamaguchi (2010), on arrays of run × year."""

import numpy as np
from numpy.typing import NDArray

type Table = NDArray[np.float64]

LIMITS = (0.5, 0.8, 1.2, 2.0)
CLASSES = ("under 0.5", "0.5 to 0.8", "0.8 to 1.2", "1.2 to 2", "2 or more")
_BAD_CASE = 5


def relative(values: Table | float, base: float) -> Table:
    """Return values over a base. Over a base of zero they have no meaning, and are NaN."""
    return np.divide(values, base if base > 0 else np.nan)


def class_shares(ratios: Table) -> Table:
    """Return the share of runs in each of `CLASSES`. A ratio on a limit is in the class above.

    Examples
    --------
    >>> class_shares(np.array([0.4, 0.8, 1.0, 2.5]))
    array([0.25, 0.  , 0.5 , 0.  , 0.25])
    """
    if np.isnan(ratios).any():
        return np.full(len(CLASSES), np.nan)
    return np.bincount(np.digitize(ratios, LIMITS), minlength=len(CLASSES)) / len(ratios)


def lowest(values: Table, today: float) -> float:
    """Return the 5th percentile of each run's minimum, as a percentage of today's value."""
    return float(100 * relative(np.percentile(values.min(axis=1), _BAD_CASE), today))


def yearly_change(yields: Table, today: float) -> Table:
    """Return each run's 100·Σ|Y[t] − Y[t−1]| / ΣY[t], where the first change is from ``today``.

    A year in which no run has any yield is a closure, and is left out with the year after it. If
    that leaves no year, the result is NaN. A run whose yield falls to zero for good has infinity.

    Examples
    --------
    >>> yearly_change(np.array([[12.0, 0, 30, 28]]), today=10)
    array([10.])
    """
    series = np.column_stack([np.full(len(yields), today), yields])
    fished = series.any(axis=0)
    if not (kept := fished[1:] & fished[:-1]).any():
        return np.full(len(yields), np.nan)
    change, total = np.abs(np.diff(series))[:, kept].sum(axis=1), yields[:, kept].sum(axis=1)
    return np.divide(100 * change, total, out=np.where(change > 0, np.inf, 0.0), where=total > 0)


def cv(values: Table) -> Table:
    """Return the SD over the mean along the first axis, in percent. It is NaN if all are zero."""
    with np.errstate(invalid="ignore"):
        # Taken from the first run, so that equal values give exactly zero.
        return 100 * (values - values[0]).std(axis=0, ddof=1) / values.mean(axis=0)


def unbeaten(one: Table, other: Table) -> NDArray[np.bool_]:
    """Return which points no other beats: none is as high on both measures, and higher on one.

    Examples
    --------
    >>> unbeaten(np.array([1, 2, 3, 3]), np.array([5, 3, 4, 4]))
    array([ True, False,  True,  True])
    """
    points = np.column_stack([one, other])
    gain = points[:, None] - points
    return ~((gain >= 0).all(axis=2) & (gain > 0).any(axis=2)).any(axis=0)
