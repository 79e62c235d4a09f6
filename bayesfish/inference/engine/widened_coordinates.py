"""Coordinates in which the states' correlations are fixed, and only their SDs follow θ.

With δ the parameters' distance from their mode, and L the factor of the states' curvature there::

    x = x₀ + M·δ + L⁻ᵀ·(exp(W·δ) ⊙ z)
"""

from dataclasses import dataclass
from typing import Any

import numba
import numpy as np
from threadpoolctl import threadpool_limits

from bayesfish.inference.engine.banded_density import add, solve, solve_transposed
from bayesfish.inference.engine.compiled_density import Density, pointer
from bayesfish.inference.engine.marginal import Marginal
from bayesfish.inference.engine.whitening import Vector, around, call_density

_MANY_STATES = 500


@dataclass(frozen=True)
class Widened:
    """The parameters come first in a point, and then the states."""

    marginal: Marginal

    adaptation = "draw_diag"

    @property
    def has_no_funnel(self) -> bool:
        """Whether no SD of the states is estimated, so that longer steps are safe."""
        return not self.marginal.scales.any()

    @property
    def thin(self) -> int:
        """The SD of hundreds of states mixes slowly, so a run of the usual length would fail."""
        return 1 + bool(self.marginal.scales.any() and len(self.marginal.widening) > _MANY_STATES)

    def points(self, u: Vector) -> Vector:
        """Return the points of the original density."""
        own, rows = self.marginal, u.reshape(-1, u.shape[-1]).T
        with threadpool_limits(1):
            delta = own.spread @ rows[: len(own.spread)]
            states = np.exp(own.widening @ delta) * rows[len(delta) :]
            moved = own.along @ delta + own.mode.root @ states
        return (own.mode.point + moved.T).reshape(u.shape)

    @property
    def density(self) -> Density:
        own, mode, band = self.marginal, self.marginal.mode, self.marginal.mode.root.band
        order = np.append(np.flatnonzero(~mode.states), band.order)
        along, widening = own.along[order] @ own.spread, own.widening @ own.spread
        arrays = mode.point, order, mode.root.factor, along, along.T, widening, widening.T
        return around(mode.density, _density, arrays, mode.root.factor.shape)


def _density(size: int, u_: Any, gradient_: Any, logp_: Any, table_: Any) -> int:
    table, size = numba.carray(table_, (11,), np.int64), int(np.int64(size))
    n, p = table[9], size - table[9]
    u, gradient = numba.carray(u_, (size,)), numba.carray(gradient_, (size,))
    point = numba.carray(pointer(table[2]), (size,), np.float64).copy()
    order = numba.carray(pointer(table[3]), (size,), np.int64)
    factor = numba.carray(pointer(table[4]), (n, table[10]), np.float64)
    along = numba.carray(pointer(table[5]), (size, p), np.float64)
    along_across = numba.carray(pointer(table[6]), (p, size), np.float64)
    widening = numba.carray(pointer(table[7]), (n, p), np.float64)
    widening_across = numba.carray(pointer(table[8]), (p, n), np.float64)

    # Adding whole rows needs no reordered sums to run on vector units, so it rounds repeatably.
    moved, scale, log_jacobian = np.zeros(size), np.zeros(n), 0.0
    for k in range(p):
        add(scale, u[k], widening_across[k])
    for j in range(n):
        log_jacobian += scale[j]
        scale[j] = np.exp(scale[j])
        moved[p + j] = scale[j] * u[p + j]
    solve_transposed(factor, moved[p:])
    for k in range(p):
        add(moved, u[k], along_across[k])
    for i in range(size):
        point[order[i]] += moved[i]

    inner = np.full(size + 1, np.nan)
    at = np.int64(inner.ctypes.data)
    code = call_density(table[0], size, np.int64(point.ctypes.data), at, at + 8 * size, table[1])
    logp_[0], d_parameters = inner[size] + log_jacobian, np.zeros(p)
    for i in range(size):
        gradient[i] = inner[order[i]]
        add(d_parameters, gradient[i], along[i])
    solve(factor, gradient[p:])
    for j in range(n):
        gradient[p + j] *= scale[j]
        add(d_parameters, gradient[p + j] * u[p + j] + 1, widening[j])
    for k in range(p):
        gradient[k] = d_parameters[k]
    # The last use of the point, which must outlive the call.
    return code if len(point) else 1
