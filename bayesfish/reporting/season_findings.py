"""What the report of a fit to seasons says, and its opening and tables."""

import warnings
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from bayesfish.advice import Advice, Kobe, StrategyMatrix, kobe
from bayesfish.advice.catch_advice.run import advice_of_limit
from bayesfish.advice.in_season.catch_limit import F_MSY, CatchLimit, catch_limit
from bayesfish.advice.in_season.escapement import Escapement
from bayesfish.arguments import instance
from bayesfish.errors import DataWarning, InputError
from bayesfish.hindcasting.season_cuts import BIOMASS
from bayesfish.hindcasting.seasons import SeasonHindcast
from bayesfish.hindcasting.term_selection import Selection
from bayesfish.inference import Ensemble, Fit
from bayesfish.inference.summaries import amount, percent, ratio
from bayesfish.plots.diagnostics.cpue_fit import random_effects_table
from bayesfish.reporting import cautions
from bayesfish.reporting.findings import Findings, named_fits
from bayesfish.reporting.status_and_advice_cards import Card, Opening, opening_with, status_headline
from bayesfish.reporting.tables import flags_of, shared_tables


@dataclass(frozen=True, eq=False)
class SeasonFindings(Findings):
    """`Findings` with a catch limit and an escapement matrix, and no projection by year."""

    hindcast: SeasonHindcast | None
    limit: CatchLimit | None
    escapement: StrategyMatrix | None
    selection: Selection | None

    @classmethod
    def of_seasons(
        cls,
        source: Fit | Ensemble,
        hindcast: Any,
        limit: CatchLimit | None,
        escapement: StrategyMatrix | None,
        selection: Selection | None,
        name: str | None,
        basis: str | None,
        notes: list[str],
    ) -> Self:
        """Check the arguments of `report`. With reference points, the limit defaults to Fmsy's."""
        for argument, value, kind, maker in (
            ("hindcast", hindcast, SeasonHindcast, "a hindcast of seasons"),
            ("limit", limit, CatchLimit, "catch_limit"),
            ("escapement", escapement, StrategyMatrix, "strategy_matrix"),
            ("selection", selection, Selection, "select_terms"),
        ):
            instance(argument, value, (kind, type(None)), f"the result of {maker}")
        if escapement and escapement.escapement.columns[0] != source.data.elapsed[-1] + 1:
            raise InputError("escapement does not start where this fit's data end.")
        biomass = source.posterior["biomass"].isel(year=-1).values.ravel()
        if limit is None and F_MSY in source.posterior:
            limit = catch_limit(source)
        elif limit is not None and not np.array_equal(limit.draws["biomass"], biomass):
            raise InputError("limit comes from another fit. Give catch_limit of this one.")
        if limit and not limit.escapement and escapement and escapement.settings:
            limit = replace(limit, escapement=Escapement(source, **escapement.settings))

        weights, fits = named_fits(source, hindcast, name)
        yearly: Any = dict.fromkeys(("future", "matrix"))
        own: Any = {"limit": limit, "escapement": escapement, "selection": selection}
        return cls(source, weights, fits, hindcast, basis=basis, notes=notes, **yearly, **own)

    @cached_property
    def advice(self) -> Advice:
        if isinstance(self.asked, Advice):
            return self.asked
        return advice_of_limit(self.source, self.limit)

    @cached_property
    def status(self) -> Kobe:
        # The page itself says that the season is unfinished.
        with warnings.catch_warnings(action="ignore", category=DataWarning):
            return kobe(self.source)

    @property
    def season(self) -> str:
        """The last season, in words."""
        year = self.source.data.years[-1]
        return f"the {year} season" if year else "the season"


def opening(findings: SeasonFindings) -> Opening:
    """Return the report's first screen."""
    return opening_with(findings, _status(findings), _advice(findings), _cautions(findings))


def tables(findings: SeasonFindings) -> dict[str, pd.DataFrame]:
    """Return each table by the stem of its file name."""
    found = shared_tables(findings, {"random_effects": random_effects_table})
    path = found["trajectory"]
    fished = path["quantity"].isin(["f", "f_fmsy"])
    path["partial"] = fished & path["year"].isin(findings.source.data.unfinished)
    if findings.has_status:
        found["status"].insert(findings.status.table.shape[1], "partial", findings.status.partial)
    if limit := findings.limit:
        rule = {"harvest_rate": limit.harvest_rate, "percentile": limit.percentile}
        found["catch_limit"] = limit.table.assign(**rule, **flags_of(findings))
        found |= {} if limit.history is None else {"catch_limit_history": limit.history}
    for stem, result in ("strategy_matrix", findings.escapement), ("selection", findings.selection):
        found |= {stem: result.table} if result else {}
    if test := findings.hindcast:
        found["hindcast_predictions"] = test.predictions.to_dataframe().dropna().reset_index()
    return found


def _status(findings: SeasonFindings) -> Card:
    data = findings.source.data
    row = findings.source.summary().loc[f"biomass[{data.years[-1]}]"]
    median = amount(row["median"], data.unit)
    interval = f"{amount(row['lower'])} to {amount(row['upper'], data.unit)}"
    if not findings.has_status:
        sentences = [
            f"The 95% interval is {interval}, from the data to {data.step} {data.elapsed[-1]}.",
            "There is no Kobe status, as no reference points (b_msy and f_msy) were given.",
        ]
        headline = f"About {median}" if findings.source.converged else status_headline(findings)
        return Card(f"Biomass at the start of {findings.season}", headline, sentences)
    status, so_far = findings.status.table.iloc[0], " so far" * findings.status.partial
    sentences = [f"Start biomass is {median} (95% interval {interval})."] + [
        f"{label} is {ratio(status[name])} ({ratio(status[f'{name}_lower'])} to "
        f"{ratio(status[f'{name}_upper'])})."
        for name, label in (("b_bmsy", "B/Bmsy"), ("f_fmsy", f"F/Fmsy{so_far}"))
    ]
    return Card(f"Status in {findings.season}", status_headline(findings), sentences)


def _advice(findings: SeasonFindings) -> Card:
    advice, label = findings.advice, f"Catch limit for {findings.season}"
    return Card(label, advice.headline, [advice.basis, *advice.assumptions], advice.decisive)


def _cautions(findings: SeasonFindings) -> list[str]:
    found = findings.status.cautions if findings.has_status else []
    if findings.selection:
        found += [f"Selection: {note}" for note in findings.selection.cautions]
    if findings.hindcast:
        found += [f"Hindcast: {note}" for note in _about_hindcast(findings.hindcast, findings)]
    return cautions.with_shared(findings, found)


def _about_hindcast(test: SeasonHindcast, findings: SeasonFindings) -> list[str]:
    found, problems = test.cautions, test.problems
    if len(problems) > cautions.MOST_LISTED:
        together = f"{len(problems)} of {len(test.status)} fits failed or did not converge."
        found = [together, *(note for note in found if note not in problems)]
    scores = test.pooled().set_index("model")
    what = "start biomass" if test.target == BIOMASS else "CPUE"
    for name, row in scores.iterrows():
        if len(scores) > 1 and name not in findings.used:
            continue
        if row["mape"] > (naive := min(row["mape_last"], row["mape_mean"])):
            found.append(
                f"{name} predicted {what} worse than a naive forecast, with a mean error of "
                f"{row['mape']:.1%} against {naive:.1%}."
            )
        if row["coverage"] < cautions.LEAST_COVERAGE and row["n"] >= cautions.FEWEST_FOR_COVERAGE:
            found.append(
                f"For {name}, only {percent(row['coverage'])} of the hidden values lay inside the "
                "95% intervals. The intervals shown are probably too narrow."
            )
    return found
