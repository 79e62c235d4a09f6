"""Projections under each scenario."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib import colormaps

from bayesfish.arguments import instance
from bayesfish.errors import InputError
from bayesfish.inference import Ensemble, Fit, summaries
from bayesfish.inference.ensembles import checked_source
from bayesfish.plots.drawing import style
from bayesfish.plots.drawing.labels import REFERENCE_LEVELS, chosen, quantity_label
from bayesfish.plots.drawing.layout import Panels, Target
from bayesfish.plots.drawing.text import set_labels
from bayesfish.plots.inference.trajectories import MOST_BANDS

_QUANTITIES = ("b_bmsy", "f_fmsy", "catch", "biomass", "f", "depletion")
_HISTORY_YEARS = 25
_HIGH_F_FMSY = 5


def projection_table(future: xr.Dataset) -> pd.DataFrame:
    """Return the median and 95% interval of a projection, by quantity, scenario and year."""
    instance("future", future, xr.Dataset, "the result of project")
    names = [name for name in _QUANTITIES if name in future]
    if not names or not {"scenario", "year"} <= set(future.dims):
        raise InputError("future must be the result of project, with its scenarios and years.")
    return summaries.intervals(future[names])


def projections(
    future: xr.Dataset,
    fit: Fit | Ensemble | None = None,
    *,
    quantities: str | Iterable[str] | None = None,
    ax: Target = None,
) -> Any:
    """Draw each scenario's median from `projection_table`, a panel for each quantity.

    With more than three scenarios, only the first and the last have their 95% interval drawn. The
    axis stops at three times the highest median or reference level, and for F/Fmsy at 5 unless the
    past was higher, so lines and intervals may run off it.

    Parameters
    ----------
    fit
        The fit that was projected. The last 25 years of its `Fit.trajectory` and catch come first.
    quantities
        By default ``b_bmsy``, ``f_fmsy``, ``catch`` and, where there is one, ``biomass``.
    ax
        Axes for each quantity.

    Examples
    --------
    >>> projections(project(fit), fit)  # doctest: +SKIP
    """
    table = projection_table(future)
    names = chosen("quantities", quantities, list(table["quantity"].unique()))
    names = [name for name in names if quantities is not None or name in _QUANTITIES[:4]]
    past = table.iloc[:0] if fit is None else _past(checked_source(fit))
    scenarios = list(table["scenario"].unique())
    banded = scenarios if len(scenarios) <= MOST_BANDS else [scenarios[0], scenarios[-1]]
    # Scenarios usually come in order of catch, so their colours run in order too.
    colours = colormaps["viridis"](np.linspace(0, 0.85, len(scenarios)))
    years = [*past["year"], *table["year"]]

    panels, keys = Panels(ax, len(names), columns=2), {}
    for one, quantity in zip(panels.axes, names, strict=True):
        before, after = (rows[rows["quantity"] == quantity] for rows in (past, table))
        if len(before):
            style.median_and_band(one, before["year"], before, color=style.INK)
            one.axvline(before["year"].max() + 0.5, color=style.GREY, linewidth=0.7)
        for i, scenario in enumerate(scenarios):
            rows, band = after[after["scenario"] == scenario], scenario in banded
            line = style.median_and_band(
                one, rows["year"], rows, band=band, color=colours[i], linestyle=style.DASHES[i % 3]
            )
            keys[scenario] = (style.band_key(colours[i]), line) if band else line
        if quantity in REFERENCE_LEVELS:
            style.reference_line(one, REFERENCE_LEVELS[quantity])
        limit = 3 * max(*before["median"], *after["median"], REFERENCE_LEVELS.get(quantity, 0))
        if quantity == "f_fmsy":
            # In a collapse F rises to its cap, far above the range in which the scenarios differ.
            limit = min(limit, max([_HIGH_F_FMSY, *(1.06 * before["upper"])]))
        style.from_zero(one, limit)
        style.year_ticks(one, min(years), max(years))
        unit = {"units": future.attrs.get("unit", "")} if quantity == "catch" else {}
        set_labels(one, y=quantity_label(quantity, future[quantity].attrs | unit))
    panels.legend(keys)
    return panels.result


def _past(fit: Fit | Ensemble) -> pd.DataFrame:
    catch = {"quantity": "catch", "year": fit.data.years}
    catch |= dict.fromkeys(summaries.INTERVAL, fit.data.total_catch.values)
    table = pd.concat([fit.trajectory(), pd.DataFrame(catch)])
    return table[table["year"] > fit.data.years[-1] - _HISTORY_YEARS]
