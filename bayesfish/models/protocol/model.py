"""What a model must offer so that fitting, hindcast, Kobe, projection and report work on it."""

from abc import abstractmethod
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from html import escape
from importlib import import_module
from textwrap import shorten
from typing import Any, ClassVar, Self

import numpy as np
import pymc as pm
from numpy.typing import NDArray

from bayesfish.data import Stock
from bayesfish.errors import InputError
from bayesfish.models.protocol.curves import PerRecruit, SelectivityUse, StockRecruit
from bayesfish.models.protocol.observations import Compositions, Observations, Pointwise
from bayesfish.priors.parameters import Parameter
from bayesfish.processes.arrays import Array, Draws
from bayesfish.specification import Specification

type Data = Any
"""A model's `Model.data_type`: a `Stock`, unless the model says otherwise."""


type State = Mapping[str, NDArray[np.float64]]
"""All that a model carries from one year to the next, for every draw. It holds ``"biomass"``."""

type Recruits = Callable[[NDArray[np.float64]], NDArray[np.float64]]
"""A year's recruits for every draw, as a function of their parents' spawning biomass."""


@dataclass(frozen=True, kw_only=True)
class Fishing:
    """What is asked of the stock in one year: a catch or a fishing pressure.

    Attributes
    ----------
    catch, f
        Exactly one is given, as a number or by draw. ``f`` is on the scale of the model's trace.
    long_term
        Whether an ``f`` that is a weighted mean has the weights of the equilibrium under it, as a
        reference point does, and not this year's.
    shares
        Each fleet's share of the catch. A model without fleets has no use for it.
    f_at_age
        Draw × fleet × age, in place of a catch or ``f``, if the model has a `fishing_pattern`.
    max_harvest_rate
        The largest share of the stock that the year's fishing may take.
    """

    year: int
    catch: Array = None
    f: Array = None
    long_term: bool = False
    shares: Array = None
    f_at_age: Array = None
    max_harvest_rate: float = np.inf

    @classmethod
    def of_fleets(cls, year: int, catches: NDArray[np.float64]) -> Self:
        """Return the fishing that takes a catch from each fleet, in the order of the data."""
        total = float(np.sum(catches))
        shares = catches / total if total else np.full(len(catches), 1 / len(catches))
        return cls(year=year, catch=total, shares=shares)

    def harvest(self, biomass: Array) -> tuple[Array, Array]:
        """Return the catch and harvest rate, for a model whose ``f`` is catch over biomass."""
        asked = self.f if self.catch is None else self.catch / biomass
        rate = np.minimum(asked, self.max_harvest_rate) * np.ones_like(biomass)
        if self.catch is None:
            return rate * biomass, rate
        return np.where(rate < asked, rate * biomass, self.catch), rate


@dataclass(frozen=True)
class Step:
    """One year's outcome for every draw: the next state, the catch taken and its ``f``.

    Attributes
    ----------
    during
        Further results of the year, named as in the trace. A ``"biomass"`` here replaces that of
        the year's state, for a biomass that is counted after some of the fishing.
    limited
        Where the fishing was cut, if the catch and ``f`` cannot show it.
    """

    state: State
    catch: NDArray[np.float64]
    f: NDArray[np.float64]
    during: Draws = field(default_factory=dict)
    limited: NDArray[np.bool_] | None = None


_MODELS: dict[str, type["Model"]] = {}


class Model(Specification):
    """A frozen, serialisable model specification and a PyMC factory.

    A new model declares its settings as annotated class attributes and writes `build`, `step`,
    `predict_index` and `reference_points`. The other methods have defaults that suit a model whose
    only state is its biomass.
    """

    dims: ClassVar[Mapping[str, tuple[str, ...]]] = {}
    """Dimensions, after the draws, of any variables of its own that `derive` adds."""

    data_type: ClassVar[type] = Stock
    """The kind of data that it is fitted to."""

    estimates_missing_catch: ClassVar[bool] = False
    """Whether it can be fitted to a stock whose catch is NaN in some years."""

    implied: ClassVar[tuple[str, ...]] = ()
    """Variables that follow from others in the trace, which the convergence check leaves out."""

    working: ClassVar[tuple[str, ...]] = ()
    """Variables of the graph that only `derive` needs, and that stay out of the trace."""

    precondition: ClassVar[bool] = False
    """Whether to sample in coordinates that the curvature at the mode makes uncorrelated."""

    target_accept: ClassVar[float] = 0.95
    """The sampler's target at the first attempt, unless `fit` is given one."""

    steadier: ClassVar[Mapping[str, Any]] = {}
    """Values for the graph's data that change only the sampler's coordinates, to ones that are
    slower but diverge less. A retry takes them once smaller steps have not been enough."""

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        _MODELS[cls.kind()] = cls

    @abstractmethod
    def build(self, data: Data) -> pm.Model:
        """Return the PyMC model for these data.

        Its variables and deterministics go into the trace, except those named ``*_raw``. Together
        with `derive` they must give ``biomass`` (by catch year), ``next_biomass`` and ``index_sd``
        (the log-scale error that is added in quadrature to each index's own). The default
        `draw_process_error` also looks for ``process_sd``.
        """

    @abstractmethod
    def step(
        self, draws: Draws, data: Data, state: State, fishing: Fishing, process_error: Array
    ) -> Step:
        """Advance every draw by one year."""

    @abstractmethod
    def predict_index(
        self, draws: Draws, data: Data, state: State, fishing: Fishing
    ) -> NDArray[np.float64]:
        """Return the median of each index in the year that starts in ``state``: draw × series."""

    @abstractmethod
    def reference_points(self, draws: Draws, data: Data) -> Draws:
        """Return ``msy``, ``b_msy``, ``f_msy`` and ``b0`` for every draw."""

    def scale_coordinates(self, data: Data) -> list[int]:
        """Return the places of random effects' SDs in the sampler's point, for `precondition`."""
        return []

    def derive(self, draws: Draws, data: Data) -> Draws:
        """Return further variables for the trace, worked out in NumPy to keep the graph small."""
        return {}

    def state(self, draws: Draws, data: Data, year: int) -> State:
        """Return the state at the start of any catch year, or of the year after the last."""
        return {"biomass": at_year(draws, "biomass", data, year)}

    def draw_process_error(
        self, draws: Draws, data: Data, rng: np.random.Generator, years: int
    ) -> NDArray[np.float64]:
        """Return fresh process error for the years after the data: year × draw."""
        sd = draws.get("process_sd", 0.0)
        return sd * rng.standard_normal((years, len(draws["msy"])))

    def error_scale(self, data: Data) -> Array:
        """Return what `step` multiplies each catch year's process error by. Later years have 1."""
        return 1.0

    def past_errors(self, draws: Draws, data: Data) -> NDArray[np.float64] | None:
        """Return the errors that would repeat each catch year's outcome in a projection."""
        errors = draws.get("process_error")
        return None if errors is None else errors * self.error_scale(data)

    def rescaled(self, state: State, factor: float) -> State:
        """Return the state of a stock that is this many times as large."""
        amounts = ("biomass", "numbers", "recruitment", "spawners", "prerecruits")
        return {**state, **{name: factor * state[name] for name in amounts if name in state}}

    def draw_start(self, data: Data, rng: np.random.Generator) -> tuple[Draws, State]:
        """Return one draw from the priors, with ``index_sd``, and its state in the first year."""
        raise InputError(
            f"{type(self).__name__} has no draw_start, so only a fit of it can be simulated."
        )

    def draw_fished_start(self, data: Data, rng: np.random.Generator) -> tuple[Draws, State]:
        """Return the same as `draw_start`, with each year's `past_fishing` drawn from its prior."""
        raise InputError(f'{type(self).__name__} has no prior on F, so f cannot be "prior".')

    def parameters(self, data: Data) -> list[Parameter]:
        """List the priors and fixed values in use, for the summary and the plots."""
        return []

    def index_weights(self, data: Data) -> NDArray[np.float64]:
        """Return what each series' log-likelihood is multiplied by."""
        return np.ones(len(data.series))

    def other_observations(self, draws: Draws, data: Data) -> list[Observations]:
        """Return the lognormal data other than the indices."""
        return []

    def compositions(self, draws: Draws, data: Data) -> Iterable[Compositions]:
        """Return the fitted age and length compositions."""
        return []

    def pointwise(self, draws: Draws, data: Data) -> list[Pointwise]:
        """Return the log-likelihood of all data that are not lognormal."""
        return [part.pointwise() for part in self.compositions(draws, data)]

    def coords(self, data: Data) -> Mapping[str, Any]:
        """Return the labels of any dimension in `dims` that the PyMC model does not declare."""
        return {}

    def attributes(self, data: Data) -> Mapping[str, Mapping[str, str]]:
        """Return further attributes of the trace's variables, such as their ``units``."""
        return {}

    def past_fishing(self, draws: Draws, data: Data, year: int) -> Fishing:
        """Return the fishing of a catch year. That of the last goes on in any later year."""
        return Fishing(year=year, f=draws["f"][:, min(year, data.years[-1]) - data.years[0]])

    def fishing_pattern(self, draws: Draws, data: Data) -> NDArray[np.float64] | None:
        """Return recent F by draw, fleet and age, or None if the model has no fleets or ages."""
        return None

    def directed_fleets(self, data: Data) -> NDArray[np.bool_]:
        """Return which fleets a measure applies to if it names none. The others keep their F."""
        return np.ones(len(data.fleets), dtype=bool)

    def classes(self, data: Data) -> tuple[str, NDArray[Any]] | None:
        """Return ``"age"`` or ``"length"``, and the values along `fishing_pattern`'s last axis."""
        return None

    def catch_numbers(self, draws: Draws, data: Data) -> NDArray[np.float64] | None:
        """Return the fish caught by all fleets in all years: draw × the `classes`."""
        return None

    def stock_recruit(self, draws: Draws, data: Data) -> StockRecruit | None:
        """Return past spawners and recruits, if the model has them and `step_with_recruits`."""
        return None

    def step_with_recruits(
        self, draws: Draws, data: Data, state: State, fishing: Fishing, recruits: Recruits
    ) -> Step:
        """Advance as `step` does, but take the next state's recruits from ``recruits``."""
        raise InputError(f"{type(self).__name__} cannot take its recruits from outside.")

    def f_at_spr(self, draws: Draws, data: Data, spr: float) -> NDArray[np.float64] | None:
        """Return the ``f`` that leaves this share of unfished spawners per recruit, if known."""
        return None

    def reference_proxy(self, draws: Draws) -> str:
        """Return what stands in for Fmsy, such as ``"F40%"``, or nothing if it is Fmsy itself."""
        return ""

    def unsolved(self, draws: Draws, data: Data) -> Mapping[str, NDArray[np.bool_]]:
        """Return, by the name of a reference F, the draws whose search for it hit its limit."""
        return {}

    def observe(
        self, truth: Draws, data: Data, rng: np.random.Generator
    ) -> Mapping[str, Any] | None:
        """Return simulated arguments of `Stock` besides the indices, for a model with fleets."""
        return None

    def equilibrium_yield(self, draws: Draws, data: Data) -> tuple[Array, Array] | None:
        """Return depletion and long-term yield along each draw's curve: two of point × draw."""
        return None

    def per_recruit(self, draws: Draws, data: Data, f: NDArray[np.float64]) -> PerRecruit | None:
        """Return the long-term outcome of each constant ``f``, if the model has ages."""
        return None

    def selectivity_uses(self, data: Data) -> list[SelectivityUse]:
        """Return which block of the trace's ``selectivity`` each fleet and series has, and when."""
        return []

    def floor_active(self, draws: Draws, data: Data) -> NDArray[np.bool_] | None:
        """Return, by draw and year, where only a floor kept the stock positive."""
        return None

    def cautions(self, data: Data) -> list[str]:
        """Return what a reader must know before trusting a fit of this model to these data."""
        return []

    def cautions_of_draws(self, draws: Draws, data: Data) -> list[str]:
        """Return the cautions that depend on the draws. They are kept with the trace."""
        return []

    def cut(self, last_year: int) -> Self:
        """Return the model without any setting that concerns a later year."""
        return self

    @property
    def f_definition(self) -> str:
        """What ``f`` is: ``"harvest rate"`` or ``"instantaneous rate"``."""
        return "harvest rate"

    @property
    def biomass_definition(self) -> str:
        """What ``biomass`` is. Only fits that agree on it can pool their biomass."""
        return "start-of-year biomass"

    @classmethod
    def kind(cls) -> str:
        """Return the name under which the model is saved."""
        if cls.__module__.startswith("bayesfish."):
            return cls.__name__
        return f"{cls.__module__}.{cls.__qualname__}"

    def to_dict(self) -> dict[str, Any]:
        """Return the specification as plain JSON values, which `from_dict` reads back."""
        return {"kind": self.kind(), **self.model_dump(mode="json", exclude_unset=True)}

    def _repr_html_(self) -> str:
        given = ((name, _shortened(value)) for name, value in self._given().items())
        cell = '<td style="text-align:left">'
        rows = "".join(f"<tr><th>{name}</th>{cell}{escape(text)}</td></tr>" for name, text in given)
        rest = "The other settings have their defaults" if rows else "All settings are defaults"
        title = f"<strong>{escape(type(self).__name__)}</strong>"
        return f"<p>{title}</p><table>{rows}</table><p>{rest}; a fit lists the priors used.</p>"

    @staticmethod
    def from_dict(specification: Mapping[str, Any]) -> "Model":
        """Return the model that `to_dict` described. No module is imported on a file's word."""
        settings = dict(specification)
        kind = str(settings.pop("kind", ""))
        # A built-in model is known once it has been imported, which asking for it does.
        getattr(import_module("bayesfish.models"), kind, None)
        # A class written in a notebook may since have moved into a module.
        name = kind.rpartition(".")[2]
        moved = [model for key, model in _MODELS.items() if "." in key and model.__name__ == name]
        model = _MODELS.get(kind) or (moved[0] if len(moved) == 1 else None)
        if model is None:
            raise InputError(
                f"The model '{kind}' is not known. If it is your own, import or define its class "
                "first."
            )
        return model(**settings)


def _shortened(value: Any) -> str:
    return shorten(str(value), 400, placeholder=" …")


def at_year(draws: Draws, name: str, data: Data, year: int) -> NDArray[np.float64]:
    """Return one year of a state variable, taking ``next_<name>`` after the last catch year."""
    first, last = int(data.years[0]), int(data.years[-1])
    if not first <= year <= last + 1:
        raise InputError(f"The fit has no state for {year}: choose from {first} to {last + 1}.")
    return draws[f"next_{name}"] if year > last else draws[name][:, year - first]


def fitted_indices(model: Model, draws: Draws, data: Data) -> NDArray[np.float64]:
    """Return the predicted indices: draw × series × index year.

    A year after the last catch is fished at the last ``f``.
    """
    by_year = [
        model.predict_index(
            draws, data, model.state(draws, data, year), model.past_fishing(draws, data, year)
        )
        for year in data.index_years.tolist()
    ]
    return np.stack(by_year, axis=-1)
