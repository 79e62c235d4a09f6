"""The in-season depletion model."""

from collections.abc import Mapping
from functools import partial
from hashlib import sha256
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

from bayesfish.data.problems import listing, spans
from bayesfish.data.seasons.seasons import OTHER_SERIES, Seasons
from bayesfish.errors import InputError
from bayesfish.models.depletion import other_series, reference_points, schedule, settings
from bayesfish.models.depletion.problem import Problem
from bayesfish.models.depletion.settings import ESTIMATE, NEUTRAL
from bayesfish.models.depletion.step import Dynamics, Schedule
from bayesfish.models.protocol import Fishing, State, Step
from bayesfish.models.protocol.observations import Observations, Pointwise
from bayesfish.models.protocol.seasons import SeasonModel
from bayesfish.models.varying.by_year import in_place
from bayesfish.models.varying.whole_model import TimeVariation, forms_in
from bayesfish.priors import cv_to_log_sd
from bayesfish.priors.parameters import Parameter
from bayesfish.priors.settings import AS_TEXT, Positive, checked_by
from bayesfish.processes.arrays import Array, Draws
from bayesfish.processes.observed_cpue import CpueError, median_cpue
from bayesfish.processes.random_effects import Effect

if TYPE_CHECKING:
    import pymc as pm

_DEFAULT_DEGREES = 4.0

type _Pulses = Annotated[Any, checked_by(schedule.checked_pulses), AS_TEXT]


class Depletion(SeasonModel):
    """In-season depletion with random effects (Maunder, Aires-da-Silva and Deriso 2008).

    ::

        B[y,w+1]  = B[y,w]·(1 + growth)·survival + recruitment_per_step − catch_scale·C[y,w]
        CPUE[y,w] ~ Normal(q[y]·B[y,w], cpue_sd²)
        log q[y]  and  log B[y,1]  are each a stationary AR(1) process over the years

    With one season and the defaults it is the Leslie model. Each parameter takes a number that
    fixes it, a prior, or ``"estimate"`` for a default prior that scales with the data.

    Parameters
    ----------
    growth, survival
        Per step. Defaults 0 and 1. The data see only (1 + growth)·survival. Survival may vary from
        season to season, as in ``Linked(effects="sst")``.
    recruitment_per_step
        In the unit of catch; it may be negative. Default 0.
    catch_scale
        What a unit of catch takes from the stock that the CPUE sees. Default 1.
    q, mean_biomass
        The centres of the two random effects. Estimated by default. That of q may vary, as in
        ``Trend()``. A `RandomWalk` or an `AR1` takes the place of its random effect.
    q_sd, biomass_sd
        Their SDs among seasons; 0 removes the effect. Estimated if there are two seasons or more.
    q_autocorrelation, biomass_autocorrelation
        From one year to the next. Estimated if there are five seasons or more, and otherwise 0.
    random_effects
        ``"lognormal"``, with SDs on the log scale, or the paper's ``"normal"``, with SDs in the
        units of q and of biomass.
    likelihood
        ``"normal"``, ``"lognormal"`` (which sets zero CPUE aside) or ``"student_t"``.
    cpue_sd, degrees_of_freedom
        The scale of the error, which is estimated by default; and for Student's t, a number above
        2, by default 4.
    other_q, other_q_sd, other_q_autocorrelation, other_cpue_sd
        The same for the series after the first: one value for all, or a dict by name.
    index_power
        b in CPUE = q·mean_biomass·(B/mean_biomass)^b. Default 1.
    in_numbers
        Whether to deplete numbers, as catch over mean weight. The weights then give the growth.
    pulses, pulse_size
        The steps at whose start recruits arrive: a list for every season, or a dict of lists by
        year. Each pulse has its own size, in the unit of catch, which is estimated by default.
    b_msy, f_msy
        For Kobe status: numbers, priors or another `Fit`. ``f_msy`` is a season's catch over its
        start biomass.
    reference_correlation
        Of the normal scores of ``b_msy`` and ``f_msy``. By default 0, or that in their `Fit`.

    Examples
    --------
    >>> Depletion(growth=0.02, survival=0.985, catch_scale="estimate")
    Depletion(growth=0.02, survival=0.985, catch_scale='estimate')
    """

    # The kernel's coordinates are so nearly normal that longer steps seldom diverge.
    target_accept: ClassVar[float] = 0.9
    dims: ClassVar[Mapping[str, tuple[str, ...]]] = {
        **dict.fromkeys(("season_q", "remaining_biomass", "numbers"), ("year",)),
        "biomass_path": ("year", "step"),
        "pulse_size": ("pulse",),
        **other_series.DIMS,
    }
    implied: ClassVar[tuple[str, ...]] = (
        *("biomass_path", "remaining_biomass", "numbers", "next_biomass"),
        *("msy", "b_msy", "f_msy", "b_bmsy", "f_fmsy"),
    )

    growth: settings.Growth = None
    survival: settings.Survival = None
    recruitment_per_step: settings.Signed = None
    catch_scale: settings.Scale = None
    q: settings.Catchability = None
    q_sd: settings.Scale = None
    q_autocorrelation: settings.Correlation = None
    mean_biomass: settings.Size = None
    biomass_sd: settings.Scale = None
    biomass_autocorrelation: settings.Correlation = None
    random_effects: Literal["lognormal", "normal"] = "lognormal"
    likelihood: Literal["normal", "lognormal", "student_t"] = "normal"
    cpue_sd: settings.Size = None
    degrees_of_freedom: Annotated[float | None, Field(gt=2, strict=True)] = None
    other_q: settings.SizeBySeries = None
    other_q_sd: settings.ScaleBySeries = None
    other_q_autocorrelation: settings.CorrelationBySeries = None
    other_cpue_sd: settings.SizeBySeries = None
    index_power: settings.Size = None
    in_numbers: bool = False
    pulses: _Pulses = None
    pulse_size: settings.Size = None
    b_msy: Positive = None
    f_msy: Positive = None
    reference_correlation: Annotated[float | None, Field(ge=-1, le=1, strict=True)] = None

    @model_validator(mode="before")
    @classmethod
    def _fits_as_priors(cls, given: Any) -> Any:
        return reference_points.with_fits_as_priors(given)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (self.b_msy is None) != (self.f_msy is None):
            raise InputError("Kobe status needs both b_msy and f_msy; give both or neither.")
        if self.in_numbers and self._has("growth"):
            raise InputError("with in_numbers the mean weights give the growth; leave growth out.")
        if settings.is_random(self.q) and (self.q_sd, self.q_autocorrelation) != (None, None):
            raise InputError(f"{self.q} has its own SD. Leave q_sd and q_autocorrelation out.")
        for name, useless, reason in (
            ("degrees_of_freedom", self.likelihood != "student_t", 'likelihood="student_t"'),
            ("pulse_size", not self.pulses, "pulses"),
            ("reference_correlation", self.b_msy is None, "b_msy and f_msy"),
            ("q_autocorrelation", self.q_sd == 0, "a q_sd above 0"),
            ("biomass_autocorrelation", self.biomass_sd == 0, "a biomass_sd above 0"),
        ):
            if useless and self._has(name):
                raise InputError(f"{name} has no use without {reason}.")
        return self

    @classmethod
    def linear_trend(cls, **settings: Any) -> Self:
        """Return the variant in which biomass follows a straight line, whatever the catch.

        The slope is ``recruitment_per_step``. Only known start biomasses give this model a scale.

        Examples
        --------
        >>> Depletion.linear_trend()
        Depletion(recruitment_per_step='estimate', catch_scale=0.0)
        """
        if given := sorted({"growth", "survival", "catch_scale", "in_numbers"} & set(settings)):
            raise InputError(f"The linear trend has no {given[0]}. Use Depletion itself for that.")
        return cls(**{"recruitment_per_step": ESTIMATE, "catch_scale": 0, **settings})

    def build(self, data: Seasons) -> "pm.Model":
        from bayesfish.models.depletion import program

        return program.build(self.checked_problem(data))

    def derive(self, draws: Draws, data: Seasons) -> Draws:
        # A given biomass comes back from the log scale with rounding that varies by draw.
        exact = np.isfinite(data.start_biomass.values) & (data.start_biomass_cv.values == 0)
        biomass = np.where(exact, data.start_biomass.values, draws["biomass"])
        path = Dynamics.of(draws).seen(biomass, self._schedule(data))
        spread, kept = draws["biomass_sd"], draws["biomass_autocorrelation"]
        effect = Effect(draws["mean_biomass"], spread, kept, self.random_effects == "normal")
        derived = {
            "biomass": biomass,
            "f": data.total_catch.values / biomass,
            "biomass_path": np.where(data.steps <= data.elapsed[:, None], path[..., :-1], np.nan),
            "remaining_biomass": path[:, np.arange(len(data.years)), data.elapsed],
            "next_biomass": effect.following(biomass[:, -1], _stream(draws, "next")),
        }
        if self.in_numbers:
            derived["numbers"] = biomass / schedule.mean_weights(data)[:, 0]
        return derived

    def reference_points(self, draws: Draws, data: Seasons) -> Draws:
        if self.b_msy is None:
            return {}
        b_msy, f_msy = self._reference_parameters()
        correlation, rng = self.reference_correlation or 0.0, _stream(draws, "reference")
        return reference_points.draw_reference_points(
            b_msy, f_msy, correlation, len(draws["q"]), rng
        )

    def state(self, draws: Draws, data: Seasons, year: int) -> State:
        """Return ``biomass``, with the ``season``'s position and the steps ``elapsed`` in it."""
        after = year == data.years[-1] + 1
        at = len(data.years) - 1 if after else data.position(year)
        return {
            "biomass": draws["remaining_biomass" if after else "biomass"][:, at],
            "season": np.array(at),
            "elapsed": np.array(data.elapsed[at] if after else 0),
        }

    def step(
        self, draws: Draws, data: Seasons, state: State, fishing: Fishing, process_error: Array
    ) -> Step:
        """Advance every draw by one day, week or month. Past the data, mean weight stays level."""
        catch, f = fishing.harvest(state["biomass"])
        at, own = (int(state["season"]), int(state["elapsed"])), self._schedule(data)
        given = (own.gain[at], own.pulse[at]) if at[1] < len(data.steps) else ()
        following = Dynamics.of(in_place(draws, at[0])).advance(state["biomass"], catch, *given)
        following = np.maximum(following, 1e-12 * draws["mean_biomass"])
        return Step({**state, "biomass": following, "elapsed": state["elapsed"] + 1}, catch, f)

    def predict_index(
        self, draws: Draws, data: Seasons, state: State, fishing: Fishing
    ) -> NDArray[np.float64]:
        return _median_cpue(draws, int(state["season"]), state["biomass"][:, None])

    def predict_cpue(
        self, draws: Draws, data: Seasons, year: int, later: Seasons | None = None
    ) -> NDArray[np.float64]:
        at, (own, elapsed) = data.position(year), self._season(data, year, later)
        path = Dynamics.of(in_place(draws, at)).seen(draws["biomass"][:, [at]], own)
        return _median_cpue(draws, at, path[:, 0, : elapsed[0]])

    def each_series(self, draws: Draws, data: Seasons) -> dict[str, Draws]:
        return other_series.each_series(draws, data)

    def exhausted(
        self, draws: Draws, data: Seasons, year: int, later: Seasons | None = None
    ) -> NDArray[np.bool_]:
        dynamics = Dynamics.of(in_place(draws, at := data.position(year)))
        return dynamics.exhausted(draws["biomass"][:, [at]], *self._season(data, year, later))[:, 0]

    def draw_process_error(
        self, draws: Draws, data: Seasons, rng: np.random.Generator, years: int
    ) -> NDArray[np.float64]:
        return np.zeros((years, len(draws["q"])))

    def pointwise(self, draws: Draws, data: Seasons) -> list[Pointwise]:
        parts, error = list[Pointwise](), self.cpue_error
        for name, own in self.each_series(draws, data).items():
            cpue, sd = data.cpue_of(name), own["cpue_sd"][:, None]
            at, step = np.nonzero(error.usable(cpue))
            median = _median_cpue(own, at, draws["biomass_path"][:, at, step])
            density = error.log_density(cpue[at, step], median, sd)
            steps = np.char.add(f"{data.step} ", (step + 1).astype(str))
            anew = partial(error.replicate, median, sd)
            component = f"cpue of {name}" if parts else "cpue"
            parts.append(Pointwise(component, steps, data.years[at], cpue[at, step], density, anew))
        if (at := np.flatnonzero(data.start_biomass_cv.values)).size:
            given, cv = data.start_biomass.values[at], data.start_biomass_cv.values[at]
            labels = "start_biomass", np.full(len(at), "start_biomass"), data.years[at]
            fitted = np.ones(len(at)), draws["biomass"][:, at], cv_to_log_sd(cv)
            parts.append(Observations(*labels, given, *fitted).pointwise())
        return parts

    def coords(self, data: Seasons) -> Mapping[str, Any]:
        pulses = schedule.reached_pulses(self.pulses, data)
        labels = {"step": data.steps, "pulse": [settings.pulse_label(*pulse) for pulse in pulses]}
        return labels | {OTHER_SERIES: other_series.fitted_names(data)}

    def attributes(self, data: Seasons) -> Mapping[str, Mapping[str, str]]:
        in_weight = ("mean_biomass", "biomass_path", "remaining_biomass", "pulse_size")
        found = {name: {"units": data.unit} for name in (*in_weight, "recruitment_per_step")}
        if data.unfinished:
            found |= {
                name: {"partial": " ".join(map(str, data.unfinished))} for name in ("f", "f_fmsy")
            }
        return found

    def floor_active(self, draws: Draws, data: Seasons) -> NDArray[np.bool_]:
        return Dynamics.of(draws).exhausted(draws["biomass"], self._schedule(data), data.elapsed)

    def parameters(self, data: Seasons) -> list[Parameter]:
        problem = self.checked_problem(data)
        listed = [*problem.named.values(), *problem.pulses, *self._reference_parameters()]
        listed += [one for own in problem.others.parameters.values() for one in own]
        return problem.variation.listed(listed)

    def time_variation(self, data: Seasons) -> TimeVariation:
        return self.problem(data).variation if forms_in(self) else super().time_variation(data)

    def cautions(self, data: Seasons) -> list[str]:
        notes, named = [], self.problem(data).named
        if np.isnan(data.start_biomass.values).all():
            notes.append(
                "No start biomass is known, so the stock's size rests on the fall in CPUE, and on "
                "the stock being closed apart from the growth, survival and recruitment given."
            )
            if named["catch_scale"].is_estimated:
                notes.append(
                    "With no known start biomass, the data cannot tell catch_scale from the size "
                    "of the stock. Biomass follows the priors on the two."
                )
        if idle := sorted(set(data.cpue_names[1:]) - set(other_series.fitted_names(data))):
            notes.append(
                f"These series have no CPUE above zero, and are not fitted: {listing(idle)}."
            )
        if named["growth"].is_estimated and named["survival"].is_estimated:
            notes.append("The data see only (1 + growth)·survival; the priors split it.")
        cpue = np.array([data.cpue_of(name) for name in data.cpue_names])
        if (zero := (~self.cpue_error.usable(cpue) & (cpue == 0)).any(axis=0)).any():
            places = (
                f"{year} ({spans(data.steps[row])})"
                for year, row in zip(data.years, zero, strict=True)
                if row.any()
            )
            notes.append(
                f"A CPUE of zero cannot be lognormal, so these {data.step}s were set aside: "
                f"{listing(places)}. That biases CPUE upward; normal errors would keep them."
            )
        if self.in_numbers and data.mean_weight is not None:
            if gaps := int((data.mean_weight.isnull() & (data.catch > 0)).sum()):
                notes.append(f"Mean weight was interpolated in {gaps} of the fished {data.step}s.")
        elif data.mean_weight is not None:
            notes.append("The mean weights are not used. in_numbers=True would use them.")
        years = self.pulses if isinstance(self.pulses, Mapping) else data.years.tolist()
        asked = {(year, step) for year in years for step in schedule.pulse_steps(self.pulses, year)}
        if unseen := sorted(asked - set(schedule.reached_pulses(self.pulses, data))):
            places = (f"{year} {data.step} {step}" for year, step in unseen)
            notes.append(f"These pulses have no CPUE yet, and count as zero: {listing(places)}.")
        return notes

    @property
    def cpue_error(self) -> CpueError:
        if self.likelihood == "student_t":
            return CpueError(degrees=self.degrees_of_freedom or _DEFAULT_DEGREES)
        return CpueError(logged=self.likelihood == "lognormal")

    @property
    def biomass_definition(self) -> str:
        return "start-of-season biomass"

    def _has(self, name: str) -> bool:
        return getattr(self, name) not in (None, NEUTRAL.get(name))

    def _reference_parameters(self) -> list[Parameter]:
        return [
            Parameter(name, getattr(self, name)) for name in reference_points.NAMES if self.b_msy
        ]

    def _schedule(self, data: Seasons) -> Schedule:
        pulses = schedule.reached_pulses(self.pulses, data)
        return schedule.schedule_of(data, pulses, self.in_numbers)

    def _season(self, data: Seasons, year: int, later: Seasons | None) -> tuple[Schedule, Array]:
        """Return one season's schedule and steps, with only the pulses that ``data`` reach."""
        pulses, later = schedule.reached_pulses(self.pulses, data), later or data
        row = [later.position(year)]
        return schedule.schedule_of(later, pulses, self.in_numbers).rows(row), later.elapsed[row]

    def _fitted_cpue(self, data: Seasons) -> np.ndarray:
        cpue = data.cpue.values
        if self.likelihood == "lognormal" and (cpue < 0).any():
            at, step = np.argwhere(cpue < 0)[0]
            raise InputError(
                f"The CPUE of {data.years[at]}, {data.step} {step + 1} is negative, and cannot be "
                'lognormal. Use likelihood="normal".'
            )
        if not (cpue > 0).any():
            raise InputError("No CPUE is above zero, so nothing shows the stock's size.")
        return np.where(self.cpue_error.usable(cpue), cpue, np.nan)

    def problem(self, data: Seasons) -> Problem:
        """Return the parameters and arrays that these settings give for these seasons."""
        cpue, normal = self._fitted_cpue(data), self.random_effects == "normal"
        named = settings.parameters_for(dict(self), data, cpue, self.cpue_error, normal)
        pulses = schedule.reached_pulses(self.pulses, data)
        sizes = settings.pulse_sizes(self.pulse_size, pulses, named["mean_biomass"].start)
        own = self._schedule(data)
        others = other_series.OtherSeries.of(dict(self), data, self.cpue_error, normal)
        return Problem(data, named, sizes, own, cpue, self.cpue_error, normal, others)

    def checked_problem(self, data: Seasons) -> Problem:
        """Return `problem`, or say why it cannot be fitted."""
        problem = self.problem(data)
        named, exact = problem.named, problem.exact
        given = data.start_biomass.values
        stated = {getattr(self.q, "level", self.q), self.mean_biomass} - {None, ESTIMATE}
        scaled = np.isfinite(given).any() or stated
        if self.catch_scale == 0 and not scaled:
            raise InputError(
                "With catch_scale=0 and no known start biomass, nothing shows the stock's size. "
                "Give start_biomass for some years, or a prior for q or mean_biomass."
            )
        if named["biomass_sd"].value == 0 and set(given[exact]) - {named["mean_biomass"].value}:
            raise InputError(
                "biomass_sd=0 gives every season the start biomass mean_biomass, but the data "
                "state it exactly. Leave biomass_sd out, or give the start biomass a cv."
            )
        rates = [named[n] for n in ("growth", "survival", "recruitment_per_step", "catch_scale")]
        if exact.any() and not any(p.is_estimated or p.varies for p in (*rates, *problem.pulses)):
            start = np.where(exact, given, 1.0)[None]
            lost = exact & problem.typical.exhausted(start, problem.schedule, data.elapsed)[0]
            if lost.any():
                raise InputError(
                    f"The catch of {spans(data.years[lost])} uses up the start biomass that is "
                    "given. Check that both have one unit, or let growth or recruitment_per_step "
                    "make up for the catch."
                )
        return problem


def _median_cpue(draws: Draws, season: Array, biomass: np.ndarray) -> NDArray[np.float64]:
    """Return CPUE by draw and column, for one season or a season for each column."""
    mean, power = draws["mean_biomass"][:, None], draws["index_power"][:, None]
    return median_cpue(draws["season_q"][:, np.atleast_1d(season)], biomass, mean, power)


def _stream(draws: Draws, label: str) -> np.random.Generator:
    """Return random numbers that follow from the draws, and so from the fit's seed."""
    digest = sha256(label.encode() + np.ascontiguousarray(draws["season_q"]).tobytes()).digest()
    return np.random.default_rng(int.from_bytes(digest))
