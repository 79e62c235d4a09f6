"""The Deriso–Schnute delay-difference model."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from bayesfish.data import Stock
from bayesfish.errors import InputError
from bayesfish.models.biomass_settings import BIOMASS_DIMS
from bayesfish.models.delay import growth_settings
from bayesfish.models.delay.reference_points import Equilibrium
from bayesfish.models.delay.settings import RECRUITS, DelaySettings
from bayesfish.models.delay.step import AUTOCORRELATION, DEVIATION, advance, from_curve, state_in
from bayesfish.models.protocol import Fishing, Recruits, State, Step
from bayesfish.models.protocol.curves import StockRecruit
from bayesfish.models.varying.by_year import in_year, level_of, named
from bayesfish.processes import recruitment, recruitment_variation
from bayesfish.processes.arrays import Array, Draws
from bayesfish.processes.error_laws import draw_errors, new_sd
from bayesfish.processes.mortality import LARGEST_SHARE
from bayesfish.processes.observed_catch import catch_taken

if TYPE_CHECKING:
    import pymc as pm


class DelayDifference(DelaySettings):
    """Delay-difference model with recruitment error (Deriso 1980; Schnute 1985).

    ::

        s[t]   = (1 − C[t]/B[t])·exp(−M)
        N[t+1] = s[t]·N[t] + R[t+1]
        B[t+1] = s[t]·(α·N[t] + ρ·B[t]) + w[k]·R[t+1]
        R[t]   = 4h·R0·S/(B0·(1−h) + (5h−1)·S)·exp(η),   S = B[t−lag] − C[t−lag]

    Each parameter takes a prior, or a number that fixes it. Weights may be in any one unit, and
    numbers are in the unit of catch over that unit: thousands of fish for tonnes and kg. M and
    R0 may vary in time. The settings of `IndexedModel` (indices), `AnnualModel` (the start and the
    reference points), `BiomassModel` (errors and effort) and `CountedModel` (mean weights) apply
    too.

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
    recruitment_curve
        ``"beverton_holt"``, as above, ``"ricker"``, ``"hockey_stick"`` or a `RecruitmentCurve`.
    steepness
        h, above 0.2, and for Beverton–Holt at most 1. Default ``Beta(4, 2, low=0.2, high=1)``.
    recruitment_lag
        Years from spawning to recruitment. Default 1.
    b0, r0
        Either the unfished biomass or the unfished recruitment. By default B0 has the prior of
        `AnnualModel`. If R0 varies, each year's recruits are the curve's times R0 over its level.
    initial_depletion
        B/B0 in the first year; 1 is unfished. The default is that of `AnnualModel`.
    recruitment_sd
        The SD of η. Default ``LogNormal(0.4, log_sd=0.5)``. At 0 there is no error.
    recruitment_autocorrelation
        The correlation of one year's η with the next, such as ``Normal(0, 0.5)``. Default none.
    future_recruitment_sd
        A number: the SD of η after the data. By default it is ``recruitment_sd`` if that is
        estimated, and otherwise the SD of each draw's past deviations.
    bias_correct
        True makes the curve the mean recruitment, and not the median, by taking
        half of ``recruitment_sd`` squared from η.
    mortality
        ``"harvest_rate"``, as above, or ``"baranov"``: s = exp(−M − F) and S = B.
    future_biology
        M after the data, as ``{"natural_mortality": 0.3}``. The reference points do not follow it.

    Examples
    --------
    >>> DelayDifference(natural_mortality=0.4, growth_slope=0.7, recruit_weight=2, steepness=0.8)
    DelayDifference(natural_mortality=0.4, growth_slope=0.7, recruit_weight=2.0, steepness=0.8)
    """

    dims: ClassVar[Mapping[str, tuple[str, ...]]] = BIOMASS_DIMS | {
        "numbers": ("year",),
        RECRUITS: ("year",),
        "recruitment_deviation": ("year",),
        "spawners": ("year", "cohort"),
        "next_spawners": ("cohort",),
    }

    implied: ClassVar[tuple[str, ...]] = (*DelaySettings.implied, RECRUITS)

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

    def build(self, data: Stock) -> "pm.Model":
        from bayesfish.models.delay import program

        return program.build(self, data)

    def derive(self, draws: Draws, data: Stock) -> Draws:
        share = catch_taken(draws, data) / draws["biomass"]
        by_year = self.biology({**draws, "natural_mortality": draws["natural_mortality"].T})
        derived = {"f": by_year.f_for(share.T).T, **self._implied(draws)}
        if "numbers" not in draws:
            derived["numbers"] = self._numbers({**draws, **derived}, data)
        deviations = np.pad(draws["process_error"], [(0, 0), (1, 0)])
        derived[DEVIATION] = deviations[:, :-1]
        if AUTOCORRELATION in draws:
            new = deviations[:, 1:] - draws[AUTOCORRELATION][:, None] * deviations[:, :-1]
            derived |= {"process_error": new, **named(DEVIATION, deviations)}
        last = self.state({**draws, **derived}, data, int(data.years[-1]) + 1)["recruitment"]
        # Rounding can leave nothing of a tiny year class.
        recruits = np.column_stack([draws["recruitment"][:, 1:], np.maximum(last, 1e-300)])
        derived[RECRUITS] = np.log(recruits)
        derived |= recruitment_variation.own_future_sd(self, draws["process_error"][:, :-1])
        return {**derived, **self._finish_indices({**draws, **derived}, data)}

    def _numbers(self, draws: Draws, data: Stock) -> NDArray[np.float64]:
        biomass, f, recruits = (draws[name].T for name in ("biomass", "f", "recruitment"))
        numbers = [self.biology(draws).start(biomass[0])["numbers"]]
        for year, *rest in zip(data.years.tolist(), biomass, f, recruits[1:], strict=False):
            life = self.biology(in_year(draws, data, year))
            numbers.append(life.next_stock(rest[0], numbers[-1], *rest[1:])[1])
        return np.column_stack(numbers)

    def draw_start(self, data: Stock, rng: np.random.Generator) -> tuple[Draws, State]:
        draws = self._draw_parameters(data, rng)
        draws |= self._implied(draws)
        if draws["growth_intercept"] < 0:
            raise InputError(
                "The priors gave a prerecruit_weight so far above recruit_weight that fish would "
                "tend to a negative weight. Narrow these priors, or give growth_intercept."
            )
        state = self.biology(draws).start(draws[self.b0_name] * draws["initial_depletion"])
        state["spawners"] = np.full((1, self.recruitment_lag - 1), state["biomass"])
        if AUTOCORRELATION in draws:
            state[DEVIATION] = np.zeros(1)
        return self._draw_rest(draws, data, rng), state

    def state(self, draws: Draws, data: Stock, year: int) -> State:
        """Return ``biomass``, ``numbers``, the year's ``recruitment`` and ``spawners``.

        The last are those whose young have yet to recruit: draw × (lag − 1), oldest first.
        """
        last = self.biology(in_year(draws, data, data.years[-1]))
        return state_in(last, self.recruitment_lag, draws, data, year)

    def step(
        self, draws: Draws, data: Stock, state: State, fishing: Fishing, process_error: Array
    ) -> Step:
        if AUTOCORRELATION in draws:
            process_error = draws[AUTOCORRELATION] * state[DEVIATION] + process_error
            state = {**state, DEVIATION: process_error}
        recruits = self._curve(in_year(draws, data, fishing.year + 1), process_error)
        return self.step_with_recruits(draws, data, state, fishing, recruits)

    def _curve(self, draws: Draws, process_error: Array) -> Recruits:
        bias = recruitment.log_bias(draws["recruitment_sd"], self.bias_correct)
        shift = np.log(recruitment_variation.recruitment_shift(draws))
        return partial(from_curve, self.biology(draws), draws, process_error - bias + shift)

    def step_with_recruits(
        self, draws: Draws, data: Stock, state: State, fishing: Fishing, recruits: Recruits
    ) -> Step:
        step = advance(self._life_in(draws, data, fishing.year), state, fishing, recruits)
        return replace(step, state={**state, **step.state}) if DEVIATION in state else step

    def _life_in(self, draws: Draws, data: Stock, year: int) -> Equilibrium:
        life = self.biology(in_year(draws, data, year))
        return (
            replace(life, **self.future_biology)
            if self.future_biology and year > data.years[-1]
            else life
        )

    def stock_recruit(self, draws: Draws, data: Stock) -> StockRecruit:
        spawners = self.biology(draws).spawners(draws["biomass"], draws["f"])
        history = data.years, spawners, draws["recruitment"]
        curve: Any = self._curve(self.in_reference_period(draws, data), 0.0)
        return StockRecruit.lagged(*history, self.recruitment_lag, curve)

    def predict_index(
        self, draws: Draws, data: Stock, state: State, fishing: Fishing
    ) -> NDArray[np.float64]:
        draws = in_year(draws, data, fishing.year)
        biology, timing = self.biology(draws), data.timing_in(fishing.year)[:, None]
        alive = biology.survival(biology.harvest(state["biomass"], fishing)[1]) ** timing
        biomass = alive * biology.part_way(state["biomass"], state["numbers"], timing)
        numbers = alive * state["numbers"]
        seen = self._seen(data, biomass.T, numbers.T, biology.unfished_weight[:, None])
        return self._index_median(draws, data, seen, level_of(draws, "b0"))

    def draw_process_error(
        self, draws: Draws, data: Stock, rng: np.random.Generator, years: int
    ) -> NDArray[np.float64]:
        sd = recruitment_variation.future_sd(draws)
        return draw_errors(rng, (years, len(sd)), new_sd(draws, sd), draws.get("process_df"))

    def _equilibrium(self, draws: Draws) -> Equilibrium:
        shift = recruitment_variation.recruitment_shift(draws)
        return replace(self.biology(draws), over_curve=shift)

    def _reference_points(self, draws: Draws, data: Stock, plain: Draws | None) -> Draws:
        biology, b0 = self._equilibrium(draws), level_of(draws, "b0")
        unfished = b0 if self.b0_name == "b0" else b0 * biology.equilibrium(0 * b0)[0]
        if plain is not None:
            near = plain["f_msy"]
            biology = biology.with_error(draws, self.bias_correct, self.recruitment_lag, near)
        f_msy = biology.f_msy()
        if plain is not None:
            # That multiple holds near the plain Fmsy, and would flatter a stock fished far harder.
            f_msy = np.where(np.isclose(f_msy, biology.largest_f), plain["f_msy"], f_msy)
        depletion, catch = biology.equilibrium(f_msy)
        points = {"msy": b0 * catch, "b_msy": b0 * depletion, "f_msy": f_msy, "b0": unfished}
        return points if self.b0_name == "b0" else self._if_viable(points, b0)

    def equilibrium_yield(self, draws: Draws, data: Stock) -> tuple[Array, Array]:
        depletion, catch = self._equilibrium(self.in_reference_period(draws, data)).yield_curve()
        b0 = level_of(draws, "b0")
        return depletion * (b0 / draws["b0"]), b0 * catch

    def floor_active(self, draws: Draws, data: Stock) -> NDArray[np.bool_]:
        return catch_taken(draws, data) > LARGEST_SHARE * draws["biomass"]

    def unsolved(self, draws: Draws, data: Stock) -> Mapping[str, NDArray[np.bool_]]:
        largest = self.biology(self.in_reference_period(draws, data)).largest_f
        return {"Fmsy": np.isclose(draws["f_msy"], largest)}

    @property
    def f_definition(self) -> str:
        return "instantaneous rate" if self.mortality == "baranov" else "harvest rate"
