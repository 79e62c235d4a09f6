"""Harvest control rules: scenarios that answer to the state of the stock."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from bayesfish.advice.scenarios.catch_and_f import Scenario, Situation
from bayesfish.advice.scenarios.text_arithmetic import Formula
from bayesfish.arguments import number
from bayesfish.errors import InputError, quote, suggest
from bayesfish.models import Fishing
from bayesfish.processes.arrays import Array

_REFERENCES = {"b_msy": "Bmsy", "b0": "B0"}
_OF_DRAWS = ("msy", "b_msy", "f_msy", "b0")
_OF_SITUATION = ("biomass", "b_bmsy", "depletion", "last_catch", "year", "start")


@dataclass(frozen=True, kw_only=True)
class HockeyStick(Scenario):
    """F is at its target above a trigger biomass, and falls in a line to zero at a limit.

    Each draw applies the rule to its own biomass, as if that were known without error.

    Parameters
    ----------
    target
        F, as a multiple of Fmsy.
    trigger, limit
        Biomass, as multiples of ``relative_to``. If they are equal, the rule is a step.
    relative_to
        ``"b_msy"`` or ``"b0"``.
    max_change
        The most that the catch may rise or fall in a year, such as 0.15. It does not hold at or
        below the limit, nor after a year with no catch.

    Examples
    --------
    >>> forty_ten = HockeyStick(trigger=0.4, limit=0.1, relative_to="b0")
    >>> forty_ten.share(np.array([0.05, 0.25, 0.6])).round(6)
    array([0. , 0.5, 1. ])
    """

    target: float = 1.0
    trigger: float = 1.0
    limit: float = 0.0
    relative_to: str = "b_msy"
    max_change: float | None = None

    def __post_init__(self) -> None:
        number("target", self.target)
        number("limit", self.limit, 0, number("trigger", self.trigger))
        if self.max_change is not None:
            number("max_change", self.max_change, 0, 1)
        if self.relative_to not in tuple(_REFERENCES):
            hint = suggest(self.relative_to, _REFERENCES)
            raise InputError(f"relative_to cannot be {quote(self.relative_to)}. {hint}")

    def share(self, status: Array) -> Array:
        """Return the share of the target F that applies at this relative biomass."""
        if self.trigger == self.limit:
            return 1.0 * (status > self.limit)
        return np.clip((status - self.limit) / (self.trigger - self.limit), 0, 1)

    def fishing(self, now: Situation) -> Fishing:
        share = self.share(now.biomass / now.draws[self.relative_to])
        f = self.target * share * now.draws["f_msy"]
        if self.max_change is None:
            return Fishing(year=now.year, f=f)
        catch, room = now.catch_at(f), self.max_change * now.last_catch
        capped = np.clip(catch, now.last_catch - room, now.last_catch + room)
        holds = (share > 0) & (now.last_catch > 0)
        return Fishing(year=now.year, catch=np.where(holds, capped, catch))

    def label(self, unit: str) -> str:
        cap = "" if self.max_change is None else f", ±{100 * self.max_change:g}%"
        span = f"{self.limit:g}–{self.trigger:g} {_REFERENCES[self.relative_to]}"
        return f"Hockey stick: {self.target:g} × Fmsy, {span}{cap}"


@dataclass(frozen=True, kw_only=True)
class ICESCategory2(Scenario):
    """ICES's rule for stocks that are assessed with a production model, such as SPiCT.

    F = Fmsy·min(1, B/(``trigger``·Bmsy)), or zero below ``limit``·Bmsy, at the median B/Bmsy of
    all draws. As in SPiCT, one factor takes the median of the present F/Fmsy to that level, and
    multiplies the present F of every draw. The advice is a percentile of the catches that result,
    and every draw takes that one catch. Later years apply the rule to the projected draws, with no
    new data.

    Examples
    --------
    >>> ICESCategory2().label("t")
    'ICES category 2'
    """

    percentile: float = 35
    trigger: float = 0.5
    limit: float = 0.3

    def __post_init__(self) -> None:
        number("percentile", self.percentile, 1, 99)
        number("limit", self.limit, 0, number("trigger", self.trigger, 0.01))

    def fishing(self, now: Situation) -> Fishing:
        return self.together([now])[0]

    def together(self, members: Sequence[Situation]) -> list[Fishing]:
        status = np.median(np.concatenate([now.b_bmsy for now in members]))
        share = 0.0 if status < self.limit else min(1.0, status / self.trigger)
        # After a closure, the present F is that of a token catch.
        closed = not all(now.last_catch.all() for now in members)
        present = [(now, 1 / now.biomass if closed else now.last_f) for now in members]
        factor = share / np.median(np.concatenate([f / now.draws["f_msy"] for now, f in present]))
        catches = np.concatenate([now.catch_at(factor * f) for now, f in present])
        catch = float(np.percentile(catches, self.percentile))
        return [Fishing(year=now.year, catch=catch) for now in members]

    def label(self, unit: str) -> str:
        own = f" (percentile {self.percentile:g}, trigger {self.trigger:g}, limit {self.limit:g})"
        return "ICES category 2" + own * (self != ICESCategory2())


@dataclass(frozen=True)
class PStar(Scenario):
    """The catch with a stated chance of overfishing (Shertzer, Prager and Williams 2008).

    Every draw takes that one catch. Later years apply the rule to the projected draws, with no
    new data.

    Parameters
    ----------
    probability
        P*, the chance that F exceeds Fmsy in the year: at most 0.5.

    Examples
    --------
    >>> PStar(0.4).label("t")
    'P* = 0.4'
    """

    probability: float = 0.4

    def __post_init__(self) -> None:
        number("P*, the chance of overfishing,", self.probability, 0.001, 0.5)

    def fishing(self, now: Situation) -> Fishing:
        return self.together([now])[0]

    def together(self, members: Sequence[Situation]) -> list[Fishing]:
        limits = np.concatenate([now.catch_at(now.draws["f_msy"]) for now in members])
        catch = float(np.quantile(limits, self.probability))
        return [Fishing(year=now.year, catch=catch) for now in members]

    def label(self, unit: str) -> str:
        return f"P* = {self.probability:g}"


@dataclass(frozen=True, kw_only=True)
class HarvestRule(Scenario):
    """A rule of your own, which sets each year's catch or F.

    Parameters
    ----------
    catch, f
        Give one: a function of the year's `Situation` that returns a number or an array by draw.
        Or a formula in ``biomass``, ``b_bmsy``, ``depletion``, ``last_catch``, ``year``,
        ``start``, ``msy``, ``b_msy``, ``f_msy`` and ``b0``.

    Examples
    --------
    >>> escapement = HarvestRule(catch="max(0, biomass - b_msy)")
    >>> the_same = HarvestRule(catch=lambda now: np.maximum(0, now.biomass - now.draws["b_msy"]))
    """

    catch: Any = None
    f: Any = None

    def __post_init__(self) -> None:
        if (self.catch is None) == (self.f is None):
            raise InputError("HarvestRule needs either catch or f.")
        name, rule = self._rule
        if not callable(rule) and self._formula is None:
            raise InputError(f"{name} must be a function, or a formula as text, not {quote(rule)}.")

    def fishing(self, now: Situation) -> Fishing:
        name, rule = self._rule
        if self._formula is None:
            given = rule(now)
        else:
            values = {key: getattr(now, key) for key in _OF_SITUATION}
            given = self._formula(values | {key: now.draws[key] for key in _OF_DRAWS})
        asked = np.asarray(given)
        if asked.dtype.kind not in "iuf" or asked.shape not in ((), now.biomass.shape):
            raise InputError(
                f"the rule must give a {name} as one number, or as one for each of the "
                f"{now.biomass.size} draws."
            )
        if not (np.isfinite(asked) & (asked >= 0)).all():
            raise InputError(f"the rule's {name} is negative or not finite in {now.year}.")
        answer: dict[str, Any] = {name: asked.astype(float)}
        return Fishing(year=now.year, **answer)

    @property
    def uses_absolute_f(self) -> bool:
        formula = self._formula
        return self.f is not None and formula is not None and "f_msy" not in formula.names

    def label(self, unit: str) -> str:
        name, rule = self._rule
        if isinstance(rule, str):
            return f"{name.capitalize()} = {rule}"
        return getattr(rule, "__name__", "<lambda>").replace("<lambda>", "Own rule")

    @property
    def _rule(self) -> tuple[str, Any]:
        return ("f", self.f) if self.catch is None else ("catch", self.catch)

    @cached_property
    def _formula(self) -> Formula | None:
        rule = self._rule[1]
        return Formula(rule, (*_OF_SITUATION, *_OF_DRAWS)) if isinstance(rule, str) else None
