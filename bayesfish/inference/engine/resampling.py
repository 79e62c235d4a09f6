"""Draws of a posterior, from weighted draws of the prior that are too many to keep."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy.special import softmax

from bayesfish.errors import SamplingError
from bayesfish.models import Draws

EFFECTIVE_SHARE = 0.75
"""Batches are drawn until the effective size of those kept is this share of their number."""


def resampled(
    batch: Callable[[], tuple[Draws, NDArray[np.float64]]],
    count: int,
    most_batches: int,
    rng: np.random.Generator,
) -> Draws:
    """Return ``count`` draws, given batches of candidates with their log weights.

    Priority sampling (Duffield, Lund and Thorup 2007) keeps those whose weight over a uniform
    number is highest, and raises each weight to the bar that they passed. A draw that is then taken
    twice lies beside itself, so the effective sample size counts it once.
    """
    kept: Draws = {}
    keys = weights = shares = np.zeros(0)
    for _ in range(most_batches):
        draws, new = batch()
        keys = np.append(keys, new + rng.exponential(size=len(new)))
        best = np.sort(np.argsort(-keys)[:count])
        keys, weights = keys[best], np.append(weights, new)[best]
        kept = {name: np.concatenate([kept.get(name, x[:0]), x])[best] for name, x in draws.items()}
        if len(best):
            shares = softmax(np.maximum(weights, keys.min() if len(best) == count else -np.inf))
            if 1 / np.sum(shares**2) >= EFFECTIVE_SHARE * count:
                break
    if not len(shares):
        raise SamplingError("No stock from the priors agrees with the catches and the ranges.")
    chosen = np.searchsorted(np.cumsum(shares)[:-1], (np.arange(count) + rng.uniform()) / count)
    return {name: values[chosen] for name, values in kept.items()}
