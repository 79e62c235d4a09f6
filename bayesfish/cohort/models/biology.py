"""One stock's biology by year and class, as a cohort model uses it."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from bayesfish.cohort.models.length_classes import Sizes, Table
from bayesfish.data.cohorts.cohort_data import CohortData
from bayesfish.processes.arrays import Array
from bayesfish.processes.mortality import (
    Method,
    a_year_older,
    caught_per_f,
    spawning_output,
    survivorship,
)


@dataclass(frozen=True, eq=False)
class Life:
    """Tables with a row for every catch year, and a last row for all later years.

    Attributes
    ----------
    catch_weight
        Row × fleet × class.
    stock_weight
        Row × class, on 1 January.
    series_weight, timing, of_spawners
        Row × series × class, what each fish adds to an index; and by series, when it is measured,
        unless it measures spawning biomass.
    multiplier
        Of M: one number, or one for each draw.
    reported
        Which classes ``f`` covers.
    sizes
        How fish grow, or None if the classes are ages.
    """

    first_year: int
    mortality: Table
    fecundity: Table
    m_before_spawning: Table
    f_before_spawning: Table
    catch_weight: Table
    stock_weight: Table
    series_weight: Table
    timing: Table
    of_spawners: NDArray[np.bool_]
    reported: NDArray[np.bool_]
    method: Method
    sizes: Sizes | None
    multiplier: Any = 1.0

    @classmethod
    def of(cls, data: CohortData, recent_years: int, *rest: Any) -> Self:
        """Return the tables, with the mean of the recent years for the future."""
        given = data.by_class
        tables = (
            given["natural_mortality"],
            given["maturity"] * given["spawning_weight"],
            given["m_before_spawning"],
            given["f_before_spawning"],
            given["catch_weight"].transpose("year", ...),
            given["stock_weight"],
        )
        extended = [
            np.concatenate([table.values, table.values[-recent_years:].mean(axis=0, keepdims=True)])
            for table in tables
        ]
        counts, spawners = (
            np.asarray(given.get(name, ()), bool)
            for name in ("index_in_numbers", "index_of_spawners")
        )
        seen = np.where(counts[:, None], 1.0, extended[-1][:, None])
        seen = np.where(spawners[:, None], 1.0, seen) * np.asarray(given.get("series_ages", 1.0))
        series = seen, data.timing.values, spawners
        return cls(int(data.years[0]), *extended, *series, *rest)  # type: ignore[arg-type, call-arg]

    def of_draws(self, at: Any) -> Self:
        """Return the tables of some of the draws."""
        return replace(self, multiplier=self.multiplier[at]) if np.ndim(self.multiplier) else self

    def natural(self, row: Any) -> Table:
        """Return M in one row or several. If it differs among the draws, they come first."""
        return np.multiply.outer(self.multiplier, self.mortality[row])

    @property
    def small(self) -> int:
        """The number of classes below those of the catch."""
        return self.sizes.small if self.sizes else 0

    def row(self, year: int) -> int:
        """Return the row that holds in this year."""
        return min(year - self.first_year, len(self.mortality) - 1)

    def spawning(self, row: Any, natural: Array, fishing: Array) -> Table:
        """Return spawning biomass for each fish alive at the start of a year with this M and F."""
        before = self.m_before_spawning[row] * natural, self.f_before_spawning[row] * fishing
        return spawning_output(self.fecundity[row], *before)

    def biomass(self, row: Any, numbers: Table, fishing: Table) -> Table:
        """Return spawning biomass."""
        return (numbers * self.spawning(row, self.natural(row), fishing)).sum(axis=-1)

    def seen(self, row: int, numbers: Table, fishing: Table) -> Table:
        """Return draw × series: each index, before it is multiplied by its q."""
        natural = self.natural(row)
        alive = np.exp(-self.timing[:, None] * (natural + fishing)[:, None])
        each = np.where(
            self.of_spawners[:, None], self.spawning(row, natural, fishing)[:, None], alive
        )
        return (numbers[:, None] * each * self.series_weight[row]).sum(axis=-1)

    def mean_f(self, row: Any, numbers: Any, fishing: Table) -> Table:
        """Return ``f``, the plain mean over the reported classes."""
        return fishing @ (self.reported / self.reported.sum())

    def exposed(self, row: Any, numbers: Table, fishing: Table) -> Table:
        """Return the numbers caught for each unit of F."""
        return numbers * caught_per_f(fishing, self.natural(row), self.method)

    def landings(self, row: int, numbers: Table, by_fleet: Table) -> Table:
        """Return the weight caught by draw and fleet, given F by draw, fleet and class."""
        exposed = self.exposed(row, numbers, by_fleet.sum(axis=1))
        return np.einsum("dfc,dc->df", by_fleet * self.catch_weight[row], exposed)

    def survivors(self, row: int, numbers: Table, fishing: Table) -> Table:
        """Return the fish of all classes a year later, before any recruits."""
        if self.sizes is None:
            return a_year_older(numbers * np.exp(-self.natural(row) - fishing))
        z = self.sizes.on_all(self.natural(row), fishing)
        return (numbers * np.exp(-z)) @ self.sizes.transition

    def with_recruits(self, survivors: Table, recruits: Table) -> Table:
        """Return the fish of all classes once the recruits have joined them."""
        entry = self.sizes.entry if self.sizes else np.arange(survivors.shape[1]) == 0
        return survivors + recruits[:, None] * entry

    def per_recruit(self, fishing: Table) -> Table:
        """Return the long-term numbers in the classes of the catch for each yearly recruit."""
        natural = self.natural(-1)
        if self.sizes is None:
            return survivorship(natural + fishing)
        return self.sizes.survivorship(self.sizes.on_all(natural, fishing))[:, self.small :]
