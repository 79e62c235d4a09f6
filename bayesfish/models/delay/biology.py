"""One year of the delay-difference model, and its equilibrium under constant fishing."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from bayesfish.models.protocol.model import Fishing
from bayesfish.processes.arrays import Array
from bayesfish.processes.growth import grown, steady_weight
from bayesfish.processes.mortality import (
    ESCAPEMENT_FLOOR,
    LARGEST_SHARE,
    baranov_f,
    baranov_share,
    escapement,
)
from bayesfish.processes.recruitment_variation import COHORT_YEARS, long_term_recruitment

_GRID = 40
_BISECTIONS = 60
_COMPLEX_STEP = 1e-30


@dataclass(frozen=True)
class Biology:
    """The life history. Each number may also be an array of draws.

    Attributes
    ----------
    over_curve
        Long-term recruitment, as a multiple of what the curve gives.
    """

    natural_mortality: Array
    growth_slope: Array
    growth_intercept: Array
    recruit_weight: Array
    steepness: Array
    baranov: bool
    over_curve: Array = 1.0

    def mean_weight(self, survival: Array) -> Array:
        """Return B/N at equilibrium, where this share of the fish lives through each year."""
        return steady_weight(
            survival, self.recruit_weight, self.growth_intercept, self.growth_slope
        )

    def biomass_per_recruit(self, survival: Array) -> Array:
        """Return B/R at equilibrium: (w[k] − ρ·w[k−1]·s)/((1 − s)·(1 − ρ·s))."""
        return self.mean_weight(survival) / (1 - survival)

    @property
    def unfished_survival(self) -> Array:
        return np.exp(-self.natural_mortality)

    @property
    def unfished_weight(self) -> Array:
        return self.mean_weight(self.unfished_survival)

    @property
    def b0_per_recruit(self) -> Array:
        return self.biomass_per_recruit(self.unfished_survival)

    def start(self, biomass: Array) -> dict[str, Array]:
        """Return the first year's stock, which has the age structure of an unfished one."""
        numbers, recruits = biomass / self.unfished_weight, biomass / self.b0_per_recruit
        return {"biomass": biomass, "numbers": numbers, "recruitment": recruits}

    def part_way(self, biomass: Array, numbers: Array, timing: Array) -> Array:
        """Return the biomass after this fraction of a year's growth, were there no deaths."""
        end = grown(biomass, numbers, self.growth_intercept, self.growth_slope)
        return biomass + timing * (end - biomass)

    def survival(self, f: Array) -> Array:
        """Return the share of the fish that lives through a year of this fishing."""
        return self.unfished_survival * (np.exp(-f) if self.baranov else escapement(f))

    def spawners(self, biomass: Array, f: Array) -> Array:
        """Return the part of a year's starting biomass that spawns."""
        return biomass if self.baranov else biomass * escapement(f)

    def share_caught(self, f: Array) -> Array:
        """Return C/B."""
        return baranov_share(f, self.natural_mortality) if self.baranov else f

    def f_for(self, share_caught: Array) -> Array:
        """Return the ``f`` that takes this C/B."""
        if not self.baranov:
            return share_caught
        f = baranov_f(escapement(share_caught), self.natural_mortality)
        return np.where(share_caught == 0, 0.0, f)

    def harvest(self, biomass: Array, fishing: Fishing) -> tuple[Array, Array]:
        """Return the catch and the ``f`` that come of what was asked."""
        if self.baranov and fishing.catch is None:
            asked = self.share_caught(fishing.f)
            share = np.minimum(asked, fishing.max_harvest_rate) * np.ones_like(biomass)
            return share * biomass, np.where(share < asked, self.f_for(share), fishing.f)
        catch, share = fishing.harvest(biomass)
        return np.minimum(catch, biomass), self.f_for(share)

    def _per_recruit(self, f: Array) -> tuple[Array, Array]:
        """Return biomass and spawners per recruit, each over its unfished value."""
        # No floor here: the searches stay clear of it, and complex numbers must pass through.
        left = np.exp(-f) if self.baranov else 1 - f
        biomass = self.biomass_per_recruit(self.unfished_survival * left) / self.b0_per_recruit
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
        depletion = biomass * long_term_recruitment(spawners, self.steepness, self.over_curve)
        return depletion, depletion * self.share_caught(f)

    @property
    def largest_f(self) -> Array:
        """The ``f`` at which the floor on escapement begins."""
        largest = LARGEST_SHARE
        if self.baranov:
            largest = baranov_f(ESCAPEMENT_FLOOR, self.natural_mortality)
        return largest * np.ones_like(self.b0_per_recruit * self.steepness)

    def f_msy(self) -> Array:
        """Return the ``f`` of greatest long-term catch, or `largest_f` if the catch rises to it."""
        # Baranov's curve can dip and rise again, so a grid picks the peak before it is refined.
        spacing = self.largest_f / _GRID
        grid = np.multiply.outer(np.arange(_GRID + 1), spacing)
        best = self.equilibrium(grid)[1].argmax(axis=0)

        def rising(f: Array) -> Array:
            # A complex step gives the slope to full precision (Squire and Trapp 1998).
            return self.equilibrium(f + 1j * _COMPLEX_STEP)[1].imag > 0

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
