"""Long-term yield and reference points, from per-recruit sums (Sissenwine and Shepherd 1987)."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from bayesfish.models.age.biology import Schedules, Table
from bayesfish.models.age.design import Design
from bayesfish.models.age.harvest import fleet_weight_ratio, recent_pattern
from bayesfish.models.protocol import Draws
from bayesfish.models.varying.by_year import level_of
from bayesfish.processes.mortality import mean_alive, survivorship
from bayesfish.processes.recruitment import Recruitment
from bayesfish.processes.recruitment_variation import (
    COHORT_YEARS,
    mean_over_curve,
    recruitment_shift,
)
from bayesfish.processes.searches import find_minimum, find_root

type _OfF = Callable[[Table, Any], Table]
"""A function of fully selected F, for the draws that its second argument picks."""

_ALL = slice(None)
_GRID = np.concatenate([[0], np.geomspace(1e-4, 0.01, 4), np.geomspace(0.02, 1, 14)])
_CURVE_POINTS = 60
_STEP = 1e-6


@dataclass(frozen=True)
class Equilibrium:
    """Each draw's stock under recent biology and a constant F.

    F is the largest F at any age of the directed fleets together, on top of the bycatch fleets'.

    Attributes
    ----------
    deaths, landed
        Draw × age: the directed fleets' F, and their F times the weight landed, at an F of 1.
    held_deaths, held_landed
        The same of the bycatch fleets, at their recent F.
    unheld
        The draws in which the bycatch is too heavy to be held, and is scaled like the other fleets.
    over_curve
        Long-term recruitment, as a multiple of what the curve gives.
    over_anchor
        The period's unfished spawners per recruit, over those that scale the curve.
    survival_sd
        Draw × age, from the second age. None if survival has no error.
    """

    schedules: Schedules
    max_f: float
    natural: Table
    curve: Recruitment
    r0: Table
    unfished: Table
    deaths: Table
    landed: Table
    held_deaths: Table
    held_landed: Table
    unheld: Any = field(default=False, kw_only=True)
    over_curve: Any = field(default=1.0, kw_only=True)
    over_anchor: Any = field(default=1.0, kw_only=True)
    survival_sd: Any = field(default=None, kw_only=True)

    @classmethod
    def of(cls, design: Design, draws: Draws) -> Self:
        """Return the equilibrium of the recent fishing pattern, with no recruitment error."""
        schedules, (pattern, held) = design.schedules, recent_pattern(design, draws)
        model, data = design.model, design.data
        ratio = fleet_weight_ratio(design, draws, len(data.years))
        draws = model.in_reference_period(draws, data)
        if model.reference_years is not None:
            schedules = schedules.of_period(model.period(data) - schedules.first_year)

        def parts(scaled: Table, fixed: Table) -> dict[str, Any]:
            deaths, landed, held_deaths, held_landed = (
                np.einsum("...fa,...fa->...a", f, table)
                for f in (scaled, fixed)
                for table in (schedules.dead[:, -1], schedules.landed_weight[:, -1] * ratio)
            )
            top = deaths.max(axis=1, keepdims=True)
            scaled_parts = {"deaths": deaths / top, "landed": landed / top}
            return scaled_parts | {"held_deaths": held_deaths, "held_landed": held_landed}

        biology = (
            schedules.natural_mortality(draws, -1),
            design.curve.given(draws),
            level_of(draws, "r0"),
        )
        unfished = schedules.unfished_spawners(draws)
        stock = cls(schedules, design.model.max_f, *biology, unfished, **parts(pattern, held))
        over_anchor = unfished / schedules.spawners_of_curve(draws)
        stock = replace(stock, over_curve=recruitment_shift(draws), over_anchor=over_anchor)
        if design.survival:
            stock = replace(stock, survival_sd=design.survival.given(draws).sd)
        if not held.any():
            return stock
        # Were bycatch held however heavy, Bmsy would sink towards zero and the status would soar.
        together = replace(stock, **parts(pattern + held, 0 * held))
        f_msy = together.f_msy(model.spr_target, model.use_spr_proxy)[0]
        b_msy = together.biomass_and_yield(f_msy)[0]
        unheld = stock.biomass_and_yield(stock.zero)[0] <= b_msy
        unheld |= stock.spawning_ratio(stock.zero) <= model.spr_target
        moved = unheld[:, None, None] * held
        return replace(stock, unheld=unheld, **parts(pattern + moved, held - moved))

    def with_error(self, draws: Draws, corrected: bool, f: Table) -> Self:
        """Return the equilibrium of mean recruitment, as that is near this fully selected F."""
        fishing, z, numbers = self._per_recruit(f, _ALL)
        spawning = numbers * self.schedules.spawning(-1, self.natural, fishing)
        survival, older = np.exp(-z[:, -1:]), np.arange(COHORT_YEARS)
        plus_group = spawning[:, -1:] * (1 - survival) * survival**older
        life = np.hstack([spawning[:, :-1], plus_group])[:, :COHORT_YEARS]
        of_curve = self.schedules.lag, self.spawning_ratio(f) * self.over_anchor, self.over_curve
        multiple = self.over_curve * mean_over_curve(self.curve, draws, corrected, life, *of_curve)
        return replace(self, over_curve=multiple * self._survival_gain(life, z[:, -1:]))

    def _survival_gain(self, life: Table, last_z: Table) -> Any:
        """Return what independent survival errors multiply a cohort's mean spawning by.

        The plus group gains at most half of what it loses, or its mean would have no end.
        """
        if self.survival_sd is None:
            return 1.0
        gains = np.pad(self.survival_sd**2 / 2, [(0, 0), (1, 0)])
        later = np.minimum(gains[:, -1:], last_z / 2).repeat(COHORT_YEARS, axis=1)
        gained = np.exp(np.hstack([gains, later])[:, :COHORT_YEARS].cumsum(axis=1))
        return (life * gained).sum(axis=1) / life.sum(axis=1)

    @property
    def zero(self) -> Table:
        return np.zeros(len(self.r0))

    def _per_recruit(self, f: Table, at: Any) -> tuple[Table, Table, Table]:
        """Return F at age, Z at age and numbers at age for each recruit."""
        fishing = self.held_deaths[at] + f[:, None] * self.deaths[at]
        z = self.natural[at] + fishing
        return fishing, z, survivorship(z)

    def spawning_ratio(self, f: Table, at: Any = _ALL) -> Table:
        """Return spawning biomass per recruit over its unfished value: the SPR."""
        fishing, _, numbers = self._per_recruit(f, at)
        spawning = self.schedules.spawning(-1, self.natural[at], fishing)
        return (numbers * spawning).sum(axis=1) / self.unfished[at]

    def yield_per_recruit(self, f: Table, at: Any = _ALL, bycatch: bool = False) -> Table:
        """Return the directed fleets' landings, or with ``bycatch`` those of all fleets."""
        _, z, numbers = self._per_recruit(f, at)
        landed = f[:, None] * self.landed[at] + bycatch * self.held_landed[at]
        return (numbers * mean_alive(z) * landed).sum(axis=1)

    def recruits(self, ratio: Table, at: Any = _ALL) -> Table:
        """Return long-term recruitment at an SPR. It is negative if the stock would die out."""
        over_curve, ratio = (
            (self.zero + self.over_curve)[at],
            ratio * (self.zero + self.over_anchor)[at],
        )
        return self.r0[at] * self.curve.of_draws(at).equilibrium(ratio, over_curve)

    @property
    def b0(self) -> Table:
        """Long-term spawning biomass with no fishing by any fleet."""
        return self.recruits(self.zero + 1) * self.unfished

    def mean_f(self, f: Table) -> Table:
        """Return the trace's ``f`` at a fully selected F."""
        fishing, _, numbers = self._per_recruit(f, _ALL)
        return self.schedules.mean_f(-1, numbers, fishing)

    def biomass_and_yield(self, f: Table) -> tuple[Table, Table]:
        """Return long-term spawning biomass and all fleets' landings."""
        ratio = self.spawning_ratio(f)
        recruits = np.maximum(self.recruits(ratio), 0)
        return recruits * ratio * self.unfished, recruits * self.yield_per_recruit(f, bycatch=True)

    def f_at_spr(self, target: Any) -> Table:
        """Return the fully selected F that leaves this SPR, or the limit that comes nearest."""
        targets = np.broadcast_to(target, self.r0.shape)
        return self._falls_to_zero(lambda f, at: self.spawning_ratio(f, at) - targets[at])

    def f_msy(self, spr_target: float, use_proxy: bool) -> tuple[Table, NDArray[np.bool_], Table]:
        """Return the fully selected Fmsy, where the proxy stands in for it, and that proxy."""

        def directed_yield(f: Table, at: Any) -> Table:
            return self.recruits(self.spawning_ratio(f, at), at) * self.yield_per_recruit(f, at)

        f_peak, f_spr = self._peak(directed_yield), self.f_at_spr(spr_target)
        # A proxy that the stock could not survive is no target.
        survived = self.biomass_and_yield(f_spr)[0] > 0
        proxy = (use_proxy | self.curve.is_level | (f_peak >= self.max_f)) & survived
        return np.where(proxy, f_spr, f_peak), proxy, f_spr

    def reference_points(self, spr_target: float, use_proxy: bool) -> dict[str, Table]:
        """Return the reference points, with F both on the trace's scale and fully selected."""

        def slope(f: Table, at: Any) -> Table:
            return (self.yield_per_recruit(f + _STEP, at) - self.yield_per_recruit(f, at)) / _STEP

        f_msy, proxy, f_spr = self.f_msy(spr_target, use_proxy)
        f_max, at_origin = self._peak(self.yield_per_recruit), slope(self.zero, _ALL)
        f_01 = self._falls_to_zero(lambda f, at: slope(f, at) - 0.1 * at_origin[at], f_max)
        b_spr, _ = self.biomass_and_yield(f_spr)
        b_msy, msy = self.biomass_and_yield(f_msy)
        full = {"f_msy": f_msy, "f_spr": f_spr, "f_01": f_01, "f_max": f_max}
        return {
            **{name: self.mean_f(f) for name, f in full.items()},
            **{f"{name}_full": f for name, f in full.items()},
            "msy": msy,
            "b_msy": b_msy,
            "b_spr": b_spr,
            "b0": self.b0,
            "uses_proxy": proxy.astype(float),
        }

    def yield_curve(self) -> tuple[Table, Table]:
        """Return depletion and yield, each point × draw, from no fishing to the stock's end."""
        crash = self.f_at_spr(self.curve.least_ratio / (self.over_curve * self.over_anchor))
        points = [self.biomass_and_yield(x**2 * crash) for x in np.linspace(0, 1, _CURVE_POINTS)]
        biomass, catch = np.array(points).swapaxes(0, 1)
        return biomass / self.b0, catch

    def _falls_to_zero(self, function: _OfF, highest: Any = None) -> Table:
        high = self.zero + (self.max_f if highest is None else highest)
        low_value, high_value = function(self.zero, _ALL), function(high, _ALL)
        f = np.where(low_value <= 0, 0.0, high)
        if (at := np.flatnonzero((low_value > 0) & (high_value < 0))).size:
            tolerances = {"xrtol": 1e-8}
            f[at] = find_root(function, (0 * f[at], f[at]), args=(at,), tolerances=tolerances).x
        return f

    def _peak(self, function: _OfF) -> Table:
        """Return the F of the highest value: ``max_f`` if it rises all the way."""
        # The extra point tells a peak in the last interval from none.
        grid = self.max_f * np.insert(_GRID, -1, 1 - 1e-4)
        best: NDArray[np.int64] = np.argmax([function(self.zero + f, _ALL) for f in grid], axis=0)
        f = grid[best]
        if (at := np.flatnonzero((best > 0) & (best < len(grid) - 1))).size:
            bracket = tuple(grid[best[at] + side] for side in (-1, 0, 1))
            f[at] = find_minimum(
                lambda x, at: -function(x, at), bracket, args=(at,), tolerances={"xrtol": 1e-6}
            ).x
        return f
