"""The curvature of a density in its states, which is banded, from its gradient alone.

A band is stored by column: entry [j, i] is that of row j + i.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import eigvals_banded
from scipy.linalg.lapack import dpbtrf, dtbtrs
from scipy.sparse import csr_array, vstack
from scipy.sparse.csgraph import reverse_cuthill_mckee

from bayesfish.inference.engine.compiled_density import Density
from bayesfish.inference.engine.whitening import Vector

STEP = 1e-5
_WEAKEST_TIE, _AT_A_TIME = 1e-7, 256
_DAMPINGS = np.append(0, np.geomspace(1e-10, 1e6, 17))
_FLATTEST = 1e-4


@dataclass(frozen=True)
class Band:
    """The states, in an order that keeps those that meet in the density within ``width``."""

    density: Density
    order: NDArray[np.int64]
    width: int

    @classmethod
    def of(cls, density: Density, point: Vector, states: NDArray[np.bool_]) -> Self:
        """Find which states meet, at a point that is nothing special."""
        if not (places := np.flatnonzero(states)).size:
            return cls(density, places, 1)
        point = point + 3e-3 * np.random.default_rng(0).standard_normal(len(point))
        gradient, parts = density(point)[1], []
        for some in np.array_split(places, -(-len(places) // _AT_A_TIME)):
            moved = density.at_each(point + STEP * (some[:, None] == np.arange(len(point))))[1]
            # Where the density fails, all states are taken to meet.
            parts.append(csr_array(np.nan_to_num(np.abs(moved - gradient), nan=1.0)[:, places]))
        ties = vstack(parts).tocoo()
        size = np.sqrt(ties.diagonal())
        ties.data = ties.data > _WEAKEST_TIE * size[ties.row] * size[ties.col]
        ties.eliminate_zeros()
        order = reverse_cuthill_mckee(csr_array(ties))
        rank = np.argsort(order)
        return cls(
            density, places[order], int(np.abs(rank[ties.row] - rank[ties.col]).max(initial=0)) + 1
        )

    @property
    def colours(self) -> int:
        """States this far apart meet no state in common, and can be moved together."""
        return min(2 * self.width - 1, len(self.order))

    @property
    def cells(self) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """The column and the offset of each entry that lies within the matrix."""
        n = len(self.order)
        column, offset = np.nonzero(np.add.outer(np.arange(n), np.arange(self.width)) < n)
        return column, offset

    def gradients(self, points: Vector) -> Vector:
        """Return the gradient in the states at each point."""
        return self.density.at_each(points)[1][:, self.order]

    def coloured(self, sizes: Vector | float) -> Vector:
        """Return colour × coordinate: a step of these sizes in the states of each colour."""
        steps = np.zeros((self.colours, len(self.density.start)))
        steps[np.arange(len(self.order)) % self.colours, self.order] = sizes
        return steps

    def curvature(self, point: Vector) -> Vector:
        """Return the band."""
        steps, (column, offset) = self.coloured(STEP), self.cells
        change = (self.gradients(point - steps) - self.gradients(point + steps)) / (2 * STEP)
        band = np.zeros((len(self.order), self.width))
        band[column, offset] = change[column % self.colours, column + offset]
        return band

    def negative_part(self, band: Vector, diagonal: Vector) -> float:
        """Return the share of this diagonal that a band must gain to have no negative curvature."""
        size = np.sqrt(diagonal)
        rows = np.minimum(np.add.outer(np.arange(len(band)), np.arange(self.width)), len(band) - 1)
        return max(-eigvals_banded((band / size[rows] / size[:, None]).T, lower=True)[0], 0.0)


def factor_of(band: Vector) -> Vector | None:
    """Return Cholesky's lower factor, or None if the band is no peak's."""
    factor, failed = dpbtrf(band.T, lower=True)
    return None if failed or not np.isfinite(factor[0]).all() else factor.T


@dataclass(frozen=True)
class Root:
    """L⁻ᵀ, a root of the states' covariance. It multiplies like a matrix of coordinate × state."""

    band: Band
    factor: Vector

    __array_ufunc__ = None

    @classmethod
    def of(cls, band: Band, curvature: Vector) -> Self:
        """Return that of a curvature, whose diagonal is raised if that is needed for a peak."""
        curvature = np.nan_to_num(curvature, posinf=0, neginf=0)
        diagonal = np.zeros(curvature.shape)
        diagonal[:, 0] = np.maximum(np.abs(curvature[:, 0]), _FLATTEST)
        for damping in _DAMPINGS:
            if factor_of(curvature + damping * diagonal) is not None:
                # Twice what is just enough leaves no direction nearly flat.
                factor = factor_of(curvature + 2 * damping * diagonal)
                return cls(band, np.sqrt(diagonal) if factor is None else factor)
        return cls(band, np.sqrt(diagonal))

    def __matmul__(self, z: Vector) -> Vector:
        moved = np.zeros((len(self.band.density.start), *z.shape[1:]))
        moved[self.band.order] = self._solved(z, "T")
        return moved

    def __rmatmul__(self, gradient: Vector) -> Vector:
        return self._solved(gradient[..., self.band.order].T, "N").T

    def _solved(self, right: Vector, form: str) -> Vector:
        return dtbtrs(self.factor.T, right, "L", form)[0] if right.size else right

    def covariance(self) -> Vector:
        """Return the covariance's entries within the band (Takahashi and others 1973)."""
        found, window = np.zeros(self.factor.shape), np.zeros((self.band.width,) * 2)
        for j in range(len(found) - 1, -1, -1):
            pivot, below = self.factor[j, 0], self.factor[j, 1:]
            window[1:, 1:] = window[:-1, :-1]
            found[j, 1:] = -(window[1:, 1:] @ below) / pivot
            found[j, 0] = (1 / pivot - below @ found[j, 1:]) / pivot
            window[0] = window[:, 0] = found[j]
        return found

    def probes(self) -> list[tuple[float, Vector]]:
        """Return weights and rows v, whose weighted sum of v·vᵀ is the covariance where it matters.

        The rows of a colour and of its columns of the covariance do it for a narrow band.
        """
        band, n = self.band, len(self.band.order)
        if 2 * band.colours >= n:
            return [(1.0, (self @ np.eye(n)).T)]
        covariance, (column, offset) = self.covariance(), band.cells
        sd, row = np.sqrt(covariance[:, 0]), column + offset
        own, others = band.coloured(sd), band.coloured(0.0)
        for one, other in ((column, row), (row, column)):
            others[one % band.colours, band.order[other]] = covariance[column, offset] / sd[one]
        return [(0.25, own + others), (-0.25, own - others)]
