"""The review's checks."""

from bayesfish.diagnostics import Review, composition_weights
from bayesfish.inference import Fit
from bayesfish.plots.diagnostics.runs_tests import runs_tests
from bayesfish.reporting.blocks import Block, Fold, Items, Paragraph, image, table

_WEIGHTS = {
    "component": "Component",
    "series": "Series",
    "input_size": "Mean input size",
    "francis": "Francis",
    "francis_lower": "2.5%",
    "francis_upper": "97.5%",
    "mcallister_ianelli": "McAllister–Ianelli",
    "dirichlet_multinomial": "θ/(1 + θ)",
}


def review_blocks(name: str, fit: Fit, review: Review) -> list[Block]:
    """Return what failed and what to try, with all the checks folded away below."""
    rows, failed = review.table, review.table["verdict"] == "fail"
    shown = rows[["check", "quantity", "value", "p_value", "threshold", "verdict"]]
    shown = shown.rename(columns=str.capitalize).rename(columns={"P_value": "Raw p"})
    caption = (
        "A test is judged after Holm's adjustment for its number of series. A convergence check "
        "gives the quantity with the worst value. A note is worth knowing, but is no fault."
    )
    blocks: list[Block] = [Paragraph(f"{failed.sum()} of the {len(rows)} checks failed.")]
    if failed.any():
        blocks.append(table(shown[failed], "The checks that failed.", flagged=failed[failed]))
    blocks += [Items(review.advice)] * bool(review.advice)
    blocks.append(Fold("All the checks", [table(shown, caption, flagged=failed)]))
    if len(review.residuals):
        figure = image(
            runs_tests,
            review,
            alt=f"Residuals of each series under {name}, with their three-sigma limits.",
            caption="The runs test asks whether the residuals change sign too seldom. A few "
            "points beyond the limits are usual.",
        )
        blocks.append(figure)
    if "compositions" in set(rows["group"]) and getattr(fit.model, "counts_fish", True):
        weights = composition_weights(fit).reset_index()[list(_WEIGHTS)].dropna(axis=1, how="all")
        caption = "What each method would multiply the input sample sizes by."
        blocks.append(table(weights.rename(columns=_WEIGHTS), caption))
    return blocks
