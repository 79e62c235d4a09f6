"""Selectivity at age: the curves that a user states, and the one formula behind them::

    s(a) = 1/(1 + exp(−(a − a50)/width)) · 1/(1 + exp((a − descending_a50)/descending_width))

It is divided by its largest value. `Logistic` has only the first limb, and `ByAge` neither.
"""

from abc import abstractmethod
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Annotated, Any, ClassVar, Self

from pydantic import model_validator

from bayesfish.errors import InputError
from bayesfish.priors.groups import checked_groups
from bayesfish.priors.parameters import Range
from bayesfish.priors.settings import AS_TEXT, MayVary, VaryingPositive, checked_by
from bayesfish.priors.variation import varying_within
from bayesfish.processes.arrays import Array, library
from bayesfish.processes.own_formulas import ANY_NUMBER, Formula
from bayesfish.specification import Specification

SELECTED = Range(0.0, 1.0, includes_low=True, includes_high=True)


def double_logistic(ages: Array, a50: Array, width: Array, falls_at: Array, over: Array) -> Array:
    """Return s(a) along the last axis. It is worked out in logs, so that no limb rounds to zero."""
    xp = library(a50, width, falls_at, over)
    log = -(xp.logaddexp(0, (a50 - ages) / width) + xp.logaddexp(0, (ages - falls_at) / over))
    return xp.exp(log - log.max(axis=-1, keepdims=True))


def _values(given: Any) -> tuple[Any, ...]:
    if isinstance(given, str | Mapping) or not isinstance(given, Iterable):
        raise InputError("give a list with a number or a prior for each age.")
    # TOML has no None.
    return tuple(
        None if value is None or (isinstance(value, str) and value == "estimate") else value
        for value in given
    )


def _checked_values(given: Any) -> tuple[Any, ...]:
    check = varying_within(SELECTED)
    values = tuple(None if value is None else check(value) for value in _values(given))
    if all(isinstance(value, Real) and value == 0 for value in values):
        raise InputError("no age is selected.")
    return values


type Midpoint = Annotated[MayVary, checked_by(varying_within(ANY_NUMBER)), AS_TEXT]
type _Values = Annotated[Iterable[MayVary] | None, checked_by(_checked_values), AS_TEXT]


class Curve(Specification):
    """Base of the selectivity curves. A parameter may vary in time, as in ``a50=AR1()``.

    Parameters
    ----------
    name
        Blocks with the same name share their parameters, even across fleets.
    """

    shape: ClassVar[str]
    name: str | None = None

    def to_dict(self) -> dict[str, Any]:
        """Return the curve as an assessment file gives it."""
        return {"shape": self.shape, **self.model_dump(mode="json", exclude_unset=True)}


class Logistic(Curve):
    """s(a) = 1/(1 + exp(−(a − a50)/width)), divided by its largest value.

    Parameters
    ----------
    a50
        By default uniform from a year below the first age to the last age.
    width
        In years; 95% are selected at a50 + 2.94·width. By default lognormal with ``log_sd=0.7``
        around 0.5, or around a twentieth of the number of ages if that is more.
    """

    shape: ClassVar[str] = "logistic"
    a50: Midpoint = None
    width: VaryingPositive = None


class DoubleLogistic(Curve):
    """A rising logistic times one minus a second logistic, divided by its largest value.

    Parameters
    ----------
    a50, width
        Of the rising limb, as for `Logistic`.
    descending_a50, descending_width
        Of the falling limb. By default the two midpoints are normal around the ages below which
        20% and 95% of the sampled fish lie, with SDs of an eighth and a quarter of the gap between
        those ages, and at least 0.5. The widths are lognormal with ``log_sd=0.3``, and the falling
        limb's is twice the rising one's.
    """

    shape: ClassVar[str] = "double_logistic"
    a50: Midpoint = None
    width: VaryingPositive = None
    descending_a50: Midpoint = None
    descending_width: VaryingPositive = None


class ByAge(Curve):
    """A value for each age.

    Parameters
    ----------
    values
        For each age a number from 0 to 1, a prior, or None (``"estimate"`` in TOML) for a uniform
        prior. They are not rescaled, so fix at least one at 1. Without ``values``, each age is
        ``LogNormal(1, log_sd=1.5)`` relative to the one most often seen, and the curve is divided
        by its largest value. That of a series of lognormal numbers at age is not divided.
    shared
        Without ``values``, the groups of ages that have one value each, such as ``["6+"]``.
    """

    shape: ClassVar[str] = "by_age"
    values: _Values = None
    shared: Annotated[Any, checked_by(checked_groups), AS_TEXT] = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if isinstance(self.shared, Mapping) or (self.shared and self.values is not None):
            raise InputError('shared is a list such as ["6+"], and goes without values.')
        return self

    def __init__(self, values: Any = None, **settings: Any) -> None:
        super().__init__(**settings, **({} if values is None else {"values": values}))


class Mirror(Curve):
    """The selectivity of a fleet, year by year."""

    shape: ClassVar[str] = "mirror"
    fleet: str

    def __init__(self, fleet: Any = None, **settings: Any) -> None:
        if "name" in settings:
            raise InputError("Mirror has no parameters of its own, and so takes no name.")
        super().__init__(**settings, **({} if fleet is None else {"fleet": fleet}))


class SelectivityCurve(Formula, Curve):
    """Base of a selectivity curve of your own. Write `at_age`; it is divided by its largest value.

    Each annotated attribute is a parameter, a number or a prior, and `at_age` gets it by name.

    Examples
    --------
    >>> class Bell(SelectivityCurve):
    ...     peak: float = 3.0
    ...     def at_age(self, ages, xp, peak):
    ...         return xp.exp(-((ages - peak) ** 2) / 8)
    >>> Bell(peak="Normal(4, 1)")
    Bell(peak=Normal(4, 1))
    """

    @abstractmethod
    def at_age(self, ages: Array, xp: Any, **own: Array) -> Array:
        """Return a value for each age, none negative. Take any function from the library ``xp``."""
