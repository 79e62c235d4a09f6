"""Priors on status in the production model's loop.

Each is on a ratio whose log is SIGN·log depletion + offset. ``status`` has a row for each prior,
and so has ``priors``, for the workings. ``references`` is the logs of Bmsy/K and of Fmsy.
"""

from math import exp, log

import numpy as np

from bayesfish.kernels.biomass.path_coordinates import INFORMATION, PRECISION
from bayesfish.kernels.loops import Grid, allocating, compiled
from bayesfish.kernels.prior_densities import KERNEL_COLUMNS, log_kernel
from bayesfish.kernels.smooth_limits import softplus
from bayesfish.models.production.status_priors import RATIOS

QUANTITIES = (*RATIOS, "f")
_B_BMSY, _F_FMSY = 1, 2

COLUMNS = KERNEL_COLUMNS + 7
# After the kernel: the ratio, its year, a normal approximation of the prior, and any hard limits.
_RATIO, _YEAR, _TRUST, _MIDDLE, _BOUNDED, _LOW, _HIGH = range(KERNEL_COLUMNS, COLUMNS)
_SIGN, _OFFSET, _D_OFFSET, _SLOPE, _BY_RATIO = range(5)
_EDGE = 0.05


@allocating
def offsets(status: Grid, references: Grid, removal: Grid) -> Grid:
    """Return ``priors``, given each year's catch over K."""
    priors = np.zeros((len(status), _BY_RATIO + 1))
    for i in range(len(status)):
        priors[i, _SIGN] = -1.0 if status[i, _RATIO] >= _F_FMSY else 1.0
        if status[i, _RATIO] == _B_BMSY:
            priors[i, _OFFSET] = -references[0]
        elif status[i, _RATIO] >= _F_FMSY:
            log_f_msy = references[1] * (status[i, _RATIO] == _F_FMSY)
            priors[i, _OFFSET] = log(removal[int(status[i, _YEAR])]) - log_f_msy
    return priors


@compiled
def offsets_back(
    status: Grid, priors: Grid, d_table: Grid, d_references: Grid, d_log_removal: Grid
) -> None:
    """Go back through `add_evidence` too."""
    for i in range(len(status)):
        t, d_offset = int(status[i, _YEAR]), priors[i, _D_OFFSET]
        if len(d_table):
            d_offset -= d_table[t, INFORMATION] * status[i, _TRUST] * priors[i, _SIGN]
        if status[i, _RATIO] == _B_BMSY:
            d_references[0] -= d_offset
        elif status[i, _RATIO] >= _F_FMSY:
            d_references[1] -= d_offset * (status[i, _RATIO] == _F_FMSY)
            d_log_removal[t] += d_offset


@compiled
def add_evidence(status: Grid, priors: Grid, table: Grid) -> None:
    """Add the priors' normal approximations to a smoother's table."""
    for i in range(len(status)):
        t, trust = int(status[i, _YEAR]), status[i, _TRUST]
        table[t, PRECISION] += trust
        table[t, INFORMATION] += (
            trust * priors[i, _SIGN] * (status[i, _MIDDLE] - priors[i, _OFFSET])
        )


@compiled
def confine(status: Grid, priors: Grid, path: Grid) -> float:
    """Bend states into their priors' limits, where NUTS would hit a wall. Return the Jacobian."""
    total = 0.0
    for i in range(len(status)):
        if status[i, _BOUNDED]:
            t, sign, offset = int(status[i, _YEAR]), priors[i, _SIGN], priors[i, _OFFSET]
            above = (sign * path[t] + offset - status[i, _LOW]) / _EDGE
            beyond = (sign * path[t] + offset - status[i, _HIGH]) / _EDGE
            rise, fall = softplus(above), softplus(beyond)
            path[t] = sign * (status[i, _LOW] + _EDGE * (rise - fall) - offset)
            # The slope is sigmoid(above) − sigmoid(beyond), whose log is this up to a constant.
            total += above - rise - fall
            priors[i, _SLOPE] = exp(above - rise) - exp(beyond - fall)
            priors[i, _BY_RATIO] = (exp(-rise) - exp(beyond - fall)) / _EDGE
    return total


@compiled
def confine_back(status: Grid, priors: Grid, d_path: Grid) -> None:
    for i in range(len(status)):
        if status[i, _BOUNDED]:
            t, sign = int(status[i, _YEAR]), priors[i, _SIGN]
            d_ratio = sign * d_path[t] * priors[i, _SLOPE] + priors[i, _BY_RATIO]
            priors[i, _D_OFFSET] += d_ratio - sign * d_path[t]
            d_path[t] = sign * d_ratio


@compiled
def density(status: Grid, priors: Grid, path: Grid, d_path: Grid) -> float:
    """Return the priors' log density on the log ratios, and add its gradient."""
    total = 0.0
    for i in range(len(status)):
        t, sign = int(status[i, _YEAR]), priors[i, _SIGN]
        log_ratio = sign * path[t] + priors[i, _OFFSET]
        own, slope = log_kernel(exp(log_ratio), status, i)
        total += own + log_ratio
        priors[i, _D_OFFSET] = slope * exp(log_ratio) + 1
        d_path[t] += sign * priors[i, _D_OFFSET]
    return total
