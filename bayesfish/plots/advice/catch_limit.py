"""A season's catch limit, and how its error falls as the season goes on."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from bayesfish.advice.in_season.catch_limit import CatchLimit
from bayesfish.arguments import instance
from bayesfish.hindcasting.season_cuts import BIOMASS, SCHEMES
from bayesfish.hindcasting.seasons import SeasonHindcast
from bayesfish.plots.diagnostics.cpue_fit import step_ticks
from bayesfish.plots.drawing import style
from bayesfish.plots.drawing.labels import with_unit
from bayesfish.plots.drawing.layout import Panels, Target
from bayesfish.plots.drawing.text import set_labels, set_title


def catch_limit(result: CatchLimit, *, ax: Target = None) -> Any:
    """Draw `CatchLimit.draws`, and on a second panel `CatchLimit.history` if there is one."""
    instance("result", result, CatchLimit, "the result of bayesfish.catch_limit")
    panels, values = Panels(ax, 1 + (result.history is not None)), result.draws["limit"]
    label, first = with_unit("Catch limit", result.data.unit), panels.axes[0]
    top = max(values.quantile(0.99), result.caught) or 1.0
    first.hist(values, 59, range=(0, 1.15 * top), color=style.BLUE, alpha=0.4, lw=0)
    keys = {
        f"Limit (percentile {result.percentile:g})": first.axvline(result.limit, color=style.BLUE),
        "Catch so far": first.axvline(result.caught, color=style.VERMILION, ls=style.DASHES[1]),
    }
    first.set(yticks=[], xlim=(0, 1.15 * top))
    first.spines["left"].set_visible(False)
    style.number_ticks(first.xaxis, 4)
    set_labels(first, x=label)
    set_title(
        first, f"Draws after {result.data.step} {result.step} of {result.year or 'the season'}"
    )
    if result.history is not None:
        panels.legend(keys | _draw_history(panels.axes[1], result, label))
    else:
        panels.legend(keys)
    return panels.result


def _draw_history(ax: Axes, result: CatchLimit, label: str) -> dict[str, Any]:
    rows: Any = result.history
    style.median_and_band(
        ax, rows["step"], rows.assign(median=rows["limit"]), marker="o", markersize=3
    )
    ax.plot(rows["step"], rows["caught"], color=style.VERMILION, ls=style.DASHES[1])
    keys: dict[str, Any] = {"95% interval": style.band_key()}
    if len(bad := rows[~rows["converged"]]):
        (keys["Not converged"],) = ax.plot(bad["step"], bad["limit"].fillna(0), "x", color="black")
    style.from_zero(ax, 3 * max(rows["limit"].max(), result.caught))
    step_ticks(ax, rows["step"].min(), result.step)
    set_labels(ax, x=f"{result.data.step.capitalize()}s of data", y=label)
    set_title(ax, "As the data came in")
    return keys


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
