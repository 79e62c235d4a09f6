"""`escapement_matrix`: the chance that enough of the stock is left, by catch limit and step."""

from typing import Any

import numpy as np
import pandas as pd

from bayesfish.advice.matrix import StrategyMatrix
from bayesfish.advice.projection import MAX_HARVEST_RATE, Future
from bayesfish.advice.scenarios import ConstantCatch, named_scenarios
from bayesfish.advice.season_limit import seasons_of
from bayesfish.arguments import number, whole_number
from bayesfish.data.season_validation import MAX_STEPS
from bayesfish.data.seasons import Seasons
from bayesfish.errors import InputError
from bayesfish.inference import Ensemble, Fit
from bayesfish.inference.result import warn_unless_converged
from bayesfish.inference.summaries import readable

_DEFAULT_SHARES = np.arange(1, 9) / 10


def escapement_matrix(
    fit: Fit | Ensemble,
    limits: Any = None,
    *,
    threshold: float | None = None,
    share: float | None = None,
    steps: int | None = None,
    max_harvest_rate: float = MAX_HARVEST_RATE,
) -> StrategyMatrix:
    """Return the probability that biomass stays above a threshold for the rest of the season.

    What is left of each limit is caught in equal parts over the remaining steps. A limit that is
    already reached closes the fishery. A draw that cannot give the catch counts as a failure.

    Parameters
    ----------
    limits
        Catch limits for the whole season, the catch so far included: a list, or a dict by name.
        By default a closure, and the catch so far plus 10% to 80% of the biomass that is left.
    threshold, share
        Exactly one: the escapement in the unit of catch, or as a share of each draw's start
        biomass.
    steps
        How many steps remain. By default those to the end of the season's length.
    max_harvest_rate
        The largest share of the stock that one step's fishing may take.

    Returns
    -------
    StrategyMatrix
        Its ``escapement`` has a row for each limit, and a column for the end of each step.

    Examples
    --------
    >>> escapement_matrix(fit, [40_000, 50_000], threshold=10_000).escapement  # doctest: +SKIP
    """
    data = seasons_of(fit)
    count = checked_escapement(data, threshold, share, steps)
    future = Future(fit, count, max_harvest_rate=max_harvest_rate)
    warn_unless_converged(fit)
    caught = float(data.total_catch[-1])
    now = [member.draws["remaining_biomass"][:, -1] for member in future.members]
    left = float(np.median(np.concatenate(now)))
    _check_catch_matters(future, left)
    if limits is None:
        rounded = dict.fromkeys(float(f"{caught + part * left:.3g}") for part in _DEFAULT_SHARES)
        limits = [caught, *(limit for limit in rounded if limit > caught)]

    rows = []
    for name, limit in catch_limits(limits, data).items():
        each_step = ConstantCatch(max(limit - caught, 0.0) / count)
        above, limited = [], []
        for i, member in enumerate(future.members):
            level = threshold if share is None else share * member.draws["biomass"][:, -1]
            taken = list(future.unfold(each_step, i))
            limited.append(np.logical_or.accumulate([one.limited for one in taken]))
            lowest = np.minimum.accumulate([now[i], *(one.step.state["biomass"] for one in taken)])
            above.append((lowest[1:] >= level) & ~limited[-1])
        shares = {"escapement": np.hstack(above), "limited": np.hstack(limited)}
        labels = {"scenario": name + " (closed)" * (limit <= caught), "limit": limit}
        labels["step"] = data.elapsed[-1] + 1 + np.arange(count)
        rows.append(pd.DataFrame(labels | {key: v.mean(axis=1) for key, v in shares.items()}))
    floor = f"{readable(threshold)} {data.unit}".strip() if threshold is not None else ""
    objective = f"biomass stays at or above {floor or f'{100 * (share or 0):g}% of its start'}"
    return StrategyMatrix(pd.concat(rows, ignore_index=True), objective)


def checked_escapement(data: Seasons, threshold: Any, share: Any, steps: Any) -> int:
    """Return the number of steps to project, if these settings are possible. It needs no fit."""
    if (threshold is None) == (share is None):
        raise InputError(
            "Give the escapement either as threshold, in the unit of catch, or as a share of the "
            "start biomass, such as share=0.4."
        )
    if share is None:
        number("threshold", threshold)
    else:
        number("share", share, 0, 1)
    if steps is not None:
        return whole_number("steps", steps, 1, MAX_STEPS)
    if not (remaining := int(data.season_length[-1]) - int(data.elapsed[-1])):
        raise InputError(
            f"The data reach the end of the {data.years[-1]} season, so no {data.step} remains. "
            "Give read_seasons the season_length, or say how many remain with steps=."
        )
    return remaining


def catch_limits(limits: Any, data: Seasons) -> dict[str, float]:
    """Return the season's catch limits by name."""
    named: dict[str, Any] = named_scenarios(limits, data)  # type: ignore[arg-type]
    if not all(isinstance(scenario, ConstantCatch) for scenario in named.values()):
        raise InputError("Each of limits must be a catch for the whole season.")
    return {name: scenario.catch for name, scenario in named.items()}


def _check_catch_matters(future: Future, left: float) -> None:
    for i in range(len(future.members)):
        after = [next(future.unfold(ConstantCatch(c), i)).step.state for c in (0.0, left / 2)]
        if np.array_equal(after[0]["biomass"], after[1]["biomass"]):
            raise InputError(
                "In this model, as in the linear trend, catch takes nothing from the stock, so "
                "every limit would look safe. Use a model with a catch_scale above 0."
            )
