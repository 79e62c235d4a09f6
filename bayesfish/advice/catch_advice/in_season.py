"""The advice for a season under way: its limit, and what is left of it."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from bayesfish.advice import CatchLimit
from bayesfish.advice.catch_advice.catch_options import ADVICE
from bayesfish.advice.catch_advice.cautions import general, reviewed
from bayesfish.advice.catch_advice.result import Advice, Caution, rounded_down
from bayesfish.inference import Ensemble, Fit
from bayesfish.inference.summaries import amount, percent, readable


def season_advice(source: Fit | Ensemble, limit: CatchLimit) -> Advice:
    """Return the advice of fits that converged. What is caught and what remains add up to it."""
    unit, caught = limit.data.unit, limit.caught
    catch = max(rounded_down(limit.limit), caught)
    # Each is shown to the same decimal place, so that the figures add up on the page too.
    places = max(0, 3 - int(np.floor(np.log10(catch)))) if catch else 0
    shown = round(caught, places)
    total, taken, left = (
        f"{f'{x:,.{places}f}'.rstrip('0').rstrip('.') if places else f'{x:,.0f}'} {unit}".strip()
        for x in (catch, shown, round(catch, places) - shown)
    )
    when, is_open = f"By {limit.data.step} {limit.step}, {taken} had been caught", catch > caught
    reviews, failures = reviewed(source)
    findings = [*general(source), *failures]
    findings += [Caution("stock size", note) for note in limit.vague_cautions]
    findings += [Caution("other", note) for note in limit.cautions]
    options = {ADVICE: catch, "Close now": caught, "Harvest rate alone": limit.by_harvest_rate}
    return Advice(
        source=source,
        catch=catch,
        start=limit.year,
        headline=f"At most {total} in the season" if is_open else "Close the fishery",
        basis=_basis(limit, catch),
        binding="escapement" if limit.limit < limit.by_harvest_rate else "harvest rate",
        findings=findings,
        options=_options(limit, options),
        assumptions=(f"{when}, which leaves {left if is_open else 'nothing'}.",),
        figures={"step": limit.step, "caught": caught, "remaining": catch - caught},
        reviews=reviews,
    )


def _basis(limit: CatchLimit, catch: float) -> str:
    rate = "Fmsy" if isinstance(limit.harvest_rate, str) else f"{100 * limit.harvest_rate:g}%"
    rule = f"{rate} of the start biomass, at percentile {limit.percentile:g},"
    alone = amount(limit.by_harvest_rate, limit.data.unit)
    if (goal := limit.escapement) is None:
        return f"{rule.capitalize()} is {alone}, and the limit is that rounded down."
    chance = f"the chance that {goal.objective} is {percent(goal.chance(catch))}"
    if limit.limit < limit.by_harvest_rate and catch > limit.caught:
        return (
            f"This is the largest limit that leaves at least a {readable(100 * goal.probability)}% "
            f"chance that {goal.objective}. The harvest rate alone, {rule} would allow {alone}."
        )
    if limit.limit < limit.by_harvest_rate:
        return f"No more can be caught: even with a closure, {chance}."
    return f"{rule.capitalize()} is {alone}, which is rounded down. At that limit, {chance}."


def _options(limit: CatchLimit, catches: Mapping[str, float]) -> pd.DataFrame:
    rows = {}
    for name, asked in catches.items():
        catch = max(asked, limit.caught)
        rows[name] = {"catch": catch, "remaining": catch - limit.caught}
        rows[name]["harvest_rate"] = (catch / limit.draws["biomass"]).median()
        rows[name]["p_above_rate"] = (limit.draws["limit"] < catch).mean()
        if limit.escapement is not None:
            rows[name]["p_escapement"] = limit.escapement.chance(catch)
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("option")
