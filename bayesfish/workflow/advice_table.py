"""The ``[advice]`` table of an assessment."""

from collections.abc import Mapping
from dataclasses import dataclass
from inspect import Parameter, signature
from typing import Any

from bayesfish.advice import CatchSeries, ConstantCatch, ConstantF, Scenario
from bayesfish.advice.matrix import DEFAULT_PROBABILITY, checked_probability
from bayesfish.advice.projection import DEFAULT_YEARS, Timeline
from bayesfish.advice.scenarios import named_scenarios
from bayesfish.arguments import whole_number
from bayesfish.data import Stock
from bayesfish.data.problems import quote
from bayesfish.errors import InputError, suggest
from bayesfish.inference.mixture import checked_weights, comparable
from bayesfish.models import Model
from bayesfish.workflow.toml_file import table, within

_RULES = ("stacking", "best", "equal")
_PROJECTION = ("years", "start", "interim_catch", "max_harvest_rate")
_SCENARIOS = {kind.__name__: kind for kind in (ConstantCatch, CatchSeries, ConstantF)}


@dataclass(frozen=True)
class AdviceSettings:
    """How the candidates are weighted, what is projected, and the objective.

    Attributes
    ----------
    weights
        ``"stacking"``, ``"best"``, ``"equal"``, or the user's own by name.
    projection
        Further arguments of `project`.
    """

    weights: str | Mapping[str, float]
    scenarios: Mapping[str, Scenario] | None
    projection: Mapping[str, Any]
    probability: float
    year: int | None


def read_advice(
    given: Any, models: Mapping[str, Model], data: Stock, has_hindcast: bool
) -> AdviceSettings:
    """Return the settings, having made every check that needs no fit."""
    settings = table(given, ("weights", "scenarios", "probability", "year", *_PROJECTION))
    weights = read_weights(settings.get("weights"), models, has_hindcast)
    projection = {"years": DEFAULT_YEARS} | {
        key: _by_year(settings[key]) for key in _PROJECTION if key in settings
    }
    timeline = Timeline(data, **projection)

    scenarios = None
    if "scenarios" in settings:
        scenarios = named_scenarios(_scenarios(settings["scenarios"]), data)
        pooled = [m for name, m in models.items() if isinstance(weights, str) or weights.get(name)]
        timeline.check(scenarios, weights == "best" or comparable(pooled))
    if (year := settings.get("year")) is not None:
        whole_number("year", year, timeline.start, timeline.years[-1])
    probability = checked_probability(settings.get("probability", DEFAULT_PROBABILITY))
    return AdviceSettings(weights, scenarios, projection, probability, year)


def read_weights(
    given: Any, models: Mapping[str, Model], has_hindcast: bool
) -> str | dict[str, float]:
    """Return the rule that weights the candidates, or the user's own weights."""
    if given is None:
        return "stacking" if has_hindcast else "equal"
    if isinstance(given, dict):
        weights = checked_weights(given, models)
        if not any(weights.values()):
            raise InputError("weights must give some model a weight above zero.")
        return weights
    if given not in _RULES:
        raise InputError(f"weights cannot be {quote(given)}. {suggest(given, _RULES)}")
    if given != "equal" and len(models) > 1 and not has_hindcast:
        raise InputError(
            f'weights = "{given}" needs a hindcast, and there is none. Use "equal", or give your '
            "own weights."
        )
    return given


def _scenarios(given: Any) -> Any:
    if isinstance(given, list):
        return [_scenario(item) for item in given]
    if not isinstance(given, dict) or "kind" in given:
        return _scenario(given)
    named = {}
    for name, item in given.items():
        with within(f"scenario {quote(name)}"):
            named[name] = _scenario(item)
    return named


def _scenario(given: Any) -> Scenario:
    if isinstance(given, list):
        return CatchSeries(given)
    if not isinstance(given, dict):
        return ConstantCatch(given)
    if given and all(key.isdecimal() for key in given):
        return CatchSeries(_by_year(given))
    kind = given.get("kind", "")
    if not isinstance(kind, str) or kind not in _SCENARIOS:
        raise InputError(f"a scenario's table needs a valid kind. {suggest(kind, _SCENARIOS)}")
    arguments = signature(_SCENARIOS[kind]).parameters
    settings = table(given, ("kind", *arguments))
    for name, argument in arguments.items():
        if argument.default is Parameter.empty and name not in settings:
            raise InputError(f"{kind} needs '{name}'.")
    return _SCENARIOS[kind](**{k: _by_year(v) for k, v in settings.items() if k != "kind"})


def _by_year(value: Any) -> Any:
    """Return a table with its years as numbers, since TOML's keys are always text."""
    if not isinstance(value, dict):
        return value
    return {int(key) if key.isdecimal() and len(key) < 9 else key: v for key, v in value.items()}
