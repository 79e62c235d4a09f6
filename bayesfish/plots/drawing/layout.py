"""Where a plot draws: the caller's axes, or a new grid of panels with a legend below."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from bayesfish.errors import InputError
from bayesfish.plots.drawing.style import GREY, dress
from bayesfish.plots.drawing.text import literal, shown

type Target = Axes | Sequence[Axes] | NDArray[Any] | Figure | None
"""What ``ax`` may be."""

WIDTH = 8.0


class Panels:
    """The axes of one plot.

    Attributes
    ----------
    axes
        As many as the plot needs, in reading order.
    result
        What a plot of several panels returns: the caller's own ``ax``, or an array of the new axes.
    figure
        The figure, if the plot has it to itself.
    """

    def __init__(
        self,
        ax: Target,
        count: int = 1,
        *,
        columns: int | None = None,
        size: tuple[float, float] | None = None,
        heights: Sequence[float] | None = None,
    ) -> None:
        self.figure: Figure | None = None
        self.result: Any = ax
        self.columns = min(count, columns or (2 if count <= 6 else 3))
        if ax is None or isinstance(ax, Figure):
            rows = math.ceil(count / self.columns)
            height = {1: 3.0, 2: 2.3}.get(self.columns, 1.85)
            self.figure = _new_figure() if ax is None else ax
            self.figure.set_size_inches(size or (WIDTH if count > 1 else 6.4, rows * height + 0.2))
            self.figure.set_layout_engine("constrained", w_pad=0.07, h_pad=0.06)
            grid = self.figure.add_gridspec(rows, self.columns, height_ratios=heights)
            self.result = np.array([self.figure.add_subplot(grid[i]) for i in range(count)])
        given = list(np.ravel(self.result))
        if len(given) < count or not all(isinstance(one, Axes) for one in given):
            raise InputError(
                f"This plot has {count} panel{'s' * (count > 1)}, so ax must hold at least "
                f"{count} Matplotlib axes. Leave ax out for a new figure."
            )
        self.axes: list[Axes] = given[:count]
        for one in self.axes:
            dress(one)

    def legend(self, keys: Mapping[str, Any] | Sequence[tuple[str, Any]]) -> None:
        """Name each artist: below the panels if the figure is ours, else in the first panel."""
        pairs = list(keys.items() if isinstance(keys, Mapping) else keys)
        labels, handles = [shown(name, 48) for name, _ in pairs], [key for _, key in pairs]
        # Matplotlib takes a leading underscore to mean "leave out", so the names go in afterwards.
        blanks = ["-"] * len(labels)
        look: dict[str, Any] = {"fontsize": 8, "frameon": False, "handlelength": 2.6}
        if self.figure is None:
            legend = self.axes[0].legend(handles, blanks, ncols=1 + len(labels) // 12, **look)
        else:
            width, height = self.figure.get_size_inches()
            longest = max(len(line) for label in labels for line in label.split("\n"))
            rows = math.ceil(len(labels) / max(1, int(width / (0.62 + 0.064 * longest))))
            lines = max(label.count("\n") for label in labels) + 1
            self.figure.set_size_inches(width, height + 0.1 + 0.17 * rows * lines)
            legend = self.figure.legend(
                handles,
                blanks,
                loc="outside lower center",
                ncols=math.ceil(len(labels) / rows),
                **look,
            )
        for text, label in zip(legend.get_texts(), labels, strict=True):
            text.set(text=label, **literal(label))


def nothing_to_draw(ax: Target, reason: str) -> Panels:
    """Say in place of a plot why there is none, so that a loop over models does not stop."""
    panels = Panels(ax, size=(6.4, 0.8))
    panels.axes[0].set_axis_off()
    panels.axes[0].text(0.5, 0.5, reason, ha="center", va="center", fontsize=9, color=GREY)
    return panels


def _new_figure() -> Figure:
    # Only here, so that drawing on a given figure starts no GUI backend.
    from matplotlib import pyplot

    return pyplot.figure()
