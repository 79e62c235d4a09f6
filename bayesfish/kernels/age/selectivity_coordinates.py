"""The sampler's coordinates for a logistic curve whose rise lies below the ages that are sampled.

The data then say only that (first age − a50)/width is large enough. That leaves a wedge, whose
wall grows ever steeper towards its tip, and the sampler diverges there. So it moves
asinh((a50 − first age)/width), in which the wall is straight. The posterior stays as it is.
"""

from collections.abc import Mapping, Sequence

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bayesfish.kernels.graph_data import constant, indexer
from bayesfish.priors.parameters import Parameter
from bayesfish.processes.arrays import Array


def with_straight_walls(
    values: Array, places: Array, parameters: Sequence[Parameter], first_ages: Mapping[int, int]
) -> Array:
    """Return the parameters with those midpoints moved, and add the Jacobian to the model.

    ``places`` says where each of the curves' ``parameters`` is in ``values``.
    """
    if not first_ages:
        return values
    rows = [(age, *parameters[i].limits) for i, age in first_ages.items()]
    age, low, high = (
        constant(f"limb_{name}", column)
        for name, column in zip(("age", "low", "high"), np.transpose(rows), strict=True)
    )
    at = indexer("limb_at", places[list(first_ages)])
    share, width = (values[at] - low) / (high - low), values[at + 1]
    bottom, top = pt.arcsinh((low - age) / width), pt.arcsinh((high - age) / width)
    moved = bottom + share * (top - bottom)
    pm.Potential("limb_jacobian", pt.log(width * pt.cosh(moved) * (top - bottom)).sum())
    return values[at].set(age + width * pt.sinh(moved))
