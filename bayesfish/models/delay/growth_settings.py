"""The growth settings of the delay-difference model, given directly or by a growth curve."""

import math
from typing import Annotated, Any, Self

import numpy as np
from pydantic import ConfigDict, Field, model_validator

from bayesfish.errors import InputError, suggest
from bayesfish.models.delay.biology import Biology
from bayesfish.priors.parameters import Range
from bayesfish.priors.settings import AS_TEXT, Setting, checked_by
from bayesfish.processes.growth import ford_walford, von_bertalanffy, weight_at_length
from bayesfish.specification import Specification

SLOPE = Range(0.0, 1.0, includes_low=True, includes_high=True)
type Slope = Annotated[Setting, checked_by(SLOPE.check), AS_TEXT]

type _Positive = Annotated[float, Field(gt=0, strict=True)]
type _Age = Annotated[int, Field(ge=0, le=200)]

_GROWTH = ("growth_slope", "growth_intercept", "prerecruit_weight")
# Mean weights this many times outside what the growth allows are in another unit.
_UNIT_SLIP = 3


def check_growth(biology: Biology) -> None:
    """Refuse growth under which a recruit would lose weight."""
    weight = biology.recruit_weight
    later = biology.growth_intercept + biology.growth_slope * weight
    if later < weight * (1 - 1e-9):
        raise InputError(
            f"a recruit of weight {weight:.4g} would weigh {later:.4g} a year later. Keep "
            "prerecruit_weight below recruit_weight, or growth_intercept above "
            "(1 − growth_slope)·recruit_weight, and give them in one unit."
        )


def check_mean_weights(biology: Biology, observed: np.ndarray) -> None:
    """Refuse mean weights that the growth could not come near."""
    low, high = biology.recruit_weight, biology.unfished_weight
    if observed.size and not low / _UNIT_SLIP < np.median(observed) < high * _UNIT_SLIP:
        raise InputError(
            f"The stock's mean weights are near {np.median(observed):.4g}, but this growth gives "
            f"{low:.4g} for a recruit and {high:.4g} for an unfished stock. Give both in one unit, "
            "or set fit_mean_weight to false."
        )


class _Curve(Specification):
    growth_rate: _Positive
    t0: float = 0.0
    recruitment_age: _Age | None = None

    @model_validator(mode="after")
    def _born(self) -> Self:
        for name in ("recruitment_age", "min_age"):
            if (age := getattr(self, name, None)) is not None and age <= self.t0:
                raise InputError(f"{name} must be above t0, where a fish weighs nothing.")
        if self.recruitment_age is None and "t0" in self.model_fields_set:
            raise InputError("t0 has no use without recruitment_age.")
        return self

    @classmethod
    def translate(cls, settings: dict[str, Any], known: Any) -> dict[str, Any]:
        """Return the model's arguments, with the curve's replaced by the growth that they give."""
        title = cls.model_config["title"]
        for name in settings:
            if name not in known and name not in cls.model_fields:
                hint = suggest(name, [*cls.model_fields, *known])
                raise InputError(f"{title}: there is no setting '{name}'. {hint}")
        curve = cls(**{name: v for name, v in settings.items() if name in cls.model_fields})
        rest = {name: v for name, v in settings.items() if name not in cls.model_fields}
        derived = dict(zip(("growth_intercept", "growth_slope"), curve.line(), strict=True))
        if (age := curve.recruitment_age) is not None:
            derived["recruit_weight"] = float(curve.weight(age))
            rest.setdefault("recruitment_lag", max(age, 1))
        elif "recruit_weight" not in rest:
            raise InputError(f"{title}: give recruitment_age or recruit_weight.")
        if clash := [name for name in rest if name in derived or name in _GROWTH]:
            raise InputError(f"{title}: leave out {clash[0]}, which the growth curve decides.")
        return derived | rest

    def weight(self, age: Any) -> Any:
        raise NotImplementedError

    def line(self) -> tuple[float, float]:
        """Return α and ρ."""
        raise NotImplementedError


class WeightCurve(_Curve):
    """Von Bertalanffy growth in weight."""

    model_config = ConfigDict(title="DelayDifference.from_von_bertalanffy")

    asymptotic_weight: _Positive

    def weight(self, age: Any) -> Any:
        return von_bertalanffy(age, self.asymptotic_weight, self.growth_rate, self.t0)

    def line(self) -> tuple[float, float]:
        slope = math.exp(-self.growth_rate)
        return self.asymptotic_weight * (1 - slope), slope


class LengthCurve(_Curve):
    """Von Bertalanffy growth in length, with a length–weight curve."""

    model_config = ConfigDict(title="DelayDifference.from_length_growth")

    asymptotic_length: _Positive
    length_weight_a: _Positive
    length_weight_b: _Positive
    recruitment_age: _Age
    min_age: _Age | None = None
    max_age: _Age

    def weight(self, age: Any) -> Any:
        length = von_bertalanffy(age, self.asymptotic_length, self.growth_rate, self.t0)
        return weight_at_length(length, self.length_weight_a, self.length_weight_b)

    def line(self) -> tuple[float, float]:
        first = self.recruitment_age if self.min_age is None else self.min_age
        if self.max_age < first + 2:
            raise InputError(f"A growth line needs three ages: set max_age to {first + 2} or more.")
        intercept, slope = ford_walford(self.weight(np.arange(first, self.max_age + 1)))
        if slope > 1:
            raise InputError(
                f"From age {first} to {self.max_age} these fish gain more weight each year than "
                f"the year before (growth_slope {slope:.3g}), which the model cannot follow. "
                "Raise max_age or min_age."
            )
        return intercept, slope
