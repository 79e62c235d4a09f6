"""The catch-options table: what each choice for the first year would bring."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from bayesfish.advice import ConstantCatch, ConstantF, Scenario
from bayesfish.advice.catch_advice.basis import Chances, first_catch
from bayesfish.advice.projection.future import Future
from bayesfish.arguments import number

ADVICE = "Advice"
_DEFAULT_LIMIT = 0.5


def checked_limit(limit: float | None) -> float:
    """Return the B/Bmsy of the table's last column."""
    return _DEFAULT_LIMIT if limit is None else number("biomass_limit", limit, 0, 1)


def catch_options(
    future: Future, advised: float, own: Mapping[str, Scenario], limit: float, comparable: bool
) -> pd.DataFrame:
    """Return a row for the advice, for each usual option, and for each of the user's own."""
    last = float(future.members[0].fit.total_catch[-1])
    usual = {
        ADVICE: ConstantCatch(advised),
        "No catch": ConstantCatch(0.0),
        "Fmsy": ConstantF(1, relative_to="f_msy"),
        "75% of Fmsy": ConstantF(0.75, relative_to="f_msy"),
        "Present F": ConstantF(1, relative_to="recent", recent_years=1),
        "Present catch": ConstantCatch(last),
    }
    listed = usual | {name + " (own)" * (name in usual): one for name, one in own.items()}
    rows = {name: _row(future, scenario, last, limit) for name, scenario in listed.items()}
    table = pd.DataFrame.from_dict(rows, orient="index").rename_axis("option")
    return table if comparable else table.drop(columns="biomass")


def _row(future: Future, scenario: Scenario, last: float, limit: float) -> dict[str, float]:
    catch = first_catch(scenario, future)
    # A manager can set a catch or an effort, but not each draw's own Fmsy, which would carry no
    # risk of overfishing at all.
    if not (isinstance(scenario, ConstantCatch) or scenario.follows_status_quo):
        scenario = ConstantCatch(catch)
    outcome = future.outcome(scenario, through=future.start)
    after, status = outcome["next_biomass"], outcome["next_b_bmsy"]
    return {
        "catch": catch,
        "catch_change": catch / last - 1 if last else np.nan,
        "f_fmsy": float(np.median(outcome["f_fmsy"][:, -1])),
        "biomass": float(np.median(after)),
        "biomass_change": float(np.median(after / outcome["biomass"][:, -1])) - 1,
        "b_bmsy": float(np.median(status)),
        "p_overfishing": float(Chances.of(outcome, future).overfishing[0]),
        "p_below_bmsy": float(np.mean(status < 1)),
        "p_below_limit": float(np.mean(status < limit)),
    }
