"""F at age over the years, and the process errors of a state-space age model."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes

from bayesfish.inference import Fit, summaries
from bayesfish.plots.drawing import style
from bayesfish.plots.drawing.bubbles import bin_ticks, bubble_key, cell_points, draw_bubbles
from bayesfish.plots.drawing.input_checks import MissingStructureError, one_fit
from bayesfish.plots.drawing.layout import WIDTH, Panels, Target
from bayesfish.plots.drawing.text import set_labels, set_title

_TITLES = {"survival_error": "Errors in log survival", "f_step": "Steps in log F"}
_LARGEST_DIAMETER = 16


def f_at_age_table(fit: Fit) -> pd.DataFrame:
    """Return the median and 95% interval of all fleets' F, by ``year`` and ``age``."""
    posterior = one_fit(fit).posterior
    if "f_at_age" not in posterior or not {"year", "age"} <= set(posterior["f_at_age"].dims):
        raise MissingStructureError(fit, "F at age")
    return summaries.intervals(posterior[["f_at_age"]]).drop(columns="quantity")


def f_at_age(fit: Fit, *, ax: Target = None) -> Axes:
    """Draw the medians of `f_at_age_table`. Ages that have the same F share a line."""
    medians = f_at_age_table(fit).pivot_table("median", "age", "year")
    alike = medians.groupby(medians.diff().ne(0).any(axis="columns").cumsum())
    panels, keys = Panels(ax, size=(WIDTH, 3.4)), {}
    one = panels.axes[0]
    for i, (_, rows) in enumerate(alike):
        first, last = rows.index[[0, -1]]
        label = f"Age {first}" if first == last else f"Ages {first}–{last}"
        (keys[label],) = one.plot(rows.columns, rows.iloc[0], color=style.in_order(i, len(alike)))
    style.year_ticks(one, medians.columns[0], medians.columns[-1])
    style.from_zero(one)
    set_labels(one, y="F at age")
    panels.legend(keys)
    return one


def process_error_table(fit: Fit) -> pd.DataFrame:
    """Return the median and 95% interval of each process error, by ``year`` and ``age``.

    A ``survival_error`` stands under the year and the age that the fish reach. An ``f_step`` is the
    change in log F from the year before, of all fleets together.
    """
    posterior, found = one_fit(fit).posterior, dict[str, xr.DataArray]()
    if "survival_error" in posterior:
        errors = posterior["survival_error"].rename(older_age="age")
        found["survival_error"] = errors.assign_coords(year=errors["year"] + 1)
    if "log_f" in posterior and "f_at_age" in posterior:
        f = posterior["f_at_age"]
        found["f_step"] = xr.apply_ufunc(np.log, f.where(f > 0)).diff("year")
    if not found:
        raise MissingStructureError(
            fit, "process errors by age", "They take survival_sd or f_walk."
        )
    tables = (summaries.intervals(own.to_dataset(name=name)) for name, own in found.items())
    return pd.concat(tables).dropna().reset_index(drop=True)


def process_errors(fit: Fit, *, ax: Target = None) -> Any:
    """Draw the medians of `process_error_table` as circles of proportional area, on one scale.

    A filled circle is more fish than the year before leads to, or a rise in F.
    """
    table = process_error_table(fit)
    each, ages = table.groupby("quantity", sort=False), table["age"].nunique()
    height = float(np.clip(1.0 + 0.17 * ages, 2.0, 3.6))
    panels = Panels(ax, each.ngroups, columns=1, size=(WIDTH, height * each.ngroups))
    inches = (WIDTH, height) if panels.figure else None
    cell = cell_points(panels.axes[0], inches, table["year"].nunique(), ages)
    largest = float(f"{table['median'].abs().quantile(0.98):.1g}")
    per_unit = min(cell, _LARGEST_DIAMETER) ** 2 / largest
    for one, (name, rows) in zip(panels.axes, each, strict=True):
        for filled, own in rows.groupby(rows["median"] > 0):
            draw_bubbles(one, own["year"], own["age"], per_unit * own["median"].abs(), bool(filled))
        style.year_ticks(one, table["year"].min(), table["year"].max())
        bin_ticks(one, rows["age"])
        set_title(one, _TITLES[str(name)])
        set_labels(one, y="Age")
    shown = largest * np.array([-1, -0.25, 0.25, 1])
    keys = {f"{x:+g}".replace("-", "−"): bubble_key(per_unit * abs(x), x > 0) for x in shown}
    panels.legend(keys)
    return panels.result
