"""One part of a section for each fit that carries weight."""

from collections.abc import Callable
from functools import wraps
from typing import Any

from bayesfish.inference import Fit
from bayesfish.inference.summaries import percent
from bayesfish.plots.drawing.input_checks import MissingStructureError
from bayesfish.reporting.blocks import Block, Heading, Paragraph, Section
from bayesfish.reporting.findings import Findings

type Build = Callable[[str, Fit], Block | list[Block]]


def each_fit(
    findings: Findings, build: Callable[[str, Fit], list[Block]], *, all_used: bool = False
) -> list[Block]:
    """Return the blocks of the heaviest fits, or of all with weight, each under its name."""
    fits = findings.used if all_used else findings.detailed
    blocks: list[Block] = []
    for name, fit in fits.items():
        if own := build(name, fit):
            heading = Heading(f"{name} (weight {percent(findings.weights[name])})")
            blocks += [heading] * (len(findings.fits) > 1) + own
    if blocks and len(fits) < len(findings.used):
        note = f"Shown for the {len(fits)} heaviest of the {len(findings.used)} fits in the mix."
        blocks.insert(0, Paragraph(note))
    return blocks


def section_of_each_fit(key: str, title: str) -> Callable[[Build], Callable[[Any], Section | None]]:
    """Make a section from a function of one fit. A fit that has nothing to show is left out."""

    def decorate(build: Build) -> Callable[[Any], Section | None]:
        def where_possible(name: str, fit: Fit) -> list[Block]:
            try:
                return found if isinstance(found := build(name, fit), list) else [found]
            except MissingStructureError:
                return []

        @wraps(build)
        def section(findings: Findings) -> Section | None:
            blocks = each_fit(findings, where_possible)
            return Section(key, title, blocks) if blocks else None

        return section

    return decorate
