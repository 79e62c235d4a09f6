"""The rest of a season under a catch limit, and the chance that enough of the stock is left."""

import json
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from bayesfish.advice.largest_catch_search import largest_below
from bayesfish.advice.projection.future import MAX_HARVEST_RATE, Future
from bayesfish.advice.projection.implementation import checked_implementation
from bayesfish.advice.scenarios.as_tables import to_table
from bayesfish.advice.scenarios.catch_and_f import ConstantCatch, named_scenarios
from bayesfish.arguments import instance, number, whole_number
from bayesfish.data.seasons.checks import MAX_STEPS
from bayesfish.data.seasons.seasons import Seasons
from bayesfish.errors import InputError, quote, suggest
from bayesfish.inference import Ensemble, Fit
from bayesfish.inference.ensembles import checked_source
from bayesfish.inference.summaries import readable
from bayesfish.inference.trace import SAMPLE

EVEN = 0.5
SETTINGS = ("threshold", "share", "steps", "max_harvest_rate", "implementation_error")
_DEFAULT_SHARES = np.arange(1, 9) / 10
_TOLERANCE = 1e-4


class RestOfSeason:
    """The steps that remain of a season, in which what is left of a limit is caught evenly.

    Attributes
    ----------
    caught, left
        The season's catch so far, and the median biomass that remains.
    """

    def __init__(
        self,
        fit: Fit | Ensemble,
        steps: Any,
        max_harvest_rate: float,
        implementation_error: Any = None,
    ) -> None:
        self.data = seasons_of(fit)
        self.steps = checked_steps(self.data, steps)
        self._given = {"max_harvest_rate": max_harvest_rate} | ({"steps": steps} if steps else {})
        if error := checked_implementation(implementation_error):
            self._given["implementation_error"] = json.dumps(to_table(error))
            error = replace(error, autocorrelation=1.0)
        self._future = Future(
            fit, self.steps, max_harvest_rate=max_harvest_rate, implementation_error=error
        )
        self._start, self._now = (
            np.concatenate([member.draws[name][:, -1] for member in self._future.members])
            for name in ("biomass", "remaining_biomass")
        )
        self._sample = {dim: fit.posterior[dim].values for dim in SAMPLE}
        self.caught, self.left = float(self.data.total_catch[-1]), float(np.median(self._now))
        _check_catch_matters(self._future, self.left)

    def project(self, limits: Any = None) -> xr.Dataset:
        """Return what `project` gives for seasons. A limit that is reached closes the fishery."""
        data, caught = self.data, self.caught
        if limits is None:
            usual = dict.fromkeys(float(f"{caught + p * self.left:.3g}") for p in _DEFAULT_SHARES)
            limits = [caught, *(limit for limit in usual if limit > caught)]
        named = catch_limits(limits, data)
        shape = [len(labels) for labels in self._sample.values()]
        each = (np.stack(found, 1) for found in zip(*map(self._under, named.values()), strict=True))
        variables: dict[str, Any] = {
            name: ((*SAMPLE, "scenario", "step"), values.reshape(*shape, len(named), -1))
            for name, values in zip(("biomass", "catch", "limited"), each, strict=True)
        }
        for name, values in ("start_biomass", self._start), ("current_biomass", self._now):
            variables[name] = SAMPLE, values.reshape(shape)
        coords = {
            "scenario": [name + " (closed)" * bool(own <= caught) for name, own in named.items()],
            "limit": ("scenario", list(named.values())),
            "step": data.elapsed[-1] + 1 + np.arange(self.steps),
        }
        return xr.Dataset(variables, self._sample | coords, {"unit": data.unit} | self._given)

    def _under(self, limit: float) -> list[NDArray[Any]]:
        """Return the biomass after each step, its catch and whether that was cut: draw × step."""
        asked, parts = ConstantCatch(max(limit - self.caught, 0.0) / self.steps), []
        for i in range(len(self._future.members)):
            taken = self._future.unfold(asked, i)
            parts.append([(t.step.state["biomass"], t.step.catch, t.limited) for t in taken])
        return [np.hstack([[step[k] for step in own] for own in parts]).T for k in range(3)]


def escapement_table(future: xr.Dataset, threshold: Any, share: Any) -> pd.DataFrame:
    """Return by limit and step the share of draws that kept the escapement, and that was cut."""
    level = threshold if share is None else share * future["start_biomass"]
    cut, low = future["limited"], np.minimum(future["biomass"], future["current_biomass"]) < level
    failed = xr.Dataset({"escapement": low | cut, "limited": cut}).cumsum("step") > 0
    shares = failed.assign(escapement=~failed["escapement"]).mean(SAMPLE)
    table = shares.assign_coords(step=future["step"]).to_dataframe(["scenario", "step"])
    return table.reset_index()[["scenario", "limit", "step", "escapement", "limited"]]


def checked_objective(threshold: Any, share: Any, unit: str) -> str:
    """Return what must be left of the stock in words, if it is stated in exactly one way."""
    if (threshold is None) == (share is None):
        raise InputError(
            "Give the escapement either as threshold, in the unit of catch, or as a share of the "
            "start biomass, such as share=0.4."
        )
    if share is None:
        level = readable(number("threshold", threshold))
        return f"biomass stays at or above {level} {unit}".strip()
    return f"biomass stays at or above {100 * number('share', share, 0, 1):g}% of its start"


class Escapement(RestOfSeason):
    """What must be left, in the ``settings`` of `strategy_matrix`, and with what chance."""

    def __init__(self, fit: Fit | Ensemble, probability: float = EVEN, **settings: Any) -> None:
        for name in settings.keys() - set(SETTINGS):
            raise InputError(f"escapement has no setting {quote(name)}. {suggest(name, SETTINGS)}")
        self.settings, self.probability = settings, checked_chance(probability)
        self._level = settings.get("threshold"), settings.get("share")
        self.objective = checked_objective(*self._level, seasons_of(fit).unit)
        rate = settings.get("max_harvest_rate", MAX_HARVEST_RATE)
        super().__init__(fit, settings.get("steps"), rate, settings.get("implementation_error"))

    def chance(self, limit: float) -> float:
        """Return the chance of the escapement through the season's last step."""
        return float(escapement_table(self.project([limit]), *self._level)["escapement"].iloc[-1])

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
    instance("The fit's data", data, Seasons, "seasons")
    return data


def checked_chance(probability: float) -> float:
    """Return the chance of the escapement, if a limit that leaves it would be advice."""
    return number("probability", probability, EVEN, 1)


def checked_steps(data: Seasons, steps: Any) -> int:
    """Return the number of steps to project: those given, or else those that remain."""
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
