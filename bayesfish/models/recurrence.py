"""First-order recurrences as single graph nodes, so that no model needs ``scan`` for them."""

from collections.abc import Callable, Sequence
from hashlib import sha256
from inspect import getsource
from typing import Any

import numpy as np
import pytensor.tensor as pt
from pytensor.graph.basic import Apply
from pytensor.graph.op import Op
from pytensor.link.numba.dispatch.basic import numba_njit, register_funcify_and_cache_key

from bayesfish.models.arrays import Array


class _VectorLoop(Op):
    """A loop over two vectors of one length, which numba compiles as it stands."""

    __props__ = ()
    loop: Callable[[np.ndarray, np.ndarray], np.ndarray]

    def make_node(self, first: Array, second: Array) -> Apply:
        inputs = [pt.as_tensor_variable(value).astype("float64") for value in (first, second)]
        return Apply(self, inputs, [pt.dvector()])

    def perform(self, node: Apply, inputs: Sequence[Any], outputs: Sequence[Any]) -> None:
        outputs[0][0] = self.loop(*inputs)

    def infer_shape(self, node: Apply, shapes: Sequence[Any]) -> list[Any]:
        return [shapes[0]]


class _Linear(_VectorLoop):
    @staticmethod
    def loop(slope: np.ndarray, offset: np.ndarray) -> np.ndarray:
        out = np.empty(len(offset))
        value = 0.0
        for t in range(len(offset)):
            value = slope[t] * value + offset[t]
            out[t] = value
        return out

    def pullback(self, inputs: Any, outputs: Any, cotangents: Any) -> list[Array]:
        adjoint = _Adjoint()(inputs[0], cotangents[0])
        return [adjoint * lagged(outputs[0]), adjoint]


class _Adjoint(_VectorLoop):
    """The transpose of `_Linear`: out[t] = offset[t] + slope[t+1]·out[t+1]."""

    @staticmethod
    def loop(slope: np.ndarray, offset: np.ndarray) -> np.ndarray:
        out = np.empty(len(offset))
        carried = 0.0
        for t in range(len(offset) - 1, -1, -1):
            out[t] = offset[t] + carried
            carried = slope[t] * out[t]
        return out

    def pullback(self, inputs: Any, outputs: Any, cotangents: Any) -> list[Array]:
        forward = _Linear()(inputs[0], cotangents[0])
        return [outputs[0] * lagged(forward), forward]


class _Information(_VectorLoop):
    """How precisely this year's and later data fix each state of a random walk."""

    @staticmethod
    def loop(precision: np.ndarray, variance: np.ndarray) -> np.ndarray:
        out = np.empty(len(precision))
        carried = 0.0
        for t in range(len(precision) - 1, -1, -1):
            out[t] = precision[t] + carried
            carried = out[t] / (1 + variance[t] * out[t])
        return out

    def pullback(self, inputs: Any, outputs: Any, cotangents: Any) -> list[Array]:
        kept = 1 / (1 + inputs[1] * outputs[0])
        adjoint = _Linear()(kept**2, cotangents[0])
        return [adjoint, (cotangents[0] - adjoint) * outputs[0] ** 2]


@register_funcify_and_cache_key(_VectorLoop)
def _compile(op: _VectorLoop, node: Apply, **kwargs: Any) -> tuple[Callable[..., Any], str]:
    return numba_njit(op.loop), sha256(getsource(op.loop).encode()).hexdigest()


def lagged(values: Array) -> Array:
    """Return the vector moved one place later, with a zero in front."""
    return pt.concatenate([[np.float64(0)], values[:-1]])


def linear_recurrence(slope: Array, offset: Array) -> Array:
    """Return y with y[0] = offset[0] and y[t] = slope[t]·y[t−1] + offset[t]."""
    return _Linear()(slope, offset)


def look_ahead(sd: Array, precision: Array, information: Array) -> tuple[Array, Array]:
    """Return what this year's and later data say of each state of a random walk with this ``sd``.

    Both the arguments and the results are, by year, a precision and a precision times a mean.
    """
    known = _Information()(precision, pt.full_like(precision, sd**2))
    return known, _Adjoint()(1 / (1 + sd**2 * known), information)


def guided_path(
    raw: Array, first: Array, sd: Array, precision: Array, information: Array
) -> tuple[Array, Array]:
    """Turn the sampler's coordinates into a path of log biomass; also give the log Jacobian.

    Were the path a random walk from ``first`` with steps of this ``sd``, seen with normal error,
    ``raw`` would be exactly standard normal given the data: this is backward filtering and forward
    sampling (Carter and Kohn 1994) used as a change of variables. The real dynamics differ, which
    costs some efficiency but leaves the posterior as it is. Plain states form a funnel with the
    SDs, and plain process errors make the fished stock unstable when it is run forward.

    Parameters
    ----------
    precision, information
        By year: the sum of 1/variance over the observations, and of value/variance.
    """
    known = _Information()(precision, pt.full_like(precision, sd**2))
    kept = 1 / (1 + sd**2 * known)
    origin = pt.zeros_like(raw)[0].set(first)
    pull = _Adjoint()(kept, information - known * origin)
    scale = sd * pt.sqrt(kept)
    return linear_recurrence(kept, origin + scale**2 * pull + scale * raw), pt.sum(pt.log(scale))
