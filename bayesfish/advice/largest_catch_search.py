"""The search for the largest catch that meets a condition."""

from collections.abc import Callable

import numpy as np

from bayesfish.errors import InputError

_GRID_POINTS = 40
_TOLERANCE = 1e-4


def largest_passing(meets: Callable[[float], bool], scale: float) -> float | None:
    """Return the largest value that meets a condition, which large enough values fail.

    A grid comes before the bisection because a very productive stock can overshoot and crash
    when lightly fished, so that small catches fail where larger ones pass.
    """
    top = 4 * scale
    for _ in range(60):
        if not meets(top):
            break
        top *= 2
    else:
        raise InputError("No catch is too large for this model: its step never limits the catch.")
    return largest_below(meets, top, _GRID_POINTS, _TOLERANCE)


def largest_below(
    meets: Callable[[float], bool], top: float, points: int, tolerance: float
) -> float | None:
    """Return the same to a relative tolerance, from a ``top`` that fails and a grid below it."""
    grid = np.linspace(top, 0, points + 1)
    passing = next((i for i in range(1, len(grid)) if meets(grid[i])), None)
    if passing is None:
        return None
    low, high = float(grid[passing]), float(grid[passing - 1])
    while high - low > tolerance * max(low, tolerance * top):
        middle = (low + high) / 2
        low, high = (middle, high) if meets(middle) else (low, middle)
    return low
