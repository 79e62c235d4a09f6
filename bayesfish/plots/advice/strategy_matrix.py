"""The shaded strategy matrix."""

from collections.abc import Iterable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.patches import Patch

from bayesfish.advice import StrategyMatrix
from bayesfish.arguments import instance, whole_number
from bayesfish.inference.summaries import BANDS, percent, whole_percent
from bayesfish.plots.drawing.labels import chosen, proxy_label
from bayesfish.plots.drawing.layout import Panels, Target
from bayesfish.plots.drawing.text import name_rows, rows_height, set_title, shown

TITLES = {
    "escapement": "P(biomass stays above the threshold)",
    "green": "P(B ≥ Bmsy and F ≤ Fmsy)",
    "not_overfished": "P(B ≥ Bmsy)",
    "not_overfishing": "P(F ≤ Fmsy)",
}
SHADES = {
    "under 50": "#FFFFFF",
    "50–59": "#DCEFE7",
    "60–69": "#ABDAC8",
    "70–79": "#6DBBA2",
    "80–89": "#267E67",
    "90 or more": "#0B4F40",
}
_FIRST_DARK = 4


def strategy_matrix(
    matrix: StrategyMatrix,
    which: str | None = None,
    *,
    years: Iterable[int] | None = None,
    ax: Target = None,
) -> Axes:
    """Draw one table of a `StrategyMatrix` in percent, shaded from 50% in steps of ten.

    A percentage is never rounded up into a higher band: 59.9% is printed as 59.

    Parameters
    ----------
    which
        The table: ``"green"``, ``"not_overfished"`` or ``"not_overfishing"``. By default it is
        the first, or the ``"escapement"`` of an escapement matrix.
    years
        The columns to draw; by default all.

    Examples
    --------
    >>> strategy_matrix(matrix, "not_overfished", years=[2030, 2035])  # doctest: +SKIP
    """
    instance("matrix", matrix, StrategyMatrix, "the result of bayesfish.strategy_matrix")
    which = which or ("escapement" if "escapement" in matrix.table else "green")
    table = getattr(matrix, chosen("which", [which], list(TITLES))[0])
    if years is not None:
        instance("years", years, Iterable, "a list of years")
        limits = table.columns[[0, -1]]
        table = table[[whole_number("Each of years", year, *limits) for year in years]]
    longest = max(len(line) for name in table.index for line in shown(name).split("\n"))
    width = max(4.8, 0.4 + 0.07 * longest + 0.39 * table.shape[1])
    panels = Panels(ax, size=(width, 0.6 + rows_height(table.index)))
    ax = panels.axes[0]

    bands = np.digitize(table.map(whole_percent), BANDS)
    ax.pcolormesh(
        np.arange(table.shape[1] + 1) - 0.5,
        np.arange(table.shape[0] + 1) - 0.5,
        bands,
        cmap=ListedColormap(list(SHADES.values())),
        vmin=-0.5,
        vmax=len(BANDS) + 0.5,
        edgecolors="#D5D5D5",
        linewidth=0.4,
    )
    for (row, column), share in np.ndenumerate(table.to_numpy()):
        ax.text(
            column,
            row,
            percent(share).removesuffix("%"),
            color="white" if bands[row, column] >= _FIRST_DARK else "black",
            ha="center",
            va="center_baseline",
            fontsize=9,
            in_layout=False,
        )
    ax.set_xticks(range(table.shape[1]), [str(year) for year in table.columns])
    name_rows(ax, table.index)
    ax.tick_params(length=0, labeltop=True, labelbottom=False)
    ax.spines[:].set_visible(False)
    ax.grid(visible=False)
    title = f"{TITLES[which]}, %" + f" (conditions of {matrix.period})" * bool(matrix.period)
    set_title(ax, proxy_label(title, matrix.proxy), 64 if matrix.proxy or matrix.period else 40)
    if panels.figure is not None:
        # Inside the caller's axes a legend would cover cells, and the numbers speak for themselves.
        panels.legend({name: Patch(fc=shade, ec="#D5D5D5") for name, shade in SHADES.items()})
    return ax
