"""A density in coordinates in which its normal approximation at the mode is a standard normal.

With hundreds of correlated parameters, warm-up has too few draws to learn the correlations, while
the curvature gives them in a second. It is a change of variables, so the posterior stays.

Given the parameters, a year's states bear only on those of nearby years. So with the states in the
order of time, the factor of the curvature is nearly a band, and its cost grows only with the years.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numba
import numpy as np
import scipy
from llvmlite import ir
from numba.extending import intrinsic
from numpy.typing import NDArray
from threadpoolctl import threadpool_limits

from bayesfish.errors import SamplingError
from bayesfish.inference.engine.compile_cache import stored_cfunc
from bayesfish.inference.engine.compiled_density import SIGNATURE, Density, pointer
from bayesfish.kernels.loops import compiled

type Vector = NDArray[np.float64]

_STEP = 1e-5
_ROUNDS = 12
_STEPS_A_ROUND = 80
# The sampler's scale is mostly logarithmic, so no direction is taken as wider than this.
_WIDEST_SD = 2.0
_SETTLED = 0.01
_SETTLED_SCALE = 0.05
_EM_PAIRS = 8
# A band is wide enough if no direction's SD is wrong by more than this factor.
_NARROWEST_BAND, _MOST_ERROR = 24, 1.25


@dataclass(frozen=True)
class Whitened:
    """The map from z to x for which ``factor @ (x − mode)[order] = z``, and the density of z.

    The factor is lower triangular. Past its first ``border`` columns, it has only ``band`` entries
    below the diagonal in each.
    """

    mode: Vector
    factor: Vector
    order: NDArray[np.int64]
    border: int
    band: int
    original: Density

    # Once whitened, only skewed coordinates are left to scale, and their draws show that best.
    adaptation = "draw_diag"

    @classmethod
    def at_mode(
        cls, density: Density, scales: Sequence[int] = (), times: Vector | None = None
    ) -> Self:
        """Search as `find_mode` does. ``times`` has each state's year, and −1 for a parameter."""
        size = len(density.start)
        times = np.full(size, -1.0) if times is None else times
        order, border, band = (
            np.argsort(times, kind="stable"),
            int((times < 0).sum()),
            _NARROWEST_BAND,
        )
        with threadpool_limits(1):
            mode, root = find_mode(density, density.start, scales)
            root = np.linalg.cholesky(root[order] @ root[order].T)
            factor = scipy.linalg.solve_triangular(root, np.eye(size), lower=True)
            while 2 * band < size - border:
                narrow = np.where(np.arange(size) < border, factor, np.triu(factor, -band))
                if np.abs(np.log(scipy.linalg.svdvals(narrow @ root))).max() < np.log(_MOST_ERROR):
                    return cls(mode, narrow, order, border, band, density)
                band = band * 3 // 2
        return cls(mode, factor, order, border, size, density)

    def points(self, z: Vector) -> Vector:
        """Return the points of the original density."""
        with threadpool_limits(1):
            rows = z.reshape(-1, len(self.mode))
            moves = scipy.linalg.solve_triangular(self.factor, rows.T, lower=True).T
        return self.mode + moves[:, np.argsort(self.order)].reshape(z.shape)

    @property
    def density(self) -> Density:
        size, border, band = len(self.mode), self.border, self.band
        # The entries in the order in which they are read: by column, then by row from the last.
        kept = np.tril(np.ones((size, size), dtype=bool), -1)
        kept &= np.triu(kept, -band) | (np.arange(size) < border)
        entries = np.append(self.factor.T[kept.T], self.factor[::-1][kept[::-1]])
        arrays = self.mode, 1 / np.diag(self.factor), entries, self.order.astype(np.int64)
        return around(self.original, _density, arrays, (len(entries), border, band))


def around(inner: Density, function: Any, arrays: Sequence[Any], sizes: Sequence[int]) -> Density:
    """Return a density in other coordinates, whose function calls that of ``inner``.

    Its table has the addresses of the inner function, the inner table and the arrays; then sizes.
    """
    arrays = [np.ascontiguousarray(array) for array in (inner.table, *arrays)]
    table = np.array([inner.function.address, *(a.ctypes.data for a in arrays), *sizes], np.int64)
    return Density(stored_cfunc(SIGNATURE, function), table, 0 * inner.start, (inner, *arrays))


def find_mode(density: Density, start: Vector, scales: Sequence[int] = ()) -> tuple[Vector, Vector]:
    """Return the mode, and a square root of the inverse curvature there.

    Each round of L-BFGS runs in coordinates whitened at the point that the last one reached.

    ``scales`` are the coordinates of random effects' SDs. With weak data the joint mode has such an
    SD and all its effects near zero, where the posterior has no mass. So they are left out of the
    search, and take a step of the EM algorithm after each round.
    """
    if not np.isfinite(density(start)[0]):
        raise SamplingError(
            "The model gives the data no probability at its starting point. The priors or fixed "
            "values probably make the data impossible."
        )
    point, root = start, 0.1 * np.eye(len(start))
    held = np.isin(range(len(start)), scales)
    apart = (held[:, None] | held) & ~np.eye(len(start), dtype=bool)
    for done in range(_ROUNDS):
        others = root * ~held[:, None]
        loss = objective(density, point, others, density(point)[0])
        found = scipy.optimize.minimize(
            loss, 0 * point, jac=True, method="L-BFGS-B", options={"maxiter": _STEPS_A_ROUND}
        )
        point = point + others @ found.x
        curvature, directions = scipy.linalg.eigh(np.where(apart, 0, _curvature(density, point)))
        root = directions / np.sqrt(np.maximum(np.abs(curvature), _WIDEST_SD**-2))
        change = _scale_step(density, point, root, held)
        if done and -found.fun < _SETTLED and np.abs(change).max() < _SETTLED_SCALE:
            break
        point = point + change
    return point, root


def _scale_step(density: Density, point: Vector, root: Vector, held: NDArray[np.bool_]) -> Vector:
    """Return the move of the scales that is best on average over the other coordinates' spread."""
    if not held.any():
        return 0 * point
    noise = np.random.default_rng(0).standard_normal((_EM_PAIRS, len(point))) @ root.T * ~held
    axes = np.eye(len(point))[:, held]
    around = [(origin, density(origin)[0]) for origin in point + np.vstack([noise, -noise])]
    losses = [objective(density, at, axes, level) for at, level in around if np.isfinite(level)]

    def total(z: Vector) -> tuple[float, Vector]:
        parts = [loss(z) for loss in losses]
        return sum(part[0] for part in parts), sum((part[1] for part in parts), 0 * z)

    within = [(-1, 1)] * int(held.sum())
    return axes @ scipy.optimize.minimize(total, np.zeros(len(within)), jac=True, bounds=within).x


def objective(
    density: Density, origin: Vector, root: Any, level: float
) -> Callable[[Vector], tuple[float, Vector]]:
    """Return how far the density at ``origin + root @ z`` is below a level, with its gradient."""

    def loss(z: Vector) -> tuple[float, Vector]:
        value, gradient = density(origin + root @ z)
        if not np.isfinite(value + gradient.sum()):
            # L-BFGS stops at an infinite value, but steps back from a large one.
            return 1e10 * (1 + float(z @ z)), 2e10 * z
        return level - value, -(gradient @ root)

    return loss


def _curvature(density: Density, point: Vector) -> Vector:
    steps = _STEP * np.eye(len(point))
    rows = np.array([density(point - step)[1] - density(point + step)[1] for step in steps])
    return np.nan_to_num(rows + rows.T, nan=0.0, posinf=0.0, neginf=0.0) / (4 * _STEP)


@intrinsic
def call_density(context: Any, address: Any, size: Any, a: Any, b: Any, c: Any, d: Any) -> Any:
    """Call the C function at an address, with a size and four more addresses."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        word, pointer = ir.IntType(64), ir.IntType(8).as_pointer()
        kind = ir.FunctionType(word, [word, *[pointer] * 4]).as_pointer()
        pointers = [builder.inttoptr(value, pointer) for value in values[2:]]
        return builder.call(builder.inttoptr(values[0], kind), [values[1], *pointers])

    return numba.int64(*[numba.int64] * 6), generate


@compiled
def _take_away(target: Vector, entries: Vector, at: int, by: float) -> int:
    """Whole rows need no reordered sums to run on vector units, so they round repeatably."""
    own = entries[at : at + len(target)]
    for i in range(len(target)):
        target[i] -= own[i] * by
    return at + len(target)


def _density(size: int, z_: Any, gradient_: Any, logp_: Any, table_: Any) -> int:
    n, table = np.int64(size), numba.carray(table_, (9,), np.int64)
    z, gradient = numba.carray(z_, (n,)), numba.carray(gradient_, (n,))
    mode = numba.carray(pointer(table[2]), (n,), np.float64)
    inverse = numba.carray(pointer(table[3]), (n,), np.float64)
    entries = numba.carray(pointer(table[4]), (table[6],), np.float64)
    order, border, band = numba.carray(pointer(table[5]), (n,), np.int64), table[7], table[8]
    left, point, inner, at = z.copy(), np.empty(n), np.full(n + 1, np.nan), np.int64(0)
    for j in range(n):
        by = left[j] * inverse[j]
        point[order[j]] = mode[order[j]] + by
        at = _take_away(left[j + 1 : n if j < border else j + 1 + band], entries, at, by)
    out = np.int64(inner.ctypes.data)
    code = call_density(table[0], n, np.int64(point.ctypes.data), out, out + 8 * n, table[1])
    logp_[0] = inner[n]
    for j in range(n):
        gradient[j] = inner[order[j]]
    for j in range(n - 1, -1, -1):
        gradient[j] = by = gradient[j] * inverse[j]
        at = _take_away(gradient[: min(j, border)], entries, at, by)
        at = _take_away(gradient[max(border, j - band) : j], entries, at, by)
    # The last use of the point, which must outlive the call.
    return code if len(point) else 1
