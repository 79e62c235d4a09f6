"""The assessment of a stock from its catch by age or length: raise, analyse, project and report."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bayesfish.cohort import ErrorSplit, error_split
from bayesfish.cohort.error_sources import checked_peels
from bayesfish.cohort.models.settings import LPA, VPA
from bayesfish.cohort.run import REPLICATES, checked_draws, fit_replicates
from bayesfish.data import CatchEstimate, CohortData
from bayesfish.errors import DataWarning, InputError
from bayesfish.inference import Fit
from bayesfish.inference.batch import Store
from bayesfish.reporting.analyses import with_analyses
from bayesfish.reporting.build import write_report
from bayesfish.reporting.findings import Findings
from bayesfish.reporting.status_and_advice_cards import opening
from bayesfish.workflow.assessments.base import Assessment, Outcome, title_and_seed
from bayesfish.workflow.assessments.weighting import choose
from bayesfish.workflow.toml import cohorts
from bayesfish.workflow.toml.advice import AdviceSettings, read_advice
from bayesfish.workflow.toml.file import table, within

_TOP_LEVEL = (
    *("title", "seed", *cohorts.RAISERS, "data", "models"),
    *("fit", "hindcast", "retrospective", "error_split", "advice"),
)


@dataclass(frozen=True)
class CohortAssessment(Assessment):
    """An assessment by `vpa` or `lpa`.

    Attributes
    ----------
    estimate
        The catch as it was raised, if it is from samples.
    draws
        For a catch with no replicates, the number of runs of each projection.
    split
        Arguments of `error_split`, or None if it is not to run.
    """

    data: CohortData
    models: Mapping[str, VPA | LPA]
    estimate: CatchEstimate | None
    draws: int | None
    split: Mapping[str, Any] | None
    advice: AdviceSettings

    def run(self, out: Path, store: Store, progress: bool | None) -> Outcome:
        advice, fits, notes = self.advice, {}, list(self.notes)
        # The report repeats each of these warnings.
        with warnings.catch_warnings(action="ignore", category=DataWarning):
            for name, model in self.models.items():
                with within(f"[models.{name}]"):
                    fits[name] = fit_replicates(model, self.data, self.draws, self.seed)
            choice = choose(advice.weights, fits, None, len(fits))
            used = [choice.source] if choice.name else choice.source.fits.values()  # type: ignore[union-attr]
            splits = self._splits({n: fit for n, fit in fits.items() if fit in used}, notes)
        future, measured = advice.look_ahead(choice.source, self.seed)
        asked = future, advice.objective, choice.name, choice.basis
        findings = Findings.of(choice.source, None, *asked, notes + choice.notes)
        raised = [] if self.estimate is None else [self.estimate]
        findings = with_analyses(findings, [*measured, *splits, *raised])
        return Outcome.of(
            write_report(findings, out, self.title, progress), opening(findings), True
        )

    def _splits(self, fits: Mapping[str, Fit], notes: list[str]) -> list[ErrorSplit]:
        found = []
        for name, fit in fits.items():
            try:
                found += [] if self.split is None else [error_split(fit, **self.split)]
            except InputError as error:
                notes.append(f"The error of {name} could not be split. {error}")
        return found


def claims(tables: Mapping[str, Any]) -> bool:
    """Say whether a file's tables name market samples, or a cohort analysis."""
    named = cohorts.kinds_in(tables.get("models"))
    return bool(named) or any(name in tables for name in cohorts.RAISERS)


def read(tables: Mapping[str, Any], folder: Path, notes: tuple[str, ...]) -> CohortAssessment:
    """Return the assessment in a file's tables, with its data."""
    table(tables, _TOP_LEVEL)
    title, seed = title_and_seed(tables)
    if any(tables.get(name, False) is not False for name in ("hindcast", "retrospective")):
        raise InputError("a cohort analysis has no hindcast. [error_split] has its peels.")
    estimate = cohorts.read_samples(tables, folder, seed)
    kinds, given = cohorts.kinds_in(tables.get("models")), tables.get("data", {})
    with within("[data]"):
        measure = kinds[0].measure if estimate is None else None
        data = cohorts.read_data(given, folder, estimate, measure)
    default = {"vpa" if data.measure == "age" else "lpa": {}}  # type: ignore[var-annotated]
    models = cohorts.read_models(tables.get("models", default), data, folder, given)
    with within("[fit]"):
        settings = table(tables.get("fit", {}), ["draws"])
        checked_draws(draws := settings.get("draws", None if data.replicates else REPLICATES), data)
    with within("[error_split]"):
        split, skipped = _read_split(tables.get("error_split"), data)
    with within("[advice]"):
        advice = read_advice(tables.get("advice", {}), models, data, False)
    return CohortAssessment(
        title, seed, data, models, notes + skipped, estimate, draws, split, advice
    )


def _read_split(given: Any, data: CohortData) -> tuple[dict[str, Any] | None, tuple[str, ...]]:
    """Return the arguments of `error_split`, or why the default one cannot run."""
    if given is False or (given is None and not data.replicates):
        return None, ()
    settings = {} if given is None or given is True else table(given, ("peels", "year"))
    try:
        checked_peels(data, **settings)
    except InputError as error:
        if given is not None:
            raise
        return None, (f"The error is not split by source. {error}",)
    return settings, ()
