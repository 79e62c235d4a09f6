"""The ranking of a hindcast's models."""

import numpy as np
from matplotlib.axes import Axes

from bayesfish.arguments import instance
from bayesfish.hindcasting import Hindcast, SeasonHindcast
from bayesfish.inference.summaries import percent
from bayesfish.plots.drawing import style
from bayesfish.plots.drawing.labels import SCORES
from bayesfish.plots.drawing.layout import Panels, Target
from bayesfish.plots.drawing.text import name_rows, rows_height, set_labels


def ranking(result: Hindcast, *, ax: Target = None) -> Axes:
    """Draw `Hindcast.ranking`, best first: each score ± twice its Monte Carlo error, and weight.

    A model with a fit that failed or did not converge has an open marker, or none, and no weight.
    """
    instance("result", result, Hindcast, "the result of bayesfish.hindcast")
    table = result.ranking
    ax = Panels(ax, size=(6.8, 1.1 + rows_height(table.index))).axes[0]
    rows, ranked = np.arange(len(table)), table["converged"].to_numpy(dtype=bool)
    score, error = table[result.score].to_numpy(), 2 * table["mc_error"].to_numpy()
    ax.hlines(rows, score - error, score + error, color=style.BLUE, linewidth=1.4)
    ax.plot(score[ranked], rows[ranked], "o", color=style.BLUE, markersize=5)
    ax.plot(score[~ranked], rows[~ranked], "o", color=style.GREY, mfc="white", markersize=5)
    for row, weight in enumerate(table["weight"]):
        note = percent(weight) if ranked[row] else "not ranked"
        ax.text(1.02, row, note, transform=ax.get_yaxis_transform(), va="center", fontsize=8)
    ax.text(1.02, 1, "Stacking\nweight", transform=ax.transAxes, va="bottom", fontsize=8)
    name_rows(ax, table.index)
    style.number_ticks(ax.xaxis)
    of = "" if isinstance(result, SeasonHindcast) else " of the log index"
    set_labels(ax, f"{SCORES.get(result.score, result.score.upper())}{of} (lower is better)")
    return ax
