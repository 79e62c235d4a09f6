"""The production curve: long-term yield against depletion."""

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes

from bayesfish.inference import Ensemble, Fit, summaries
from bayesfish.inference.ensembles import members_of
from bayesfish.inference.trace import SAMPLE
from bayesfish.plots.drawing import style
from bayesfish.plots.drawing.labels import with_unit
from bayesfish.plots.drawing.layout import Panels, Target, nothing_to_draw
from bayesfish.plots.drawing.text import set_labels

_DEPLETION = np.linspace(0, 1, 101)


def production_table(fit: Fit | Ensemble) -> pd.DataFrame:
    """Return the median and 95% interval of equilibrium yield at each ``depletion`` (B/B0).

    The table is empty if a model has no `Model.equilibrium_yield`.
    """
    curves = []
    for member in members_of(fit):
        curve = member.fit.model.equilibrium_yield(member.draws, member.fit.data)
        if curve is None:
            return pd.DataFrame(columns=["depletion", *summaries.INTERVAL])
        # A model may step along F, so that each draw has its own depletions.
        for depletion, catch in zip(*(part.T for part in np.broadcast_arrays(*curve)), strict=True):
            order = np.argsort(depletion)
            # Fleets that keep their F hold the stock below its unfished size.
            beyond = None if np.isclose(depletion.max(), 1) else np.nan
            curves.append(np.interp(_DEPLETION, depletion[order], catch[order], right=beyond))
    yields = xr.Dataset({"yield": ((*SAMPLE, "depletion"), [curves])}, {"depletion": _DEPLETION})
    return summaries.intervals(yields).drop(columns="quantity").dropna()


def production_curve(fit: Fit | Ensemble, *, ax: Target = None) -> Axes:
    """Draw `production_table`, with each year's catch at its median depletion in `Fit.trajectory`.

    A catch above the curve is more than the stock replaces at that size.
    """
    table = production_table(fit)
    if table.empty:
        return nothing_to_draw(ax, "The model gives no equilibrium yield.").axes[0]
    panels = Panels(ax, size=(6.4, 3.8))
    ax = panels.axes[0]
    curve = style.median_and_band(ax, table["depletion"], table)
    depletion = fit.trajectory().query("quantity == 'depletion'")["median"].to_numpy()
    catch = fit.total_catch.values
    (track,) = ax.plot(depletion, catch, "o-", color=style.INK, linewidth=0.7, markersize=2.6)
    for at, marker in ((0, "s"), (-1, "o")):
        style.mark_year(ax, fit.data.years[at], (depletion[at], catch[at]), marker)
    style.from_zero(ax)
    ax.set_xlim(0, 1.08 * max(1, depletion.max()))
    set_labels(ax, "B/B0", with_unit("Yield per year", fit.data.unit))
    panels.legend({"Equilibrium yield, 95% interval": (style.band_key(), curve), "Catch": track})
    return ax
