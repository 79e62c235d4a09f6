"""The long-term outcome of constant fishing in the delay-difference model."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from bayesfish.models.delay.biology import Biology
from bayesfish.processes.arrays import Array, Draws
from bayesfish.processes.growth import grown
from bayesfish.processes.mortality import ESCAPEMENT_FLOOR, LARGEST_SHARE, baranov_f
from bayesfish.processes.recruitment_variation import (
    COHORT_YEARS,
    mean_over_curve,
)

_GRID = 40
_BISECTIONS = 60
_STEP = 1e-6


@dataclass(frozen=True)
class Equilibrium(Biology):
    """A life history whose long-term recruitment is ``over_curve`` times what the curve gives."""

    over_curve: Array = 1.0

    def with_error(self, draws: Draws, corrected: bool, lag: int, f: Array) -> Self:
        """Return it with the mean recruitment that the errors give, under fishing near ``f``."""
        life = self.cohort_biomass(f), lag, self.spawning_ratio(f)
        mean = mean_over_curve(self.curve, draws, corrected, *life, self.over_curve)
        return replace(self, over_curve=self.over_curve * mean)

    def _per_recruit(self, f: Array) -> tuple[Array, Array]:
        """Return biomass and spawners per recruit, each over its unfished value."""
        # No floor here: the searches stay clear of it.
        left = np.exp(-f) if self.baranov else 1 - f
        biomass = self.biomass_per_recruit(self.natural_survival * left) / self.b0_per_recruit
        return biomass, biomass if self.baranov else biomass * left

    def spawning_ratio(self, f: Array) -> Array:
        """Return spawning biomass per recruit over its unfished value."""
        return self._per_recruit(f)[1]

    def cohort_biomass(self, f: Array) -> Array:
        """Return draw × year: the biomass of one recruit's survivors, from its first year on."""
        survival, biomass = self.survival(f), [self.recruit_weight * np.ones_like(f)]
        for year in range(COHORT_YEARS - 1):
            older = grown(biomass[-1], survival**year, self.growth_intercept, self.growth_slope)
            biomass.append(survival * older)
        return np.stack(biomass, axis=-1)

    def equilibrium(self, f: Array) -> tuple[Array, Array]:
        """Return the long-term biomass and catch over B0. Both are negative past collapse."""
        biomass, spawners = self._per_recruit(f)
        depletion = biomass * self.curve.equilibrium(spawners, self.over_curve)
        return depletion, depletion * self.share_caught(f)

    @property
    def largest_f(self) -> Array:
        """The ``f`` at which the floor on escapement begins."""
        largest = LARGEST_SHARE
        if self.baranov:
            largest = baranov_f(ESCAPEMENT_FLOOR, self.natural_mortality)
        return largest * np.ones_like(self.b0_per_recruit * self.curve.steepness)

    def f_msy(self) -> Array:
        """Return the ``f`` of greatest long-term catch, or `largest_f` if the catch rises to it."""
        # Baranov's curve can dip and rise again, so a grid picks the peak before it is refined.
        spacing = self.largest_f / _GRID
        grid = np.multiply.outer(np.arange(_GRID + 1), spacing)
        best = self.equilibrium(grid)[1].argmax(axis=0)

        def rising(f: Array) -> Array:
            return self.equilibrium(f + _STEP)[1] > self.equilibrium(f - _STEP)[1]

        low, high = np.maximum(best - 1, 0), np.minimum(best + 1, _GRID)
        return _last_true(rising, low * spacing, high * spacing)

    def yield_curve(self, points: int = 101) -> tuple[Array, Array]:
        """Return biomass and catch over B0, from the heaviest fishing that lasts down to none."""
        largest = self.largest_f
        heaviest = _last_true(lambda f: self.equilibrium(f)[0] > 0, 0 * largest, largest)
        shares = np.multiply.outer(np.linspace(1, 0, points), self.share_caught(heaviest))
        depletion, catch = self.equilibrium(self.f_for(shares))
        return np.maximum(depletion, 0.0), np.maximum(catch, 0.0)


def _last_true(holds: Callable[[Array], Array], low: Array, high: Array) -> Array:
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        below = holds(middle)
        low, high = np.where(below, middle, low), np.where(below, high, middle)
    return low
