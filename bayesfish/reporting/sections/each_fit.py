"""One part of a section for each fit that carries weight."""

from collections.abc import Callable

from bayesfish.inference import Fit
from bayesfish.inference.summaries import percent
from bayesfish.reporting.blocks import Block, Heading, Paragraph
from bayesfish.reporting.findings import Findings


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
