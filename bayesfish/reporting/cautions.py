"""The warnings at the top of the report."""

import numpy as np

from bayesfish.advice.projection import excess_cautions
from bayesfish.diagnostics import Review
from bayesfish.diagnostics.review import check_in_words
from bayesfish.diagnostics.sampler_checks import GROUP
from bayesfish.hindcasting import Hindcast
from bayesfish.hindcasting.forecast import surveyed_years
from bayesfish.inference import Ensemble
from bayesfish.plots.labels import percent, proxy_label
from bayesfish.reporting.blocks import amount, ratio
from bayesfish.reporting.catch_advice import Advice
from bayesfish.reporting.findings import Findings

_FAR_ABOVE_MSY = 1.2
_NOTABLE_SHARE = 0.05
LEAST_COVERAGE = 0.8
FEWEST_FOR_COVERAGE = 10
MOST_LISTED = 3


def cautions(findings: Findings) -> list[str]:
    """Return what a reader must know before relying on the status and advice."""
    source = findings.source
    found = [*source.cautions, *findings.notes, *_about_advice(findings.advice)]
    found += excess_cautions(findings.future)
    if test := findings.hindcast:
        found += [f"Hindcast: {note}" for note in _condensed(test) + _about_skill(test, findings)]
    for name in (name for name in findings.used if name in findings.reviews):
        found += review_cautions(name, findings.reviews[name])
    found += [note for extra in findings.extras for note in extra.cautions]
    if isinstance(source, Ensemble) and not source.comparable:
        found.append(
            "The models define biomass or F differently, so only ratios and catch are pooled."
        )
    found += [f"Data: {note}" for fit in findings.used.values() for note in fit.data.notes]
    return list(dict.fromkeys(found))


def review_cautions(name: str, review: Review) -> list[str]:
    """Return a sentence for each cause of failure. Convergence already has its own alarm."""
    found = review.findings
    failed = found[(found["verdict"] == "fail") & (found["group"] != GROUP)]
    return [
        f"{name} fails the check “{check_in_words(row)}”. {row['cause']}"
        for row in failed.to_dict("records")
    ]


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


def _about_advice(advice: Advice) -> list[str]:
    if not advice.catch:
        return []
    found, msy = [], proxy_label("MSY", advice.matrix.proxy)
    if advice.catch > _FAR_ABOVE_MSY * advice.msy:
        found.append(
            f"The advised catch is {advice.catch / advice.msy:.1f} times {msy}. It meets the "
            f"objective in {advice.year} only by fishing down a large stock, and says nothing of "
            "later years. It is not a sustainable level."
        )
    if advice.catch > advice.highest_catch:
        found.append(
            "The advised catch is above the highest catch on record, "
            f"{amount(advice.highest_catch, advice.unit)}. The data do not show how the stock "
            "responds to it, so it rests on the model and its priors."
        )
    if advice.limited >= _NOTABLE_SHARE:
        found.append(
            f"In {percent(advice.limited)} of draws the stock is too small by {advice.year} to "
            "give the advised catch."
        )
    return found
