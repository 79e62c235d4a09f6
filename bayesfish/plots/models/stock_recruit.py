"""Recruitment against spawning biomass."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from bayesfish.inference import Fit
from bayesfish.inference.summaries import INTERVAL, limits
from bayesfish.models import StockRecruit
from bayesfish.plots.drawing import style
from bayesfish.plots.drawing.input_checks import MissingStructureError, one_fit
from bayesfish.plots.drawing.labels import with_unit
from bayesfish.plots.drawing.layout import Panels, Target
from bayesfish.plots.drawing.text import set_labels
from bayesfish.plots.inputs.stock_data import BAR_REACH

_POINTS = 80
_REACH = 1.15


def stock_recruit_table(fit: Fit) -> pd.DataFrame:
    """Return each ``year``'s ``recruits``, and the ``spawners`` of their ``spawning_year``.

    Both are medians, and have their 95% limits in columns that end in ``_lower`` and ``_upper``.
    """
    past = _relation(fit)
    table = {"year": past.years, "spawning_year": past.years - past.lag}
    for name, draws in (("spawners", past.spawners), ("recruits", past.recruits)):
        table |= {f"{name}_{key}".removesuffix("_median"): v for key, v in limits(draws).items()}
    return pd.DataFrame(table)


def recruitment_curve_table(fit: Fit) -> pd.DataFrame:
    """Return the median and 95% interval of the stock–recruit curve at each size of ``spawners``.

    The curve is that of median recruitment. The table is empty if the model has no curve.
    """
    past = _relation(fit)
    if past.curve is None:
        return pd.DataFrame(columns=["spawners", *INTERVAL])
    # The steps are finest near zero, where a steep curve bends.
    top = _REACH * np.median(past.spawners, axis=0).max()
    spawners = top * np.linspace(0, 1, _POINTS + 1)[1:] ** 2
    curves = np.column_stack([past.curve(size) for size in spawners])
    return pd.DataFrame({"spawners": spawners, **limits(curves)})


def stock_recruit(fit: Fit, *, ax: Target = None) -> Axes:
    """Draw `stock_recruit_table` with its 95% intervals, over `recruitment_curve_table`.

    The first and last recruits are marked with their years. A long interval runs off the plot.
    """
    table, curve = stock_recruit_table(fit), recruitment_curve_table(fit)
    panels = Panels(ax, size=(6.4, 4.0))
    ax, x, y = panels.axes[0], table["spawners"], table["recruits"]
    bars: dict[str, Any] = {"color": style.GREY, "linewidth": 0.5, "alpha": 0.6}
    ax.vlines(x, table["recruits_lower"], table["recruits_upper"], **bars)
    ax.hlines(y, table["spawners_lower"], table["spawners_upper"], **bars)
    (points,) = ax.plot(x, y, "o", color=style.INK, markersize=3.2, zorder=2.5)
    keys: dict[str, object] = {"Each year, with 95% intervals": points}
    if len(curve):
        line = style.median_and_band(ax, curve["spawners"], curve)
        keys["Fitted curve, with 95% interval"] = (style.band_key(), line)
    for at, marker, side in ((0, "s", -1), (-1, "o", 1)):
        style.mark_year(ax, table["year"].iloc[at], (x.iloc[at], y.iloc[at]), marker, side)
    style.from_zero(ax, BAR_REACH * max([*y, *curve["median"]]))
    style.number_ticks(ax.xaxis)
    ax.set_xlim(0, _REACH * x.max())
    lag = table["year"].iloc[0] - table["spawning_year"].iloc[0]
    earlier = f", {lag} year{'s' * int(lag > 1)} earlier" if lag else ""
    set_labels(ax, with_unit("Spawning biomass", fit.data.unit) + earlier, "Recruitment")
    panels.legend(keys)
    return ax


def _relation(fit: Fit) -> StockRecruit:
    past = one_fit(fit).model.stock_recruit(fit.draws, fit.data)
    if past is None:
        remedy = "It takes a model with recruits, such as AgeStructured or DelayDifference."
        raise MissingStructureError(fit, "recruitment", remedy)
    if not len(past.years):
        remedy = "The data are no longer than the lag from spawning to recruitment."
        raise MissingStructureError(fit, "recruits of known parents", remedy)
    return past
