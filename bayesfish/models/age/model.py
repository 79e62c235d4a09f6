"""The age-structured model."""

from collections.abc import Iterator, Mapping
from os import PathLike
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from bayesfish.data import Stock
from bayesfish.errors import InputError
from bayesfish.models.age import curves_to_plot, harvest, predictions, state_errors, step
from bayesfish.models.age.asap_settings import asap_settings
from bayesfish.models.age.biology import age_data_of, by_name
from bayesfish.models.age.cautions import cautions_of, cautions_of_draws
from bayesfish.models.age.design import design_of
from bayesfish.models.age.reference_points import Equilibrium
from bayesfish.models.age.sam_settings import sam_settings
from bayesfish.models.age.selectivity_blocks import NAME, SELECTED_DIMS
from bayesfish.models.age.selectivity_priors import TERM
from bayesfish.models.age.settings import AgeSettings
from bayesfish.models.age.state_space_settings import DEFAULT_AT_AGE_SD
from bayesfish.models.age.wandering import GROUP_DIMS
from bayesfish.models.index_settings import INDEX_DIMS
from bayesfish.models.protocol import Fishing, Recruits, State, Step
from bayesfish.models.protocol.curves import PerRecruit, SelectivityUse, StockRecruit
from bayesfish.models.protocol.model import fitted_indices
from bayesfish.models.protocol.observations import Compositions, Observations
from bayesfish.models.protocol.years import STATE_YEAR
from bayesfish.models.varying.by_year import in_year, level_of
from bayesfish.models.varying.terms import Varying
from bayesfish.priors.parameters import Parameter
from bayesfish.processes import recruitment_variation
from bayesfish.processes.arrays import Array, Draws

if TYPE_CHECKING:
    import pymc as pm

_NEAR_MAX_F = 0.9
_OTHER_F = ("f_spr", "f_01", "f_max")


class AgeStructured(AgeSettings):
    """Statistical catch-at-age model, with the dynamics of ASAP (Legault and Restrepo 1998).

    ::

        F[f,y,a]   = F[f,y]·s[f,y,a]
        N[y+1,a+1] = N[y,a]·exp(−M[y,a] − Σ F[f,y,a]),   the last age a plus group
        R[y]       = 4h·R0·S/(S0·(1−h) + (5h−1)·S)·exp(η[y]),   S = SSB[y−lag]
        C[f,y,a]   = F/Z·(1 − exp(−Z))·N

    Unless said otherwise, a parameter takes a prior, or a number that fixes it. A setting "by
    name" takes one value for all, or a dict by fleet or series. The settings of `IndexedModel`
    (indices) and `AnnualModel` (the start and the reference points) apply too, and so do
    those that `state_space` describes. M, its multiplier, ``r0`` and the parameters of selectivity
    may vary in time, as in ``r0=Linked(effects="sst")``.

    Parameters
    ----------
    composition
        ``"dirichlet_multinomial"``, which estimates how much each sample is worth,
        ``"multinomial"``, or one of `state_space`: ``"lognormal_at_age"``, ``"logistic_normal"``.
    theta
        The Dirichlet-multinomial's θ, by name. Default ``LogNormal(1, log_sd=1.813)``.
    selectivity, index_selectivity
        Of the fleets and of the series, by name: `Logistic` (the default), `DoubleLogistic`,
        `ByAge`, `Mirror`, a `SelectivityCurve` of your own, or a list of values by age.
        `LengthLogistic` and `DoubleNormal` select by length. For blocks, give a dict of curves by
        the first year of each: ``{"trawl": {1970: Logistic(), 1995: Logistic()}}``. By default a
        series with no compositions mirrors a fleet of its name, and one of a single age sees it
        in full.
    natural_mortality
        In place of the data's: one value or prior for all ages, a list of numbers by age, or a
        dict of numbers by the age from which each holds.
    mortality_multiplier
        Multiplies M at every age. Default 1.
    recruitment_curve
        ``"beverton_holt"``, as above, ``"ricker"``, ``"hockey_stick"`` or a `RecruitmentCurve`.
    steepness
        h, above 0.2. For Beverton–Holt it is at most 1, which is a constant mean. Default
        ``Beta(4, 2, low=0.2, high=1)``.
    r0
        Unfished recruitment. By default lognormal, with ``log_sd=2``, around the recruitment that
        would give the mean catch at an F of 0.2. If it varies, each year's recruits are the
        curve's times R0 over its level.
    recruitment_sd
        The SD of η. Default ``LogNormal(0.4, log_sd=0.5)``. At 0 there is no error.
    recruitment_sd_scale
        A dict of numbers by year that multiply that SD; 1 in other years and in the future.
    future_recruitment_sd
        A number: the SD of η after the data. By default it is ``recruitment_sd`` if that is
        estimated and has no scale, and otherwise the SD of each draw's past deviations.
    recruitment_autocorrelation
        Of η from one year to the next. Default 0.
    recruitment_lag
        Years from spawning to the first age. By default that age itself.
    bias_correct
        True makes the curve the mean recruitment, and not the median.
    initial_numbers
        ``"free"`` or ``"equilibrium"``. By default they are free if a composition has seen the
        first year's cohorts and no ``initial_f`` is given.
    initial_numbers_sd
        Log-scale SD of free numbers. They centre on R0, declining under the first year's Z.
        Default 2.
    initial_f
        The fully selected F of the equilibrium. The default follows the first catches: from 0 for
        a new fishery, to lognormal around M with ``log_sd=1`` for an established one.
    f_prior
        By name, a `LogNormal` prior for each year's fully selected F. By default log F is flat,
        except where the catch is missing: there it has an SD of 1 about the line between the known
        years on either side.
    max_f
        A number; default 5. The prior of a fleet's F falls away here, and Fmsy is sought below it.
    catch_cv, discard_cv
        By name, in place of the data's. Where neither gives one, they are 0.1 and 0.3.
    q_walk_sd
        By name, the SD of a step in log q from each observed year to the next. Default 0. It is
        the model of ``q=RandomWalk(sd=..., observed_only=True)``, in a form that the kernel covers.
    component_weight
        ASAP's λ: a dict that multiplies the log-likelihood of ``"catch"``, ``"discards"``,
        ``"catch_ages"``, ``"discard_ages"``, ``"index_ages"``, ``"catch_lengths"`` or
        ``"index_lengths"`` by a number, by name. That of ``"recruitment"`` divides the variance of
        past deviations, and needs a fixed ``recruitment_sd``.
    growth
        A `Growth`, which length compositions and selectivity by length need.
    ageing_error
        The chance that a fish of each true age (row) is read as each age (column).
    f_ages, f_weighting
        ``f`` is the mean F from a first to a last age, weighted by ``"none"``, ``"numbers"`` or
        ``"biomass"``. By default it covers all ages but the first and the plus group.
    recent_years
        Reference points and projections use the mean biology and fishing of this many last years.
        Default 3.
    future_biology
        A dict of what holds after the data in place of those means: ``"weight"``,
        ``"catch_weight"``, ``"maturity"`` or ``"natural_mortality"``, each a number or a list by
        age. The reference points do not follow it.
    bycatch_fleets
        Fleets that keep their recent F in reference points and projections. Where they alone would
        keep the stock below Bmsy or ``spr_target``, the reference points scale them too.
    spr_target, use_spr_proxy
        The share of unfished spawners per recruit that defines ``f_spr``; default 0.4. It stands
        in for Fmsy where that does not exist, or everywhere if ``use_spr_proxy`` is true.
    age_classes
        True if the ages in these settings count from 1, as in ASAP, whatever the data's first age.
    not_honoured
        Sentences on the settings of a source file that have no effect here. They become cautions.
    """

    dims: ClassVar[Mapping[str, tuple[str, ...]]] = {
        **dict.fromkeys(("numbers", "f_at_age"), ("year", "age")),
        **dict.fromkeys(("f_fleet", "landings_fit", "discards_fit"), ("year", "fleet")),
        **dict.fromkeys(("catch_cv", "discard_cv"), ("fleet",)),
        **INDEX_DIMS,
        "log_recruitment": (STATE_YEAR,),
        "initial_numbers": ("older_age",),
        "next_numbers": ("age",),
        **SELECTED_DIMS,
        NAME: (TERM,),
        "theta": ("composition",),
        "q_walk_sd": ("series",),
        "q_drift": ("series", "index_year"),
        "recruitment_deviation": ("year",),
        "spawners": ("year", "cohort"),
        "next_spawners": ("cohort",),
        "survival_error": ("year", "older_age"),
        **{name: (dim,) for name, dim in GROUP_DIMS.items()},
    }
    implied: ClassVar[tuple[str, ...]] = (
        *("numbers", "f_at_age", "landings_fit", "discards_fit", "catch_fit", *SELECTED_DIMS),
        *("log_recruitment", "initial_numbers", "log_numbers", "log_f", "survival_error"),
        *("b_bmsy", "f_fmsy", "b_spr", "uses_proxy", "f_msy_full", *AgeSettings.implied),
        *(name + scale for name in _OTHER_F for scale in ("", "_full")),
    )
    estimates_missing_catch: ClassVar[bool] = True

    @classmethod
    def from_asap(
        cls, path: str | PathLike[str], *, encoding: str | None = None, **changes: Any
    ) -> Self:
        """Return the model that an ASAP3 file describes, for the data that `read_asap` gives.

        Any setting of the file that has no effect here is named in ``not_honoured``.

        Parameters
        ----------
        encoding
            Of the file, as for `read_asap`.
        **changes
            Settings that replace the file's. Ages in them count from 1, as ASAP's do.

        Examples
        --------
        >>> model = AgeStructured.from_asap("stock.dat", steepness=0.8)  # doctest: +SKIP
        >>> fit(model, read_asap("stock.dat"), seed=1)  # doctest: +SKIP
        """
        return cls(**(asap_settings(path, encoding=encoding) | changes))

    @classmethod
    def state_space(cls, **changes: Any) -> Self:
        """Return the state-space form of SAM (Nielsen and Berg 2014), for a Lowestoft folder.

        It has survival errors, random walks of F at age and of recruitment, and lognormal numbers
        at age. Each option also works alone in `AgeStructured`, and with any other setting.

        An SD takes a number, a prior, or True for its default prior. For groups of ages, give a
        list such as ``[1, "2-4"]``, or a dict such as ``{"1": 0.4, "2+": prior}``. Ages that are
        not named share one more. A correlation takes a number, a prior or True.

        Parameters
        ----------
        survival_sd
            Of the errors in log survival, by the age that is reached. Default prior
            ``LogNormal(0.15, log_sd=0.7)``. None leaves them out.
        survival_age_correlation, survival_year_correlation
            AR(1) correlations of those errors. They are 0 unless given.
        f_walk
            How the steps in log F are correlated over ages: ``"ar1"`` (or True), ``"equal"`` or
            ``"independent"``. A fleet that has a stated ``selectivity`` or no ages keeps its
            curve, and only its level walks. ``f_prior`` is then the prior of the first year's F
            at each age, by default ``LogNormal(0.2, log_sd=2.5)``.
        f_walk_sd, f_walk_correlation
            Of those steps, by name. Defaults ``LogNormal(0.2, log_sd=0.7)`` and ``Uniform(0, 1)``.
        shared_f
            By name, the groups of ages that have one F. By default the last two ages do, with any
            before them from which the catch holds under 0.5% of its fish. ``[]`` frees all.
        recruitment_walk
            Whether log recruitment is a random walk, with steps of SD ``recruitment_sd``. It
            starts near ``r0``, with the SD ``initial_numbers_sd``. Here it is on unless a setting
            of a curve is given, such as ``steepness``.
        composition
            ``"lognormal_at_age"`` fits the numbers at each age in place of their total, and gives
            each age of a series its own q. ``"logistic_normal"`` fits their ratios and the total.
        at_age_sd, at_age_correlation
            By name, the log-scale SD of those values and its AR(1) correlation over ages. By
            default the first age, the rare old ages and the rest each have an SD, with the prior
            ``LogNormal(0.3, log_sd=0.8)``, and there is no correlation.
        catch_scale
            Years in which the true catch is the reported one times an estimated factor, such as
            ``"1993-2005"``. In a dict, the years of each key share a number or a prior. Default
            prior ``LogNormal(1, log_sd=0.5)``.

        Examples
        --------
        >>> cod = AgeStructured.state_space(f_walk_sd=[1], catch_scale="1993-2005", f_ages=[2, 4])
        >>> AgeStructured.state_space(steepness=0.8).recruitment_walk
        False
        """
        usual: dict[str, Any] = {"survival_sd": True, "f_walk": True}
        usual |= {"composition": "lognormal_at_age", "extra_index_sd": DEFAULT_AT_AGE_SD}
        model = cls(**(usual | changes))
        if "recruitment_walk" in changes or model.curve_settings:
            return model
        return model.replace(recruitment_walk=True)

    @classmethod
    def from_sam(cls, path: str | PathLike[str], data: Stock, **changes: Any) -> Self:
        """Return the model that a SAM configuration file, such as ``model.cfg``, describes.

        Any setting of the file that has no effect here is named in ``not_honoured``.

        Parameters
        ----------
        data
            From `read_lowestoft`. The file's rows are its catch and then its series, in order.
        **changes
            Settings that replace the file's.

        Examples
        --------
        >>> model = AgeStructured.from_sam("model.cfg", read_lowestoft("cod"))  # doctest: +SKIP
        """
        return cls.state_space(**(sam_settings(path, data) | changes))

    def build(self, data: Stock) -> "pm.Model":
        from bayesfish.models.age import program

        indices = self.fitted_indices(data, self.typical_b0(data))
        return program.build(design_of(self, data), indices, self.series_scale(data))

    def scales_at_joint_mode(self, data: Stock) -> tuple[str, ...] | None:
        plain = not (self.is_state_space or self.time_variation(data) or self.q_walk_sd)
        if plain and design_of(self, data).by_length and type(self).build is AgeStructured.build:
            return "recruitment_sd", "initial_numbers_sd"
        return None

    def coords(self, data: Stock) -> Mapping[str, Any]:
        return design_of(self, data).coords

    def derive(self, draws: Draws, data: Stock) -> Draws:
        design, rows = design_of(self, data), range(len(data.years))
        years = [predictions.past_year(design, draws, row).results() for row in rows]
        derived = {name: np.stack([year[name] for year in years], axis=1) for name in years[0]}
        recruits = np.column_stack([draws["numbers"][..., 0], draws["next_numbers"][:, 0]])
        if design.survival:
            derived["survival_error"] = state_errors.survival_errors(design, {**draws, **derived})
        derived |= recruitment_variation.own_future_sd(
            self, draws["recruitment_deviation"], scaled=bool(self.recruitment_sd_scale)
        )
        if self.recruitment_walk:
            derived |= state_errors.settled(design, recruits[:, :-1])
            apart = np.log(recruits / derived["r0"][:, None])
            derived |= {"recruitment_deviation": apart[:, :-1]}
            derived |= {"next_recruitment_deviation": apart[:, -1]}
        if design.free_start:
            derived["initial_numbers"] = draws["numbers"][:, 0, 1:]
        derived |= {
            "log_recruitment": np.log(recruits),
            "recruitment": draws["numbers"][..., 0],
            "process_error": step.innovations(design, {**draws, **derived}),
            "next_biomass": step.expected_biomass(
                design, draws, len(rows), draws["next_numbers"], years[-1]["f_at_age"]
            ),
        }
        return {**derived, **self._finish_indices({**draws, **derived}, data)}

    def draw_start(self, data: Stock, rng: np.random.Generator) -> tuple[Draws, State]:
        return self._draw_start(data, rng, None)

    def draw_fished_start(self, data: Stock, rng: np.random.Generator) -> tuple[Draws, State]:
        priors = by_name("f_prior", self.f_prior, data.fleets)
        if None in priors:
            raise InputError('f="prior" needs an f_prior for every fleet.')
        f = [prior.quantile(rng.random(len(data.years))) for prior in priors]
        return self._draw_start(data, rng, (f * (data.catch.values != 0)).T[None])

    def _draw_start(self, data: Stock, rng: np.random.Generator, f: Array) -> tuple[Draws, State]:
        design = design_of(self, data)

        def vary(levels: Draws) -> Draws:
            if not (variation := self.time_variation(data)):
                return levels
            return variation.drawn({**levels, **self._draw_indices(data, rng)}, rng)

        draws, state = step.draw_start(design, rng, f, vary)
        if "q_walk_sd" in draws:
            moves = design.drift_steps(self._points(data))
            walk = (moves * rng.standard_normal(moves.shape)).cumsum(axis=1)
            draws["q_drift"] = draws["q_walk_sd"][..., None] * walk
        return {**self._draw_indices(data, rng), **draws}, state

    def state(self, draws: Draws, data: Stock, year: int) -> State:
        """Return ``numbers`` by age, ``biomass``, and what the coming recruits depend on.

        After the data, ``biomass`` is the spawning biomass if the last F at age goes on.
        """
        return step.state_in(design_of(self, data), draws, year)

    def step(
        self, draws: Draws, data: Stock, state: State, fishing: Fishing, process_error: Array
    ) -> Step:
        return self._advance(draws, data, state, fishing, process_error)

    def step_with_recruits(
        self, draws: Draws, data: Stock, state: State, fishing: Fishing, recruits: Recruits
    ) -> Step:
        return self._advance(draws, data, state, fishing, 0.0, recruits)

    def _advance(
        self,
        draws: Draws,
        data: Stock,
        state: State,
        fishing: Fishing,
        process_error: Array,
        given: Recruits | None = None,
    ) -> Step:
        year, limited = self._fished(draws, data, state, fishing)
        design, during = year.design, year.results()
        selected = harvest.fleet_selectivity(design, draws, year.row)
        during["f_fleet"] = year.fished.sum(axis=-1) / selected.sum(axis=-1)
        if fishing.f is not None and not fishing.long_term:
            # Rounding must not turn fishing at Fmsy into overfishing.
            during["f"] = np.where(
                np.isclose(during["f"], fishing.f, 1e-9, 0), fishing.f, during["f"]
            )
        place = fishing.year - design.schedules.first_year
        following = step.next_state(year, draws, state, process_error, given, place)
        return Step(following, during["catch_fit"], during["f"], during, limited)

    def _fished(
        self, draws: Draws, data: Stock, state: State, fishing: Fishing
    ) -> tuple[harvest.Year, Array]:
        own = in_year(draws, data, fishing.year)
        return harvest.fish(design_of(self, data).ahead, own, state["numbers"], fishing)

    def past_fishing(self, draws: Draws, data: Stock, year: int) -> Fishing:
        design = design_of(self, data)
        return Fishing(
            year=year, f_at_age=harvest.past_f(design, draws, design.schedules.row(year))
        )

    def fishing_pattern(self, draws: Draws, data: Stock) -> NDArray[np.float64]:
        return harvest.recent_f(design_of(self, data), draws)

    def directed_fleets(self, data: Stock) -> NDArray[np.bool_]:
        return design_of(self, data).schedules.directed

    def classes(self, data: Stock) -> tuple[str, NDArray[Any]]:
        return "age", age_data_of(data).ages

    def catch_numbers(self, draws: Draws, data: Stock) -> NDArray[np.float64]:
        design = design_of(self, data)
        years = (predictions.past_year(design, draws, row) for row in range(len(data.years)))
        return np.sum([year.fished.sum(axis=1) * year.exposed for year in years], axis=0)

    def total_biomass(
        self, draws: Draws, data: Stock, state: State, year: int
    ) -> NDArray[np.float64]:
        design = design_of(self, data)
        schedules = (design.ahead if year > data.years[-1] else design).schedules
        return state["numbers"] @ schedules.stock_weight[schedules.row(year)]

    @property
    def recruits_wander(self) -> bool:
        return self.recruitment_walk

    def stock_recruit(self, draws: Draws, data: Stock) -> StockRecruit:
        return curves_to_plot.stock_recruit(design_of(self, data), draws)

    def predict_index(
        self, draws: Draws, data: Stock, state: State, fishing: Fishing
    ) -> NDArray[np.float64]:
        year, _ = self._fished(draws, data, state, fishing)
        schedules, draws = year.design.schedules, year.draws
        ratio = year.design.weight_ratio(draws, year.design.blocks.of_series[:, year.row])
        unit = schedules.series_unit[:, year.row] * np.where(self._counts(data)[:, None], 1, ratio)
        stock = (year.seen() * unit).sum(axis=-1) * self.series_scale(data)
        b0 = level_of(draws, "r0") * schedules.spawners_of_curve(draws)
        median = self._index_median(draws, data, stock, b0)
        if (drift := draws.get("q_drift")) is None:
            return median
        return median * np.exp(drift[..., min(year.row, drift.shape[-1] - 1)])

    def draw_process_error(
        self, draws: Draws, data: Stock, rng: np.random.Generator, years: int
    ) -> NDArray[np.float64]:
        rho = draws["recruitment_autocorrelation"]
        new_part = np.where(rho < 1, np.sqrt(1 - rho**2), 1.0)
        sd = recruitment_variation.future_sd(draws) * new_part
        return sd * rng.standard_normal((years, len(sd)))

    def with_fresh_errors(
        self, draws: Draws, data: Stock, rng: np.random.Generator, years: range
    ) -> Draws:
        draws = super().with_fresh_errors(draws, data, rng, years)
        return state_errors.with_fresh(design_of(self, data), draws, rng, years)

    def process_density(self, draws: Draws, data: Stock) -> NDArray[np.float64] | None:
        recruits = None if self.recruitment_walk else super().process_density(draws, data)
        if not (others := state_errors.log_density(design_of(self, data), draws)).any():
            return recruits
        return others if recruits is None else others + recruits

    def nudged(self, draws: Draws, data: Stock) -> Draws | None:
        if not self.is_state_space:
            return None
        found = state_errors.nudged(design_of(self, data), draws, self._points(data))
        return found | ({"index_fit": fitted_indices(self, found, data)} if data.series else {})

    def fitted_at_age(self, data: Stock) -> NDArray[np.bool_]:
        if self.composition != "lognormal_at_age":
            return super().fitted_at_age(data)
        return design_of(self, data).fitted_at_age("index")

    def error_scale(self, data: Stock) -> NDArray[np.float64]:
        return design_of(self, data).schedules.sd_scale[1:]

    def equilibrium(self, draws: Draws, data: Stock) -> Equilibrium:
        """Return each draw's per-recruit and long-term curves under recent biology and fishing."""
        stock = Equilibrium.of(design_of(self, data), draws)
        if self.reference == "deterministic":
            return stock
        return stock.with_error(draws, self.bias_correct, stock.f_msy(*self._target)[0])

    def _reference_points(self, draws: Draws, data: Stock, plain: Draws | None) -> Draws:
        design = design_of(self, data)
        if self.recruitment_walk and "recruitment" in draws:
            draws = {**draws, **state_errors.settled(design, draws["recruitment"])}
        stock = Equilibrium.of(design, draws)
        if plain is not None:
            stock = stock.with_error(draws, self.bias_correct, plain["f_msy_full"])
        points = stock.reference_points(*self._target)
        if not self.reference_period(data):
            return points
        return self._if_viable(points, stock.r0 * stock.unfished / stock.over_anchor)

    def _present(self, data: Stock) -> NDArray[np.int64]:
        return data.years[-self.recent_years :]

    def _varying(self, data: Stock) -> list[Varying]:
        return design_of(self, data).varying + super()._varying(data)

    @property
    def _target(self) -> tuple[float, bool]:
        return self.spr_target, self.use_spr_proxy

    def unsolved(self, draws: Draws, data: Stock) -> Mapping[str, NDArray[np.bool_]]:
        return curves_to_plot.unsolved(draws, self.spr_target, self.max_f)

    def reference_proxy(self, draws: Draws) -> str:
        name, share = f"F{100 * self.spr_target:g}%", float(draws["uses_proxy"].mean())
        if share in (0, 1):
            return name * int(share)
        return (
            f"{name} in {share:.0%} of draws"
            if 0.01 <= share <= 0.99
            else (f"{name} in {'under 1' if share < 0.5 else 'over 99'}% of draws")
        )

    def f_at_spr(self, draws: Draws, data: Stock, spr: float) -> NDArray[np.float64]:
        stock = Equilibrium.of(design_of(self, data), draws)
        return stock.mean_f(stock.f_at_spr(spr))

    def equilibrium_yield(self, draws: Draws, data: Stock) -> tuple[Array, Array]:
        return self.equilibrium(draws, data).yield_curve()

    def per_recruit(self, draws: Draws, data: Stock, f: NDArray[np.float64]) -> PerRecruit:
        return curves_to_plot.per_recruit(self.equilibrium(draws, data), f)

    def selectivity_uses(self, data: Stock) -> list[SelectivityUse]:
        return curves_to_plot.selectivity_uses(design_of(self, data))

    def attributes(self, data: Stock) -> Mapping[str, Mapping[str, str]]:
        return curves_to_plot.attributes(self.spr_target, self.max_f)

    def floor_active(self, draws: Draws, data: Stock) -> NDArray[np.bool_]:
        return draws["f_fleet"].max(axis=-1) > _NEAR_MAX_F * self.max_f

    def other_observations(self, draws: Draws, data: Stock) -> list[Observations]:
        return predictions.fitted_totals(design_of(self, data), draws)

    def compositions(self, draws: Draws, data: Stock) -> Iterator[Compositions]:
        return predictions.fitted_compositions(design_of(self, data), draws)

    def observe(self, truth: Draws, data: Stock, rng: np.random.Generator) -> Mapping[str, Any]:
        return predictions.observed_anew(design_of(self, data), truth, rng)

    def parameters(self, data: Stock) -> list[Parameter]:
        own = design_of(self, data).parameters
        listed = [*own, *self._index_parameters(data, self.typical_b0(data))]
        return self.time_variation(data).listed(listed)

    def cautions(self, data: Stock) -> list[str]:
        notes = super().cautions(data)
        notes += [] if self.recruitment_walk else self._default_prior_caution("steepness")
        notes += filter(None, [design_of(self, data).curve.caution])
        return notes + cautions_of(design_of(self, data))

    def cautions_of_draws(self, draws: Draws, data: Stock) -> list[str]:
        notes = super().cautions_of_draws(draws, data)
        return notes + cautions_of_draws(design_of(self, data), draws)

    @property
    def f_definition(self) -> str:
        ages = "all ages but the first and last"
        if self.f_ages is not None:
            first, last = self.f_ages
            unit = "age class" if self.age_classes else "age"
            plural = unit + ("es" if self.age_classes else "s")
            ages = f"{unit} {first}" if first == last else f"{plural} {first}–{last}"
        weights = "" if self.f_weighting == "none" else f", weighted by {self.f_weighting}"
        return f"instantaneous rate, mean of {ages}{weights}"

    @property
    def biomass_definition(self) -> str:
        return "spawning biomass"

    def _counts(self, data: Stock) -> NDArray[np.bool_]:
        return age_data_of(data).index_in_numbers.values

    def series_scale(self, data: Stock) -> NDArray[np.float64]:
        """Return what makes a series of numbers a biomass, where it is to be divided by B0."""
        converted = self._anchored(data) & self._counts(data)
        return np.where(converted, self._typical_weight(data), 1.0)

    def _typical_weight(self, data: Stock) -> float:
        design = design_of(self, data)
        weights = design.schedules.stock_weight.mean(axis=0)
        return float(np.average(weights, weights=design.typical_exposed))

    def typical_b0(self, data: Stock) -> float:
        """Return the unfished biomass near which the chains start."""
        design = design_of(self, data)
        numbers = design.scalars["r0"].start * design.typical_exposed.sum()
        return float(numbers * self._typical_weight(data))
