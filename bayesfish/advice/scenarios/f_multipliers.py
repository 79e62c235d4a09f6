"""Scenarios that multiply the status quo's F, by fleet and period."""

from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass
from numbers import Integral
from typing import Any, ClassVar

from bayesfish.advice.scenarios import catch_and_f
from bayesfish.arguments import number, whole_number
from bayesfish.data import Stock
from bayesfish.errors import InputError, quote
from bayesfish.models import Fishing

type _Periods = float | tuple[float, ...] | Mapping[int, float]


@dataclass(frozen=True)
class StatusQuo(catch_and_f.Scenario):
    """Fishing goes on as it has: at the recent mean F, or as `project`'s ``future_f`` says."""

    follows_status_quo: ClassVar[bool] = True

    def fishing(self, now: catch_and_f.Situation) -> Fishing:
        return now.status_quo()

    def label(self, unit: str) -> str:
        return "Status quo"


@dataclass(frozen=True)
class FMultiplier(catch_and_f.Scenario):
    """The status quo's F times a multiplier, which may differ by fleet and period.

    Parameters
    ----------
    multiplier
        A number; or a list by year from the start of the measure, whose last value goes on; or a
        dict by the year from which each value holds, with 1 before the first. Or a dict of any of
        these by fleet, in which a fleet left out keeps its F.

    Examples
    --------
    >>> FMultiplier({"trawl": 0.8, "coastal": 0.6}).label("t")
    'trawl 80%, coastal 60%'
    >>> FMultiplier({"trawl": {2026: 0, 2031: 0.5}}).label("t")
    'trawl (0% from 2026, 50% from 2031)'
    """

    multiplier: Any
    follows_status_quo: ClassVar[bool] = True

    def __post_init__(self) -> None:
        given = self.multiplier
        if hasattr(given, "items") and not all(isinstance(k, Integral) for k, _ in given.items()):
            kept: Any = {
                str(fleet): _periods(f"The multiplier of {quote(fleet)}", value)
                for fleet, value in given.items()
            }
        else:
            kept = _periods("multiplier", given)
        object.__setattr__(self, "multiplier", kept)

    def check(self, data: Stock, years: range) -> None:
        if self._by_fleet:
            catch_and_f.check_fleets(self.multiplier, data)
        for periods in self.multiplier.values() if self._by_fleet else [self.multiplier]:
            if isinstance(periods, Mapping) and min(periods) < years.start:
                raise InputError(
                    f"it has a multiplier from the year {min(periods)}, but the measure starts in "
                    f"{years.start}."
                )

    def fishing(self, now: catch_and_f.Situation) -> Fishing:
        if self._by_fleet:
            by_fleet = {fleet: _in_year(periods, now) for fleet, periods in self.multiplier.items()}
            return catch_and_f.multiplied(now.status_quo(), by_fleet, now)
        return catch_and_f.multiplied(now.status_quo(), _in_year(self.multiplier, now), now)

    def label(self, unit: str) -> str:
        if self._by_fleet:
            return ", ".join(f"{fleet} {_words(p)}" for fleet, p in self.multiplier.items())
        return f"F at {_words(self.multiplier)}"

    @property
    def _by_fleet(self) -> bool:
        return isinstance(self.multiplier, Mapping) and isinstance(min(self.multiplier), str)


@dataclass(frozen=True)
class Closure(catch_and_f.Scenario):
    """No fishing for some years from the start of the measure, and then a multiple of the usual F.

    Parameters
    ----------
    years
        How many years it lasts.
    fleets
        A name or a list of them; the others fish on. By default all but a model's bycatch fleets.
    then
        Multiplies the F of the closed fleets once they reopen. Default 1.

    Examples
    --------
    >>> Closure(10, then=0.8).label("t"), Closure(5, fleets="trawl").label("t")
    ('Closed 10 years, then 80%', 'trawl closed 5 years')
    """

    years: int
    _: KW_ONLY
    fleets: Any = None
    then: float = 1.0
    follows_status_quo: ClassVar[bool] = True

    def __post_init__(self) -> None:
        whole_number("years", self.years, 1)
        number("then", self.then)
        if self.fleets is not None:
            object.__setattr__(self, "fleets", catch_and_f.fleet_names("fleets", self.fleets))

    def check(self, data: Stock, years: range) -> None:
        catch_and_f.check_fleets(self.fleets or (), data)

    def fishing(self, now: catch_and_f.Situation) -> Fishing:
        level = 0.0 if now.year < now.start + self.years else self.then
        by = level if self.fleets is None else dict.fromkeys(self.fleets, level)
        return catch_and_f.multiplied(now.status_quo(), by, now)

    def label(self, unit: str) -> str:
        who = "Closed" if self.fleets is None else f"{' and '.join(self.fleets)} closed"
        after = f", then {_words(self.then)}" * (self.then != 1)
        return f"{who} {self.years} year{'s' * (self.years > 1)}{after}"


def _periods(name: str, given: Any) -> _Periods:
    if hasattr(given, "items"):
        kept: Any = {whole_number("year", y, 0): number(name, v) for y, v in given.items()}
        kept = dict(sorted(kept.items()))
    elif isinstance(given, Iterable) and not isinstance(given, str):
        kept = tuple(number(name, value) for value in given)
    else:
        return number(name, given)
    if not kept:
        raise InputError(f"{name} is empty.")
    return kept


def _in_year(periods: _Periods, now: catch_and_f.Situation) -> float:
    if isinstance(periods, tuple):
        return periods[min(now.year - now.start, len(periods) - 1)]
    if isinstance(periods, Mapping):
        return [1.0, *(value for year, value in periods.items() if year <= now.year)][-1]
    return periods


def _words(periods: _Periods) -> str:
    if isinstance(periods, tuple):
        return f"({', '.join(map(_words, periods))})"
    if isinstance(periods, Mapping):
        return f"({', '.join(f'{_words(value)} from {year}' for year, value in periods.items())})"
    return f"{100 * periods:g}%"
