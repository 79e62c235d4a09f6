"""Coordinates for any program, found with no hint from the model."""

from typing import Any

import numpy as np
import pymc as pm
from numpy.typing import NDArray
from threadpoolctl import threadpool_limits

from bayesfish.inference.engine.compiled_density import Density
from bayesfish.inference.engine.convergence import MAX_MODE_DISTANCE
from bayesfish.inference.engine.marginal import Marginal
from bayesfish.inference.engine.moving_coordinates import Moving
from bayesfish.inference.engine.sampler import Coordinates
from bayesfish.inference.engine.widened_coordinates import Widened

# With more coordinates, a band that holds nearly all of them takes minutes to work through.
_MOST_FOR_BEST = 400


def states_of(program: pm.Model, density: Density, years: int) -> NDArray[np.bool_]:
    """Return which coordinates are states.

    A free variable is a state if the name of one of its dimensions ends in ``year``. So is one
    with no named dimensions that has a value for every year, or for all but one.
    """

    def is_state(name: str) -> bool:
        dims: Any = program.named_vars_to_dims.get(name)
        if dims:
            return any(str(dim).endswith("year") for dim in dims)
        return density.sizes[name] >= max(years - 1, 2)

    return np.repeat([is_state(name) for name in density.sizes], list(density.sizes.values()))


def marginal_of(program: pm.Model, density: Density, years: int, best: bool = False) -> Marginal:
    """Return the normal approximation of a program's posterior.

    The ``best`` is for use as it stands. Its band is wide, so it makes slower coordinates.
    """
    with threadpool_limits(1), np.errstate(all="ignore"):
        first = Marginal.of(density, states_of(program, density, years))
        best &= bool(first.scales.any()) and len(density.start) <= _MOST_FOR_BEST
        second = first.of_scales() if best else first
    return second if second.distance <= max(first.distance, MAX_MODE_DISTANCE) else first


def coordinates_around(marginal: Marginal) -> Coordinates:
    """Return coordinates in which the approximation is a standard normal."""
    with threadpool_limits(1), np.errstate(all="ignore"):
        return Moving.around(marginal) or Widened(marginal)
