"""The state-space Pella–Tomlinson production model."""

from collections.abc import Mapping
from typing import ClassVar

import numpy as np
import pymc as pm
from numpy.typing import NDArray

from bayesfish.data import Stock
from bayesfish.errors import InputError
from bayesfish.models.index_settings import INDEX_DIMS
from bayesfish.models.production import program
from bayesfish.models.production.reference_points import at_peak, yield_curve
from bayesfish.models.production.settings import ProductionSettings
from bayesfish.models.production.step import advance, expected_depletion
from bayesfish.models.program_parts.paths import STATE_YEAR
from bayesfish.models.protocol import Fishing, State, Step
from bayesfish.processes import production
from bayesfish.processes.arrays import Array, Draws
from bayesfish.processes.observed_catch import catch_taken
from bayesfish.processes.observed_indices import part_way


class PellaTomlinson(ProductionSettings):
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
    >>> from bayesfish import LogNormal
    >>> PellaTomlinson(shape="fox", r=LogNormal(0.2, log_sd=0.5))
    PellaTomlinson(shape='fox', r=LogNormal(0.2, log_sd=0.5))
    """

    dims: ClassVar[Mapping[str, tuple[str, ...]]] = INDEX_DIMS | {"log_depletion": (STATE_YEAR,)}
    implied: ClassVar[tuple[str, ...]] = (*ProductionSettings.implied, "log_depletion")

    def build(self, data: Stock) -> pm.Model:
        return program.build(self, data)

    def derive(self, draws: Draws, data: Stock) -> Draws:
        biomass = np.vstack([draws["biomass"].T, draws["next_biomass"]])
        log_depletion = np.log(biomass / draws["k"])
        expected = draws["k"] * expected_depletion(draws, data)
        errors = {
            "process_error": np.log(biomass[1:] / expected).T,
            "initial_error": log_depletion[0] - np.log(draws["initial_depletion"]),
        }
        if self.process_sd == 0:
            errors = {name: np.zeros_like(error) for name, error in errors.items()}
        derived = errors | {"f": catch_taken(draws, data) / draws["biomass"]}
        derived["log_depletion"] = log_depletion.T
        return {**derived, **self._finish_indices({**draws, **derived}, data)}

    def step(
        self, draws: Draws, data: Stock, state: State, fishing: Fishing, process_error: Array
    ) -> Step:
        return advance(draws, state, fishing, process_error)

    def predict_index(
        self, draws: Draws, data: Stock, state: State, fishing: Fishing
    ) -> NDArray[np.float64]:
        start = seen = state["biomass"][..., None]
        if (timing := data.timing_in(fishing.year)).any():
            end = self.step(draws, data, state, fishing, 0.0).state["biomass"][..., None]
            seen = part_way(start, end, timing)
        return self._index_median(draws, data, seen, draws["k"])

    def _reference_points(self, draws: Draws, data: Stock, plain: Draws | None) -> Draws:
        return at_peak(draws, with_error=plain is not None)

    def equilibrium_yield(self, draws: Draws, data: Stock) -> tuple[Array, Array]:
        return yield_curve(draws)

    def draw_start(self, data: Stock, rng: np.random.Generator) -> tuple[Draws, State]:
        if self.status_parameters(data):
            raise InputError("Priors on status cannot be drawn from. Simulate from a fit instead.")
        draws = {name: p.draw(rng) for name, p in self.own_parameters(data).items()}
        if "bmsy_k" in draws:
            draws["shape"] = np.array([production.shape_from_bmsy_k(draws["bmsy_k"][0])])
        error = draws["process_sd"] * rng.standard_normal()
        biomass = draws["k"] * draws["initial_depletion"] * np.exp(error)
        draws |= {"initial_error": error, **self._draw_indices(data, rng)}
        return draws, {"biomass": biomass}

    def floor_active(self, draws: Draws, data: Stock) -> NDArray[np.bool_]:
        return (expected_depletion(draws, data) < production.DEPLETION_FLOOR).T
