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
    recruitment_curve: recruitment.CurveSetting = "beverton_holt"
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
        recruitment.check_steepness(self.recruitment_curve, self.steepness)
        growth_settings.check_growth(self._typical_biology())
        return self

    def parameters(self, data: Stock) -> list[Parameter]:
        own = self.all_parameters(data).values()
        return [*own, *self._index_parameters(data, self.typical_b0(data))]

    def all_parameters(self, data: Stock) -> dict[str, Parameter]:
        """Return the parameters by name, apart from those of the indices."""
        growth_settings.check_mean_weights(self._typical_biology(), self.mean_weights(data)[1])
        of_data = *cv_parameters(self.catch_cv, data), *self._mean_weight_parameters(data)
        return self._own_parameters(data) | {parameter.name: parameter for parameter in of_data}

    def cautions(self, data: Stock) -> list[str]:
        notes = super().cautions(data)
        notes += self._default_prior_caution("steepness", "initial_depletion")
        if self.prerecruit_weight is None and self.growth_intercept is None:
            notes.append(
                "Neither prerecruit_weight nor growth_intercept was given, so a fish is taken to "
                "weigh nothing a year before it recruits. That overstates growth if it is not so."
            )
        steepness = self.life_history()["steepness"].prior_quantile(0.975)
        typical = self._typical_biology()
        steep = replace(typical, curve=replace(typical.curve, steepness=steepness))
        notes += filter(None, [typical.curve.curve.caution])
        if np.isclose(steep.f_msy(), steep.largest_f):
            notes.append(
                f"At steepness {steepness:.2f} the long-term catch has no peak: it rises until "
                f"{LARGEST_SHARE:.0%} of the stock is caught each year. Such draws have their MSY "
                "at that limit, and their Fmsy and Bmsy are no safe targets."
            )
        return notes

    def life_history(self) -> dict[str, Parameter]:
        """Return the parameters of mortality, growth and the recruitment curve, by name."""
        listed = [
            self._stated("natural_mortality"),
            self._stated("growth_slope", growth_settings.SLOPE),
            self._stated("recruit_weight"),
            self._stated("prerecruit_weight", NOT_NEGATIVE)
            if self.growth_intercept is None
            else self._stated("growth_intercept"),
            *recruitment.curve_of(self.recruitment_curve).in_model(self.steepness),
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
        return self.life_history() | {parameter.name: parameter for parameter in listed}

    def biology(self, values: Mapping[str, Array]) -> Equilibrium:
        """Return the life history that has these values of its parameters."""
        slope, weight = values["growth_slope"], values["recruit_weight"]
        if self.growth_intercept is None:
            intercept = weight - slope * values["prerecruit_weight"]
        else:
            intercept = values["growth_intercept"]
        curve = recruitment.curve_of(self.recruitment_curve).given(values)
        baranov = self.mortality == "baranov"
        return Equilibrium(values["natural_mortality"], slope, intercept, weight, curve, baranov)

    def _implied(self, draws: Draws) -> Draws:
        """Return α, and whichever of B0 and R0 follows from the other."""
        biology = self.biology(draws)
        implied = {"growth_intercept": biology.growth_intercept}
        if self.r0 is None:
            return implied | {"r0": draws["b0"] / biology.b0_per_recruit}
        return implied | {"b0": draws["r0"] * biology.b0_per_recruit}

    def _typical_biology(self) -> Equilibrium:
        return self.biology({name: p.start for name, p in self.life_history().items()})

    def _typical_weight(self, data: Stock) -> float:
        return float(self._typical_biology().unfished_weight)

    def typical_b0(self, data: Stock) -> float:
        """Return the unfished biomass near which the chains start."""
        own = self._own_parameters(data)
        if "b0" in own:
            return own["b0"].start
        return float(own["r0"].start * self._typical_biology().b0_per_recruit)
