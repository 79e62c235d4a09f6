"""A stock's productivity from its life history, by sums over the ages of a recruit::

    equilibrium:   Fmsy = MSY/Bmsy, with B the selected biomass at the start of the year
    Euler–Lotka:   α·Σ survivorship(a)·maturity(a)·weight(a)·exp(−r·a) = 1,   Fmsy = r/2

α is the recruitment curve's slope at the origin. The first follows Winker and others (2020), and
the second McAllister, Pikitch and Babcock (2001).
"""

from dataclasses import dataclass
from typing import Annotated, Any, Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import ConfigDict, Field, model_validator

from bayesfish.errors import InputError
from bayesfish.priors.parameters import Parameter
from bayesfish.priors.settings import Positive, Setting, checked_by
from bayesfish.processes.arrays import Draws
from bayesfish.processes.growth import von_bertalanffy, weight_at_length
from bayesfish.processes.mortality import mean_alive, survivorship
from bayesfish.processes.own_formulas import ANY_NUMBER
from bayesfish.processes.recruitment import (
    CurveSetting,
    Recruitment,
    Steepness,
    check_steepness,
    curve_of,
)
from bayesfish.processes.searches import find_minimum, find_root
from bayesfish.processes.selectivity import double_logistic
from bayesfish.specification import Specification

type Table = NDArray[np.float64]

MAX_F = 5.0
_F_GRID = np.concatenate([[0], np.geomspace(1e-6, 1 - 1e-4, 24), [1]]) * MAX_F
_WIDTH_OVER_AGE = 0.1
_REQUIRED = ("natural_mortality", "growth_rate", "steepness")
_OGIVES = ("maturity", "selectivity")
_OGIVE_PARTS = tuple(f"{name}_{part}" for name in _OGIVES for part in ("age", "length", "width"))
_GROWTH = ("growth_rate", "asymptotic_length", "length_weight_a", "length_weight_b")


class LifeHistory(Specification):
    """The life-history arguments of `r_prior`, which describes them."""

    model_config = ConfigDict(title="r_prior")

    natural_mortality: Positive = None
    steepness: Steepness = None
    recruitment_curve: CurveSetting = "beverton_holt"
    growth_rate: Positive = None
    t0: Annotated[Setting, checked_by(ANY_NUMBER.check)] = None
    asymptotic_length: Positive = None
    length_weight_a: Positive = None
    length_weight_b: Positive = None
    maturity_age: Positive = None
    maturity_length: Positive = None
    maturity_width: Positive = None
    selectivity_age: Positive = None
    selectivity_length: Positive = None
    selectivity_width: Positive = None
    max_age: Annotated[int, Field(ge=2, le=300)] = 100
    method: Literal["equilibrium", "euler_lotka"] = "equilibrium"
    extra_log_sd: Annotated[float, Field(ge=0, strict=True)] = 0.3

    @model_validator(mode="after")
    def _complete(self) -> Self:
        given = {name for name, value in self if value is not None}
        missing = [name for name in _REQUIRED if name not in given]
        if not given & {"maturity_age", "maturity_length"}:
            missing.append("maturity_age (or maturity_length)")
        if missing:
            raise InputError(f"a life history also needs {', '.join(missing)}.")
        for name in _OGIVES:
            if {f"{name}_age", f"{name}_length"} <= given:
                raise InputError(f"give {name}_age or {name}_length, not both.")
            if f"{name}_length" in given and "asymptotic_length" not in given:
                raise InputError(f"{name}_length needs asymptotic_length, in the same unit.")
        if self.method == "euler_lotka" and any(name.startswith("selectivity") for name in given):
            raise InputError(
                "the Euler–Lotka r is that of an unfished stock: leave selectivity out."
            )
        check_steepness(self.recruitment_curve, self.steepness)
        return self

    def parameters(self) -> list[Parameter]:
        """List the numbers and priors that were given, those that matter most first."""
        positive = [name for name in (*_OGIVE_PARTS, *_GROWTH) if getattr(self, name) is not None]
        return [
            Parameter.given_or("natural_mortality", self.natural_mortality, np.nan),
            *curve_of(self.recruitment_curve).in_model(self.steepness),
            *(Parameter(name, getattr(self, name)) for name in positive),
            Parameter.given_or("t0", self.t0, 0.0, range=ANY_NUMBER),
        ]

    def faults(self, draws: Draws) -> dict[str, NDArray[np.bool_]]:
        """Return which draws describe no possible stock, by the reason."""
        found = {"t0 is not below max_age": draws["t0"] >= self.max_age}
        for name in _OGIVES:
            if (age := _midpoint(draws, name)) is None:
                continue
            if f"{name}_length" in draws:
                found[f"{name}_length is not below asymptotic_length"] = np.isnan(age)
                found[f"{name}_length is reached before birth"] = age <= 0
            found[f"the age at 50% {name} is above max_age"] = age > self.max_age
        if self.method == "euler_lotka":
            level = curve_of(self.recruitment_curve).given(draws).is_level
            found["steepness is 1, at which the Euler–Lotka r is infinite"] = level
        return found

    def cohort(self, draws: Draws) -> "Cohort":
        """Return the schedules of draws that have no fault."""
        ages = np.arange(1, self.max_age + 1)
        own = {name: values[:, None] for name, values in draws.items()}
        longest = own.get("asymptotic_length", 1.0)
        length = np.maximum(von_bertalanffy(ages, longest, own["growth_rate"], own["t0"]), 0)
        a, b = own.get("length_weight_a", 1.0), own.get("length_weight_b", 3.0)
        weight = weight_at_length(length, a, b)

        mature_at = _midpoint(own, "maturity")
        width = own.get("maturity_width", _WIDTH_OVER_AGE * mature_at)
        mature = double_logistic(ages, mature_at, width, np.inf, 1.0)
        if (caught_at := _midpoint(own, "selectivity")) is None:
            caught_at = mature_at
        else:
            width = _WIDTH_OVER_AGE * caught_at
        width = own.get("selectivity_width", width)
        selected = double_logistic(ages, caught_at, width, np.inf, 1.0)

        natural = np.broadcast_to(own["natural_mortality"], weight.shape)
        spawning = mature * weight
        spawning /= (survivorship(natural) * spawning).sum(axis=1, keepdims=True)
        curve = curve_of(self.recruitment_curve).given(draws)
        return Cohort(natural, weight, spawning, selected, curve)


def _midpoint(draws: Draws, ogive: str) -> Any:
    """Return the age at 50%: None if it was not given, and NaN for a length never reached."""
    if f"{ogive}_length" not in draws:
        return draws.get(f"{ogive}_age")
    left = 1 - draws[f"{ogive}_length"] / draws["asymptotic_length"]
    return draws["t0"] - np.log(np.where(left > 0, left, np.nan)) / draws["growth_rate"]


@dataclass(frozen=True)
class Cohort:
    """Tables of draw × age, from age 1 to a plus group.

    ``spawning`` is scaled so that an unfished recruit's lifetime output is 1.
    """

    natural: Table
    weight: Table
    spawning: Table
    selected: Table
    curve: Recruitment

    def yield_and_biomass(self, f: Table, at: Any = slice(None)) -> tuple[Table, Table]:
        """Return long-term catch and selected biomass, both negative if the stock would die out."""
        z = self.natural[at] + f[:, None] * self.selected[at]
        numbers = survivorship(z)
        recruits = self.curve.of_draws(at).equilibrium((numbers * self.spawning[at]).sum(axis=1))
        biomass = recruits[:, None] * numbers * self.selected[at] * self.weight[at]
        return f * (biomass * mean_alive(z)).sum(axis=1), biomass.sum(axis=1)

    def full_f_msy(self) -> Table:
        """Return the fully selected F of the highest catch: `MAX_F` if it rises all the way."""
        every = np.ones(len(self.natural))
        best = np.argmax([self.yield_and_biomass(f * every)[0] for f in _F_GRID], axis=0)
        f = _F_GRID[best]
        if (at := np.flatnonzero((best > 0) & (f < MAX_F))).size:
            f[at] = find_minimum(
                lambda f, at: -self.yield_and_biomass(f, at)[0],
                tuple(_F_GRID[best[at] + side] for side in (-1, 0, 1)),
                args=(at,),
                tolerances={"xrtol": 1e-6},
            ).x
        return f

    def euler_lotka(self) -> Table:
        """Return the instantaneous rate at which a very small, unfished stock grows."""
        needed = self.curve.least_ratio

        def excess(r: Table, at: Any) -> Table:
            # Discounting by exp(−r·age) acts as more mortality, in the plus group too.
            numbers = survivorship(self.natural[at] + r[:, None])
            return np.log((numbers * self.spawning[at]).sum(axis=1) / needed[at]) - r

        # No fish spawns before age 1, so a stock cannot grow faster than this.
        highest = 1 - np.log(needed)
        return find_root(excess, (0 * highest, highest), args=(np.arange(len(needed)),)).x
