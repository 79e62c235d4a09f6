"""Coordinates in which the spread of the states follows the parameters.

An SD multiplies one term of the density by a number. The states' curvature is therefore a sum of
fixed bands, each times a curve in one parameter. The bands and the curves are measured here from
the density's gradient alone. For normal terms they are exact, and leave no funnel. Elsewhere they
only guide the sampler, whose posterior is exact in any case.
"""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import PchipInterpolator

from bayesfish.inference.engine import banded_density
from bayesfish.inference.engine.band import STEP, Band, factor_of
from bayesfish.inference.engine.compiled_density import Density
from bayesfish.inference.engine.marginal import Marginal
from bayesfish.inference.engine.whitening import Vector, around

# In a wider band, factoring costs more than it saves.
_WIDEST, _MOST_FOR_LOW_RANK = 8, 110
_KNOTS = np.linspace(-12, 12, 97)
"""Where each curve is tabulated, in SDs of its parameter."""
_NOTABLE, _MOSTLY_ONE_SIGN, _LEAST_PIVOT = 0.1, 0.6, 1e-3
_ENTANGLED, _LEAST_SHARE = 0.2, 3e-3


@dataclass(frozen=True)
class Moving:
    """The arrays and the sizes that `banded_density` reads."""

    original: Density
    arrays: tuple[Any, ...]
    sizes: tuple[int, ...]

    @property
    def adaptation(self) -> str:
        """The sampler's metric. With many coordinates, a low-rank one costs more than it saves."""
        return "low_rank" if len(self.original.start) <= _MOST_FOR_LOW_RANK else "diag"

    @classmethod
    def around(cls, marginal: Marginal) -> Self | None:
        """Return the coordinates, or None if the band is too wide or has no peak."""
        density, mode, states = marginal.mode.density, marginal.mode.point, marginal.mode.states
        if states.all() or not states.any():
            return None
        band = marginal.mode.root.band
        if band.width > _WIDEST:
            return None
        if (factor := factor_of(first := band.curvature(mode))) is None:
            return None
        sds = np.linalg.norm(marginal.spread, axis=1)
        parts = [(0, np.ones(len(_KNOTS)), first)]
        steps = sds[:, None] * np.eye(len(mode))[~states]
        for k, (change, negative) in sorted(_scales(steps, band, mode, first).items()):
            lift = negative * _sizes(change, first) * (negative > 1e-6)
            parts += [(k, *part) for part in _curves(steps[k], band, mode, change, lift)]
        owners, curves, bands = map(np.array, zip(*parts, strict=True))
        cubics = PchipInterpolator(np.arange(len(_KNOTS)), curves, axis=1).c.T
        pairs, pulls = _pulls(marginal, band, owners, bands, cubics[:, len(_KNOTS) // 2, 2])
        bands, order = bands.reshape(len(bands), -1), np.append(np.flatnonzero(~states), band.order)
        slope, spacing = marginal.along[band.order], sds[owners] * np.diff(_KNOTS)[0]
        least = _LEAST_PIVOT * factor[:, 0] ** 2
        arrays = mode, order, marginal.spread, slope, owners, spacing, cubics, least, bands, bands.T
        both_ways = np.array([pulls.ravel(), pulls.T.ravel()])
        sizes = *first.shape, *cubics.shape[:2], len(pairs)
        return cls(density, (*arrays, pairs, both_ways), sizes)

    @property
    def density(self) -> Density:
        return around(self.original, banded_density.density, self.arrays, (*self.sizes, 0))

    def points(self, u: Vector) -> Vector:
        """Return the points of the original density."""
        placing = around(self.original, banded_density.density, self.arrays, (*self.sizes, 1))
        return placing.at_each(u.reshape(-1, u.shape[-1]))[1].reshape(u.shape)


def _scales(
    steps: Vector, band: Band, mode: Vector, first: Vector
) -> dict[int, tuple[Vector, float]]:
    """Return the parameters that scale a term, given a step of one SD in each.

    Each has the change that its step makes in the curvature, and that change's negative part.
    Where two multiply the same term, as an SD and an autocorrelation do, their changes do not add
    up, and the sum can lose its peak. So only the one that is more nearly of one sign is kept.
    """
    found, kept = [], dict[int, tuple[Vector, float]]()
    for k, step in enumerate(steps):
        change = band.curvature(mode + step) - first
        if abs(_log_determinant(first + change) - _log_determinant(first)) > _NOTABLE:
            signed = np.sign(change[:, 0].sum()) * change
            found.append((band.negative_part(signed, _sizes(change, first)), k, change))
    for negative, k, change in sorted(own for own in found if own[0] <= _MOSTLY_ONE_SIGN):
        beyond_sum = (
            band.curvature(mode + steps[k] + steps[j]) - first - change - other
            for j, (other, _) in kept.items()
        )
        if all(np.linalg.norm(x) < _ENTANGLED * np.linalg.norm(change) for x in beyond_sum):
            kept[k] = change, negative
    return kept


def _sizes(change: Vector, first: Vector) -> Vector:
    """Return the size of a change at each state. The floor serves those that it barely touches."""
    return np.abs(change[:, 0]) + _LEAST_SHARE * first[:, 0]


def _curves(
    step: Vector, band: Band, mode: Vector, change: Vector, lift: Vector
) -> list[tuple[Vector, Vector]]:
    """Return the curves and bands of one of the `_scales`."""
    probe, points = np.zeros(len(mode)), mode + _KNOTS[:, None] * step
    probe[band.order] = STEP * np.random.default_rng(0).choice([-1, 1], len(change))
    curve = (band.gradients(points - probe) - band.gradients(points + probe)) @ probe[band.order]
    curve = (curve - curve[_KNOTS == 0]) / (curve[_KNOTS == 1] - curve[_KNOTS == 0])
    if not (known := np.isfinite(curve)).any():
        return []
    curve = np.interp(_KNOTS, _KNOTS[known], curve[known])
    # Far from the mode, the little negative curvature of one term would outweigh the others.
    lift = np.pad(lift[:, None], [(0, 0), (0, band.width - 1)])
    return [(curve, change), *[(np.hypot(curve, 1) - 1, lift)] * bool(lift.any())]


def _pulls(
    marginal: Marginal, band: Band, owners: Any, bands: Vector, slopes: Vector
) -> tuple[NDArray[np.int64], Vector]:
    """Return the gradients that draw the states to the data, or to each other, as an SD shrinks.

    Each is multiplied by a pair: a curve, and a parameter or else 1.
    """
    mode, at = marginal.mode.point, np.flatnonzero(~marginal.mode.states)
    sds, along = np.linalg.norm(marginal.spread, axis=1), marginal.along.T.copy()
    along[np.ix_(owners[1:], at)] = 0

    def at_and_along(point: Vector) -> Vector:
        up, down = (band.gradients(point + side * along) for side in (STEP, -STEP))
        return np.vstack([(up - down) / (2 * STEP), band.gradients(point[None])])

    found, first = dict[tuple[int, int], Vector](), at_and_along(mode)
    for k, m in zip(*np.unique(owners[1:], return_index=True), strict=True):
        change = at_and_along(mode + sds[k] * (np.arange(len(mode)) == at[k])) - first
        found |= {(m + 1, i): pull for i, pull in enumerate(change)}
        # The slope of the mode holds this much already.
        found[0, k] = -change[-1] * slopes[m + 1] / (sds[k] * np.diff(_KNOTS)[0])
    least = 1e-6 * np.sqrt(bands[0, :, 0])
    kept = {pair: pull for pair, pull in found.items() if (np.abs(pull) > least).any()}
    return np.array([*kept], np.int64).reshape(-1, 2), np.reshape(
        [*kept.values()], (-1, len(least))
    )


def _log_determinant(band: Vector) -> float:
    return np.nan if (factor := factor_of(band)) is None else 2 * np.log(factor[:, 0]).sum()
