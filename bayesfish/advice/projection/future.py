"""The years ahead: their settings, their random numbers, and each scenario's way through them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bayesfish.advice.projection.future_f import MeanF, UsualF, usual_f
from bayesfish.advice.projection.implementation import as_carried_out, checked_implementation
from bayesfish.advice.projection.recruitment import Chance, FittedCurve, Recruitment
from bayesfish.advice.scenarios.as_tables import OPTIONS
from bayesfish.advice.scenarios.catch_and_f import CatchSeries, Scenario, Situation
from bayesfish.arguments import instance, number, whole_number
from bayesfish.data import Stock
from bayesfish.data.problems import located
from bayesfish.errors import InputError
from bayesfish.inference import Ensemble, Fit
from bayesfish.inference.ensembles import Member, members_of
from bayesfish.inference.seeds import checked_seed, child_seed
from bayesfish.models import Fishing, State, Step

MAX_HARVEST_RATE = 0.9
MAX_YEARS = 1000
_SOLVED_TO = 1e-6


@dataclass(frozen=True)
class Year:
    """One projected year of one model's draws."""

    state: State
    fishing: Fishing
    step: Step

    @property
    def biomass(self) -> NDArray[np.float64]:
        """The biomass that is paired with this year's fishing."""
        return self.step.during.get("biomass", self.state["biomass"])

    @property
    def limited(self) -> NDArray[np.bool_]:
        """Where the stock could not give what was asked."""
        if self.step.limited is not None:
            return self.step.limited
        if self.fishing.catch is None:
            return self.step.f < self.fishing.f * (1 - 1e-9)
        return self.step.catch < self.fishing.catch * (1 - 1e-9)


class _LastF(Scenario):
    def fishing(self, now: Situation) -> Fishing:
        return now.model.past_fishing(now.draws, now.data, now.year)


class Timeline:
    """The settings of `project`, with every check that needs no fit."""

    def __init__(
        self,
        data: Stock,
        years: int,
        start: int | None = None,
        interim_catch: Any = None,
        max_harvest_rate: float = MAX_HARVEST_RATE,
        recruitment: Recruitment | None = None,
        future_f: MeanF | None = None,
        implementation_error: Any = None,
    ) -> None:
        first = int(data.years[-1]) + 1
        self.years = list(range(first, first + whole_number("years", years, 1, MAX_YEARS)))
        self.start = first if start is None else whole_number("start", start, first, self.years[-1])
        self.interim_catches = _interim_catches(interim_catch, data, self.start)
        self.interim = CatchSeries(self.interim_catches) if self.interim_catches else _LastF()
        self.max_harvest_rate = checked_harvest_rate(max_harvest_rate)
        if recruitment is not None:
            kinds = OPTIONS["recruitment"]
            instance("recruitment", recruitment, kinds, "one option, such as RecruitsPerSpawner()")
            recruitment.check(data, range(first, self.years[-1] + 1))
        if future_f is not None:
            instance("future_f", future_f, OPTIONS["future_f"], "MeanF() or ResampledF()")
            future_f.chosen(data)
        self.recruitment, self.future_f = recruitment or FittedCurve(), future_f
        self.implementation = checked_implementation(implementation_error)
        given = {
            "recruitment": recruitment,
            "future_f": future_f,
            "implementation_error": self.implementation,
        }
        self.options = {name: option for name, option in given.items() if option}
        self._data = data

    def check(self, scenarios: Mapping[str, Scenario], comparable: bool) -> None:
        """Refuse a scenario that cannot be projected, or an option that serves none."""
        for name, scenario in scenarios.items():
            try:
                scenario.check(self._data, range(self.start, self.years[-1] + 1))
            except InputError as error:
                raise InputError(f"Scenario '{name}': {error}") from None
            if scenario.uses_absolute_f and not comparable:
                raise InputError(
                    f"Scenario '{name}' gives an absolute F, but the ensemble's models define it "
                    'differently. Use a catch, or relative_to="f_msy" or "recent".'
                )
        if self.recruitment.is_absolute and not comparable:
            raise InputError(
                "recruitment holds numbers on one model's scale, but the ensemble's models define "
                "the stock differently. Project each fit alone, or draw on past years only."
            )
        if self.future_f and not any(one.follows_status_quo for one in scenarios.values()):
            raise InputError(
                "future_f bears on none of these scenarios. It is for StatusQuo, FMultiplier, "
                "Closure, MeshChange and SelectivityChange."
            )


@dataclass(frozen=True)
class Adjustment:
    """A multiplier of the stock that one member starts from, and a recruitment of its own."""

    scale: float = 1.0
    recruitment: Recruitment | None = None


_NONE = Adjustment()


class Course:
    """What lies ahead of one model's draws, whatever the scenario.

    Attributes
    ----------
    draws
        The member's, with whatever varies in time carried on through the years ahead.
    first_state
        At the start of the first projected year.
    """

    def __init__(
        self, member: Member, timeline: Timeline, seed: int, which: int, own: Adjustment = _NONE
    ) -> None:
        self.member, self._timeline = member, timeline
        self._model, self._data = member.fit.model, member.fit.data
        self._seed, self._which = seed, which
        ahead = self._stream("further errors"), range(timeline.years[0], timeline.years[-1] + 1)
        self.draws = self._model.with_fresh_errors(member.draws, self._data, *ahead)
        self._recruitment = own.recruitment or timeline.recruitment
        self._renewals = self._recruitment.plan(member, self._chance(), [])
        self.first_state = self._model.rescaled(self._first_state(), own.scale)

    def _first_state(self) -> State:
        model, data, draws, first = self._model, self._data, self.draws, self._timeline.years[0]
        if not self._sets_first_year():
            return model.state(draws, data, first)
        # Those recruits come out of the last catch year, which is therefore taken again.
        state = model.state(draws, data, first - 1)
        return self.step(state, model.past_fishing(draws, data, first - 1)).state

    def step(self, state: State, fishing: Fishing) -> Step:
        """Advance by the year of ``fishing``."""
        renewal = self._renewals[fishing.year + 1 - self._timeline.years[0]]
        if callable(renewal):
            return self._model.step_with_recruits(self.draws, self._data, state, fishing, renewal)
        return self._model.step(self.draws, self._data, state, fishing, renewal)

    def status_quo(self, year: int) -> Fishing:
        """Return the fishing of a year with no new measure."""
        f = self._usual_f(self._f_numbers[year - self._timeline.years[0]])
        return Fishing(year=year, f=f) if f.ndim == 1 else Fishing(year=year, f_at_age=f)

    def carried_out(self, fishing: Fishing) -> Fishing:
        """Return what the fleets make of a year's measure."""
        if self._factors is None:
            return fishing
        return as_carried_out(fishing, self._factors[fishing.year - self._timeline.years[0]])

    @cached_property
    def _factors(self) -> NDArray[np.float64] | None:
        option, size = self._timeline.implementation, (len(self._timeline.years), self.member.size)
        return option.factors(self._stream("implementation"), *size) if option else None

    def _sets_first_year(self) -> bool:
        return self._recruitment.sets_first_year(self.member)

    def _chance(self) -> Chance:
        """Return the numbers for the recruits of each projected year, and of the year after."""
        years, fresh = self._timeline.years, partial(self._model.draw_process_error, self.draws)
        first = fresh(self._data, self._stream("first year"), 1)
        later = fresh(self._data, self._stream("projection"), len(years))
        uniform = 1 - self._stream("recruits").random((len(years) + 1, 2, self.member.size))
        return Chance(range(years[0], years[-1] + 2), np.concatenate([first, later]), uniform)

    @cached_property
    def _usual_f(self) -> UsualF:
        return usual_f(self.member, self._timeline.future_f)

    @cached_property
    def _f_numbers(self) -> NDArray[np.float64]:
        return 1 - self._stream("f").random((len(self._timeline.years), self.member.size))

    def _stream(self, name: str) -> np.random.Generator:
        return np.random.default_rng(child_seed(self._seed, name, self._which))


class Future(Timeline):
    """The years ahead, with their random numbers drawn once so that scenarios share them.

    ``adjusted`` is by the name of each member that it concerns.
    """

    def __init__(
        self,
        fit: Fit | Ensemble,
        years: int,
        seed: int | None = None,
        adjusted: Mapping[str, Adjustment] | None = None,
        **settings: Any,
    ) -> None:
        self.members = members_of(fit)
        super().__init__(fit.data, years, **settings)
        self.seed = fit.seed if seed is None else checked_seed(seed)
        self.courses = [
            Course(one, self, self.seed, i, (adjusted or {}).get(one.name, _NONE))
            for i, one in enumerate(self.members)
        ]

    def unfold(self, scenario: Scenario, which: int = 0) -> Iterator[Year]:
        """Yield the years of one member under a scenario."""
        return (years[0] for years in self._abreast(scenario, [self.courses[which]]))

    def outcome(
        self, scenario: Scenario, through: int | None = None, exact: bool = False
    ) -> dict[str, NDArray[Any]]:
        """Return the results that all members give: by draw, and then by year and fleet.

        If ``exact``, the measure is carried out with no implementation error.
        """
        count = None if through is None else through - self.years[0] + 1
        by_member = zip(*islice(self._abreast(scenario, self.courses, exact), count), strict=True)
        parts = [_tabulate(c.member, y) for c, y in zip(self.courses, by_member, strict=True)]
        names = [name for name in parts[0] if all(name in part for part in parts)]
        return {name: np.concatenate([part[name] for part in parts]) for name in names}

    def _abreast(
        self, scenario: Scenario, courses: Sequence[Course], exact: bool = False
    ) -> Iterator[list[Year]]:
        """Yield each year of all these members, since a rule may look at all their draws."""
        first, ahead = self.years[0], []
        for course in courses:
            member, quo = course.member, partial(course.status_quo, first)
            data, model = member.fit.data, member.fit.model
            caught = np.full(member.size, float(member.fit.total_catch[-1]))
            now = Situation(
                first, first, data, member.draws, course.first_state, model, caught, quo
            )
            ahead.append(replace(now, last_f=member.draws["f"][:, -1]))
        for year in self.years:
            measure, start = (scenario, self.start) if year >= self.start else (self.interim, first)
            ahead = [
                replace(now, year=year, start=start, status_quo=partial(course.status_quo, year))
                for course, now in zip(courses, ahead, strict=True)
            ]
            taken = []
            for i, asked in enumerate(measure.together(ahead)):
                instance("What a scenario returns", asked, Fishing, "a Fishing")
                fishing = replace(asked, year=year, max_harvest_rate=self.max_harvest_rate)
                if year >= self.start and not exact:
                    fishing = courses[i].carried_out(fishing)
                step = courses[i].step(ahead[i].state, fishing)
                taken.append(Year(ahead[i].state, fishing, step))
                ahead[i] = replace(ahead[i], state=step.state, last_catch=step.catch, last_f=step.f)
            yield taken


def checked_harvest_rate(max_harvest_rate: float) -> float:
    """Return the largest share of the stock that a year's fishing may take, if it is one."""
    return number("max_harvest_rate", max_harvest_rate, 0.01, 1)


def _interim_catches(catch: Any, data: Stock, start: int) -> list[Any]:
    """Return each year's total, or its dict by fleet."""
    if catch is None:
        return []
    first = int(data.years[-1]) + 1
    if start == first:
        raise InputError(f"interim_catch is for the years before start; set start after {first}.")
    if hasattr(catch, "items"):
        names = [key for key, _ in catch.items()]
        by_fleet = any(isinstance(key, str) or str(key) in data.fleets for key in names)
        catch = [catch] * (start - first) if by_fleet else catch
    elif not np.ndim(catch):
        catch = [catch] * (start - first)
    series = CatchSeries(catch)
    given = series.by_year(first)
    if set(given) != set(range(first, start)):
        raise InputError(
            f"interim_catch needs a catch for each year from {first} to {start - 1}, and no other."
        )
    with located("interim_catch"):
        series.check(data, range(first, start))
    return [given[year] for year in range(first, start)]


def _tabulate(member: Member, years: Sequence[Year]) -> dict[str, NDArray[Any]]:
    def stacked(values: Any) -> NDArray[Any]:
        return np.stack([np.broadcast_to(value, member.size) for value in values], axis=1)

    draws, last = member.draws, years[-1].step.state["biomass"]
    biomass, f = stacked(y.biomass for y in years), stacked(y.step.f for y in years)
    catch, limited = stacked(y.step.catch for y in years), stacked(y.limited for y in years)
    asked = stacked(y.step.catch if y.fishing.catch is None else y.fishing.catch for y in years)
    if not all(np.isfinite(values).all() for values in (biomass, f, catch, last)):
        raise InputError(
            f"{type(member.fit.model).__name__}.step gave a biomass, catch or f that is not a "
            "finite number. It must keep biomass positive under any fishing."
        )
    by_fleet = [y.step.during["landings_fit"] for y in years if "landings_fit" in y.step.during]
    recruits = [y.state["recruitment"] for y in years if "recruitment" in y.state]
    fit = member.fit
    totals = [fit.model.total_biomass(draws, fit.data, y.state, y.fishing.year) for y in years]
    return {
        **({} if totals[0] is None else {"total_biomass": stacked(totals)}),
        **({"recruitment": stacked(recruits)} if recruits else {}),
        **({"fleet_catch": np.stack(by_fleet, axis=1)} if by_fleet else {}),
        "biomass": biomass,
        "catch": catch.astype(float),
        "f": f,
        "b_bmsy": biomass / draws["b_msy"][:, None],
        "f_fmsy": f / draws["f_msy"][:, None],
        "depletion": biomass / draws["b0"][:, None],
        "limited": limited,
        "shortfall": np.where(limited, np.maximum(asked - catch, 0.0), 0.0),
        "excess": np.where(catch > asked * (1 + _SOLVED_TO), catch - asked, 0.0),
        "next_biomass": last,
        "next_b_bmsy": last / draws["b_msy"],
    }
