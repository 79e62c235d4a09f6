"""The data of a stock."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from bayesfish.arguments import instance
from bayesfish.data import Stock
from bayesfish.plots.drawing import style
from bayesfish.plots.drawing.labels import with_unit
from bayesfish.plots.drawing.layout import Panels, Target
from bayesfish.plots.drawing.text import set_labels, set_title

BAR_REACH = 1.5
"""How far above the highest value an axis goes to show error bars."""

_HATCHES = ("", "////", "....", "\\\\\\\\", "xxxx")


def data(stock: Stock, *, ax: Target = None) -> Any:
    """Draw the catch by fleet, each index and any mean weight, from `Stock.to_frame`.

    An index with standard errors has bars for their 95% interval.

    Parameters
    ----------
    ax
        Axes for the catch, for each series, and for the mean weight if there is one.

    Examples
    --------
    >>> data(stock)[0].figure.savefig("data.png")  # doctest: +SKIP
    """
    instance("stock", stock, Stock, "the result of read_stock")
    # The table of a cohort analysis is by class, and this one is by year.
    table = Stock.to_frame(stock)
    series = [("index", name) for name in stock.series]
    series += [("mean_weight", "")] * (stock.mean_weight is not None)
    panels = Panels(ax, 1 + len(series))

    fleets = _draw_catch(panels.axes[0], stock)
    for one, (kind, name) in zip(panels.axes[1:], series, strict=True):
        rows = table[(table["kind"] == kind) & (table["name"] == name)]
        draw_observed(one, rows["year"], rows["value"], rows["se"].astype(float).fillna(0))
        set_title(one, name or "Mean weight in the catch", 84 // panels.columns)
        set_labels(one, y="Index" if kind == "index" else "Mean weight")
        style.from_zero(one, BAR_REACH * rows["value"].max())
    for one in panels.axes:
        style.year_ticks(one, stock.years[0], stock.index_years[-1])
    if len(fleets) > 1:
        panels.legend(fleets)
    return panels.result


def draw_observed(ax: Axes, year: pd.Series, value: pd.Series, log_sd: pd.Series) -> Any:
    """Draw observations with the 95% interval of their lognormal error."""
    spread = np.exp(1.96 * log_sd)
    ax.vlines(year, value / spread, value * spread, color=style.GREY, linewidth=0.6)
    return ax.plot(year, value, "o", color=style.INK, markersize=2.8, zorder=3)[0]


def _draw_catch(ax: Axes, stock: Stock) -> dict[str, Any]:
    edges = np.append(stock.years, stock.years[-1] + 1) - 0.5
    below, keys = np.zeros(len(stock.years)), dict[str, Any]()
    for i, (fleet, catch) in enumerate(
        zip(stock.fleets, stock.catch.fillna(0).values, strict=True)
    ):
        keys[fleet] = ax.stairs(
            below + catch,
            edges,
            baseline=below,
            fill=True,
            facecolor=style.line_style(i)["color"],
            hatch=_HATCHES[i % len(_HATCHES)],
            edgecolor="white",
            linewidth=0,
        )
        below = below + catch
    for year in stock.missing_catch_years:
        keys["Catch missing"] = ax.axvspan(
            year - 0.5, year + 0.5, color=style.GREY, alpha=0.3, lw=0
        )
    style.from_zero(ax)
    set_title(ax, "Catch (simulated)" if stock.simulated else "Catch")
    set_labels(ax, y=with_unit("Catch", stock.unit))
    return keys
