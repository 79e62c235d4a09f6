"""The settings of `vpa` and `lpa`, which describe them."""

from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import BeforeValidator, model_validator

from bayesfish.arguments import number
from bayesfish.cohort.models import length_classes
from bayesfish.cohort.models.biology import Life
from bayesfish.cohort.models.model import (
    CohortModel,
    Count,
    Ends,
    Lag,
    LengthEnds,
    chosen_classes,
    trace_dims,
)
from bayesfish.data.cohorts.cohort_data import CohortData
from bayesfish.data.problems import listing
from bayesfish.data.size_limits import MAX_BINS
from bayesfish.errors import InputError
from bayesfish.models.age.growth_settings import GrowthSetting
from bayesfish.processes.growth import von_bertalanffy

_DEFAULT_TERMINAL_YEARS = 3
_ROUNDING = 0.05
_SDS_OF_RECRUITS = 4


def _above_zero(given: Any) -> float:
    if not number("it", given):
        raise InputError("it must be above zero.")
    return float(given)


def _terminal_f(given: Any) -> Any:
    if np.ndim(given):
        return tuple(map(_above_zero, given))
    return None if given is None else _above_zero(given)


def _transition(given: Any) -> Any:
    if given is None:
        return None
    try:
        rows = dict(sorted((float(edge), tuple(map(float, row))) for edge, row in given.items()))
        table = np.array(list(rows.values()))
    except (AttributeError, TypeError, ValueError):
        table = np.empty(0)
    if table.ndim != 2 or len(set(table.shape)) > 1 or not (table >= 0).all():
        raise InputError(
            "give a square table of chances with no blank, with a row for each class by its lower "
            "edge."
        )
    if off := [f"{edge:g}" for edge, row in rows.items() if abs(sum(row) - 1) > _ROUNDING]:
        raise InputError(
            f"each row holds the chances of growing from its class, and must sum to 1. That of "
            f"{listing(off)} does not; if the columns do, swap the rows and the columns."
        )
    return rows


type _Positive = Annotated[float, BeforeValidator(_above_zero)]


class VPA(CohortModel):
    """Virtual population analysis."""

    measure: ClassVar[str] = "age"
    dims: ClassVar[Mapping[str, tuple[str, ...]]] = trace_dims("age")

    method: Literal["baranov", "pope"] = "baranov"
    terminal_years: Count | None = None
    terminal_f: Annotated[float | tuple[float, ...] | None, BeforeValidator(_terminal_f)] = None
    tuning: Literal["multiplier", "by_age"] = "multiplier"
    ridge: Annotated[float, BeforeValidator(lambda x: number("it", x, 0, 0.999))] = 0.0
    zero_catch: _Positive = 0.5
    f_ages: Ends = None
    recruitment_lag: Lag | None = None

    @property
    def window(self) -> int:
        """The number of years whose mean F is the last year's; 0 if that is free at every age."""
        given = isinstance(self.terminal_f, tuple) or self.tuning == "by_age"
        return 0 if given else self.terminal_years or _DEFAULT_TERMINAL_YEARS

    def lag(self, data: CohortData) -> int:
        return int(data.classes[0]) if self.recruitment_lag is None else self.recruitment_lag

    def classes(self, data: CohortData) -> tuple[str, NDArray[Any]]:
        return "age", data.classes

    @property
    def f_definition(self) -> str:
        if self.f_ages is None:
            return "instantaneous rate, mean of all ages but the first and last"
        first, last = self.f_ages
        ages = f"age {first}" if first == last else f"ages {first}–{last}"
        return f"instantaneous rate, mean of {ages}"

    def _life(self, data: CohortData) -> Life:
        if isinstance(given := self.terminal_f, tuple):
            if self.terminal_years:
                raise InputError("With terminal_f at every age, terminal_years has no use.")
            if len(given) != len(data.classes) or given[-1] != given[-2]:
                raise InputError(
                    f"terminal_f needs one number, or one for each of the {len(data.classes)} "
                    "ages with the last two alike."
                )
        if data.series and self.terminal_f is not None:
            raise InputError("The indices and terminal_f both set the last year's F. Give one.")
        if not data.series and (self.ridge or self.tuning == "by_age"):
            raise InputError("tuning and ridge need an index to tune to.")
        if self.tuning == "by_age" and self.terminal_years:
            raise InputError('With tuning="by_age", terminal_years has no use.')
        _check_years(data, self.window)
        if np.ptp(data.oldest[-1 - self.window :]):
            raise InputError(
                f"The plus group changes within the last {self.window + 1} years, whose F at age "
                "must be comparable. Lower terminal_years, or pool those years to one plus group."
            )
        reported = chosen_classes("f_ages", self.f_ages, data)
        life = Life.of(data, self.recent_years, reported, self.method, None)
        if self.lag(data) == 0 and life.fecundity[:, 0].any():
            raise InputError(
                "With a recruitment_lag of 0, fish of the first age would be their own parents. "
                "Give that age a maturity of 0, or set recruitment_lag=1."
            )
        return life


class LPA(CohortModel):
    """Length-based population analysis."""

    measure: ClassVar[str] = "length"
    dims: ClassVar[Mapping[str, tuple[str, ...]]] = trace_dims("length") | {
        "f_full": ("year",),
        "selectivity_at_length": ("length",),
        "prerecruits": ("year", "prerecruit_length"),
        "next_prerecruits": ("prerecruit_length",),
    }

    recruitment_age: Count
    growth: GrowthSetting = None
    transition: Annotated[dict[float, tuple[float, ...]] | None, BeforeValidator(_transition)] = (
        None
    )
    recruit_length: _Positive | None = None
    recruit_length_sd: _Positive | None = None
    terminal_years: Count | None = None
    f_lengths: LengthEnds = None

    @model_validator(mode="after")
    def _can_grow(self) -> Self:
        stated = (self.transition, self.recruit_length, self.recruit_length_sd)
        if self.growth is None and None in stated:
            raise InputError(
                "give growth, or else transition, recruit_length and recruit_length_sd."
            )
        if self.growth is not None and None not in stated:
            raise InputError("with a transition and the recruits' lengths, growth has no use.")
        if (growth := self.growth) and (
            growth.is_estimated or growth.young_sd or growth.length_weight
        ):
            raise InputError(
                "its growth takes numbers for asymptotic_length, growth_rate, t0 and cv."
            )
        return self

    def lag(self, data: CohortData) -> int:
        return self.recruitment_age

    def classes(self, data: CohortData) -> tuple[str, NDArray[Any]]:
        return "length", length_classes.mid_lengths(data.classes)

    def coords(self, data: CohortData) -> Mapping[str, Any]:
        grid = self.sizes(data)
        return {**super().coords(data), "prerecruit_length": grid.lengths[: grid.small]}

    def sizes(self, data: CohortData) -> length_classes.Sizes:
        """Return the classes, with those below the catch's, and how fish enter and cross them."""
        caught, (mean, sd) = data.classes, self._recruits()
        if self.transition is None:
            assert self.growth is not None
            width, shortest = caught[1] - caught[0], max(mean - _SDS_OF_RECRUITS * sd, 0)
            small = int(np.clip(np.ceil((caught[0] - shortest) / width), 0, MAX_BINS))
            lengths = np.append(caught[0] - width * np.arange(small, 0, -1), caught)
            moves = length_classes.growth_transition(lengths, self.growth)
        else:
            lengths, moves = np.array([*self.transition]), np.array([*self.transition.values()])
            small = len(lengths) - len(caught)
            if not np.array_equal(lengths[-len(caught) :], caught):
                raise InputError(
                    "transition must end with the classes of the catch: "
                    f"{listing(f'{edge:g}' for edge in caught)}."
                )
            if moves[small:, :small].any():
                raise InputError("transition lets fish shrink out of the classes of the catch.")
        longest = np.inf if self.growth is None else self.growth.asymptotic_length
        if mean >= caught[-1] or longest <= caught[0] or mean + 2 * sd < lengths[0]:
            raise InputError(
                f"Recruits of length {mean:.4g}, and their growth, do not suit classes from "
                f"{lengths[0]:g} to {caught[-1]:g}. Check that all lengths are in one unit."
            )
        entry = length_classes.normal_shares(lengths, mean, sd)
        return length_classes.Sizes(lengths, moves / moves.sum(axis=1, keepdims=True), entry, small)

    @property
    def f_definition(self) -> str:
        if self.f_lengths is None:
            return "instantaneous rate, mean of all lengths but the first and last"
        first, last = self.f_lengths
        return f"instantaneous rate, mean of length classes {first:g}–{last:g}"

    def _recruits(self) -> tuple[float, float]:
        """Return the mean and the SD of their length."""
        curve: Any = self.growth
        mean = self.recruit_length or von_bertalanffy(
            self.recruitment_age, curve.asymptotic_length, curve.growth_rate, curve.t0
        )
        if mean <= 0:
            raise InputError("By this growth, recruits have no length. Check t0.")
        return mean, self.recruit_length_sd or curve.cv * mean

    def _life(self, data: CohortData) -> Life:
        _check_years(data, self.terminal_years or 0)
        years, classes = len(data.years), len(data.classes)
        if years * classes <= (unknown := 2 * (years + classes) - 1):
            raise InputError(
                f"{years} years of {classes} classes are too few catches for {unknown} "
                "parameters. Give more years, or narrower classes."
            )
        if (grid := self.sizes(data)).unseen(years).all():
            raise InputError(
                f"In {years} years, few recruits grow to the first class of the catch. Check "
                "their growth, or count them at a later recruitment_age."
            )
        reported = chosen_classes("f_lengths", self.f_lengths, data)
        return Life.of(data, self.recent_years, reported, "baranov", grid)


def _check_years(data: CohortData, terminal_years: int) -> None:
    if len(data.years) <= terminal_years:
        raise InputError(
            f"The last year's F is the mean of the {terminal_years} before it, but the data have "
            f"only {len(data.years)} in all. Lower terminal_years."
        )
