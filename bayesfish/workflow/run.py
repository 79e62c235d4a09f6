"""Running an assessment into a folder."""

import os
import warnings
from pathlib import Path
from typing import Any

from bayesfish.errors import ConvergenceWarning, InputError
from bayesfish.inference.batch import Store
from bayesfish.reporting.build import is_page, report
from bayesfish.updating.comparison import Comparison, compare
from bayesfish.workflow.assessments.base import Assessment, Outcome

STORE = "cache"


def run(assessment: Assessment, out: Path, progress: bool | None = None) -> Outcome:
    """Write the assessment's report, tables and fits to a folder.

    Each fit is kept as it finishes, and is used again by a later run that needs the very same.
    """
    out = _check_folder(out)
    store = Store(out / STORE)
    # The report and the outcome say which fits did not converge.
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        outcome = assessment.run(out, store, progress)
    store.prune()
    return outcome


def run_comparison(
    old: Path, new: Path, out: Path | None, **settings: Any
) -> tuple[Comparison, Path | None]:
    """Return what changed between two assessments, and the page of its report if one is wanted."""
    out = out and _check_folder(out)
    if out and out.resolve() in (old.expanduser().resolve(), new.expanduser().resolve()):
        raise InputError(f"The report would replace the results in {out}. Choose another --out.")
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        changes = compare(old, new, store=out and out / STORE, **settings)
    return changes, out and report(changes, out, progress=settings["progress"])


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
