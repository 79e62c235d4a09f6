"""Scenarios and options as plain tables, whose ``kind`` is the class and whose keys its arguments.

An assessment file holds them in this form, and so do the attributes of a projection.
"""

from collections.abc import Iterable, Mapping
from dataclasses import MISSING, fields, is_dataclass
from typing import Any

from bayesfish.advice.projection import recruitment
from bayesfish.advice.projection.future_f import MeanF, ResampledF
from bayesfish.advice.projection.implementation import Implementation
from bayesfish.errors import InputError, quote, suggest

OPTIONS: Mapping[str, tuple[type, ...]] = {
    "recruitment": (
        recruitment.FittedCurve,
        recruitment.ResampledDeviations,
        recruitment.RecruitSeries,
        recruitment.RecruitsPerSpawner,
        recruitment.RecruitClasses,
    ),
    "future_f": (MeanF, ResampledF),
    "implementation_error": (Implementation,),
}
"""The classes that each of these arguments of `project` takes."""


def to_table(option: Any) -> Any:
    """Return an option as plain values, which `from_table` reads back."""
    if not is_dataclass(option):
        return option
    given = {field.name: to_table(getattr(option, field.name)) for field in fields(option)}
    return {"kind": type(option).__name__} | {k: v for k, v in given.items() if v is not None}


def from_table(given: Any, kinds: Iterable[type]) -> Any:
    """Return the one of these dataclasses that a table describes. A kind alone may be text."""
    known = {kind.__name__: kind for kind in kinds}
    table = {"kind": given} if isinstance(given, str) else given
    kind = table.get("kind", "") if isinstance(table, dict) else ""
    if not isinstance(kind, str) or kind not in known:
        raise InputError(f"this needs a table with a valid kind. {suggest(kind, known)}")
    arguments = {field.name: field for field in fields(known[kind])}
    settings = {key: value for key, value in table.items() if key != "kind"}
    for key in settings:
        if key not in arguments:
            raise InputError(f"there is no setting {quote(key)}. {suggest(key, arguments)}")
    for name, field in arguments.items():
        if field.default is MISSING and name not in settings:
            raise InputError(f"{kind} needs '{name}'.")
    if "for_years" in arguments and "then" in settings:
        settings["then"] = from_table(settings["then"], known.values())
    return known[kind](**{key: keyed_by_number(value) for key, value in settings.items()})


def keyed_by_number(value: Any) -> Any:
    """Return a table with its years or ages as numbers, since the keys of a file are text."""
    if not isinstance(value, dict):
        return value
    return {_number(key): keyed_by_number(item) for key, item in value.items()}


def _number(key: Any) -> Any:
    is_whole = isinstance(key, str) and key.isdecimal() and len(key) < 9
    return int(key) if is_whole and str(int(key)) == key else key
