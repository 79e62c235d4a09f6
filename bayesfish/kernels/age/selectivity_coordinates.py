"""The sampler's coordinates for a logistic curve whose rise lies below the ages that are sampled.

The data then say only that (first age − a50)/width is large enough. That leaves a wedge, whose
wall grows ever steeper towards its tip, and the sampler diverges there. So it moves
asinh((a50 − first age)/width), in which the wall is straight. The posterior stays as it is.

A row of ``walls`` has the place of a midpoint, which its width follows; that age; and its limits.
"""

from math import asinh, cosh, log, sinh

from bayesfish.kernels.loops import Grid, allocating, compiled, slope


@compiled
def _midpoint(values: Grid, walls: Grid, i: int) -> tuple[float, float]:
    at, age, low, high = int(walls[i, 0]), walls[i, 1], walls[i, 2], walls[i, 3]
    share, width = (values[at] - low) / (high - low), values[at + 1]
    bottom, top = asinh((low - age) / width), asinh((high - age) / width)
    moved = bottom + share * (top - bottom)
    return age + width * sinh(moved), log(width * cosh(moved) * (top - bottom))


@allocating
def with_midpoints(straight: Grid, walls: Grid) -> tuple[Grid, float]:
    """Return the parameters with those midpoints moved, and the Jacobian."""
    values, total = straight.copy(), 0.0
    for i in range(len(walls)):
        values[int(walls[i, 0])], own = _midpoint(straight, walls, i)
        total += own
    return values, total


@compiled
def _weighed(straight: Grid, given: tuple[Grid, int, float]) -> float:
    midpoint, jacobian = _midpoint(straight, given[0], given[1])
    return given[2] * midpoint + jacobian


@allocating
def with_midpoints_back(straight: Grid, walls: Grid, d_values: Grid) -> None:
    for i in range(len(walls)):
        at = int(walls[i, 0])
        given = walls, i, d_values[at]
        d_values[at] = slope(_weighed, straight, at, given)
        d_values[at + 1] += slope(_weighed, straight, at + 1, given)
