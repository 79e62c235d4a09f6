"""The sections of the report of a fit to seasons, in order."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from bayesfish import plots
from bayesfish.data.problems import listing
from bayesfish.diagnostics import residuals
from bayesfish.hindcasting.season_cuts import BIOMASS, SCHEMES
from bayesfish.inference import Fit
from bayesfish.inference.summaries import amount
from bayesfish.plots.drawing.labels import SCORES, with_unit
from bayesfish.reporting.blocks import Block, Items, Paragraph, Section, image, table
from bayesfish.reporting.season_findings import SeasonFindings
from bayesfish.reporting.sections import catch_options, estimates, overview, reproduction
from bayesfish.reporting.sections.each_fit import section_of_each_fit
from bayesfish.reporting.sections.inputs import column_roles

_MOST_COLUMNS = 13
_MOST_SEASONS = 32


def catch_limit(findings: SeasonFindings) -> Section | None:
    """The limit, and how it moved as the data came in."""
    if (limit := findings.limit) is None:
        return None
    step, unit = limit.data.step, limit.data.unit
    rows = limit.table if limit.history is None else limit.history
    names = {"limit": "Limit", "lower": "2.5%", "upper": "97.5%"}
    names |= {"biomass": "Start biomass", "caught": "Catch so far"}
    shown = pd.DataFrame({f"{step.capitalize()}s of data": rows["step"]})
    for column, label in names.items():
        shown[label] = [float(f"{value:.3g}") for value in rows[column]]
    shown["Chance already exceeded"] = rows["exceeded"]
    caption = with_unit("The limit for the whole season", unit)
    caption += ", with the interval of the harvest rate's catch"
    caption += ". Each row is a fit to the data as they stood then." if len(rows) > 1 else "."
    blocks: list[Block] = [
        image(
            plots.catch_limit,
            limit,
            alt=f"The distribution of the catch limit, which is {amount(limit.limit, unit)}.",
            caption="The harvest rate times the start biomass, in every draw. At percentile "
            f"{limit.percentile:g} there is a {limit.percentile:g}% chance that the limit takes "
            "more than the harvest rate.",
        ),
        table(shown, caption, shares=["Chance already exceeded"], flagged=~rows["converged"]),
    ]
    return Section("catch-limit", "Catch limit", blocks)


def escapement(findings: SeasonFindings) -> Section | None:
    """The chance that enough is left, under each limit."""
    if (matrix := findings.escapement) is None:
        return None
    steps, step = matrix.escapement.columns, findings.source.data.step
    figure = image(
        plots.strategy_matrix,
        matrix,
        "escapement",
        years=steps[:: -int(np.ceil(len(steps) / _MOST_COLUMNS))][::-1].tolist(),
        alt=f"The chance that {matrix.objective}, by catch limit and {step}.",
        caption=f"The chance that {matrix.objective} to the end of each {step} (columns). A row is "
        "a limit for the whole season, whose remainder is caught evenly.",
    )
    return Section("escapement", "Escapement", [figure])


def kobe_plot(findings: SeasonFindings) -> Section | None:
    """Status against the reference points that were given."""
    if not findings.has_status:
        return None
    section = overview.kobe_plot(findings)
    notes = ["The reference points were given, and not estimated here.", *findings.status.cautions]
    return Section(section.key, section.title, [Paragraph(" ".join(notes)), *section.blocks])


@section_of_each_fit("fit", "CPUE by season")
def cpue_fit(name: str, fit: Fit) -> list[Block]:
    """Observed against fitted CPUE."""
    years = fit.data.years[-_MOST_SEASONS:].tolist()
    some = f" These are the last {len(years)} seasons." * (len(years) < len(fit.data.years))
    fitted = residuals(fit)["series"].unique()
    return [
        image(
            plots.cpue_fit,
            fit,
            years=years,
            series=series,
            alt=f"Observed and fitted CPUE in each season under {name}.",
            caption=f"{series}. "
            * (len(fitted) > 1)
            + "Long runs on one side of the line show arrivals, departures or changes in "
            f"catchability that the model does not follow.{some}",
        )
        for series in fitted
    ]


@section_of_each_fit("effects", "Start biomass and catchability")
def random_effects(name: str, fit: Fit) -> Block | list[Block]:
    """Start biomass and catchability over the years."""
    if len(fit.data.years) == 1:
        return []
    return image(
        plots.random_effects,
        fit,
        alt=f"Start biomass and catchability by season under {name}.",
        caption="A season's mean CPUE gives only the product of the two. The other seasons, "
        "and the fall in CPUE, divide it between them.",
    )


def hindcast(findings: SeasonFindings) -> Section | None:
    """The error by the share of the season seen."""
    if (test := findings.hindcast) is None:
        return None
    data, errors = findings.source.data, test.errors.reset_index()
    errors["scheme"] = errors["scheme"].map(SCHEMES)
    errors.insert(
        3, "steps", np.floor(errors["fraction"] * float(data.season_length.median()) + 0.5)
    )
    names = {"model": "Model", "scheme": "Learning from", "fraction": "Share seen"}
    names |= {"steps": f"{data.step.capitalize()}s", "n": "Values", "mape": "Error"}
    names |= {"mape_last": "Naive: last", "mape_mean": "Naive: mean", "coverage": "In 95% interval"}
    shares = [names[key] for key in ("fraction", "mape", "mape_last", "mape_mean", "coverage")]
    task = (
        "had its start biomass hidden, which was then estimated from its first part"
        if test.target == BIOMASS
        else "was cut short, and the rest of its CPUE was predicted under the real catches"
    )
    blocks: list[Block] = [
        Paragraph(f"Each season in turn {task}. Learning from past years only is like real use."),
        image(
            plots.season_errors,
            test,
            alt="Mean absolute percentage error against the share of the season seen.",
            caption="Mean absolute percentage error. A model earns its place below the grey lines.",
        ),
        table(
            errors[list(names)].rename(columns=names),
            "Mean absolute percentage errors, and the share of hidden values inside the interval.",
            shares=shares,
            flagged=~errors["converged"],
        ),
    ]
    if test.target == BIOMASS:
        said = "Each hidden start biomass, against its estimate with a 95% interval."
        blocks.append(image(plots.season_estimates, test, alt=said, caption=said))
    if len(ranking := test.ranking.reset_index()) > 1:
        columns = {"model": "Model", test.score: SCORES.get(test.score, "Error")}
        columns |= {"weight": "Stacking weight", "converged": "All converged"}
        shown = ranking[list(columns)].rename(columns=columns)
        caption = "The candidates, best first."
        blocks.append(
            table(shown, caption, shares=["Stacking weight"], flagged=~ranking["converged"])
        )
    skipped = [
        f"Not scored in some cases, {reason}: {listing(map(str, rows['year'].unique()))}."
        for reason, rows in test.not_scored.groupby("reason")
    ]
    notes = skipped + test.problems
    return Section(
        "hindcast", f"Error by {data.step}s of data", blocks + [Items(notes)] * bool(notes)
    )


def selection(findings: SeasonFindings) -> Section | None:
    """The steps of forward selection."""
    if (chosen := findings.selection) is None:
        return None
    names = {"round": "Round", "term": "Term", "score": SCORES[chosen.score], "gain": "Gain"}
    names |= {"se": "Standard error", "mape": "Error", "added": "Added"}
    blocks: list[Block] = [
        Paragraph(
            f"Forward selection added {listing(chosen.terms) or 'no term'}. In each round the term "
            f"with the largest gain was added, if that was above {chosen.margin:g} × its standard "
            "error. A hindcast on the same seasons flatters the model so chosen."
        ),
        table(
            chosen.table[list(names)].rename(columns=names),
            "A lower score is better.",
            shares=["Error"],
            flagged=chosen.table["problem"] != "",
        ),
    ]
    notes = [f"{term} was not tried: {reason}." for term, reason in chosen.not_tried.items()]
    notes += chosen.cautions
    return Section("selection", "Choice of terms", blocks + [Items(notes)] * bool(notes))


def data(findings: SeasonFindings) -> Section:
    """The data as they were understood."""
    seasons = findings.source.data
    listed = pd.DataFrame(
        {
            "Year": seasons.years,
            f"{seasons.step.capitalize()}s of data": seasons.elapsed,
            "Length": seasons.season_length.values,
            "With CPUE": seasons.has_cpue.sum(axis=1),
            with_unit("Catch", seasons.unit): seasons.total_catch.values,
            with_unit("Given start biomass", seasons.unit): seasons.start_biomass.values,
            "CV": seasons.start_biomass_cv.where(seasons.start_biomass_cv > 0).values,
        }
    )
    blocks: list[Block] = [table(listed.dropna(axis="columns", how="all"), "What was read.")]
    blocks += column_roles(seasons.column_roles)
    if seasons.sources:
        blocks.append(Paragraph(f"Read from {', '.join(dict.fromkeys(seasons.sources.values()))}."))
    return Section("data", "Data", blocks + [Items(seasons.notes)] * bool(seasons.notes))


SECTIONS: tuple[Callable[[SeasonFindings], Section | None], ...] = (
    catch_options.catch_options,
    catch_limit,
    escapement,
    kobe_plot,
    cpue_fit,
    random_effects,
    hindcast,
    selection,
    estimates.parameters,
    estimates.prior_against_posterior,
    reproduction.checks,
    data,
    reproduction.reproduction,
)
