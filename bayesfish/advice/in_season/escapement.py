"""`escapement_matrix`: the chance that enough of the stock is left, by catch limit and step."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bayesfish.advice.projection.run import MAX_HARVEST_RATE, Future
from bayesfish.advice.scenarios.catch_and_f import ConstantCatch, named_scenarios
from bayesfish.advice.strategy_matrices import StrategyMatrix, largest_below
from bayesfish.arguments import instance, number, whole_number
from bayesfish.data.seasons.checks import MAX_STEPS
from bayesfish.data.seasons.seasons import Seasons
from bayesfish.errors import InputError, quote, suggest
from bayesfish.inference import Ensemble, Fit
from bayesfish.inference.ensembles import checked_source
from bayesfish.inference.result import warn_unless_converged
from bayesfish.inference.summaries import readable

EVEN = 0.5
SETTINGS = ("threshold", "share", "steps", "max_harvest_rate")
_DEFAULT_SHARES = np.arange(1, 9) / 10
_TOLERANCE = 1e-4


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
    goal = Escapement(
        fit, threshold=threshold, share=share, steps=steps, max_harvest_rate=max_harvest_rate
    )
    warn_unless_converged(fit)
    data, caught = fit.data, goal.caught
    if limits is None:
        rounded = dict.fromkeys(float(f"{caught + p * goal.left:.3g}") for p in _DEFAULT_SHARES)
        limits = [caught, *(limit for limit in rounded if limit > caught)]
    rows = []
    for name, limit in catch_limits(limits, data).items():
        labels = {"scenario": name + " (closed)" * (limit <= caught), "limit": limit}
        labels["step"] = data.elapsed[-1] + 1 + np.arange(goal.steps)
        rows.append(pd.DataFrame(labels | goal.shares(limit)))
    return StrategyMatrix(pd.concat(rows, ignore_index=True), goal.objective, goal.settings)


class Escapement:
    """What must be left of the stock at the season's end, and the chance of that under a limit.

    Attributes
    ----------
    settings
        The arguments of `escapement_matrix` that describe it.
    probability
        The chance that a catch limit must leave.
    caught, left
        The season's catch so far, and the median biomass that remains.
    """

    def __init__(self, fit: Fit | Ensemble, probability: float = EVEN, **settings: Any) -> None:
        for name in settings.keys() - set(SETTINGS):
            raise InputError(f"escapement has no setting {quote(name)}. {suggest(name, SETTINGS)}")
        data, rate = seasons_of(fit), settings.get("max_harvest_rate", MAX_HARVEST_RATE)
        threshold, share, steps = map(settings.get, SETTINGS[:3])
        self.settings, self.probability = settings, checked_chance(probability)
        self.steps = checked_escapement(data, threshold, share, steps)
        self._future = Future(fit, self.steps, max_harvest_rate=rate)
        draws = [member.draws for member in self._future.members]
        self._now = [own["remaining_biomass"][:, -1] for own in draws]
        self._levels = [threshold if share is None else share * d["biomass"][:, -1] for d in draws]
        self.caught = float(data.total_catch[-1])
        self.left = float(np.median(np.concatenate(self._now)))
        _check_catch_matters(self._future, self.left)
        floor = f"{readable(threshold)} {data.unit}".strip() if threshold is not None else ""
        floor = floor or f"{100 * (share or 0):g}% of its start"
        self.objective = f"biomass stays at or above {floor}"

    def shares(self, limit: float) -> dict[str, NDArray[np.float64]]:
        """Return by step the share of draws that has kept the escapement, and that fell short."""
        each_step = ConstantCatch(max(limit - self.caught, 0.0) / self.steps)
        above, limited = [], []
        for i, (now, level) in enumerate(zip(self._now, self._levels, strict=True)):
            taken = list(self._future.unfold(each_step, i))
            limited.append(np.logical_or.accumulate([one.limited for one in taken]))
            lowest = np.minimum.accumulate([now, *(one.step.state["biomass"] for one in taken)])
            above.append((lowest[1:] >= level) & ~limited[-1])
        found = {"escapement": above, "limited": limited}
        return {name: np.hstack(parts).mean(axis=1) for name, parts in found.items()}

    def chance(self, limit: float) -> float:
        """Return the chance of the escapement through the season's last step."""
        return float(self.shares(limit)["escapement"][-1])

    def largest_limit(self, top: float) -> float:
        """Return the largest limit up to ``top`` that keeps it, or else the catch so far."""

        def meets(more: float) -> bool:
            return self.chance(self.caught + more) >= self.probability

        if top <= self.caught or meets(top - self.caught):
            return top
        return self.caught + (largest_below(meets, top - self.caught, 1, _TOLERANCE) or 0.0)


def seasons_of(fit: Fit | Ensemble) -> Seasons:
    """Return the data of a fit, if they are seasons."""
    data = checked_source(fit).data
    instance("The fit's data", data, Seasons, "seasons (yearly data have project)")
    return data


def checked_chance(probability: float) -> float:
    """Return the chance of the escapement, if a limit that leaves it would be advice."""
    return number("probability", probability, EVEN, 1)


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
