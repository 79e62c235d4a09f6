"""Recruitment: the curves, in terms of steepness h (Mace and Doonan 1988). With x = S/S0::

R = R0·curve(x)·exp(η),   η ~ Normal(0, recruitment_sd²)

Beverton–Holt:  curve(x) = 4h·x/(1 − h + (5h − 1)·x)
Ricker:         curve(x) = x·(5h)^(1.25·(1 − x))
hockey stick:   curve(x) = min(5h·x, 1), with its corner rounded (Mesnil and Rochet 2010)
"""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from pydantic import PlainSerializer, PlainValidator

from bayesfish.errors import InputError, suggest
from bayesfish.priors import Beta, LogNormal
from bayesfish.priors.parameters import Parameter, Range
from bayesfish.priors.settings import AS_TEXT, Setting, checked_by
from bayesfish.processes.arrays import Array, library
from bayesfish.processes.own_formulas import Formula

DEFAULT_STEEPNESS = Beta(4, 2, low=0.2, high=1)
DEFAULT_RECRUITMENT_SD = LogNormal(0.4, log_sd=0.5)

FEWEST_SPAWNERS = 1e-12
"""The least share of B0 that spawns, so that a collapsed stock never rounds to zero."""

FEWEST_INITIAL_RECRUITS = 0.01
"""Over R0. A smooth floor here keeps the first year's stock alive under any ``initial_f``."""

_CORNER = 0.05
_LOG_SPAWNERS, _SPACING = np.linspace(np.log(1e-4), np.log(50), 64, retstep=True)
_NEWTON_STEPS, _NUDGE = 5, 1e-6


def beverton_holt(spawners: Array, steepness: Array) -> Array:
    """Return R/R0 = 4h·x/(1 − h + (5h − 1)·x), where x is spawning biomass over its unfished value.

    Examples
    --------
    >>> round(beverton_holt(0.2, 0.75), 6)
    0.75
    """
    return 4 * steepness * spawners / (1 - steepness + (5 * steepness - 1) * spawners)


def log_bias(sd: Array, corrected: Array) -> Array:
    """Return what is taken from log recruitment: sd²/2 if the curve is the mean, and else 0."""
    return 0.5 * corrected * sd**2


def equilibrium_recruitment(spawning_ratio: Array, steepness: Array) -> Array:
    """Return Beverton and Holt's long-term R/R0, given spawners per recruit over the unfished.

    It is negative where the stock cannot replace itself.
    """
    return (4 * steepness - (1 - steepness) / spawning_ratio) / (5 * steepness - 1)


class RecruitmentCurve(Formula):
    """Base of the stock–recruit curves. Write `recruits`, and the rest follows from it.

    Each annotated attribute is a further parameter, a number or a prior. `recruits` gets its value
    by name, and the trace has it as ``curve_<name>``.

    Examples
    --------
    >>> class Cushing(RecruitmentCurve):
    ...     def recruits(self, spawners, steepness, xp):
    ...         return spawners ** (xp.log(steepness) / xp.log(0.2))
    >>> round(float(Cushing().recruits(0.2, 0.7, np)), 6)
    0.7
    """

    steepness_range: ClassVar[Range] = Range(0.2)
    caution: ClassVar[str] = ""

    @abstractmethod
    def recruits(self, spawners: Array, steepness: Array, xp: Any, **own: Array) -> Array:
        """Return R/R0 at S/S0, which must be 1 at 1. Take any function from the library ``xp``."""

    def equilibrium(self, ratio: Array, steepness: Array, xp: Any, **own: Array) -> Array:
        """Return the long-term R/R0, given spawners per recruit over their unfished value.

        It is the largest stock that replaces itself, and negative if there is none.
        """

        def surplus(log_spawners: Array) -> Array:
            recruits = self.recruits(xp.exp(log_spawners), steepness, xp, **own)
            return xp.log(ratio * recruits + FEWEST_SPAWNERS**2) - log_spawners

        grid = _LOG_SPAWNERS.reshape(-1, *[1] * surplus(0.0).ndim)
        grows = surplus(grid) > 0
        low = xp.where(grows, grid, _LOG_SPAWNERS[0]).max(axis=0)
        root = low + _SPACING / 2
        for _ in range(_NEWTON_STEPS):
            root = xp.clip(root, low, low + _SPACING)
            slope = (surplus(root + _NUDGE) - surplus(root - _NUDGE)) / (2 * _NUDGE)
            root = root - surplus(root) / xp.minimum(slope, -_NUDGE)
        found = xp.exp(xp.clip(root, low, low + _SPACING)) / ratio
        return xp.where(grows.any(axis=0), found, surplus(_LOG_SPAWNERS[0]))

    def given(self, values: Mapping[str, Array]) -> "Recruitment":
        """Return the curve with the values that a trace has for its parameters."""
        own = {name: values[f"curve_{name}"] for name in type(self).model_fields}
        return Recruitment(self, values["steepness"], own)

    def in_model(self, steepness: Setting) -> list[Parameter]:
        """List the steepness and the curve's own parameters, under their names in a trace."""
        given = None if steepness is None else self.steepness_range.check(steepness)
        first = Parameter.given_or(
            "steepness", given, DEFAULT_STEEPNESS, range=self.steepness_range
        )
        return [first, *(replace(p, name=f"curve_{p.name}") for p in self.parameters())]


class BevertonHolt(RecruitmentCurve):
    """Recruitment that rises to a limit."""

    steepness_range: ClassVar[Range] = Range(0.2, 1.0, includes_high=True)

    def recruits(self, spawners: Array, steepness: Array, xp: Any, **own: Array) -> Array:
        return beverton_holt(spawners, steepness)

    def equilibrium(self, ratio: Array, steepness: Array, xp: Any, **own: Array) -> Array:
        return equilibrium_recruitment(ratio, steepness)


class Ricker(RecruitmentCurve):
    """Recruitment that falls again in a crowded stock."""

    def recruits(self, spawners: Array, steepness: Array, xp: Any, **own: Array) -> Array:
        return spawners * (5 * steepness) ** (1.25 * (1 - spawners))

    def equilibrium(self, ratio: Array, steepness: Array, xp: Any, **own: Array) -> Array:
        return (1 + xp.log(ratio) / (1.25 * xp.log(5 * steepness))) / ratio


class HockeyStick(RecruitmentCurve):
    """Recruitment in proportion to the spawners up to 0.2/h of S0, and level above that."""

    caution: ClassVar[str] = (
        "With hockey-stick recruitment the catch often peaks at the curve's corner, and fishing "
        "only a little above that Fmsy makes the stock collapse. Treat Fmsy as a limit."
    )

    def recruits(self, spawners: Array, steepness: Array, xp: Any, **own: Array) -> Array:
        def bent(x: Array) -> Array:
            # x + √(1 + c²) − √((x − 1)² + c²), in a form that keeps its digits near zero.
            return x + x * (2 - x) / (np.hypot(1, _CORNER) + xp.sqrt((x - 1) ** 2 + _CORNER**2))

        return bent(5 * steepness * spawners) / bent(5 * steepness)


@dataclass(frozen=True)
class Recruitment:
    """A curve with values for its parameters: numbers, draws or variables of a program."""

    curve: RecruitmentCurve
    steepness: Array
    own: Mapping[str, Array]

    def __call__(self, spawners: Array) -> Array:
        """Return R/R0 at S/S0."""
        return self._formula(self.curve.recruits, spawners)

    def equilibrium(self, ratio: Array, over_curve: Array = 1.0) -> Array:
        """Return the long-term R/R0 where recruitment is a multiple of the curve."""
        return over_curve * self._formula(self.curve.equilibrium, over_curve * ratio)

    def of_draws(self, at: Any) -> Self:
        """Return that of some of the draws."""
        own = {name: values[at] for name, values in self.own.items()}
        return replace(self, steepness=self.steepness[at], own=own)

    @property
    def least_ratio(self) -> Array:
        """By draw, the fewest spawners per recruit, over the unfished, that keep a stock alive."""
        spawners = np.append(FEWEST_SPAWNERS, np.exp(_LOG_SPAWNERS))[:, None]
        return (spawners / np.maximum(self(spawners), FEWEST_SPAWNERS**2)).min(axis=0)

    @property
    def is_level(self) -> Array:
        """Whether the spawners make no difference, so that there is no Fmsy."""
        return np.isclose(self(FEWEST_SPAWNERS), 1)

    def _formula(self, formula: Any, x: Array) -> Array:
        xp = library(x, self.steepness, *self.own.values())
        return formula(x, self.steepness, xp, **self.own)


_BUILT_IN: dict[str, RecruitmentCurve] = {
    "beverton_holt": BevertonHolt(),
    "ricker": Ricker(),
    "hockey_stick": HockeyStick(),
}


def curve_of(setting: str | RecruitmentCurve) -> RecruitmentCurve:
    """Return the curve that a model's ``recruitment_curve`` stands for."""
    return _BUILT_IN[setting] if isinstance(setting, str) else setting


def _checked(given: Any) -> str | RecruitmentCurve:
    if isinstance(given, str):
        if given not in _BUILT_IN:
            raise InputError(f"there is no curve '{given}'. {suggest(given, _BUILT_IN)}")
        return given
    curve = RecruitmentCurve.from_dict(given) if isinstance(given, Mapping) else given
    if not isinstance(curve, RecruitmentCurve):
        raise InputError(f'give a name such as "ricker", or a RecruitmentCurve, not {given!r}.')
    unfished = curve.given({p.name: p.start for p in curve.in_model(None)})(1.0)
    if not np.isclose(unfished, 1):
        raise InputError(
            f"{type(curve).__name__} gives {unfished:.4g} for an unfished stock. It must give 1: "
            "its spawners and recruits are both over their unfished values."
        )
    return curve


type Steepness = Annotated[Setting, checked_by(RecruitmentCurve.steepness_range.check), AS_TEXT]
type CurveSetting = Annotated[
    Any,
    PlainValidator(_checked),
    PlainSerializer(lambda given: given if isinstance(given, str) else given.to_dict()),
]


def check_steepness(setting: str | RecruitmentCurve, steepness: Setting) -> None:
    """Refuse a steepness that the curve cannot have."""
    try:
        curve_of(setting).in_model(steepness)
    except InputError as error:
        raise InputError(f"steepness: {error}") from None
