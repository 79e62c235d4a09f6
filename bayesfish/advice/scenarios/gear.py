"""Scenarios that change which fish a fleet catches."""

from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from bayesfish.advice.scenarios.catch_and_f import Scenario, Situation, check_fleets, fleet_names
from bayesfish.arguments import instance, number
from bayesfish.data import Stock
from bayesfish.data.problems import listing
from bayesfish.errors import InputError, quote
from bayesfish.models import Fishing

type Table = NDArray[np.float64]


@dataclass(frozen=True)
class MeshChange(Scenario):
    """One fleet's F at each age or length is multiplied by new selectivity / current selectivity.

    Parameters
    ----------
    current, new
        The selectivity of each mesh: a list with a value for each age or length class of the
        model, a dict by them, or a function of their array.
    equivalent
        A fleet, or a list of them, that takes an equivalent measure (Yamaguchi 2010): all its F is
        multiplied by the mean of that ratio, weighted by all fleets' past catch in numbers.

    Examples
    --------
    >>> wider = MeshChange("gillnet", current=[0.4, 1, 0.7], new=[0.1, 0.8, 1], equivalent="trawl")
    """

    fleet: str
    _: KW_ONLY
    current: Any
    new: Any
    equivalent: Any = None
    follows_status_quo: ClassVar[bool] = True

    def __post_init__(self) -> None:
        instance("fleet", self.fleet, str, "the name of one fleet")
        for name in ("current", "new"):
            object.__setattr__(self, name, _checked(name, getattr(self, name)))
        if self.equivalent is not None:
            object.__setattr__(self, "equivalent", fleet_names("equivalent", self.equivalent))
            if self.fleet in self.equivalent:
                raise InputError(f"equivalent is for other fleets than {quote(self.fleet)}.")

    def check(self, data: Stock, years: range) -> None:
        check_fleets([self.fleet, *(self.equivalent or ())], data)

    def fishing(self, now: Situation) -> Fishing:
        if self.fleet not in now.memory:
            now.memory[self.fleet] = self._multipliers(now)
        usual = now.status_quo()
        return replace(usual, f_at_age=usual.f_at_age * now.memory[self.fleet])

    def label(self, unit: str) -> str:
        others = f", equivalent for {' and '.join(self.equivalent)}" if self.equivalent else ""
        return f"New mesh for {self.fleet}{others}"

    def _multipliers(self, now: Situation) -> Table:
        """Return draw × fleet × class."""
        current, new = (_by_class(name, getattr(self, name), now) for name in ("current", "new"))
        if (unseen := (current == 0) & (new > 0)).any():
            name, classes = _classes(now)
            raise InputError(
                f"current is 0 at {name} {classes[unseen][0]:g} and new is not, so their ratio "
                "has no value. Give a small current, or use SelectivityChange."
            )
        ratio = np.divide(new, current, out=np.ones_like(new), where=current > 0)
        multipliers = np.ones_like(now.status_quo().f_at_age)
        multipliers[:, now.data.fleets.index(self.fleet)] = ratio
        if self.equivalent:
            if (caught := now.model.catch_numbers(now.draws, now.data)) is None:
                raise InputError(
                    f"{type(now.model).__name__} gives no catch in numbers, which an equivalent "
                    "measure needs."
                )
            others = [now.data.fleets.index(fleet) for fleet in self.equivalent]
            multipliers[:, others] = equivalent_multiplier(ratio, caught)[:, None, None]
        return multipliers


@dataclass(frozen=True)
class SelectivityChange(Scenario):
    """One fleet's F at each age or length becomes its highest F times a new selectivity.

    Parameters
    ----------
    selectivity
        A list with a value for each age or length class of the model, a dict by them, or a
        function of their array. It is used as given, so a peak of 1 keeps the highest F.

    Examples
    --------
    >>> spare_the_young = SelectivityChange("trawl", [0, 0.2, 0.9, 1, 1, 1])
    """

    fleet: str
    selectivity: Any
    follows_status_quo: ClassVar[bool] = True

    def __post_init__(self) -> None:
        instance("fleet", self.fleet, str, "the name of one fleet")
        object.__setattr__(self, "selectivity", _checked("selectivity", self.selectivity))

    def check(self, data: Stock, years: range) -> None:
        check_fleets([self.fleet], data)

    def fishing(self, now: Situation) -> Fishing:
        selectivity = _by_class("selectivity", self.selectivity, now)
        usual, fleet = now.status_quo(), now.data.fleets.index(self.fleet)
        f_at_age = usual.f_at_age.copy()
        f_at_age[:, fleet] = f_at_age[:, fleet].max(axis=1, keepdims=True) * selectivity
        return replace(usual, f_at_age=f_at_age)

    def label(self, unit: str) -> str:
        return f"New selectivity for {self.fleet}"


def equivalent_multiplier(ratio: Table, caught: Table) -> Table:
    """Return the mean of a ratio by class, weighted by each draw's catch in numbers.

    Examples
    --------
    >>> equivalent_multiplier(np.array([0.5, 1.0]), np.array([[30.0, 10.0]]))
    array([0.625])
    """
    # As a difference from 1, so that an unchanged mesh gives exactly 1.
    return 1 + caught @ (ratio - 1) / caught.sum(axis=1)


def _checked(name: str, given: Any) -> Any:
    if callable(given):
        return given
    if hasattr(given, "items"):
        return {_label(name, key): number(f"Each of {name}", v) for key, v in given.items()}
    instance(name, given, Iterable, "a list or a dict by age or length, or a function of them")
    return tuple(number(f"Each of {name}", value) for value in given)


def _label(name: str, key: Any) -> float:
    try:
        return float(key)
    except (TypeError, ValueError):
        raise InputError(f"The keys of {name} are ages or lengths, not {quote(key)}.") from None


def _classes(now: Situation) -> tuple[str, NDArray[Any]]:
    if (classes := now.model.classes(now.data)) is None:
        raise InputError(
            f"{type(now.model).__name__} has no ages or lengths, so its selectivity cannot change. "
            "Use FMultiplier, or a model that has them."
        )
    return classes


def _by_class(name: str, given: Any, now: Situation) -> Table:
    kind, classes = _classes(now)
    values = _checked(name, np.ravel(given(classes)).tolist()) if callable(given) else given
    if isinstance(given, Mapping):
        same = len(given) == len(classes) and np.allclose(sorted(given), classes)
        values = [given[key] for key in sorted(given)] * same
    if len(values) != len(classes):
        raise InputError(
            f"{name} needs one value for each of the model's {len(classes)} {kind}s, and no other: "
            f"{listing(f'{value:g}' for value in classes)}."
        )
    return np.array(values)
