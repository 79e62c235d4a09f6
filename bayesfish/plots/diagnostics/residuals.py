"""Residuals over the years."""

from collections.abc import Iterable
from typing import Any

from bayesfish import diagnostics
from bayesfish.inference import Fit
from bayesfish.plots.diagnostics.index_fit import NO_OBSERVATIONS, chosen_rows, series_panels
from bayesfish.plots.drawing import style
from bayesfish.plots.drawing.input_checks import check_yearly
from bayesfish.plots.drawing.labels import chosen
from bayesfish.plots.drawing.layout import Panels, Target, nothing_to_draw
from bayesfish.plots.drawing.text import set_labels


def residuals(
    fit: Fit,
    *,
    series: str | Iterable[str] | None = None,
    components: str | Iterable[str] | None = None,
    standardised: bool = False,
    ax: Target = None,
) -> Any:
    """Draw log(observed / fitted) from `bayesfish.residuals`, a panel for each series.

    Other fitted data, such as mean weight or catch, follow the indices. The panels share a scale.

    Parameters
    ----------
    series
        The series to draw; by default all that have observations.
    components
        The kinds of data to draw, such as ``"index"`` or ``"catch"``; by default all.
    standardised
        Whether to draw each residual over its SD, or one-step-ahead for a state-space age model.
    ax
        Axes for each series.
    """
    check_yearly(fit)
    table = diagnostics.residuals(fit)
    kinds = chosen("components", components, list(table["component"].unique()))
    table = chosen_rows(table[table["component"].isin(kinds)], series)
    if table.empty:
        return nothing_to_draw(ax, NO_OBSERVATIONS).result
    column = "standardised" if standardised else "residual"
    reach = 1.12 * table[column].abs().max() or 1
    panels = Panels(ax, table.groupby(["component", "series"]).ngroups)
    for one, rows in series_panels(panels, table):
        one.vlines(rows["year"], 0, rows[column], color=style.BLUE, linewidth=0.9)
        one.plot(rows["year"], rows[column], "o", color=style.BLUE, markersize=2.8)
        one.axhline(0, color=style.INK, linewidth=0.7)
        one.set_ylim(-reach, reach)
        set_labels(one, y="Residual / SD" if standardised else "Log residual")
    return panels.result
