"""The Deriso–Schnute delay-difference model."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
import pymc as pm
from numpy.typing import NDArray
from pydantic import BeforeValidator, model_validator

from bayesfish.arguments import whole_number
from bayesfish.data import Stock
from bayesfish.errors import InputError
from bayesfish.models.delay import growth_settings, program
from bayesfish.models.delay.biology import Biology
from bayesfish.models.delay.mean_weights import CountedModel
from bayesfish.models.protocol.curves import StockRecruit
from bayesfish.models.protocol.model import Fishing, Recruits, State, Step, at_year
from bayesfish.priors.parameters import (
    NOT_NEGATIVE,
    POSITIVE,
    NotNegative,
    Parameter,
    Positive,
    Range,
)
from bayesfish.processes import recruitment, recruitment_variation
from bayesfish.processes.arrays import Array, Draws
from bayesfish.processes.growth import grown
from bayesfish.processes.mortality import LARGEST_SHARE
from bayesfish.processes.observed_catch import catch_taken, cv_parameters
from bayesfish.processes.recruitment import FEWEST_SPAWNERS

_LONGEST_LAG = 100

type _Lag = Annotated[int, BeforeValidator(lambda lag: whole_number("it", lag, 1, _LONGEST_LAG))]


class DelayDifference(CountedModel):
    """Delay-difference model with recruitment error (Deriso 1980; Schnute 1985).

    ::

        s[t]   = (1 − C[t]/B[t])·exp(−M)
        N[t+1] = s[t]·N[t] + R[t+1]
        B[t+1] = s[t]·(α·N[t] + ρ·B[t]) + w[k]·R[t+1]
        R[t]   = 4h·R0·S/(B0·(1−h) + (5h−1)·S)·exp(η),   S = B[t−lag] − C[t−lag]

    Each parameter takes a prior, or a number that fixes it. Weights may be in any one unit, and
    numbers are in the unit of catch over that unit: thousands of fish for tonnes and kg. The
    settings of `IndexedModel` (indices), `AnnualModel` (the start and the reference points) and
    `CountedModel` (mean weights) apply too.

    Parameters
    ----------
    natural_mortality
        M, per year.
    growth_slope
        ρ in w[a+1] = α + ρ·w[a], from 0 to 1.
    recruit_weight
        w[k], the weight at which a fish enters the fishery and starts to spawn.
    prerecruit_weight, growth_intercept
        Either w[k−1] or α = w[k] − ρ·w[k−1]. With neither, w[k−1] is 0.
    steepness
        h, above 0.2 and up to 1. Default ``Beta(4, 2, low=0.2, high=1)``.
    recruitment_lag
        Years from spawning to recruitment. Default 1.
    b0, r0
        Either the unfished biomass or the unfished recruitment. By default B0 has the prior of
        `AnnualModel`.
    initial_depletion
        B/B0 in the first year; 1 is unfished. The default is that of `AnnualModel`.
    recruitment_sd
        The SD of η. Default ``LogNormal(0.4, log_sd=0.5)``. At 0 there is no error.
    future_recruitment_sd
        A number: the SD of η after the data. By default it is ``recruitment_sd`` if that is
        estimated, and otherwise the SD of each draw's past deviations.
    bias_correct
        True makes the curve the mean recruitment, and not the median, by taking
        half of ``recruitment_sd`` squared from η.
    mortality
        ``"harvest_rate"``, as above, or ``"baranov"``: s = exp(−M − F) and S = B.
    catch_cv
        CV of lognormal error in each year's total catch. By default the errors are those of
        `Stock.catch_se`, and a catch that has none is exact.

    Examples
    --------
    >>> DelayDifference(natural_mortality=0.4, growth_slope=0.7, recruit_weight=2, steepness=0.8)
    DelayDifference(natural_mortality=0.4, growth_slope=0.7, recruit_weight=2.0, steepness=0.8)
    """

    dims: ClassVar[Mapping[str, tuple[str, ...]]] = {
        "numbers": ("year",),
        "recruitment_deviation": ("year",),
        "spawners": ("year", "cohort"),
        "next_spawners": ("cohort",),
    }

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

    @classmethod
    def from_von_bertalanffy(cls, **settings: Any) -> Self:
        """Return the model for fish that weigh W∞·(1 − exp(−κ·(age − t0))).

        Then ρ = exp(−κ) and α = W∞·(1 − ρ), exactly.

        Parameters
        ----------
        asymptotic_weight, growth_rate
            W∞, and κ per year.
        recruitment_age, t0
            In years. They give ``recruit_weight``, and the age is the default
            ``recruitment_lag``. Give ``recruit_weight`` itself if you have neither.
        **settings
            The model's other arguments.

        Examples
        --------
        >>> model = DelayDifference.from_von_bertalanffy(
        ...     asymptotic_weight=7, growth_rate=0.3, recruitment_age=2, natural_mortality=0.4
        ... )
        >>> round(model.growth_slope, 3), round(model.recruit_weight, 3)
        (0.741, 3.158)
        """
        return cls(**growth_settings.WeightCurve.translate(settings, cls.model_fields))

    @classmethod
    def from_length_growth(cls, **settings: Any) -> Self:
        """Return the model for fish of length L∞·(1 − exp(−κ·(age − t0))) and weight a·length^b.

        Such weights do not follow a Ford–Walford line exactly, so α and ρ are those of the
        least-squares line through the weights at the ages ``min_age`` to ``max_age``.

        Parameters
        ----------
        asymptotic_length, growth_rate, t0
            L∞, κ per year, and t0 in years (default 0).
        length_weight_a, length_weight_b
            a and b, for lengths in the unit of L∞. The unit of a decides that of weight.
        recruitment_age
            Gives ``recruit_weight``, and is the default ``recruitment_lag`` and ``min_age``.
        min_age, max_age
            ``max_age`` is the oldest age that is common in an unfished stock.
        **settings
            The model's other arguments.

        Examples
        --------
        >>> model = DelayDifference.from_length_growth(
        ...     asymptotic_length=80, growth_rate=0.3, length_weight_a=1e-5, length_weight_b=3,
        ...     recruitment_age=3, max_age=15, natural_mortality=0.3,
        ... )
        >>> round(model.recruit_weight, 2), model.recruitment_lag
        (1.07, 3)
        """
        return cls(**growth_settings.LengthCurve.translate(settings, cls.model_fields))

    def build(self, data: Stock) -> pm.Model:
        self._check_weights(data)
        listed = [*self._own_parameters(data).values(), *cv_parameters(self.catch_cv, data)]
        own = {p.name: p for p in (*listed, *self._mean_weight_parameters(data))}
        indices = self._fitted_indices(data, self._typical_b0(data))
        options = self.recruitment_lag, self.mortality == "baranov", self.bias_correct
        return program.build(own, options, indices, self._mean_weights(data), data)

    def derive(self, draws: Draws, data: Stock) -> Draws:
        share = catch_taken(draws, data) / draws["biomass"]
        derived = {"f": self._biology(draws).f_for(share.T).T, **self._implied(draws)}
        derived["recruitment_deviation"] = np.pad(draws["process_error"][:, :-1], [(0, 0), (1, 0)])
        derived |= recruitment_variation.own_future_sd(self, draws["process_error"][:, :-1])
        return {**derived, **self._finish_indices({**draws, **derived}, data)}

    def draw_start(self, data: Stock, rng: np.random.Generator) -> tuple[Draws, State]:
        own = self._own_parameters(data).values()
        listed = [*own, *cv_parameters(self.catch_cv, data), *self._mean_weight_parameters(data)]
        draws = {parameter.name: parameter.draw(rng) for parameter in listed}
        draws |= self._implied(draws)
        if draws["growth_intercept"] < 0:
            raise InputError(
                "The priors gave a prerecruit_weight so far above recruit_weight that fish would "
                "tend to a negative weight. Narrow these priors, or give growth_intercept."
            )
        state = self._biology(draws).start(draws["b0"] * draws["initial_depletion"])
        state["spawners"] = np.full((1, self.recruitment_lag - 1), state["biomass"])
        return {**draws, **self._draw_indices(data, rng)}, state

    def state(self, draws: Draws, data: Stock, year: int) -> State:
        """Return ``biomass``, ``numbers``, the year's ``recruitment`` and ``spawners``.

        The last are those whose young have yet to recruit: draw × (lag − 1), oldest first.
        """
        biology, at = self._biology(draws), year - data.years[0]
        state = {name: at_year(draws, name, data, year) for name in ("biomass", "numbers")}
        if year <= data.years[-1]:
            state["recruitment"] = draws["recruitment"][:, at]
        else:
            survivors = biology.survival(draws["f"][:, -1]) * draws["numbers"][:, -1]
            state["recruitment"] = state["numbers"] - survivors
        earlier = at + np.arange(1 - self.recruitment_lag, 0)
        biomass, f = (draws[name][:, np.maximum(earlier, 0)] for name in ("biomass", "f"))
        return state | {"spawners": np.where(earlier < 0, biomass, biology.spawners(biomass, f))}

    def step(
        self, draws: Draws, data: Stock, state: State, fishing: Fishing, process_error: Array
    ) -> Step:
        from_curve = partial(self._recruits, draws, process_error)
        return self.step_with_recruits(draws, data, state, fishing, from_curve)

    def _recruits(self, draws: Draws, process_error: Array, spawners: Array) -> Array:
        biology, parents = self._biology(draws), np.maximum(spawners / draws["b0"], FEWEST_SPAWNERS)
        bias = recruitment.log_bias(draws["recruitment_sd"], self.bias_correct)
        curve = draws["b0"] * recruitment.beverton_holt(parents, biology.steepness)
        return curve / biology.b0_per_recruit * np.exp(process_error - bias)

    def step_with_recruits(
        self, draws: Draws, data: Stock, state: State, fishing: Fishing, recruits: Recruits
    ) -> Step:
        biology, biomass, numbers = self._biology(draws), state["biomass"], state["numbers"]
        catch, f = biology.harvest(biomass, fishing)
        # The fishing may have more axes than the state, such as one for scenarios.
        earlier = np.moveaxis(state["spawners"], -1, 0)
        waiting = np.stack(np.broadcast_arrays(*earlier, biology.spawners(biomass, f)), axis=-1)
        young, survival = recruits(waiting[..., 0]), biology.survival(f)
        older = grown(biomass, numbers, biology.growth_intercept, biology.growth_slope)
        following = {
            "biomass": survival * older + biology.recruit_weight * young,
            "numbers": survival * numbers + young,
            "recruitment": young,
            "spawners": waiting[..., 1:],
        }
        return Step(following, catch, f)

    def stock_recruit(self, draws: Draws, data: Stock) -> StockRecruit:
        spawners = self._biology(draws).spawners(draws["biomass"], draws["f"])
        history = data.years, spawners, draws["recruitment"]
        curve = partial(self._recruits, draws, 0.0)
        return StockRecruit.lagged(*history, self.recruitment_lag, curve)

    def predict_index(
        self, draws: Draws, data: Stock, state: State, fishing: Fishing
    ) -> NDArray[np.float64]:
        biology, timing = self._biology(draws), data.timing_in(fishing.year)[:, None]
        alive = biology.survival(biology.harvest(state["biomass"], fishing)[1]) ** timing
        biomass = alive * biology.part_way(state["biomass"], state["numbers"], timing)
        numbers = alive * state["numbers"]
        seen = self._seen(data, biomass.T, numbers.T, biology.unfished_weight[:, None])
        return self._index_median(draws, data, seen, draws["b0"])

    def draw_process_error(
        self, draws: Draws, data: Stock, rng: np.random.Generator, years: int
    ) -> NDArray[np.float64]:
        sd = recruitment_variation.future_sd(draws)
        return sd * rng.standard_normal((years, len(sd)))

    def _reference_points(self, draws: Draws, data: Stock, plain: Draws | None) -> Draws:
        biology, b0 = self._biology(draws), draws["b0"]
        if plain is not None:
            f, lag = plain["f_msy"], self.recruitment_lag
            life = biology.cohort_biomass(f), lag, biology.spawning_ratio(f)
            over_curve = recruitment_variation.mean_over_curve(draws, self.bias_correct, *life)
            biology = replace(biology, over_curve=over_curve)
        f_msy = biology.f_msy()
        if plain is not None:
            # That multiple holds near the plain Fmsy, and would flatter a stock fished far harder.
            f_msy = np.where(np.isclose(f_msy, biology.largest_f), plain["f_msy"], f_msy)
        depletion, catch = biology.equilibrium(f_msy)
        return {"msy": b0 * catch, "b_msy": b0 * depletion, "f_msy": f_msy, "b0": b0}

    def equilibrium_yield(self, draws: Draws, data: Stock) -> tuple[Array, Array]:
        depletion, catch = self._biology(draws).yield_curve()
        return depletion, draws["b0"] * catch

    def floor_active(self, draws: Draws, data: Stock) -> NDArray[np.bool_]:
        return catch_taken(draws, data) > LARGEST_SHARE * draws["biomass"]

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

    def unsolved(self, draws: Draws, data: Stock) -> Mapping[str, NDArray[np.bool_]]:
        return {"Fmsy": np.isclose(draws["f_msy"], self._biology(draws).largest_f)}

    @property
    def f_definition(self) -> str:
        return "instantaneous rate" if self.mortality == "baranov" else "harvest rate"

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

    def _biology(self, values: Mapping[str, Array]) -> Biology:
        slope, weight = values["growth_slope"], values["recruit_weight"]
        if self.growth_intercept is None:
            intercept = weight - slope * values["prerecruit_weight"]
        else:
            intercept = values["growth_intercept"]
        mortality, steepness = values["natural_mortality"], values["steepness"]
        return Biology(mortality, slope, intercept, weight, steepness, self.mortality == "baranov")

    def _implied(self, draws: Draws) -> Draws:
        """Return α, and whichever of B0 and R0 follows from the other."""
        biology = self._biology(draws)
        implied = {"growth_intercept": biology.growth_intercept}
        if self.r0 is None:
            return implied | {"r0": draws["b0"] / biology.b0_per_recruit}
        return implied | {"b0": draws["r0"] * biology.b0_per_recruit}

    def _typical_biology(self) -> Biology:
        return self._biology({name: p.start for name, p in self._life_history().items()})

    def _typical_weight(self, data: Stock) -> float:
        return float(self._typical_biology().unfished_weight)

    def _typical_b0(self, data: Stock) -> float:
        own = self._own_parameters(data)
        if "b0" in own:
            return own["b0"].start
        return float(own["r0"].start * self._typical_biology().b0_per_recruit)
