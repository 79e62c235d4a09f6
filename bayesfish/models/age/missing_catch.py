"""Fishing in the years whose catch is missing."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pymc as pm
from numpy.typing import NDArray

from bayesfish.kernels.graph_data import constant, indexer
from bayesfish.models.age.biology import Table, by_name
from bayesfish.models.age.design import Design
from bayesfish.processes.arrays import Array

LOG_F_SD = 1.0
"""Of F in a year with no known catch, about the line between the years on either side."""


@dataclass(frozen=True)
class Gaps:
    """The missing catches, as flat arrays. The loops give each an F, but no total to fit.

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

    def add_prior(self, raw: Array, first: int) -> None:
        """Hold log F in the gaps near its line. Their entries in ``raw`` begin at ``first``."""
        if not self.bridged.any():
            return
        own = indexer("gap_at", first + np.flatnonzero(self.bridged))
        sides = indexer("gap_sides", self.sides[self.bridged])
        line = (raw[sides] * constant("gap_shares", self.shares[self.bridged])).sum(axis=1)
        pm.Potential("f_in_gaps", -(((raw[own] - line) / LOG_F_SD) ** 2).sum() / 2)
