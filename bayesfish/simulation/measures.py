"""How far estimates are from the truth, on arrays of replicate × year."""

import warnings
from collections.abc import Callable

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import NDArray
from scipy import stats

type Table = NDArray[np.float64]

MEASURES = ("mre", "mare", "rrmse", "coverage")
_RESAMPLES = 400
_SHAPES = 4


def errors(estimate: Table, truth: Table, covered: Table) -> dict[str, float]:
    """Return each of `MEASURES` over all replicates and years, with its Monte Carlo error.

    That error is from resampling whole replicates, since one replicate's years err together.

    Examples
    --------
    >>> found = errors(np.array([[9.0], [13.0]]), np.array([[10.0], [10.0]]), np.array([[1], [0]]))
    >>> [round(found[name], 4) for name in MEASURES]
    [0.1, 0.2, 0.2236, 0.5]
    """
    count = len(truth)
    picks = np.random.default_rng(0).integers(count, size=(_RESAMPLES, count))
    picks = np.vstack([np.arange(count), picks])
    gap = estimate - truth
    relative = gap / np.where(truth == 0, np.nan, np.abs(truth))

    def over(summary: Callable[..., Table], values: Table) -> Table:
        # A quantity whose truth is always zero has no relative error.
        with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
            return summary(values[picks].reshape(len(picks), -1), axis=1)

    size = over(np.nanmean, np.abs(truth))
    each = (
        over(np.nanmedian, relative),
        over(np.nanmedian, np.abs(relative)),
        np.sqrt(over(np.nanmean, gap**2)) / np.where(size > 0, size, np.nan),
        over(np.nanmean, covered.astype(float)),
    )
    found = {}
    for name, values in zip(MEASURES, each, strict=True):
        found[name] = float(values[0])
        found[f"{name}_se"] = float(values[1:].std(ddof=1)) if count > 1 else np.nan
    return found


def uniformity_p_value(ranks: Table) -> float:
    """Return the p-value of Neyman's (1937) smooth test that ranks from 0 to 1 are uniform.

    Its four terms answer to a posterior's bias, width, skew and tails.

    Examples
    --------
    >>> even = np.linspace(0.005, 0.995, 100)
    >>> uniformity_p_value(even) > 0.99, uniformity_p_value(even**2) < 0.001
    (True, True)
    """
    terms = legendre.legvander(2 * ranks - 1, _SHAPES).mean(axis=0)[1:]
    statistic = len(ranks) * (terms**2) @ (2 * np.arange(1, _SHAPES + 1) + 1)
    return float(stats.chi2.sf(statistic, _SHAPES))
