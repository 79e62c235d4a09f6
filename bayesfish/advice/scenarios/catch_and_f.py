"""Scenarios: what to ask of the stock in each future year."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from numbers import Real
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from bayesfish.advice.projection.future_f import RECENT_F_YEARS
from bayesfish.arguments import instance, number, whole_number
from bayesfish.data import Stock
from bayesfish.errors import InputError, quote, suggest
from bayesfish.inference import Ensemble, Fit
from bayesfish.inference.summaries import readable
from bayesfish.models import Draws, Fishing, Model, State

RECENT_CATCH_YEARS = 5
_DEFAULT_PERCENTS = range(60, 141, 10)


@dataclass(frozen=True)
class Situation:
    """What a scenario may look at when it sets a year's fishing.

    Attributes
    ----------
    year, start
        The year to be fished, and the first year of the measure.
    draws, state, model
        The fit's draws and the state at the start of ``year``, for this one model.
    last_catch
        The year before's, by draw.
    status_quo
        Call it for the `Fishing` that the status quo has in this year.
    memory
        A dict for the scenario's own use, kept from year to year of one projection.
    last_f
        The year before's ``f``, by draw.
    """

    year: int
    start: int
    data: Stock
    draws: Draws
    state: State
    model: Model
    last_catch: NDArray[np.float64]
    status_quo: Callable[[], Fishing]
    memory: dict[Any, Any] = field(default_factory=dict)
    last_f: Any = None

    @property
    def biomass(self) -> NDArray[np.float64]:
        """By draw. If fish spawn after some fishing, it is as if the last F went on."""
        return self.state["biomass"]

    @property
    def b_bmsy(self) -> NDArray[np.float64]:
        """`biomass` over each draw's own Bmsy."""
        return self.biomass / self.draws["b_msy"]

    @property
    def depletion(self) -> NDArray[np.float64]:
        """`biomass` over each draw's own B0."""
        return self.biomass / self.draws["b0"]

    def catch_at(self, f: Any) -> NDArray[np.float64]:
        """Return the catch that this ``f`` would take from each draw in this year."""
        fishing, no_error = Fishing(year=self.year, f=f), np.zeros_like(self.biomass)
        return self.model.step(self.draws, self.data, self.state, fishing, no_error).catch


class Scenario(ABC):
    """A management measure."""

    follows_status_quo: ClassVar[bool] = False
    """Whether it starts from `Situation.status_quo`, so that ``future_f`` bears on it."""

    @abstractmethod
    def fishing(self, now: Situation) -> Fishing:
        """Return the catch or fishing pressure for the year."""

    def together(self, members: Sequence[Situation]) -> list[Fishing]:
        """Return the fishing of each model of an ensemble. A rule on all draws overrides this."""
        return [self.fishing(now) for now in members]

    def check(self, data: Stock, years: range) -> None:  # noqa: B027
        """Raise an `InputError` if the measure cannot apply to this stock in these years."""

    @property
    def uses_absolute_f(self) -> bool:
        """Whether it names an F on one model's own scale."""
        return False

    def label(self, unit: str) -> str:
        """Return a name for tables, where the user gives none."""
        return repr(self)


@dataclass(frozen=True)
class ConstantCatch(Scenario):
    """The same catch every year, in the unit of the data: a total, or a dict for all the fleets.

    A model without fleets takes their sum.
    """

    catch: Any

    def __post_init__(self) -> None:
        object.__setattr__(self, "catch", _by_fleet("catch", self.catch))

    def check(self, data: Stock, years: range) -> None:
        if not isinstance(self.catch, Mapping):
            return
        check_fleets(self.catch, data)
        if missing := set(data.fleets) - set(self.catch):
            raise InputError(f"there is no catch for the fleet '{min(missing)}'. Give one, or 0.")

    def fishing(self, now: Situation) -> Fishing:
        if isinstance(self.catch, Mapping):
            return Fishing.of_fleets(now.year, np.array([self.catch[f] for f in now.data.fleets]))
        return Fishing(year=now.year, catch=self.catch)

    @property
    def total(self) -> float:
        """The catch of all fleets together."""
        return float(sum(self.catch.values()) if isinstance(self.catch, Mapping) else self.catch)

    def label(self, unit: str) -> str:
        if isinstance(self.catch, Mapping):
            parts = (f"{fleet} {readable(catch)}" for fleet, catch in self.catch.items())
            return f"{', '.join(parts)} {unit}".strip()
        return f"{readable(self.catch)} {unit}".strip()


@dataclass(frozen=True)
class CatchSeries(Scenario):
    """A catch for each year: a dict by year, or a list that begins with the measure.

    Each is a total or a dict by fleet, as for `ConstantCatch`.

    Examples
    --------
    >>> stepping_down = CatchSeries({2025: 900, 2026: 800, 2027: 700})
    """

    catches: Any

    def __post_init__(self) -> None:
        given = self.catches
        if hasattr(given, "items"):
            kept: Any = {whole_number("year", y, 0): _one_catch(c) for y, c in given.items()}
        else:
            instance("catches", given, Iterable, "a list, or a dict by year")
            kept = tuple(map(_one_catch, given))
        object.__setattr__(self, "catches", kept)

    def by_year(self, start: int) -> Mapping[int, Any]:
        """Return the catches by year, for a measure that begins in ``start``."""
        listed = not isinstance(self.catches, Mapping)
        return dict(enumerate(self.catches, start)) if listed else self.catches

    def check(self, data: Stock, years: range) -> None:
        by_year = self.by_year(years.start)
        if missing := [year for year in years if year not in by_year]:
            raise InputError(f"there is no catch for {missing[0]}. Add it, or project fewer years.")
        if early := [year for year in by_year if year < years.start]:
            raise InputError(
                f"it has a catch for {min(early)}, but the measure starts in {years.start}. "
                "Catches before start go in interim_catch."
            )
        for catch in by_year.values():
            ConstantCatch(catch).check(data, years)

    def fishing(self, now: Situation) -> Fishing:
        return ConstantCatch(self.by_year(now.start)[now.year]).fishing(now)

    def label(self, unit: str) -> str:
        catches = self.catches.values() if isinstance(self.catches, Mapping) else self.catches
        return f"{', '.join(readable(ConstantCatch(c).total) for c in catches)} {unit}".strip()


@dataclass(frozen=True)
class ConstantF(Scenario):
    """The same fishing pressure every year.

    Parameters
    ----------
    f
        On the scale of the trace's ``f``, or a multiple if ``relative_to`` is given. For a model
        with fleets, a dict gives multiples of each fleet's recent F; a fleet left out keeps its F.
    relative_to
        ``"f_msy"`` or ``"recent"``. Each draw uses its own value.
    recent_years
        The number of last years whose mean is the recent F; 3 by default.

    Examples
    --------
    >>> precautionary = ConstantF(0.75, relative_to="f_msy")
    """

    f: Any
    _: KW_ONLY
    relative_to: str | None = None
    recent_years: int | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "f", _by_fleet("f", self.f))
        if isinstance(self.f, Mapping) and (self.relative_to != "recent" or self.recent_years):
            raise InputError(
                'F by fleet needs relative_to="recent", and takes the recent_years of the model.'
            )
        if self.recent_years is not None:
            whole_number("recent_years", self.recent_years, 1)
            if self.relative_to != "recent":
                raise InputError('recent_years needs relative_to="recent".')
        if self.relative_to not in (None, *(choices := ("f_msy", "recent"))):
            raise InputError(
                f"relative_to cannot be {self.relative_to!r}. {suggest(self.relative_to, choices)}"
            )

    def check(self, data: Stock, years: range) -> None:
        if isinstance(self.f, Mapping):
            check_fleets(self.f, data)
        elif self.relative_to == "recent":
            whole_number("recent_years", self._window, 1, len(data.years))

    def fishing(self, now: Situation) -> Fishing:
        if isinstance(self.f, Mapping):
            recent = Fishing(year=now.year, f_at_age=now.model.fishing_pattern(now.draws, now.data))
            return multiplied(recent, self.f, now)
        base: Any = 1.0
        if self.relative_to == "f_msy":
            base = now.draws["f_msy"]
        elif self.relative_to == "recent":
            base = now.draws["f"][:, -self._window :].mean(axis=1)
        return Fishing(year=now.year, f=self.f * base)

    @property
    def uses_absolute_f(self) -> bool:
        return self.relative_to is None and self.f > 0

    @property
    def _window(self) -> int:
        return self.recent_years or RECENT_F_YEARS

    def label(self, unit: str) -> str:
        base = {None: "", "f_msy": " × Fmsy", "recent": " × recent F"}[self.relative_to]
        if isinstance(self.f, Mapping):
            return f"F = {', '.join(f'{fleet} {f:g}' for fleet, f in self.f.items())}{base}"
        return f"F = {self.f:g}{base}"


@dataclass(frozen=True)
class ConstantSPR(Scenario):
    """The F that would leave this share of the unfished spawning biomass per recruit.

    Each draw has its own such F. The model must have ages.

    Examples
    --------
    >>> ConstantSPR(0.4).label("t")
    'F40%'
    """

    spr: float

    def __post_init__(self) -> None:
        number("spr", self.spr, 0.01, 1)

    def fishing(self, now: Situation) -> Fishing:
        if self not in now.memory:
            now.memory[self] = now.model.f_at_spr(now.draws, now.data, self.spr)
        if now.memory[self] is None:
            raise InputError(
                f"{type(now.model).__name__} has no spawners per recruit. Use a catch or an F."
            )
        return Fishing(year=now.year, f=now.memory[self], long_term=True)

    def label(self, unit: str) -> str:
        return f"F{100 * self.spr:g}%"


def _by_fleet(name: str, given: Any) -> Any:
    if not hasattr(given, "items"):
        number(name, given)
        return given
    return {str(fleet): number(f"The {name} of '{fleet}'", value) for fleet, value in given.items()}


def _one_catch(given: Any) -> Any:
    return _by_fleet("catch", given) if hasattr(given, "items") else number("catch", given)


def check_fleets(fleets: Iterable[str], data: Stock) -> None:
    """Refuse a fleet that the data do not have."""
    for fleet in fleets:
        if fleet not in data.fleets:
            raise InputError(f"there is no fleet {quote(fleet)}. {suggest(fleet, data.fleets)}")


def fleet_names(name: str, given: Any) -> tuple[str, ...]:
    """Return an argument that names one fleet or several."""
    instance(name, given, (str, list, tuple), "a fleet's name, or a list of them")
    if not given:
        raise InputError(f"{name} is empty. Name a fleet, or leave it out.")
    return (given,) if isinstance(given, str) else tuple(map(str, given))


def multiplied(usual: Fishing, by: float | Mapping[str, float], now: Situation) -> Fishing:
    """Return this F times a number for the directed fleets, or times one for each fleet named."""
    if isinstance(by, Mapping):
        multipliers = np.array([by.get(fleet, 1.0) for fleet in now.data.fleets])
    else:
        multipliers = np.where(now.model.directed_fleets(now.data), by, 1.0)
    if usual.f_at_age is not None:
        return replace(usual, f_at_age=multipliers[:, None] * usual.f_at_age)
    if usual.f is None or np.ptp(multipliers):
        raise InputError(
            f"{type(now.model).__name__} has no F by fleet, so it cannot treat fleets differently. "
            "Give one value for all, or use a model with ages or lengths."
        )
    return replace(usual, f=multipliers[0] * usual.f)


def recent_catch(fit: Fit | Ensemble) -> float:
    """Return the mean total catch of the last five years."""
    return float(fit.total_catch[-RECENT_CATCH_YEARS:].mean())


def default_scenarios(fit: Fit | Ensemble) -> dict[str, Scenario]:
    """Return nine catches around the recent mean, or around MSY if the fishery is closed."""
    level, of = recent_catch(fit), ""
    if level == 0:
        level, of = float(np.median(fit.posterior["msy"])), " of MSY"
    catches = {percent: ConstantCatch(level * percent / 100) for percent in _DEFAULT_PERCENTS}
    return {f"{c.label(fit.data.unit)} ({percent}%{of})": c for percent, c in catches.items()}


def named_scenarios(scenarios: Any, data: Stock) -> dict[str, Scenario]:
    """Return scenarios by name from any form that `project` takes."""
    if isinstance(scenarios, Mapping):
        pairs = [(str(name), as_scenario(value)) for name, value in scenarios.items()]
    else:
        many = isinstance(scenarios, Iterable) and not isinstance(scenarios, str)
        listed = [as_scenario(value) for value in (scenarios if many else [scenarios])]
        pairs = [(scenario.label(data.unit), scenario) for scenario in listed]
    if not pairs or len(dict(pairs)) < len(pairs):
        raise InputError("Give at least one scenario, each with a name of its own, as a dict.")
    return dict(pairs)


def as_scenario(value: Any) -> Scenario:
    """Return a scenario as it is, and a number as a constant catch."""
    if callable(value) and not isinstance(value, type):
        raise InputError("Give a function as HarvestRule(catch=...) or HarvestRule(f=...).")
    instance("A scenario", value, (Scenario, Real), "a catch, or such as ConstantF(0.2)")
    return value if isinstance(value, Scenario) else ConstantCatch(value)
