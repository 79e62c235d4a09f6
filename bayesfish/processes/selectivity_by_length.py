"""Selectivity by length. With P(l | a) the chance that a fish of age a has length l::

    s(a) = Σ P(l | a)·s(l)

The double normal is that of Stock Synthesis (Methot and Wetzel 2013): two half bells around a flat
top, which level off at the ``initial`` and ``final`` values.
"""

from typing import Annotated, ClassVar

from bayesfish.priors.settings import AS_TEXT, MayVary, VaryingPositive, checked_by
from bayesfish.priors.variation import varying_within
from bayesfish.processes.arrays import Array, library, logistic
from bayesfish.processes.selectivity import SELECTED, Curve, Midpoint

type _Share = Annotated[MayVary, checked_by(varying_within(SELECTED)), AS_TEXT]

_JOIN = 20.0
_LAST_TOP = 0.99


def double_normal(
    lengths: Array,
    peak: Array,
    ascending_sd: Array,
    descending_sd: Array,
    top: Array,
    final: Array,
    initial: Array = None,
) -> Array:
    """Return s(l) at the middles of the bins. With no ``initial``, the first limb is a plain bell.

    Examples
    --------
    >>> import numpy as np
    >>> double_normal(np.arange(10.0, 80, 10), 30, 10, 10, 0, 0.25).round(2)
    array([0.14, 0.61, 1.  , 1.  , 0.7 , 0.34, 0.25])
    """
    xp, after = library(peak, ascending_sd, descending_sd, top), peak + lengths[1] - lengths[0]
    falls = after + top * (_LAST_TOP * lengths[-1] - after)

    def limb(start: Array, sd: Array, edge: Array, level: Array) -> Array:
        here, there = (xp.expm1(-(((at - start) / sd) ** 2) / 2) for at in (lengths, edge))
        return 1 + here if level is None else 1 - (1 - level) * here / there

    def past(start: Array) -> Array:
        return logistic(_JOIN * (lengths - start) / (1 + xp.abs(lengths - start)))

    rising = limb(peak, ascending_sd, lengths[0], initial)
    falling = limb(falls, descending_sd, lengths[-1], final)
    return rising + past(peak) * (1 + past(falls) * (falling - 1) - rising)


class LengthCurve(Curve):
    """Base of the curves in length. They need the model's ``growth``."""


class LengthLogistic(LengthCurve):
    """s(l) = 1/(1 + exp(−(l − l50)/width)), divided by its largest value.

    Parameters
    ----------
    l50
        By default normal around half of L∞, with an SD of a quarter of it.
    width
        95% are selected at l50 + 2.94·width. By default lognormal around L∞/25, with
        ``log_sd=0.7``.
    """

    shape: ClassVar[str] = "length_logistic"
    l50: Midpoint = None
    width: VaryingPositive = None


class DoubleNormal(LengthCurve):
    """A dome in length: the double normal of Stock Synthesis (Methot and Wetzel 2013).

    Parameters
    ----------
    peak
        The length at which it reaches 1. By default ``Beta(2, 2)`` over the lengths.
    ascending_sd, descending_sd
        Of the two bells. By default lognormal with ``log_sd=0.7``, around L∞/10 and L∞/6.
    top
        The share of the lengths past the peak that are also fully selected. Default 0.
    final
        The selectivity of the longest fish. Default ``Uniform(0, 1)``.
    initial
        That of the shortest fish. By default it is whatever the bell gives them.
    """

    shape: ClassVar[str] = "double_normal"
    peak: VaryingPositive = None
    ascending_sd: VaryingPositive = None
    descending_sd: VaryingPositive = None
    top: _Share = None
    final: _Share = None
    initial: _Share = None
