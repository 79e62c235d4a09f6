"""The mode of the Laplace marginal, as in TMB (Kristensen and others 2016).

The joint mode of a state-space model is useless, since it runs to a process SD of zero. So for each
value of the parameters θ, the states x are integrated out by their normal approximation::

    log p(θ) ≈ log p(θ, x̂) − ½·log det H,   with H the curvature in x at their mode x̂

Only the density's gradient is needed. Its differences give the band of H, and its second
differences give the gradient of the determinant. Their number does not grow with the years.
"""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize

from bayesfish.inference.engine.band import STEP, Band, Root
from bayesfish.inference.engine.compiled_density import Density
from bayesfish.inference.engine.whitening import Vector, objective

_SECOND_DIFFERENCE = 1e-3
_INNER_ROUNDS, _INNER_STEPS, _INNER_SETTLED = 10, 60, 1e-3
_OUTER_STEPS, _HALVINGS, _OUTER_SETTLED = 200, 8, 1e-3
# Coordinates are mostly logarithmic, so one step goes no further than this.
_LONGEST_STEP = 1.5
_WIDEST_SD_IN_SEARCH, _WIDEST_SD = 2.0, 10.0
# The change in the log determinant, over one SD of a parameter, that is worth following; and
# the change that marks it as a scale.
_NOTABLE, _SCALE = 0.1, 0.7


@dataclass(frozen=True)
class Conditional:
    """The states' normal approximation, at one value of the parameters.

    Attributes
    ----------
    point, root
        With the states at their mode; and a root of their covariance.
    value
        The log of the Laplace marginal. It is minus infinity if the states have no clear peak.
    """

    point: Vector
    root: Root
    value: float

    @classmethod
    def near(cls, point: Vector, root: Root) -> Self:
        """Search from a point, in coordinates that each round whitens anew."""
        band, density = root.band, root.band.density
        value, settled = density(point)[0], not band.order.size
        for _ in range(_INNER_ROUNDS * (not settled)):
            if not np.isfinite(value):
                break
            point = _climbed(density, point, root, len(band.order), _INNER_SETTLED / 30)
            (value, gradient), root = density(point), Root.of(band, band.curvature(point))
            if settled := bool(np.linalg.norm(gradient @ root) < _INNER_SETTLED):
                break
        value -= np.log(root.factor[:, 0]).sum()
        return cls(point, root, value if settled and np.isfinite(value) else -np.inf)

    @classmethod
    def first(cls, band: Band, point: Vector) -> Self:
        """Search from a point of which nothing is known."""
        factor = np.zeros((len(band.order), band.width))
        factor[:, 0] = 10.0
        return cls.near(point, Root(band, factor))

    @property
    def density(self) -> Density:
        return self.root.band.density

    @property
    def states(self) -> NDArray[np.bool_]:
        return np.isin(np.arange(len(self.point)), self.root.band.order)

    def moved(self, change: Vector) -> "Conditional":
        """Return that at another point, where the states are only a guess."""
        return self.near(self.point + change, self.root)

    def slopes(self) -> tuple[Vector, Vector, Vector]:
        """Return the mode's slope in θ (coordinate × θ), and two parts of the marginal's gradient.

        They are that of the density, and that of the determinant.
        """
        gradient, axes = self.density(self.point)[1], _axes(~self.states)
        third = np.zeros(len(gradient))
        for weight, rows in self.root.probes():
            up, down = self._beside(_SECOND_DIFFERENCE * rows)
            third += weight * np.nan_to_num(up + down - 2 * gradient).sum(axis=0)
        along = axes + self.root @ (self._change(axes) @ self.root).T
        return along, gradient @ along, third @ along / (2 * _SECOND_DIFFERENCE**2)

    def curvature(self, along: Vector) -> Vector:
        """Return the density's curvature in θ, while the states follow their mode."""
        rows = -self._change(along) @ along
        return (rows + rows.T) / 2

    def _beside(self, steps: Vector) -> list[Vector]:
        return [self.density.at_each(self.point + side)[1] for side in (steps, -steps)]

    def _change(self, directions: Vector) -> Vector:
        """Return the gradient's slope along a direction for each parameter: θ × coordinate."""
        sizes = 10 * STEP * self.units
        up, down = self._beside((directions * sizes).T)
        return np.nan_to_num(up - down) / (2 * sizes[:, None])

    def spread(self, curvature: Vector, widest: float) -> Vector:
        """Return a root of the covariance of θ that goes with a curvature."""
        return self.units[:, None] * _root_of_inverse(
            curvature * np.outer(*[self.units] * 2), widest
        )

    @property
    def units(self) -> Vector:
        """A large change in each parameter: 1, unless its value shows that it is no logarithm."""
        return np.maximum(np.abs(self.point[~self.states]) / 20, 1.0)


@dataclass(frozen=True)
class Marginal:
    """The normal approximation of a posterior, around the mode of its Laplace marginal.

    Attributes
    ----------
    along, spread
        The slope in θ of the whole point, and a lower triangular root of the covariance of θ.
    widening
        State × θ: the slope of the log of each state's SD, given those after it in the band.
    scales
        The parameters that bear much on that spread, as SDs do.
    distance
        How far the search ended from the mode, in SDs. It is infinite if there is no peak.
    """

    mode: Conditional
    along: Vector
    spread: Vector
    widening: Vector
    scales: NDArray[np.bool_]
    distance: float

    @classmethod
    def of(cls, density: Density, states: NDArray[np.bool_]) -> Self:
        """Search from the model's starting point.

        A parameter that starts far off would drag the states with it, perhaps to a false peak. So
        the start is also tried with the parameters fitted to the states as they stand.
        """
        band, axes = Band.of(density, density.start, states), 0.1 * _axes(~states)
        starts = [density.start]
        if states.any() and not states.all():
            starts.append(_climbed(density, density.start, axes, axes.shape[1], _INNER_SETTLED))
        return cls._near(max((Conditional.first(band, at) for at in starts), key=lambda c: c.value))

    def of_scales(self) -> Self:
        """Return that in which all but the `scales` are integrated out, as in REML.

        An SD's own mode is otherwise too low, since it makes the other parameters' peak higher.
        """
        mode, states = self.mode, self.mode.states
        states[~mode.states] = ~self.scales
        band = Band(mode.density, np.flatnonzero(states), int(states.sum()))
        return self._near(mode.near(mode.point, Root.of(band, band.curvature(mode.point))))

    @classmethod
    def _near(cls, first: Conditional) -> Self:
        mode, states = _search(first), first.states
        along, own, tilt = mode.slopes()
        curvature = mode.curvature(along)
        bend, widening = np.zeros(curvature.shape), np.zeros((states.sum(), len(tilt)))
        spread = np.linalg.norm(mode.spread(curvature, _WIDEST_SD_IN_SEARCH), axis=1)
        for k in np.flatnonzero(np.abs(tilt) * spread > _NOTABLE):
            step = 0.05 * min(spread[k], abs(curvature[k, k]) ** -0.5)
            if np.isfinite((beside := mode.moved(step * along[:, k])).value):
                bend[k] = bend[:, k] = (tilt - beside.slopes()[2]) / step
                widening[:, k] = np.log(mode.root.factor[:, 0] / beside.root.factor[:, 0]) / step
        root = _lower_root(mode.spread(curvature + bend, _WIDEST_SD))
        is_peak = (np.linalg.eigvalsh(root.T @ (curvature + bend) @ root) > -0.5).all()
        distance = float(np.linalg.norm((own + tilt) @ root)) if is_peak else np.inf
        scales = np.abs(tilt) * np.linalg.norm(root, axis=1) > _SCALE
        return cls(
            mode, along, root, widening, scales, distance if mode.value > -np.inf else np.inf
        )


def _axes(chosen: NDArray[np.bool_]) -> Vector:
    return 1.0 * (np.arange(len(chosen))[:, None] == np.flatnonzero(chosen))


def _climbed(density: Density, point: Vector, root: Any, size: int, level: float) -> Vector:
    """Return where L-BFGS gets to along the columns of a root, as the slope falls to a level."""
    loss = objective(density, point, root, density(point)[0])
    options = {"maxiter": _INNER_STEPS, "gtol": level, "ftol": 0}
    return (
        point
        + root @ minimize(loss, np.zeros(size), jac=True, method="L-BFGS-B", options=options).x
    )


def _search(now: Conditional) -> Conditional:
    """Take Newton's steps in θ. The determinant's curvature is learnt from them on the way."""
    along, own, tilt = now.slopes()
    bend = np.zeros((len(tilt), len(tilt)))
    for _ in range(_OUTER_STEPS):
        root = now.spread(now.curvature(along) + bend, _WIDEST_SD_IN_SEARCH)
        step = root @ ((own + tilt) @ root)
        if not step @ (own + tilt) > _OUTER_SETTLED:
            break
        step /= max(np.abs(step / now.units).max() / _LONGEST_STEP, 1.0)
        for _halving in range(_HALVINGS):
            if (trial := now.moved(along @ step)).value > now.value:
                break
            step /= 3
        else:
            if not bend.any():
                break
            bend[:] = 0
            continue
        now, before = trial, tilt
        along, own, tilt = now.slopes()
        # The symmetric update of rank one, where it is safe.
        missed = before - tilt - bend @ step
        if abs(missed @ step) > 0.1 * np.linalg.norm(missed) * np.linalg.norm(step):
            bend += np.outer(missed, missed) / (missed @ step)
    return now


def _root_of_inverse(curvature: Vector, widest: float) -> Vector:
    """Return it with each curvature taken as positive, and no SD above ``widest``."""
    values, directions = np.linalg.eigh(
        np.nan_to_num(curvature + curvature.T, posinf=0, neginf=0) / 2
    )
    return directions / np.sqrt(np.maximum(np.abs(values), widest**-2))


def _lower_root(root: Vector) -> Vector:
    """Return the lower triangular root of the same covariance, without squaring its condition."""
    triangle = np.linalg.qr(root.T, mode="r").T
    return triangle * np.sign(np.diag(triangle))
