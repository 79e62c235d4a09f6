"""The detail of the fits that carry weight."""

from collections.abc import Callable

import pandas as pd

from bayesfish import plots
from bayesfish.diagnostics import residuals
from bayesfish.inference import Fit
from bayesfish.plots.labels import percent
from bayesfish.reporting.blocks import Block, Heading, Paragraph, Section, image, table
from bayesfish.reporting.findings import Findings

_SUMMARY = {
    "median": "Median",
    "lower": "2.5%",
    "upper": "97.5%",
    "prior": "Prior",
    "r_hat": "R-hat",
    "ess_bulk": "Bulk ESS",
}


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


def fit_to_data(findings: Findings) -> Section | None:
    """Observed against fitted values, and the residuals."""

    def build(name: str, fit: Fit) -> list[Block]:
        if residuals(fit).empty:
            return []
        return [
            image(
                plots.index_fit,
                fit,
                alt=f"Observed and fitted values of each series under {name}.",
                caption="The band is the 95% interval of the fitted value. A bar is the 95% "
                "interval of the observation's error, both given and estimated; a long one "
                "runs off the top.",
            ),
            image(
                plots.residuals,
                fit,
                alt=f"Residuals of each series by year under {name}.",
                caption="log(observed / median fitted). Long runs on one side of zero show a "
                "trend that the model does not follow.",
            ),
        ]

    blocks = each_fit(findings, build)
    return Section("fit", "Fit to the data", blocks) if blocks else None


def parameters(findings: Findings) -> Section:
    """The estimates, with every prior that the advice rests on."""

    def build(name: str, fit: Fit) -> list[Block]:
        summary = findings.summaries[name]
        fixed = (summary["sd"] == 0) & (summary["prior"] != "")
        settings = _fixed_values(summary.loc[fixed, "prior"], list(summary.index))
        summary = summary.loc[~fixed, list(_SUMMARY)].rename(columns=_SUMMARY)
        summary = summary.round({"Bulk ESS": 0}).reset_index(names="Quantity")
        caption = (
            "Posterior medians and 95% intervals. A prior marked as a default was not chosen for "
            "this stock."
            if fit.parameters
            else "Posterior medians and 95% intervals. This model does not list its priors; they "
            "are in its code."
        )
        return [table(summary, caption)] + [Paragraph(settings)] * bool(fixed.any())

    return Section("parameters", "Parameters and priors", each_fit(findings, build, all_used=True))


def prior_against_posterior(findings: Findings) -> Section | None:
    """What the data changed."""

    def build(name: str, fit: Fit) -> list[Block]:
        if not any(parameter.is_estimated for parameter in fit.parameters):
            return []
        figure = image(
            plots.prior_posterior,
            fit,
            alt=f"Prior and posterior density of each estimated parameter of {name}.",
            caption="Where the two curves agree, the estimate comes from the prior and not from "
            "the data. A vague prior is drawn only near the posterior, and lies along the axis. "
            "An axis is logarithmic where the prior or the posterior has a long upper tail.",
        )
        return [figure]

    blocks = each_fit(findings, build)
    return Section("prior-posterior", "Prior against posterior", blocks) if blocks else None


def production_curve(findings: Findings) -> Section | None:
    """Long-term yield against the size of the stock."""

    def build(name: str, fit: Fit) -> list[Block]:
        if fit.model.equilibrium_yield(fit.draws, fit.data) is None:
            return []
        figure = image(
            plots.production_curve,
            fit,
            alt=f"Equilibrium yield against depletion under {name}, with the catches.",
            caption="The catch that would hold the stock at each size, with each year's catch at "
            "that year's median size. A catch above the curve tends to shrink the stock.",
        )
        return [figure]

    blocks = each_fit(findings, build)
    return Section("production", "Production curve", blocks) if blocks else None


def _fixed_values(described: pd.Series, labels: list[str]) -> str:
    """List the fixed parameters, naming once any that is the same for every series."""
    parts = []
    for name, own in described.groupby(lambda label: label.partition("[")[0], sort=False):
        count = sum(label.partition("[")[0] == name for label in labels)
        alike = len(own) == count and own.nunique() == 1
        pairs = [(name, own.iloc[0])] if alike else own.items()
        parts += [f"{label} {description}" for label, description in pairs]
    return f"Not estimated: {'; '.join(parts)}."
