"""The assessment of a stock by year: fit, hindcast, weight, project and report."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bayesfish.data import Stock
from bayesfish.errors import InputError
from bayesfish.inference.batch import Store
from bayesfish.inference.peels import MIN_YEARS
from bayesfish.models import Model
from bayesfish.reporting.analyses import with_analyses
from bayesfish.reporting.build import write_report
from bayesfish.reporting.findings import Findings
from bayesfish.reporting.status_and_advice_cards import opening
from bayesfish.workflow.assessments.base import Assessment, Outcome, title_and_seed
from bayesfish.workflow.assessments.comparison import compare, read_hindcast, read_sampler
from bayesfish.workflow.assessments.weighting import choose
from bayesfish.workflow.toml.advice import AdviceSettings, read_advice
from bayesfish.workflow.toml.data import read_data
from bayesfish.workflow.toml.file import table, within
from bayesfish.workflow.toml.models import (
    Files,
    default_models,
    fits_mean_weight,
    read_models,
    unsuited_data,
)
from bayesfish.workflow.toml.refits import REVIEW_TABLES, Request, read_requests, with_requested

TOP_LEVEL = ("title", "seed", "data", "models", "fit", "hindcast", "advice", *REVIEW_TABLES)


@dataclass(frozen=True)
class StockAssessment(Assessment):
    """An assessment of a `Stock`.

    Attributes
    ----------
    sampler, hindcast
        Arguments of `fit` and of `hindcast`. The latter is None if there is to be no hindcast.
    peels_by_default
        Whether the heaviest candidates get a retrospective that the file does not mention.
    """

    data: Stock
    models: Mapping[str, Model]
    sampler: Mapping[str, Any]
    hindcast: Mapping[str, Any] | None
    advice: AdviceSettings
    requests: tuple[Request, ...] = ()
    peels_by_default: bool = False

    def run(self, out: Path, store: Store, progress: bool | None) -> Outcome:
        data, seed, advice = self.data, self.seed, self.advice
        compared = compare(self.models, data, seed, self.sampler, self.hindcast, store, progress)
        choice = choose(advice.weights, compared.fits, compared.hindcast, len(self.models))
        future, measured = advice.look_ahead(choice.source, seed)
        notes = [*self.notes, *compared.notes, *choice.notes]
        asked = future, advice.objective, choice.name, choice.basis
        findings = Findings.of(choice.source, compared.hindcast, *asked, notes)
        refits = {"seed": seed, "store": store, "progress": progress, **self.sampler}
        usual = [Request("retrospective", name, {}) for name in findings.detailed]
        requests = [*usual * self.peels_by_default, *self.requests]
        findings, done = with_requested(with_analyses(findings, measured), requests, **refits)
        page = write_report(findings, out, self.title, progress)
        return Outcome.of(page, opening(findings), compared.converged and done)


def read(tables: Mapping[str, Any], folder: Path, notes: tuple[str, ...]) -> StockAssessment:
    """Return the assessment in a file's tables, with its data."""
    table(tables, TOP_LEVEL)
    if "data" not in tables:
        raise InputError('there is no [data] table. Add one, with catch = "catch.csv".')
    with within("[data]"):
        data, asap = read_data(tables["data"], folder)
    return assessment_of(data, tables, notes, Files(folder, asap))


def assessment_of(
    data: Stock, tables: Mapping[str, Any], notes: tuple[str, ...] = (), files: Files | None = None
) -> StockAssessment:
    """Return the assessment that these tables describe, with defaults for what they leave out."""
    title, seed = title_and_seed(tables)
    files = files or Files()
    models = read_models(tables.get("models", default_models(data, files)), data, files)
    if data.mean_weight is not None and not any(fits_mean_weight(m, data) for m in models.values()):
        notes += ("The data have mean weights, but no model fits them.",)
    notes += unsuited_data(models, data)
    sampler = read_sampler(tables, data)
    test, skipped = read_hindcast(tables, models, data)
    with within("[advice]"):
        advice = read_advice(tables.get("advice", {}), models, data, test is not None)
    asked = read_requests(tables, models, data)
    peels = "retrospective" not in tables and len(data.years) > MIN_YEARS
    return StockAssessment(
        title, seed, data, models, notes + skipped, sampler, test, advice, asked, peels
    )
