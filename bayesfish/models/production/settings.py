"""The settings of the production model, and the priors that they give for a stock."""

from typing import Annotated, Any, Self

import numpy as np
from pydantic import model_validator

from bayesfish.data import Stock
from bayesfish.errors import InputError, suggest
from bayesfish.models.biomass_settings import Correlation
from bayesfish.models.production import status_priors
from bayesfish.models.production.continuous_settings import ContinuousSettings
from bayesfish.models.production.status_priors import RATIOS, ByYear
from bayesfish.priors import LogNormal
from bayesfish.priors.parameters import FRACTION, NOT_NEGATIVE, POSITIVE, Parameter
from bayesfish.priors.settings import (
    AS_TEXT,
    Fraction,
    NotNegative,
    Positive,
    Setting,
    VaryingPositive,
    checked_by,
)
from bayesfish.processes import production

_NAMED_SHAPES = {"schaefer": 2.0, "fox": 1.0}
_DEFAULT_R = LogNormal(0.25, log_sd=0.6)
# From the 0.04 of a long-lived stock to the 0.4 of one that lives on single year classes.
_DEFAULT_PROCESS_SD = LogNormal(0.12, log_sd=0.6)
# A stock that is run forward must start large enough to survive, or it has no slope to follow.
_SAFE_K_OVER_LARGEST_CATCH = 32


def _shape(value: Any) -> Any:
    if isinstance(value, str) and value.isalpha():
        if value.lower() not in _NAMED_SHAPES:
            raise InputError(f"'{value}' is not a shape. {suggest(value, _NAMED_SHAPES)}")
        return value.lower()
    return POSITIVE.check(value)


class ProductionSettings(ContinuousSettings):
    """The settings of `PellaTomlinson`, which describes them."""

    shape: Annotated[Setting, checked_by(_shape), AS_TEXT] = None
    bmsy_k: Fraction = None
    r: VaryingPositive = None
    k: VaryingPositive = None
    initial_depletion: Positive = None
    process_sd: NotNegative = None
    process_autocorrelation: Correlation = None
    natural_mortality: VaryingPositive = None
    limit_depletion: Fraction = None
    depletion_prior: ByYear = None
    b_bmsy_prior: ByYear = None
    f_fmsy_prior: ByYear = None

    @model_validator(mode="after")
    def _one_shape(self) -> Self:
        if self.shape is not None and self.bmsy_k is not None:
            raise InputError("give shape or bmsy_k, not both: each decides the other.")
        if self.is_continuous and self.process_sd == 0:
            raise InputError("with F as a state, process_sd must be above zero.")
        return self

    def parameters(self, data: Stock) -> list[Parameter]:
        return super().parameters(data) + self._first_f_parameters() + self.status_parameters(data)

    def typical_b0(self, data: Stock) -> float:
        return self.own_parameters(data)["k"].start

    def cautions(self, data: Stock) -> list[str]:
        return super().cautions(data) + self._default_prior_caution("r", "initial_depletion")

    def cut(self, last_year: int) -> Self:
        kept = {
            f"{ratio}_prior": {year: prior for year, prior in priors.items() if year <= last_year}
            for ratio, priors in self._status_priors().items()
            if priors
        }
        return super().cut(last_year).replace(**kept)

    def own_parameters(self, data: Stock) -> dict[str, Parameter]:
        shape = _NAMED_SHAPES[self.shape] if isinstance(self.shape, str) else self.shape
        r = Parameter.given_or("r", self.r, _DEFAULT_R)
        if self.bmsy_k is None:
            form = Parameter.given_or("shape", shape, _NAMED_SHAPES["schaefer"])
            m = form.start
        else:
            form = Parameter.given_or("bmsy_k", self.bmsy_k, 0.45, range=FRACTION)
            m = production.shape_from_bmsy_k(form.start)
        k = self._default_size(data, r.prior_quantile(0.5) / m * np.exp(production.log_peak(m)))
        safe_k = _SAFE_K_OVER_LARGEST_CATCH * float(data.total_catch.max())
        sd = Parameter.given_or(
            "process_sd", self.process_sd, _DEFAULT_PROCESS_SD, range=NOT_NEGATIVE
        )
        listed = [
            r,
            Parameter.given_or(
                "k", self.k, k, typical=safe_k if self.process_sd == 0 else k.median
            ),
            form,
            self._initial_depletion(self.initial_depletion, data, self.process_sd == 0),
            *self._error_parameters(sd, "process_autocorrelation"),
            *self._catch_parameters(data),
            *self._mortality_parameters(data),
        ]
        if self.limit_depletion is not None:
            listed.append(
                Parameter.given_or("limit_depletion", self.limit_depletion, 0.2, range=FRACTION)
            )
        return {parameter.name: parameter for parameter in listed}

    def _mortality_parameters(self, data: Stock) -> list[Parameter]:
        if (needed := "z" in data.auxiliary_kinds.values()) == (self.natural_mortality is None):
            raise InputError(
                "The stock has an index of total mortality, so give natural_mortality."
                if needed
                else "natural_mortality serves only an index of total mortality, and there is none."
            )
        return (
            [Parameter.stated("natural_mortality", self.natural_mortality, POSITIVE)]
            if needed
            else []
        )

    def _status_priors(self) -> dict[str, Any]:
        return {ratio: getattr(self, f"{ratio}_prior") for ratio in RATIOS}

    def status_parameters(self, data: Stock, implicit: bool = False) -> list[Parameter]:
        """List the priors on status, and if ``implicit`` the limit that the last catch sets."""
        status = status_priors.status_parameters(self._status_priors(), data)
        for parameter in status:
            # With no process error a year's state is not free, so it cannot be kept within limits.
            if self.process_sd == 0 and parameter.limits != (0, np.inf):
                raise InputError(
                    f"The prior on {parameter.label} has hard limits, which need process error. "
                    "Use LogNormal.between(low, high), or a process_sd above zero."
                )
            if (
                self.is_continuous
                and parameter.name == "f_fmsy"
                and parameter.limits != (0, np.inf)
            ):
                raise InputError(
                    f"With F as a state, the prior on {parameter.label} cannot have hard limits. "
                    "Use LogNormal.between(low, high)."
                )
        if implicit and self.process_sd != 0 and not self.is_continuous:
            r = self.own_parameters(data)["r"].start
            status += status_priors.last_catch_taken(status, r, data)
        return status
