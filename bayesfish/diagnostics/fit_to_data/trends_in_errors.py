"""Tests for a trend or a shift in errors that are known only through their posterior.

Estimated errors are smoothed by the fit, so their medians cannot be tested as if they were data.
But any statistic T of the true errors that has mean 0 and variance 1 under the model has a
posterior mean that varies among data sets with variance 1 − Var(T | data). So

    z = E(T | data) / √(1 − Var(T | data))

is near standard normal, however much of the pattern the fit could absorb. For normal errors it is
the score test of adding that pattern to the model.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from bayesfish.composition.proportions import Floats

FEWEST_ERRORS = 6
_SHORTEST_PERIOD = 3
_MOST_SHIFTS = 60
_SIMULATIONS = 20_000


class Trend(NamedTuple):
    """The posterior mean change for each unit of time, and its two-sided p-value."""

    slope: float
    p_value: float


class Shift(NamedTuple):
    """The position at which the new level starts, the posterior mean change and its p-value."""

    start: int
    size: float
    p_value: float


def surprise(statistic: Floats) -> Floats:
    """Return z for each column of draw × statistic values."""
    return statistic.mean(axis=0) / np.sqrt(_information(statistic))


def two_sided(z: float) -> float:
    """Return the chance that a standard normal is further from zero."""
    return float(2 * special.ndtr(-abs(z)))


def trend_test(errors: Floats, time: Floats) -> Trend:
    """Test draw × time errors for a straight-line trend. T is √(n − 1) times their correlation.

    Examples
    --------
    >>> time = np.arange(20.0)
    >>> errors = 0.1 * time + np.random.default_rng(1).normal(0, 0.1, (1000, 20))
    >>> slope, p_value = trend_test(errors, time)
    >>> round(slope, 2), p_value < 0.001
    (0.1, True)
    """
    centred = time - time.mean()
    z = surprise(_statistics(errors, _unit(centred[None])))[0]
    return Trend(float(errors.mean(axis=0) @ centred / (centred @ centred)), two_sided(z))


def shift_test(errors: Floats) -> Shift:
    """Test draw × time errors for a lasting change of level at any one time.

    The p-value is that of the largest |z| over all the times, by simulation.
    """
    count = errors.shape[1]
    starts = np.arange(_SHORTEST_PERIOD, count - _SHORTEST_PERIOD + 1)
    starts = starts[:: -(-len(starts) // _MOST_SHIFTS)]
    patterns = _unit((np.arange(count) >= starts[:, None]).astype(float))
    statistic = _statistics(errors, patterns)
    z = np.abs(surprise(statistic))

    variances, directions = np.linalg.eigh(patterns @ patterns.T - np.cov(statistic.T))
    noise = np.random.default_rng(0).standard_normal((_SIMULATIONS, len(starts)))
    simulated = noise * np.sqrt(np.maximum(variances, 0)) @ directions.T
    # Dropping the negative variances that Monte Carlo error gives has widened the others.
    simulated /= np.maximum(simulated.std(axis=0), np.finfo(float).tiny)
    p_value = float(np.mean(np.abs(simulated).max(axis=1) >= z.max()))
    start, mean = int(starts[z.argmax()]), errors.mean(axis=0)
    return Shift(start, float(mean[start:].mean() - mean[:start].mean()), p_value)


def _statistics(errors: Floats, patterns: Floats) -> Floats:
    return np.sqrt(errors.shape[1] - 1) * _unit(errors) @ patterns.T


def _unit(rows: Floats) -> Floats:
    centred = rows - rows.mean(axis=1, keepdims=True)
    length = np.linalg.norm(centred, axis=1, keepdims=True)
    return centred / np.where(length > 0, length, 1)


def _information(statistic: Floats) -> Floats:
    # Two standard errors of the variance keep Monte Carlo noise from passing for a finding.
    return np.maximum(1 - statistic.var(axis=0), 0) + 2 * np.sqrt(2 / len(statistic))
