"""What passes into and out of one step of a model."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from bayesfish.errors import InputError
from bayesfish.processes.arrays import Array, Draws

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


def at_year(draws: Draws, name: str, data: Data, year: int) -> NDArray[np.float64]:
    """Return one year of a state variable, taking ``next_<name>`` after the last catch year."""
    first, last = int(data.years[0]), int(data.years[-1])
    if not first <= year <= last + 1:
        raise InputError(f"The fit has no state for {year}: choose from {first} to {last + 1}.")
    return draws[f"next_{name}"] if year > last else draws[name][:, year - first]
