"""What the priors and the catches imply, beside the observed indices."""

from typing import Any

from bayesfish.arguments import instance
from bayesfish.plots.drawing import style
from bayesfish.plots.drawing.labels import REFERENCE_LEVELS, quantity_label
from bayesfish.plots.drawing.layout import Panels, Target
from bayesfish.plots.drawing.text import set_labels, set_title
from bayesfish.simulation import PriorPredictive


def prior_predictive(result: PriorPredictive, *, ax: Target = None) -> Any:
    """Draw the status in `PriorPredictive.trajectory`, and each series of its ``indices``."""
    instance("result", result, PriorPredictive, "the result of bayesfish.prior_predictive")
    table, series = result.trajectory(), result.indices.groupby("series", sort=False)
    names = ["b_bmsy", "f_fmsy"] if "b_bmsy" in result.prior else ["biomass", "f"]
    panels, keys = Panels(ax, len(names) + series.ngroups), dict[str, Any]()
    for one, name in zip(panels.axes, names, strict=False):
        rows = table[table["quantity"] == name]
        line = style.median_and_band(one, rows["year"], rows)
        keys["From the priors, with 95% interval"] = style.band_key(), line
        if name in REFERENCE_LEVELS:
            style.reference_line(one, REFERENCE_LEVELS[name])
        style.from_zero(one, 10 * max(rows["median"].max(), REFERENCE_LEVELS.get(name, 0)))
        set_labels(one, y=quantity_label(name, result.prior[name].attrs))
    for one, (label, rows) in zip(panels.axes[len(names) :], series, strict=True):
        style.median_and_band(one, rows["year"], rows)
        (keys["Observed"],) = one.plot(rows["year"], rows["observed"], "o", color=style.INK, ms=2.8)
        style.from_zero(one)
        set_title(one, label, 84 // panels.columns)
        set_labels(one, y="Index")
    for one in panels.axes:
        style.year_ticks(one, table["year"].min(), table["year"].max() + 1)
    panels.legend(keys)
    return panels.result
