"""One stock's lengths at age: their bins, their weights, and what a curve in length selects."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from bayesfish.data import Stock
from bayesfish.errors import InputError
from bayesfish.models.age.biology import Schedules, Table, age_data_of
from bayesfish.models.age.growth_settings import Growth
from bayesfish.processes.arrays import Array, library
from bayesfish.processes.growth import mid_lengths, normal_shares, von_bertalanffy, weight_at_length

MID_YEAR = 0.5
_BINS_WITHOUT_DATA, _MOST_ADDED_BINS, _SDS_COVERED = 50, 100, 3
# A weight that is off by this factor is in another unit.
_UNIT_SLIP = 5.0
# Keeps a share of next to nothing from being divided by zero.
_LEAST_SELECTED = 1e-30


@dataclass(frozen=True, eq=False)
class Lengths:
    """Bins that hold all the stock's fish: those of the data, and more at either end if need be.

    Attributes
    ----------
    edges
        The lower edge of each. The first and the last bin are open-ended.
    to_data
        Bin × the data's bin: 1 where the first is part of the second.
    """

    growth: Growth
    ages: Table
    edges: Table
    to_data: Table

    @classmethod
    def of(cls, growth: Growth, data: Stock) -> Self:
        """Return the bins for a stock."""
        given, typical = age_data_of(data), {p.name: p.start for p in growth.parameters}
        ages, edges, longest = given.ages.astype(float), given.lengths, typical["asymptotic_length"]
        longest += _SDS_COVERED * typical.get(
            "length_old_sd", typical.get("length_cv", 0) * longest
        )
        if len(edges) < 2:
            edges = np.linspace(0, longest, _BINS_WITHOUT_DATA, endpoint=False)
            return cls(growth, ages, edges, np.ones((len(edges), 1)))
        first, last = np.maximum(np.diff(edges)[[0, -1]], longest / _MOST_ADDED_BINS)
        shorter = np.arange(edges[0] - first, -1e-9, -first)[::-1]
        every = np.concatenate([shorter, edges, np.arange(edges[-1] + last, longest, last)])
        within = np.maximum(np.searchsorted(edges, every, "right") - 1, 0)
        return cls(growth, ages, every, np.eye(len(edges))[within])

    @cached_property
    def middles(self) -> Table:
        return mid_lengths(self.edges)

    @cached_property
    def typical(self) -> dict[str, Any]:
        """The values of growth at which the search for the mode starts."""
        return {parameter.name: np.array(parameter.start) for parameter in self.growth.parameters}

    def key(self, values: Mapping[str, Array], timing: Table) -> Array:
        """Return time of year × age × bin: the chance of each length. Any draws come first."""
        p = {name: values[name][..., None, None] for name in self.typical}
        xp = library(*p.values())

        def mean_at(age: Array) -> Array:
            length = von_bertalanffy(age, p["asymptotic_length"], p["growth_rate"], p["t0"])
            # Fish that the curve gives no length yet are all in the first bin.
            return xp.maximum(length, 1e-9 * p["asymptotic_length"])

        mean = mean_at(self.ages + timing[:, None])
        if "length_cv" in p:
            return normal_shares(self.edges, mean, p["length_cv"] * mean)
        young, old = mean_at(self.ages[0]), mean_at(self.ages[-1])
        grown = xp.minimum((mean - young) / (old - young), 1.0)
        sd = p["length_young_sd"] + grown * (p["length_old_sd"] - p["length_young_sd"])
        return normal_shares(self.edges, mean, sd)

    @cached_property
    def weights(self) -> Table:
        """Of a fish in each bin. It needs the growth's ``length_weight``."""
        return weight_at_length(self.middles, *self.growth.length_weight)

    def mean_weight(self, timing: Any, values: Mapping[str, Array] | None = None) -> Table:
        """Return time of year × age, of fish of all lengths. By default growth is `typical`."""
        return self.key(values or self.typical, np.asarray(timing, dtype=float)) @ self.weights

    def selected(self, values: Mapping[str, Array], curves: Array, timing: Table) -> dict[str, Any]:
        """Return what the trace holds of these curves (block × bin), each at its time of year."""
        times, own = np.unique(timing, return_inverse=True)
        key = self.key(values, times)
        # The keys are few and the curves many.
        taken = (key if len(times) == 1 else key[own]) * curves[:, None]
        share = taken.sum(axis=-1) + _LEAST_SELECTED
        found = {"selectivity": share, "selectivity_at_length": curves}
        if self.growth.length_weight:
            found["selected_weight"] = (taken * self.weights).sum(axis=-1) / share
        return found

    def binned(
        self,
        values: Mapping[str, Array],
        fish: Array,
        timing: Table,
        blocks: NDArray[np.int64],
        block_timing: Table,
    ) -> Array:
        """Return sample × the data's bin, from the selected ``fish`` by sample and age.

        ``timing`` and ``blocks`` are those of each sample. Any draws come first.
        """
        curves, times = values["selectivity_at_length"], np.union1d(timing, block_timing[blocks])
        key, total = self.key(values, times), 0.0
        at_age: Array = sum(
            (curves @ key[..., i, :, :].swapaxes(-1, -2)) * (block_timing == time)[:, None]
            for i, time in enumerate(times)
        )
        unselected = fish / (at_age + _LEAST_SELECTED)[..., blocks, :]
        for i in np.flatnonzero(np.isin(times, timing)):
            total = total + (unselected * (timing == times[i])[:, None]) @ key[..., i, :, :]
        return (total * curves[..., blocks, :]) @ self.to_data

    def weighed(self, schedules: Schedules, data: Stock) -> Schedules:
        """Return the schedules with the typical weights in the landings and the series."""
        if not self.growth.length_weight:
            return schedules
        given, (first, middle) = age_data_of(data), self.mean_weight([0.0, MID_YEAR])
        if not 1 / _UNIT_SLIP < (ratio := first[-1] / schedules.stock_weight[-1, -1]) < _UNIT_SLIP:
            raise InputError(
                f"The growth's length_weight makes the oldest fish weigh {first[-1]:.3g}, which is "
                f"{ratio:.2g} times their weight in the data. Give it in the data's units."
            )
        seen = self.mean_weight(series_timing(data))[:, None] * np.ones_like(schedules.mortality)
        unit = np.where(given.index_in_numbers.values[:, None, None], 1.0, seen)
        return replace(
            schedules,
            landed_weight=given.fleet_ages.values[:, None] * schedules.retained * middle,
            series_weight=seen,
            series_unit=given.series_ages.values[:, None] * unit,
        )


def series_timing(data: Stock) -> Table:
    """Return the time of year at which each series sees its fish's lengths."""
    return np.where(age_data_of(data).index_over_year.values, MID_YEAR, data.timing.values)
