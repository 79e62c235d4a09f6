"""A cohort analysis: its catch in numbers, its bootstrap intervals and the sources of its error."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayesfish.arguments import instance
from bayesfish.cohort import ErrorSplit, bootstrap_intervals
from bayesfish.cohort.bias_correction import DEFAULT_LEVELS, has_replicates
from bayesfish.cohort.models.settings import LPA, VPA
from bayesfish.data import CohortData
from bayesfish.data.cohorts.catch_estimate import bootstrap_cv, tidy
from bayesfish.inference import Fit
from bayesfish.plots.drawing import style
from bayesfish.plots.drawing.input_checks import MissingStructureError, one_fit
from bayesfish.plots.drawing.labels import chosen, quantity_label
from bayesfish.plots.drawing.layout import WIDTH, Panels, Target
from bayesfish.plots.drawing.text import set_labels, set_title

QUANTITIES = ("biomass", "f", "recruitment")
_REMEDY = "It takes the result of vpa or lpa."
_MOST_TICKS = 12


def class_table(fit: Fit) -> pd.DataFrame:
    """Return a cohort analysis by year and age or length, with all fleets together.

    ``catch`` is in numbers, with its bootstrap ``catch_cv``. ``catch_fit``, ``numbers`` and ``f``
    are the estimates from the catch itself, not the medians of its replicates.
    """
    model, data = one_fit(fit).model, fit.data
    if not isinstance(model, VPA | LPA):
        raise MissingStructureError(fit, "cohort analysis", _REMEDY)
    catch, estimate = data.by_class["catch"].sum("fleet"), fit.trace["estimate"].to_dataset()
    numbers, f = estimate["numbers"], estimate[f"f_at_{data.measure}"]
    columns = {
        "catch": catch.sel(replicate=0, drop=True),
        "catch_cv": bootstrap_cv(catch),
        "catch_fit": f * model.life(data).exposed(slice(None, -1), numbers.values, f.values),
        "numbers": numbers,
        "f": f,
    }
    return tidy(xr.Dataset(columns))


def bootstrap_table(fit: Fit) -> pd.DataFrame:
    """Return `bootstrap_intervals` of ``biomass``, ``f``, ``recruitment`` and ``numbers``."""
    if not isinstance(one_fit(fit).model, VPA | LPA) or not has_replicates(fit):
        raise MissingStructureError(fit, "bootstrap replicates", _REMEDY)
    parts = {name: bootstrap_intervals(fit, name) for name in (*QUANTITIES, "numbers")}
    table = pd.concat(parts, names=["quantity"]).reset_index("quantity").reset_index(drop=True)
    table.insert(2, fit.data.measure, table.pop(fit.data.measure))
    return table


def catch_by_class(fit: Fit, *, ax: Target = None) -> Any:
    """Draw the catches of `class_table`, with a panel for each class.

    Bars are ±2 bootstrap SDs. The line is the fit of an LPA; a VPA takes the catch as exact.
    """
    table, data = class_table(fit), fit.data
    panels, keys = Panels(ax, len(data.classes)), dict[str, Any]()
    groups = zip(panels.axes, class_names(data), table.groupby(data.measure), strict=True)
    for one, name, (_, rows) in groups:
        spread = 2 * rows["catch"] * rows["catch_cv"]
        label = "Catch" + ", ±2 SDs of sampling" * bool(table["catch_cv"].notna().any())
        keys[label] = one.errorbar(
            rows["year"], rows["catch"], spread.fillna(0), fmt="o", ms=3, lw=0.8, color=style.INK
        )
        if isinstance(fit.model, LPA):
            (keys["Fitted"],) = one.plot(rows["year"], rows["catch_fit"], color=style.BLUE)
        style.from_zero(one)
        style.year_ticks(one, *data.years[[0, -1]])
        set_title(one, f"{data.measure.capitalize()} {name}")
    for one in panels.axes[:: panels.columns]:
        set_labels(one, y="Catch in numbers")
    panels.legend(keys)
    return panels.result


def bootstrap_history(
    fit: Fit, *, quantities: str | Iterable[str] | None = None, ax: Target = None
) -> Any:
    """Draw the estimates of `bootstrap_table` by year, with their bias-corrected intervals.

    Parameters
    ----------
    quantities
        Any of ``"biomass"``, ``"f"`` and ``"recruitment"``. By default all.
    """
    table, names = bootstrap_table(fit), chosen("quantities", quantities, QUANTITIES)
    panels, keys = (
        Panels(ax, len(names), columns=1, size=(WIDTH, 0.2 + 2.1 * len(names))),
        dict[str, Any](),
    )
    for one, name in zip(panels.axes, names, strict=True):
        rows = table[table["quantity"] == name]
        (keys["Estimate"],) = one.plot(rows["year"], rows["estimate"], color=style.INK, lw=1.4)
        for level, opacity in zip(DEFAULT_LEVELS, (0.35, 0.2), strict=True):
            limits = (rows[f"{side}_{100 * level:g}"] for side in ("lower", "upper"))
            keys[f"{level:.0%} interval"] = one.fill_between(
                rows["year"], *limits, color=style.BLUE, alpha=opacity, lw=0
            )
        style.from_zero(one)
        style.year_ticks(one, *fit.data.years[[0, -1]])
        set_labels(one, y=quantity_label(name, fit.posterior[name].attrs))
    panels.legend(keys)
    return panels.result


def error_split(result: ErrorSplit, *, ax: Target = None) -> Any:
    """Draw `ErrorSplit.trajectories`, and the two CVs of each class in `ErrorSplit.table`."""
    instance("result", result, ErrorSplit, "the result of bayesfish.error_split")
    panels, keys, data = Panels(ax, 2, size=(WIDTH, 3.0)), dict[str, Any](), result.original.data
    peels, split = panels.axes
    for i, (peel, rows) in enumerate(result.trajectories.groupby("peel")):
        look = style.line_style(i - 1) if peel else {"color": style.INK, "lw": 2}
        (keys[f"To {rows['year'].max()}"],) = peels.plot(
            rows["year"], rows["biomass"], marker="o", ms=4, markevery=[-1], **look
        )
    style.from_zero(peels)
    style.year_ticks(peels, *data.years[[0, -1]])
    set_title(peels, "Estimates from fewer years")
    set_labels(peels, y=quantity_label("biomass", result.original.posterior["biomass"].attrs))
    at = np.arange(len(result.table))
    for shift, source, colour in ((-0.2, "method", style.INK), (0.2, "sampling", style.COLOURS[5])):
        keys[f"{source.capitalize()} error"] = split.bar(
            at + shift, 100 * result.table[f"{source}_cv"], 0.4, color=colour
        )
    step = -(-len(at) // _MOST_TICKS)
    split.set_xticks(at[::step], class_names(data)[::step])
    set_title(split, f"Error of the numbers in {result.year}")
    set_labels(split, x=data.measure.capitalize(), y="CV (%)")
    panels.legend(keys)
    return panels.result


def class_names(data: CohortData) -> list[str]:
    """Return each age, or each length's lower edge, with a plus sign on the last."""
    *closed, last = (f"{label:g}" for label in data.classes)
    return [*closed, f"{last}+"]
