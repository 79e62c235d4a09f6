"""The Kobe plot."""

from matplotlib.axes import Axes

from bayesfish import advice
from bayesfish.inference import Ensemble, Fit
from bayesfish.plots.advice.kobe_contours import kobe_contours
from bayesfish.plots.advice.status_zones import Zone, draw_status, draw_zones, reach
from bayesfish.plots.drawing import style
from bayesfish.plots.drawing.layout import Panels, Target
from bayesfish.plots.drawing.text import set_labels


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
    contours, panels = kobe_contours(status), Panels(ax, size=(5.6, 4.9))
    ax = panels.axes[0]
    right, top = (reach(status, contours, ratio) for ratio in ("b_bmsy", "f_fmsy"))
    # Tracks begin at the bottom right, so green is named in its upper corner.
    zones = {
        "red": Zone((0, 1, 1, top - 1), "left", "top"),
        "orange": Zone((1, 1, right - 1, top - 1), "right", "top"),
        "yellow": Zone((0, 0, 1, 1), "left", "bottom"),
        "green": Zone((1, 0, right - 1, 1), "right", "top"),
    }
    draw_zones(ax, zones, status.probabilities)
    ax.axhline(1, color=style.INK, linewidth=0.7)
    ax.axvline(1, color=style.INK, linewidth=0.7)
    panels.legend(draw_status(ax, status, contours))
    ax.set(xlim=(0, right), ylim=(0, top))
    set_labels(ax, "B/Bmsy (below 1: overfished)")
    return ax
