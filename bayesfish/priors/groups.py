"""Ages or years that share a parameter, named by text such as ``"3"``, ``"2-4"`` or ``"5+"``."""

import re
from collections.abc import Iterable, Mapping, Sequence
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bayesfish.data.problems import located, runs
from bayesfish.errors import InputError, quote
from bayesfish.priors.parameters import Range

_SPAN = re.compile(r"\s*(\d{1,4})\s*(?:[-–]\s*(\d{1,4})|(\+))?\s*")


def members(group: Any, last: int = 0) -> list[int]:
    """Return the numbers in a group. One that ends in ``+`` runs to ``last``.

    Examples
    --------
    >>> members("1, 3-4"), members("5+", last=7), members([2, 3])
    ([1, 3, 4], [5, 6, 7], [2, 3])
    """
    if isinstance(group, Iterable) and not isinstance(group, str | Mapping):
        return [number for part in group for number in members(part, last)]
    found: list[int] = []
    for part in str(group).split(","):
        span = _SPAN.fullmatch(part) if isinstance(group, str | Integral) else None
        if not span or int(span[2] or span[1]) < int(span[1]):
            raise InputError(f'{quote(group)} names no group. Write one as 3, "2-4" or "5+".')
        first = int(span[1])
        found += range(first, max(last, first) + 1 if span[3] else int(span[2] or first) + 1)
    return found


def as_text(group: Any) -> str:
    """Return a group as the text that `members` reads."""
    if not (numbers := members(group)):
        raise InputError("a group is empty.")
    return group.strip() if isinstance(group, str) else ", ".join(runs(numbers))


def checked_groups(given: Any) -> Any:
    """Return a list of groups, or a dict of such lists. One text is one group."""
    if isinstance(given, Mapping):
        return {str(name): checked_groups(own) for name, own in given.items()}
    if given is False:
        return ()
    if isinstance(given, str) or not isinstance(given, Iterable):
        return (as_text(given),)
    return tuple(map(as_text, given))


def checked_values(given: Any, within: Range) -> Any:
    """Return a number, a prior, True for the default, a list of groups, or a dict of these."""
    if isinstance(given, Mapping):
        return {
            key if isinstance(key, str) else as_text(key): checked_values(own, within)
            for key, own in given.items()
        }
    if isinstance(given, Iterable) and not isinstance(given, str):
        return checked_groups(given)
    return True if given is True or given is None else within.check(given)


def places(setting: str, groups: Sequence[str], labels: NDArray[np.int64]) -> NDArray[np.int64]:
    """Return which group each of the labels is in, and −1 for those in none."""
    found = np.full(len(labels), -1)
    for i, group in enumerate(groups):
        with located(setting):
            own = members(group, labels[-1])
        if outside := [number for number in own if number not in labels]:
            raise InputError(f"{setting} names {outside[0]}, outside {labels[0]}–{labels[-1]}.")
        if (twice := np.isin(labels, own) & (found >= 0)).any():
            raise InputError(f"{setting} has {labels[twice][0]} in two groups.")
        found[np.isin(labels, own)] = i
    return found


def check_all_used(setting: str, given: Any, labels: NDArray[np.int64], used: Any) -> None:
    """Refuse a group in which no label is at a ``used`` place, since it would do nothing."""
    named = list(given) if isinstance(given, tuple | Mapping) else []
    if idle := set(range(len(named))) - set(places(setting, named, labels)[used]):
        raise InputError(f"{setting} names {named[min(idle)]}, which has no error of its own.")


def shared(
    setting: str, given: Any, labels: NDArray[np.int64], used: NDArray[np.int64]
) -> tuple[dict[str, Any], NDArray[np.int64]]:
    """Return each group's value, None for the default prior, and the group of each ``used`` place.

    ``given`` is from `checked_values`. The labels that it does not name make one more group.
    """
    named = dict.fromkeys(given, True) if isinstance(given, tuple) else given
    named, rest = (named, True) if isinstance(named, Mapping) else ({}, given)
    values, at = [*named.values(), rest], places(setting, list(named), labels)[used]
    if any(isinstance(value, tuple | Mapping) for value in values):
        raise InputError(f"{setting} needs one number or prior for each group.")
    order = list(dict.fromkeys(at.tolist()))
    found = {
        as_text(labels[used][at == i]): None if values[i] is True else values[i] for i in order
    }
    return found, np.array([order.index(i) for i in at], dtype=np.int64)
