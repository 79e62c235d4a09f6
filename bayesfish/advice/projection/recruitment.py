"""Where a projection's recruits come from."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, replace
from functools import partial
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bayesfish.advice.projection.past_years import in_words, positions, years_as_text
from bayesfish.advice.projection.recruit_classes import ClassModel
from bayesfish.arguments import instance, number, whole_number
from bayesfish.data import Stock
from bayesfish.errors import InputError
from bayesfish.inference.ensembles import Member
from bayesfish.inference.summaries import readable
from bayesfish.models import StockRecruit
from bayesfish.models.protocol import Recruits
from bayesfish.processes.error_laws import autocorrelation
from bayesfish.processes.recruitment_variation import FUTURE_SD

type Table = NDArray[np.float64]

type Renewal = Table | Recruits
"""What decides one year's recruits: the model's process error, or a function of their parents."""


@dataclass(frozen=True)
class Chance:
    """The random numbers of some years' recruits, which all scenarios and options share.

    Attributes
    ----------
    errors
        The model's own fresh process error: year × draw.
    uniform
        Year × 2 × draw, in (0, 1].
    steady
        Whether to leave out all variation, and use expected values.
    """

    years: range
    errors: Table
    uniform: Table
    steady: bool = False

    def __getitem__(self, part: slice) -> "Chance":
        errors, uniform = self.errors[part], self.uniform[part]
        return replace(self, years=self.years[part], errors=errors, uniform=uniform)

    def from_pool(self, pool: Table) -> list[Table]:
        """Return, for each year, one value of each draw's own row."""
        if self.steady:
            return [pool.mean(axis=1)] * len(self.years)
        return list(pool[np.arange(len(pool)), picks(self.uniform[:, 0], pool.shape[1])])


def picks(uniform: Table, count: int) -> NDArray[np.int64]:
    """Return positions below ``count``, each as likely, from uniform numbers in (0, 1]."""
    return np.ceil(uniform * count).astype(np.int64) - 1


@dataclass(frozen=True)
class Recruitment(ABC):
    """An option for future recruitment.

    Parameters
    ----------
    for_years, then
        After this many projected years, the option ``then`` takes over.
    """

    _: KW_ONLY
    for_years: int | None = None
    then: "Recruitment | None" = None

    def __post_init__(self) -> None:
        if (self.for_years is None) != (self.then is None):
            raise InputError("Give both for_years and then, or neither.")
        if self.then is not None:
            object.__setattr__(self, "for_years", whole_number("for_years", self.for_years, 1))
            instance("then", self.then, Recruitment, "an option such as RecruitsPerSpawner()")
        if hasattr(self, "years"):
            object.__setattr__(self, "years", years_as_text(self.years))

    def plan(self, member: Member, chance: Chance, before: list[Renewal]) -> list[Renewal]:
        """Return ``before``, and then what decides the recruits in each year of ``chance``."""
        planned = before + self._renewals(member, chance[: self.for_years], before)
        if self.then is None:
            return planned
        return self.then.plan(member, chance[self.for_years :], planned)

    def check(self, data: Stock, years: range) -> None:
        """Raise an `InputError` if it cannot serve these projected years. This needs no fit."""
        positions(getattr(self, "years", None), data.years, "recruits")
        if self.then is not None:
            self.then.check(data, years[self.for_years :])

    def sets_first_year(self, member: Member) -> bool:
        """Whether it replaces the recruits that the fit has for the first projected year."""
        return not first_year_surveyed(member)

    @property
    def is_absolute(self) -> bool:
        """Whether it names numbers on one model's own scale."""
        return self._is_absolute or (self.then is not None and self.then.is_absolute)

    def describe(self) -> str:
        """Return what it assumes, as words that follow "recruitment is"."""
        if self.then is None:
            return self._words()
        span = f"{self.for_years} year{'s' * (self.for_years != 1)}"
        return f"{self._words()} for {span}, and then {self.then.describe()}"

    @property
    def _is_absolute(self) -> bool:
        return False

    @abstractmethod
    def _renewals(self, member: Member, chance: Chance, before: list[Renewal]) -> list[Renewal]: ...

    @abstractmethod
    def _words(self) -> str: ...


@dataclass(frozen=True)
class FittedCurve(Recruitment):
    """The fitted recruitment or production, with new random error. This is the default.

    Parameters
    ----------
    autocorrelation
        ρ in e[t] = ρ·e[t−1] + √(1 − ρ²)·fresh[t], which starts from each draw's last error. It is
        for a model that has none of its own.
    for_years, then
        After this many projected years, the option ``then`` takes over.
    """

    autocorrelation: float = 0.0

    def __post_init__(self) -> None:
        super().__post_init__()
        rho = number("autocorrelation", self.autocorrelation, -0.999, 0.999)
        object.__setattr__(self, "autocorrelation", rho)

    def sets_first_year(self, member: Member) -> bool:
        model, draws = member.fit.model, member.draws
        # A fit with process error has drawn them from this very curve, unless its SD was a penalty.
        undrawn = "process_error" not in draws and model.stock_recruit(draws, member.fit.data)
        anew = self.autocorrelation or undrawn or FUTURE_SD in draws
        return bool(anew) and super().sets_first_year(member)

    def _renewals(self, member: Member, chance: Chance, before: list[Renewal]) -> list[Renewal]:
        fresh, rho = chance.errors * (not chance.steady), self.autocorrelation
        if not rho:
            return list(fresh)
        if np.any(autocorrelation(member.draws)):
            raise InputError(
                "The model has a recruitment_autocorrelation or process_autocorrelation of its "
                "own, which its projections follow. Leave autocorrelation out."
            )
        past, errors = _past_errors(member), list[Renewal]()
        if not before and first_year_surveyed(member):
            errors, fresh = [past[:, -1]], fresh[1:]
        last = [past[:, -2], *before, *errors][-1]
        error = np.zeros(member.size) if callable(last) else last
        for new in fresh:
            error = rho * error + np.sqrt(1 - rho**2) * new
            errors.append(error)
        return errors

    def _words(self) -> str:
        linked = f" that has an autocorrelation of {self.autocorrelation:g}"
        return "projected as fitted, with new random error" + linked * bool(self.autocorrelation)


@dataclass(frozen=True)
class ResampledDeviations(Recruitment):
    """The fitted curve, with each draw's own past errors drawn at random.

    In a model with autocorrelation, the part of each deviation that was new is what is drawn.

    Parameters
    ----------
    years
        In which the fish recruited: text such as ``"1991-2002"``, a range or a list. By default
        all but the first.
    for_years, then
        After this many projected years, the option ``then`` takes over.
    """

    years: Any = None

    def _renewals(self, member: Member, chance: Chance, before: list[Renewal]) -> list[Renewal]:
        # A year's process error makes the next year's recruits.
        chosen = positions(self.years, member.fit.data.years[1:], "deviations")
        return list(chance.from_pool(_past_errors(member)[:, chosen]))

    def _words(self) -> str:
        return f"the fitted curve, with deviations drawn from {in_words(self.years)}"


@dataclass(frozen=True)
class RecruitSeries(Recruitment):
    """Stated recruits, in the unit of the trace's ``recruitment``, whatever the spawning biomass.

    Parameters
    ----------
    recruits
        One number, a dict by year, or a list that begins with the first year it is to serve. The
        last also stands for the year after the projection, unless that has its own.
    for_years, then
        After this many projected years, the option ``then`` takes over.

    Examples
    --------
    >>> two_poor_years = RecruitSeries([800, 900], for_years=2, then=FittedCurve())
    """

    recruits: Any

    def __post_init__(self) -> None:
        super().__post_init__()
        given = self.recruits
        if hasattr(given, "items"):
            kept: Any = {
                whole_number("year", y, 0): number("recruits", r) for y, r in given.items()
            }
        elif isinstance(given, Real):
            kept = number("recruits", given)
        else:
            kept = _numbers("recruits", given)
        if kept in ((), {}):
            raise InputError("recruits is empty.")
        object.__setattr__(self, "recruits", kept)

    def check(self, data: Stock, years: range) -> None:
        super().check(data, years)
        by_year = self._by_year(years)
        if missing := [year for year in years[: self.for_years] if year not in by_year]:
            raise InputError(
                f"RecruitSeries has no recruits for {missing[0]}. Add them, or give for_years and "
                "the option to use then."
            )
        if early := [year for year in by_year if year < years.start]:
            raise InputError(
                f"RecruitSeries has recruits for {min(early)}, but it starts in {years.start}."
            )

    def sets_first_year(self, member: Member) -> bool:
        return True

    def _by_year(self, years: range) -> Mapping[int, float]:
        if isinstance(self.recruits, float):
            return dict.fromkeys(years, self.recruits)
        listed = isinstance(self.recruits, tuple)
        return dict(enumerate(self.recruits, years.start)) if listed else self.recruits

    def _renewals(self, member: Member, chance: Chance, before: list[Renewal]) -> list[Renewal]:
        _history(member)
        by_year = self._by_year(chance.years)
        values = (by_year.get(year, by_year[max(by_year)]) for year in chance.years)
        return [partial(np.full_like, fill_value=value) for value in values]

    @property
    def _is_absolute(self) -> bool:
        return True

    def _words(self) -> str:
        if isinstance(self.recruits, float):
            return f"fixed at {readable(self.recruits)}"
        return "a stated series"


@dataclass(frozen=True)
class RecruitsPerSpawner(Recruitment):
    """Spawning biomass times a past ratio of recruits to their parents, drawn at random.

    There is no density dependence, so a lightly fished stock grows without bound.

    Parameters
    ----------
    years
        In which the fish recruited: text such as ``"1991-2002"``, a range or a list. By default
        all whose parents are known. Each draw uses its own ratios.
    extra
        Further ratios, such as those of years before the data. Each counts as one year.
    for_years, then
        After this many projected years, the option ``then`` takes over.

    Examples
    --------
    >>> long = RecruitsPerSpawner(extra=[2.1, 3.4])
    >>> recovery = RecruitsPerSpawner("1993-2004", for_years=5, then=long)
    """

    years: Any = None
    _: KW_ONLY
    extra: Any = ()

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "extra", _numbers("extra", self.extra))

    def _renewals(self, member: Member, chance: Chance, before: list[Renewal]) -> list[Renewal]:
        spawners, recruits = _pairs(member, self.years)
        pool = np.hstack([recruits / spawners, np.tile(self.extra, (member.size, 1))])
        return [partial(np.multiply, ratio) for ratio in chance.from_pool(pool)]

    @property
    def _is_absolute(self) -> bool:
        return bool(self.extra)

    def _words(self) -> str:
        added = f" and {len(self.extra)} added value{'s' * (len(self.extra) > 1)}"
        pool = in_words(self.years) + added * bool(self.extra)
        return f"in proportion to spawning biomass, at rates drawn from {pool}"


@dataclass(frozen=True)
class RecruitClasses(Recruitment):
    """Recruits like those that such a spawning biomass has given (after Kimoto and others 2007).

    Past spawning biomass and recruits are cut into four classes each. Given the class of biomass,
    a class of recruits is drawn with its past frequency. Recruits are uniform within the first
    three, and r₃ + (Rmax − r₃)·(−ln z)/3.16 in the last, with z uniform. Below the lowest biomass
    seen, they fall in proportion to it.

    Parameters
    ----------
    years
        In which the fish recruited: text such as ``"1991-2002"``, a range or a list. By default
        all whose parents are known.
    spawner_limits, recruit_limits
        Three rising numbers. By default each draw's own quartiles.
    for_years, then
        After this many projected years, the option ``then`` takes over.
    """

    years: Any = None
    _: KW_ONLY
    spawner_limits: Any = None
    recruit_limits: Any = None

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in ("spawner_limits", "recruit_limits"):
            if (given := getattr(self, name)) is not None:
                limits = _numbers(name, given)
                if len(limits) != 3 or not 0 < limits[0] < limits[1] < limits[2]:
                    raise InputError(f"{name} must be three rising numbers above zero.")
                object.__setattr__(self, name, limits)

    def _renewals(self, member: Member, chance: Chance, before: list[Renewal]) -> list[Renewal]:
        model = ClassModel.of(*_pairs(member, self.years), self.spawner_limits, self.recruit_limits)
        if chance.steady:
            return [model.mean] * len(chance.years)
        return [partial(model.draw, pick=pick, z=z) for pick, z in chance.uniform]

    @property
    def _is_absolute(self) -> bool:
        return bool(self.spawner_limits or self.recruit_limits)

    def _words(self) -> str:
        return f"like that which a similar spawning biomass gave in {in_words(self.years)}"


def first_year_surveyed(member: Member) -> bool:
    """Return whether an index of the first projected year has had a say in its stock."""
    data = member.fit.data
    return bool(data.index_years[-1] > data.years[-1])


def _numbers(name: str, given: Any) -> tuple[float, ...]:
    instance(name, given, Iterable, "a list of numbers")
    return tuple(number(f"Each of {name}", value) for value in given)


def _past_errors(member: Member) -> Table:
    errors = member.fit.model.past_errors(member.draws, member.fit.data)
    if errors is None or not errors.any():
        raise InputError(
            f"This fit of {type(member.fit.model).__name__} has no past process errors or "
            "recruitment deviations to go on from. Choose another option for recruitment."
        )
    return errors


def _history(member: Member) -> StockRecruit:
    if (history := member.fit.model.stock_recruit(member.draws, member.fit.data)) is None:
        raise InputError(
            f"{type(member.fit.model).__name__} has no recruits. Use FittedCurve or "
            "ResampledDeviations, which act on its process error."
        )
    return history


def _pairs(member: Member, years: str | None) -> tuple[Table, Table]:
    history = _history(member)
    chosen = positions(years, history.years, "recruits with known parents")
    spawners = history.spawners[:, chosen]
    if (none := (spawners <= 0).any(axis=0)).any():
        year = history.years[chosen][none][0]
        raise InputError(f"The recruits of {year} have no parents in some draws. Leave it out.")
    return spawners, history.recruits[:, chosen]
