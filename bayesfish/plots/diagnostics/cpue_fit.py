"""The fit to each season's CPUE, and the two random effects."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from bayesfish.advice.in_season.escapement import seasons_of
from bayesfish.arguments import check_choice, instance
from bayesfish.diagnostics import residuals
from bayesfish.inference import Fit, summaries
from bayesfish.plots.drawing import style
from bayesfish.plots.drawing.labels import with_unit
from bayesfish.plots.drawing.layout import WIDTH, Panels, Target
from bayesfish.plots.drawing.text import set_labels, set_title


def cpue_fit(
    fit: Fit, *, years: Iterable[int] | None = None, series: str | None = None, ax: Target = None
) -> Any:
    """Draw the observed and fitted CPUE of `residuals`, a panel for each season.

    Parameters
    ----------
    years
        The seasons to draw; by default all.
    series
        The series to draw; by default the first.
    ax
        Axes for each season.
    """
    instance("fit", fit, Fit, "the result of fit or load")
    data, table = seasons_of(fit), residuals(fit)
    check_choice("series", series := series or data.cpue_names[0], list(table["series"].unique()))
    instance("years", years, (Iterable, type(None)), "a list of years")
    places = [data.position(year) for year in (data.years.tolist() if years is None else years)]
    size = (WIDTH, 0.4 + 1.4 * -(-len(places) // 4)) if len(places) > 6 else None
    panels, keys = Panels(ax, len(places), columns=4 if size else None, size=size), {}
    table = table[table["year"].isin(data.years[places]) & (table["series"] == series)]
    low, high = (
        min(0, table["observed"].min()),
        table[["observed", "upper"]].max(axis=None) if len(table) else 1,
    )
    for i, (one, at) in enumerate(zip(panels.axes, places, strict=True)):
        year = int(data.years[at])
        rows = table[table["year"] == year]
        look: dict[str, Any] = {"color": style.INK, "ms": 1.8 if size else 3, "mew": 0}
        (keys["Observed"],) = one.plot(rows["step"], rows["observed"], "o", **look)
        keys["Fitted median"] = style.median_and_band(one, rows["step"], rows)
        one.set_ylim(1.06 * low, 1.06 * high)
        step_ticks(one, 1, int(data.season_length[places].max()))
        set_title(one, f"{year or 'The season'}{' (unfinished)' * (year in data.unfinished)}")
        first, last = i % panels.columns == 0, i >= len(places) - panels.columns
        one.tick_params(labelleft=first or panels.figure is None)
        set_labels(one, x=data.step.capitalize() * last, y="CPUE" * first)
    panels.legend(keys | {"95% interval of the fit": style.band_key()})
    return panels.result


def random_effects_table(fit: Fit) -> pd.DataFrame:
    """Return the median and 95% interval of each season's start ``biomass`` and ``season_q``."""
    instance("fit", fit, Fit, "the result of fit or load")
    seasons_of(fit)
    return summaries.intervals(fit.posterior[["biomass", "season_q"]])


def random_effects(fit: Fit, *, ax: Target = None) -> Any:
    """Draw `random_effects_table` on two panels, with the start biomasses that were given."""
    table, data = random_effects_table(fit), fit.data
    panels, keys = Panels(ax, 2), {}
    panes = (
        ("biomass", "mean_biomass", with_unit("Start biomass", data.unit)),
        ("season_q", "q", "Catchability q"),
    )
    for one, (name, centre, label) in zip(panels.axes, panes, strict=True):
        rows = table[table["quantity"] == name]
        one.vlines(rows["year"], rows["lower"], rows["upper"], color=style.BLUE, linewidth=1.2)
        (keys["Median and 95% interval"],) = one.plot(
            rows["year"], rows["median"], "o", color=style.BLUE, ms=4
        )
        keys["Centre of all seasons"] = one.axhline(
            np.median(fit.draws[centre]), color=style.GREY, linewidth=1, linestyle=style.DASHES[1]
        )
        if name == "biomass" and data.start_biomass.notnull().any():
            (keys["Given"],) = one.plot(
                data.years, data.start_biomass, "s", color=style.INK, mfc="none", ms=6, mew=0.8
            )
        style.from_zero(one, 5 * rows["median"].max())
        style.year_ticks(one, data.years[0], data.years[-1])
        set_labels(one, y=label)
    panels.legend(keys)
    return panels.result


def step_ticks(ax: Axes, first: int, last: int) -> None:
    """Make the x axis show whole steps from ``first`` to ``last``."""
    margin = max(0.5, 0.02 * (last - first))
    ax.set_xlim(first - margin, last + margin)
    ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True, min_n_ticks=1))
