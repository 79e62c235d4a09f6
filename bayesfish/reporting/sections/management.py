"""The choice among management scenarios, for those who must make it."""

import numpy as np
import pandas as pd

from bayesfish.advice import Performance
from bayesfish.advice.projection.run import assumptions, starts_from
from bayesfish.data.problems import listing
from bayesfish.errors import InputError, quote
from bayesfish.inference.summaries import percent
from bayesfish.plots.advice import trade_offs
from bayesfish.reporting.analysis_parts import Extra
from bayesfish.reporting.blocks import (
    Block,
    Heading,
    Items,
    Paragraph,
    Section,
    Table,
    image,
    table,
)
from bayesfish.reporting.findings import Findings

_BEYOND_UNFISHED = 1.5
_MOST_NAMED = 6
_COLUMNS = {
    "biomass_ratio": "Biomass, % of status quo",
    "lowest_biomass": "Lowest biomass, % of today",
    "cumulative_yield_ratio": "Total catch, % of status quo",
    "lowest_yield": "Lowest catch, % of today",
    "yearly_change": "Yearly change in catch, %",
    "yield_cv": "Spread of total catch, %",
}
_GLOSSARY = (
    "Conservation. Biomass is the median at the end of the period. Lowest biomass is a bad case: "
    "in 1 run of 20 the stock falls below it at some time. More is better.",
    "Utilisation. Total catch is the median of the sum over the period. Lowest catch is a bad "
    "case in the same sense, and is 0 if the whole fishery closes. More is better.",
    "Stability. Yearly change is how much the catch moves from one year to the next in a typical "
    "run, leaving out a full closure and the year after it. Less is better.",
    "Reliability. Spread is the coefficient of variation (CV) of the total catch among runs. Less "
    "is better.",
)


def performance(result: Performance, findings: Findings) -> Extra:
    """The section, tables and warnings of `performance`, if it is of the report's own fit."""
    if not starts_from(result.future, findings.source):
        raise InputError("This performance is not of the fit or ensemble that the report is about.")
    return management(result)


def management(result: Performance) -> Extra:
    """The same for any report, with no check of where the result came from."""
    blocks = [*_summary(result), *_axes(result), *_by_recruitment(result), *_sources(result)]
    tables = {"performance": result.table, "performance_classes": result.classes}
    if result.uncertainty is not None:
        tables["uncertainty_sources"] = result.uncertainty
    section = Section("management", "Management scenarios", blocks)
    return Extra(section, tables, _cautions(result), before="strategy-matrix")


def _summary(result: Performance) -> list[Block]:
    future, rows, years = result.future, result.under(result.table), result.years
    runs = future["current_b_bmsy"].size
    text = (
        f"Each scenario takes effect in {future.attrs['start']} and is followed through the same "
        f"{runs:,} possible futures, called runs. It is compared with the status quo"
    )
    text += "." if result.status_quo.lower() == "status quo" else f", {quote(result.status_quo)}."
    text += assumptions(future) + f" Biomass here is the {_measured(result)}."
    ends = sorted({years[0], years[-1]})
    findings = [line for year in ends for line in _findings(result, rows[rows["year"] == year])]
    figure = image(
        trade_offs.trade_off,
        result,
        alt="Median biomass against median total catch, with a point for each scenario.",
        caption="Fish left against fish caught, as medians. Up and to the right is better. Among "
        "the filled points, more of one costs some of the other. The axes do not start at zero, "
        "and points that are close may not truly differ.",
    )
    blocks: list[Block] = [Paragraph(text), Items(findings), figure]
    blocks += [Heading("The scenarios side by side"), Items(_GLOSSARY)]
    return blocks + [_scorecard(result, rows[rows["year"] == year]) for year in ends]


def _measured(result: Performance) -> str:
    if result.quantity == "total_biomass":
        return "total biomass of all ages or sizes at the start of the year"
    return str(result.future[result.quantity].attrs.get("definition") or "model's own biomass")


def _findings(result: Performance, rows: pd.DataFrame) -> list[str]:
    """Return what stands out at one horizon."""
    year, rows = rows["year"].iloc[0], rows.set_index("scenario")
    usual, lines = rows.loc[result.status_quo], list[str]()
    if len(rows) < 2 or not usual["cumulative_yield"] > 0:
        return lines

    def outcome(name: str) -> str:
        if name == result.status_quo:
            return "the status quo"
        stock, catch = rows.loc[name, ["biomass_ratio", "cumulative_yield_ratio"]]
        return f"{quote(name)} (biomass {stock - 1:+.0%}, total catch {catch - 1:+.0%})"

    most_fish, most_catch = (str(rows[key].idxmax()) for key in ("biomass", "cumulative_yield"))
    if rows.loc[result.status_quo, "biomass"] == rows["biomass"].max():
        most_fish = result.status_quo
    if most_fish == most_catch:
        text = f"By {year}, {outcome(most_fish)} leaves the most fish and gives the most catch."
    else:
        text = (
            f"By {year}, {outcome(most_fish)} leaves the most fish, and {outcome(most_catch)} "
            "gives the most catch."
        )
    both = (rows[["biomass", "cumulative_yield"]] > usual[["biomass", "cumulative_yield"]]).all(
        axis=1
    )
    if both.any():
        text += (
            f" {both.sum()} of the {len(rows) - 1} other scenarios "
            f"give{'s' * int(both.sum() == 1)} more of both than the status quo."
        )
    else:
        text += " No scenario gives more of both than the status quo."
    return [text.replace("(biomass -", "(biomass −").replace("total catch -", "total catch −")]


def _scorecard(result: Performance, rows: pd.DataFrame) -> Table:
    frame = pd.DataFrame({"Scenario": _numbered(rows["scenario"])})
    for column, title in _COLUMNS.items():
        frame[title] = _whole(rows[column].to_numpy() * (100 if "ratio" in column else 1))
    frame["Beaten by none"] = np.where(rows["unbeaten"], "yes", "")
    caption = (
        f"From {result.future.attrs['first_year']} to {rows['year'].iloc[0]}. Today is "
        f"{result.future.attrs['first_year'] - 1}. Beaten by none means that no other scenario "
        "gives both more biomass and more total catch."
    )
    if frame.isna().any(axis=None):
        caption += " A blank has no value, as when there is no catch to measure."
    return table(frame, caption)


def _axes(result: Performance) -> list[Block]:
    captions = {
        "biomass": "Conservation: biomass against the status quo's median in the same year.",
        "cumulative_yield": "Utilisation: total catch against the status quo's median.",
        "yield": "Utilisation: one year's catch against today's.",
    }
    text = (
        "A median hides the risk. Each bar splits a scenario's runs into five classes: brown is "
        "less, grey is about the same, and blue is more. The status quo's own bar shows how much "
        "the outcome varies with no new measure."
    )
    figures = [
        image(trade_offs.class_shares, result, m, alt=c, caption=c) for m, c in captions.items()
    ]
    return [Heading("The range of outcomes"), Paragraph(text), *figures]


def _by_recruitment(result: Performance) -> list[Block]:
    if len(result.recruitment) < 2:
        return []
    year = result.years[-1]
    rows = result.table[result.table["year"] == year]
    names = _numbered(result.under(rows)["scenario"])
    frame, always = pd.DataFrame({"Scenario": names}), np.ones(len(names), dtype=bool)
    for option in result.recruitment:
        own = result.under(rows, option)
        ratios = 100 * own[["biomass_ratio", "cumulative_yield_ratio"]].to_numpy()
        frame[f"{option}: biomass"], frame[f"{option}: catch"] = map(_whole, ratios.T)
        always &= own["unbeaten"].to_numpy()
    frame["Beaten under none"] = np.where(always, "yes", "")
    text = (
        "All of the above assumes the first of these options for recruitment. A scenario that does "
        "well under all of them is a safer choice."
    )
    usual = rows[rows["scenario"] == result.status_quo].set_index("recruitment")["biomass"]
    today = float(result.future[f"current_{result.quantity}"].median())
    options = [
        f"{name}: {option.describe()}. The status quo's biomass in {year} is "
        f"{usual[name] / today:.0%} of today's."
        for name, option in result.recruitment.items()
    ]
    caption = f"Biomass in {year} and total catch, as % of the status quo's under the same option."
    return [
        Heading("If recruitment differs"),
        Paragraph(text),
        Items(options),
        table(frame, caption),
    ]


def _sources(result: Performance) -> list[Block]:
    if result.uncertainty is None:
        return []
    rows, names = (
        result.under(result.uncertainty).set_index("year"),
        trade_offs.source_names(result),
    )
    lines = []
    for year in sorted({rows.index[0], result.years[0], result.years[-1]}):
        without = ", ".join(f"{rows.at[year, key]:.0f}% without {n}" for key, n in names.items())
        lines.append(f"In {year} the CV of biomass is {rows.at[year, 'all']:.0f}%: {without}.")
    scenario = quote(result.uncertainty_of)
    text = (
        f"Each source is switched off in turn, under the scenario {scenario}. The further its line "
        "drops, the more it matters. Better data can reduce estimation error, but not the rest. "
        "None of this counts the chance that the model itself is wrong."
    )
    caption = "The spread of biomass among runs, with all sources of uncertainty and without each."
    figure = image(trade_offs.uncertainty_sources, result, alt=caption, caption=caption)
    return [Heading("Where the uncertainty comes from"), Paragraph(text), Items(lines), figure]


def _cautions(result: Performance) -> list[str]:
    notes, last = [], result.table[result.table["year"] == result.years[-1]]
    if len(cut := last[last["limited"] >= 0.05]):
        names = listing(map(quote, cut["scenario"].unique()), _MOST_NAMED)
        notes.append(
            f"In up to {percent(cut['limited'].max())} of runs the stock could not give the "
            f"fishing asked for under {names}. Their performance is that of the fishing as cut."
        )
    if len(grown := last[last["depletion"] > _BEYOND_UNFISHED]):
        count, options = grown["scenario"].nunique(), grown["recruitment"].unique()
        under = f" with the recruitment {listing(map(quote, options))}" * (
            len(result.recruitment) > 1
        )
        notes.append(
            f"In {count} scenario{'s' * (count > 1)}{under}, median biomass in {result.years[-1]} "
            f"is up to {grown['depletion'].max():,.1f} times the unfished level, B0. The assumed "
            "recruitment does not slow as the stock grows, so such gains may be overstated."
        )
    return notes


def _numbered(names: pd.Series) -> list[str]:
    return [f"{i}. {name}" for i, name in enumerate(names, 1)]


def _whole(values: np.ndarray) -> pd.Series:
    return pd.Series(np.where(np.abs(values) < 1e15, values.round(), np.nan)).astype("Int64")
