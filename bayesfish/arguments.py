"""Checks of function arguments, which say what is wrong in the caller's terms."""

import math
from collections.abc import Collection
from numbers import Integral, Real
from typing import Any

from bayesfish.errors import InputError, quote, suggest


def whole_number(name: str, value: Any, low: int, high: float = math.inf) -> int:
    """Return ``value`` if it is a whole number from ``low`` to ``high``."""
    if isinstance(value, bool) or not isinstance(value, Integral) or not low <= int(value) <= high:
        limits = f"{low} or more" if math.isinf(high) else f"from {low} to {high}"
        raise InputError(f"{name} must be a whole number, {limits}, not {value!r}.")
    return int(value)


def number(name: str, value: Any, low: float = 0, high: float = math.inf) -> float:
    """Return ``value`` if it is a finite number from ``low`` to ``high``."""
    valid = isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)
    if not valid or not low <= value <= high:
        limits = f"{low:g} or more" if math.isinf(high) else f"from {low:g} to {high:g}"
        raise InputError(f"{name} must be a number, {limits}, not {value!r}.")
    return float(value)


def instance(name: str, value: Any, kind: Any, remedy: str) -> None:
    """Refuse a value that is not of this kind; ``remedy`` says what is wanted."""
    if not isinstance(value, kind):
        given = f"the class {value.__name__}" if isinstance(value, type) else type(value).__name__
        raise InputError(f"{name} must be {remedy}, not {given}.")


def check_choice(name: str, value: Any, choices: Collection[str]) -> None:
    """Refuse a word that is not one of the choices."""
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name} cannot be {quote(value)}. {suggest(value, choices)}")
