"""The report of what changed from one assessment to the next."""

import pandas as pd

from bayesfish import plots
from bayesfish.inference.summaries import amount, ratio
from bayesfish.reporting.blocks import Block, Fold, Paragraph, Section, image, table
from bayesfish.reporting.status_and_advice_cards import Card, Opening
from bayesfish.updating.comparison import Comparison

_MOST_LISTED = 300
_WORDS = {"msy": "MSY", "b_msy": "Bmsy", "f_msy": "Fmsy", "b_bmsy": "B/Bmsy", "f_fmsy": "F/Fmsy"}
_WORDS |= {"f": "F", "depletion": "B/B0", "of": "Fleet or series"}


def opening(changes: Comparison) -> Opening:
    """Return the first screen: the change in status and in advice."""
    status, sides = changes.status, {"old": changes.old, "new": changes.new}
    rows = status.filter(["b_bmsy", "f_fmsy"], axis=0)
    sentences = [
        f"The {side} assessment puts {_listed(own.dropna())} in {year}."
        for column, own in rows.items()
        if own.notna().any()
        for side, year in [str(column).split(", ")]
    ]
    headline = "Not known"
    if "b_bmsy" in rows.index and rows.loc["b_bmsy"].notna().all():
        headline = "B/Bmsy from {} to {}".format(*map(ratio, rows.loc["b_bmsy"].iloc[[0, -1]]))
    catches, unit = changes.advice["catch"].astype(float), changes.new.data.unit
    moved = " to ".join("none" if pd.isna(catch) else amount(catch, unit) for catch in catches)
    if catches.notna().all() and catches["old"]:
        moved += f" ({catches['new'] / catches['old'] - 1:+.0%})"
    said = [f"{side.capitalize()}: {text}." for side, text in changes.advice["headline"].items()]
    years = [f"{one.data.years[0]}–{one.data.years[-1]}" for one in sides.values()]
    return Opening(
        "The old assessment has data for {}, and the new one for {}.".format(*years),
        [f"The {side} fit." for side, one in sides.items() if not one.converged],
        changes.new.data.simulated,
        Card("Status", headline, sentences),
        [],
        Card("Catch advice", f"From {moved}", said, changes.cautions),
        [],
    )


def _listed(ratios: pd.Series) -> str:
    return " and ".join(f"{_WORDS[str(name)]} at {ratio(value)}" for name, value in ratios.items())


def _in_words(frame: pd.DataFrame) -> pd.DataFrame:
    return frame.rename(columns=lambda name: _WORDS.get(name, name.capitalize()))


def bridge(changes: Comparison) -> Section | None:
    """Which step moved the advice."""
    if (steps := changes.bridge) is None:
        return None
    caption = "Each bar is the change in advice that one step made, given the steps above it."
    rows = steps.table.reset_index().round({"b_bmsy": 2, "f_fmsy": 2})
    blocks: list[Block] = [image(plots.bridge, steps, alt=caption, caption=caption)]
    about = "The advice and the year in which it starts, with the medians in the last year of data."
    blocks.append(table(_in_words(rows), about))
    return Section("bridge", "From the old advice to the new", blocks, is_open=True)


def status(changes: Comparison) -> Section:
    """The estimates, and the history of the stock."""
    rows = changes.status.rename(
        lambda name: _WORDS.get(name, f"P({name[2:]})" if name[:2] == "p_" else name.capitalize())
    )
    caption = "Medians and 95% intervals of the two assessments."
    blocks: list[Block] = [image(plots.comparison, changes, alt=caption, caption=caption)]
    blocks.append(table(_in_words(rows.reset_index()), "Medians, and each Kobe quadrant's chance."))
    return Section("trajectories", "Status and trajectories", blocks, is_open=True)


def data(changes: Comparison) -> Section:
    """What was added, removed and revised."""
    blocks: list[Block] = [Paragraph("The data are the same.")]
    if len(rows := changes.data_summary):
        rows["largest"] = [f"{x:+.1%}" if pd.notna(x) else "" for x in rows["largest"]]
        blocks = [table(_in_words(rows), "What changed, with the largest revision of each kind.")]
    if len(revised := changes.data.query("change == 'revised'")):
        shown = revised.sort_values("relative", key=abs, ascending=False).head(_MOST_LISTED)
        shown = shown.drop(columns=["change", "relative"]).dropna(axis="columns", how="all")
        caption = f"{len(shown):,} of the {len(revised):,} revised values, the largest first."
        blocks.append(Fold("The revised values", [table(_in_words(shown), caption)]))
    return Section("data", "Changes in the data", blocks, is_open=True)


def settings(changes: Comparison) -> Section:
    """What was set otherwise."""
    block: Block = Paragraph("The settings are the same.")
    if len(changes.settings):
        block = table(_in_words(changes.settings), "Many default priors follow the data.")
    return Section("settings", "Changes in the settings", [block])


SECTIONS = (bridge, status, data, settings)


def tables(changes: Comparison) -> dict[str, pd.DataFrame]:
    """Return the tables, by the stem of each file's name."""
    found = {"advice": changes.advice.reset_index(), "status": changes.status.reset_index()}
    found |= {"trajectories": changes.trajectories, "data_changes": changes.data}
    found |= {"setting_changes": changes.settings}
    found |= {"bridge": changes.bridge.table.reset_index()} if changes.bridge else {}
    return {name: own for name, own in found.items() if len(own)}
