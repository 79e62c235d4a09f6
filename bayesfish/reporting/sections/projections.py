"""What each scenario would bring."""

import math

import pandas as pd

from bayesfish import plots
from bayesfish.advice import Advice
from bayesfish.advice.projection.run import assumptions
from bayesfish.advice.status.kobe import QUADRANTS
from bayesfish.inference.summaries import amount
from bayesfish.plots.advice.strategy_matrix import TITLES
from bayesfish.plots.drawing.labels import proxy_label
from bayesfish.plots.inference.trajectories import MOST_BANDS
from bayesfish.reporting.blocks import Block, Paragraph, Section, Table, image, table
from bayesfish.reporting.findings import Findings

_MOST_YEARS = 15
_MATRICES = {
    "green": "The chance that the stock is neither overfished nor subject to overfishing. It is "
    "the share of draws with both, not the product of the next two tables.",
    "not_overfished": "The chance that the stock is not overfished. A column after the last "
    "projected year shows the effect of the last catch.",
    "not_overfishing": "The chance that there is no overfishing during the year.",
}


def strategy_matrices(findings: Findings) -> Section:
    """The three matrices, the last year's quadrants, and the draws that fall short."""
    matrix = findings.matrix
    projected = list(matrix.green.columns)
    years = _thinned(projected)
    thinned = " Not every year is shown; strategy_matrix.csv has them all." * (years != projected)
    blocks: list[Block] = [
        Paragraph(
            "Each row is a scenario. A percentage is never rounded up into a higher band of "
            f"shading, so 59.9% is shown as 59.{thinned}"
        )
    ]
    spawning = (
        " Where fishing comes before spawning, that column takes the last F to go on until then."
    ) * any("spawning" in fit.model.biomass_definition for fit in findings.used.values())
    for which, caption in _MATRICES.items():
        caption += spawning * (which == "not_overfished")
        shown = [y for y in getattr(matrix, which).columns if y in years or y > years[-1]]
        alt = f"Strategy matrix by scenario and year. {caption.partition('. ')[0]}"
        blocks.append(
            image(plots.strategy_matrix, matrix, which, years=shown, alt=alt, caption=caption)
        )
    blocks += _under_advice(findings.advice)
    quadrants = matrix.quadrants()[list(QUADRANTS)].droplevel("year").rename(columns=str.capitalize)
    blocks.append(
        table(
            quadrants.reset_index(names="Scenario"),
            proxy_label(f"The four Kobe quadrants in {years[-1]}", matrix.proxy) + ".",
            shares=quadrants.columns,
        )
    )
    if matrix.limited.to_numpy().any():
        caption = (
            "The share of draws in which the stock could not give the catch or F asked of it. They "
            "stay in every table, and count as overfishing. Scenarios with none are left out."
        )
        limited = matrix.limited.loc[matrix.limited.any(axis="columns"), years]
        limited = limited.reset_index(names="Scenario")
        blocks.append(table(limited, caption, shares=years))
    else:
        blocks.append(Paragraph("Every draw could give the catch, in every scenario and year."))
    return Section("strategy-matrix", "Strategy matrix", blocks)


def projections(findings: Findings) -> Section:
    """The projected trajectories, and what they assume."""
    future, first = findings.future, int(findings.stock.years[-1]) + 1
    start = int(future.attrs.get("start", first))
    text = (
        "Every draw goes forward from its own last state, with its own parameters and fresh "
        "process error. All scenarios share the same random numbers, and take effect in "
        f"{start}."
    )
    if "interim_catch" in future.attrs:
        catches = enumerate(future.attrs["interim_catch"], first)
        listed = ", ".join(f"{amount(c, findings.stock.unit)} in {year}" for year, c in catches)
        text += f" Until then the catch is {listed}."
    elif start > first:
        text += f" Until then fishing pressure stays as in {first - 1}."
    if rate := future.attrs.get("max_harvest_rate"):
        by_age = any("f_at_age" in fit.posterior for fit in findings.used.values())
        text += f" Fishing takes at most {100 * rate:g}% of {'any age' if by_age else 'the stock'}"
        text += " in a year."
    text += assumptions(future)
    banded = "" if future.sizes["scenario"] <= MOST_BANDS else " of the first and last scenarios"
    figure = image(
        plots.projections,
        future,
        findings.source,
        alt="Past and projected status and catch under each scenario.",
        caption=f"The past in black, then each scenario's median, with the 95% intervals{banded}. "
        "High values may run off the top. The catch is that taken, which may be less than that "
        "asked.",
    )
    return Section("projections", "Projections", [Paragraph(text), figure])


def _under_advice(advice: Advice) -> list[Table]:
    """Return the advised catch's own rows of the matrices, since it is seldom a scenario."""
    if (matrix := advice.matrix) is None:
        return []
    years = _thinned(list(matrix.green.columns))
    rows = pd.DataFrame({TITLES[name]: getattr(matrix, name).iloc[0][years] for name in _MATRICES})
    unit = advice.source.data.unit
    catch = f"the advised {amount(advice.catch, unit)}" if advice.catch else "no catch"
    caption = proxy_label(f"The same chances with {catch} from {advice.start}", matrix.proxy)
    caption += ", under the assumptions of the catch options."
    return [table(rows.T.reset_index(names="Chance"), caption, shares=years)]


def _thinned(years: list[int]) -> list[int]:
    step = math.ceil(len(years) / _MOST_YEARS)
    return sorted({years[0], *years[::-step]})
