"""The observation of abundance indices. With X the stock that a series sees::

log I ~ Normal(log(q·X^b), se² + min_index_sd² + extra_index_sd²)
"""

import numpy as np

from bayesfish.processes.arrays import Array, library


def index_median(q: Array, seen: Array, power: Array) -> Array:
    """Return q·X^b."""
    return q * seen**power


def index_sd(min_sd: Array, extra_sd: Array) -> Array:
    """Return the log-scale error that is added in quadrature to each value's own."""
    xp = library(min_sd, extra_sd)
    return np.hypot(min_sd, extra_sd) if xp is np else xp.sqrt(min_sd**2 + extra_sd**2)


def part_way(start: Array, end: Array, timing: Array) -> Array:
    """Return what is seen after this fraction of the year, on a line from its start to its end."""
    return start + timing * (end - start)
