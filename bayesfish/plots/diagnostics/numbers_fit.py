"""The fit to numbers at age."""

from typing import Any

from bayesfish.inference import Fit
from bayesfish.plots.diagnostics.composition_tables import (
    Names,
    each_composition,
    numbers_fit_table,
)
from bayesfish.plots.drawing import style
from bayesfish.plots.drawing.layout import WIDTH, Panels, Target
from bayesfish.plots.drawing.text import set_labels, set_title


def numbers_fit(
    fit: Fit, *, series: Names = None, components: Names = None, ax: Target = None
) -> Any:
    """Draw `numbers_fit_table` on a log scale: a line of medians and points for each age.

    The arguments are as in `compositions`.
    """
    each = each_composition(numbers_fit_table(fit), series, components)
    ages, columns = sorted({age for *_, rows in each for age in rows["bin"]}), 1 + (len(each) > 3)
    panels = Panels(ax, len(each), columns=columns, size=(WIDTH, 2.8 * -(-len(each) // columns)))
    keys = {}
    for one, (title, _, rows) in zip(panels.axes, each, strict=True):
        years = range(rows["year"].min(), rows["year"].max() + 1)
        for i, age in enumerate(ages):
            own = rows[rows["bin"] == age].set_index("year").reindex(years)
            colour = style.in_order(i, len(ages))
            (keys[f"Age {age:g}"],) = one.plot(years, own["median"], color=colour, linewidth=1.1)
            one.plot(years, own["observed"], "o", color=colour, markersize=2)
        one.set_yscale("log")
        style.year_ticks(one, years[0], years[-1])
        set_title(one, title, 84 // panels.columns)
        set_labels(one, y="Numbers")
    panels.legend(keys)
    return panels.result
