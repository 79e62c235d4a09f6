"""Standard normal errors that are correlated along their last axis.

Each is split into what the earlier ones foretell and what is new. The new parts are independent,
so a density needs no matrix::

    in turn, AR(1):  x[k] = ρ·x[k−1] + √(1 − ρ²)·new[k]
    among equals:    x[k] = s·Σ x[earlier] + √(1 − k·ρ·s)·new[k],   s = ρ/(1 + (k − 1)·ρ)
"""

import numpy as np

from bayesfish.processes.arrays import Array, library
from bayesfish.processes.change_in_time import chain


def new_in_turn(x: Array, kept: Array) -> tuple[Array, Array]:
    """Return the new parts, and the SD that each had. ``kept`` is ρ, and 0 where a run starts."""
    xp = library(x, kept)
    before = xp.concatenate([xp.zeros_like(x[..., :1]), x[..., :-1]], axis=-1)
    spread = xp.sqrt(1 - kept**2)
    return (x - kept * before) / spread, spread


def new_among_equals(x: Array, rho: Array, earlier: Array) -> tuple[Array, Array]:
    """Return the same where all pairs of a run have one ρ, given how many come before in it."""
    xp = library(x, rho, earlier)
    sums, share = xp.cumsum(x, axis=-1) - x, rho / (1 + (earlier - 1) * rho)
    foretold = share * (sums - sums[..., xp.arange(earlier.shape[0]) - earlier])
    spread = xp.sqrt(1 - earlier * rho * share)
    return (x - foretold) / spread, spread


def in_turn(new: np.ndarray, kept: Array, before: Array = 0.0) -> np.ndarray:
    """Return the errors that have these new parts, going on from ``before``.

    Examples
    --------
    >>> in_turn(np.array([1.0, 0.0, 1.0]), np.array([0, 0.6, 0.6]))
    array([1.  , 0.6 , 1.16])
    """
    return chain(new * np.sqrt(1 - kept**2), kept, before)
