"""Statistics of a series of residuals or estimates. NaN marks a missing value throughout."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from bayesfish.composition.proportions import Floats, as_floats
from bayesfish.errors import InputError

FEWEST_FOR_RUNS = 4
# Control-chart constants for ranges of two points: the upper limit, and the mean, in SDs.
_D4, _D2 = 3.267, 1.128
_BATCHES, _BATCH = 10, 1000


class Runs(NamedTuple):
    """The number of runs of one sign, the number expected, and the chance of so few."""

    runs: int
    expected: float
    p_value: float


def runs_test(residuals: ArrayLike) -> Runs:
    """Test whether residuals, in order of time, change sign too seldom (Wald and Wolfowitz 1940).

    With n₁ and n₂ of each sign, n in all and R runs: μ = 1 + 2n₁n₂/n,
    v = 2n₁n₂(2n₁n₂ − n)/(n²(n − 1)) and p = Φ((R − μ)/√v). Zeros have no sign and are left out.
    The p-value is NaN for three points or fewer. It is 0 if all have one sign, so that such a
    series fails after any adjustment.

    Examples
    --------
    >>> round(runs_test([1, 2, 1, 2, -1, -2, -1, -2, 1, 9]).p_value, 4)
    0.0246
    """
    values = _known("residuals", residuals)
    positive = values[values != 0] > 0
    n = len(positive)
    if n == 0:
        return Runs(0, np.nan, np.nan)
    runs = 1 + int(np.count_nonzero(np.diff(positive)))
    pairs = 2 * int(positive.sum()) * int((~positive).sum())
    expected = 1 + pairs / n
    if n < FEWEST_FOR_RUNS:
        return Runs(runs, expected, np.nan)
    if pairs == 0:
        return Runs(runs, expected, 0.0)
    variance = pairs * (pairs - n) / (n**2 * (n - 1))
    return Runs(runs, expected, float(special.ndtr((runs - expected) / np.sqrt(variance))))


def three_sigma_limit(residuals: ArrayLike) -> float:
    """Return 3σ, the distance from zero past which a residual is an outlier (Nelson 1982).

    Moving ranges below 3.267 times their mean are kept, and σ is their mean over 1.128. A range
    runs across a gap. Fewer than two points give NaN.

    Examples
    --------
    >>> round(three_sigma_limit([0, 1.128, 0]), 6)
    3.0
    """
    values = _known("residuals", residuals)
    return float(_three_sigma(values[None])[0]) if values.size > 1 else np.nan


def outlier_p_value(ratio: float, sd: ArrayLike) -> float:
    """Return the chance that the largest normal residual is this many times the three-sigma limit.

    The limit is itself a noisy estimate, so a right model often has a point beyond it. The chance
    is simulated, for independent residuals with these SDs.
    """
    spread, rng = _known("sd", sd), np.random.default_rng(0)
    beyond = 0
    for _ in range(_BATCHES):
        simulated = spread * rng.standard_normal((_BATCH, len(spread)))
        beyond += int((np.abs(simulated).max(axis=1) >= ratio * _three_sigma(simulated)).sum())
    return beyond / (_BATCHES * _BATCH)


def _three_sigma(rows: Floats) -> Floats:
    ranges = np.abs(np.diff(rows, axis=1))
    kept = ranges < _D4 * ranges.mean(axis=1, keepdims=True)
    return 3 * (ranges * kept).sum(axis=1) / np.maximum(kept.sum(axis=1), 1) / _D2


def rmse(residuals: ArrayLike) -> float:
    """Return √(Σr²/n), or NaN if there is no residual."""
    values = _known("residuals", residuals)
    return float(np.sqrt(np.mean(values**2))) if values.size else np.nan


def sdnr(standardised: ArrayLike) -> float:
    """Return the SD of standardised residuals about their mean, with denominator n − 1.

    It is near 1 if the stated errors are right (Francis 2011), and NaN for fewer than two points.
    """
    values = _known("standardised", standardised)
    return float(values.std(ddof=1)) if values.size > 1 else np.nan


def sdnr_p_value(standardised: ArrayLike) -> float:
    """Return the chance of so large an `sdnr` among independent standard normals."""
    freedom = len(_known("standardised", standardised)) - 1
    return float(special.chdtrc(freedom, freedom * sdnr(standardised) ** 2))


def holm(p_values: ArrayLike) -> Floats:
    """Return p-values adjusted for their number (Holm 1979). A NaN is not counted as a test.

    Examples
    --------
    >>> holm([0.04, 0.01, np.nan, 0.03])
    array([0.06, 0.03,  nan, 0.06])
    """
    p = as_series("p_values", p_values)
    if ((p < 0) | (p > 1)).any():
        raise InputError("p_values must lie from 0 to 1.")
    tests = np.count_nonzero(~np.isnan(p))
    # NaN sorts last.
    order = np.argsort(p)[:tests]
    adjusted = np.full(len(p), np.nan)
    adjusted[order] = np.minimum(np.maximum.accumulate(p[order] * np.arange(tests, 0, -1)), 1)
    return adjusted


def as_series(name: str, values: ArrayLike) -> Floats:
    """Return an argument as a one-dimensional array of finite numbers or NaN."""
    array = as_floats(name, values)
    if array.ndim != 1:
        raise InputError(f"{name} must be one series of numbers, not of shape {array.shape}.")
    return array


def _known(name: str, values: ArrayLike) -> Floats:
    array = as_series(name, values)
    return array[~np.isnan(array)]
