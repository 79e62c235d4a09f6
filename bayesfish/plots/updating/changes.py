"""Two assessments side by side, and the steps between their advice."""

from typing import Any

import numpy as np

from bayesfish.arguments import instance
from bayesfish.inference.summaries import amount
from bayesfish.plots.drawing import style
from bayesfish.plots.drawing.labels import with_unit
from bayesfish.plots.drawing.layout import WIDTH, Panels, Target, nothing_to_draw
from bayesfish.plots.drawing.text import name_rows, set_labels
from bayesfish.plots.inference.trajectories import trajectories
from bayesfish.updating.bridging import Bridge
from bayesfish.updating.comparison import Comparison


def comparison(result: Comparison, *, ax: Target = None) -> Any:
    """Draw the old and the new `trajectories`, with a panel for each quantity."""
    instance("result", result, Comparison, "the result of compare")
    return trajectories({"Old": result.old, "New": result.new}, ax=ax)


def bridge(result: Bridge, *, ax: Target = None) -> Any:
    """Draw `Bridge.table`: a bar from each step's advice to the next, between the two totals."""
    instance("result", result, Bridge, "the result of bridge")
    if (table := result.table.dropna(subset="catch")).empty:
        return nothing_to_draw(ax, "No step gives any advice.").axes[0]
    catches, changes = table["catch"].to_numpy(), table["change"].to_numpy()[1:]
    lefts, widths = np.r_[0, catches[:-1], 0], np.r_[catches[0], changes, catches[-1]]
    colours = [style.GREY, *np.where(changes < 0, style.VERMILION, style.BLUE), style.GREY]
    one = Panels(ax, size=(WIDTH, 0.9 + 0.33 * len(widths))).axes[0]
    one.barh(np.arange(len(widths)), widths, 0.6, lefts, color=colours)
    for row, (left, width) in enumerate(zip(lefts, widths, strict=True)):
        sign = "" if row in (0, len(widths) - 1) or not width else "+" if width > 0 else "−"
        place = max(left, left + width), row
        look: dict[str, Any] = {"textcoords": "offset points", "va": "center", "fontsize": 8}
        one.annotate(sign + amount(abs(width)), place, (4, 0), **look)
    name_rows(
        one,
        [
            *table.index,
            "Last advice" if table.index[-1] != result.table.index[-1] else "New assessment",
        ],
    )
    one.set_xlim(0, 1.15 * catches.max() or 1)
    style.number_ticks(one.xaxis)
    set_labels(one, with_unit("Advised catch", result.original.data.unit))
    return one
