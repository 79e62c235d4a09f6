"""A season's catch limit, and how its error falls as the season goes on."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from bayesfish.advice.season_limit import CatchLimit
from bayesfish.arguments import instance
from bayesfish.hindcasting.season_cuts import BIOMASS, SCHEMES
from bayesfish.hindcasting.seasons import SeasonHindcast
from bayesfish.plots import style
from bayesfish.plots.labels import with_unit
from bayesfish.plots.layout import Panels, Target
from bayesfish.plots.season_fits import step_ticks
from bayesfish.plots.text import set_labels, set_title


def catch_limit(limit: CatchLimit, *, ax: Target = None) -> Any:
    """Draw `CatchLimit.draws`, and on a second panel `CatchLimit.history` if there is one."""
    instance("limit", limit, CatchLimit, "the result of bayesfish.catch_limit")
    panels, values = Panels(ax, 1 + (limit.history is not None)), limit.draws["limit"]
    label, first = with_unit("Catch limit", limit.data.unit), panels.axes[0]
    top = max(values.quantile(0.99), limit.caught) or 1.0
    first.hist(values, 59, range=(0, 1.15 * top), color=style.BLUE, alpha=0.4, lw=0)
    keys = {
        f"Limit (percentile {limit.percentile:g})": first.axvline(limit.limit, color=style.BLUE),
        "Catch so far": first.axvline(limit.caught, color=style.VERMILION, ls=style.DASHES[1]),
    }
    first.set(yticks=[], xlim=(0, 1.15 * top))
    first.spines["left"].set_visible(False)
    style.number_ticks(first.xaxis, 4)
    set_labels(first, x=label)
    set_title(first, f"Draws after {limit.data.step} {limit.step} of {limit.year or 'the season'}")
    if limit.history is not None:
        panels.legend(keys | _draw_history(panels.axes[1], limit, label))
    else:
        panels.legend(keys)
    return panels.result


def _draw_history(ax: Axes, limit: CatchLimit, label: str) -> dict[str, Any]:
    rows: Any = limit.history
    style.median_and_band(
        ax, rows["step"], rows.assign(median=rows["limit"]), marker="o", markersize=3
    )
    ax.plot(rows["step"], rows["caught"], color=style.VERMILION, ls=style.DASHES[1])
    keys: dict[str, Any] = {"95% interval": style.band_key()}
    if len(bad := rows[~rows["converged"]]):
        (keys["Not converged"],) = ax.plot(bad["step"], bad["limit"].fillna(0), "x", color="black")
    style.from_zero(ax, 3 * max(rows["limit"].max(), limit.caught))
    step_ticks(ax, rows["step"].min(), limit.step)
    set_labels(ax, x=f"{limit.data.step.capitalize()}s of data", y=label)
    set_title(ax, "As the data came in")
    return keys


def season_errors(test: SeasonHindcast, *, ax: Target = None) -> Any:
    """Draw `SeasonHindcast.errors` against the share of the season seen, by scheme."""
    instance("test", test, SeasonHindcast, "the result of bayesfish.hindcast_seasons")
    table = test.errors.reset_index()
    schemes = [scheme for scheme in SCHEMES if scheme in set(table["scheme"])]
    size = (8.0, 3.0) if len(schemes) > 1 else None
    panels, keys = Panels(ax, len(schemes), columns=3, size=size), {}
    what = "start biomass" if test.target == BIOMASS else "CPUE"
    naive = {"mape_last": (f"Naive: last {what}", 1), "mape_mean": (f"Naive: mean {what}", 2)}
    for one, scheme in zip(panels.axes, schemes, strict=True):
        own = table[table["scheme"] == scheme]
        for i, name in enumerate(test.status["model"].unique()):
            rows = own[own["model"] == name]
            label = name + " (not all converged)" * (not rows["converged"].all())
            look: dict[str, Any] = style.line_style(i) | {"marker": "o", "ms": 4}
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
