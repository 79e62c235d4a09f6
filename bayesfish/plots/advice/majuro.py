"""The Majuro plot."""

from matplotlib.axes import Axes

from bayesfish.advice import Kobe
from bayesfish.advice.status import majuro as unfished
from bayesfish.inference import Ensemble, Fit
from bayesfish.plots.advice.kobe_contours import kobe_contours
from bayesfish.plots.advice.status_zones import Zone, draw_status, draw_zones, reach
from bayesfish.plots.drawing import style
from bayesfish.plots.drawing.layout import Panels, Target
from bayesfish.plots.drawing.text import set_labels


def majuro(fit: unfished.Majuro | Fit | Ensemble, *, ax: Target = None) -> Axes:
    """Draw `Majuro.track`, the last year's 50, 80 and 95% contours, and `Majuro.probabilities`.

    Parameters
    ----------
    fit
        The result of `bayesfish.majuro`, or a fit or an ensemble for its last catch year.
    """
    found = fit if isinstance(fit, unfished.Majuro) else unfished.majuro(fit)
    # The track and contours are those of a Kobe plot with another ratio across.
    track, draws = (t.rename(columns={"b_unfished": "b_bmsy"}) for t in (found.track, found.draws))
    status, limit = Kobe(found.year, track, draws, proxy=found.proxy), found.limit
    contours, panels = kobe_contours(status), Panels(ax, size=(5.6, 4.9))
    ax = panels.axes[0]
    right, top = reach(status, contours, "b_bmsy", 1), reach(status, contours, "f_fmsy")
    zones = {
        "red": Zone((0, 0, limit, top), "left", "bottom"),
        "orange": Zone((limit, 1, right - limit, top - 1), "right", "top"),
        "green": Zone((limit, 0, right - limit, 1), "right", "top"),
    }
    draw_zones(ax, zones, found.probabilities)
    ax.axvline(limit, color=style.INK, linewidth=0.7)
    ax.hlines(1, limit, right, color=style.INK, linewidth=0.7)
    panels.legend(draw_status(ax, status, contours))
    ax.set(xlim=(0, right), ylim=(0, top))
    set_labels(ax, f"B/B(F=0) (limit: {limit:g})")
    return ax
