"""The settings of the production model that make F a state."""

from typing import Annotated, Any, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import model_validator

from bayesfish.arguments import whole_number
from bayesfish.data import Stock
from bayesfish.errors import InputError
from bayesfish.models.biomass_settings import BiomassModel
from bayesfish.models.production.fitted_catch import PERIOD, Catches
from bayesfish.models.production.step_continuous import F_SHARE
from bayesfish.priors import LogNormal, Normal
from bayesfish.priors.parameters import POSITIVE, Parameter
from bayesfish.priors.settings import AS_TEXT, Positive, checked_by
from bayesfish.priors.variation import SIGNED
from bayesfish.processes.arrays import Draws
from bayesfish.processes.observed_catch import stated_log_sd

_DEFAULT_F_WALK_SD, _DEFAULT_CATCH_SD = LogNormal(0.2, log_sd=0.5), LogNormal(0.1, log_sd=0.5)
_DEFAULT_FIRST_F = LogNormal(0.1, log_sd=3)
_SEASON = Normal(0, 1.5)
_MOST_STEPS = 48


def _walk_sd(given: Any) -> Any:
    return given or None if isinstance(given, bool) else POSITIVE.check(given)


def _first_f(given: Any) -> LogNormal:
    if not isinstance(prior := POSITIVE.check(given), LogNormal):
        raise InputError("give a LogNormal, such as LogNormal(0.2, log_sd=0.5).")
    return prior


def _steps(given: Any) -> int:
    return whole_number("it", given, 1, _MOST_STEPS)


class ContinuousSettings(BiomassModel):
    """Those that `PellaTomlinson.continuous` describes."""

    f_walk_sd: Annotated[Any, checked_by(_walk_sd), AS_TEXT] = None
    catch_sd: Positive = None
    initial_f: Annotated[Any, checked_by(_first_f), AS_TEXT] = None
    steps_per_year: Annotated[int | None, checked_by(_steps)] = None
    catch_by_period: bool = True

    @model_validator(mode="after")
    def _of_one_form(self) -> Self:
        for name in ("catch_sd", "initial_f", "steps_per_year"):
            if getattr(self, name) is not None and not self.is_continuous:
                raise InputError(f"{name} needs F as a state. Use PellaTomlinson.continuous().")
        if self.is_continuous and self.catch_cv is not None and self.catch_error == "both":
            raise InputError(
                "with F as a state, the error of the catch is catch_sd. Give that and not catch_cv."
            )
        return self

    @property
    def is_continuous(self) -> bool:
        """Whether F is a state, and the catch an observation."""
        return self.f_walk_sd is not None

    @property
    def estimates_missing_catch(self) -> bool:  # type: ignore[override]
        return self.is_continuous

    @property
    def f_definition(self) -> str:
        return "instantaneous rate" if self.is_continuous else "harvest rate"

    def catches(self, data: Stock) -> Catches:
        """Return the catches that are fitted."""
        return Catches.of(data, self.catch_by_period)

    def steps(self, data: Stock) -> int:
        """Return the steps in each period of the catch, which are an even number."""
        return 2 * -(-(self.steps_per_year or 1) // (2 * self.catches(data).periods))

    def first_f(self) -> LogNormal:
        """Return the prior of the first F."""
        return self.initial_f or _DEFAULT_FIRST_F

    def stated_catch_sd(self, data: Stock) -> NDArray[np.float64]:
        """Return by year the data's own error, unless it is that of the unreported part."""
        return stated_log_sd(data) * (self.catch_error == "both" or self.catch_cv is not None)

    def season_parameters(self, data: Stock) -> list[Parameter]:
        """List the log of each period's usual F, before their mean is taken off."""
        periods = range(1, self.catches(data).periods + 1)
        return [Parameter("season", _SEASON, 0.0, SIGNED, at={PERIOD: i}) for i in periods]

    def _catch_parameters(self, data: Stock) -> list[Parameter]:
        if not self.is_continuous:
            return super()._catch_parameters(data)
        walk = None if self.f_walk_sd is True else self.f_walk_sd
        return [
            Parameter.given_or("f_walk_sd", walk, _DEFAULT_F_WALK_SD),
            Parameter.given_or("catch_sd", self.catch_sd, _DEFAULT_CATCH_SD),
            *(super()._catch_parameters(data) if self.catch_error == "under" else ()),
        ]

    def _first_f_parameters(self) -> list[Parameter]:
        first = Parameter.given_or("initial_f", self.initial_f, _DEFAULT_FIRST_F)
        return [first] * self.is_continuous

    def _draw_f(self, draws: Draws, data: Stock, rng: np.random.Generator) -> Draws:
        """Return one draw of F by year from its prior, with its shares if there are periods."""
        catches, first = self.catches(data), self.first_f()
        sd = np.full(catches.fished.size, draws["f_walk_sd"] / np.sqrt(catches.periods))
        sd[0] = first.log_sd
        logs = np.log(first.median) + rng.normal(0, sd).cumsum().reshape(catches.fished.shape)
        season = np.concatenate([own.draw(rng) for own in self.season_parameters(data)])
        f, shares = catches.rates(logs + season - season.mean())
        found = {"f": f[None], "initial_f": np.exp(logs[0, :1])}
        return found | ({F_SHARE: shares[None]} if catches.periods > 1 else {})
