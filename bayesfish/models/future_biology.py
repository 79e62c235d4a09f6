"""The setting that states weights, maturity or M for the years after the data."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from bayesfish.arguments import number
from bayesfish.data.problems import listing
from bayesfish.errors import InputError, suggest

_HIGHEST = {"maturity": 1.0, "natural_mortality": 10.0}


def stating(*known: str, by_age: bool) -> Callable[[Any], dict[str, Any] | None]:
    """Return the check of a ``future_biology`` that may have these keys."""

    def check(given: Any) -> dict[str, Any] | None:
        if not isinstance(given, Mapping):
            raise InputError('give a dict, such as {"natural_mortality": 0.3}.')
        found: dict[str, Any] = {}
        for name, value in given.items():
            if name not in known:
                raise InputError(f"{name!r} cannot be stated. {suggest(name, known)}")
            listed = by_age and isinstance(value, list | tuple | np.ndarray)
            values = [
                number(name, x, 0, _HIGHEST.get(name, np.inf))
                for x in (value if listed else [value])
            ]
            if not values or not (all if name == "natural_mortality" else any)(values):
                raise InputError(f"{name} must be above zero.")
            found[name] = tuple(values) if listed else values[0]
        return found or None

    return check


def future_cautions(stated: Mapping[str, Any] | None) -> list[str]:
    """Return a sentence on what was stated, if anything was."""
    if not stated:
        return []
    return [
        f"Projections have the stated future {listing(stated)}. The reference points do not, so "
        "future status is judged against those of the fitted years."
    ]
