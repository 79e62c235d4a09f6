"""How each model's score changes with the distance predicted."""

from typing import Any

from matplotlib.axes import Axes

from bayesfish.arguments import instance
from bayesfish.hindcasting import Hindcast
from bayesfish.plots import style
from bayesfish.plots.labels import SCORES, chosen
from bayesfish.plots.layout import Panels, Target
from bayesfish.plots.text import set_labels

_MARKERS = "os^Dv<>"


def score_by_horizon(test: Hindcast, score: str | None = None, *, ax: Target = None) -> Axes:
    """Draw ``test.pooled("horizon")``: a line for each model. Lower is better.

    The seven best in `Hindcast.ranking` are named, and any others are grey. A horizon pools the
    peels that it fits in, so a long one may rest on fewer peels than a short one.

    Parameters
    ----------
    score
        ``"rmse"``, ``"mase"``, ``"mase_adjusted"``, ``"crps"`` or ``"log_score"``; by default the
        one that ranks the models.
    """
    instance("test", test, Hindcast, "the result of bayesfish.hindcast")
    score = test.score if score is None else chosen("score", [score], list(SCORES))[0]
    table = test.pooled("horizon").sort_values("horizon")
    ranking = test.ranking[test.ranking.index.isin(table["model"])]
    panels, keys = Panels(ax, size=(6.4, 3.6)), {}
    ax = panels.axes[0]
    for i, (name, converged) in enumerate(ranking["converged"].items()):
        rows = table[table["model"] == name]
        label = name if converged else f"{name} (not converged)"
        look: dict[str, Any]
        if i < len(_MARKERS):
            look = style.line_style(i) | {"marker": _MARKERS[i], "markersize": 4.5, "zorder": 3}
        else:
            label = f"{len(ranking) - len(_MARKERS)} more"
            look = {"color": "#BBBBBB", "linewidth": 0.8, "marker": ".", "markersize": 4}
        (keys[label],) = ax.plot(rows["horizon"], rows[score], **look)
    if score.startswith("mase"):
        style.reference_line(ax, 1)
    ax.set_xticks(table["horizon"].unique())
    set_labels(ax, "Horizon (years after the cut)", f"{SCORES[score]} of the log index")
    panels.legend(keys)
    return ax
