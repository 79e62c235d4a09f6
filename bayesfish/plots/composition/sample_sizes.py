"""Effective sample size by year, beside the sampling behind it."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

from bayesfish.composition.schemes import WideRule, column_of, fleets_of, wide_intervals
from bayesfish.errors import InputError
from bayesfish.plots.drawing import style
from bayesfish.plots.drawing.layout import WIDTH, Panels, Target
from bayesfish.plots.drawing.text import set_labels, set_title

_REACH = 30
"""How many times the largest estimate the axis may go to, to show intervals."""

_MARKS: dict[str, dict[str, Any]] = {
    "Estimate and 95% interval": {"marker": "o", "color": style.BLUE},
    "Wide interval": {"marker": "o", "color": style.VERMILION, "markerfacecolor": "white"},
    "Bootstrap median": {"marker": "_", "color": style.INK, "markersize": 7},
    "Interval goes higher": {"marker": "^", "color": style.GREY},
    "No estimate": {"marker": "x", "color": style.INK},
}


def sample_size(
    estimates: pd.DataFrame, *, wide_rule: WideRule = "range", ax: Target = None
) -> Any:
    """Draw the result of `effective_sample_size`, with the numbers of landings and of fish.

    Parameters
    ----------
    wide_rule
        Which intervals to mark as wide: see `wide_intervals`.
    ax
        Three axes for each fleet: the estimates, the landings and the fish measured.

    Examples
    --------
    >>> sample_size(estimates)[0].figure.savefig("sample-size.png")  # doctest: +SKIP
    """
    names = ("ess", "median", "lower", "upper", "landings", "measured")
    table = pd.DataFrame({name: column_of(estimates, name) for name in names})
    if "year" not in table.index.names or table.empty:
        raise InputError("This plot is by year. Give effective_sample_size a table with years.")
    table["wide"] = wide_intervals(estimates, wide_rule).fillna(False).astype(bool)
    years = table.index.get_level_values("year")
    fleets = table.set_axis(years).groupby(fleets_of(estimates), sort=False)
    panels = Panels(ax, 3 * len(fleets), columns=1, size=(WIDTH, 5.2 * len(fleets)))
    if panels.figure is not None:
        panels.axes[0].get_subplotspec().get_gridspec().set_height_ratios(  # type: ignore[union-attr]
            [2.6, 1, 1] * len(fleets)
        )
    drawn = set()
    for i, (fleet, rows) in enumerate(fleets):
        sizes, landings, measured = panels.axes[3 * i : 3 * i + 3]
        drawn |= _draw_estimates(sizes, rows)
        set_title(sizes, fleet, 84)
        set_labels(sizes, y="Effective sample size")
        _draw_counts(landings, rows["landings"], "Landings")
        _draw_counts(measured, rows["measured"], "Fish measured")
    for one in panels.axes:
        style.year_ticks(one, years.min(), years.max())
    keys = {name: Line2D([], [], **_look(name)) for name in _MARKS if name in drawn}
    panels.legend(keys)
    return panels.result


def _draw_estimates(ax: Axes, rows: pd.DataFrame) -> set[str]:
    """Draw one fleet on a log axis, and return the kinds of mark that it needed."""
    known = rows[rows["ess"].notna()]
    bottom, top = 1.0, 100.0
    if len(known):
        bottom = known[["lower", "ess"]].min(axis=None) / 1.5
        top = min(1.5 * known[["upper", "ess"]].max(axis=None), _REACH * known["ess"].max())
    ax.set_yscale("log")
    ax.set_ylim(bottom, top)
    ax.yaxis.set_major_locator(LogLocator(subs=(1,) if top / bottom > 300 else (1, 2, 5)))
    ax.yaxis.set_minor_locator(NullLocator())
    ax.yaxis.set_major_formatter(FuncFormatter(style.tick_text))
    colours = np.where(known["wide"], style.VERMILION, style.BLUE).tolist()
    ax.vlines(known.index, known["lower"], known["upper"].clip(upper=top), colours, linewidth=1)
    heights = (
        known["ess"][~known["wide"]],
        known["ess"][known["wide"]],
        known["median"][known["median"] <= top],
        pd.Series(top, known.index[known["upper"] > top]),
        pd.Series(bottom, rows.index[rows["ess"].isna()]),
    )
    marks = {name: points for name, points in zip(_MARKS, heights, strict=True) if len(points)}
    for name, points in marks.items():
        ax.plot(points.index, points, label=name, clip_on=False, **_look(name))
    return set(marks)


def _draw_counts(ax: Axes, counts: pd.Series, label: str) -> None:
    ax.bar(counts.index, counts, width=0.7, color=style.GREY)
    ax.yaxis.set_major_locator(MaxNLocator(4, integer=True, steps=[1, 2, 5, 10]))
    style.from_zero(ax)
    set_labels(ax, y=label)


def _look(mark: str) -> dict[str, Any]:
    return {"linestyle": "", "markersize": 4.5} | _MARKS[mark]
