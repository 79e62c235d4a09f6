"""The ``[advice]`` table of an assessment."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import xarray as xr

from bayesfish.advice import Performance, Scenario, performance, project
from bayesfish.advice.catch_advice.basis import Basis
from bayesfish.advice.catch_advice.catch_options import checked_limit
from bayesfish.advice.projection.future import Timeline
from bayesfish.advice.projection.run import DEFAULT_YEARS
from bayesfish.advice.scenarios.as_tables import OPTIONS, from_table, keyed_by_number
from bayesfish.advice.scenarios.catch_and_f import named_scenarios
from bayesfish.advice.trade_offs.performance import Comparison
from bayesfish.arguments import check_choice, whole_number
from bayesfish.data import Stock
from bayesfish.errors import InputError
from bayesfish.inference import Ensemble, Fit
from bayesfish.inference.ensembles import checked_weights, comparable
from bayesfish.models import Model
from bayesfish.workflow.toml.file import table, within
from bayesfish.workflow.toml.scenarios import (
    read_basis,
    read_implementation,
    read_recruitment,
    read_scenarios,
)

_RULES = ("shrunk", "stacking", "best", "equal")
_TIMING = ("years", "start", "interim_catch", "max_harvest_rate")
_OBJECTIVE = ("basis", "probability", "year", "biomass_limit")
_KEYS = ("weights", "scenarios", *_OBJECTIVE, *_TIMING, *OPTIONS, "performance")
_PERFORMANCE = ("status_quo", "horizons", "uncertainty_of", "biomass")


@dataclass(frozen=True)
class AdviceSettings:
    """How the candidates are weighted, what is projected, and the objective.

    Attributes
    ----------
    weights
        ``"shrunk"``, ``"stacking"``, ``"best"``, ``"equal"``, or the user's own by name.
    projection
        Further arguments of `project`.
    objective
        The arguments of `advise` that `project` does not have.
    performance
        The arguments that only `performance` has, or None if it is not to run.
    """

    weights: str | Mapping[str, float]
    scenarios: Mapping[str, Scenario] | None
    projection: Mapping[str, Any]
    objective: Mapping[str, Any]
    performance: Mapping[str, Any] | None = None

    def look_ahead(self, source: Fit | Ensemble, seed: int) -> tuple[xr.Dataset, list[Performance]]:
        """Return the projection, and the performance of its scenarios if that was asked for."""
        if self.performance is None:
            return project(source, self.scenarios, seed=seed, **self.projection), []
        result = performance(
            source, self.scenarios, seed=seed, **self.performance, **self.projection
        )
        return result.future, [result]


def read_advice(
    given: Any, models: Mapping[str, Model], data: Stock, has_hindcast: bool
) -> AdviceSettings:
    """Return the settings, having made every check that needs no fit."""
    settings = table(given, _KEYS)
    weights = read_weights(settings.get("weights"), models, has_hindcast)
    pooled = [m for name, m in models.items() if isinstance(weights, str) or weights.get(name)]
    alike = weights == "best" or comparable(pooled)
    projection, scenarios = _projection(settings), None
    if "scenarios" in settings:
        scenarios = named_scenarios(read_scenarios(settings["scenarios"]), data)

    several = isinstance(projection.get("recruitment"), dict)
    if (measured := settings.get("performance", several)) is False:
        if several:
            raise InputError("Only performance compares several options for recruitment.")
        measured, projection = None, {"years": DEFAULT_YEARS} | projection
        Timeline(data, **projection).check(scenarios or {}, alike)
    else:
        with within("performance"):
            measured = table({} if measured is True else measured, _PERFORMANCE)
        plan = Comparison.of(data, scenarios or {}, alike, **measured, **projection)
        projection["years"] = plan.projection["years"]
    if (year := settings.get("year")) is not None:
        timeline = Timeline(data, projection["years"], projection.get("start"))
        whole_number("year", year, timeline.start, timeline.years[-1])
    objective = {key: settings[key] for key in _OBJECTIVE if key in settings}
    if "basis" in objective:
        with within("basis"):
            objective["basis"] = read_basis(objective["basis"])
    checked_limit(objective.get("biomass_limit"))
    if (
        rule := Basis.of(objective.get("basis"), objective.get("probability")).scenario
    ) is not None:
        Timeline(data, projection["years"], projection.get("start")).check({"basis": rule}, alike)
    return AdviceSettings(
        weights, scenarios, projection, objective | {"scenarios": scenarios}, measured
    )


def _projection(settings: Mapping[str, Any]) -> dict[str, Any]:
    projection = {key: keyed_by_number(settings[key]) for key in _TIMING if key in settings}
    if "recruitment" in settings:
        with within("recruitment"):
            projection["recruitment"] = read_recruitment(settings["recruitment"])
    if "future_f" in settings:
        with within("future_f"):
            projection["future_f"] = from_table(settings["future_f"], OPTIONS["future_f"])
    if "implementation_error" in settings:
        projection["implementation_error"] = read_implementation(settings["implementation_error"])
    return projection


def read_weights(
    given: Any, models: Mapping[str, Model], has_hindcast: bool
) -> str | dict[str, float]:
    """Return the rule that weights the candidates, or the user's own weights."""
    if given is None:
        return "shrunk" if has_hindcast else "equal"
    if isinstance(given, dict):
        weights = checked_weights(given, models)
        if not any(weights.values()):
            raise InputError("weights must give some model a weight above zero.")
        return weights
    check_choice("weights", given, _RULES)
    if given != "equal" and len(models) > 1 and not has_hindcast:
        raise InputError(
            f'weights = "{given}" needs a hindcast, and there is none. Use "equal", or give your '
            "own weights."
        )
    return given
