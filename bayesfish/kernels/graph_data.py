"""Numbers in a PyMC graph, as ``pm.Data``.

Models that differ only in fixed values, prior constants or the length of the data then have the
same graph, and share one compiled function.
"""

from typing import Any

import numpy as np
import pymc as pm

from bayesfish.processes.arrays import Array


def constant(name: str, value: Any) -> Array:
    """Put numbers in the graph so that they can change without compiling."""
    return pm.Data(f"{name}_data", np.asarray(value, dtype=float))


def indexer(name: str, positions: Any) -> Array:
    """Put positions in the graph so that they can change without compiling."""
    return pm.Data(f"{name}_data", np.asarray(positions, dtype=np.int32))


def add_raw(name: str, count: int | np.integer) -> Array:
    """Add a vector of the sampler's coordinates, whose length can change without compiling."""
    return pm.Flat(f"{name}_raw", shape=constant(f"{name}_count", np.zeros(count)).shape)
