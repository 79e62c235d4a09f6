"""A retrospective's peels against the full fit."""

from collections.abc import Iterable
from typing import Any

from bayesfish.arguments import instance
from bayesfish.diagnostics import Retrospective
from bayesfish.plots.drawing import style
from bayesfish.plots.drawing.labels import REFERENCE_LEVELS, chosen, quantity_label
from bayesfish.plots.drawing.layout import Panels, Target
from bayesfish.plots.drawing.text import set_labels, set_title

_YEARS_BEFORE = 20


def retrospective(
    result: Retrospective, *, quantities: str | Iterable[str] | None = None, ax: Target = None
) -> Any:
    """Draw `Retrospective.trajectories` from twenty years before the earliest cut.

    A filled point ends each peel, and an open one is its forecast, from `Retrospective.ends`.

    Parameters
    ----------
    quantities
        Names from the table's ``quantity`` column, with a panel for each. By default all.
    """
    instance("result", result, Retrospective, "the result of bayesfish.retrospective")
    paths, verdicts = result.trajectories, result.table
    names = chosen("quantities", quantities, list(paths["quantity"].unique()))
    last = paths["year"].max()
    paths = paths[paths["year"] >= last - paths["peel"].max() - _YEARS_BEFORE]
    panels, keys = Panels(ax, len(names), columns=2), dict[str, Any]()
    for one, name in zip(panels.axes, names, strict=True):
        (_, full), *peels = paths[paths["quantity"] == name].groupby("peel")
        line = style.median_and_band(one, full["year"], full, color=style.INK)
        keys["All years, with 95% interval"] = style.band_key(style.INK), line
        for i, (peel, rows) in enumerate(peels):
            look = style.line_style(i)
            (keys[f"To {last - peel}"],) = one.plot(rows["year"], rows["median"], lw=1.1, **look)
            ends = result.ends[(result.ends["peel"] == peel) & (result.ends["quantity"] == name)]
            one.plot(ends["year"], ends["median"], "o-", color=look["color"], lw=0.5, ms=4, mfc="w")
            one.plot(ends["year"][:1], ends["median"][:1], "o", color=look["color"], ms=4)
        if name in REFERENCE_LEVELS:
            style.reference_line(one, REFERENCE_LEVELS[name])
        style.from_zero(one, 3 * paths.loc[paths["quantity"] == name, "median"].max())
        style.year_ticks(one, paths["year"].min(), last)
        if name in verdicts.index:
            rho, forecast, verdict = verdicts.loc[name, ["rho", "forecast_rho", "verdict"]]
            outside = "" if verdict == "pass" else ", outside the band"
            set_title(one, f"ρ = {rho:+.2f}{outside} (forecast {forecast:+.2f})", 50)
        set_labels(one, y=quantity_label(name, result.original.posterior[name].attrs))
    panels.legend(keys)
    return panels.result
