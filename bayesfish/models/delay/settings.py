"""The settings of the delay-difference model, and the priors that they give for a stock."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import BeforeValidator, model_validator

from bayesfish.arguments import whole_number
from bayesfish.data import Stock
from bayesfish.errors import InputError
from bayesfish.models.delay import growth_settings
from bayesfish.models.delay.mean_weights import CountedModel
from bayesfish.models.delay.reference_points import Equilibrium
from bayesfish.priors.parameters import NOT_NEGATIVE, POSITIVE, Parameter, Range
from bayesfish.priors.settings import NotNegative, Positive
from bayesfish.processes import recruitment, recruitment_variation
from bayesfish.processes.arrays import Array, Draws
from bayesfish.processes.mortality import LARGEST_SHARE
from bayesfish.processes.observed_catch import cv_parameters

_LONGEST_LAG = 100
type _Lag = Annotated[int, BeforeValidator(lambda lag: whole_number("it", lag, 1, _LONGEST_LAG))]


class DelaySettings(CountedModel):
    """The settings of `DelayDifference`, which describes them."""

    natural_mortality: Positive
    growth_slope: growth_settings.Slope
    recruit_weight: Positive
    prerecruit_weight: NotNegative = None
    growth_intercept: Positive = None
    steepness: recruitment.Steepness = None
    recruitment_lag: _Lag = 1
    b0: Positive = None
    r0: Positive = None
    initial_depletion: Positive = None
    recruitment_sd: NotNegative = None
    future_recruitment_sd: recruitment_variation.FutureSd = None
    bias_correct: bool = False
    mortality: Literal["harvest_rate", "baranov"] = "harvest_rate"
    catch_cv: NotNegative = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for name in ("natural_mortality", "growth_slope", "recruit_weight"):
            if getattr(self, name) is None:
                raise InputError(f"'{name}' is required.")
        for pair in (("prerecruit_weight", "growth_intercept"), ("b0", "r0")):
            if all(getattr(self, name) is not None for name in pair):
                raise InputError(f"give {' or '.join(pair)}, not both: each decides the other.")
        if self.mean_weight_sd is not None and not self.fit_mean_weight:
            raise InputError("mean_weight_sd has no use when fit_mean_weight is false.")
        growth_settings.check_growth(self._typical_biology())
        return self

    def parameters(self, data: Stock) -> list[Parameter]:
        self._check_weights(data)
        return [
            *self._own_parameters(data).values(),
            *cv_parameters(self.catch_cv, data),
            *self._mean_weight_parameters(data),
            *self._index_parameters(data, self._typical_b0(data)),
        ]

    def cautions(self, data: Stock) -> list[str]:
        notes = super().cautions(data)
        notes += self._default_prior_caution("steepness", "initial_depletion")
        if self.prerecruit_weight is None and self.growth_intercept is None:
            notes.append(
                "Neither prerecruit_weight nor growth_intercept was given, so a fish is taken to "
                "weigh nothing a year before it recruits. That overstates growth if it is not so."
            )
        steepness = self._life_history()["steepness"].prior_quantile(0.975)
        steep = replace(self._typical_biology(), steepness=steepness)
        if np.isclose(steep.f_msy(), steep.largest_f):
            notes.append(
                f"At steepness {steepness:.2f} the long-term catch has no peak: it rises until "
                f"{LARGEST_SHARE:.0%} of the stock is caught each year. Such draws have their MSY "
                "at that limit, and their Fmsy and Bmsy are no safe targets."
            )
        return notes

    def _check_weights(self, data: Stock) -> None:
        growth_settings.check_mean_weights(self._typical_biology(), self._mean_weights(data)[1])

    def _life_history(self) -> dict[str, Parameter]:
        listed = [
            self._stated("natural_mortality"),
            self._stated("growth_slope", growth_settings.SLOPE),
            self._stated("recruit_weight"),
            self._stated("prerecruit_weight", NOT_NEGATIVE)
            if self.growth_intercept is None
            else self._stated("growth_intercept"),
            Parameter.given_or(
                "steepness",
                self.steepness,
                recruitment.DEFAULT_STEEPNESS,
                range=recruitment.STEEPNESS,
            ),
        ]
        return {parameter.name: parameter for parameter in listed}

    def _stated(self, name: str, within: Range = POSITIVE) -> Parameter:
        """Return a parameter that has no default prior, and so starts at the median of its own."""
        parameter = Parameter.given_or(name, getattr(self, name), 0.0, range=within)
        return replace(parameter, typical=float(parameter.prior_quantile(0.5)))

    def _own_parameters(self, data: Stock) -> dict[str, Parameter]:
        biology = self._typical_biology()
        b0 = self._default_size(data, biology.equilibrium(biology.f_msy())[1])
        r0 = b0.median / biology.b0_per_recruit
        listed = [
            Parameter.given_or("b0", self.b0, b0)
            if self.r0 is None
            else Parameter.given_or("r0", self.r0, r0),
            self._initial_depletion(self.initial_depletion, data, self.recruitment_sd == 0),
            Parameter.given_or(
                "recruitment_sd",
                self.recruitment_sd,
                recruitment.DEFAULT_RECRUITMENT_SD,
                range=NOT_NEGATIVE,
            ),
        ]
        return self._life_history() | {parameter.name: parameter for parameter in listed}

    def _biology(self, values: Mapping[str, Array]) -> Equilibrium:
        slope, weight = values["growth_slope"], values["recruit_weight"]
        if self.growth_intercept is None:
            intercept = weight - slope * values["prerecruit_weight"]
        else:
            intercept = values["growth_intercept"]
        mortality, steepness = values["natural_mortality"], values["steepness"]
        baranov = self.mortality == "baranov"
        return Equilibrium(mortality, slope, intercept, weight, steepness, baranov)

    def _implied(self, draws: Draws) -> Draws:
        """Return α, and whichever of B0 and R0 follows from the other."""
        biology = self._biology(draws)
        implied = {"growth_intercept": biology.growth_intercept}
        if self.r0 is None:
            return implied | {"r0": draws["b0"] / biology.b0_per_recruit}
        return implied | {"b0": draws["r0"] * biology.b0_per_recruit}

    def _typical_biology(self) -> Equilibrium:
        return self._biology({name: p.start for name, p in self._life_history().items()})

    def _typical_weight(self, data: Stock) -> float:
        return float(self._typical_biology().unfished_weight)

    def _typical_b0(self, data: Stock) -> float:
        own = self._own_parameters(data)
        if "b0" in own:
            return own["b0"].start
        return float(own["r0"].start * self._typical_biology().b0_per_recruit)
