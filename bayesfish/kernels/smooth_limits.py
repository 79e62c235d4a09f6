"""Smooth bends that the models' loops share."""

from math import exp, log1p

from bayesfish.kernels.loops import compiled


@compiled
def softplus(x: float) -> float:
    """Return log(1 + eˣ). Its slope is exp(x − softplus(x))."""
    return max(x, 0.0) + log1p(exp(-abs(x)))


@compiled
def floored(x: float, floor: float) -> tuple[float, float]:
    """Return `smooth_floor` of one number, and its slope."""
    if x >= floor:
        return x, 1.0
    share = 1 / (2 - x / floor)
    return floor * share, share * share
