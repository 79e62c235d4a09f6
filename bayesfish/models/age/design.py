"""`Design`: one model's settings matched to one stock, as plain arrays and parameters."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bayesfish.data import Stock
from bayesfish.errors import InputError, quote
from bayesfish.models.age.biology import Schedules, Table, age_data_of, by_name
from bayesfish.models.age.fitted_catches import CV_NAMES, Totals
from bayesfish.models.age.fitted_compositions import Sample, samples_of
from bayesfish.models.age.fitted_numbers import TOTAL_OF, LogErrors
from bayesfish.models.age.lengths import Lengths
from bayesfish.models.age.selectivity_blocks import NAME, Blocks
from bayesfish.models.age.selectivity_priors import TERM
from bayesfish.models.age.settings import AgeSettings
from bayesfish.models.age.state_space_settings import CORRELATION
from bayesfish.models.age.wandering import GROUP_DIMS, Scaling, Survival, Walk
from bayesfish.models.index_settings import Points
from bayesfish.models.varying.terms import Varying
from bayesfish.models.varying.whole_model import scalars
from bayesfish.priors import LogNormal
from bayesfish.priors.parameters import NOT_NEGATIVE, Parameter
from bayesfish.processes import recruitment
from bayesfish.processes.arrays import Array
from bayesfish.processes.mortality import mean_alive, survivorship

_DEFAULT_THETA = LogNormal(1, log_sd=1.813)
# A random walk of recruitment is a level curve whose deviations carry over in full.
_OF_NO_WALK = ("r0", "steepness", "recruitment_autocorrelation")
_R0_LOG_SD = 2.0
_INITIAL_NUMBERS_SD = 2.0
_TYPICAL_F, _LARGEST_STARTING_F = 0.2, 0.7
_INITIAL_F_LOG_SD = 1.0
# A cohort of which the samples hold this many fish is known better than its prior says.
_FISH_FOR_A_KNOWN_COHORT = 4.0
# A length says much less than an age about a fish's cohort.
_WORTH_OF_A_LENGTH = 0.1


@dataclass(frozen=True, eq=False)
class Design:
    """All that the graph and the projection need to know of a model and its data."""

    model: AgeSettings
    data: Stock
    schedules: Schedules
    samples: list[Sample]
    blocks: Blocks
    totals: tuple[Totals, ...]
    survival: Survival | None
    walk: Walk | None
    scaling: Scaling | None
    logs: LogErrors | None
    lengths: Lengths | None

    @property
    def curve(self) -> recruitment.RecruitmentCurve:
        return recruitment.curve_of(self.model.recruitment_curve)

    @cached_property
    def by_length(self) -> Lengths | None:
        """The lengths, if they or what is selected of them can differ from draw to draw."""
        moving = self.lengths and (self.blocks.by_length or self.lengths.growth.is_estimated)
        return self.lengths if moving else None

    @cached_property
    def block_timing(self) -> Table:
        return self.blocks.timing(self.data)

    @cached_property
    def _typical_weight(self) -> Table | None:
        """Block × age: the weight that the schedules take, if ``selected_weight`` replaces it."""
        lengths = self.by_length
        weighs = lengths and lengths.growth.length_weight
        return lengths.mean_weight(self.block_timing) if lengths and weighs else None

    def weight_ratio(self, values: Mapping[str, Array], blocks: Any) -> Array:
        """Return what multiplies the schedules' weights at age in these blocks, or just 1."""
        if self._typical_weight is None:
            return 1.0
        return values["selected_weight"][..., blocks, :] / self._typical_weight[blocks]

    def selected(
        self, terms: Any, growth: Mapping[str, Array], walking: Array = None
    ) -> dict[str, Array]:
        """Return one draw's ``selectivity`` by block and age, and what goes with lengths."""
        curves = self.blocks.curves(terms, walking)
        if not (lengths := self.by_length):
            return {"selectivity": curves}
        at_length = self.blocks.at_length(terms, lengths.middles)
        found = lengths.selected(growth, at_length, self.block_timing)
        return found | {"selectivity": curves * found["selectivity"]}

    def blocks_of(self, sample: Sample) -> NDArray[np.int64]:
        """Return the block in each of a sample's years."""
        blocks = self.blocks.of_fleet if sample.of_fleet else self.blocks.of_series
        return blocks[sample.owner, sample.rows]

    def binned(self, values: Mapping[str, Array], fish: Array, samples: Sequence[Sample]) -> Array:
        """Return the fish by length, in a model `by_length`. The samples' years follow in turn."""
        assert self.by_length
        timing = np.concatenate([[sample.timing] * len(sample.rows) for sample in samples])
        blocks = np.concatenate([self.blocks_of(sample) for sample in samples])
        return self.by_length.binned(values, fish, timing, blocks, self.block_timing)

    @cached_property
    def ahead(self) -> "Design":
        """The design of the years after the data, which has any ``future_biology``."""
        if not (stated := self.model.future_biology):
            return self
        return replace(self, schedules=self.schedules.of_future(stated, age_data_of(self.data)))

    @property
    def varying(self) -> list[Varying]:
        """The variables that may vary in time, apart from q."""
        curves = Varying(NAME, self.blocks.parameters, TERM, observed=self.blocks.in_use)
        return [*scalars(self.scalars.values()), curves]

    @property
    def coords(self) -> dict[str, Any]:
        """The labels of the dimensions that only a model with ages has."""
        return {
            "age": self.schedules.ages,
            "older_age": self.schedules.ages[1:],
            "fleet": self.data.fleets,
            "block": self.blocks.labels,
            TERM: [parameter.at[TERM] for parameter in self.blocks.parameters],
            "composition": [sample.label for sample in self.samples],
            **({"length": self.by_length.middles} if self.by_length else {}),
            **({"f_state": self.walk.labels} if self.walk else {}),
            **{
                GROUP_DIMS[name]: [parameter.at[GROUP_DIMS[name]] for parameter in listed]
                for name, listed in self._of_groups.items()
            },
        }

    def fitted_at_age(self, component: str) -> NDArray[np.bool_]:
        """Return where numbers at age stand in for a total, by fleet or series and year."""
        found = np.zeros((self.data.index if component == "index" else self.data.catch).shape, bool)
        for sample, logs in zip(
            self.samples, self.logs.of_sample if self.logs else (), strict=False
        ):
            if TOTAL_OF.get(sample.component) == component:
                found[sample.owner, sample.rows] = logs.whole
        return found

    @cached_property
    def fitted_totals(self) -> list[Totals]:
        """The landings and discards that are fitted as totals."""
        return [part.without(self.fitted_at_age(part.component)) for part in self.totals]

    @cached_property
    def scalars(self) -> dict[str, Parameter]:
        """The parameters that are one number each, including those that are not in use."""
        model, mortality = self.model, self._mortality_scale
        r0 = LogNormal(self.typical_recruitment, log_sd=_R0_LOG_SD)
        listed = [
            *mortality,
            *map(_from_median, self.curve.in_model(model.steepness)),
            Parameter.given_or("r0", model.r0, r0),
            self._stated("recruitment_sd", recruitment.DEFAULT_RECRUITMENT_SD, range=NOT_NEGATIVE),
            self._stated("recruitment_autocorrelation", 0.0, range=CORRELATION),
            self._stated("initial_numbers_sd", _INITIAL_NUMBERS_SD),
            self._stated("initial_f", self._default_initial_f, range=NOT_NEGATIVE),
            *(self.survival.correlations if self.survival else ()),
            *(self.by_length.growth.parameters if self.by_length else ()),
        ]
        if model.recruitment_walk:
            centre: Any = model.r0 or self.typical_recruitment
            fixed = zip(_OF_NO_WALK, (centre, 1.0, 1.0), strict=True)
            listed += [Parameter(name, value) for name, value in fixed]
        return {parameter.name: parameter for parameter in listed}

    @cached_property
    def vectors(self) -> dict[str, list[Parameter]]:
        """The parameters by block, sample, fleet or series, apart from those of every index."""
        model, series = self.model, self.data.series
        owners = tuple(dict.fromkeys(self.data.fleets + series))
        thetas = dict(zip(owners, by_name("theta", model.theta, owners), strict=True))
        default = _DEFAULT_THETA if model.composition == "dirichlet_multinomial" else 0.0
        walks = by_name("q_walk_sd", model.q_walk_sd, series)
        return {
            NAME: self.blocks.parameters,
            "theta": [
                Parameter.given_or("theta", thetas[s.name], default, at={"composition": s.label})
                for s in self.samples
            ],
            **{CV_NAMES[totals.component]: totals.cvs for totals in self.totals},
            "q_walk_sd": [
                Parameter.given_or("q_walk_sd", sd, 0.0, typical=0.05, at={"series": name})
                for name, sd in zip(series, walks, strict=True)
            ],
            **self._of_groups,
        }

    @cached_property
    def _of_groups(self) -> dict[str, list[Parameter]]:
        listed = [self.survival.sds] if self.survival else []
        listed += [self.walk.sds, self.walk.correlations] if self.walk else []
        listed += [self.logs.sds, self.logs.correlations] if self.logs else []
        listed += [self.scaling.factors] if self.scaling else []
        return {own[0].name: own for own in listed if own}

    @cached_property
    def unused(self) -> set[str]:
        """The variables that have no meaning here, and stay out of the trace."""
        model, walks = self.model, any(sd.value != 0 for sd in self.vectors["q_walk_sd"])
        in_use = {
            "natural_mortality": not self._mortality_scale[0].is_default,
            "initial_numbers_sd": self.free_start,
            "initial_f": not self.free_start,
            "theta": model.composition == "dirichlet_multinomial",
            "q_walk_sd": walks,
            "q_drift": walks,
            "discards_fit": self.schedules.discarded_weight.any(),
            **{CV_NAMES[totals.component]: totals.used_cvs for totals in self.fitted_totals},
        }
        return {name for name, used in in_use.items() if not used}

    @property
    def parameters(self) -> list[Parameter]:
        """The parameters that are in use."""
        cvs = {CV_NAMES[totals.component]: totals.used_cvs for totals in self.fitted_totals}
        listed = [*self.scalars.values(), *(p for v in (self.vectors | cvs).values() for p in v)]
        hidden = self.unused.union(_OF_NO_WALK * self.model.recruitment_walk)
        return [parameter for parameter in listed if parameter.name not in hidden]

    @cached_property
    def free_start(self) -> bool:
        """Whether the first year's numbers are parameters, and not an equilibrium."""
        if (model := self.model).recruitment_walk:
            return True
        if model.initial_numbers is not None or model.initial_f is not None:
            return model.initial_numbers == "free"
        early = len(self.schedules.ages) - 1
        return model.initial_numbers_sd is not None or any(s.rows[0] < early for s in self.samples)

    @cached_property
    def known_cohorts(self) -> NDArray[np.bool_]:
        """By row, whether the data say more than the curve about the year's recruits."""
        rows, ages = self.schedules.mortality.shape
        fish = np.zeros(rows + ages)
        for sample in self.samples:
            usual = np.nan_to_num(sample.observed).mean(axis=0) @ sample.to_bins.T
            worth = sample.weight * (1 if sample.component.endswith("ages") else _WORTH_OF_A_LENGTH)
            born = ages + sample.rows[:, None] - np.arange(ages)
            np.add.at(fish, born, worth * sample.size[:, None] * usual / usual.sum())
        varies = self.scalars["recruitment_sd"].value != 0
        return varies & (fish[ages:] > _FISH_FOR_A_KNOWN_COHORT)

    @cached_property
    def typical_selectivity(self) -> Table:
        """Block × age, where the search for the mode starts."""
        terms = [parameter.start for parameter in self.blocks.parameters]
        return self.selected(terms, self.lengths.typical if self.lengths else {})["selectivity"]

    @cached_property
    def typical_exposed(self) -> Table:
        """Mean numbers at age over the year, for each recruit to a moderately fished stock."""
        catch = self.data.bridged_catch.values
        shares = catch.sum(axis=1) / catch.sum()
        pattern = shares @ self.typical_selectivity[self.blocks.of_fleet].mean(axis=1)
        scale = np.prod([parameter.start for parameter in self._mortality_scale])
        z = scale * self.schedules.mortality.mean(axis=0) + _TYPICAL_F * pattern / pattern.max()
        return survivorship(z) * mean_alive(z)

    @cached_property
    def typical_recruitment(self) -> float:
        """The recruitment that would give the mean catch at a moderate F."""
        catch, selected = self.totals[0], self.typical_selectivity[self.blocks.of_fleet]
        per_f = (selected[catch.fleet, catch.row] * catch.unit) @ self.typical_exposed
        if not per_f.all():
            fleet = self.data.fleets[catch.fleet[per_f.argmin()]]
            raise InputError(f"'{fleet}' has a catch, but selects no age that adds to it.")
        years = len(self.data.years) - self.data.catch.isnull().sum().item() / len(self.data.fleets)
        return float((catch.value / per_f).sum() / years / _TYPICAL_F)

    @cached_property
    def stray_fish(self) -> list[str]:
        """The samples that have fish where the model allows none."""

        def strays(sample: Sample) -> bool:
            selected = self.typical_selectivity[self.blocks_of(sample)] > 0
            return ((sample.observed > 0) & ((selected * sample.share) @ sample.to_bins == 0)).any()

        return [sample.label for sample in self.samples if strays(sample)]

    def typical_offer(
        self, fleet: NDArray[np.int64], row: NDArray[np.int64]
    ) -> tuple[Table, Table]:
        """Return what a typical stock offers these catches at each age, and all of it at F = 1."""
        offered = self.scalars["r0"].start * self.typical_exposed * self.totals[0].units[fleet, row]
        selected = self.typical_selectivity[self.blocks.of_fleet[fleet, row]]
        return offered, (selected * offered).sum(axis=1)

    @cached_property
    def starting_f(self) -> Table:
        """The F that would take each known catch from a typical stock, within reason."""
        catch = self.totals[0]
        per_f = self.typical_offer(catch.fleet, catch.row)[1]
        return np.minimum(catch.value / per_f, _LARGEST_STARTING_F)

    @cached_property
    def f_priors(self) -> Table:
        """Fleet × 2: the mean and the precision of the prior of log F, which is 0 if it is flat."""
        given = by_name("f_prior", self.model.f_prior, self.data.fleets)
        return np.array([(np.log(p.median), p.log_sd**-2) if p else (0.0, 0.0) for p in given])

    def drift_steps(self, points: Points) -> NDArray[np.bool_]:
        """Return series × index year: where q takes a step."""
        observed = self.fitted_at_age("index")
        observed[points.series, points.year] = True
        walks = np.array([sd.value != 0 for sd in self.vectors["q_walk_sd"]], dtype=bool)
        return observed & (observed.cumsum(axis=1) > 1) & walks[:, None]

    @property
    def _default_initial_f(self) -> float | LogNormal:
        """None for a new fishery. An established one centres on M, the usual guess at Fmsy."""
        if self.free_start or not (share := self.model.fished_share(self.data)):
            return 0.0
        scale = np.prod([parameter.start for parameter in self._mortality_scale])
        median = share * scale * np.median(self.schedules.mortality[0])
        return LogNormal(float(f"{median:.2g}"), log_sd=_INITIAL_F_LOG_SD)

    @cached_property
    def _mortality_scale(self) -> list[Parameter]:
        given = self.model.natural_mortality
        one_value = None if isinstance(given, tuple | dict) else given
        stated = Parameter.given_or("natural_mortality", one_value, 1.0)
        if stated.varies:
            stated = Parameter.stated(stated.name, given, stated.range)
        return [_from_median(stated), self._stated("mortality_multiplier", 1.0)]

    def _stated(self, name: str, default: Any, **details: Any) -> Parameter:
        return _from_median(Parameter.given_or(name, getattr(self.model, name), default, **details))


def _from_median(parameter: Parameter) -> Parameter:
    return replace(parameter, typical=float(parameter.prior_quantile(0.5)))


@lru_cache(maxsize=16)
def design_of(model: AgeSettings, data: Stock) -> Design:
    """Return the design, or say why the model does not suit these data."""
    schedules = Schedules.of(model, data)
    if lengths := Lengths.of(model.growth, data) if model.growth else None:
        schedules = lengths.weighed(schedules, data)
    samples = samples_of(model, data, schedules, lengths)
    totals = tuple(Totals.of(component, model, data, schedules) for component in CV_NAMES)
    survival = None if model.survival_sd is None else Survival.of(model, data)
    walk = Walk.of(model, data, samples) if model.f_walk else None
    scaling = Scaling.of(model, data) if model.catch_scale else None
    logs = None if model.counts_fish else LogErrors.of(model, data, schedules, samples, totals)
    blocks = Blocks.of(model, data, samples, walk, lengths)
    parts = survival, walk, scaling, logs, lengths
    design = Design(model, data, schedules, samples, blocks, totals, *parts)
    _ = design.ahead
    if logs and (stray := design.stray_fish):
        raise InputError(
            f"{quote(stray[0])} has fish at an age whose selectivity is fixed at 0, which "
            f"{model.composition} cannot fit. Estimate that age's selectivity."
        )
    return design
