"""The sampler's coordinates for a path of states.

Plain states form a funnel with the process SD, and plain process errors make a fished stock
unstable when it is run forward. So a path is written as its approximate posterior mean, given the
other parameters, plus scaled deviations. This is backward filtering and forward sampling (Carter
and Kohn 1994) used as a change of variables: a poor approximation costs efficiency, but leaves the
posterior as it is.

The smoother fills in a table with a row for each year. It is given x[t] = SLOPE·x[t−1] + OFFSET +
Normal(0, variance), and evidence on x[t]: its PRECISION, the sum of 1/variance over the
observations, and its INFORMATION, the sum of value/variance. Were the dynamics truly linear, RAW
would be exactly standard normal given the data.
"""

from math import log, sqrt

from bayesfish.kernels.loops import Grid, compiled

SLOPE, OFFSET, PRECISION, INFORMATION, RAW = range(5)
KNOWN, PULL, KEPT, PATH, COLUMNS = range(5, 10)

_NEAR_UNDERFLOW = 1e-100


@compiled
def look_ahead(table: Grid, variance: float) -> None:
    """Fill in the precision (KNOWN) and information (PULL) of years from t on, on x[t] − OFFSET.

    KEPT is the share of the process variance that they leave.
    """
    later_known = later_pull = 0.0
    for t in range(len(table) - 1, -1, -1):
        known = table[t, KNOWN] = table[t, PRECISION] + later_known
        pull = table[t, PULL] = table[t, INFORMATION] - known * table[t, OFFSET] + later_pull
        kept = table[t, KEPT] = 1 / (1 + variance * known)
        slope = table[t, SLOPE]
        later_known, later_pull = slope * slope * known * kept, slope * kept * pull


@compiled
def look_ahead_back(table: Grid, variance: float, d: Grid) -> float:
    """Carry the gradient in ``d`` back to the given columns, and return that in the variance."""
    d_known = d_pull = d_variance = 0.0
    for t in range(len(table)):
        slope, known, pull, kept = table[t, SLOPE], table[t, KNOWN], table[t, PULL], table[t, KEPT]
        both = d_known * slope * known + d_pull * pull
        d[t, SLOPE] += kept * (both + d_known * slope * known)
        d_inverse = -(d[t, KEPT] + slope * both) * kept * kept
        d_variance += d_inverse * known
        d_pull = d[t, INFORMATION] = d[t, PULL] + d_pull * slope * kept
        d[t, OFFSET] -= d_pull * known
        d_known = d[t, KNOWN] + d_known * slope * slope * kept - d_pull * table[t, OFFSET]
        d_known = d[t, PRECISION] = d_known + d_inverse * variance
    return d_variance


@compiled
def smooth(table: Grid, sd: float) -> float:
    """Fill in PATH. Return the log Jacobian of PATH/sd in RAW."""
    look_ahead(table, sd * sd)
    x, total, product = 0.0, 0.0, 1.0
    for t in range(len(table)):
        kept = table[t, KEPT]
        own = table[t, OFFSET] + kept * sd * sd * table[t, PULL] + sd * sqrt(kept) * table[t, RAW]
        x = table[t, PATH] = own + kept * table[t, SLOPE] * x
        product *= kept
        if product < _NEAR_UNDERFLOW:
            total, product = total + log(product), 1.0
    return (total + log(product)) / 2


@compiled
def smooth_back(table: Grid, sd: float, d: Grid) -> float:
    """Carry back the gradient in PATH, with the Jacobian's, and return that in ``sd``."""
    carried = d_sd = 0.0
    for t in range(len(table) - 1, -1, -1):
        slope, pull, kept, raw = table[t, SLOPE], table[t, PULL], table[t, KEPT], table[t, RAW]
        root, before = sqrt(kept), table[t - 1, PATH] if t else 0.0
        d_x = d[t, OFFSET] = d[t, PATH] + carried
        d[t, SLOPE], d[t, RAW] = d_x * kept * before, d_x * sd * root
        d[t, PULL] = d_x * kept * sd * sd
        d[t, KEPT] = d_x * (slope * before + sd * sd * pull)
        d[t, KEPT] += (d_x * sd * root * raw + 1) / (2 * kept)
        d_sd += d_x * (2 * kept * sd * pull + root * raw)
        carried = d_x * kept * slope
    return d_sd + 2 * sd * look_ahead_back(table, sd * sd, d)
