"""The errors and the calibration of a simulation study."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from bayesfish.arguments import instance
from bayesfish.plots.drawing import style
from bayesfish.plots.drawing.labels import chosen
from bayesfish.plots.drawing.layout import WIDTH, Panels, Target, nothing_to_draw
from bayesfish.plots.drawing.text import name_rows, rows_height, set_labels, set_title
from bayesfish.simulation import Study

NAMES = {
    "biomass": "Biomass",
    "f": "F",
    "biomass_ratio": "Last over first biomass",
    "f_ratio": "Last over first F",
    "b_bmsy": "B/Bmsy",
    "f_fmsy": "F/Fmsy",
    "depletion": "B/B0",
    "msy": "MSY",
    "b_msy": "Bmsy",
    "f_msy": "Fmsy",
    "b0": "B0",
}
_USUAL = ("biomass", "b_bmsy", "f_fmsy", "msy")
_BINS = 10


def study_errors(
    study: Study,
    *,
    operating: str | None = None,
    quantities: str | Iterable[str] | None = None,
    ax: Target = None,
) -> Any:
    """Draw the median and the central 50% and 90% of the errors in `Study.of_quantity`.

    By default it shows the first operating model, and biomass, status and MSY.
    """
    rows = _of(study, _estimates(study), operating)
    known = rows["quantity"].unique().tolist()
    usual = [name for name in _USUAL if name in known]
    if not (names := usual if quantities is None else chosen("quantities", quantities, known)):
        return nothing_to_draw(ax, "No fit gave an estimate.").result
    estimators = rows["estimator"].unique().tolist()
    size = WIDTH, 1.0 + rows_height(estimators)
    panels, keys = Panels(ax, len(names), columns=len(names), size=size), dict[str, Any]()
    for one, name in zip(panels.axes, names, strict=True):
        errors = _of(study, study.of_quantity(name), rows["operating"].iloc[0])
        shares = errors.groupby("estimator")["error"].quantile([0.05, 0.25, 0.5, 0.75, 0.95])
        low, first, middle, third, high = 100 * shares.unstack().reindex(estimators).to_numpy().T
        at = np.arange(len(estimators))
        (keys["Median"],) = one.plot(middle, at, "o", color=style.INK, ms=3.5, zorder=3)
        keys["Half of the errors"] = one.hlines(at, first, third, color=style.BLUE, linewidth=4)
        keys["90% of them"] = one.hlines(at, low, high, color=style.BLUE, linewidth=1)
        one.axvline(0, color=style.INK, linewidth=0.7)
        name_rows(one, estimators if one is panels.axes[0] else [""] * len(at))
        style.number_ticks(one.xaxis, 3)
        set_title(one, NAMES.get(name, name), 22)
        set_labels(one, "Error (%)")
    panels.legend(keys)
    return panels.result


def study_by_year(
    study: Study,
    *,
    operating: str | None = None,
    quantity: str = "biomass",
    estimators: str | Iterable[str] | None = None,
    ax: Target = None,
) -> Any:
    """Draw the median and the central 90% of each year's errors in `Study.of_quantity`."""
    _estimates(study)
    rows = _of(study, study.of_quantity(quantity), operating).dropna(subset="year")
    if not (names := chosen("estimators", estimators, rows["estimator"].unique().tolist())):
        return nothing_to_draw(ax, "This quantity has no estimates by year.").result
    panels = Panels(ax, len(names))
    for one, name in zip(panels.axes, names, strict=True):
        errors = rows[rows["estimator"] == name].groupby("year")["error"]
        table = 100 * errors.quantile([0.05, 0.5, 0.95]).unstack()
        years = table.index.to_numpy(dtype=int)
        style.median_and_band(one, years, table.set_axis(["lower", "median", "upper"], axis=1))
        style.reference_line(one, 0)
        style.year_ticks(one, years[0], years[-1])
        set_title(one, name, 96 // panels.columns)
        set_labels(one, y=f"{NAMES.get(quantity, quantity)} error (%)")
    return panels.result


def calibration(study: Study, *, operating: str | None = None, ax: Target = None) -> Any:
    """Draw a histogram of each quantity's `Study.ranks`, with the 99% band of uniform ones."""
    _estimates(study)
    if study.ranks.empty:
        return nothing_to_draw(ax, "No estimator had the priors that the truth came from.").result
    groups = _of(study, study.ranks, operating).groupby("quantity", sort=False)["rank"]
    panels = Panels(ax, groups.ngroups, columns=4, size=(WIDTH, 1.65 * -(-groups.ngroups // 4)))
    for one, (name, ranks) in zip(panels.axes, groups, strict=True):
        one.axhspan(*stats.binom.interval(0.99, len(ranks), 1 / _BINS), color="#DDDDDD", zorder=0)
        one.hist(ranks, _BINS, range=(0, 1), color=style.BLUE, rwidth=0.8)
        one.set_xticks([0, 0.5, 1])
        style.number_ticks(one.yaxis, 3)
        set_title(one, NAMES.get(str(name), name), 24)
        set_labels(one, "Rank of the truth", "Replicates")
    return panels.result


def _estimates(study: Study) -> pd.DataFrame:
    instance("study", study, Study, "the result of simulation_study")
    return study.estimates


def _of(study: Study, rows: pd.DataFrame, operating: str | None) -> pd.DataFrame:
    known = study.plan["operating"].unique().tolist()
    first = rows["operating"].iloc[0] if len(rows) else known[0]
    (name,) = chosen("operating", first if operating is None else operating, known)
    return rows[rows["operating"] == name]
