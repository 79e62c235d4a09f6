"""Recruitment by classes of spawning biomass, with no curve (after Kimoto and others 2007)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from bayesfish.errors import InputError

type Table = NDArray[np.float64]

TAIL = 3.16
"""In the top class, the largest recruitment seen is passed with probability exp(−TAIL)."""

_CLASSES = np.arange(4)


@dataclass(frozen=True)
class ClassModel:
    """Each draw's history, cut into four classes of spawners and four of recruits.

    Attributes
    ----------
    spawner_limits
        Draw × 3. A value on a limit is in the class below it.
    edges
        Draw × 5: zero, the three limits of recruitment, and the most recruits seen.
    frequencies
        Draw × class of spawners × class of recruits. Each row sums to 1.
    """

    spawner_limits: Table
    fewest_spawners: Table
    edges: Table
    frequencies: Table

    @classmethod
    def of(
        cls,
        spawners: Table,
        recruits: Table,
        spawner_limits: Sequence[float] | None = None,
        recruit_limits: Sequence[float] | None = None,
    ) -> Self:
        """Return the model of these pairs, both draw × year. Limits default to the quartiles."""
        across, up = _limits(spawners, spawner_limits), _limits(recruits, recruit_limits)
        rows = _class_of(spawners, across[:, None])[..., None] == _CLASSES
        columns = _class_of(recruits, up[:, None])[..., None] == _CLASSES
        counts = np.einsum("dys,dyr->dsr", rows, columns, dtype=float)
        totals = counts.sum(axis=2, keepdims=True)
        if (empty := (totals[..., 0] == 0).mean(axis=0)).any():
            raise InputError(
                f"No past year falls in class {empty.argmax() + 1} of spawning biomass in "
                f"{100 * empty.max():.3g}% of draws, so nothing says what recruits it would give. "
                "Use more years, or other spawner_limits."
            )
        edges = np.column_stack([np.zeros(len(up)), up, recruits.max(axis=1)])
        return cls(across, spawners.min(axis=1), edges, counts / totals)

    def draw(self, spawners: Table, pick: Table, z: Table) -> Table:
        """Return recruits, given uniform numbers in (0, 1] for the class and the place in it."""
        below = self._chances(spawners).cumsum(axis=1)[:, :-1]
        chosen, rows = (pick[:, None] > below).sum(axis=1), np.arange(len(spawners))
        low, high = self.edges[rows, chosen], self.edges[rows, chosen + 1]
        place = np.where(chosen == _CLASSES[-1], -np.log(z) / TAIL, z)
        return (low + (high - low) * place) * self._scale(spawners)

    def mean(self, spawners: Table) -> Table:
        """Return the expected value of `draw`."""
        middles = self.edges[:, :-1] + np.diff(self.edges) * [0.5, 0.5, 0.5, 1 / TAIL]
        return (self._chances(spawners) * middles).sum(axis=1) * self._scale(spawners)

    def _chances(self, spawners: Table) -> Table:
        return self.frequencies[np.arange(len(spawners)), _class_of(spawners, self.spawner_limits)]

    def _scale(self, spawners: Table) -> Table:
        return np.minimum(spawners / self.fewest_spawners, 1)


def _limits(values: Table, given: Sequence[float] | None) -> Table:
    if given is None:
        return np.quantile(values, [0.25, 0.5, 0.75], axis=1).T
    return np.tile(np.asarray(given, dtype=float), (len(values), 1))


def _class_of(values: Table, limits: Table) -> NDArray[np.int64]:
    return (values[..., None] > limits).sum(axis=-1)
