"""What the Kobe and Majuro plots share: named zones, a track, and the last year's draws."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

from bayesfish.advice import Kobe
from bayesfish.inference.summaries import percent
from bayesfish.plots.advice.kobe_contours import collapsed
from bayesfish.plots.drawing import style
from bayesfish.plots.drawing.text import set_title

# The four differ in lightness too, and each is named where it lies.
QUADRANT_COLOURS = {"red": "#DE7B68", "orange": "#F5BC73", "yellow": "#FBF3B4", "green": "#8FD0B8"}
_OUTLINES: dict[float, Any] = {0.5: "-", 0.8: (0, (4, 2)), 0.95: (0, (1, 1.6))}


class Zone(NamedTuple):
    """A rectangle, as x, y, width and height, and the corner that holds its name."""

    box: tuple[float, float, float, float]
    across: str
    up: str


def reach(status: Kobe, contours: pd.DataFrame, ratio: str, least: float = 2) -> float:
    """Return where an axis ends. A long tail may run off; it must not squeeze the zones."""
    cloud = status.draws.quantile([0.99]) if contours.empty else contours
    track = status.track[ratio].max()
    return float(max(least, 1.15 * track, min(1.05 * cloud[ratio].max(), 3 * max(track, 1))))


def draw_zones(ax: Axes, zones: Mapping[str, Zone], probabilities: pd.Series) -> None:
    """Colour each zone, and name it with its probability."""
    for name, ((x, y, width, height), across, up) in zones.items():
        ax.add_patch(Rectangle((x, y), width, height, color=QUADRANT_COLOURS[name], lw=0, zorder=0))
        ax.annotate(
            f"{name.capitalize()} {percent(probabilities[name])}",
            (x + width * (across == "right"), y + height * (up == "top")),
            (7 if across == "left" else -7, 7 if up == "bottom" else -7),
            textcoords="offset points",
            annotation_clip=False,
            ha=across,
            va=up,
            fontsize=9.5,
            fontweight="bold",
            bbox={"boxstyle": "round,pad=0.25", "fc": "white", "alpha": 0.8, "lw": 0},
        )
    ax.grid(visible=False)
    style.number_ticks(ax.xaxis)
    ax.set_ylabel("F/Fmsy (above 1: overfishing)", fontsize=9)


def draw_status(ax: Axes, status: Kobe, contours: pd.DataFrame) -> dict[str, Any]:
    """Draw the track and the contours, or the draws if there are none. Return the legend's keys."""
    years, x, y = status.track.index, status.track["b_bmsy"], status.track["f_fmsy"]
    (line,) = ax.plot(x, y, "o-", color=style.INK, lw=0.9, ms=2.4, clip_on=False, zorder=3)
    for year, marker in {years[0]: "s", years[-1]: "o"}.items():
        # The first label goes to the left, so that the two stay apart when the track returns.
        side = 1 if year == years[-1] or x[year] < 0.3 else -1
        style.mark_year(ax, year, (x[year], y[year]), marker, side)
    keys: dict[str, Any] = {"Median": line}
    if contours.empty:
        draws = status.draws.drop_duplicates()
        keys[f"Draws in {status.year}"] = ax.scatter(
            draws["b_bmsy"], draws["f_fmsy"], s=7, color=style.BLUE, alpha=0.4, linewidths=0
        )
    for (probability, _), ring in contours.groupby(["probability", "ring"]):
        outline = ring["b_bmsy"], ring["f_fmsy"]
        ax.fill(*outline, color="white", alpha=0.3, linewidth=0)
        keys[f"{probability:.0%} of draws"] = ax.plot(
            *outline, color="#003A70", linewidth=1.1, linestyle=_OUTLINES[probability]
        )[0]
    notes = [f"Proxy for Fmsy: {status.proxy}"] * bool(status.proxy)
    notes += [f"Bmsy and Fmsy are those of {status.period}"] * bool(status.period)
    if (gone := collapsed(status).mean()) >= 0.01:
        notes.append(f"In {percent(gone)} of draws the stock has collapsed, off this plot")
    set_title(ax, ". ".join(notes), 70)
    return keys
