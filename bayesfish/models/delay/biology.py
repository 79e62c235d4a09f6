"""The delay-difference model's life history: growth, survival and the share that is caught."""

from dataclasses import dataclass

import numpy as np

from bayesfish.models.protocol import Fishing
from bayesfish.processes.arrays import Array, library
from bayesfish.processes.growth import grown, steady_weight
from bayesfish.processes.mortality import baranov_f, baranov_share, escapement
from bayesfish.processes.observed_indices import part_way
from bayesfish.processes.recruitment import Recruitment


@dataclass(frozen=True)
class Biology:
    """The life history. Each number may also be an array of draws, or a variable of a program.

    If M varies in time, B0 and the recruitment curve stay those of ``level_mortality``.
    """

    natural_mortality: Array
    growth_slope: Array
    growth_intercept: Array
    recruit_weight: Array
    curve: Recruitment
    baranov: bool
    level_mortality: Array

    def mean_weight(self, survival: Array) -> Array:
        """Return B/N at equilibrium, where this share of the fish lives through each year."""
        return steady_weight(
            survival, self.recruit_weight, self.growth_intercept, self.growth_slope
        )

    def biomass_per_recruit(self, survival: Array) -> Array:
        """Return B/R at equilibrium: (w[k] − ρ·w[k−1]·s)/((1 − s)·(1 − ρ·s))."""
        return self.mean_weight(survival) / (1 - survival)

    @property
    def natural_survival(self) -> Array:
        return library(self.natural_mortality).exp(-self.natural_mortality)

    @property
    def unfished_survival(self) -> Array:
        return library(self.level_mortality).exp(-self.level_mortality)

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
        return part_way(biomass, end, timing)

    def survival(self, f: Array) -> Array:
        """Return the share of the fish that lives through a year of this fishing."""
        return self.natural_survival * (library(f).exp(-f) if self.baranov else escapement(f))

    def next_stock(self, biomass: Array, numbers: Array, f: Array, young: Array) -> list[Array]:
        """Return next year's biomass and numbers: the survivors, grown, and the recruits."""
        left, older = (
            self.survival(f),
            grown(biomass, numbers, self.growth_intercept, self.growth_slope),
        )
        return [left * older + self.recruit_weight * young, left * numbers + young]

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
        return library(f).where(share_caught > 0, f, 0.0)

    def harvest(self, biomass: Array, fishing: Fishing) -> tuple[Array, Array]:
        """Return the catch and the ``f`` that come of what was asked."""
        if self.baranov and fishing.catch is None:
            asked = self.share_caught(fishing.f)
            share = np.minimum(asked, fishing.max_harvest_rate) * np.ones_like(biomass)
            return share * biomass, np.where(share < asked, self.f_for(share), fishing.f)
        catch, share = fishing.harvest(biomass)
        return np.minimum(catch, biomass), self.f_for(share)
