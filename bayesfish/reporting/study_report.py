"""The report of a simulation study."""

from collections.abc import Callable
from dataclasses import replace

import pandas as pd

from bayesfish.errors import InputError
from bayesfish.plots.simulation import studies
from bayesfish.plots.simulation.studies import NAMES
from bayesfish.reporting.analysis_parts import Extra
from bayesfish.reporting.blocks import Block, Fold, Heading, Items, Paragraph, Section, image, table
from bayesfish.reporting.sections.management import management
from bayesfish.reporting.status_and_advice_cards import Card, Opening
from bayesfish.simulation import Study
from bayesfish.simulation.measures import MEASURES

_HEADERS = {"mre": "MRE", "mare": "MARE", "rrmse": "Relative RMSE", "coverage": "Coverage"}
_MOST_PANELS = 12
_MOST_PROBLEMS = 50


def opening(study: Study) -> Opening:
    """Return the first screen: how the fits went, and the main finding."""
    counts, plan = study.status.sum(), study.plan
    sizes = [plan[name].nunique() for name in ("operating", "estimator")]
    fits = Card(
        "Results",
        f"{counts['converged']:,.0f} of {counts['replicates']:,.0f} converged",
        [f"Operating models: {sizes[0]}. Estimators: {sizes[1]}."],
    )
    origin = "Each estimate is a posterior median, set beside the truth that its data came from."
    return Opening(origin, [], True, fits, [], _finding(study), study.cautions)


def extras(study: Study) -> list[Extra]:
    """Return the trade-offs of each operating model's closed loops."""
    found, names = [], study.futures["operating"].unique()
    for name in names:
        try:
            extra = management(study.performance(name))
        except InputError as error:
            extra = Extra(Section("management", "", [Paragraph(str(error))]))
        section = replace(extra.section, title="Closed loop" + f": {name}" * (len(names) > 1))
        found.append(replace(extra, section=section, before="errors"))
    return found


def tables(study: Study) -> dict[str, pd.DataFrame]:
    """Return each table that has rows, by the stem of its file name."""
    found = {name: getattr(study, name).reset_index() for name in ("status", "errors", "kobe")}
    found["calibration"] = study.calibration.reset_index()
    found |= {"fits": study.fits, "estimates": study.estimates, "futures": study.futures}
    return {name: rows for name, rows in found.items() if len(rows)}


def errors(study: Study) -> Section | None:
    """How far each estimator is from the truth."""

    def build(operating: str) -> list[Block]:
        measures = study.errors.xs(operating)
        figure = image(
            studies.study_errors,
            study,
            operating=operating,
            alt="The spread of each estimator's relative errors.",
            caption="(estimate − truth)/truth. Biomass is of all years, and status of the last.",
        )
        blocks: list[Block] = [figure]
        if operating in study.kobe.index:
            names = {"right": "Right quadrant", "right_se": "±", "falsely_green": "Falsely green"}
            rows = study.kobe.xs(operating).reset_index().rename(columns=names)
            caption = "The Kobe quadrant of the median status, against the true one."
            blocks.append(table(_headed(rows), caption, shares=list(names.values())))
        own = study.estimates[study.estimates["operating"] == operating]
        by_year = own.loc[own["quantity"] == "biomass", "estimator"].nunique()
        if 0 < by_year <= _MOST_PANELS:
            caption = "The median and the central 90% of the errors in biomass."
            blocks.append(
                image(
                    studies.study_by_year, study, operating=operating, alt=caption, caption=caption
                )
            )
        for name, rows in measures.groupby("quantity", sort=False):
            title = NAMES.get(str(name), str(name))
            shown = {"Estimator": rows.index.get_level_values(0), "Replicates": rows["replicates"]}
            shown |= {_HEADERS[one]: _with_error(rows[one], rows[f"{one}_se"]) for one in MEASURES}
            caption = f"{title}, in percent, ± the Monte Carlo error."
            blocks.append(Fold(title, [table(pd.DataFrame(shown), caption)]))
        return blocks

    meaning = Paragraph(
        "MRE is the median relative error, which shows bias, and MARE the median of its size. "
        "Coverage is the share of 95% intervals that hold the truth. Biomass and F are compared "
        "only where the estimator defines them as the operating model does."
    )
    blocks = _each(study.estimates, build)
    return Section("errors", "Errors", [meaning, *blocks]) if blocks else None


def calibration(study: Study) -> Section | None:
    """Whether the truth is a typical draw of the posterior."""

    def build(operating: str) -> list[Block]:
        figure = image(
            studies.calibration,
            study,
            operating=operating,
            alt="A histogram of the truth's rank for each quantity.",
            caption="The truth's rank among the draws. If the posterior is right, about 99% of the "
            "bars end in the grey band. A slope shows bias, and a U intervals that are too narrow.",
        )
        rows = study.calibration.xs(operating).reset_index().drop(columns="estimator")
        caption = "The p-values are raw. The verdict is at 1% over all of this model's quantities."
        return [figure, table(_headed(rows), caption, flagged=~rows["uniform"])]

    blocks = _each(study.calibration.reset_index(), build)
    return Section("calibration", "Calibration", blocks) if blocks else None


def fits(study: Study) -> Section:
    """Each cell's count of failures, and what they were."""
    status = study.status.reset_index().round({"seconds": 0}).rename(columns={"seconds": "CPU s"})
    bad = status["converged"] < status["replicates"]
    blocks: list[Block] = [table(_headed(status), "How each cell's fits went.", flagged=bad)]
    problems = study.fits[study.fits["problem"] != ""].sort_values("failed", ascending=False)
    if len(problems):
        rows = problems[["operating", "estimator", "replicate", "problem"]].head(_MOST_PROBLEMS)
        caption = f"{len(rows)} of the {len(problems):,} problems. fits.csv has them all."
        blocks.append(Fold("What went wrong", [table(_headed(rows), caption)]))
    if len(picks := study.fits[study.fits["chosen"] != ""]):
        counts = picks.groupby(["operating", "estimator", "chosen"]).size().rename("replicates")
        blocks.append(table(_headed(counts.reset_index()), "The candidates that each rule chose."))
    return Section("fits", "Fits", blocks)


def design(study: Study) -> Section:
    """What was simulated and fitted."""
    about, blocks = study.about, list[Block]()
    for key, title in {"operating": "Operating models", "estimators": "Estimators"}.items():
        if about[key]:
            rows = pd.DataFrame(about[key].items(), columns=["Name", "Specification"])
            blocks.append(Fold(title, [table(rows, "Settings not listed have their defaults.")]))
    facts = [
        f"{title}: {', '.join(f'{name} {value}' for name, value in about[key].items())}."
        for key, title in {"sampler": "Sampler", "versions": "Versions"}.items()
    ]
    return Section("design", "Design", [*blocks, Items([f"Seed: {about['seed']}.", *facts])])


SECTIONS: tuple[Callable[[Study], Section | None], ...] = (calibration, errors, fits, design)


def _finding(study: Study) -> Card:
    if len(verdicts := study.calibration["uniform"]):
        headline = f"Ranks are uniform for {verdicts.sum()} of {len(verdicts)} quantities"
        return Card("Calibration", headline, [])
    measures = study.errors.reset_index()
    name = "b_bmsy" if "b_bmsy" in set(measures["quantity"]) else "biomass"
    if (rows := measures[measures["quantity"] == name]).empty:
        return Card("Error", "No fit gave an estimate", [])
    best, worst = (rows.loc[at] for at in (rows["mare"].idxmin(), rows["mare"].idxmax()))
    span = f"{best['mare']:.0%}" + f" to {worst['mare']:.0%}" * (len(rows) > 1)
    sentences = [
        f"It is {word} for {row['estimator']} on {row['operating']}."
        for word, row in (("least", best), ("greatest", worst))
    ]
    sentences.append("Estimators within two Monte Carlo errors of each other may not differ.")
    return Card(f"Typical error in {NAMES[name]}", span, sentences * (len(rows) > 1))


def _each(rows: pd.DataFrame, build: Callable[[str], list[Block]]) -> list[Block]:
    names = rows["operating"].unique().tolist()
    return [
        block for name in names for block in [*[Heading(name)] * (len(names) > 1), *build(name)]
    ]


def _with_error(values: pd.Series, spreads: pd.Series) -> list[str]:
    return [
        "" if pd.isna(value) else f"{100 * value:.1f}" + f" ± {100 * se:.1f}" * bool(pd.notna(se))
        for value, se in zip(values, spreads, strict=True)
    ]


def _headed(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.rename(columns=lambda name: name[0].upper() + name[1:].replace("_", " "))
