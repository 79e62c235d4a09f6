"""Running an assessment: fit, hindcast, weight, project and report."""

import os
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from bayesfish.advice import project
from bayesfish.errors import ConvergenceWarning, InputError, SamplingError
from bayesfish.hindcasting import Hindcast, hindcast
from bayesfish.hindcasting.cuts import peel_job
from bayesfish.hindcasting.run import checked_cases, describe_failure
from bayesfish.inference import Fit
from bayesfish.inference.batch import fit_each, prune
from bayesfish.reporting.build import is_page, write_report
from bayesfish.reporting.findings import Findings
from bayesfish.reporting.opening import opening
from bayesfish.workflow.assessment import Assessment
from bayesfish.workflow.weighting import choose

STORE = "cache"


@dataclass(frozen=True)
class Outcome:
    """A finished run: its report, what that opens with, and whether every fit converged."""

    page: Path
    summary: list[str]
    warnings: list[str]
    converged: bool


def run(assessment: Assessment, out: Path, progress: bool | None = None) -> Outcome:
    """Write the assessment's report, tables and fits to a folder.

    Each fit is kept as it finishes, and is used again by a later run that needs the very same.
    """
    # The report and the outcome say which fits did not converge.
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        return _run(assessment, _check_folder(out), progress)


def _run(assessment: Assessment, out: Path, progress: bool | None) -> Outcome:
    store, advice = out / STORE, assessment.advice
    fits, troubles = _fit_all(assessment, store, progress)
    test, notes = None, [*assessment.notes]
    if assessment.hindcast is not None:
        try:
            test = _hindcast(assessment, fits, store, progress)
        except (InputError, SamplingError) as error:
            troubles.append(f"Every peel of the hindcast failed. {error}")
    if test is None:
        notes += troubles
    else:
        # The hindcast lists the full fits too, and the report shows its list.
        troubles = test.problems

    choice = choose(advice.weights, fits, test, len(assessment.models))
    future = project(choice.source, advice.scenarios, seed=assessment.seed, **advice.projection)
    findings = Findings.of(
        choice.source,
        test,
        future,
        advice.probability,
        advice.year,
        choice.name,
        choice.basis,
        notes + choice.notes,
    )
    page = write_report(findings, out, assessment.title, progress)
    _prune(assessment, store)
    top = opening(findings)
    summary = [top.origin]
    for card in (top.status, top.advice):
        summary += [f"{card.label}: {card.headline}.", *(f"  {line}" for line in card.sentences)]
    return Outcome(page, summary, top.warnings, converged=not troubles)


def _check_folder(out: Path) -> Path:
    """Refuse a place that cannot take the results, before any time is spent on them."""
    out = out.expanduser()
    if is_page(out):
        raise InputError(f"--out names a folder, not a page. Try --out {out.with_suffix('')}.")
    existing = next(path for path in (out, *out.absolute().parents) if os.path.exists(path))  # noqa: PTH110
    if not existing.is_dir() or not os.access(existing, os.W_OK | os.X_OK):
        problem = "cannot be written to" if existing.is_dir() else "is a file"
        raise InputError(f"{existing} {problem}. Choose another folder for --out.")
    return out


def _fit_all(
    assessment: Assessment, store: Path, progress: bool | None
) -> tuple[dict[str, Fit], list[str]]:
    jobs = {
        name: peel_job(name, model, assessment.data, 0, assessment.seed)
        for name, model in assessment.models.items()
    }
    results = dict(fit_each(jobs, assessment.sampler, store, progress))
    fits = {name: result for name, result in results.items() if isinstance(result, Fit)}
    if not fits:
        raise next(error for error in results.values() if isinstance(error, Exception))
    problems = {name: describe_failure(result) for name, result in results.items()}
    return fits, [f"{name}: {problem}" for name, problem in problems.items() if problem]


def _hindcast(
    assessment: Assessment, fits: Mapping[str, Fit], store: Path, progress: bool | None
) -> Hindcast:
    return hindcast(
        {**assessment.models, **fits},
        assessment.data,
        seed=assessment.seed,
        store=store,
        keep_peels=False,
        progress=progress,
        **(assessment.hindcast or {}),
        **assessment.sampler,
    )


def _prune(assessment: Assessment, store: Path) -> None:
    data, models, peels = assessment.data, assessment.models, {0}
    if assessment.hindcast is not None:
        peels |= {peel for peel, _ in checked_cases(models, data, **assessment.hindcast)}
    jobs = (
        peel_job(name, model, data, peel, assessment.seed)
        for name, model in models.items()
        for peel in peels
    )
    prune(store, jobs, assessment.sampler)
