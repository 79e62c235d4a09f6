"""Where the compositions are missed, and what their samples are worth."""

from typing import Any

import numpy as np
from matplotlib.ticker import LogLocator, NullLocator

from bayesfish.inference import Fit
from bayesfish.plots.diagnostics.composition_tables import (
    Names,
    composition_size_table,
    composition_table,
    each_composition,
)
from bayesfish.plots.drawing import style
from bayesfish.plots.drawing.bubbles import bin_ticks, bubble_key, cell_points, draw_bubbles
from bayesfish.plots.drawing.labels import chosen
from bayesfish.plots.drawing.layout import WIDTH, Panels, Target
from bayesfish.plots.drawing.text import set_labels, set_title

LARGEST_RESIDUAL = 5
"""A residual beyond this is drawn at this size, since one stray fish can give any value."""

_FILLS_A_CELL = 2.5
_LARGEST_CELL = 11


def composition_residuals(
    fit: Fit,
    *,
    series: Names = None,
    components: Names = None,
    residual: str = "quantile",
    ax: Target = None,
) -> Any:
    """Draw the residuals of `composition_table` by year and bin, as circles of proportional area.

    A filled circle is more fish than predicted. All panels have one scale, which stops at ±5.

    Parameters
    ----------
    series, components, ax
        As in `compositions`.
    residual
        ``"quantile"``, which are independent and standard normal under the right model, or
        ``"pearson"``, which are neither but belong to their own bin alone.
    """
    column = chosen("residual", [residual], ["quantile", "pearson"])[0]
    each = each_composition(composition_table(fit), series, components)
    first, last = (f(f(rows["year"]) for *_, rows in each) for f in (min, max))
    bins = [rows["bin"].nunique() for *_, rows in each]
    columns = 1 if len(each) <= 3 else 2
    height = float(np.clip(0.8 + 0.13 * max(bins), 1.7, 3.2))
    size = (WIDTH, height * -(-len(each) // columns))
    panels = Panels(ax, len(each), columns=columns, size=size)
    inches = (WIDTH / columns, height) if panels.figure else None
    cell = cell_points(panels.axes[0], inches, last - first + 1, int(np.median(bins)))
    per_unit = min(cell, _LARGEST_CELL) ** 2 / _FILLS_A_CELL
    for one, (title, unit, rows) in zip(panels.axes, each, strict=True):
        for filled, own in ((True, rows[rows[column] > 0]), (False, rows[rows[column] < 0])):
            area = per_unit * own[column].abs().clip(upper=LARGEST_RESIDUAL)
            draw_bubbles(one, own["year"], own["bin"], area, filled)
        style.year_ticks(one, first, last)
        bin_ticks(one, rows["bin"])
        set_title(one, title, 84 // panels.columns)
        set_labels(one, y=unit)
    names = {-3: "−3", -1: "−1", 1: "+1", 3: "+3"}
    panels.legend({name: bubble_key(per_unit * abs(at), at > 0) for at, name in names.items()})
    return panels.result


def composition_sizes(
    fit: Fit, *, series: Names = None, components: Names = None, ax: Target = None
) -> Any:
    """Draw input against effective sample size by year, from `composition_size_table`.

    The axis is logarithmic. The arguments are as in `compositions`.
    """
    each = each_composition(composition_size_table(fit), series, components)
    first, last = (f(f(rows["year"]) for *_, rows in each) for f in (min, max))
    panels, keys = Panels(ax, len(each)), dict[str, Any]()
    for one, (title, _, rows) in zip(panels.axes, each, strict=True):
        year = rows["year"]
        (keys["Input"],) = one.plot(year, rows["input"], "_", color=style.VERMILION, mew=1.6, ms=5)
        if not rows["median"].equals(rows["input"]):
            line = style.median_and_band(one, year, rows, linewidth=1.2)
            keys["Effective, with 95% interval"] = (style.band_key(), line)
        (keys["Implied by the year's misfit"],) = one.plot(
            year, rows["mcallister_ianelli"], "o", color=style.INK, markersize=2.2
        )
        one.set_yscale("log")
        decades = np.log10(np.divide(*one.get_ylim()[::-1]))
        steps = [1] if decades > 2.5 else [1, 3] if decades > 1.3 else [1, 2, 5]
        one.yaxis.set_major_locator(LogLocator(subs=steps, numticks=12))
        one.yaxis.set_major_formatter(style.tick_text)
        one.yaxis.set_minor_locator(NullLocator())
        style.year_ticks(one, first, last)
        set_title(one, title, 84 // panels.columns)
        set_labels(one, y="Sample size")
    panels.legend(keys)
    return panels.result
