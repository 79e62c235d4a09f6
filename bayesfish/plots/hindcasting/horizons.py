"""How each model's score changes with the distance predicted."""

from matplotlib.axes import Axes

from bayesfish.hindcasting import Hindcast
from bayesfish.plots.drawing import style
from bayesfish.plots.drawing.input_checks import check_peeled
from bayesfish.plots.drawing.labels import SCORES, chosen
from bayesfish.plots.drawing.layout import Panels, Target
from bayesfish.plots.drawing.text import set_labels


def score_by_horizon(result: Hindcast, score: str | None = None, *, ax: Target = None) -> Axes:
    """Draw ``result.pooled("horizon")``: a line for each model. Lower is better.

    The seven best in `Hindcast.ranking` are named, and any others are grey. A horizon pools the
    peels that it fits in, so a long one may rest on fewer peels than a short one.

    Parameters
    ----------
    score
        ``"rmse"``, ``"mase"``, ``"mase_adjusted"``, ``"crps"`` or ``"log_score"``; by default the
        one that ranks the models.
    """
    check_peeled(result)
    score = result.score if score is None else chosen("score", [score], list(SCORES))[0]
    table = result.pooled("horizon").sort_values("horizon")
    ranking = result.ranking[result.ranking.index.isin(table["model"])]
    panels, keys = Panels(ax, size=(6.4, 3.6)), {}
    ax = panels.axes[0]
    for i, (name, converged) in enumerate(ranking["converged"].items()):
        rows = table[table["model"] == name]
        label = name if converged else f"{name} (not converged)"
        label, look = style.among_many(i, len(ranking), label)
        (keys[label],) = ax.plot(rows["horizon"], rows[score], **look)
    if score.startswith("mase"):
        style.reference_line(ax, 1)
    ax.set_xticks(table["horizon"].unique())
    set_labels(ax, "Horizon (years after the cut)", f"{SCORES[score]} of the log index")
    panels.legend(keys)
    return ax
