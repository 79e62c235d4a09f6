"""The top of the report: alarms, status, advice and warnings."""

from dataclasses import dataclass

from bayesfish.advice.status import QUADRANTS
from bayesfish.plots.labels import percent, proxy_label
from bayesfish.plots.phase import QUADRANT_COLOURS
from bayesfish.reporting.blocks import amount, ratio
from bayesfish.reporting.catch_advice import Advice, assumptions
from bayesfish.reporting.cautions import cautions
from bayesfish.reporting.findings import MOST_DETAILED, Findings


@dataclass(frozen=True)
class Card:
    """A finding: what it is about, the finding in a few words, and what it means."""

    label: str
    headline: str
    sentences: list[str]


@dataclass(frozen=True)
class Opening:
    """What a reader sees first. ``quadrants`` holds each one's name, colour and probability."""

    origin: str
    not_converged: list[str]
    simulated: bool
    status: Card
    quadrants: list[tuple[str, str, str]]
    advice: Card
    warnings: list[str]


def opening(findings: Findings) -> Opening:
    """Return the report's first screen."""
    shares = findings.status.probabilities
    return Opening(
        origin=origin(findings),
        not_converged=[
            f"{name}: {fit.convergence.describe_failures()}."
            for name, fit in findings.used.items()
            if not fit.converged
        ],
        simulated=findings.stock.simulated,
        status=_status(findings),
        quadrants=[(name, QUADRANT_COLOURS[name], percent(shares[name])) for name in QUADRANTS],
        advice=_advice(findings.advice, assumptions(findings.future)),
        warnings=cautions(findings),
    )


def origin(findings: Findings, most: int | None = MOST_DETAILED) -> str:
    """Say which model or mix the advice comes from, summing those after the first few."""
    weights = findings.weights
    if len(weights) == 1:
        sentence = f"Status and advice come from one model, {weights.index[0]}."
    else:
        most = None if most == len(weights) - 1 else most
        named = [f"{name} ({percent(weight)})" for name, weight in weights.iloc[:most].items()]
        if rest := len(weights) - len(named):
            named.append(f"{rest} more ({percent(weights.iloc[-rest:].sum())})")
        listed = f"{', '.join(named[:-1])} and {named[-1]}"
        sentence = f"Status and advice come from a mix of {len(weights)} models: {listed}."
    if findings.source.is_bootstrap:
        sentence += " Intervals and chances are shares of bootstrap replicates."
    return f"{sentence} {findings.basis or ''}".strip()


def _status(findings: Findings) -> Card:
    row, shares = findings.status.table.iloc[0], findings.status.probabilities
    likeliest, proxy = str(shares.idxmax()), findings.source.proxy
    lead = "Probably" if shares[likeliest] > 0.5 else "Uncertain; most likely"
    return Card(
        f"Status in {findings.status.year}",
        f"{lead} {QUADRANTS[likeliest]}",
        [
            f"{label} is {ratio(row[name])} (95% interval {ratio(row[f'{name}_lower'])} to "
            f"{ratio(row[f'{name}_upper'])})."
            for name, label in (("b_bmsy", "B/Bmsy"), ("f_fmsy", "F/Fmsy"))
        ]
        + [f"The proxy for Fmsy is {proxy}."] * bool(proxy),
    )


def _advice(advice: Advice, assumed: str) -> Card:
    objective = (
        f"a chance of at least {100 * advice.probability:g}% that in {advice.year} the stock is "
        "neither overfished nor subject to overfishing"
    )
    closed = f"With no catch from {advice.start}, the chance is {percent(advice.green)}.{assumed}"
    if advice.catch is None:
        sentences = [f"No constant catch, not even zero, gives {objective}.", closed]
        return Card("Catch advice", "No catch meets the objective", sentences)
    if advice.catch == 0:
        return Card("Catch advice", "Zero catch", [f"Only a closure gives {objective}.", closed])
    sentences = [
        f"This is the largest constant catch from {advice.start}, rounded down, that gives "
        f"{objective}.{assumed}",
        f"Median {proxy_label('MSY', advice.matrix.proxy)} is {amount(advice.msy, advice.unit)}, "
        f"and the recent mean catch is {amount(advice.recent_catch, advice.unit)}.",
    ]
    if advice.catch > advice.msy:
        sentences.append("A catch above MSY draws the stock down and cannot be kept up for ever.")
    if advice.lowest_green < advice.probability:
        sentences.append(
            f"The chance is lower on the way: {percent(advice.lowest_green)} in "
            f"{advice.lowest_green_year}."
        )
    return Card("Catch advice", f"At most {amount(advice.catch, advice.unit)} a year", sentences)
