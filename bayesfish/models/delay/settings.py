"""The settings of the delay-difference model, and the priors that they give for a stock."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, model_validator

from bayesfish.arguments import whole_number
from bayesfish.data import Stock
from bayesfish.errors import InputError
from bayesfish.models.biomass_settings import Correlation
from bayesfish.models.delay import growth_settings
from bayesfish.models.delay.mean_weights import CountedModel
from bayesfish.models.delay.reference_points import Equilibrium
from bayesfish.models.future_biology import stating
from bayesfish.models.varying.by_year import level_of
from bayesfish.priors import LogNormal
from bayesfish.priors.parameters import LEVEL, NOT_NEGATIVE, POSITIVE, Parameter, Range, Varies
from bayesfish.priors.settings import NotNegative, Positive, VaryingPositive, checked_by
from bayesfish.processes import recruitment, recruitment_variation
from bayesfish.processes.arrays import Array, Draws
from bayesfish.processes.mortality import LARGEST_SHARE

RECRUITS = "log_new_recruits"
"""The states: the recruits that join at the end of each year. They keep a fished stock stable."""

_LONGEST_LAG = 100
type _Lag = Annotated[int, BeforeValidator(lambda lag: whole_number("it", lag, 1, _LONGEST_LAG))]


class DelaySettings(CountedModel):
    """The settings of `DelayDifference`, which describes them."""

    natural_mortality: VaryingPositive
    growth_slope: growth_settings.Slope
    recruit_weight: Positive
    prerecruit_weight: NotNegative = None
    growth_intercept: Positive = None
    recruitment_curve: recruitment.CurveSetting = "beverton_holt"
    steepness: recruitment.Steepness = None
    recruitment_lag: _Lag = 1
    b0: Positive = None
    r0: VaryingPositive = None
    initial_depletion: Positive = None
    recruitment_sd: NotNegative = None
    recruitment_autocorrelation: Correlation = None
    future_recruitment_sd: recruitment_variation.FutureSd = None
    bias_correct: bool = False
    mortality: Literal["harvest_rate", "baranov"] = "harvest_rate"
    future_biology: Annotated[Any, checked_by(stating("natural_mortality", by_age=False))] = None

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

    @property
    def b0_name(self) -> str:
        """The name of the curve's B0. If the stock changes, ``b0`` is that of the stated period."""
        return "b0" + LEVEL * any(isinstance(x, Varies) for x in (self.natural_mortality, self.r0))

    def own_parameters(self, data: Stock) -> dict[str, Parameter]:
        growth_settings.check_mean_weights(self._typical_biology(), self.mean_weights(data)[1])
        of_data = *self._catch_parameters(data), *self._mean_weight_parameters(data)
        return self._stock_parameters(data) | {parameter.name: parameter for parameter in of_data}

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
        if (given := getattr(self, name)) is None:
            return Parameter.given_or(name, None, 0.0, range=within)
        return Parameter.stated(name, given, within)

    def _stock_parameters(self, data: Stock) -> dict[str, Parameter]:
        biology = self._typical_biology()
        b0 = self._default_size(data, biology.equilibrium(biology.f_msy())[1])
        r0 = LogNormal(b0.median / biology.b0_per_recruit, log_sd=b0.log_sd)
        usual = recruitment.DEFAULT_RECRUITMENT_SD
        sd = Parameter.given_or("recruitment_sd", self.recruitment_sd, usual, range=NOT_NEGATIVE)
        listed = [
            Parameter.given_or(self.b0_name, self.b0, b0)
            if self.r0 is None
            else Parameter.given_or("r0", self.r0, r0),
            self._initial_depletion(self.initial_depletion, data, self.recruitment_sd == 0),
            *self._error_parameters(sd, "recruitment_autocorrelation"),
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
        life = values["natural_mortality"], slope, intercept, weight, curve
        return Equilibrium(
            *life, self.mortality == "baranov", level_of(values, "natural_mortality")
        )

    def _implied(self, draws: Draws) -> Draws:
        """Return α, and whichever of B0 and R0 follows from the other."""
        biology = self.biology(draws)
        implied = {"growth_intercept": biology.growth_intercept}
        if self.r0 is None:
            return implied | {"r0": draws[self.b0_name] / biology.b0_per_recruit}
        return implied | {self.b0_name: level_of(draws, "r0") * biology.b0_per_recruit}

    def _typical_biology(self) -> Equilibrium:
        return self.biology({name: p.start for name, p in self.life_history().items()})

    def _typical_weight(self, data: Stock) -> float:
        return float(self._typical_biology().unfished_weight)

    def typical_b0(self, data: Stock) -> float:
        """Return the unfished biomass near which the chains start."""
        own = self._stock_parameters(data)
        if self.r0 is None:
            return own[self.b0_name].start
        return float(own["r0"].start * self._typical_biology().b0_per_recruit)
