"""Many parameters as one vector, in a graph that does not depend on which of them are fixed.

A model with hundreds of parameters would otherwise be compiled anew for nearly every choice of
priors.
"""

from collections.abc import Collection, Sequence
from math import erfc, exp, log1p, pi, sqrt
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pytensor.gradient import DisconnectedType, disconnected_type
from pytensor.graph.basic import Apply
from scipy.special import ndtri

from bayesfish.models.arrays import Array
from bayesfish.models.loop_op import LoopOp
from bayesfish.models.parameters import SOFTNESS, Parameter, constant, indexer, is_linear
from bayesfish.priors import Beta, HalfNormal, LogNormal, Normal, Prior

# These families are always in the graph, even with no member. A uniform prior needs no term.
_COMMON = (LogNormal(1, log_sd=1), Beta(1, 1), Normal(0, 1), HalfNormal(1))
_PROBIT, _EXPONENTIAL, _SOFTPLUS, _IDENTITY = range(4)


def add_packed(parameters: Sequence[Parameter], linear: Collection[int] = ()) -> Array:
    """Add the parameters to the current PyMC model, and return them on their natural scales.

    Those at the positions in ``linear`` are sampled on a linear scale, and not a logarithmic one.
    """
    at = [i for i, parameter in enumerate(parameters) if parameter.is_estimated]
    coordinates = [_coordinate(parameters[i], i in linear) for i in at]
    maps = constant("maps", np.reshape(coordinates, (-1, 4)))
    own, log_slope, _, _ = _Constrain()(pm.Flat("parameters_raw", shape=maps.shape[:1]), maps)
    density, priors = log_slope[0], [p.value for p in parameters if isinstance(p.value, Prior)]
    families = {prior.family: prior for prior in (*_COMMON, *priors)}
    families.pop("Uniform", None)
    for family, example in sorted(families.items()):
        members = {i: p for i, p in enumerate(priors) if p.family == family}
        table = np.reshape([p.constants for p in members.values()], (-1, len(example.constants)))
        constants = [constant(f"{family}_{i}", column) for i, column in enumerate(table.T)]
        values = own[indexer(f"{family}_at", list(members))]
        density += pt.sum(example.log_kernel(pt, values, *constants))
    pm.Potential("parameters_prior", density)
    fixed = [0.0 if parameter.is_estimated else parameter.value for parameter in parameters]
    return constant("fixed", fixed)[indexer("estimated", at)].set(own)


def _coordinate(parameter: Parameter, linear: bool) -> tuple[float, ...]:
    """Return the kind of map, and its a, b and c: the value is a + b·map(raw + c)."""
    (low, high), start = parameter.limits, parameter.start
    if np.isinf(low):
        return _IDENTITY, start, np.ptp(parameter.prior_quantile([0.16, 0.84])) / 2, 0
    if np.isfinite(high):
        # A selectivity often piles up at 1, which the logit would draw out into a long tail.
        return _PROBIT, low, high - low, ndtri((start - low) / (high - low))
    if linear or is_linear(parameter.value):
        return _SOFTPLUS, low, (start - low) / SOFTNESS, 1
    return _EXPONENTIAL, low, start - low, 0


def _constrain(raw: np.ndarray, maps: np.ndarray) -> tuple[np.ndarray, ...]:
    """Return the values, the sum of the logs of their slopes, and the derivatives of both."""
    values, total = np.empty(len(raw)), np.zeros(1)
    slopes, d_total = np.empty(len(raw)), np.empty(len(raw))
    for i in range(len(raw)):
        kind = maps[i, 0]
        stretch = SOFTNESS if kind == _SOFTPLUS else 1.0
        u = (raw[i] + maps[i, 3]) * stretch
        if kind == _PROBIT:
            value, log_slope, d_total[i] = erfc(-u / sqrt(2)) / 2, -u * u / 2, -u
        elif kind == _EXPONENTIAL:
            value, log_slope, d_total[i] = exp(u), u, 1.0
        elif kind == _SOFTPLUS:
            value = max(u, 0.0) + log1p(exp(-abs(u)))
            log_slope, d_total[i] = u - value, SOFTNESS * exp(-value)
        else:
            value, log_slope, d_total[i] = u, 0.0, 0.0
        values[i], total[0] = maps[i, 1] + maps[i, 2] * value, total[0] + log_slope
        slopes[i] = maps[i, 2] * exp(log_slope) * (1 / sqrt(2 * pi) if kind == _PROBIT else stretch)
    return values, total, slopes, d_total


class _Constrain(LoopOp):
    source = repr(SOFTNESS)
    loop = staticmethod(_constrain)
    results = (pt.dvector,) * 4

    def infer_shape(self, node: Apply, shapes: Sequence[Any]) -> list[Any]:
        return [shapes[0], (1,), shapes[0], shapes[0]]

    def connection_pattern(self, node: Apply) -> list[list[bool]]:
        return [[True, True, False, False], [False] * 4]

    def pullback(self, inputs: Any, outputs: Any, cotangents: Any) -> list[Array]:
        by_values, by_total = (
            pt.zeros_like(output) if isinstance(cotangent.type, DisconnectedType) else cotangent
            for output, cotangent in zip(outputs[:2], cotangents, strict=False)
        )
        return [by_values * outputs[2] + by_total[0] * outputs[3], disconnected_type()]
