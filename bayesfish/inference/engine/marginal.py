"""The mode of the Laplace marginal, as in TMB (Kristensen and others 2016).

The joint mode of a state-space model is useless, since it runs to a process SD of zero. So for each
value of the parameters θ, the states x are integrated out by their normal approximation::

    log p(θ) ≈ log p(θ, x̂) − ½·log det H,   with H the curvature in x at their mode x̂

Only the density's gradient is needed. Its differences give H, and its second differences along a
root of H⁻¹ give the gradient of the determinant.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize

from bayesfish.inference.engine.compiled_density import Density
from bayesfish.inference.engine.whitening import Vector, objective

_FIRST_DIFFERENCE, _SECOND_DIFFERENCE = 1e-5, 0.02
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
        With the states at their mode; and coordinate × state, a root of their covariance.
    value
        The log of the Laplace marginal. It is minus infinity if the states have no clear peak.
    """

    density: Density
    states: NDArray[np.bool_]
    point: Vector
    root: Vector
    value: float

    @classmethod
    def near(cls, density: Density, states: NDArray[np.bool_], point: Vector, root: Vector) -> Self:
        """Search from a point, in coordinates that each round whitens anew."""
        value, gradient = density(point)
        settled = not states.any()
        for _ in range(_INNER_ROUNDS * bool(states.any())):
            if not np.isfinite(value):
                break
            loss, first = objective(density, point, root, value), np.zeros(root.shape[1])
            options = {"maxiter": _INNER_STEPS, "gtol": _INNER_SETTLED / 30, "ftol": 0}
            point = (
                point + root @ minimize(loss, first, jac=True, method="L-BFGS-B", options=options).x
            )
            value, gradient = density(point)
            moved = density.at_each(point + _FIRST_DIFFERENCE * root.T)[1]
            curvature = (gradient - moved) @ root / _FIRST_DIFFERENCE
            root = root @ _root_of_inverse(curvature, 100.0)
            if settled := bool(np.linalg.norm(gradient @ root) < _INNER_SETTLED):
                break
        value += np.linalg.slogdet(root[states])[1]
        usable = settled and np.isfinite(value)
        return cls(density, states, point, root, value if usable else -np.inf)

    def moved(self, change: Vector) -> "Conditional":
        """Return that at another point, where the states are only a guess."""
        return self.near(self.density, self.states, self.point + change, self.root)

    def slopes(self) -> tuple[Vector, Vector, Vector]:
        """Return the mode's slope in θ (coordinate × θ), and two parts of the marginal's gradient.

        They are that of the density, and that of the determinant.
        """
        steps, gradient = _SECOND_DIFFERENCE * self.root.T, self.density(self.point)[1]
        up, down = (self.density.at_each(self.point + side)[1] for side in (steps, -steps))
        third = np.nan_to_num(up + down - 2 * gradient).sum(axis=0) / _SECOND_DIFFERENCE**2
        cross = np.nan_to_num(up - down)[:, ~self.states] / (2 * _SECOND_DIFFERENCE)
        along = np.eye(len(self.point))[:, ~self.states] + self.root @ cross
        return along, gradient @ along, third @ along / 2

    def curvature(self, along: Vector) -> Vector:
        """Return the density's curvature in θ, while the states follow their mode."""
        sizes = 10 * _FIRST_DIFFERENCE * self.units
        up, down = (self.density.at_each(self.point + s * (along * sizes).T)[1] for s in (1, -1))
        rows = np.nan_to_num(down - up) @ along / (2 * sizes[:, None])
        return (rows + rows.T) / 2

    def spread(self, curvature: Vector, widest: float) -> Vector:
        """Return a root of the covariance of θ that goes with a curvature."""
        return self.units[:, None] * _root_of_inverse(
            curvature * np.outer(*[self.units] * 2), widest
        )

    @property
    def units(self) -> Vector:
        """A large change in each parameter: 1, unless its value shows that it is no logarithm."""
        return np.maximum(np.abs(self.point[~self.states]) / 20, 1.0)

    @property
    def triangle(self) -> Vector:
        """The lower triangular root of the states' covariance."""
        return lower_root(self.root[self.states])


@dataclass(frozen=True)
class Marginal:
    """The normal approximation of a posterior, around the mode of its Laplace marginal.

    Attributes
    ----------
    along, spread
        The slope in θ of the whole point, and a lower triangular root of the covariance of θ.
    widening
        State × θ: the slope of the log of each state's SD, given the states before it.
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
        """Search from the model's starting point."""
        first = 0.1 * np.eye(len(states))[:, states]
        return cls._near(Conditional.near(density, states, density.start, first))

    def of_scales(self) -> Self:
        """Return that in which all but the `scales` are integrated out, as in REML.

        An SD's own mode is otherwise too low, since it makes the other parameters' peak higher.
        """
        mode, states = self.mode, self.mode.states.copy()
        states[~mode.states] = ~self.scales
        others = np.linalg.inv(self.spread)[:, ~self.scales]
        spread = self.along[:, ~self.scales] @ _root_of_inverse(others.T @ others, np.inf)
        return self._near(
            mode.near(mode.density, states, mode.point, np.hstack([mode.root, spread]))
        )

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
                widening[:, k] = np.log(np.diag(beside.triangle) / np.diag(mode.triangle)) / step
        root = lower_root(mode.spread(curvature + bend, _WIDEST_SD))
        is_peak = (np.linalg.eigvalsh(root.T @ (curvature + bend) @ root) > -0.5).all()
        distance = float(np.linalg.norm((own + tilt) @ root)) if is_peak else np.inf
        scales = np.abs(tilt) * np.linalg.norm(root, axis=1) > _SCALE
        return cls(
            mode, along, root, widening, scales, distance if mode.value > -np.inf else np.inf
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


def lower_root(root: Vector) -> Vector:
    """Return the lower triangular root of the same covariance, without squaring its condition."""
    triangle = np.linalg.qr(root.T, mode="r").T
    return triangle * np.sign(np.diag(triangle))
