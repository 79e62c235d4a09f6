"""Each fit's parameters, and their priors against their posteriors."""

from collections.abc import Iterable

import pandas as pd

from bayesfish import plots
from bayesfish.inference import Fit
from bayesfish.inference.result import SELECTIVITY
from bayesfish.plots.drawing.labels import proxy_label
from bayesfish.reporting.blocks import Block, Fold, Paragraph, Section, image, table
from bayesfish.reporting.findings import Findings
from bayesfish.reporting.sections.each_fit import each_fit, section_of_each_fit

_SUMMARY = {
    "median": "Median",
    "lower": "2.5%",
    "upper": "97.5%",
    "prior": "Prior",
    "r_hat": "R-hat",
    "ess_bulk": "Bulk ESS",
}
# A parameter with more entries than this, by series or by age, is folded away.
_MOST_UNFOLDED = 8


def parameters(findings: Findings) -> Section:
    """The estimates, with every prior that the advice rests on."""

    def build(name: str, fit: Fit) -> list[Block]:
        summary = findings.summaries[name]
        caption = "Posterior medians and 95% intervals. " + (
            "A prior marked as a default was not chosen for this stock."
            if fit.parameters
            else "This model does not list its priors; they are in its code."
        )
        if fit.is_approximate:
            caption = "Approximate " + caption[0].lower() + caption[1:]
        if fit.is_bootstrap:
            caption = "The median and the middle 95% of the bootstrap replicates."
        if summary.index.str.endswith("_full").any():
            caption += " A name that ends in _full is fully selected F; other F is as in the plots."
        # Values that are all fixed need no fold, since they mostly shrink to one phrase.
        moving = summary.index[(summary["sd"] > 0) | (summary.index.map(_family) == SELECTIVITY)]
        families = _large_families(moving)
        folded = [label for label in summary.index if _family(label) in families]
        blocks = _estimates(summary.drop(folded), caption)
        for family in families:
            own = summary[summary.index.map(_family) == family]
            title = f"{_in_words(family)}: {len(own)} values"
            blocks.append(Fold(title, _estimates(own, f"{_in_words(family)}.")))
        return blocks

    title = "Parameters and priors" if findings.reviews else "Estimates"
    return Section("parameters", title, each_fit(findings, build, all_used=True))


@section_of_each_fit("prior-posterior", "Prior against posterior")
def prior_against_posterior(name: str, fit: Fit) -> list[Block]:
    """What the data changed."""

    def figure(labels: list[str], caption: str) -> Block:
        alt = f"Prior and posterior density of estimated parameters of {name}."
        return image(plots.prior_posterior, fit, parameters=labels, alt=alt, caption=caption)

    estimated = [parameter.label for parameter in fit.parameters if parameter.is_estimated]
    estimated.sort(key=lambda label: _family(label) == SELECTIVITY)
    families = _large_families(estimated)
    main = [label for label in estimated if _family(label) not in families]
    caption = (
        "Where the two curves agree, the estimate comes from the prior and not from the data. "
        "A vague prior is drawn only near the posterior, and lies along the axis. An axis is "
        "logarithmic where the prior or the posterior has a long upper tail."
    )
    blocks = [figure(main, caption)] if main else []
    return blocks + [
        Fold(f"{_in_words(family)}: {len(labels)} estimated", [figure(labels, caption)])
        for family, labels in families.items()
    ]


def _family(label: str) -> str:
    return label.partition("[")[0]


def _in_words(family: str) -> str:
    return "Selectivity parameters" if family == SELECTIVITY else family


def _large_families(labels: Iterable[str]) -> dict[str, list[str]]:
    families: dict[str, list[str]] = {}
    for label in labels:
        families.setdefault(_family(label), []).append(label)
    return {name: own for name, own in families.items() if len(own) > _MOST_UNFOLDED}


def _estimates(summary: pd.DataFrame, caption: str) -> list[Block]:
    """Return a table of what varies or is derived, and a sentence on what was fixed."""
    summary = summary.rename(lambda label: label.replace(f"{SELECTIVITY}[", "selectivity["))
    fixed = (summary["sd"] == 0) & (summary.get("prior", "") != "")
    blocks: list[Block] = []
    if not fixed.all():
        rows = summary[~fixed]
        proxies = rows.get("proxy", [""] * len(rows))
        shown = rows.filter(list(_SUMMARY)).rename(columns=_SUMMARY).round({"Bulk ESS": 0})
        shown.insert(0, "Quantity", list(map(proxy_label, rows.index, proxies)))
        blocks.append(table(shown, caption))
    if fixed.any():
        blocks.append(Paragraph(_fixed_values(summary.loc[fixed, "prior"], list(summary.index))))
    return blocks


def _fixed_values(described: pd.Series, labels: list[str]) -> str:
    """List the fixed parameters, naming once any that is the same for every series."""
    parts = []
    for name, own in described.groupby(_family, sort=False):
        alike = len(own) == list(map(_family, labels)).count(name) and own.nunique() == 1
        pairs = [(name, own.iloc[0])] if alike else own.items()
        parts += [f"{label} {description}" for label, description in pairs]
    return f"Not estimated: {'; '.join(parts)}."
