"""What a reviewer needs to check and repeat the assessment."""

import pandas as pd

from bayesfish import __version__, plots
from bayesfish.inference import Fit
from bayesfish.plots.drawing.input_checks import MissingStructureError
from bayesfish.reporting.blocks import Block, Fold, Heading, Items, Section, image, table
from bayesfish.reporting.findings import Findings
from bayesfish.reporting.sections.each_fit import each_fit
from bayesfish.reporting.sections.review import review_blocks

_ATTEMPTS = {"r_hat": "R-hat", "ess_bulk": "Bulk ESS", "ess_tail": "Tail ESS", "bfmi": "E-BFMI"}
_LONG_SPECIFICATION = 600


def checks(findings: Findings) -> Section | None:
    """The review of each fit, and the sampler's attempts."""

    def build(name: str, fit: Fit) -> list[Block]:
        if fit.is_bootstrap:
            return []
        # The time taken is left out, so that the same fit gives the same report.
        attempts = fit.attempts.drop(columns="seconds").reset_index()
        attempts = attempts.astype({name: float for name in _ATTEMPTS if name in attempts})
        if fit.is_approximate:
            attempts = attempts[["attempt", "mode_distance", "converged"]]
        attempts = attempts.round({"ess_bulk": 0, "ess_tail": 0})
        return [
            *review_blocks(name, fit, findings.reviews[name]),
            table(
                attempts.rename(
                    columns=lambda c: _ATTEMPTS.get(c, c.replace("_", " ").capitalize())
                ),
                "Each run of the sampler. The results are from the last.",
                flagged=~attempts["converged"],
            ),
            *_chains(name, fit),
        ]

    blocks = each_fit(findings, build)
    others = {
        name: findings.fits[name] for name in findings.reviews if name not in findings.detailed
    }
    if others:
        rows = pd.DataFrame(
            {
                "Model": name,
                "Attempts": len(fit.history),
                "Converged": fit.converged,
                "Failed checks": ", ".join(
                    findings.reviews[name].table.query("verdict == 'fail'")["check"].unique()
                )
                or "none",
            }
            for name, fit in others.items()
        )
        caption = "The other fits to all the data. diagnostics.csv has each check."
        blocks += [
            Heading("Other fits"),
            table(rows, caption, flagged=rows["Failed checks"] != "none"),
        ]
    return Section("checks", "Checks", blocks) if blocks else None


def _chains(name: str, fit: Fit) -> list[Block]:
    alt = f"The draws of each chain for the main parameters of {name}."
    caption = "Chains that have mixed lie on top of one another, with no trend."
    try:
        return [image(plots.chains, fit, alt=alt, caption=caption)]
    except MissingStructureError:
        return []


def reproduction(findings: Findings) -> Section:
    """Seeds, specifications and versions."""
    models = pd.DataFrame(
        {
            "Model": name,
            "Seed": str(fit.seed),
            "Engine": fit.engine or "–",
            "Specification": repr(fit.model),
        }
        for name, fit in findings.fits.items()
    )
    versions = dict.fromkeys(
        ", ".join(f"{package} {version}" for package, version in fit.versions.items())
        for fit in findings.fits.values()
    )
    futures = [] if findings.future is None else [findings.future.attrs]
    facts = [
        *(f"Seed of the projections: {own.get('seed', findings.source.seed)}." for own in futures),
        *([f"Seed of the hindcast: {findings.hindcast.seed}."] if findings.hindcast else []),
        f"SHA-256 of the data: {findings.source.data.fingerprint()}.",
        *(f"Fitted with {listed}." for listed in versions),
        f"Report written by bayesfish {__version__}.",
    ]
    caption = "Settings that are not listed have their defaults."
    listed: Block = table(models, caption)
    if models["Specification"].str.len().max() > _LONG_SPECIFICATION:
        listed = Fold("Each model's seed and settings", [listed])
    return Section("reproduction", "Seeds and versions", [listed, Items(facts)])
