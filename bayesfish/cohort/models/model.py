"""What the two cohort analyses share of the model protocol."""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import replace
from typing import Annotated, Any, ClassVar, NoReturn
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray
from pydantic import BeforeValidator

from bayesfish.arguments import number, whole_number
from bayesfish.cohort.models import harvest
from bayesfish.cohort.models.biology import Life
from bayesfish.cohort.models.length_classes import Table
from bayesfish.cohort.models.reference_points import CohortEquilibrium
from bayesfish.data.cohorts.cohort_data import CohortData
from bayesfish.data.problems import spans
from bayesfish.errors import InputError
from bayesfish.models.age import curves_to_plot
from bayesfish.models.protocol import Fishing, Model, Recruits, State, Step, at_year
from bayesfish.models.protocol.curves import PerRecruit, StockRecruit
from bayesfish.priors.parameters import POSITIVE, Parameter
from bayesfish.priors.settings import Positive
from bayesfish.processes.arrays import Array, Draws


def _ends(given: Any) -> Any:
    if given is None:
        return None
    ends = [number("Each end", end) for end in given] if np.ndim(given) == 1 else []
    if len(ends) != 2 or ends[0] > ends[1]:
        raise InputError("give the first and the last, as a list of two numbers.")
    return tuple(ends)


type Ends = Annotated[tuple[int, int] | None, BeforeValidator(_ends)]
type LengthEnds = Annotated[tuple[float, float] | None, BeforeValidator(_ends)]
type Count = Annotated[int, BeforeValidator(lambda n: whole_number("it", n, 1))]
type Lag = Annotated[int, BeforeValidator(lambda n: whole_number("it", n, 0, 100))]

MULTIPLIER = "mortality_multiplier"
_LIVES: WeakKeyDictionary[CohortData, dict[Model, Life]] = WeakKeyDictionary()


class CohortModel(Model):
    """A stock whose past was worked out from its catches, with no stock–recruit curve.

    Reference points are per-recruit ones at mean recruitment. Future recruits are past ones drawn
    at random, unless the projection says otherwise.
    """

    data_type: ClassVar[type] = CohortData
    measure: ClassVar[str]

    recent_years: Count = 3
    spr_target: Annotated[float, BeforeValidator(lambda x: number("it", x, 0.01, 0.99))] = 0.4
    recruitment_years: Ends = None
    mortality_multiplier: Positive = None

    @property
    def multiplier(self) -> Parameter:
        """What multiplies M: a number, or the distribution that each replicate draws one from."""
        return Parameter.stated(MULTIPLIER, self.mortality_multiplier or 1.0, POSITIVE)

    @abstractmethod
    def lag(self, data: CohortData) -> int:
        """Return the years from spawning to recruitment."""

    @abstractmethod
    def _life(self, data: CohortData) -> Life: ...

    def life(self, data: CohortData, draws: Draws | None = None) -> Life:
        """Return the stock's tables, or say why these settings do not suit it.

        Their M is that of each of the ``draws``, or else that of the estimate.
        """
        known = _LIVES.setdefault(data, {})
        if self not in known:
            self._usual_years(data)
            known[self] = replace(self._life(data), multiplier=self.multiplier.start)
        if draws is None or MULTIPLIER not in draws:
            return known[self]
        return replace(known[self], multiplier=draws[MULTIPLIER])

    def build(self, data: CohortData) -> NoReturn:
        name = type(self).__name__
        raise InputError(f"{name} has no likelihood to sample. Run it with {name.lower()}.")

    def predict_index(self, draws: Draws, data: CohortData, state: State, fishing: Fishing) -> Any:
        if not data.series:
            return np.empty((len(state["biomass"]), 0))
        life, by_fleet = self.life(data, draws), self._fished(draws, data, state, fishing)[0]
        return draws["q"] * life.seen(
            life.row(fishing.year), state["numbers"], by_fleet.sum(axis=1)
        )

    def total_biomass(self, draws: Draws, data: CohortData, state: State, year: int) -> Table:
        life = self.life(data)
        return state["numbers"] @ life.stock_weight[life.row(year)]

    def coords(self, data: CohortData) -> Mapping[str, Any]:
        return {self.measure: data.classes, "fleet": data.fleets}

    def derive(self, draws: Draws, data: CohortData) -> Draws:
        """Return the trace, from ``numbers``, ``fleet_f`` and ``recruitment``."""
        life, numbers, past = self.life(data, draws), draws["numbers"], slice(None, -1)
        fishing = draws["fleet_f"].sum(axis=2)
        landings = np.stack(
            [
                life.landings(row, numbers[:, row], draws["fleet_f"][:, row])
                for row in range(len(data.years))
            ],
            axis=1,
        )
        found = {
            f"f_at_{self.measure}": fishing,
            "f": life.mean_f(past, numbers, fishing),
            "biomass": life.biomass(past, numbers, fishing),
            "landings_fit": landings,
            "catch_fit": landings.sum(axis=-1),
            "mean_recruitment": draws["recruitment"][:, self._usual_years(data)].mean(axis=1),
        }
        draws, last = {**draws, **found}, int(data.years[-1])
        fished = self.past_fishing(draws, data, last)
        after = self.step(draws, data, self.state(draws, data, last), fished, 0.0).state
        return found | {f"next_{name}": after[name] for name in self._carried(data)}

    def state(self, draws: Draws, data: CohortData, year: int) -> State:
        """Return ``numbers``, ``biomass``, ``recruitment`` and the parents of coming recruits.

        After the data, the recruits are the mean, and ``biomass`` is as if the last F went on.
        """
        state = {name: at_year(draws, name, data, year) for name in self._carried(data)}
        earlier = self.life(data).row(year) + np.arange(1 - self.lag(data), 0)
        return state | {"spawners": draws["biomass"][:, np.maximum(earlier, 0)]}

    def step(
        self, draws: Draws, data: CohortData, state: State, fishing: Fishing, process_error: Array
    ) -> Step:
        recruits = draws["mean_recruitment"] * np.exp(process_error)
        return self.step_with_recruits(draws, data, state, fishing, lambda _: recruits)

    def step_with_recruits(
        self, draws: Draws, data: CohortData, state: State, fishing: Fishing, recruits: Recruits
    ) -> Step:
        life, numbers = self.life(data, draws), state["numbers"]
        row, next_row, small = life.row(fishing.year), life.row(fishing.year + 1), life.small
        by_fleet, limited = self._fished(draws, data, state, fishing)
        f, landings = by_fleet.sum(axis=1), life.landings(row, numbers, by_fleet)
        biomass = life.biomass(row, numbers, f)

        alive = np.hstack([state["prerecruits"], numbers]) if small else numbers
        alive = life.survivors(row, alive, f)
        waiting = np.column_stack([state["spawners"], biomass])
        parents = waiting[:, 0] if self.lag(data) else life.biomass(next_row, alive[:, small:], f)
        young = np.broadcast_to(recruits(parents), biomass.shape)
        alive = life.with_recruits(alive, young)
        following = {
            "numbers": alive[:, small:],
            "prerecruits": alive[:, :small],
            "biomass": life.biomass(next_row, alive[:, small:], f),
            "recruitment": young,
            "spawners": waiting[:, 1:],
        }
        during = {"biomass": biomass, "landings_fit": landings, f"f_at_{self.measure}": f}
        return Step(following, landings.sum(axis=1), life.mean_f(row, None, f), during, limited)

    def _fished(
        self, draws: Draws, data: CohortData, state: State, fishing: Fishing
    ) -> tuple[Table, NDArray[np.bool_]]:
        life, pattern = self.life(data, draws), fishing.f_at_age
        if pattern is None:
            row = life.row(fishing.year)
            fished_then = row < len(data.years) and draws["fleet_f"][:, row].any()
            pattern = draws["fleet_f"][:, row] if fished_then else self.fishing_pattern(draws, data)
        return harvest.fish(life, state["numbers"], pattern, fishing)

    def draw_process_error(
        self, draws: Draws, data: CohortData, rng: np.random.Generator, years: int
    ) -> Table:
        past = draws["recruitment"][:, self._usual_years(data)]
        picks = rng.integers(past.shape[1], size=(years, len(past)))
        return np.log(past[np.arange(len(past)), picks] / draws["mean_recruitment"])

    def past_errors(self, draws: Draws, data: CohortData) -> Table:
        following = np.maximum(
            draws["recruitment"][:, 1:] / draws["mean_recruitment"][:, None], 1e-9
        )
        return np.pad(np.log(following), [(0, 0), (0, 1)])

    def past_fishing(self, draws: Draws, data: CohortData, year: int) -> Fishing:
        row = min(self.life(data).row(year), len(data.years) - 1)
        return Fishing(year=year, f_at_age=draws["fleet_f"][:, row])

    def fishing_pattern(self, draws: Draws, data: CohortData) -> Table:
        return draws["fleet_f"][:, -self.recent_years :].mean(axis=1)

    def catch_numbers(self, draws: Draws, data: CohortData) -> Table:
        fishing = draws[f"f_at_{self.measure}"]
        exposed = self.life(data, draws).exposed(slice(None, -1), draws["numbers"], fishing)
        return (fishing * exposed).sum(axis=1)

    def stock_recruit(self, draws: Draws, data: CohortData) -> StockRecruit:
        history = data.years, draws["biomass"], draws["recruitment"]
        return StockRecruit.lagged(*history, self.lag(data))

    def equilibrium(self, draws: Draws, data: CohortData) -> CohortEquilibrium:
        """Return each draw's per-recruit curves under recent biology and fishing."""
        pattern = self.fishing_pattern(draws, data)
        return CohortEquilibrium.at_mean(self.life(data, draws), pattern, draws["mean_recruitment"])

    def reference_points(self, draws: Draws, data: CohortData) -> Draws:
        return self.equilibrium(draws, data).reference_points(self.spr_target, use_proxy=True)

    def unsolved(self, draws: Draws, data: CohortData) -> Mapping[str, NDArray[np.bool_]]:
        return curves_to_plot.unsolved(draws, self.spr_target, harvest.MAX_F)

    def reference_proxy(self, draws: Draws) -> str:
        return f"F{100 * self.spr_target:g}%"

    def f_at_spr(self, draws: Draws, data: CohortData, spr: float) -> Table:
        stock = self.equilibrium(draws, data)
        return stock.mean_f(stock.f_at_spr(spr))

    def per_recruit(self, draws: Draws, data: CohortData, f: Table) -> PerRecruit:
        return curves_to_plot.per_recruit(self.equilibrium(draws, data), f)

    def attributes(self, data: CohortData) -> Mapping[str, Mapping[str, str]]:
        return curves_to_plot.attributes(self.spr_target, harvest.MAX_F)

    def cautions(self, data: CohortData) -> list[str]:
        years = spans(data.years[self._usual_years(data)])
        return [
            f"There is no stock–recruit curve: the reference points take the mean recruitment of "
            f"{years}, whatever the spawning biomass."
        ]

    @property
    def biomass_definition(self) -> str:
        return "spawning biomass"

    def _carried(self, data: CohortData) -> tuple[str, ...]:
        return ("numbers", "biomass", "recruitment", *["prerecruits"] * bool(self.life(data).small))

    def _usual_years(self, data: CohortData) -> NDArray[np.bool_]:
        years = data.years
        first, last = self.recruitment_years or years[[0, -1]]
        if first < years[0] or last > years[-1]:
            raise InputError(f"recruitment_years must lie within {spans(years)}.")
        return (years >= first) & (years <= last)


def trace_dims(measure: str) -> dict[str, tuple[str, ...]]:
    """Return the dimensions of the variables that both analyses have."""
    return {
        **dict.fromkeys(("numbers", f"f_at_{measure}"), ("year", measure)),
        "fleet_f": ("year", "fleet", measure),
        "landings_fit": ("year", "fleet"),
        "next_numbers": (measure,),
        "q": ("series",),
    }


def chosen_classes(setting: str, ends: Any, data: CohortData) -> NDArray[np.bool_]:
    """Return the classes that ``f`` covers: by default all but the first and the last."""
    classes = data.classes
    first, last = ends or (classes[[1, -2]] if len(classes) > 2 else classes)
    if first not in classes or last not in classes:
        listed = ", ".join(f"{label:g}" for label in classes)
        raise InputError(f"{setting} must be two of these: {listed}.")
    return (classes >= first) & (classes <= last)
