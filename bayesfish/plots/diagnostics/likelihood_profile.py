"""A likelihood profile by component."""

from collections.abc import Sequence
from typing import Any

import pandas as pd
from matplotlib.axes import Axes

from bayesfish.arguments import instance
from bayesfish.diagnostics import Profile
from bayesfish.diagnostics.fit_to_data.series import series_label
from bayesfish.diagnostics.refits.likelihood_profile import NOTABLE, TOTAL
from bayesfish.plots.drawing import style
from bayesfish.plots.drawing.labels import with_unit
from bayesfish.plots.drawing.layout import Panels, Target
from bayesfish.plots.drawing.text import set_labels

CHANGE = "Mean −log likelihood, less its minimum"


def profile(result: Profile, *, by_series: bool = False, ax: Target = None) -> Any:
    """Draw `Profile.table` in two panels: each component's change, and that scaled to 0–1.

    The values are posterior means. The scaled panel leaves out any component that changes by less
    than its Monte Carlo error can explain.

    Parameters
    ----------
    by_series
        Whether to draw `Profile.by_series` instead.
    """
    instance("result", result, Profile, "the result of bayesfish.profile")
    table = lines_of(result, by_series)
    panels = Panels(ax, 2, size=(8.0, 3.4))
    order, groups = list(table["component"].unique()), table.groupby("component")
    keys = draw_components(panels.axes[0], table, "change", order)
    real = groups["change"].transform("max") > 4 * groups["mc_error"].transform("max")
    draw_components(panels.axes[1], table[real], "scaled", order)
    if not real.any():
        place = panels.axes[1].transAxes
        panels.axes[1].text(0.5, 0.5, "All within Monte Carlo error", ha="center", transform=place)
        panels.axes[1].set_xlim(panels.axes[0].get_xlim())
    known = result.original.posterior.get(result.parameter)
    label = with_unit(result.parameter, "" if known is None else known.attrs.get("units", ""))
    set_labels(panels.axes[0], label, CHANGE)
    set_labels(panels.axes[1], label, "The same, scaled to 0–1")
    panels.legend(keys)
    return panels.result


def lines_of(result: Profile, by_series: bool) -> pd.DataFrame:
    """Return the profile's table, with each line's name as its ``component``."""
    if not by_series:
        return result.table
    pairs = zip(result.by_series["component"], result.by_series["series"], strict=True)
    return result.by_series.assign(component=[series_label(*pair) for pair in pairs])


def draw_components(
    ax: Axes, table: pd.DataFrame, column: str, order: Sequence[str]
) -> dict[str, Any]:
    """Draw a line for each component, styled by its place in ``order``, and return the keys."""
    keys = {}
    for name, rows in table.groupby("component", sort=False):
        look = {"linewidth": 1.2, **style.line_style(order.index(name))}
        if name == TOTAL:
            look = {"linewidth": 2.4, "color": style.GREY, "zorder": 1.6}
        (keys[name],) = ax.plot(rows["value"], rows[column], marker="o", markersize=2.6, **look)
    if column == "change":
        style.reference_line(ax, NOTABLE)
    style.number_ticks(ax.xaxis, 4)
    style.from_zero(ax)
    return keys
