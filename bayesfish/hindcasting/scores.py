"""Forecast scores, as functions of plain arrays of log values. Lower is better for all."""

import numpy as np
import scipy
from numpy.typing import NDArray
from scipy.special import logsumexp, ndtr

from bayesfish.processes.arrays import Array
from bayesfish.processes.error_laws import error_log_density, normal_scores

ADJUSTED_MASE_FLOOR = 0.1

BATCHES = 10
ALL_DRAWS = -1


def mase(errors: Array, naive_errors: Array, floor: float = 0.0) -> float:
    """Return the mean absolute error over that of the naive forecast (Hyndman and Koehler 2006).

    The errors are pooled before dividing. With ``floor`` the denominator is at least that, so that
    a flat series is not impossible to beat.
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        return float(np.mean(np.abs(errors)) / np.maximum(np.mean(np.abs(naive_errors)), floor))


def crps(observed: Array, draws: NDArray[np.float64]) -> NDArray[np.float64]:
    """Return E|X − y| − E|X − X′|/2 for predictive draws along the first axis.

    It is the unbiased estimate (Zamo and Naveau 2018), whatever the number of draws.
    """
    count = len(draws)
    ranks = 2 * np.arange(1, count + 1) - count - 1
    spread = np.tensordot(ranks, np.sort(draws, axis=0), 1) / (count * (count - 1))
    return np.abs(draws - observed).mean(axis=0) - spread


def log_score(
    observed: Array, mean: NDArray[np.float64], sd: Array, df: Array = None
) -> NDArray[np.float64]:
    """Return minus the log predictive density, which mixes a normal or a t for each draw."""
    return mixed_log_score(error_log_density(observed - mean, sd, df))


def mixed_log_score(log_density: NDArray[np.float64]) -> NDArray[np.float64]:
    """Return minus the log of the mean density, over the draws along the first axis."""
    return np.log(len(log_density)) - logsumexp(log_density, axis=0)


def mape(observed: Array, predicted: Array, pooled: bool = False) -> float:
    """Return the mean absolute error as a share of each natural-scale value, or of their mean."""
    size = np.abs(observed)
    with np.errstate(divide="ignore", invalid="ignore"):
        return float(np.mean(np.abs(predicted - observed) / (size.mean() if pooled else size)))


def predictive_cdf(
    observed: Array, mean: NDArray[np.float64], sd: Array, df: Array = None
) -> NDArray[np.float64]:
    """Return the predictive probability of a value below the observed one."""
    return ndtr(normal_scores(observed - mean, sd, df)).mean(axis=0)


def coverage(cdf: Array, level: float) -> float:
    """Return the share of observations inside the central predictive interval of this level."""
    return float(np.mean(np.abs(np.subtract(cdf, 0.5)) <= level / 2))


def stacking_weights(log_density: NDArray[np.float64]) -> NDArray[np.float64]:
    """Return the mix of models with the best log score, from observation × model log densities.

    See Yao and others (2018).
    """
    density = np.exp(log_density - log_density.max(axis=1, keepdims=True))
    models = density.shape[1]

    def loss(weights: NDArray[np.float64]) -> tuple[float, NDArray[np.float64]]:
        mixed = np.maximum(density @ weights, 1e-12)
        return -np.log(mixed).mean(), -(density / mixed[:, None]).mean(axis=0)

    result = scipy.optimize.minimize(
        loss,
        np.full(models, 1 / models),
        jac=True,
        method="SLSQP",
        bounds=[(0, 1)] * models,
        constraints={"type": "eq", "fun": lambda weights: weights.sum() - 1},
        options={"ftol": 1e-12, "maxiter": 1000},
    )
    # At the optimum no model's mean density ratio is above 1, whatever the solver reports.
    if -loss(result.x)[1].min() > 1 + 1e-3:
        raise RuntimeError(f"The stacking weights were not found: {result.message}")
    weights = np.where(result.x > 1e-6, result.x, 0.0)
    return weights / weights.sum()


def batches(draws: int) -> dict[int, NDArray[np.int64]]:
    """Return the rows of `ALL_DRAWS`, and of each batch. The batches give the Monte Carlo error."""
    rows = np.arange(draws)
    return {ALL_DRAWS: rows} | dict(enumerate(np.array_split(rows, min(BATCHES, draws // 2))))
