"""A hindcast's predictions against the data that it did not see."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from bayesfish.hindcasting import Hindcast
from bayesfish.plots.drawing import style
from bayesfish.plots.drawing.input_checks import check_peeled
from bayesfish.plots.drawing.labels import chosen
from bayesfish.plots.drawing.layout import Panels, Target, nothing_to_draw
from bayesfish.plots.drawing.text import set_labels, set_title

_YEARS_BEFORE = 12


def hindcast(
    result: Hindcast,
    model: str | None = None,
    *,
    series: str | Iterable[str] | None = None,
    ax: Target = None,
) -> Any:
    """Draw one model's `Hindcast.predictions`, a panel for each series and a colour for each peel.

    A thin line is the peel's fit up to its cut. The thick line and band are the median prediction
    and its 95% interval, as far as the longest horizon that was scored.

    Parameters
    ----------
    model
        By default the first in `Hindcast.ranking`.
    series
        By default those that were scored in some peel.
    ax
        Axes for each series.

    Examples
    --------
    >>> hindcast(result, model="fox")  # doctest: +SKIP
    """
    check_peeled(result)
    ranked = list(result.ranking.index)
    model = ranked[0] if model is None else chosen("model", [model], ranked)[0]
    predictions, points = (
        result.predictions.sel(model=model),
        result.points[result.points["model"] == model],
    )
    names = chosen("series", series, predictions["series"].values.tolist())
    if points.empty:
        return nothing_to_draw(ax, "Every peel of this model failed.").result
    names = [name for name in names if series is not None or name in set(points["series"])]
    peels = points.groupby("peel").agg({"horizon": "max", "converged": "all"})
    last = predictions.attrs["last_catch_year"]
    first_cut = last - peels.index.max()
    predictions = predictions.sel(year=slice(first_cut - _YEARS_BEFORE, None))

    panels, keys = Panels(ax, len(names)), {}
    for one, name in zip(panels.axes, names, strict=True):
        own = predictions.sel(series=name)
        # A series that runs a year past the catch does so in every peel.
        lead = int(own["observed"].sel(year=slice(last + 1, None)).count())
        for i, (peel, horizon, converged) in enumerate(peels.itertuples()):
            label = f"Fitted to {last - peel}" + ("" if converged else " (not converged)")
            keys[label] = _draw_peel(one, own.sel(peel=peel), last - peel + lead, horizon, i)
        years, observed = own["year"].values, own["observed"].values
        for label, part, fill in (
            ("Seen by every peel", years <= first_cut + lead, "white"),
            ("Held out", years > first_cut + lead, style.INK),
        ):
            (keys[label],) = one.plot(
                years[part], observed[part], "o", color=style.INK, mfc=fill, ms=3.4, mew=0.8
            )
        style.from_zero(one, 4 * np.nanmax([0, *observed, *own["fitted"].values.ravel()]))
        style.year_ticks(one, years[0], years[-1])
        set_title(one, name, 84 // panels.columns)
        set_labels(one, y="Index")
    panels.legend(keys)
    return panels.result


def _draw_peel(ax: Axes, own: xr.Dataset, cut: int, horizon: int, position: int) -> Any:
    look = style.line_style(position)
    # The thin line runs on to the first prediction, to show which fit that belongs to.
    path = own["fitted"].fillna(own["median"]).sel(year=slice(None, cut + 1))
    ax.plot(path["year"], path, linewidth=0.8, **look)
    ahead = own.sel(year=slice(cut + 1, cut + horizon))
    line = style.median_and_band(ax, ahead["year"].values, ahead, linewidth=2, **look)
    return style.band_key(look["color"]), line
