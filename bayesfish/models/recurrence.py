"""The sampler's coordinates for a path of states, from one compiled smoother and no ``scan``.

Plain states form a funnel with the process SD, and plain process errors make a fished stock
unstable when it is run forward. So a path is written as its approximate posterior mean, given the
other parameters, plus scaled deviations. This is backward filtering and forward sampling (Carter
and Kohn 1994) used as a change of variables: a poor approximation costs efficiency, but leaves the
posterior as it is.

Evidence about the states comes by year as a ``precision``, the sum of 1/variance over the
observations, and an ``information``, the sum of value/variance.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pytensor.tensor as pt
from pytensor.gradient import DisconnectedType
from pytensor.graph.basic import Apply

from bayesfish.models.arrays import Array
from bayesfish.models.loop_op import LoopOp

type Vector = np.ndarray

# The random walk that gives the first guess is loose enough to follow the indices.
_GUESS_SD = 0.15


def guided_path(
    raw: Array,
    first: Array,
    sd: Array,
    dynamics: Callable[[Array], tuple[Array, Array]],
    precision: Array,
    information: Array,
    anchor: Array = 0.0,
) -> tuple[Array, Array]:
    """Turn the sampler's coordinates into a path that starts near ``first``, with its log Jacobian.

    ``dynamics`` takes a path and gives each state's expected successor and the slope of that. They
    are taken as linear about a first guess. Were they truly linear, ``raw`` would be exactly
    standard normal given the data. ``anchor`` is a further precision that holds each state to the
    guess, for a path with too little evidence to keep it where the line is good.
    """
    zeros = pt.zeros_like(raw)
    start = zeros[0].set(first)
    guess = _Smoother()(zeros + 1, start, np.array([_GUESS_SD]), precision, information, zeros)[0]
    expected, slope = dynamics(guess)
    offset = pt.concatenate([start[:1], (expected - slope * guess)[:-1]])
    slope = pt.concatenate([zeros[:1], slope[:-1]])
    evidence = precision + anchor, information + anchor * guess
    path, known, _ = _Smoother()(slope, offset, pt.stack([sd]), *evidence, raw)
    return path, -0.5 * pt.sum(pt.log(sd**-2 + known))


def look_ahead(sd: Array, precision: Array, information: Array) -> tuple[Array, Array]:
    """Return the evidence of this year and later ones on each state of a random walk."""
    zeros = pt.zeros_like(precision)
    _, known, pull = _Smoother()(zeros + 1, zeros, pt.stack([sd]), precision, information, zeros)
    return known, pull


def _smooth(
    slope: Vector, offset: Vector, sd: Vector, precision: Vector, information: Vector, raw: Vector
) -> tuple[Vector, Vector, Vector]:
    """Condition x[t] = slope[t]·x[t−1] + offset[t] + Normal(0, sd²) on the evidence.

    Return the path, and the precision and information that years from t on give of x[t] − offset.
    """
    n = len(raw)
    known, pull, path = np.empty(n), np.empty(n), np.empty(n)
    variance, later_known, later_pull = sd[0] ** 2, 0.0, 0.0
    for t in range(n - 1, -1, -1):
        known[t] = precision[t] + later_known
        pull[t] = information[t] - known[t] * offset[t] + later_pull
        carried = slope[t] / (1 + variance * known[t])
        later_known, later_pull = carried * slope[t] * known[t], carried * pull[t]
    x = 0.0
    for t in range(n):
        kept = 1 / (1 + variance * known[t])
        x = offset[t] + kept * (slope[t] * x + variance * pull[t])
        x = path[t] = x + np.sqrt(variance * kept) * raw[t]
    return path, known, pull


def _reverse(
    slope: Vector,
    offset: Vector,
    sd: Vector,
    raw: Vector,
    path: Vector,
    known: Vector,
    pull: Vector,
    d_path: Vector,
    d_known: Vector,
    d_pull: Vector,
) -> tuple[Vector, ...]:
    """Return the gradient with respect to the arguments of `_smooth`, undoing its loops in turn."""
    n = len(raw)
    d_slope, d_offset, d_raw = np.empty(n), np.empty(n), np.empty(n)
    d_precision, d_information, d_kept = np.empty(n), np.empty(n), np.empty(n)
    variance, d_variance, carried = sd[0] ** 2, 0.0, 0.0
    for t in range(n - 1, -1, -1):
        kept = 1 / (1 + variance * known[t])
        scale, before = np.sqrt(variance * kept), path[t - 1] if t else 0.0
        d_x = d_offset[t] = d_path[t] + carried
        d_slope[t], d_raw[t] = d_x * kept * before, d_x * scale
        d_information[t] = d_pull[t] + d_x * kept * variance
        d_kept[t] = d_x * (slope[t] * before + variance * pull[t] + scale * raw[t] / (2 * kept))
        d_variance += d_x * (kept * pull[t] + scale * raw[t] / (2 * variance))
        carried = d_x * kept * slope[t]
    by_known = by_pull = 0.0
    for t in range(n):
        kept = 1 / (1 + variance * known[t])
        d_slope[t] += kept * (2 * by_known * slope[t] * known[t] + by_pull * pull[t])
        by_kept = d_kept[t] + slope[t] * (by_known * slope[t] * known[t] + by_pull * pull[t])
        by_pull = d_information[t] = d_information[t] + by_pull * slope[t] * kept
        d_offset[t] -= by_pull * known[t]
        d_variance -= by_kept * kept**2 * known[t]
        by_known = d_known[t] + by_known * slope[t] ** 2 * kept - by_pull * offset[t]
        by_known = d_precision[t] = by_known - by_kept * kept**2 * variance
    return d_slope, d_offset, np.full(1, 2 * sd[0] * d_variance), d_precision, d_information, d_raw


class _Smoother(LoopOp):
    loop = staticmethod(_smooth)
    results = (pt.dvector,) * 3

    def infer_shape(self, node: Apply, shapes: Sequence[Any]) -> list[Any]:
        return [shapes[0]] * 3

    def pullback(self, inputs: Any, outputs: Any, cotangents: Any) -> list[Array]:
        zeros = pt.zeros_like(inputs[0])
        given = [zeros if isinstance(c.type, DisconnectedType) else c for c in cotangents]
        return _Reverse()(*inputs[:3], inputs[-1], *outputs, *given)


class _Reverse(LoopOp):
    loop = staticmethod(_reverse)
    results = (pt.dvector,) * 6

    def infer_shape(self, node: Apply, shapes: Sequence[Any]) -> list[Any]:
        return [shapes[i] for i in (0, 0, 2, 0, 0, 0)]
