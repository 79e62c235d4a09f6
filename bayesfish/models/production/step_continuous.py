"""One year of the production model with F as a state, for every draw."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from scipy.optimize.elementwise import find_root

from bayesfish.models.production.step import curve_of, years_first
from bayesfish.models.protocol import Fishing, State, Step
from bayesfish.models.varying.by_year import whole
from bayesfish.processes.arrays import Array, Draws
from bayesfish.processes.continuous_production import Year, step_weights

F_SHARE = "f_by_period"
"""The trace's variable for each period's F over that of its year."""
_RECENT_YEARS = 3
# It leaves a hundred-thousandth of the stock, and only serves where no harvest rate is the limit.
_LARGEST_F = 12.0


def usual_shares(draws: Draws) -> Array:
    """Return how F is spread over the periods of a year after the data: draw × period."""
    return draws[F_SHARE][:, -_RECENT_YEARS:].mean(axis=1)


def by_step(by_period: Sequence[Array], steps: int) -> list[Array]:
    """Return each step's value, from that of its period."""
    return [by_period[j * len(by_period) // steps] for j in range(steps)]


@dataclass(frozen=True)
class Steps:
    """A year's steps, with each period's F over the year's."""

    count: int
    shares: Sequence[Array]

    @classmethod
    def of(cls, count: int, draws: Draws, at: int) -> Self:
        """Return those of the year at this place."""
        if F_SHARE not in draws:
            return cls(count, [1.0])
        known = at < draws[F_SHARE].shape[1]
        return cls(count, list((draws[F_SHARE][:, at] if known else usual_shares(draws)).T))

    @classmethod
    def past(cls, count: int, draws: Draws) -> tuple[Array, Array]:
        """Return each catch year's process error, and its catch by period: draw × year (× period)."""
        own, shares = years_first(draws), list(draws[F_SHARE].T) if F_SHARE in draws else [1.0]
        year = cls(count, shares).year(own, draws["biomass"].T, draws["f"].T)
        end = np.log(whole(draws, "biomass")[:, 1:].T / own["k"])
        return year.error(end).T, (own["k"] * np.array(year.removals(end, len(shares)))).T

    def year(self, draws: Draws, biomass: Array, f: Array) -> Year:
        """Return the course of a year under this F."""
        rates = by_step([f * share for share in self.shares], self.count)
        return Year.of(np.log(biomass / draws["k"]), rates, curve_of(draws), draws["process_sd"])

    def advance(self, draws: Draws, state: State, fishing: Fishing, error: Array) -> Step:
        """Return the year's catch and F, and the biomass that is left."""
        biomass, k = state["biomass"], draws["k"]
        f, met = self._f(draws, biomass, fishing, error)
        end = (year := self.year(draws, biomass, f)).end(error)
        catch = k * year.removals(end)[0]
        catch = catch if met is None else np.where(met, fishing.catch, catch)
        return Step({"biomass": k * np.exp(end)}, catch, f)

    def seen(self, draws: Draws, state: State, fishing: Fishing, timing: Array) -> Array:
        """Return the biomass after these fractions of the year, which are on the last axis."""
        biomass, k, end = state["biomass"], draws["k"], state.get("next_biomass")
        year = self.year(draws, biomass, self._f(draws, biomass, fishing, 0.0)[0])
        steps = year.towards(year.end(0.0) if end is None else np.log(end / k))
        logs = np.stack(np.broadcast_arrays(*steps), axis=-1) @ step_weights(timing, self.count).T
        return k[..., None] * np.exp(logs)

    def _f(self, draws: Draws, biomass: Array, fishing: Fishing, error: Array) -> tuple[Any, Any]:
        """Return F and, if a catch was asked for, where it could be taken."""
        left = max(1 - fishing.max_harvest_rate, np.exp(-_LARGEST_F))
        most = -np.log(left) * np.ones_like(biomass)
        if fishing.catch is None:
            limited = fishing.max_harvest_rate < 1
            return np.minimum(fishing.f, most if limited else np.inf * most), None
        names = [
            name for name in ("k", "r", "shape", "limit_depletion", "process_sd") if name in draws
        ]

        def excess(f: Array, asked: Array, start: Array, error: Array, *rest: Array) -> Array:
            own = dict(zip(names, rest, strict=False))
            year = Steps(self.count, rest[len(names) :]).year(own, start, f)
            return own["k"] * year.removals(year.end(error))[0] - asked

        given = fishing.catch, biomass, error, *(draws[name] for name in names), *self.shares
        root = find_root(excess, (0.0, most), args=given, tolerances={"xrtol": 1e-11})
        return np.where(root.success, root.x, most), root.success
