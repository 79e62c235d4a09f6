"""How well part of a season gave its start biomass, or the rest of its CPUE."""

from typing import Any

import numpy as np
from matplotlib.ticker import PercentFormatter

from bayesfish.arguments import check_choice, instance
from bayesfish.errors import InputError
from bayesfish.hindcasting.scores import ALL_DRAWS
from bayesfish.hindcasting.season_cuts import BIOMASS, SCHEMES
from bayesfish.hindcasting.seasons import SeasonHindcast
from bayesfish.plots.drawing import style
from bayesfish.plots.drawing.layout import Panels, Target
from bayesfish.plots.drawing.text import set_labels, set_title


def season_errors(result: SeasonHindcast, *, ax: Target = None) -> Any:
    """Draw `SeasonHindcast.errors` against the share of the season seen, by scheme."""
    instance("result", result, SeasonHindcast, "the result of bayesfish.hindcast_seasons")
    table = result.errors.reset_index()
    schemes = [scheme for scheme in SCHEMES if scheme in set(table["scheme"])]
    size = (8.0, 3.0) if len(schemes) > 1 else None
    panels, keys = Panels(ax, len(schemes), columns=3, size=size), {}
    what = "start biomass" if result.target == BIOMASS else "CPUE"
    naive = {"mape_last": (f"Naive: last {what}", 1), "mape_mean": (f"Naive: mean {what}", 2)}
    for one, scheme in zip(panels.axes, schemes, strict=True):
        own = table[table["scheme"] == scheme]
        for i, name in enumerate(result.ranking.index):
            rows = own[own["model"] == name]
            label = name + " (not all converged)" * (not rows["converged"].all())
            label, look = style.among_many(i, len(result.ranking), label)
            (keys[label],) = one.plot(rows["fraction"], rows["mape"], **look)
        # A model with a failed fit was scored on fewer seasons.
        rows = own.loc[own.groupby("fraction")["n"].idxmax()]
        for column, (label, dash) in naive.items():
            look = {"color": style.GREY, "ls": style.DASHES[dash], "marker": "_", "ms": 8}
            (keys[label],) = one.plot(rows["fraction"], rows[column], **look)
        one.set(xlim=(-0.03, 1.05), xticks=np.linspace(0, 1, 5))
        one.set_ylim(0, 1.1 * table[["mape", *naive]].max(axis=None))
        one.xaxis.set_major_formatter(PercentFormatter(1))
        one.yaxis.set_major_formatter(lambda share, _: f"{100 * share:g}%")
        set_title(one, SCHEMES[scheme].capitalize())
        first = one is panels.axes[0]
        set_labels(one, x="Share of the season seen", y=f"Mean error of {what}" * first)
    panels.legend(keys)
    return panels.result


def season_estimates(
    result: SeasonHindcast,
    *,
    model: str | None = None,
    fraction: float | None = None,
    ax: Target = None,
) -> Any:
    """Draw each hidden start biomass against its estimate, with a panel for each scheme.

    Parameters
    ----------
    model
        By default the first in the ranking.
    fraction
        The share of the season that was seen. By default the smallest that was tried.
    """
    instance("result", result, SeasonHindcast, "the result of bayesfish.hindcast_seasons")
    if result.target != BIOMASS:
        raise InputError("This hindcast predicted CPUE. Draw it with plots.season_errors.")
    check_choice("model", model := model or result.ranking.index[0], list(result.ranking.index))
    table = result.points[(result.points["model"] == model) & (result.points["batch"] == ALL_DRAWS)]
    tried = sorted(table["fraction"].unique().tolist())
    if (fraction := tried[0] if fraction is None else fraction) not in tried:
        raise InputError(f"fraction must be one of {tried}.")
    table = table[table["fraction"] == fraction]
    schemes = [scheme for scheme in SCHEMES if scheme in set(table["scheme"])]
    panels = Panels(ax, len(schemes), columns=3, size=(8.0 if len(schemes) > 1 else 4.0, 3.2))
    top, keys = 1.05 * table[["observed", "upper"]].max(axis=None), dict[str, Any]()
    for one, scheme in zip(panels.axes, schemes, strict=True):
        rows = table[table["scheme"] == scheme]
        keys["Equal"] = one.axline((0, 0), slope=1, color=style.GREY, linewidth=0.8)
        one.vlines(rows["observed"], rows["lower"], rows["upper"], color=style.BLUE, linewidth=0.8)
        for good, own in rows.groupby("converged"):
            label, mark = ("Median and 95% interval", "o") if good else ("Not converged", "x")
            (keys[label],) = one.plot(own["observed"], own["median"], mark, color=style.BLUE, ms=4)
        one.set(xlim=(0, top), ylim=(0, top))
        style.number_ticks(one.xaxis, 3)
        set_title(one, SCHEMES[scheme].capitalize())
        first = one is panels.axes[0]
        set_labels(
            one, "Hidden start biomass", f"Estimate from {fraction:.0%} of the season" * first
        )
    panels.legend(keys)
    return panels.result
