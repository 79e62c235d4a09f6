"""The optional analyses that a report can show, by the class of their result."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

from bayesfish.advice import Performance
from bayesfish.cohort import ErrorSplit
from bayesfish.data import CatchEstimate
from bayesfish.diagnostics import Retrospective
from bayesfish.errors import InputError
from bayesfish.reporting.analysis_parts import Extra
from bayesfish.reporting.findings import Findings
from bayesfish.reporting.sections import cohorts, management, robustness

PRESENTERS: dict[type, Callable[[Any, Any], Extra]] = {
    Performance: management.performance,
    ErrorSplit: cohorts.sources_of_error,
    CatchEstimate: cohorts.market_samples,
    **robustness.PRESENTERS,
}
"""Each takes the result and the findings, and refuses a result that is not of their fits."""


def with_analyses[F: Findings](findings: F, analyses: Iterable[Any]) -> F:
    """Return the findings with a section, tables and warnings for each result."""
    extras, results = [], list(analyses) if isinstance(analyses, Iterable) else [analyses]
    for result in results:
        present = next((p for kind, p in PRESENTERS.items() if isinstance(result, kind)), None)
        if present is None:
            known = ", ".join(kind.__name__ for kind in PRESENTERS)
            raise InputError(
                f"analyses holds a {type(result).__name__}, which a report cannot show. Give a "
                f"list of these results: {known}."
            )
        extras.append(present(result, findings))
    peeled = (*findings.retrospectives, *(r for r in results if isinstance(r, Retrospective)))
    return replace(findings, extras=(*findings.extras, *extras), retrospectives=peeled)
