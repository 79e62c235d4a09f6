"""The optional parts of a model. Each default suits one whose only state is its biomass."""

from collections.abc import Iterable, Mapping
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from bayesfish.data import Stock
from bayesfish.errors import InputError
from bayesfish.models.protocol.curves import PerRecruit, SelectivityUse, StockRecruit
from bayesfish.models.protocol.fishing import Data, Fishing, Recruits, State, Step, at_year
from bayesfish.models.protocol.observations import Compositions, Observations, Pointwise
from bayesfish.models.varying.whole_model import TimeVariation, each_form
from bayesfish.priors.parameters import Parameter
from bayesfish.processes.arrays import Array, Draws
from bayesfish.processes.error_laws import draw_errors, error_log_density, new_sd
from bayesfish.specification import Specification

NUDGE = 1e-6


class Describing(Specification):
    """What a model says of itself and of its draws, for the trace and the report."""

    dims: ClassVar[Mapping[str, tuple[str, ...]]] = {}
    """Dimensions, after the draws, of any variables of its own that `derive` adds."""

    def derive(self, draws: Draws, data: Data) -> Draws:
        """Return further variables for the trace, worked out in NumPy to keep the graph small."""
        return {}

    def coords(self, data: Data) -> Mapping[str, Any]:
        """Return the labels of any dimension in `dims` that the PyMC model does not declare."""
        return {}

    def attributes(self, data: Data) -> Mapping[str, Mapping[str, str]]:
        """Return further attributes of the trace's variables, such as their ``units``."""
        return {}

    def parameters(self, data: Data) -> list[Parameter]:
        """List the priors and fixed values in use, for the summary and the plots."""
        return []

    @property
    def f_definition(self) -> str:
        """What ``f`` is: ``"harvest rate"`` or ``"instantaneous rate"``."""
        return "harvest rate"

    @property
    def biomass_definition(self) -> str:
        """What ``biomass`` is. Only fits that agree on it can pool their biomass."""
        return "start-of-year biomass"

    def floor_active(self, draws: Draws, data: Data) -> NDArray[np.bool_] | None:
        """Return, by draw and year, where only a floor kept the stock positive."""
        return None

    def cautions(self, data: Data) -> list[str]:
        """Return what a reader must know before trusting a fit of this model to these data."""
        return []

    def cautions_of_draws(self, draws: Draws, data: Data) -> list[str]:
        """Return the cautions that depend on the draws. They are kept with the trace."""
        return []


class Observing(Specification):
    """Data other than one lognormal index for each series, and how the data are cut."""

    data_type: ClassVar[type] = Stock
    """The kind of data that it is fitted to."""

    estimates_missing_catch: ClassVar[bool] = False
    """Whether it can be fitted to a stock whose catch is NaN in some years."""

    def index_weights(self, data: Data) -> NDArray[np.float64]:
        """Return what each series' log-likelihood is multiplied by."""
        return np.ones(len(data.series))

    def fitted_at_age(self, data: Data) -> NDArray[np.bool_]:
        """Return the index values whose numbers at age are fitted in their place: series × year."""
        return np.zeros(data.index.shape, dtype=bool)

    def other_observations(self, draws: Draws, data: Data) -> list[Observations]:
        """Return the lognormal data other than the indices."""
        return []

    def compositions(self, draws: Draws, data: Data) -> Iterable[Compositions]:
        """Return the fitted age and length compositions."""
        return []

    def pointwise(self, draws: Draws, data: Data) -> list[Pointwise]:
        """Return the log-likelihood of all data that are not lognormal."""
        return [part.pointwise() for part in self.compositions(draws, data)]

    def cut(self, last_year: int) -> Self:
        """Return the model without any setting that concerns a later year."""
        return each_form(self, lambda form: form.cut(last_year))


class ChangingInTime(Specification):
    """Parameters that vary by year, and the period that the reference points then belong to."""

    def time_variation(self, data: Data) -> TimeVariation:
        """Return the parameters that vary."""
        return TimeVariation(data)

    def reference_period(self, data: Data) -> str:
        """Return the years whose conditions the reference points have, if that matters."""
        return ""

    def points_by_year(self, draws: Draws, data: Data) -> Draws:
        """Return ``msy_by_year`` and its like, if the parameters that vary bear on them."""
        return {}


class CarryingState(ChangingInTime):
    """A state that is more than biomass, and process error that is not plain normal."""

    def state(self, draws: Draws, data: Data, year: int) -> State:
        """Return the state at the start of any catch year, or of the year after the last."""
        return {"biomass": at_year(draws, "biomass", data, year)}

    def rescaled(self, state: State, factor: float) -> State:
        """Return the state of a stock that is this many times as large."""
        amounts = ("biomass", "numbers", "recruitment", "spawners", "prerecruits")
        return {**state, **{name: factor * state[name] for name in amounts if name in state}}

    def past_fishing(self, draws: Draws, data: Data, year: int) -> Fishing:
        """Return the fishing of a catch year. That of the last goes on in any later year."""
        return Fishing(year=year, f=draws["f"][:, min(year, data.years[-1]) - data.years[0]])

    def draw_process_error(
        self, draws: Draws, data: Data, rng: np.random.Generator, years: int
    ) -> NDArray[np.float64]:
        """Return fresh process error for the years after the data: year × draw."""
        sd = new_sd(draws, draws.get("process_sd", 0.0))
        return draw_errors(rng, (years, len(draws["msy"])), sd, draws.get("process_df"))

    def with_fresh_errors(
        self, draws: Draws, data: Data, rng: np.random.Generator, years: range
    ) -> Draws:
        """Return the draws with any further errors that `step` reads made anew in these years.

        Parameters that vary in time are carried on through them.
        """
        return self.time_variation(data).continued(draws, rng, years[-1])

    def process_density(self, draws: Draws, data: Data) -> NDArray[np.float64] | None:
        """Return each draw's log density of its process errors, if it has them and their SD."""
        sd = draws.get("process_sd", draws.get("recruitment_sd"))
        if "process_error" not in draws or sd is None or not sd.all():
            return None
        errors, df = draws["process_error"].T, draws.get("process_df")
        return error_log_density(errors, new_sd(draws, sd), df).sum(axis=0)

    def nudged(self, draws: Draws, data: Data) -> Draws | None:
        """Return histories beside a typical one, if the residuals are to be one-step-ahead.

        The first is the typical one. The second has its errors larger by the share `NUDGE`. Each
        of the others has one independent error of the prior larger by that share of its SD.
        """
        return None

    def error_scale(self, data: Data) -> Array:
        """Return what `step` multiplies each catch year's process error by. Later years have 1."""
        return 1.0

    def past_errors(self, draws: Draws, data: Data) -> NDArray[np.float64] | None:
        """Return the errors that would repeat each catch year's outcome in a projection."""
        errors = draws.get("process_error")
        return None if errors is None else errors * self.error_scale(data)


class AgesAndFleets(Specification):
    """Fishing by fleet and by age or length, for multipliers, closures and gear changes."""

    def classes(self, data: Data) -> tuple[str, NDArray[Any]] | None:
        """Return ``"age"`` or ``"length"``, and the values along `fishing_pattern`'s last axis."""
        return None

    def fishing_pattern(self, draws: Draws, data: Data) -> NDArray[np.float64] | None:
        """Return recent F by draw, fleet and age, or None if the model has no fleets or ages."""
        return None

    def directed_fleets(self, data: Data) -> NDArray[np.bool_]:
        """Return which fleets a measure applies to if it names none. The others keep their F."""
        return np.ones(len(data.fleets), dtype=bool)

    def catch_numbers(self, draws: Draws, data: Data) -> NDArray[np.float64] | None:
        """Return the fish caught by all fleets in all years: draw × the `classes`."""
        return None

    def total_biomass(
        self, draws: Draws, data: Data, state: State, year: int
    ) -> NDArray[np.float64] | None:
        """Return the weight of all the fish at the start of a year, if ``biomass`` is of some."""
        return None

    def selectivity_uses(self, data: Data) -> list[SelectivityUse]:
        """Return which block of the trace's ``selectivity`` each fleet and series has, and when."""
        return []


class Recruiting(Specification):
    """Recruits that a projection can take from elsewhere than the curve."""

    @property
    def recruits_wander(self) -> bool:
        """Whether they were fitted as a random walk, so that a recent level is likely to last."""
        return False

    def stock_recruit(self, draws: Draws, data: Data) -> StockRecruit | None:
        """Return past spawners and recruits, if the model has them and `step_with_recruits`."""
        return None

    def step_with_recruits(
        self, draws: Draws, data: Data, state: State, fishing: Fishing, recruits: Recruits
    ) -> Step:
        """Advance as `step` does, but take the next state's recruits from ``recruits``."""
        raise InputError(f"{type(self).__name__} cannot take its recruits from outside.")


class LongTermCurves(Specification):
    """The outcome of constant fishing, for yield curves, SPR scenarios and proxies for Fmsy."""

    def equilibrium_yield(self, draws: Draws, data: Data) -> tuple[Array, Array] | None:
        """Return depletion and long-term yield along each draw's curve: two of point × draw."""
        return None

    def per_recruit(self, draws: Draws, data: Data, f: NDArray[np.float64]) -> PerRecruit | None:
        """Return the long-term outcome of each constant ``f``, if the model has ages."""
        return None

    def f_at_spr(self, draws: Draws, data: Data, spr: float) -> NDArray[np.float64] | None:
        """Return the ``f`` that leaves this share of unfished spawners per recruit, if known."""
        return None

    def reference_proxy(self, draws: Draws) -> str:
        """Return what stands in for Fmsy, such as ``"F40%"``, or nothing if it is Fmsy itself."""
        return ""

    def unsolved(self, draws: Draws, data: Data) -> Mapping[str, NDArray[np.bool_]]:
        """Return, by the name of a reference F, the draws whose search for it hit its limit."""
        return {}


class DrawingData(Specification):
    """Draws from the priors, for `prior_predictive` and `simulate`."""

    def draw_start(self, data: Data, rng: np.random.Generator) -> tuple[Draws, State]:
        """Return one draw from the priors, with ``index_sd``, and its state in the first year."""
        raise InputError(
            f"{type(self).__name__} has no draw_start, so only a fit of it can be simulated."
        )

    def draw_fished_start(self, data: Data, rng: np.random.Generator) -> tuple[Draws, State]:
        """Return the same as `draw_start`, with each year's `past_fishing` drawn from its prior."""
        raise InputError(f'{type(self).__name__} has no prior on F, so f cannot be "prior".')

    def observe(
        self, truth: Draws, data: Data, rng: np.random.Generator
    ) -> Mapping[str, Any] | None:
        """Return simulated arguments of `Stock`, for a model with fleets or further kinds of data.

        The indices need not be among them. Any that are may have gaps, which the caller fills.
        """
        return None


class Capabilities(
    Describing, Observing, CarryingState, AgesAndFleets, Recruiting, LongTermCurves, DrawingData
):
    """All of these, which every model inherits."""
