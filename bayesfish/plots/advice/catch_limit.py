"""A season's catch limit, and how its error falls as the season goes on."""

from typing import Any

from matplotlib.axes import Axes

from bayesfish.advice.in_season.catch_limit import CatchLimit
from bayesfish.arguments import instance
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
