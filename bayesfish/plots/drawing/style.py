"""The one look of all plots: colours, lines, bands and axes."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.patheffects import withStroke
from matplotlib.ticker import FixedLocator, FuncFormatter, MaxNLocator, NullLocator

# Okabe and Ito's colours, without the yellow that is lost on white.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
BLUE, VERMILION = COLOURS[:2]
INK, GREY = "#222222", "#8A8A8A"
BAND_OPACITY = 0.2
DASHES = ("-", (0, (4, 1.5)), (0, (1, 1.2)), (0, (5, 1.2, 1, 1.2)), (0, (8, 2)))
_MARKERS = "os^Dv<>"


def line_style(position: int) -> dict[str, Any]:
    """Return one of 35 distinct styles. Neighbours differ in both colour and dash."""
    return {"color": COLOURS[position % len(COLOURS)], "linestyle": DASHES[position % len(DASHES)]}


def among_many(position: int, count: int, label: str) -> tuple[str, dict[str, Any]]:
    """Return the label and look of one of many ranked lines. Only the first seven are named."""
    if position < len(_MARKERS):
        look = {"marker": _MARKERS[position], "markersize": 4.5, "zorder": 3}
        return label, line_style(position) | look
    grey = {"color": "#BBBBBB", "linewidth": 0.8, "marker": ".", "markersize": 4}
    return f"{count - len(_MARKERS)} more", grey


def in_order(position: int, count: int) -> Any:
    """Return a colour for one of many ages or years, from dark to light."""
    return colormaps["viridis"](0.9 * position / max(count - 1, 1))


def median_and_band(
    ax: Axes, x: Any, table: Any, *, band: bool = True, color: Any = BLUE, **line: Any
) -> Line2D:
    """Draw a table's ``median``, with a band from ``lower`` to ``upper``."""
    if band and len(x) == 1:
        ax.vlines(x, table["lower"], table["upper"], color=color, alpha=0.35, linewidth=5)
    elif band:
        ax.fill_between(x, table["lower"], table["upper"], color=color, alpha=BAND_OPACITY, lw=0)
    look: dict[str, Any] = {"linewidth": 1.6, "marker": "o" if len(x) == 1 else "", "markersize": 4}
    return ax.plot(x, table["median"], color=color, **(look | line))[0]


def band_key(color: Any = BLUE) -> Patch:
    """Return the legend's sample of a band."""
    return Patch(color=color, alpha=BAND_OPACITY, linewidth=0)


def reference_line(ax: Axes, level: float) -> None:
    """Mark a level to compare with, such as 1 for a ratio."""
    ax.axhline(level, color=INK, linewidth=0.7, linestyle=(0, (4, 3)), zorder=1.5)


def dress(ax: Axes) -> None:
    """Give a panel the common look."""
    ax.spines[["top", "right"]].set_visible(False)
    ax.tick_params(labelsize=8, length=3)
    ax.grid(axis="y", color="#E8E8E8", linewidth=0.6)
    ax.set_axisbelow(True)
    number_ticks(ax.yaxis)


def number_ticks(axis: Axis, most: int = 5) -> None:
    """Write tick values in full, since an offset or a multiplier in the corner is easily missed."""
    axis.set_major_locator(MaxNLocator(most, steps=[1, 2, 2.5, 5, 10]))
    axis.set_major_formatter(FuncFormatter(tick_text))


def log_x_axis(ax: Axes, low: float, high: float, characters: int = 34) -> None:
    """Make the x axis logarithmic, with as many round values as fit in so many characters."""
    ax.set_xscale("log")
    ax.xaxis.set_minor_locator(NullLocator())
    number_ticks(ax.xaxis, 3)
    decades = 10.0 ** np.arange(np.floor(np.log10(low)), np.log10(high) + 1)
    choices = [np.outer(decades, steps).ravel() for steps in ([1, 2, 5], [1, 3])]
    for values in choices + [decades[::step] for step in range(1, len(decades))]:
        ticks = values[(low <= values) & (values <= high)].tolist()
        if len(ticks) < 2:
            return
        room = characters * np.diff(np.log(ticks)).min() / np.log(high / low)
        if room > 1 + max(len(tick_text(tick)) for tick in ticks):
            ax.xaxis.set_major_locator(FixedLocator(ticks))
            return


def tick_text(value: float, position: float | None = None) -> str:
    """Return a tick's number, with thousands separated."""
    return f"{'−' if value < 0 else ''}{abs(value):,.9g}"


def year_ticks(ax: Axes, first: float, last: float) -> None:
    """Make the x axis show whole years from ``first`` to ``last``."""
    margin = max(0.7, 0.02 * (last - first))
    ax.set_xlim(first - margin, last + margin)
    ax.xaxis.set_major_locator(
        MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10], min_n_ticks=1)
    )
    ax.xaxis.set_major_formatter("{x:.0f}")


def from_zero(ax: Axes, limit: float = np.inf) -> None:
    """Run the y axis from zero to just above what is drawn, but no further than a positive limit.

    The limit lets a long interval run off the top, where it would flatten all else.
    """
    top = min(1.06 * ax.dataLim.y1, limit if limit > 0 else np.inf)
    ax.set_ylim(0, top if top > 0 else 1)


def mark_year(ax: Axes, year: int, point: tuple[float, float], marker: str, side: int = 1) -> None:
    """Mark an end of a track, with its year to the right (``side`` 1) or to the left (−1)."""
    ax.plot(*point, marker, color=INK, ms=7.5, mfc="white", mew=1.6, clip_on=False, zorder=3)
    ax.annotate(
        str(year),
        point,
        (6 * side, 6),
        textcoords="offset points",
        annotation_clip=False,
        ha="left" if side > 0 else "right",
        fontsize=9,
        fontweight="bold",
        path_effects=[withStroke(linewidth=2.5, foreground="white")],
        zorder=4,
    )
