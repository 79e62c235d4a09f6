"""Observed against predicted proportions at age or length."""

import math
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from bayesfish.inference import Fit
from bayesfish.plots.diagnostics.composition_tables import (
    Names,
    composition_table,
    each_composition,
    pooled_composition_table,
)
from bayesfish.plots.drawing import style
from bayesfish.plots.drawing.layout import WIDTH, Panels, Target
from bayesfish.plots.drawing.text import set_labels, set_title

_OBSERVED = "#C4C4C4"
_COLUMNS = 5
# The share of a year's cell that its proportions fill, across and up.
_FILLED = 0.9, 0.86


def compositions(
    fit: Fit, *, series: Names = None, components: Names = None, ax: Target = None
) -> Any:
    """Draw `composition_table` year by year: observed bars, and the prediction with its interval.

    Each composition is one panel. Its years run down each column, and all have the same scale.

    Parameters
    ----------
    series
        The fleets and series to draw; by default all.
    components
        Among ``"catch_ages"``, ``"discard_ages"``, ``"index_ages"``, ``"catch_lengths"`` and
        ``"index_lengths"``; by default all.
    ax
        Axes for each composition.

    Examples
    --------
    >>> compositions(fit, series="trawl", components="catch_ages")  # doctest: +SKIP
    """
    chosen = each_composition(composition_table(fit), series, components)
    heights = [0.75 + 0.58 * math.ceil(rows["year"].nunique() / _COLUMNS) for *_, rows in chosen]
    panels = Panels(ax, len(chosen), columns=1, size=(WIDTH, sum(heights)), heights=heights)
    for one, (title, unit, rows) in zip(panels.axes, chosen, strict=True):
        line = _draw_years(one, rows)
        set_title(one, title, 84)
        set_labels(one, unit, "Proportion")
    _legend(panels, line)
    return panels.result


def pooled_compositions(
    fit: Fit, *, series: Names = None, components: Names = None, ax: Target = None
) -> Any:
    """Draw `pooled_composition_table`, a panel for each. The arguments are as in `compositions`."""
    chosen = each_composition(pooled_composition_table(fit), series, components)
    panels = Panels(ax, len(chosen))
    for one, (title, unit, rows) in zip(panels.axes, chosen, strict=True):
        edges = _edges(rows["bin"].to_numpy())
        one.stairs(rows["observed"], edges, fill=True, color=_OBSERVED, linewidth=0)
        line = style.median_and_band(one, rows["bin"], rows, linewidth=1.3)
        one.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
        style.from_zero(one)
        set_title(one, title, 84 // panels.columns)
        set_labels(one, unit, "Proportion")
    _legend(panels, line)
    return panels.result


def _legend(panels: Panels, line: Any) -> None:
    predicted = (style.band_key(), line)
    panels.legend({"Observed": Patch(color=_OBSERVED), "Predicted, with 95% interval": predicted})


def _edges(bins: Any) -> Any:
    if len(bins) == 1:
        return bins + np.array([-0.5, 0.5])
    between = (bins[1:] + bins[:-1]) / 2
    return np.concatenate([[2 * bins[0] - between[0]], between, [2 * bins[-1] - between[-1]]])


def _draw_years(ax: Axes, table: pd.DataFrame) -> Any:
    """Draw each year in a cell of one axes. Fifty axes of their own take seconds to lay out.

    A cell is the data moved by a whole number of cell widths and heights.
    """
    bins, years = np.unique(table["bin"]), table.groupby("year")
    edges, rows = _edges(bins), math.ceil(years.ngroups / _COLUMNS)
    top = table[["observed", "median"]].max(axis=None)
    width, height = np.ptp(edges) / _FILLED[0], top / _FILLED[1]
    for i, (year, own) in enumerate(years):
        right, up = width * (i // rows), height * (rows - 1 - i % rows)
        values = own.set_index("bin")[["observed", "median", "lower", "upper"]].reindex(bins)
        values = values.clip(upper=height) + up
        ax.stairs(values["observed"], edges + right, baseline=up, fill=True, color=_OBSERVED, lw=0)
        line = style.median_and_band(ax, bins + right, values, linewidth=1.0)
        corner = (edges[-1] + right, up + 0.8 * height)
        ax.text(*corner, str(year), ha="right", va="top", fontsize=7.5, in_layout=False)

    columns = math.ceil(years.ngroups / rows)
    across = MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]).tick_values(bins[0], bins[-1])
    across = [tick for tick in across if edges[0] <= tick <= edges[-1]]
    level = float(f"{0.55 * top:.1g}")
    for axis, ticks, step, count in (
        (ax.xaxis, across, width, columns),
        (ax.yaxis, [0, level], height, rows),
    ):
        places = [tick + step * i for i in range(count) for tick in ticks]
        axis.set_ticks(places, [f"{tick:g}" for tick in ticks] * count)
    ax.tick_params(labelsize=7)
    ax.grid(visible=False)
    ax.hlines(height * np.arange(rows), edges[0], edges[0] + width * columns, "#DDDDDD", lw=0.5)
    ax.set(xlim=(edges[0], edges[-1] + width * (columns - 1)), ylim=(0, height * rows))
    return line
