"""The performance of scenarios: class shares, trade-offs and sources of uncertainty."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from numpy.typing import NDArray

from bayesfish.advice import Performance
from bayesfish.advice.trade_offs.measures import CLASSES
from bayesfish.arguments import instance
from bayesfish.errors import InputError, suggest
from bayesfish.inference.summaries import whole_percent
from bayesfish.plots.drawing import style
from bayesfish.plots.drawing.labels import chosen, quantity_label, with_unit
from bayesfish.plots.drawing.layout import WIDTH, Panels, Target
from bayesfish.plots.drawing.text import name_rows, rows_height, set_labels, set_title

_MEASURES = {
    "biomass": ("Biomass in {}", "times the status quo's median"),
    "cumulative_yield": ("Catch up to {}", "times the status quo's median"),
    "yield": ("Catch in {}", "times today's"),
}
# Brown to blue, darker away from the middle, so that the order shows without colour vision.
_SHADES = ("#8C3B00", "#F0B070", "#E6E6E6", "#8CC3E6", "#00507F")
_NARROWEST_LABELLED = 0.13
_LABEL_ROOM = np.array([0.052, 0.045])


def class_shares(
    result: Performance,
    measure: str = "biomass",
    *,
    years: int | Iterable[int] | None = None,
    recruitment: str | None = None,
    ax: Target = None,
) -> Any:
    """Draw `Performance.classes`: a bar for each scenario, and a panel for each horizon.

    Parameters
    ----------
    measure
        ``"biomass"``, ``"cumulative_yield"`` or ``"yield"``.
    years
        Among `Performance.years`; by default all.
    recruitment
        The name of an option; by default the first.

    Examples
    --------
    >>> class_shares(performance(fit, scenarios), "cumulative_yield")  # doctest: +SKIP
    """
    shown = _years(result, years)
    title, base = _MEASURES[chosen("measure", [measure], list(_MEASURES))[0]]
    rows = result.under(result.classes, recruitment)
    rows, names = rows[rows["measure"] == measure], rows["scenario"].unique()
    columns = min(len(shown), 3)
    height = (0.85 * rows_height(names) + 0.8) * -(-len(shown) // columns)
    panels = Panels(ax, len(shown), columns=columns, size=(WIDTH, height))
    for i, (one, year) in enumerate(zip(panels.axes, shown, strict=True)):
        _stacked_bars(one, rows.loc[rows["year"] == year, list(CLASSES)].to_numpy())
        name_rows(one, names)
        one.tick_params(axis="y", length=0, labelleft=i % columns == 0)
        set_title(one, title.format(year))
        set_labels(one, x="Share of runs (%)")
    labels = [*CLASSES[:-1], f"{CLASSES[-1]} {base}"]
    panels.legend({label: Patch(color=c) for label, c in zip(labels, _SHADES, strict=True)})
    return panels.result


def trade_off(
    result: Performance,
    *,
    years: int | Iterable[int] | None = None,
    recruitment: str | None = None,
    ax: Target = None,
) -> Any:
    """Draw median biomass against median cumulative yield, from `Performance.table`.

    Scenarios are numbered in their order. Those that no other beats on both are filled and joined.

    Parameters
    ----------
    years
        Among `Performance.years`, a panel for each; by default the first and the last.
    recruitment
        The name of an option; by default the first.

    Examples
    --------
    >>> trade_off(performance(fit, scenarios))  # doctest: +SKIP
    """
    shown = _years(result, years)
    shown = sorted({shown[0], shown[-1]}) if years is None else shown
    rows, unit = result.under(result.table, recruitment), result.future.attrs.get("unit", "")
    size = WIDTH, 4.2 * -(-len(shown) // 2)
    panels = Panels(ax, len(shown), columns=2, size=size)
    for one, year in zip(panels.axes, shown, strict=True):
        _points(one, rows[rows["year"] == year], result.status_quo)
        set_title(one, f"To {year}")
        biomass = quantity_label(result.quantity, result.future[result.quantity].attrs)
        set_labels(one, with_unit(f"Total catch up to {year}", unit), f"{biomass} in {year}")
    keys = [
        ("No other beats it on both", _marker(style.BLUE, "o")),
        ("Another gives more of both", _marker("white", "o")),
        ("The status quo", _marker("white", "s")),
    ]
    names = enumerate(rows["scenario"].unique(), 1)
    panels.legend([*keys, *((f"{i}  {name}", Line2D([], [], lw=0)) for i, name in names)])
    return panels.result


def uncertainty_sources(
    result: Performance, *, recruitment: str | None = None, ax: Target = None
) -> Any:
    """Draw `Performance.uncertainty`: the CV of biomass with all sources, and without each.

    Examples
    --------
    >>> uncertainty_sources(performance(fit, scenarios))  # doctest: +SKIP
    """
    instance("result", result, Performance, "the result of performance")
    if result.uncertainty is None:
        raise InputError("To split the uncertainty, give performance the fit, not its projection.")
    rows, panels, keys = result.under(result.uncertainty, recruitment), Panels(ax), {}
    one, marker = panels.axes[0], "o" if len(rows) == 1 else ""
    keys["All sources"] = one.plot(rows["year"], rows["all"], c=style.INK, lw=2, marker=marker)[0]
    for i, (column, name) in enumerate(source_names(result).items()):
        look: dict[str, Any] = {"c": style.COLOURS[i], "ls": style.DASHES[i + 1], "marker": marker}
        keys[f"Without {name}"] = one.plot(rows["year"], rows[column], lw=1.6, **look)[0]
    style.from_zero(one)
    style.year_ticks(one, rows["year"].min(), rows["year"].max())
    set_labels(one, y="CV of biomass (%)")
    panels.legend(keys)
    return one


def source_names(result: Performance) -> dict[str, str]:
    """Return the sources that this projection has, by their column of `Performance.uncertainty`."""
    natural = "recruitment variation" if "recruitment" in result.future else "natural variation"
    names = {
        "without_recruitment_variation": natural,
        "without_estimation_error": "estimation error",
    }
    varies = result.future_f is not None and result.future_f.varies
    return names | ({"without_f_variation": "variation in F"} if varies else {})


def _years(result: Performance, years: int | Iterable[int] | None) -> list[int]:
    instance("result", result, Performance, "the result of performance")
    if years is None:
        return result.years
    listed = list(years) if isinstance(years, Iterable) else [years]
    if not listed or any(year not in result.years for year in listed):
        raise InputError(f"years must be where horizons end. {suggest('', result.years)}")
    return listed


def _stacked_bars(ax: Axes, shares: NDArray[np.float64]) -> None:
    rows, starts = np.arange(len(shares)), shares.cumsum(axis=1) - shares
    if np.isnan(shares).all():
        words = "No catch to\ncompare with"
        ax.text(0.5, 0.5, words, transform=ax.transAxes, ha="center", fontsize=9, color=style.GREY)
    for i, shade in enumerate(_SHADES):
        width, start = np.nan_to_num(shares[:, i]), np.nan_to_num(starts[:, i])
        ax.barh(rows, 100 * width, 0.82, 100 * start, color=shade, edgecolor="white", lw=0.4)
        ink = "white" if i in (0, len(_SHADES) - 1) else style.INK
        for row in rows[width >= _NARROWEST_LABELLED]:
            middle, text = 100 * (start[row] + width[row] / 2), str(whole_percent(width[row]))
            ax.text(middle, row, text, ha="center", va="center_baseline", fontsize=7, color=ink)
    ax.set(xlim=(0, 100), xticks=[0, 50, 100])
    ax.grid(False)
    ax.spines["left"].set_visible(False)


def _marker(face: str, shape: str) -> Line2D:
    return Line2D([], [], lw=0, marker=shape, ms=6, mfc=face, mec=style.INK, mew=0.8)


def _points(ax: Axes, rows: pd.DataFrame, status_quo: str) -> None:
    points, best = rows[["cumulative_yield", "biomass"]].to_numpy(), rows["unbeaten"].to_numpy()
    front = points[best][np.argsort(points[best, 0])]
    ax.plot(*front.T, color=style.BLUE, lw=1, alpha=0.5)
    for point, name, is_best in zip(points, rows["scenario"], best, strict=True):
        key = _marker(style.BLUE if is_best else "white", "s" if name == status_quo else "o")
        key.set_data(point[:, None])
        ax.add_line(key)
    ax.margins(0.11)
    ax.autoscale_view()
    style.number_ticks(ax.xaxis, 4)
    low, high = np.transpose([ax.get_xlim(), ax.get_ylim()])
    for i, place in enumerate(_label_places((points - low) / (high - low))):
        ax.annotate(
            str(i + 1),
            points[i],
            low + place * (high - low),
            ha="center",
            va="center",
            fontsize=8,
            arrowprops={"arrowstyle": "-", "lw": 0.5, "color": style.GREY, "shrinkA": 0},
            bbox={"pad": 0.3, "fc": "none", "ec": "none"},
            zorder=1.9,
        )


def _label_places(points: NDArray[np.float64]) -> list[NDArray[np.float64]]:
    """Return, in shares of the axes, the free place nearest to each point."""
    angles = np.radians([45, 225, 0, 90, 180, 270, 135, 315, 22, 67, 202, 247])
    around = np.column_stack([np.cos(angles), np.sin(angles)])
    offsets = np.concatenate([reach * _LABEL_ROOM * around for reach in np.arange(1, 7, 0.5)])
    labels: list[NDArray[np.float64]] = []
    for point in points:
        places = point + offsets
        clashes = 10 * (np.abs(places - 0.5) > 0.475).any(axis=1)
        for others, room in (
            (points, 0.68 * _LABEL_ROOM),
            (np.reshape(labels, (-1, 2)), _LABEL_ROOM),
        ):
            clashes = clashes + (np.abs(places[:, None] - others) < room).all(axis=2).sum(axis=1)
        labels.append(places[clashes.argmin()])
    return labels
