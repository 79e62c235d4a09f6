"""Numbers at age over the years."""

import pandas as pd
from matplotlib.axes import Axes

from bayesfish.inference import Fit, summaries
from bayesfish.plots.drawing import style
from bayesfish.plots.drawing.bubbles import bin_ticks, bubble_key, cell_points, draw_bubbles
from bayesfish.plots.drawing.input_checks import MissingStructureError, one_fit
from bayesfish.plots.drawing.layout import WIDTH, Panels, Target
from bayesfish.plots.drawing.text import set_labels, set_title

_LARGEST_DIAMETER = 24


def numbers_table(fit: Fit) -> pd.DataFrame:
    """Return the median and 95% interval of numbers at the start of each ``year``, by ``age``.

    Their unit is that of the catch over that of the weights: thousands, for tonnes and kilograms.
    """
    posterior = one_fit(fit).posterior
    if "numbers" not in posterior or not {"year", "age"} <= set(posterior["numbers"].dims):
        raise MissingStructureError(fit, "numbers at age")
    numbers = posterior[["numbers"]].transpose(..., "year", "age")
    return summaries.intervals(numbers).drop(columns="quantity")


def numbers_at_age(fit: Fit, *, ax: Target = None) -> Axes:
    """Draw the medians of `numbers_table` as circles of proportional area.

    A cohort runs up and to the right.
    """
    table = numbers_table(fit)
    years, ages = table["year"].nunique(), table["age"].nunique()
    size = (WIDTH, min(6.0, 1.3 + 0.28 * ages))
    panels = Panels(ax, size=size)
    ax = panels.axes[0]
    cell = cell_points(ax, size if panels.figure else None, years, ages)
    largest = table["median"].max()
    per_fish = min(1.7 * cell, _LARGEST_DIAMETER) ** 2 / largest
    draw_bubbles(ax, table["year"], table["age"], per_fish * table["median"], filled=True)
    style.year_ticks(ax, table["year"].min(), table["year"].max())
    bin_ticks(ax, table["age"])
    set_title(ax, "Numbers at the start of the year")
    set_labels(ax, y="Age")
    shown = [float(f"{largest / 2:.1g}") / 10**power for power in range(3)]
    panels.legend({style.tick_text(value): bubble_key(per_fish * value) for value in shown})
    return ax
