"""One year of the production model with F as a state, for every draw."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from bayesfish.models.production.step import curve_of, years_first
from bayesfish.models.protocol import Fishing, State, Step
from bayesfish.models.varying.by_year import whole
from bayesfish.processes.arrays import Array, Draws
from bayesfish.processes.continuous_production import Year
from bayesfish.processes.searches import find_root

F_SHARE = "f_by_period"
"""The trace's variable for each period's F over that of its year."""
_RECENT_YEARS = 3
# It leaves a hundred-thousandth of the stock, and only serves where no harvest rate is the limit.
_LARGEST_F = 12.0
_OF_A_YEAR = ("k", "r", "shape", "limit_depletion", "process_sd")


def usual_shares(draws: Draws) -> Array:
    """Return how F is spread over the periods of a year after the data: draw × period."""
    return draws[F_SHARE][:, -_RECENT_YEARS:].mean(axis=1)


@dataclass(frozen=True)
class Steps:
    """The number of steps in a period, with each period's F over the year's on a last axis."""

    count: int
    shares: Array

    @classmethod
    def of(cls, count: int, draws: Draws, at: int) -> Self:
        """Return those of the year at this place."""
        if F_SHARE not in draws:
            return cls(count, np.ones(1))
        known = at < draws[F_SHARE].shape[1]
        return cls(count, draws[F_SHARE][:, at] if known else usual_shares(draws))

    @classmethod
    def past(cls, count: int, draws: Draws) -> tuple[Array, Array]:
        """Return each catch year's process error, and its catch: draw × year, and × period."""
        own = years_first(draws)
        steps = cls(count, draws[F_SHARE].swapaxes(0, 1) if F_SHARE in draws else np.ones(1))
        year = steps.year(own, draws["biomass"].T, draws["f"].T)
        end = np.log(whole(draws, "biomass")[:, 1:].T / own["k"])
        return year.error(end).T, steps.catch(own, year, end).swapaxes(0, 1)

    @property
    def periods(self) -> int:
        return self.shares.shape[-1]

    def year(self, draws: Draws, biomass: Array, f: Array) -> Year:
        """Return the course of a year under this F."""
        start, rates = (
            np.log(biomass / draws["k"]),
            f[..., None] * self.shares if self.periods > 1 else f,
        )
        return Year.of(start, rates, self.periods, curve_of(draws), draws["process_sd"])

    def catch(self, draws: Draws, year: Year, end: Array) -> Array:
        """Return the catch in each period of a year that has this end."""
        taken = year.removals(end, self.count)
        return draws["k"][..., None] * (taken if self.periods > 1 else taken[..., None])

    def advance(self, draws: Draws, state: State, fishing: Fishing, error: Array) -> Step:
        """Return the year's catch and F, and the biomass that is left."""
        f, met = self._f(draws, state["biomass"], fishing, error)
        end = (year := self.year(draws, state["biomass"], f)).end(error)
        catch = self.catch(draws, year, end).sum(axis=-1)
        catch = catch if met is None else np.where(met, fishing.catch, catch)
        return Step({"biomass": draws["k"] * np.exp(end)}, catch, f)

    def seen(self, draws: Draws, state: State, fishing: Fishing, timing: Array) -> Array:
        """Return the biomass after these fractions of the year, which are on the last axis."""
        biomass, k, end = state["biomass"], draws["k"], state.get("next_biomass")
        year = self.year(draws, biomass, self._f(draws, biomass, fishing, 0.0)[0])
        end = year.end(0.0) if end is None else np.log(end / k)
        return k[..., None] * np.exp(year.at(end, timing))

    def _f(self, draws: Draws, biomass: Array, fishing: Fishing, error: Array) -> tuple[Any, Any]:
        """Return F and, if a catch was asked for, where it could be taken."""
        left = max(1 - fishing.max_harvest_rate, np.exp(-_LARGEST_F))
        most = -np.log(left) * np.ones_like(biomass)
        if fishing.catch is None:
            limited = fishing.max_harvest_rate < 1
            return np.minimum(fishing.f, most if limited else np.inf * most), None
        names = [name for name in _OF_A_YEAR if name in draws]

        def excess(f: Array, asked: Array, start: Array, error: Array, *rest: Array) -> Array:
            own = dict(zip(names, rest, strict=False))
            steps = Steps(self.count, np.stack(rest[len(names) :], axis=-1))
            year = steps.year(own, start, f)
            return steps.catch(own, year, year.end(error)).sum(axis=-1) - asked

        given = fishing.catch, biomass, error, *(draws[name] for name in names), *self.shares.T
        root = find_root(excess, (0.0, most), args=given, tolerances={"xrtol": 1e-11})
        return np.where(root.success, root.x, most), root.success
