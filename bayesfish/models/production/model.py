"""The state-space Pella–Tomlinson production model."""

from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Self

import numpy as np
import pymc as pm
from numpy.typing import NDArray
from pydantic import model_validator

from bayesfish.data import Stock
from bayesfish.errors import InputError, suggest
from bayesfish.kernels.production.status_priors import RATIOS
from bayesfish.models.annual_settings import AnnualModel
from bayesfish.models.production import program, status_priors
from bayesfish.models.production.status_priors import ByYear
from bayesfish.models.protocol.model import Fishing, State, Step
from bayesfish.priors import LogNormal
from bayesfish.priors.parameters import (
    AS_TEXT,
    FRACTION,
    NOT_NEGATIVE,
    POSITIVE,
    Fraction,
    NotNegative,
    Parameter,
    Positive,
    Setting,
    checked_by,
)
from bayesfish.processes import production
from bayesfish.processes.arrays import Array, Draws
from bayesfish.processes.observed_catch import catch_taken, cv_parameters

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


class PellaTomlinson(AnnualModel):
    """State-space surplus production (Pella and Tomlinson 1969; Meyer and Millar 1999).

    ::

        B[t+1] = (B[t] + r/(m−1)·B[t]·(1 − (B[t]/K)^(m−1)) − C[t])·exp(ε[t])
        B[1]   = K·initial_depletion·exp(ε[0]),   ε ~ Normal(0, process_sd²)

    Each parameter takes a prior, or a number that fixes it. The settings of `IndexedModel`
    (indices) and `AnnualModel` (the start and the reference points) apply too.

    Parameters
    ----------
    shape
        m: ``"schaefer"`` (2, the default), ``"fox"`` (1), a number or a prior.
    bmsy_k
        Bmsy/K, in place of ``shape``.
    r
        Intrinsic growth rate, per year. Default ``LogNormal(0.25, log_sd=0.6)``.
    k
        Carrying capacity, in the unit of catch. The default is that of `AnnualModel`.
    initial_depletion
        B/K at the start, before process error. The default is that of `AnnualModel`.
    process_sd
        Default ``LogNormal(0.12, log_sd=0.6)``. At 0 the stock is run forward with no error.
    catch_cv
        CV of lognormal error in each year's total catch. By default the errors are those of
        `Stock.catch_se`, and a catch that has none is exact.
    limit_depletion
        B/K below which production per unit of biomass falls linearly to zero. Default none.
    depletion_prior, b_bmsy_prior, f_fmsy_prior
        Priors on these ratios by year. They also make a fit with no index possible.

    Examples
    --------
    >>> PellaTomlinson(shape="fox", r=LogNormal(0.2, log_sd=0.5))
    PellaTomlinson(shape='fox', r=LogNormal(0.2, log_sd=0.5))
    """

    steadier: ClassVar[Mapping[str, Any]] = program.STEADIER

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

    def build(self, data: Stock) -> pm.Model:
        own = self._own_parameters(data)
        indices = self._fitted_indices(data, own["k"].start)
        status = self._status(data)
        if self.process_sd != 0:
            status += status_priors.last_catch_taken(status, own["r"].start, data)
        return program.build(own, indices, status, data, self.reference == "mean")

    def derive(self, draws: Draws, data: Stock) -> Draws:
        log_depletion = np.log(draws["biomass"].T / draws["k"])
        expected = draws["k"] * self._expected_depletion(draws, data)
        following = np.vstack([draws["biomass"].T[1:], draws["next_biomass"]])
        errors = {
            "process_error": np.log(following / expected).T,
            "initial_error": log_depletion[0] - np.log(draws["initial_depletion"]),
        }
        if self.process_sd == 0:
            errors = {name: np.zeros_like(error) for name, error in errors.items()}
        derived = errors | {"f": catch_taken(draws, data) / draws["biomass"]}
        return {**derived, **self._finish_indices({**draws, **derived}, data)}

    def step(
        self, draws: Draws, data: Stock, state: State, fishing: Fishing, process_error: Array
    ) -> Step:
        k = draws["k"]
        catch, f = fishing.harvest(state["biomass"])
        expected = production.next_depletion(
            np.log(state["biomass"] / k), catch / k, *_curve(draws)
        )
        return Step({"biomass": k * expected * np.exp(process_error)}, catch, f)

    def predict_index(
        self, draws: Draws, data: Stock, state: State, fishing: Fishing
    ) -> NDArray[np.float64]:
        start = seen = state["biomass"][..., None]
        if (timing := data.timing_in(fishing.year)).any():
            end = self.step(draws, data, state, fishing, 0.0).state["biomass"][..., None]
            seen = _part_way(start, end, timing)
        return self._index_median(draws, data, seen, draws["k"])

    def _reference_points(self, draws: Draws, data: Stock, plain: Draws | None) -> Draws:
        r, shape, limit = _curve(draws)
        peak = production.log_peak(shape, limit)
        b_msy, f_msy = draws["k"] * np.exp(peak), production.production_rate(peak, r, shape, limit)
        if plain is not None:
            b_msy = b_msy * np.exp(
                production.log_mean_over_steady(f_msy, shape, draws["process_sd"])
            )
        return {"msy": f_msy * b_msy, "b_msy": b_msy, "f_msy": f_msy, "b0": draws["k"]}

    def draw_start(self, data: Stock, rng: np.random.Generator) -> tuple[Draws, State]:
        if self._status(data):
            raise InputError("Priors on status cannot be drawn from. Simulate from a fit instead.")
        draws = {name: p.draw(rng) for name, p in self._own_parameters(data).items()}
        if "bmsy_k" in draws:
            draws["shape"] = np.array([production.shape_from_bmsy_k(draws["bmsy_k"][0])])
        error = draws["process_sd"] * rng.standard_normal()
        biomass = draws["k"] * draws["initial_depletion"] * np.exp(error)
        return {**draws, "initial_error": error, **self._draw_indices(data, rng)}, {
            "biomass": biomass
        }

    def equilibrium_yield(self, draws: Draws, data: Stock) -> tuple[Array, Array]:
        depletion = np.linspace(1e-6, 1, 101)[:, None] * np.ones_like(draws["k"])
        rate = production.production_rate(np.log(depletion), *_curve(draws))
        return depletion, rate * depletion * draws["k"]

    def floor_active(self, draws: Draws, data: Stock) -> NDArray[np.bool_]:
        return (self._expected_depletion(draws, data) < production.DEPLETION_FLOOR).T

    def parameters(self, data: Stock) -> list[Parameter]:
        own = self._own_parameters(data)
        return [*own.values(), *self._index_parameters(data, own["k"].start), *self._status(data)]

    def cautions(self, data: Stock) -> list[str]:
        return super().cautions(data) + self._default_prior_caution("r", "initial_depletion")

    def cut(self, last_year: int) -> Self:
        kept = {
            f"{ratio}_prior": {year: prior for year, prior in priors.items() if year <= last_year}
            for ratio, priors in self._status_priors().items()
            if priors
        }
        return self.replace(**kept)

    def _own_parameters(self, data: Stock) -> dict[str, Parameter]:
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

    def _status(self, data: Stock) -> list[Parameter]:
        status = status_priors.status_parameters(self._status_priors(), data)
        for parameter in status:
            # With no process error a year's state is not free, so it cannot be kept within limits.
            if self.process_sd == 0 and parameter.limits != (0, np.inf):
                raise InputError(
                    f"The prior on {parameter.label} has hard limits, which need process error. "
                    "Use LogNormal.between(low, high), or a process_sd above zero."
                )
        return status

    def _expected_depletion(self, draws: Draws, data: Stock) -> NDArray[np.float64]:
        """Return each following year's B/K before process error: year × draw."""
        k, catch = draws["k"], np.atleast_2d(catch_taken(draws, data)).T
        return production.next_depletion(np.log(draws["biomass"].T / k), catch / k, *_curve(draws))


def _curve(draws: Draws) -> tuple[Array, Array, Array]:
    return draws["r"], draws["shape"], draws.get("limit_depletion")


def _part_way(start: Array, end: Array, timing: Array) -> Array:
    return start + timing * (end - start)
