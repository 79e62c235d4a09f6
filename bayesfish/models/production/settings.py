"""The settings of the production model, and the priors that they give for a stock."""

from typing import Annotated, Any, Self

import numpy as np
from pydantic import model_validator

from bayesfish.data import Stock
from bayesfish.errors import InputError, suggest
from bayesfish.models.annual_settings import AnnualModel
from bayesfish.models.production import status_priors
from bayesfish.models.production.status_priors import RATIOS, ByYear
from bayesfish.priors import LogNormal
from bayesfish.priors.parameters import FRACTION, NOT_NEGATIVE, POSITIVE, Parameter
from bayesfish.priors.settings import AS_TEXT, Fraction, NotNegative, Positive, Setting, checked_by
from bayesfish.processes import production
from bayesfish.processes.observed_catch import cv_parameters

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


class ProductionSettings(AnnualModel):
    """The settings of `PellaTomlinson`, which describes them."""

    shape: Annotated[Setting, checked_by(_shape), AS_TEXT] = None
    bmsy_k: Fraction = None
    r: Positive = None
    k: Positive = None
    initial_depletion: Positive = None
    process_sd: NotNegative = None
    catch_cv: NotNegative = None
    limit_depletion: Fraction = None
    depletion_prior: ByYear = None
    b_bmsy_prior: ByYear = None
    f_fmsy_prior: ByYear = None

    @model_validator(mode="after")
    def _one_shape(self) -> Self:
        if self.shape is not None and self.bmsy_k is not None:
            raise InputError("give shape or bmsy_k, not both: each decides the other.")
        return self

    def parameters(self, data: Stock) -> list[Parameter]:
        own = self.own_parameters(data)
        return [
            *own.values(),
            *self._index_parameters(data, own["k"].start),
            *self.status_parameters(data),
        ]

    def cautions(self, data: Stock) -> list[str]:
        return super().cautions(data) + self._default_prior_caution("r", "initial_depletion")

    def cut(self, last_year: int) -> Self:
        kept = {
            f"{ratio}_prior": {year: prior for year, prior in priors.items() if year <= last_year}
            for ratio, priors in self._status_priors().items()
            if priors
        }
        return self.replace(**kept)

    def own_parameters(self, data: Stock) -> dict[str, Parameter]:
        """Return the parameters by name, apart from those of the indices and of status."""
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
        listed = [
            r,
            Parameter.given_or(
                "k", self.k, k, typical=safe_k if self.process_sd == 0 else k.median
            ),
            form,
            self._initial_depletion(self.initial_depletion, data, self.process_sd == 0),
            Parameter.given_or(
                "process_sd", self.process_sd, _DEFAULT_PROCESS_SD, range=NOT_NEGATIVE
            ),
            *cv_parameters(self.catch_cv, data),
        ]
        if self.limit_depletion is not None:
            listed.append(
                Parameter.given_or("limit_depletion", self.limit_depletion, 0.2, range=FRACTION)
            )
        return {parameter.name: parameter for parameter in listed}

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
        if implicit and self.process_sd != 0:
            r = self.own_parameters(data)["r"].start
            status += status_priors.last_catch_taken(status, r, data)
        return status
