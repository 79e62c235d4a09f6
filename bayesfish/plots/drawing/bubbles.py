"""Values by year and by age or length, as circles of proportional area."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from bayesfish.plots.drawing import style

_POINTS_PER_INCH = 72
# What labels leave of a panel, since the layout is not settled until the figure is drawn.
_MARGIN = 0.6


def cell_points(ax: Axes, inches: tuple[float, float] | None, years: int, bins: int) -> float:
    """Return the diameter of a circle that about fills one year's and one bin's cell.

    Parameters
    ----------
    inches
        The panel's size with its labels, or None to measure the axes as they are.
    """
    size = (
        np.array(ax.bbox.size) / ax.figure.dpi if inches is None else np.subtract(inches, _MARGIN)
    )
    return float(_POINTS_PER_INCH * np.sqrt(size[0] / years * size[1] / bins))


def draw_bubbles(ax: Axes, year: pd.Series, bins: pd.Series, area: pd.Series, filled: bool) -> None:
    """Draw circles with areas in square points, as Matplotlib counts them."""
    look = _look(filled)
    ax.scatter(year, bins, area, fc=look["mfc"], ec=look["mec"], linewidths=look["mew"])


def bubble_key(area: float, filled: bool = True) -> Line2D:
    """Return the legend's sample of a circle."""
    return Line2D([], [], marker="o", linestyle="", markersize=np.sqrt(area), **_look(filled))


def bin_ticks(ax: Axes, bins: pd.Series) -> None:
    """Make the y axis span the ages or lengths."""
    values = np.unique(bins)
    margin = 0.8 * (np.diff(values).mean() if len(values) > 1 else 1)
    ax.set_ylim(values[0] - margin, values[-1] + margin)
    ax.yaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    ax.grid(visible=False)


def _look(filled: bool) -> dict[str, Any]:
    if filled:
        return {"mfc": (style.BLUE, 0.6), "mec": style.BLUE, "mew": 0.3}
    return {"mfc": "none", "mec": style.VERMILION, "mew": 0.7}
