"""The observation of effort, and of indices of F or of total mortality (Winker and others 2023)::

log A ~ Normal(log(q·X), se² + auxiliary_sd²)

For effort X is the model's own f. Otherwise it is the instantaneous F, or F + M.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from bayesfish.data import Stock
from bayesfish.processes.arrays import Array, library
from bayesfish.processes.mortality import escapement

SERIES = "auxiliary_series"


@dataclass(frozen=True)
class Pressures:
    """The observed values, as flat arrays. ``series`` and ``year`` are positions."""

    series: NDArray[np.int64]
    year: NDArray[np.int64]
    value: NDArray[np.float64]
    se: NDArray[np.float64]
    kind: NDArray[np.str_]

    @classmethod
    def of(cls, data: Stock) -> Self:
        """Return those of a stock, which may have none."""
        none = np.empty((0, 0))
        values, se = (none if x is None else x.values for x in (data.auxiliary, data.auxiliary_se))
        at = np.nonzero(np.isfinite(values))
        kinds = np.array(list(data.auxiliary_kinds.values()), dtype=str)
        return cls(at[0], at[1], values[at], se[at], kinds[at[0]])


def pressure_seen(f: Array, instantaneous: bool, of_effort: Array, added: Array) -> Array:
    """Return X, given where it is effort and any natural mortality that is ``added``."""
    if instantaneous:
        return f + added
    xp = library(f)
    return xp.where(of_effort, f, added - xp.log(escapement(f)))
