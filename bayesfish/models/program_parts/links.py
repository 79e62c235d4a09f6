"""How a variable with limits, or with entries that are fixed or tied, becomes free numbers."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pytensor.tensor as pt
from pymc.logprob.transforms import Transform
from pytensor.graph.basic import Variable

from bayesfish.models.program_parts.variables import held
from bayesfish.processes.arrays import Array, normal_cdf, normal_log_density

type Kind = Literal["identity", "log", "softplus", "probit"]


@dataclass(frozen=True)
class Link:
    """value = low + width·curve(u), where the curve is the inverse of the link."""

    kind: Kind
    low: Array = 0.0
    width: Array = 1.0

    def value(self, u: Array) -> Array:
        curve = {"log": pt.exp, "softplus": pt.softplus, "probit": normal_cdf}.get(self.kind)
        return self.low + self.width * (curve(u) if curve else u)

    def free(self, value: Array) -> Array:
        x = (value - self.low) / self.width
        if self.kind == "probit":
            return -np.sqrt(2) * pt.erfcinv(2 * x)
        if self.kind == "softplus":
            return x + pt.log1mexp(-x)
        return pt.log(x) if self.kind == "log" else x

    def log_slope(self, u: Array) -> Array:
        slopes = {"log": u, "softplus": -pt.softplus(-u), "probit": normal_log_density(u, 1.0)}
        return (pt.log(self.width) + slopes.get(self.kind, pt.zeros_like(u))).sum()


class Entries(Transform):
    """The free entries of a variable, in groups that each have one link.

    Parameters
    ----------
    sizes
        How many entries each group has.
    source
        In the variable's shape: the place of each entry among the free ones, and then ``fixed``.
    """

    name = "free"

    def __init__(
        self, links: Sequence[Link], sizes: Sequence[int], source: Any, fixed: Any = ()
    ) -> None:
        source, count = np.asarray(source), sum(sizes)
        self.links, self.rank, self.fixed = links, source.ndim, held(np.array(fixed, float))
        self.ends = [None, *map(held, np.cumsum(sizes)[:-1]), None]
        self.whole = source.ndim < 2 and np.array_equal(source.ravel(), np.arange(count))
        leaders = np.unique(source, return_index=True)[1][:count]
        self.source, self.leaders = held(source), held(leaders)
        used = [*self.ends, *(part for link in links for part in (link.low, link.width))]
        used += [] if self.whole else [self.fixed, self.source]
        self.constants = [part for part in used if isinstance(part, Variable)]

    def groups(self, value: Array) -> list[Array]:
        """Return the free entries of a value, by group."""
        return self._split(value if self.whole else value.ravel()[self.leaders])

    def forward(self, value: Array, *inputs: Any) -> Array:
        parts = zip(self.links, self.groups(value), strict=True)
        return self._join([link.free(part) for link, part in parts])

    def backward(self, value: Array, *inputs: Any) -> Array:
        parts = [link.value(u) for link, u in zip(self.links, self._split(value), strict=True)]
        return self._join(parts) if self.whole else self._join([*parts, self.fixed])[self.source]

    def log_jac_det(self, value: Array, *inputs: Any) -> Array:
        parts = zip(self.links, self._split(value), strict=True)
        return sum(link.log_slope(u) for link, u in parts)

    def _split(self, free: Array) -> list[Array]:
        if len(self.links) == 1:
            return [free]
        return [free[a:b] for a, b in zip(self.ends, self.ends[1:], strict=False)]

    @staticmethod
    def _join(parts: Sequence[Array]) -> Array:
        return parts[0] if len(parts) == 1 else pt.concatenate(parts)


def positive_entries(free: Any, values: Any) -> Entries:
    """Return the log link on the entries that are ``free``. The others keep their ``values``."""
    order = np.argsort(~np.ravel(free), kind="stable")
    source = np.argsort(order).reshape(np.shape(free))
    return Entries([Link("log")], [int(np.sum(free))], source, np.asarray(values)[~free])
