"""The long-term outcome of a constant F, with the reference points on it."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from bayesfish.inference import Fit, summaries
from bayesfish.plots.drawing import style
from bayesfish.plots.drawing.input_checks import MissingStructureError, one_fit
from bayesfish.plots.drawing.labels import chosen, proxy_label, quantity_label, with_unit
from bayesfish.plots.drawing.layout import Panels, Target
from bayesfish.plots.drawing.text import set_labels

_NAMES = {"f_msy": "Fmsy", "f_spr": "F at the target SPR", "f_01": "F0.1", "f_max": "Fmax"}
_POINTS = 81
_REACH = 2.2


def f_reference_table(fit: Fit) -> pd.DataFrame:
    """Return a row for Fmsy, F at the target SPR, F0.1 and Fmax, as far as the fit has them.

    Returns
    -------
    DataFrame
        The ``quantity`` in the trace and its ``label``; the median and 95% interval, on the scale
        of ``f``; the median ``fully_selected`` F; and ``at_limit``, the share of draws in which the
        search for it ended at the model's largest F, so that the value is only a lower bound.
    """
    posterior = one_fit(fit).posterior
    names = [name for name in _NAMES if name in posterior]
    if not set(names) - {"f_msy"}:
        raise MissingStructureError(fit, "per-recruit reference points")
    table = summaries.intervals(posterior[names])
    table.insert(1, "label", [posterior[name].attrs.get("label", _NAMES[name]) for name in names])
    selected, at_limit = np.full((2, len(names)), np.nan)
    for i, name in enumerate(names):
        if (full := posterior.get(f"{name}_full")) is not None:
            selected[i] = full.median()
            if "limit" in full.attrs:
                at_limit[i] = (full >= float(full.attrs["limit"])).mean()
    table.insert(5, "fully_selected", selected)
    table.insert(6, "at_limit", at_limit)
    return table


def yield_table(fit: Fit) -> pd.DataFrame:
    """Return the median and 95% interval of each long-term ``quantity`` at each constant ``f``.

    The quantities are ``yield``, ``biomass``, ``yield_per_recruit`` and ``spr``, which is spawning
    biomass per recruit over its unfished value. ``f`` is on the scale of the trace. Values that
    some draw cannot have, such as those below the F of its bycatch fleets, are left out.
    """
    draws = one_fit(fit).draws
    marks = [draws[name] for name in ("f_msy", "f_spr", "f_01") if name in draws]
    top = max((np.median(values) for values in marks), default=0.0)
    f = np.linspace(0, max(_REACH * top, 1.2 * np.median(draws["f"][:, -1])), _POINTS)
    curves = fit.model.per_recruit(draws, fit.data, f)
    if curves is None:
        remedy = "They take a model with ages; production_curve serves the others."
        raise MissingStructureError(fit, "per-recruit curves", remedy)
    named = {"yield": curves.catch, "biomass": curves.biomass}
    named |= {"yield_per_recruit": curves.yield_per_recruit, "spr": curves.spr}
    parts = [
        pd.DataFrame({"quantity": name, "f": f, **summaries.limits(values.T)})
        for name, values in named.items()
    ]
    return pd.concat(parts).dropna().reset_index(drop=True)


def yield_curves(
    fit: Fit, *, quantities: str | Iterable[str] | None = None, ax: Target = None
) -> Any:
    """Draw `yield_table`, with the medians of `f_reference_table` and of the last year's F.

    A reference point beyond the axis is left out.

    Parameters
    ----------
    quantities
        Names from the table's ``quantity`` column; by default all.
    ax
        Axes for each quantity.
    """
    table, unit = yield_table(fit), fit.data.unit
    labels = {
        "yield": with_unit("Long-term yield", unit),
        "biomass": quantity_label("biomass", fit.posterior["biomass"].attrs),
        "yield_per_recruit": "Yield per recruit",
        "spr": "Spawners per recruit (SPR)",
    }
    names = chosen("quantities", quantities, list(table["quantity"].unique()))
    marks = {
        proxy_label(row["label"], row.get("proxy", "")): row["median"]
        for row in f_reference_table(fit).to_dict("records")
    }
    marks[f"F in {fit.data.years[-1]}"] = np.median(fit.draws["f"][:, -1])
    panels, keys = Panels(ax, len(names), columns=2), dict[str, Any]()
    for one, name in zip(panels.axes, names, strict=True):
        rows = table[table["quantity"] == name]
        line = style.median_and_band(one, rows["f"], rows)
        keys["Median, with 95% interval"] = (style.band_key(), line)
        for i, (label, f) in enumerate(marks.items(), 1):
            look = style.line_style(i) if i < len(marks) else {"color": style.INK}
            if f <= table["f"].max():
                keys[label] = one.axvline(f, linewidth=1.1, **look)
        style.from_zero(one)
        style.number_ticks(one.xaxis)
        one.set_xlim(0, table["f"].max())
        defined = quantity_label("f", fit.posterior["f"].attrs) if name in names[-2:] else "F"
        set_labels(one, defined, labels[name], 50)
    panels.legend(keys)
    return panels.result
