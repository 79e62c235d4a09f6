"""Independent draws from weighted draws of a prior, by rejection."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from bayesfish.errors import SamplingError
from bayesfish.models import Draws

_MOST_CUT_OFF = 0.01


def accepted(
    batch: Callable[[], tuple[Draws, NDArray[np.float64]]],
    count: int,
    most_batches: int,
    rng: np.random.Generator,
) -> Draws:
    """Return ``count`` draws, given batches of candidates with their log weights.

    A candidate is accepted if its weight over a uniform number passes a bar. That is exact once no
    weight is above the bar, which rises until all but 1% of the total weight is below it.
    """
    kept: Draws = {}
    keys, weights, total = np.zeros(0), np.zeros(0), -np.inf
    for _ in range(most_batches):
        draws, new = batch()
        total = np.logaddexp.reduce(new, initial=total)
        keys = np.append(keys, new + rng.exponential(size=len(new)))
        best = np.sort(np.argsort(-keys)[:count])
        keys, weights = keys[best], np.append(weights, new)[best]
        kept = {name: np.concatenate([kept.get(name, x[:0]), x])[best] for name, x in draws.items()}
        if len(best) == count:
            above = np.exp(weights - total) - np.exp(keys.min() - total)
            if above[above > 0].sum() <= _MOST_CUT_OFF:
                return kept
    raise SamplingError(
        "Too few stocks from the priors agree with the catches and the stated ranges. Widen the "
        'priors, or fit with engine="program".'
    )
