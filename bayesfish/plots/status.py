"""The Kobe plot."""

from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

from bayesfish import advice
from bayesfish.inference import Ensemble, Fit
from bayesfish.plots import style
from bayesfish.plots.contours import collapsed, kobe_contours
from bayesfish.plots.labels import percent
from bayesfish.plots.layout import Panels, Target
from bayesfish.plots.text import set_labels, set_title

# The four differ in lightness too, and each is named where it lies.
QUADRANT_COLOURS = {"red": "#DE7B68", "orange": "#F5BC73", "yellow": "#FBF3B4", "green": "#8FD0B8"}
_OUTLINES: dict[float, Any] = {0.5: "-", 0.8: (0, (4, 2)), 0.95: (0, (1, 1.6))}


def kobe(fit: advice.Kobe | Fit | Ensemble, *, ax: Target = None) -> Axes:
    """Draw the median track, the last year's contours and its four probabilities.

    The tables are `Kobe.track`, `Kobe.probabilities` and `kobe_contours`. Draws that cover no area
    are shown as points.

    Parameters
    ----------
    fit
        The result of `bayesfish.kobe`, or a fit or an ensemble for its last catch year.

    Examples
    --------
    >>> kobe(fit).figure.savefig("kobe.png")  # doctest: +SKIP
    """
    status = fit if isinstance(fit, advice.Kobe) else advice.kobe(fit)
    contours, track = kobe_contours(status), status.track
    panels = Panels(ax, size=(5.6, 4.9))
    ax = panels.axes[0]

    cloud = status.draws.quantile([0.99]) if contours.empty else contours
    right, top = (_limit(track[ratio], cloud[ratio]) for ratio in ("b_bmsy", "f_fmsy"))
    _draw_quadrants(ax, status.probabilities, right, top)
    keys = _draw_track(ax, track)
    if contours.empty:
        draws = status.draws.drop_duplicates()
        keys[f"Draws in {status.year}"] = ax.scatter(
            draws["b_bmsy"], draws["f_fmsy"], s=7, color=style.BLUE, alpha=0.4, linewidths=0
        )
    for (probability, _), ring in contours.groupby(["probability", "ring"]):
        ax.fill(ring["b_bmsy"], ring["f_fmsy"], color="white", alpha=0.3, linewidth=0)
        keys[f"{probability:.0%} of draws"] = ax.plot(
            ring["b_bmsy"],
            ring["f_fmsy"],
            color="#003A70",
            linewidth=1.1,
            linestyle=_OUTLINES[probability],
        )[0]

    notes = [f"Proxy for Fmsy: {status.proxy}"] * bool(status.proxy)
    if (gone := collapsed(status).mean()) >= 0.01:
        notes.append(f"In {percent(gone)} of draws the stock has collapsed, off this plot")
    set_title(ax, ". ".join(notes), 70)
    ax.set(xlim=(0, right), ylim=(0, top))
    ax.grid(visible=False)
    style.number_ticks(ax.xaxis)
    set_labels(ax, "B/Bmsy (below 1: overfished)")
    ax.set_ylabel("F/Fmsy (above 1: overfishing)", fontsize=9)
    panels.legend(keys)
    return ax


def _limit(track: pd.Series, cloud: pd.Series) -> float:
    # A long tail may run off the edge; it must not squeeze the quadrants into a corner.
    reach = min(1.05 * cloud.max(), 3 * max(track.max(), 1))
    return float(max(2, 1.15 * track.max(), reach))


def _draw_quadrants(ax: Axes, probabilities: pd.Series, right: float, top: float) -> None:
    # Tracks begin at the bottom right, so green is named in its upper corner.
    places = {
        "red": ((0, 1, 1, top - 1), (0, top), "left", "top"),
        "orange": ((1, 1, right - 1, top - 1), (right, top), "right", "top"),
        "yellow": ((0, 0, 1, 1), (0, 0), "left", "bottom"),
        "green": ((1, 0, right - 1, 1), (right, 1), "right", "top"),
    }
    for name, ((x, y, width, height), corner, across, up) in places.items():
        ax.add_patch(Rectangle((x, y), width, height, color=QUADRANT_COLOURS[name], lw=0, zorder=0))
        ax.annotate(
            f"{name.capitalize()} {percent(probabilities[name])}",
            corner,
            (7 if across == "left" else -7, 7 if up == "bottom" else -7),
            textcoords="offset points",
            annotation_clip=False,
            ha=across,
            va=up,
            fontsize=9.5,
            fontweight="bold",
            bbox={"boxstyle": "round,pad=0.25", "fc": "white", "alpha": 0.8, "lw": 0},
        )
    ax.axhline(1, color=style.INK, linewidth=0.7)
    ax.axvline(1, color=style.INK, linewidth=0.7)


def _draw_track(ax: Axes, track: pd.DataFrame) -> dict[str, Any]:
    x, y = track["b_bmsy"], track["f_fmsy"]
    (line,) = ax.plot(x, y, "o-", color=style.INK, lw=0.9, ms=2.4, clip_on=False, zorder=3)
    for year, marker in {track.index[0]: "s", track.index[-1]: "o"}.items():
        # The first label goes to the left, so that the two stay apart when the track returns.
        side = 1 if year == track.index[-1] or x[year] < 0.3 else -1
        style.mark_year(ax, year, (x[year], y[year]), marker, side)
    return {"Median": line}
