"""The state-space Pella–Tomlinson production model."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from bayesfish.data import Stock
from bayesfish.errors import InputError
from bayesfish.models.biomass_settings import BIOMASS_DIMS
from bayesfish.models.production import step
from bayesfish.models.production.catch_only import range_cautions
from bayesfish.models.production.fitted_catch import PERIOD
from bayesfish.models.production.reference_points import at_peak, drift_cautions, yield_curve
from bayesfish.models.production.settings import ProductionSettings
from bayesfish.models.production.step import AUTOCORRELATION
from bayesfish.models.production.step_continuous import F_SHARE, Steps
from bayesfish.models.protocol import Fishing, State, Step, at_year
from bayesfish.models.protocol.observations import Observations
from bayesfish.models.protocol.years import STATE_YEAR
from bayesfish.models.varying.by_year import in_year, level_of, named, whole
from bayesfish.processes import production
from bayesfish.processes.arrays import Array, Draws
from bayesfish.processes.error_laws import draw_errors
from bayesfish.processes.observed_catch import UNREPORTED, catch_taken

if TYPE_CHECKING:
    import pymc as pm

DEVIATION = "process_deviation"


class PellaTomlinson(ProductionSettings):
    """State-space surplus production (Pella and Tomlinson 1969; Meyer and Millar 1999).

    ::

        B[t+1] = (B[t] + r/(m−1)·B[t]·(1 − (B[t]/K)^(m−1)) − C[t])·exp(ε[t])
        B[1]   = K·initial_depletion·exp(ε[0]),   ε ~ Normal(0, process_sd²)

    Each parameter takes a prior, or a number that fixes it. r and K may vary in time, as in
    ``r=RandomWalk(prior)``. The settings of `IndexedModel` (indices), `AnnualModel` (the start and
    the reference points) and `BiomassModel` (errors and effort) apply too. `continuous` gives the
    form with F as a state.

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
    process_autocorrelation
        The correlation of one year's ε with the next, such as ``Beta(3, 4)``. Default none.
    natural_mortality
        M, per year. It serves only to fit an index of total mortality.
    limit_depletion
        B/K below which production per unit of biomass falls linearly to zero. Default none.
    depletion_prior, b_bmsy_prior, f_fmsy_prior
        Priors on these ratios by year. In a fit with no index, each ratio comes out as stated.

    Examples
    --------
    >>> from bayesfish import LogNormal
    >>> PellaTomlinson(shape="fox", r=LogNormal(0.2, log_sd=0.5))
    PellaTomlinson(shape='fox', r=LogNormal(0.2, log_sd=0.5))
    """

    dims: ClassVar[Mapping[str, tuple[str, ...]]] = BIOMASS_DIMS | {
        "log_depletion": (STATE_YEAR,),
        DEVIATION: ("year",),
        F_SHARE: ("year", PERIOD),
    }
    implied: ClassVar[tuple[str, ...]] = (
        *ProductionSettings.implied,
        *("log_depletion", "log_f", DEVIATION),
    )

    @classmethod
    def continuous(cls, **changes: Any) -> Self:
        """Return the model with F as a state and catch as an observation (Pedersen and Berg 2017).

        With g(B) the production per unit of biomass, and W a Brownian motion::

            d log B  = (g(B) − F[y] − process_sd²/2)·dt + process_sd·dW
            log F[y] ~ Normal(log F[y−1], f_walk_sd²)
            log C[y] ~ Normal(log ∫ F[y]·B·dt, catch_sd²)

        Its ``f`` is an instantaneous rate, and a year's catch may be missing.

        Parameters
        ----------
        f_walk_sd
            The SD of a year's change in log F. Default ``LogNormal(0.2, log_sd=0.5)``.
        catch_sd
            The log-scale error of each catch, which is added in quadrature to the data's own.
            Default ``LogNormal(0.1, log_sd=0.5)``.
        initial_f
            A `LogNormal` for the first F. Default ``LogNormal(0.1, log_sd=3)``.
        steps_per_year
            The steps over which the catch is summed by Simpson's rule; growth itself is solved
            exactly. It is raised to give each period of the catch an even number, by default two.
        catch_by_period
            By default a catch that was given by quarter or by month is fitted so. F then walks from
            period to period, around a seasonal pattern. False fits each year's total.
        **changes
            Any other setting of the model.

        Examples
        --------
        >>> PellaTomlinson.continuous(shape="fox")
        PellaTomlinson(f_walk_sd=True, shape='fox')
        """
        return cls(**{"f_walk_sd": True, **changes})

    def build(self, data: Stock) -> "pm.Model":
        from bayesfish.models.production import program, program_continuous

        return (program_continuous if self.is_continuous else program).build(self, data)

    def coords(self, data: Stock) -> Mapping[str, Any]:
        return {**super().coords(data), PERIOD: 1 + np.arange(self.catches(data).periods)}

    def derive(self, draws: Draws, data: Stock) -> Draws:
        k = whole(draws, "k") if "next_k" in draws else draws["k"][:, None]
        path = np.log(whole(draws, "biomass") / k)
        if self.is_continuous:
            errors, f = Steps.past(self.steps(data), draws)[0], draws["f"]
        else:
            errors, f = step.past_errors(draws, data), catch_taken(draws, data) / draws["biomass"]
        errors = np.column_stack([path[:, 0] - np.log(draws["initial_depletion"]), errors])
        errors = np.zeros_like(errors) if self.process_sd == 0 else errors
        derived = {"process_error": errors[:, 1:], "initial_error": errors[:, 0], "f": f}
        if AUTOCORRELATION in draws:
            new = errors[:, 1:] - draws[AUTOCORRELATION][:, None] * errors[:, :-1]
            derived |= {"process_error": new, **named(DEVIATION, errors)}
        derived["log_depletion"] = path
        return {**derived, **self._finish_indices({**draws, **derived}, data)}

    def state(self, draws: Draws, data: Stock, year: int) -> State:
        """Return ``biomass``, and if the errors are autocorrelated the one that led to it."""
        names = ["biomass", *[DEVIATION] * (AUTOCORRELATION in draws)]
        return {name: at_year(draws, name, data, year) for name in names}

    def step(
        self, draws: Draws, data: Stock, state: State, fishing: Fishing, process_error: Array
    ) -> Step:
        draws, kept = in_year(draws, data, fishing.year), {}
        if AUTOCORRELATION in draws:
            process_error = draws[AUTOCORRELATION] * state[DEVIATION] + process_error
            kept[DEVIATION] = process_error
        form: Any = self._steps(draws, data, fishing) if self.is_continuous else step
        outcome = form.advance(draws, state, fishing, process_error)
        return replace(outcome, state={**outcome.state, **kept})

    def _steps(self, draws: Draws, data: Stock, fishing: Fishing) -> Steps:
        return Steps.of(self.steps(data), draws, fishing.year - data.years[0])

    def predict_index(
        self, draws: Draws, data: Stock, state: State, fishing: Fishing
    ) -> NDArray[np.float64]:
        draws, seen = in_year(draws, data, fishing.year), state["biomass"][..., None]
        if (timing := data.timing_in(fishing.year)).any():
            form: Any = self._steps(draws, data, fishing) if self.is_continuous else step
            seen = form.seen(draws, state, fishing, timing)
        return self._index_median(draws, data, seen, level_of(draws, "k"))

    def other_observations(self, draws: Draws, data: Stock) -> list[Observations]:
        found = super().other_observations(draws, data)
        if not self.is_continuous:
            return found
        catches, taken = self.catches(data), Steps.past(self.steps(data), draws)[1]
        if UNREPORTED in draws:
            taken = taken * np.exp(-draws[UNREPORTED])[..., None]
        sd = np.hypot(self.stated_catch_sd(data)[catches.year], draws["catch_sd"][:, None])
        return [catches.observations(data, taken, sd), *found]

    def _as_data(self, part: Observations, values: Array, data: Stock) -> Mapping[str, Any]:
        if part.component == "catch":
            return self.catches(data).as_data(data, values)
        return super()._as_data(part, values, data)

    def _reference_points(self, draws: Draws, data: Stock, plain: Draws | None) -> Draws:
        return at_peak(draws, with_error=plain is not None)

    def equilibrium_yield(self, draws: Draws, data: Stock) -> tuple[Array, Array]:
        return yield_curve(self.in_reference_period(draws, data))

    def draw_start(self, data: Stock, rng: np.random.Generator) -> tuple[Draws, State]:
        if self.status_parameters(data):
            raise InputError("Priors on status cannot be drawn from. Simulate from a fit instead.")
        draws = self._draw_parameters(data, rng)
        if "bmsy_k" in draws:
            draws["shape"] = np.array([production.shape_from_bmsy_k(draws["bmsy_k"][0])])
        error = draws["initial_error"] = draw_errors(
            rng, 1, draws["process_sd"], draws.get("process_df")
        )
        draws = dict(self._draw_rest(draws, data, rng))
        if self.is_continuous and self.catches(data).periods > 1:
            draws[F_SHARE] = self._draw_f(draws, data, rng)[F_SHARE]
        k = in_year(draws, data, data.years[0])["k"]
        state = {"biomass": k * draws["initial_depletion"] * np.exp(error)}
        return draws, state | ({DEVIATION: error} if AUTOCORRELATION in draws else {})

    def draw_fished_start(self, data: Stock, rng: np.random.Generator) -> tuple[Draws, State]:
        if not self.is_continuous:
            return super().draw_fished_start(data, rng)
        draws, state = self.draw_start(data, rng)
        return {**draws, **self._draw_f(draws, data, rng)}, state

    def floor_active(self, draws: Draws, data: Stock) -> NDArray[np.bool_] | None:
        if self.is_continuous:
            return None
        return (step.expected_depletion(draws, data) < production.DEPLETION_FLOOR).T

    def cautions_of_draws(self, draws: Draws, data: Stock) -> list[str]:
        notes = super().cautions_of_draws(draws, data) + range_cautions(self, draws, data)
        if self.is_continuous and self.reference == "mean":
            notes += drift_cautions(self.in_reference_period(draws, data))
        return notes
