"""The weights of the compositions, and what they do to the assessment."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from bayesfish.arguments import instance
from bayesfish.diagnostics import Reweighting, WeightingComparison
from bayesfish.diagnostics.fit_to_data.series import series_label
from bayesfish.plots.diagnostics.likelihood_profile import CHANGE, draw_components, lines_of
from bayesfish.plots.drawing import style
from bayesfish.plots.drawing.labels import quantity_label
from bayesfish.plots.drawing.layout import WIDTH, Panels, Target
from bayesfish.plots.drawing.text import name_rows, set_labels, set_title

_MARKERS = "osD^v<>P"


def reweighting(result: Reweighting, *, ax: Target = None) -> Any:
    """Draw `Reweighting.history` in two panels: each refit's multiplier, and its further weight."""
    instance("result", result, Reweighting, "the result of reweight")
    panels, keys, history = Panels(ax, 2, size=(WIDTH, 3.0)), {}, result.history
    labels = {"multiplier": "Multiplier of the sample sizes", "weight": "Further weight asked for"}
    for one, (column, label) in zip(panels.axes, labels.items(), strict=True):
        for i, (key, rows) in enumerate(history.groupby(["component", "series"], sort=False)):
            (keys[series_label(*key)],) = one.plot(
                rows["refit"], rows[column], marker="o", markersize=3, **style.line_style(i)
            )
        style.reference_line(one, 1)
        style.from_zero(one)
        one.set_xticks(history["refit"].unique())
        set_labels(one, "Refit", label)
    panels.legend(keys)
    return panels.result


def weighting_comparison(result: WeightingComparison, *, ax: Target = None) -> Any:
    """Draw the schemes' `weights` and median biomass, and then any profile of each.

    The profiles of `compare_sample_sizes` have a line for each fleet and series.
    """
    instance("result", result, WeightingComparison, "the result of compare_weighting")
    count = 2 + len(result.profiles)
    panels = Panels(ax, count, columns=2, size=(WIDTH, 2.7 * -(-count // 2)))
    _draw_weights(panels.axes[0], result)
    paths, keys, biomass = result.trajectories.query("quantity == 'biomass'"), [], panels.axes[1]
    for i, (name, rows) in enumerate(paths.groupby("scheme", sort=False)):
        look = {"marker": _MARKERS[i % len(_MARKERS)], "markevery": [-1], **style.line_style(i)}
        keys.append((name, style.median_and_band(biomass, rows["year"], rows, band=False, **look)))
    style.from_zero(biomass)
    style.year_ticks(biomass, paths["year"].min(), paths["year"].max())
    set_labels(biomass, y=quantity_label("biomass", result.original.posterior["biomass"].attrs))

    # The components' styles go on from the schemes', so that one legend serves both.
    by_series = result.multipliers is not None
    tables = {name: lines_of(own, by_series) for name, own in result.profiles.items()}
    names = (name for table in tables.values() for name in table["component"])
    order, parts = [*[""] * len(result.fits), *dict.fromkeys(names)], dict[str, Any]()
    for one, (name, own) in zip(panels.axes[2:], result.profiles.items(), strict=True):
        parts |= draw_components(one, tables[name], "change", order)
        set_title(one, name)
        set_labels(one, own.parameter, CHANGE)
    panels.legend([*keys, *parts.items()])
    return panels.result


def _draw_weights(ax: Axes, result: WeightingComparison) -> None:
    weights = result.weights
    for i, (_, values) in enumerate(weights.items()):
        rows = np.arange(len(weights)) + 0.5 * (i / (weights.shape[1] - 1) - 0.5)
        colour = style.line_style(i)["color"]
        ax.plot(values, rows, _MARKERS[i % len(_MARKERS)], color=colour, markersize=4)
    name_rows(ax, [series_label(*key) for key in weights.index])
    ax.set_xlim(0, 1.06 * weights.max(axis=None))
    style.number_ticks(ax.xaxis)
    set_labels(ax, "Effective / input sample size")
