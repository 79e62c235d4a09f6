"""How one formula serves both NumPy and PyTensor, and the small ones that processes share."""

import sys
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit, gammaln, ndtr

type Array = Any
"""A NumPy array, a number or a PyTensor variable."""

type Draws = Mapping[str, NDArray[np.float64]]
"""Posterior variables by name. The first axis of each runs over all draws of all chains."""


def library(*values: Array) -> Any:
    """Return ``pytensor.tensor`` if any value is symbolic, and otherwise ``numpy``."""
    # It takes a second to import, and until then nothing can be symbolic.
    symbolic = getattr(sys.modules.get("pytensor.graph.basic"), "Variable", ())
    return sys.modules["pytensor"].tensor if any(isinstance(x, symbolic) for x in values) else np


def recur(
    step: Callable[..., Sequence[Array]],
    first: Sequence[Array],
    by_year: Sequence[Array],
    given: Mapping[str, Array],
) -> list[Array]:
    """Return each part of a state through the years, beginning with ``first``.

    ``step`` takes ``given``, the parts of the state, and the year's entry of each of ``by_year``.
    It returns the next state, and may use no other variable.

    Examples
    --------
    >>> recur(lambda given, x, gain: [given["kept"] * x + gain], [4.0], [[1, 2]], {"kept": 0.5})
    [array([4. , 3. , 3.5])]
    """
    if (pt := library(*first, *by_year, *given.values())) is np:
        states = [first]
        for now in zip(*by_year, strict=True):
            states.append(step(given, *states[-1], *now))
        return [np.array(part) for part in zip(*states, strict=True)]

    def inner(*all_of: Array) -> list[Array]:
        now, rest = all_of[: len(by_year)], all_of[len(by_year) :]
        state, own = rest[: len(first)], dict(zip(given, rest[len(first) :], strict=True))
        parts = zip(state, step(own, *state, *now), strict=True)
        return [old.type.filter_variable(new) for old, new in parts]

    inputs = ([pt.as_tensor(part) for part in own] for own in (by_year, first, given.values()))
    scan = sys.modules["pytensor"].scan
    later = scan(inner, *inputs, strict=True, return_updates=False, return_list=True)
    return [pt.concatenate([a[None], b]) for a, b in zip(first, later, strict=True)]


def log_gamma(x: Array) -> Array:
    """Return lnΓ(x)."""
    return gammaln(x) if (xp := library(x)) is np else xp.gammaln(x)


def normal_cdf(x: Array) -> Array:
    """Return the share of a standard normal that is below x."""
    return ndtr(x) if (xp := library(x)) is np else xp.erfc(-x / np.sqrt(2)) / 2


def logistic(x: Array) -> Array:
    """Return 1/(1 + exp(−x))."""
    return expit(x) if (xp := library(x)) is np else xp.sigmoid(x)


def exprel(x: Array) -> Array:
    """Return (eˣ − 1)/x, which is 1 at zero, with a gradient that is right there too."""
    xp = library(x)
    small = xp.abs(x) < 1e-4
    safe = xp.where(small, 1.0, x)
    return xp.where(small, 1 + x / 2 + x * x / 6, xp.expm1(safe) / safe)


def logrel(x: Array) -> Array:
    """Return log(1 + x)/x, likewise."""
    xp = library(x)
    small = xp.abs(x) < 1e-4
    safe = xp.where(small, 1.0, x)
    return xp.where(small, 1 - x / 2 + x * x / 3, xp.log1p(safe) / safe)


def smooth_floor(x: Array, floor: float) -> Array:
    """Return ``x`` untouched above ``floor``, and a positive value that tends to zero below it.

    The value and the slope are continuous. This is ADMB's ``posfun`` without its penalty.
    """
    xp = library(x)
    return xp.where(x >= floor, x, floor / (2 - xp.minimum(x, floor) / floor))


def normal_log_density(deviation: Array, sd: Array) -> Array:
    """Return the log density of a normal with mean zero."""
    return -0.5 * (deviation / sd) ** 2 - library(sd).log(sd) - 0.5 * np.log(2 * np.pi)
