"""The warnings at the top of the report."""

import numpy as np

from bayesfish.advice.projection.run import excess_cautions
from bayesfish.hindcasting import Hindcast
from bayesfish.hindcasting.year_forecast import surveyed_years
from bayesfish.inference import Ensemble
from bayesfish.inference.summaries import percent, ratio
from bayesfish.reporting.findings import Findings

LEAST_COVERAGE = 0.8
FEWEST_FOR_COVERAGE = 10
MOST_LISTED = 3


def cautions(findings: Findings) -> list[str]:
    """Return what a reader must know besides the cautions that stand with the advice."""
    source, notes = findings.source, excess_cautions(findings.future)
    if test := findings.hindcast:
        notes += [f"Hindcast: {note}" for note in _condensed(test) + _about_skill(test, findings)]
    if isinstance(source, Ensemble) and not source.comparable:
        notes.append(
            "The models define biomass or F differently, so only ratios and catch are pooled."
        )
    return with_shared(findings, notes)


def with_shared(findings: Findings, own: list[str]) -> list[str]:
    """Return one kind of report's warnings among those that every kind has."""
    advice = findings.advice
    found = [*findings.notes, *advice.cautions, *own]
    found += [note for extra in findings.extras for note in extra.cautions]
    found += [f"Data: {note}" for fit in findings.used.values() for note in fit.data.notes]
    return [note for note in dict.fromkeys(found) if note not in advice.decisive]


def _condensed(test: Hindcast) -> list[str]:
    """Return the hindcast's cautions, with many failures as one, so that they hide no other."""
    failed = test.status[~test.status["converged"]]
    if len(failed) <= MOST_LISTED:
        return test.cautions
    together = (
        f"{len(failed)} of {len(test.status)} fits failed or did not converge, and are listed "
        f"with the scores. They belong to: {'; '.join(failed['model'].unique())}."
    )
    problems = tuple(failed["problem"])
    return [together, *(note for note in test.cautions if not note.endswith(problems))]


def _about_skill(test: Hindcast, findings: Findings) -> list[str]:
    observed = test.predictions["observed"]
    if not any(
        np.array_equal(observed, fit.data.index.sel(year=surveyed_years(fit.data)), equal_nan=True)
        for fit in findings.used.values()
    ):
        return ["It was run on other index data than the advice comes from."]
    scores = test.ranking
    if len(scores) > 1:
        scores = scores[scores.index.isin(list(findings.used))]
    found, mase, coverage = [], scores["mase"], scores["coverage"]
    if poor := [f"{name} (MASE {ratio(value)})" for name, value in mase[mase > 1].items()]:
        found.append(
            f"{_which(poor, findings)} predicted the held-out indices worse than carrying the last "
            "observation forward. Treat the projections with care."
        )
    low = coverage[(coverage < LEAST_COVERAGE) & (scores["n"] >= FEWEST_FOR_COVERAGE)]
    if narrow := [f"{name} ({percent(value)})" for name, value in low.items()]:
        found.append(
            f"For {_which(narrow, findings)}, under {LEAST_COVERAGE:.0%} of the held-out values "
            "lay inside the 95% prediction intervals. The chances shown are probably too certain."
        )
    return found


def _which(names: list[str], findings: Findings) -> str:
    if len(names) > MOST_LISTED:
        return f"{len(names)} of the {len(findings.used)} models in the mix"
    return ", ".join(names)
