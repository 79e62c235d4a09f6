"""A density in coordinates whose banded curvature is factored anew at every point.

With δ the parameters' distance from their mode, and each f a tabulated curve in one of them::

    H = Σ f·Hₖ = L·Lᵀ,   g = Σ f·Gₖ·(δ, 1),   x = x₀ + M·δ + H⁻¹·g + L⁻ᵀ·z

A band is stored by column: entry [j, i] is that of row j + i. A name that begins with ``d_`` is the
gradient of the log density in its namesake.
"""

from typing import Any

import numba
import numpy as np

from bayesfish.inference.engine.compiled_density import pointer
from bayesfish.inference.engine.whitening import call_density
from bayesfish.kernels.loops import Grid, compiled


@compiled
def _curves(delta: Grid, owners: Grid, cubics: Grid, spacing: Grid, f: Grid, slope: Grid) -> None:
    """Fill in each curve's value and slope. It is level beyond its table, and the first is 1."""
    f[0], pieces = 1.0, cubics.shape[1]
    for j in range(1, len(f)):
        place = delta[owners[j]] / spacing[j] + pieces / 2
        within = 0 < place < pieces
        piece = int(place) if within else (pieces - 1) * (place > 0)
        t, c = place - piece if within else 1.0 * (place > 0), cubics[j, piece]
        f[j] = ((c[0] * t + c[1]) * t + c[2]) * t + c[3]
        slope[j] = within * ((3 * c[0] * t + 2 * c[1]) * t + c[2]) / spacing[j]


@compiled
def _factor(band: Grid, least: Grid, lifted: Grid) -> float:
    """Put Cholesky's factor in the band's place, and return minus its log determinant.

    A smooth floor keeps each pivot positive, and ``lifted`` gets the floor's slope.
    """
    total = 0.0
    for j in range(len(band)):
        reach, pivot, lifted[j] = min(band.shape[1], len(band) - j), band[j, 0], 1.0
        if pivot < least[j]:
            share = 1 / (2 - pivot / least[j])
            pivot, lifted[j] = least[j] * share, share * share
        if not pivot > 0:
            return np.nan
        band[j, 0] = np.sqrt(pivot)
        total -= np.log(band[j, 0])
        for i in range(1, reach):
            band[j, i] /= band[j, 0]
        for i in range(1, reach):
            for k in range(i, reach):
                band[j + i, k - i] -= band[j, i] * band[j, k]
    return total


@compiled
def _factor_back(factor: Grid, lifted: Grid, d: Grid) -> None:
    """Turn the gradient in the factor into that in the band."""
    for j in range(len(factor) - 1, -1, -1):
        reach = min(factor.shape[1], len(factor) - j)
        for i in range(1, reach):
            own = 0.0
            for k in range(i, reach):
                own += d[j + i, k - i] * factor[j, k]
                d[j, k] -= d[j + i, k - i] * factor[j, i]
            d[j, i] -= own
        for i in range(1, reach):
            d[j, i] /= factor[j, 0]
            d[j, 0] -= d[j, i] * factor[j, i]
        d[j, 0] *= lifted[j] / (2 * factor[j, 0])


@compiled
def solve(factor: Grid, x: Grid) -> None:
    for j in range(len(x)):
        x[j] /= factor[j, 0]
        for i in range(1, min(factor.shape[1], len(x) - j)):
            x[j + i] -= factor[j, i] * x[j]


@compiled
def solve_transposed(factor: Grid, x: Grid) -> None:
    for j in range(len(x) - 1, -1, -1):
        for i in range(1, min(factor.shape[1], len(x) - j)):
            x[j] -= factor[j, i] * x[j + i]
        x[j] /= factor[j, 0]


@compiled
def add(total: Grid, by: float, part: Grid) -> None:
    for i in range(len(total)):
        total[i] += by * part[i]


def density(size: int, u_: Any, gradient_: Any, logp_: Any, table_: Any) -> int:
    """The table is that of `Moving`. If its last entry is 1, the point goes in for the gradient."""
    table = numba.carray(table_, (20,), np.int64)
    n, width, count, pieces, terms, only_point = table[14:]
    size, p = int(np.int64(size)), np.int64(size) - n
    u, gradient = numba.carray(u_, (size,)), numba.carray(gradient_, (size,))
    point = numba.carray(pointer(table[2]), (size,), np.float64).copy()
    order = numba.carray(pointer(table[3]), (size,), np.int64)
    spread = numba.carray(pointer(table[4]), (p, p), np.float64)
    along = numba.carray(pointer(table[5]), (n, p), np.float64)
    owners = numba.carray(pointer(table[6]), (count,), np.int64)
    spacing = numba.carray(pointer(table[7]), (count,), np.float64)
    cubics = numba.carray(pointer(table[8]), (count, pieces, 4), np.float64)
    least = numba.carray(pointer(table[9]), (n,), np.float64)
    bands = numba.carray(pointer(table[10]), (count, n * width), np.float64)
    bands_across = numba.carray(pointer(table[11]), (n * width, count), np.float64)
    pairs = numba.carray(pointer(table[12]), (terms, 2), np.int64)
    both = numba.carray(pointer(table[13]), (2, terms * n), np.float64)
    pulls, pulls_across = both[0].reshape(terms, n), both[1].reshape(n, terms)

    delta, d_delta, lifted = np.zeros(p + 1), np.zeros(p + 1), np.zeros(n)
    delta[p], pull, by_term = 1.0, np.zeros(n), np.zeros(terms)
    f, slope, d_f = np.zeros(count), np.zeros(count), np.zeros(count)
    x, flat, d_flat = u[p:].copy(), np.zeros(n * width), np.zeros(n * width)
    band, d_band = flat.reshape(n, width), d_flat.reshape(n, width)
    for k in range(p):
        for i in range(k + 1):
            delta[k] += spread[k, i] * u[i]
        point[order[k]] += delta[k]
    _curves(delta, owners, cubics, spacing, f, slope)
    for m in range(count):
        add(flat, f[m], bands[m])
    log_jacobian = _factor(band, least, lifted)
    if not np.isfinite(log_jacobian):
        logp_[0] = np.nan
        return 4
    for t in range(terms):
        add(pull, f[pairs[t, 0]] * delta[pairs[t, 1]], pulls[t])
    solve(band, pull)
    add(x, 1.0, pull)
    solve_transposed(band, x)
    for j in range(n):
        moved = x[j]
        for k in range(p):
            moved += along[j, k] * delta[k]
        point[order[p + j]] += moved
    if only_point:
        for i in range(size):
            gradient[i] = point[i]
        return 0

    inner, d_z = np.full(size + 1, np.nan), gradient[p:]
    at = np.int64(inner.ctypes.data)
    code = call_density(table[0], size, np.int64(point.ctypes.data), at, at + 8 * size, table[1])
    logp_[0] = inner[size] + log_jacobian
    # Adding whole rows needs no reordered sums to run on vector units, so it rounds repeatably.
    for j in range(n):
        d_z[j] = inner[order[p + j]]
        add(d_delta[:p], d_z[j], along[j])
    solve(band, d_z)
    d_pull = d_z.copy()
    solve_transposed(band, d_pull)
    for j in range(n):
        add(by_term, d_pull[j], pulls_across[j])
        for i in range(min(width, n - j)):
            d_band[j, i] = -x[j + i] * d_z[j] - d_pull[j + i] * pull[j]
        d_band[j, 0] -= 1 / band[j, 0]
    _factor_back(band, lifted, d_band)
    for i in range(n * width):
        add(d_f, d_flat[i], bands_across[i])
    for t in range(terms):
        d_f[pairs[t, 0]] += by_term[t] * delta[pairs[t, 1]]
        d_delta[pairs[t, 1]] += by_term[t] * f[pairs[t, 0]]
    for m in range(1, count):
        d_delta[owners[m]] += d_f[m] * slope[m]
    for k in range(p):
        gradient[k] = 0.0
        for i in range(k + 1):
            gradient[i] += spread[k, i] * (d_delta[k] + inner[order[k]])
    # The last use of the point, which must outlive the call.
    return code if len(point) else 1
