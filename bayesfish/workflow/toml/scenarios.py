"""The scenarios of an assessment file, and its options for recruitment."""

from typing import Any

from bayesfish import advice
from bayesfish.advice.projection.implementation import Implementation, checked_implementation
from bayesfish.advice.scenarios.as_tables import OPTIONS, from_table, keyed_by_number
from bayesfish.errors import quote
from bayesfish.workflow.toml.file import within

_SCENARIOS = (
    advice.ConstantCatch,
    advice.CatchSeries,
    advice.ConstantF,
    advice.ConstantSPR,
    advice.HockeyStick,
    advice.ICESCategory2,
    advice.PStar,
    advice.HarvestRule,
    advice.StatusQuo,
    advice.FMultiplier,
    advice.Closure,
    advice.MeshChange,
    advice.SelectivityChange,
)


def read_scenarios(given: Any) -> Any:
    """Return one scenario, a list of them, or a dict of them by name."""
    if isinstance(given, list):
        return [_scenario(item) for item in given]
    if not _is_named(given):
        return _scenario(given)
    named = {}
    for name, item in given.items():
        with within(f"scenario {quote(name)}"):
            named[name] = _scenario(item)
    return named


def read_basis(given: Any) -> Any:
    """Return the basis of the advice: ``"p_star"`` or one scenario."""
    return given if given == "p_star" else _scenario(given)


def read_recruitment(given: Any) -> Any:
    """Return one option, or a dict of them by name."""
    if not _is_named(given):
        return from_table(given, OPTIONS["recruitment"])
    named = {}
    for name, item in given.items():
        with within(quote(name)):
            named[name] = from_table(item, OPTIONS["recruitment"])
    return named


def _is_named(given: Any) -> bool:
    return isinstance(given, dict) and "kind" not in given


def _scenario(given: Any) -> advice.Scenario:
    if isinstance(given, list):
        return advice.CatchSeries(given)
    if isinstance(given, dict) and given and all(key.isdecimal() for key in given):
        return advice.CatchSeries(keyed_by_number(given))
    if isinstance(given, dict) or (isinstance(given, str) and given.isidentifier()):
        return from_table(given, _SCENARIOS)
    return advice.ConstantCatch(given)


def read_implementation(given: Any) -> Implementation | None:
    """Return an ``implementation_error``: a CV, or a table of the arguments of `Implementation`."""
    with within("implementation_error"):
        if isinstance(given, dict):
            return from_table({"kind": "Implementation"} | given, [Implementation])
        return checked_implementation(given)
