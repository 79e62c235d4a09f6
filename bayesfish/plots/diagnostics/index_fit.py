"""The fit to each series of observations."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any

import pandas as pd
from matplotlib.axes import Axes

from bayesfish import diagnostics
from bayesfish.inference import Fit
from bayesfish.plots.drawing import style
from bayesfish.plots.drawing.input_checks import check_yearly
from bayesfish.plots.drawing.labels import chosen, quantity_label
from bayesfish.plots.drawing.layout import Panels, Target, nothing_to_draw
from bayesfish.plots.drawing.text import set_labels, set_title
from bayesfish.plots.inputs.stock_data import BAR_REACH, draw_observed

NO_OBSERVATIONS = "No index or other observation was fitted."
FLEET_TOTALS = ("catch", "discards")


def index_fit(fit: Fit, *, series: str | Iterable[str] | None = None, ax: Target = None) -> Any:
    """Draw observed and fitted values from `bayesfish.residuals`, a panel for each series.

    Other fitted data, such as mean weight, follow the indices. The band is the 95% interval of the
    fitted value, and each bar that of the observation's whole error, given and estimated. A long
    bar runs off the top. `catch_fit` draws the fleets' catches.

    Parameters
    ----------
    series
        The series to draw; by default all that have observations.
    ax
        Axes for each series.
    """
    check_yearly(fit)
    table = diagnostics.residuals(fit)
    table = chosen_rows(table[~table["component"].isin(FLEET_TOTALS)], series)
    if table.empty:
        return nothing_to_draw(ax, NO_OBSERVATIONS).result
    return draw_fits(table, lambda rows: quantity_label(rows["component"].iloc[0], {}), ax)


def draw_fits(
    table: pd.DataFrame, label: Callable[[pd.DataFrame], str], ax: Target, unbroken: bool = True
) -> Any:
    """Draw rows of the residuals table. If ``unbroken``, a line goes on over missing years."""
    panels = Panels(ax, table.groupby(["component", "series"]).ngroups)
    for one, rows in series_panels(panels, table):
        years = rows["year"] if unbroken else range(rows["year"].min(), rows["year"].max() + 1)
        fitted = rows if unbroken else rows.set_index("year").reindex(years)
        line = style.median_and_band(one, years, fitted, linewidth=1.3, zorder=4)
        points = draw_observed(one, rows["year"], rows["observed"], rows["sd"])
        style.from_zero(one, BAR_REACH * rows[["observed", "upper"]].max(axis=None))
        set_labels(one, y=label(rows))
    panels.legend(
        {"Observed, with 95% error": points, "Fitted, with 95% interval": (style.band_key(), line)}
    )
    return panels.result


def chosen_rows(table: pd.DataFrame, series: str | Iterable[str] | None) -> pd.DataFrame:
    """Return the rows of a residuals table for the series asked for."""
    return table[table["series"].isin(chosen("series", series, list(table["series"].unique())))]


def series_panels(panels: Panels, table: pd.DataFrame) -> Iterator[tuple[Axes, pd.DataFrame]]:
    """Yield a titled panel and its rows for each series. All panels span the same years."""
    groups = table.groupby(["component", "series"], sort=False)
    for ax, ((component, name), rows) in zip(panels.axes, groups, strict=True):
        title = name if component == "index" or name not in ("", component) else None
        title = f"{name}: {component}" if component in FLEET_TOTALS else title
        set_title(ax, title or quantity_label(component, {}), 84 // panels.columns)
        style.year_ticks(ax, table["year"].min(), table["year"].max())
        yield ax, rows.sort_values("year")
