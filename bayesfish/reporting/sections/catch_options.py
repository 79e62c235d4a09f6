"""The catch-options table, and how the advice was reached."""

import pandas as pd

from bayesfish.advice import Advice
from bayesfish.plots.drawing.labels import with_unit
from bayesfish.reporting.blocks import Block, Fold, Items, Section, table
from bayesfish.reporting.findings import Findings

_CHANGES = ("catch_change", "biomass_change")


def catch_options(findings: Findings) -> Section | None:
    """What each choice would bring, with the assumptions under it."""
    if (advice := findings.advice).options.empty:
        return None
    options, headers = advice.options.copy(), _headers(advice)
    shares = [headers[name] for name in options if name.startswith(("p_", "harvest"))]
    for name in options.columns.intersection(_CHANGES):
        options[name] = list(map(_signed, options[name]))
    for name in options.columns.intersection(["f_fmsy", "b_bmsy"]):
        options[name] = options[name].round(2)
    for name in options.columns.intersection(["catch", "biomass"]) if "f_fmsy" in options else ():
        options[name] = [float(f"{value:.3g}") for value in options[name]]
    caption = "Values are medians." + (
        " An option that names an F is the catch that this F gives in the median draw, so it "
        "carries a risk of overfishing."
    ) * ("f_fmsy" in options)
    shown = options.rename(columns=headers).reset_index(names="Option")
    first: list[Block] = [table(shown, caption, shares=shares)]
    blocks: list[Block] = [Items(advice.assumptions)]
    catch = with_unit("Advice", advice.source.data.unit)
    if len(advice.cases) > 1:
        cases = advice.cases.rename(columns={"catch": catch}).reset_index(names="Case")
        blocks.append(table(cases, "Each case builds on the lowest before it. The lowest stands."))
    if not advice.candidates.empty:
        named = {"weight": "Weight", "quadrant": "Likeliest quadrant", "green": "P(green)"}
        each = advice.candidates.rename(columns=named | {"catch": catch}).reset_index(names="Model")
        caption = "The status and the advice that each candidate would give alone."
        blocks.append(table(each, caption, shares=["Weight", "P(green)"]))
    first += [Fold("How the advice was reached", blocks)] * bool(advice.assumptions or blocks[1:])
    return Section("catch-options", "Catch options", first, is_open=True)


def _signed(share: float) -> str:
    if pd.isna(share):
        return ""
    return f"{share:+.0%}".replace("-", "−") if round(100 * share) else "0%"


def _headers(advice: Advice) -> dict[str, str]:
    unit, after = advice.source.data.unit, advice.start + 1
    return {
        "catch": with_unit(f"Catch in {advice.start}" if advice.start else "Catch", unit),
        "catch_change": "Change in catch",
        "f_fmsy": "F/Fmsy",
        "biomass": with_unit(f"Biomass in {after}", unit),
        "biomass_change": "Change in biomass",
        "b_bmsy": f"B/Bmsy in {after}",
        "p_overfishing": "P(F > Fmsy)",
        "p_below_bmsy": "P(B < Bmsy)",
        "p_below_limit": f"P(B < {advice.figures.get('biomass_limit', 0):g} Bmsy)",
        "remaining": with_unit("Remaining", unit),
        "harvest_rate": "Harvest rate",
        "p_above_rate": "P(above the stated rate)",
        "p_escapement": "P(escapement)",
    }
