"""The residuals behind the review's runs tests."""

from typing import Any

import numpy as np

from bayesfish.diagnostics import Review, diagnose
from bayesfish.diagnostics.review.residuals import RUNS
from bayesfish.inference import Fit
from bayesfish.plots.drawing import style
from bayesfish.plots.drawing.layout import Panels, Target, nothing_to_draw
from bayesfish.plots.drawing.text import set_labels, set_title


def runs_tests(review: Review | Fit, *, ax: Target = None) -> Any:
    """Draw `Review.residuals` within their three-sigma limits, a panel for each series.

    Each title has the runs test's raw p-value and its verdict. A failed series' band is hatched,
    and a point beyond the limits is a cross.

    Parameters
    ----------
    review
        The result of `diagnose`, or a fit.
    """
    review = review if isinstance(review, Review) else diagnose(review)
    if review.residuals.empty:
        return nothing_to_draw(ax, "No series is long enough for a runs test.").result
    tests = review.table[review.table["check"] == RUNS.name].set_index("quantity")
    groups = review.residuals.groupby("quantity", sort=False)
    panels, keys = Panels(ax, groups.ngroups), dict[str, Any]()
    for one, (name, rows) in zip(panels.axes, groups, strict=True):
        in_seasons, limit = "step" in rows, rows["limit"].iloc[0]
        x = np.arange(1, len(rows) + 1) if in_seasons else rows["year"].to_numpy()
        y, title, failed = rows["residual"].to_numpy(), name, False
        if name in tests.index:
            failed, p_value = tests.at[name, "verdict"] == "fail", tests.at[name, "p_value"]
            title = f"{name} (p = {p_value:.2g}{', fails' * failed})"
        colour = style.VERMILION if failed else style.BLUE
        keys["Three-sigma limits" + ", runs test failed" * failed] = one.axhspan(
            -limit, limit, color=colour, alpha=0.15, lw=0, hatch="//" * failed
        )
        one.vlines(x, 0, y, color=style.INK, linewidth=0.6)
        beyond = np.abs(y) > limit
        (keys["Residual"],) = one.plot(x[~beyond], y[~beyond], "o", color=style.INK, ms=2.6)
        if beyond.any():
            (keys["Beyond the limits"],) = one.plot(x[beyond], y[beyond], "X", color=style.INK)
        one.axhline(0, color=style.INK, linewidth=0.7)
        style.year_ticks(one, x[0], x[-1])
        set_title(one, title, 84 // panels.columns)
        by_bin = rows["component"].iloc[0].endswith(("_ages", "_lengths"))
        label = "Residual" if in_seasons else "Error of the mean / SE" if by_bin else "Log residual"
        set_labels(one, "Fitted steps of all seasons, in order" * in_seasons, label)
    panels.legend(keys)
    return panels.result
