"""What a reviewer needs to check and repeat the assessment."""

import pandas as pd

from bayesfish import __version__, plots
from bayesfish.inference import Fit
from bayesfish.plots.labels import with_unit
from bayesfish.reporting.blocks import Block, Heading, Items, Paragraph, Section, image, table
from bayesfish.reporting.findings import Findings
from bayesfish.reporting.sections.fits import each_fit

_ATTEMPTS = {"r_hat": "R-hat", "ess_bulk": "Bulk ESS", "ess_tail": "Tail ESS", "bfmi": "E-BFMI"}


def checks(findings: Findings) -> Section:
    """The review of each fit, and the sampler's attempts."""

    def build(name: str, fit: Fit) -> list[Block]:
        review = findings.reviews[name].table
        failed = review["verdict"] != "pass"
        shown = review[["check", "quantity", "value", "threshold", "verdict"]]
        remedies = [
            f"{row['check']}: {row['cause']} {row['remedy']}"
            for row in review[failed].to_dict("records")
        ]
        # The time taken is left out, so that the same fit gives the same report.
        attempts = fit.attempts.drop(columns="seconds").reset_index()
        attempts = attempts.astype(dict.fromkeys(_ATTEMPTS, float))
        attempts = attempts.round({"ess_bulk": 0, "ess_tail": 0})
        return [
            table(
                shown.rename(columns=str.capitalize),
                "The checks. A convergence check gives the quantity with the worst value.",
                flagged=failed,
            ),
            *[Items(remedies)] * bool(remedies),
            table(
                attempts.rename(
                    columns=lambda c: _ATTEMPTS.get(c, c.replace("_", " ").capitalize())
                ),
                "Each run of the sampler. The results are from the last.",
                flagged=~attempts["converged"],
            ),
        ]

    blocks = each_fit(findings, build)
    others = {name: fit for name, fit in findings.fits.items() if name not in findings.detailed}
    if others:
        rows = pd.DataFrame(
            {
                "Model": name,
                "Attempts": len(fit.history),
                "Converged": fit.converged,
                "Failed checks": ", ".join(
                    findings.reviews[name].table.query("verdict != 'pass'")["check"].unique()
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
    return Section("checks", "Checks", blocks)


def data(findings: Findings) -> Section:
    """The data as they were understood."""
    stock = findings.stock
    frame = stock.to_frame()
    kinds = {
        "catch": with_unit("catch", stock.unit),
        "index": "index",
        "mean_weight": "mean weight",
    }
    listed = (
        frame[frame["kind"].isin(list(kinds))]
        .groupby(["name", "kind"], sort=False)
        .agg(
            first=("year", "min"),
            last=("year", "max"),
            values=("value", "size"),
            se=("se", "count"),
        )
        .reset_index()
    )
    coverage = pd.DataFrame(
        {
            "Fleet or series": listed["name"],
            "Kind": listed["kind"].map(kinds),
            "Years": listed["first"].astype(str) + "–" + listed["last"].astype(str),
            "Values": listed["values"],
            "Standard errors": listed["se"] > 0,
        }
    )
    blocks: list[Block] = [
        image(
            plots.data,
            stock,
            alt="The catch and each series of observations, by year.",
            caption="The data."
            + " Bars are 95% intervals from the given standard errors." * bool(listed["se"].any()),
        ),
        table(coverage, "What was read."),
    ]
    if stock.sources:
        files = ", ".join(
            f"{file} ({role.replace('_', ' ')})" for role, file in stock.sources.items()
        )
        blocks.append(Paragraph(f"Read from {files}."))
    if different := [name for name, fit in findings.fits.items() if not fit.data.equals(stock)]:
        blocks.append(Paragraph(f"Fitted to other data than these: {', '.join(different)}."))
    return Section("data", "Data", blocks + [Items(stock.notes)] * bool(stock.notes))


def reproduction(findings: Findings) -> Section:
    """Seeds, specifications and versions."""
    models = pd.DataFrame(
        {"Model": name, "Seed": str(fit.seed), "Specification": repr(fit.model)}
        for name, fit in findings.fits.items()
    )
    versions = dict.fromkeys(
        ", ".join(f"{package} {version}" for package, version in fit.versions.items())
        for fit in findings.fits.values()
    )
    facts = [
        f"Seed of the projections: {findings.future.attrs.get('seed', findings.source.seed)}.",
        *([f"Seed of the hindcast: {findings.hindcast.seed}."] if findings.hindcast else []),
        f"SHA-256 of the data: {findings.stock.fingerprint()}.",
        *(f"Fitted with {listed}." for listed in versions),
        f"Report written by bayesfish {__version__}.",
    ]
    caption = "Settings that are not listed have their defaults."
    return Section("reproduction", "Seeds and versions", [table(models, caption), Items(facts)])
