"""Fishing in the years whose catch is missing."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from bayesfish.models.age.biology import Table, by_name
from bayesfish.models.age.design import Design
from bayesfish.processes.arrays import Array, normal_log_density

LOG_F_SD = 1.0
"""Of F in a year with no known catch, about the line between the years on either side."""


@dataclass(frozen=True)
class Gaps:
    """The missing catches, as flat arrays. Each has an F, but no total to fit.

    Attributes
    ----------
    sides, shares
        Gap × 2: the fleet's catches before and after it, as positions in its `Totals`, and their
        weights in a straight line. At an end of the data both are the nearest catch.
    bridged
        Whether that line is the prior of log F, which it is unless the fleet has an ``f_prior``.
    """

    fleet: NDArray[np.int64]
    row: NDArray[np.int64]
    sides: NDArray[np.int64]
    shares: Table
    bridged: NDArray[np.bool_]

    @classmethod
    def of(cls, design: Design) -> Self:
        """Return the gaps in a design's catch."""
        data, known = design.data, design.totals[0]
        fleets, rows = np.nonzero(np.isnan(data.catch.values))
        places = np.empty(len(rows))
        for fleet in np.unique(fleets):
            own = np.flatnonzero(known.fleet == fleet)
            places[fleets == fleet] = np.interp(rows[fleets == fleet], known.row[own], own)
        sides = np.column_stack([np.floor(places), np.ceil(places)]).astype(np.int64)
        priors = by_name("f_prior", design.model.f_prior, data.fleets)
        bridged = np.array([priors[fleet] is None for fleet in fleets], dtype=bool)
        return cls(fleets, rows, sides, np.column_stack([1 - places % 1, places % 1]), bridged)

    def between(self, values: Table) -> Table:
        """Return a value for each gap, on the line between those of the known catches."""
        return (values[self.sides] * self.shares).sum(axis=1)

    def fished(self, design: Design) -> tuple[NDArray[np.int64], NDArray[np.int64], Table]:
        """Return the fleet, the row and a likely value of each F: the known catches, then these."""
        known, f = design.totals[0], design.starting_f
        places = np.append(known.fleet, self.fleet), np.append(known.row, self.row)
        return *places, np.append(f, np.exp(self.between(np.log(f))))

    def log_density(self, log_f: Array, held: Callable[..., Array]) -> Array:
        """Return the prior that holds log F near its line, given it in the order of `fished`."""
        if not self.bridged.any():
            return 0.0
        sides, shares = (held(table[self.bridged]) for table in (self.sides, self.shares))
        own = log_f[held(np.flatnonzero(self.bridged) - len(self.row))]
        return normal_log_density(own - (log_f[sides] * shares).sum(axis=1), LOG_F_SD).sum()
