"""Biomass, fishing pressure and their ratios over the years."""

from collections.abc import Iterable, Mapping
from typing import Any

from bayesfish.errors import InputError
from bayesfish.inference import Ensemble, Fit
from bayesfish.inference.ensembles import checked_source
from bayesfish.plots.drawing import style
from bayesfish.plots.drawing.labels import (
    DEVIATIONS,
    REFERENCE_LEVELS,
    chosen,
    proxy_label,
    quantity_label,
)
from bayesfish.plots.drawing.layout import Panels, Target
from bayesfish.plots.drawing.text import set_labels

MOST_BANDS = 3


def trajectories(
    fit: Fit | Ensemble | Mapping[str, Fit | Ensemble],
    *,
    quantities: str | Iterable[str] | None = None,
    ax: Target = None,
) -> Any:
    """Draw the medians and 95% intervals of `Fit.trajectory`, a panel for each quantity.

    A single fit or ensemble also has its 80% intervals.

    Parameters
    ----------
    fit
        A fit or an ensemble, or a dict of them to overlay. An overlay has only the quantities that
        all define alike, and no intervals if it has more than three fits.
    quantities
        Names from the table's ``quantity`` column. By default all, apart from a process error that
        is zero throughout.
    ax
        Axes for each quantity.

    Examples
    --------
    >>> trajectories({"fox": fox, "schaefer": schaefer}, quantities="b_bmsy")  # doctest: +SKIP
    """
    fits = dict(fit) if isinstance(fit, Mapping) else {"Median": fit}
    if not fits:
        raise InputError("There is no fit to draw. Give a fit, or a dict of them by name.")
    tables = {name: checked_source(one).trajectory() for name, one in fits.items()}
    labels = _shared_labels(fits, tables)
    names = chosen("quantities", quantities, list(labels))
    if quantities is None and not any(
        table.loc[table["quantity"].isin(DEVIATIONS), "upper"].any() for table in tables.values()
    ):
        names = [name for name in names if name not in DEVIATIONS]

    proxies = {one.proxy for one in fits.values()}
    panels, keys = Panels(ax, len(names), columns=2), {}
    bands = len(fits) <= MOST_BANDS
    years = [year for one in fits.values() for year in one.data.years]
    inner = [one.trajectory(0.8) for one in fits.values() if len(fits) == 1]
    for one, quantity in zip(panels.axes, names, strict=True):
        for rows in (table[table["quantity"] == quantity] for table in inner):
            style.median_and_band(one, rows["year"], rows, linestyle="")
        for i, (name, table) in enumerate(tables.items()):
            rows = table[table["quantity"] == quantity]
            key = name if fits[name].converged else f"{name} (not converged)"
            key += " (approximate)" * fits[name].is_approximate
            # A proxy that all fits share is named on the axis.
            key = proxy_label(key, fits[name].proxy) if len(proxies) > 1 else key
            keys[key] = style.median_and_band(
                one, rows["year"], rows, band=bands, **style.line_style(i)
            )
        if quantity in REFERENCE_LEVELS:
            style.reference_line(one, REFERENCE_LEVELS[quantity])
        if quantity in ("f", "f_fmsy"):
            # The F of a collapsed draw has no bound.
            medians = [t.loc[t["quantity"] == quantity, "median"].max() for t in tables.values()]
            style.from_zero(one, 10 * max(*medians, REFERENCE_LEVELS.get(quantity, 0)))
        elif quantity not in DEVIATIONS:
            style.from_zero(one)
        style.year_ticks(one, min(years), max(years))
        set_labels(one, y=labels[quantity])
    band = style.band_key(style.BLUE if len(fits) == 1 else style.GREY)
    darker = style.band_key()
    darker.set_alpha(1 - (1 - style.BAND_OPACITY) ** 2)
    panels.legend(
        [*keys.items(), *[("80% interval", darker)] * len(inner), *[("95% interval", band)] * bands]
    )
    return panels.result


def _shared_labels(fits: Mapping[str, Fit | Ensemble], tables: Mapping[str, Any]) -> dict[str, str]:
    """Return the quantities that every fit has under the same definition and unit."""
    each, shared = [], len({fit.proxy for fit in fits.values()}) == 1
    for name, fit in fits.items():
        posterior = fit.posterior
        quantities = tables[name]["quantity"].unique()
        unnamed = {} if shared else {"proxy": ""}
        each.append({q: quantity_label(q, posterior[q].attrs | unnamed) for q in quantities})
    return {
        quantity: label
        for quantity, label in each[0].items()
        if all(other.get(quantity) == label for other in each)
    }
