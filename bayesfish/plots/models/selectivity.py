"""Selectivity at age or at length, by fleet or series and by block of years."""

from collections.abc import Iterable
from typing import Any

import pandas as pd

from bayesfish.data.problems import spans
from bayesfish.errors import InputError
from bayesfish.inference import Fit, summaries
from bayesfish.plots.drawing import style
from bayesfish.plots.drawing.input_checks import MissingStructureError, one_fit
from bayesfish.plots.drawing.labels import chosen
from bayesfish.plots.drawing.layout import Panels, Target
from bayesfish.plots.drawing.text import set_labels, set_title

_MOST_WITH_BANDS = 8
_VARIABLES = {"age": "selectivity", "length": "selectivity_at_length"}


def selectivity_table(fit: Fit, by: str = "age") -> pd.DataFrame:
    """Return the median and 95% interval of selectivity at each ``age``, or each ``length``.

    ``kind`` is ``"fleet"`` or ``"series"``, ``name`` is its name, and ``years`` are those in which
    it has the curve ``block``. A series has only the ages that it covers. Only the curves that are
    stated in length have a table by length.
    """
    if by not in _VARIABLES:
        raise InputError(f'by must be "age" or "length", not {by!r}.')
    uses = one_fit(fit).model.selectivity_uses(fit.data)
    if not uses or _VARIABLES[by] not in fit.posterior:
        raise MissingStructureError(fit, f"selectivity at {by}")
    curves = summaries.intervals(fit.posterior[[_VARIABLES[by]]])
    if by == "length":
        curves = curves[curves.groupby("block")["lower"].transform("min") < 1]
    if curves.empty:
        raise MissingStructureError(fit, "selectivity at length")
    parts = []
    for use in uses:
        rows = curves[curves["block"] == use.block]
        rows = rows[rows["age"].isin(use.ages)] if by == "age" else rows
        # Gaps in a series are no change of block, so only another block's years break a span.
        others = [
            u.years for u in uses if (u.kind, u.name) == (use.kind, use.name) and u is not use
        ]
        taken = {year for years in others for year in years}
        years = [y for y in range(use.years.min(), use.years.max() + 1) if y not in taken]
        parts.append(rows.assign(kind=use.kind, name=use.name, years=spans(years)))
    columns = ["kind", "name", "block", "years", by, *summaries.INTERVAL]
    return pd.concat(parts, ignore_index=True)[columns]


def selectivity(
    fit: Fit, *, series: str | Iterable[str] | None = None, by: str = "age", ax: Target = None
) -> Any:
    """Draw `selectivity_table`: a panel for each fleet and series, with a curve for each block.

    Of many blocks, as where F walks, only the last has its interval.

    Parameters
    ----------
    series
        The fleets and series to draw; by default all.
    by
        ``"age"`` or ``"length"``.
    ax
        Axes for each fleet, and then for each series.
    """
    table = selectivity_table(fit, by)
    first, last = table[by].min(), table[by].max()
    table = table[table["name"].isin(chosen("series", series, list(table["name"].unique())))]
    owners = table.groupby(["kind", "name"], sort=False)
    panels = Panels(ax, owners.ngroups)
    for one, ((kind, name), own) in zip(panels.axes, owners, strict=True):
        blocks = own.groupby(["block", "years"], sort=False)
        for i, ((_, years), rows) in enumerate(blocks):
            look = {"label": years, **style.line_style(i)}
            if (count := blocks.ngroups) > _MOST_WITH_BANDS:
                named = years if i in (0, count // 2, count - 1) else None
                look = {"label": named, "color": style.in_order(i, count), "band": i == count - 1}
                look["linewidth"] = 1.6 if named else 0.5
            style.median_and_band(one, rows[by], rows, **look)
        if blocks.ngroups > 1:
            one.legend(fontsize=7, frameon=False, handlelength=2, labelspacing=0.2)
        style.from_zero(one)
        style.year_ticks(one, first, last)
        set_title(one, f"{name} ({'fleet' if kind == 'fleet' else 'index'})", 84 // panels.columns)
        set_labels(one, by.capitalize(), "Selectivity")
    return panels.result
