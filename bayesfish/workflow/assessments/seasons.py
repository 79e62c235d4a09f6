"""The assessment of a season under way: choose terms, fit, hindcast, set the limit and report."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bayesfish.advice.in_season.catch_limit import catch_limit
from bayesfish.advice.strategy_matrices import escapement_matrix
from bayesfish.data import Seasons
from bayesfish.errors import InputError
from bayesfish.hindcasting import select_terms
from bayesfish.inference.batch import Store
from bayesfish.reporting.build import write_report
from bayesfish.reporting.season_findings import SeasonFindings, opening
from bayesfish.workflow.assessments.base import Assessment, Outcome, title_and_seed
from bayesfish.workflow.assessments.comparison import compare, read_hindcast, read_sampler
from bayesfish.workflow.assessments.stock import TOP_LEVEL
from bayesfish.workflow.assessments.weighting import choose
from bayesfish.workflow.toml import seasons
from bayesfish.workflow.toml.file import table, within
from bayesfish.workflow.toml.refits import Request, read_requests, with_requested
from bayesfish.workflow.toml.seasons import SeasonAdvice


@dataclass(frozen=True)
class SeasonAssessment(Assessment):
    """An assessment of `Seasons`.

    Attributes
    ----------
    sampler, hindcast
        Arguments of `fit` and of `hindcast`, or None for no hindcast.
    selection
        The candidate that forward selection replaces, and the arguments of `select_terms`.
    """

    data: Seasons
    sampler: Mapping[str, Any]
    selection: tuple[str, Mapping[str, Any]] | None
    hindcast: Mapping[str, Any] | None
    advice: SeasonAdvice
    requests: tuple[Request, ...] = ()

    def run(self, out: Path, store: Store, progress: bool | None) -> Outcome:
        data, seed, advice, models = self.data, self.seed, self.advice, dict(self.models)
        refits = {"store": store, "progress": progress, **self.sampler}
        selection = limit = escapement = None
        if self.selection is not None:
            name, settings = self.selection
            selection = select_terms(models[name], data, seed=seed, **settings, **refits)
            models[name] = selection.model
        compared = compare(models, data, seed, self.sampler, self.hindcast, store, progress)
        choice = choose(advice.weights, compared.fits, compared.hindcast, len(models))
        notes = [*self.notes, *compared.notes, *choice.notes]
        if advice.escapement is not None:
            try:
                escapement = escapement_matrix(choice.source, **advice.escapement)
            # Only now is it known whether a model with no catch effect has any weight.
            except InputError as error:
                notes.append(f"There is no escapement matrix, and the limit ignores it. {error}")
        if advice.limit is not None:
            goal = {"escapement": escapement.settings} if escapement else {"probability": None}
            limit = catch_limit(choice.source, **{**advice.limit, **goal}, **refits)
        results = compared.hindcast, limit, escapement, selection
        findings = SeasonFindings.of_seasons(
            choice.source, *results, choice.name, choice.basis, notes
        )
        findings, done = with_requested(findings, self.requests, seed=seed, **refits)
        page = write_report(findings, out, self.title, progress)
        history_converged = not limit or limit.history is None or limit.history["converged"].all()
        converged = (
            compared.converged and history_converged and not (selection and selection.cautions)
        )
        return Outcome.of(page, opening(findings), bool(converged and done))


def claims(tables: Mapping[str, Any]) -> bool:
    """Say whether a file's tables name seasons, or a model of them."""
    data, models = (
        own if isinstance(own := tables.get(k), dict) else {} for k in ("data", "models")
    )
    kinds = [str(model.get("kind")) for model in models.values() if isinstance(model, dict)]
    return "seasons" in data or any(kind in seasons.KINDS for kind in kinds)


def read(tables: Mapping[str, Any], folder: Path, notes: tuple[str, ...]) -> SeasonAssessment:
    """Return the assessment in a file's tables, with its data."""
    table(tables, (*TOP_LEVEL, "selection"))
    with within("[data]"):
        data = seasons.read_data(tables.get("data", {}), folder)
    return assessment_of(data, tables, notes, folder)


def assessment_of(
    data: Seasons, tables: Mapping[str, Any], notes: tuple[str, ...] = (), folder: Path = Path()
) -> SeasonAssessment:
    """Return the assessment that these tables describe, with defaults for what they leave out."""
    title, seed = title_and_seed(tables)
    models = seasons.read_models(tables.get("models", {"depletion": {}}), data, folder)
    sampler = read_sampler(tables, data)
    with within("[selection]"):
        selection = seasons.read_selection(tables.get("selection", False), models, data)
    test, skipped = read_hindcast(tables, models, data)
    with within("[advice]"):
        advice = seasons.read_advice(tables.get("advice", {}), models, data, test is not None)
    notes += skipped
    asked = read_requests(tables, models, data)
    return SeasonAssessment(
        title, seed, data, models, notes, sampler, selection, test, advice, asked
    )
