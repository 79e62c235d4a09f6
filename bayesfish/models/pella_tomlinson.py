"""The state-space Pella–Tomlinson production model."""

from functools import partial
from typing import Annotated, Any, Self

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
from numpy.typing import NDArray
from pydantic import model_validator

from bayesfish.data import Stock
from bayesfish.errors import InputError, suggest
from bayesfish.models import production, status_priors
from bayesfish.models.arrays import Array, normal_log_density
from bayesfish.models.catch_error import add_catch, catch_taken
from bayesfish.models.indices import IndexedModel, IndexTerms
from bayesfish.models.parameters import (
    AS_TEXT,
    FRACTION,
    NOT_NEGATIVE,
    POSITIVE,
    Fraction,
    NotNegative,
    Parameter,
    Positive,
    Setting,
    add_parameter,
    add_size,
    checked_by,
    constant,
    prior_kernel,
    to_interval,
)
from bayesfish.models.protocol import Draws, Fishing, State, Step
from bayesfish.models.recurrence import guided_path
from bayesfish.models.status_priors import ByYear, StatusPrior
from bayesfish.priors import LogNormal, Prior

_NAMED_SHAPES = {"schaefer": 2.0, "fox": 1.0}
_DEFAULT_R = LogNormal(0.25, log_sd=0.6)
_DEFAULT_INITIAL_DEPLETION = LogNormal(0.9, cv=0.25)
_DEFAULT_PROCESS_SD = LogNormal(0.07, log_sd=0.5)
_K_OVER_LARGEST_CATCH = 8
# A stock that is run forward must start large enough to survive, or it has no slope to follow.
_SAFE_K_OVER_LARGEST_CATCH = 32
_CATCH_ONLY_ANCHOR = 30.0


def _shape(value: Any) -> Any:
    if isinstance(value, str) and value.isalpha():
        if value.lower() not in _NAMED_SHAPES:
            raise InputError(f"'{value}' is not a shape. {suggest(value, _NAMED_SHAPES)}")
        return value.lower()
    return POSITIVE.check(value)


class PellaTomlinson(IndexedModel):
    """State-space surplus production (Pella and Tomlinson 1969; Meyer and Millar 1999).

    ::

        B[t+1] = (B[t] + r/(m−1)·B[t]·(1 − (B[t]/K)^(m−1)) − C[t])·exp(ε[t])
        B[1]   = K·initial_depletion·exp(ε[0]),   ε ~ Normal(0, process_sd²)

    Each parameter takes a prior, or a number that fixes it. The index settings are those of
    `IndexedModel`.

    Parameters
    ----------
    shape
        m: ``"schaefer"`` (2, the default), ``"fox"`` (1), a number or a prior.
    bmsy_k
        Bmsy/K, in place of ``shape``.
    r
        Intrinsic growth rate, per year. Default ``LogNormal(0.25, log_sd=0.6)``.
    k
        Carrying capacity, in the unit of catch. Default lognormal around 8 times the largest
        catch, with ``log_sd=1``.
    initial_depletion
        B/K at the start, before process error. Default ``LogNormal(0.9, cv=0.25)``.
    process_sd
        Default ``LogNormal(0.07, log_sd=0.5)``. At 0 the stock is run forward with no error.
    catch_cv
        CV of lognormal error in each year's total catch. Default 0.
    limit_depletion
        B/K below which production per unit of biomass falls linearly to zero. Default none.
    depletion_prior, b_bmsy_prior, f_fmsy_prior
        Priors on these ratios by year. They also make a fit with no index possible.

    Examples
    --------
    >>> PellaTomlinson(shape="fox", r=LogNormal(0.2, log_sd=0.5))
    PellaTomlinson(shape='fox', r=LogNormal(0.2, log_sd=0.5))
    """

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
        with pm.Model(coords={"year": data.years, "series": data.series}) as model:
            r, k = add_parameter(own["r"]), add_size(own["k"])
            shape = _add_bmsy_k(own["bmsy_k"]) if "bmsy_k" in own else add_parameter(own["shape"])
            limit = add_parameter(own["limit_depletion"]) if "limit_depletion" in own else None
            first = pt.log(add_parameter(own["initial_depletion"]))
            sd = add_parameter(own["process_sd"])
            removal = add_catch(data, own["catch_cv"]) / k
            curve = (r, shape, limit)
            indices = self._add_indices(data, pt.log(k), own["k"].start)
            peak = production.log_peak(shape, limit)
            f_msy = production.production_rate(peak, *curve)
            status = status_priors.in_graph(self._status(data), data, peak, f_msy, removal)

            if self.process_sd == 0:
                path = _run_forward(first, removal, curve)
            else:
                path = _add_states(first, sd, removal, curve, indices, status)
            for prior in status:
                prior.add_density(path)
            indices.add_likelihood(_seen_by(indices, path, removal, curve))
            pm.Deterministic("biomass", k * pt.exp(path[:-1]), dims="year")
            pm.Deterministic("next_biomass", k * pt.exp(path[-1]))
        return model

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
        if data.timing.values.any():
            end = self.step(draws, data, state, fishing, 0.0).state["biomass"][..., None]
            seen = _part_way(start, end, data.timing.values)
        return self._index_median(draws, data, seen, draws["k"])

    def reference_points(self, draws: Draws, data: Stock) -> Draws:
        r, shape, limit = _curve(draws)
        peak = production.log_peak(shape, limit)
        b_msy, f_msy = draws["k"] * np.exp(peak), production.production_rate(peak, r, shape, limit)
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
        largest = float(data.total_catch.max())
        k = LogNormal(_K_OVER_LARGEST_CATCH * largest, log_sd=1)
        safe_k = _SAFE_K_OVER_LARGEST_CATCH * largest
        shape = _NAMED_SHAPES[self.shape] if isinstance(self.shape, str) else self.shape
        listed = [
            Parameter.given_or("r", self.r, _DEFAULT_R),
            Parameter.given_or(
                "k", self.k, k, typical=safe_k if self.process_sd == 0 else k.median
            ),
            Parameter.given_or("shape", shape, _NAMED_SHAPES["schaefer"])
            if self.bmsy_k is None
            else Parameter.given_or("bmsy_k", self.bmsy_k, 0.45, range=FRACTION),
            Parameter.given_or(
                "initial_depletion", self.initial_depletion, _DEFAULT_INITIAL_DEPLETION
            ),
            Parameter.given_or(
                "process_sd", self.process_sd, _DEFAULT_PROCESS_SD, range=NOT_NEGATIVE
            ),
            Parameter.given_or("catch_cv", self.catch_cv, 0.0, typical=0.1, range=NOT_NEGATIVE),
        ]
        if self.limit_depletion is not None:
            listed.append(
                Parameter.given_or("limit_depletion", self.limit_depletion, 0.2, range=FRACTION)
            )
        return {parameter.name: parameter for parameter in listed}

    def _status_priors(self) -> dict[str, Any]:
        return {ratio: getattr(self, f"{ratio}_prior") for ratio in status_priors.RATIOS}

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


def _add_states(
    first: Array,
    sd: Array,
    removal: Array,
    curve: tuple[Array, ...],
    indices: IndexTerms,
    status: list[StatusPrior],
) -> Array:
    """Return log depletion, through the year after the last catch, as parameters with no loop."""
    evidence = indices.evidence(pt.zeros(removal.shape[0] + 1))
    for prior in status:
        evidence = prior.guide(*evidence)
    raw = pm.Flat("path_raw", shape=removal.shape)
    guide = partial(_rough_dynamics, removal=removal, curve=curve)
    precision, information = (part[:-1] for part in evidence)
    anchor = constant("anchor", 0 if indices.points.series.size else _CATCH_ONLY_ANCHOR)
    path, log_jacobian = guided_path(raw, first, sd, guide, precision, information, anchor)
    for prior in status:
        path = prior.confine(path)
    expected = pt.log(production.next_depletion(path, removal, *curve))
    errors = path - pt.concatenate([first[None], expected[:-1]])
    pm.Potential("process", pt.sum(normal_log_density(errors, sd)) + log_jacobian)
    # Few or no data bear on the last state, so its own error is the natural coordinate.
    return pt.concatenate([path, expected[-1:] + sd * pm.Normal("last_error_raw")])


def _rough_dynamics(state: Array, removal: Array, curve: tuple[Array, ...]) -> tuple[Array, Array]:
    """Return next year's log depletion and its slope, both kept tame far from the posterior.

    They only guide the sampler's coordinates, and have no part in the model.
    """
    r, shape, _ = curve
    harvest = 0.8 - pt.softplus(20 * (0.8 - removal * pt.exp(-state))) / 20
    ratio = 1 + production.production_rate(state, *curve) - harvest
    ratio = 0.1 + pt.softplus(20 * (ratio - 0.1)) / 20
    excess_slope = (harvest - r * pt.exp((shape - 1) * state)) / ratio
    return state + pt.log(ratio), 1 + 1.5 * pt.tanh(excess_slope / 1.5)


def _run_forward(first: Array, removal: Array, curve: tuple[Array, ...]) -> Array:
    later = pytensor.scan(
        lambda taken, state, *own: pt.log(production.next_depletion(state, taken, *own)),
        sequences=[removal],
        outputs_info=[first],
        non_sequences=[part for part in curve if part is not None],
        strict=True,
        return_updates=False,
    )
    return pt.concatenate([first[None], later])


def _seen_by(indices: IndexTerms, path: Array, removal: Array, curve: tuple[Array, ...]) -> Array:
    """Return the log depletion at the time of each fitted point."""
    if not indices.points.timing.any():
        return path[indices.year]
    # The year after the last catch is fished at the last harvest rate.
    removal = pt.concatenate([removal, removal[-1:] * pt.exp(path[-1] - path[-2])])
    end = production.next_depletion(path, removal, *curve)
    timing = constant("index_timing", indices.points.timing)
    return pt.log(_part_way(pt.exp(path)[indices.year], end[indices.year], timing))


def _add_bmsy_k(parameter: Parameter) -> Array:
    """Return m. It has no closed form in Bmsy/K, so m is sampled and the prior carried over."""
    low, high, start = map(production.shape_from_bmsy_k, (*parameter.limits, parameter.start))
    if isinstance(parameter.value, Prior):
        shape, log_slope = to_interval("shape", pm.Flat("shape_raw"), low, high, start)
    else:
        shape = constant("shape", start)
    bmsy_k = pm.Deterministic("bmsy_k", pt.exp(production.log_peak(shape)))
    if isinstance(parameter.value, Prior):
        log_slope += pt.log(pt.grad(bmsy_k, shape))
        pm.Potential("bmsy_k_prior", prior_kernel("bmsy_k", parameter.value, bmsy_k) + log_slope)
    return pm.Deterministic("shape", shape)
