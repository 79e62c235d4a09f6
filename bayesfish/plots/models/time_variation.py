"""The parameters that vary in time, and the reference points under each year's conditions."""

from typing import Any

import pandas as pd
import xarray as xr

from bayesfish.inference import Fit, summaries
from bayesfish.inference.trace import SAMPLE
from bayesfish.models.varying.by_year import varying_names
from bayesfish.plots.drawing import style
from bayesfish.plots.drawing.input_checks import MissingStructureError, one_fit
from bayesfish.plots.drawing.labels import proxy_label, with_unit
from bayesfish.plots.drawing.layout import Panels, Target
from bayesfish.plots.drawing.text import set_title

_POINTS = {"msy_by_year": "MSY", "b_msy_by_year": "Bmsy", "f_msy_by_year": "Fmsy"}


def time_variation_table(fit: Fit) -> pd.DataFrame:
    """Return the median and 95% interval of each ``quantity`` that varies, by ``year``.

    MSY, Bmsy and Fmsy follow if they vary too. Each is what it would be if that year's conditions
    lasted for ever.
    """
    posterior, found = one_fit(fit).posterior, dict[str, xr.DataArray]()
    for name in [*varying_names(posterior), *(name for name in _POINTS if name in posterior)]:
        values, label = posterior[name], _POINTS.get(name, name.removesuffix("_parameter"))
        if dims := [dim for dim in values.dims if dim not in (*SAMPLE, "year")]:
            labels = values[dims[0]].values
            found |= {f"{label}[{at}]": values.sel({dims[0]: at}, drop=True) for at in labels}
        else:
            found[label] = values
    found = {name: own for name, own in found.items() if abs(own.diff("year")).max() > 0}
    if not found:
        remedy = "Give one as RandomWalk, AR1, Trend, Regimes or Linked."
        raise MissingStructureError(fit, "parameter that varies in time", remedy)
    return summaries.intervals(xr.Dataset(found)).filter(["quantity", "year", *summaries.INTERVAL])


def time_variation(fit: Fit, *, ax: Target = None) -> Any:
    """Draw `time_variation_table`, a panel for each quantity."""
    each = time_variation_table(fit).groupby("quantity", sort=False)
    panels = Panels(ax, each.ngroups, columns=2)
    for one, (name, rows) in zip(panels.axes, each, strict=True):
        line = style.median_and_band(one, rows["year"], rows)
        if rows["lower"].min() >= 0 and name != "survival":
            style.from_zero(one)
        style.year_ticks(one, rows["year"].min(), rows["year"].max())
        title = with_unit(str(name), fit.data.unit if name in ("k", "MSY", "Bmsy") else "")
        set_title(one, proxy_label(title, fit.proxy if name in _POINTS.values() else ""))
    panels.legend({"Median, with 95% interval": (style.band_key(), line)})
    return panels.result
