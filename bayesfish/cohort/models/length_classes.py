"""Growth from one length class to another, and the sizes at which fish recruit."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from bayesfish.models.age.growth_settings import Growth
from bayesfish.processes.growth import mid_lengths, normal_shares

type Table = NDArray[np.float64]

LEAST_SEEN = 0.1
"""The share of a year's recruits that must bear on the catches for their number to be estimated."""


@dataclass(frozen=True, eq=False)
class Sizes:
    """Length classes, of which the first ``small`` are below those of the catch.

    Attributes
    ----------
    lengths
        The lower edges. The first and the last class are open-ended.
    transition
        The chance of growing in a year from the class of each row to that of each column.
    entry
        The share of the recruits in each class.
    """

    lengths: Table
    transition: Table
    entry: Table
    small: int

    @cached_property
    def unfished(self) -> Table:
        """The block of `transition` among the small classes."""
        return self.transition[: self.small, : self.small]

    def waiting(self, natural_mortality: Table) -> Table:
        """Return the long-term numbers in the small classes for each yearly recruit, by M."""
        stay = np.eye(self.small) - np.exp(-natural_mortality)[:, None, None] * self.unfished.T
        return np.linalg.solve(stay, self.entry[: self.small])

    def unseen(self, years: int) -> NDArray[np.bool_]:
        """Return which of so many years' recruits the catches cannot show.

        The last ones may not yet have grown into the classes of the catch. The first year's are
        told from older fish only while they are still below those classes.
        """
        below = [self.entry[: self.small]]
        for _ in range(years - 1):
            below.append(below[-1] @ self.unfished)
        seen = 1 - np.sum(below[::-1], axis=1)
        seen[0] -= seen[-1]
        return seen < LEAST_SEEN

    def on_all(self, natural: Table, fishing: Table) -> Table:
        """Return Z in every class. Small fish are not caught, and have the first class's M."""
        z = natural + fishing
        below = np.broadcast_to(natural[..., :1], (*z.shape[:-1], self.small))
        return np.concatenate([below, z], axis=-1)

    def survivorship(self, z: Table) -> Table:
        """Return the long-term numbers in every class for each yearly recruit: draw × class."""
        stay = np.eye(len(self.entry)) - self.transition.T * np.exp(-z)[:, None, :]
        return np.linalg.solve(stay, self.entry)


def growth_transition(lengths: Table, growth: Growth) -> Table:
    """Return the chances of growing between classes, from the middle of each.

    Next year's length is normal, with the mean L∞ − (L∞ − l)·exp(−κ) and the SD that keeps the CV
    of length at age constant. No fish shrinks.
    """
    now, kept = mid_lengths(lengths), np.exp(-growth.growth_rate)
    mean = np.maximum(growth.asymptotic_length * (1 - kept) + kept * now, now)
    shares = normal_shares(lengths, mean, growth.cv * np.sqrt(mean**2 - (kept * now) ** 2))
    return np.triu(shares) + np.diag(np.tril(shares, -1).sum(axis=1))
