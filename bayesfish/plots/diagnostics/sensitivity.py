"""Status under each change of a sensitivity analysis."""

from typing import Any

import numpy as np

from bayesfish.arguments import instance
from bayesfish.diagnostics import Sensitivity
from bayesfish.plots.drawing import style
from bayesfish.plots.drawing.labels import quantity_label
from bayesfish.plots.drawing.layout import WIDTH, Panels, Target
from bayesfish.plots.drawing.text import name_rows, rows_height, set_labels


def sensitivity(result: Sensitivity, *, ax: Target = None) -> Any:
    """Draw `Sensitivity.table` in three panels: B/Bmsy, F/Fmsy and the chance of green.

    A change of quadrant is a diamond, and a row with a ``problem`` has an open marker. A model
    with no reference points gets one panel, of biomass.
    """
    instance("result", result, Sensitivity, "the result of bayesfish.sensitivity")
    table, posterior = result.table, result.original.posterior
    names = ["b_bmsy", "f_fmsy", "green"] if "b_bmsy" in table else ["biomass"]
    panels = Panels(ax, len(names), columns=3, size=(WIDTH, 0.9 + rows_height(table["name"])))
    rows, keys = np.arange(len(table)), dict[str, Any]()
    for one, name in zip(panels.axes, names, strict=True):
        if name != "green":
            limits = table[f"{name}_lower"], table[f"{name}_upper"]
            keys["95% interval"] = one.hlines(rows, *limits, color=style.GREY, linewidth=1)
        keys["The fit itself"] = one.axvline(table[name].iloc[0], color=style.BLUE, linewidth=0.6)
        kinds = table.assign(row=rows).groupby(["changes_quadrant", table["problem"] != ""])
        for (moved, doubtful), own in kinds:
            colour = style.VERMILION if moved else style.BLUE
            label = ("Other quadrant" if moved else "Estimate") + ", unreliable" * doubtful
            look: dict[str, Any] = {
                "color": colour,
                "ms": 4.5,
                "mfc": "white" if doubtful else colour,
            }
            (keys[label],) = one.plot(
                own[name], own["row"], "D" if moved else "o", clip_on=False, **look
            )
        if name in ("b_bmsy", "f_fmsy"):
            one.axvline(1, color=style.INK, linewidth=0.7, linestyle=(0, (4, 3)))
        right = min(1.05 * one.dataLim.x1, 3 * max(table[name].max(), 1))
        one.set_xlim(0, 1 if name == "green" else right)
        name_rows(one, table["name"])
        one.tick_params(labelleft=one is panels.axes[0])
        style.number_ticks(one.xaxis, 4)
        set_labels(
            one, "P(green)" if name == "green" else quantity_label(name, posterior[name].attrs)
        )
    panels.legend(keys)
    return panels.result
