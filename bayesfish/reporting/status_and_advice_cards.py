"""The top of the report: alarms, status, advice and warnings."""

from collections.abc import Sequence
from dataclasses import dataclass

from bayesfish.advice import Advice
from bayesfish.advice.status.kobe import QUADRANTS
from bayesfish.inference.summaries import amount, percent, ratio
from bayesfish.plots.advice.status_zones import QUADRANT_COLOURS
from bayesfish.plots.drawing.labels import proxy_label
from bayesfish.reporting.cautions import cautions
from bayesfish.reporting.findings import MOST_DETAILED, Findings


@dataclass(frozen=True)
class Card:
    """A finding: what it is about, the finding in a few words, what it means, and its cautions."""

    label: str
    headline: str
    sentences: list[str]
    cautions: Sequence[str] = ()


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
    return opening_with(findings, _status(findings), _advice(findings.advice), cautions(findings))


def opening_with(findings: Findings, status: Card, advice: Card, warnings: list[str]) -> Opening:
    """Return the first screen around these two cards."""
    shares = findings.status.probabilities if findings.has_status else {}
    return Opening(
        origin=origin(findings),
        not_converged=[
            f"{name}: {fit.convergence.describe_failures()}."
            for name, fit in findings.used.items()
            if not fit.converged
        ],
        simulated=findings.stock.simulated,
        status=status,
        quadrants=[(name, QUADRANT_COLOURS[name], percent(p)) for name, p in shares.items()],
        advice=advice,
        warnings=warnings,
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
    if findings.source.is_approximate:
        sentence += " All figures are approximate: they come from a Laplace approximation."
    return f"{sentence} {findings.basis or ''}".strip()


def _status(findings: Findings) -> Card:
    row, proxy = findings.status.table.iloc[0], findings.source.proxy
    return Card(
        f"Status in {findings.status.year}",
        status_headline(findings),
        [
            f"{label} is {ratio(row[name])} (95% interval {ratio(row[f'{name}_lower'])} to "
            f"{ratio(row[f'{name}_upper'])})."
            for name, label in (("b_bmsy", "B/Bmsy"), ("f_fmsy", "F/Fmsy"))
        ]
        + [f"The proxy for Fmsy is {proxy}."] * bool(proxy),
    )


def status_headline(findings: Findings) -> str:
    """Return the likeliest quadrant in words, or why there is no status to rely on."""
    if not findings.source.converged:
        return "Not known, as the fit did not converge"
    if findings.advice.unsettled:
        return "Not known, as the data do not settle the stock's size"
    shares = findings.status.probabilities
    lead = "Probably" if shares.max() > 0.5 else "Uncertain; most likely"
    return f"{lead} {QUADRANTS[str(shares.idxmax())]}" + " so far" * findings.status.partial


def _advice(advice: Advice) -> Card:
    sentences = [advice.basis]
    if advice.catch is not None:
        unit, figures = advice.source.data.unit, advice.figures
        sentences.append(
            f"Median {proxy_label('MSY', advice.source.proxy)} is {amount(figures['msy'], unit)}, "
            f"and the recent mean catch is {amount(figures['recent_catch'], unit)}."
        )
        sentences.append(advice.assumptions[-1])
    return Card("Catch advice", advice.headline, sentences, advice.decisive)
