"""The priors' log densities in a loop. The family is data, so changing it compiles nothing."""

from math import log

from bayesfish.kernels.loops import Grid, compiled
from bayesfish.priors import Kernel

KERNEL_COLUMNS = len(Kernel._fields)
_ABOVE, _LOW, _BELOW, _HIGH, _LOG_PRECISION, _LOG_CENTRE = range(6)
_PRECISION, _CENTRE, _RATE, _SCALE, _POWER = range(6, KERNEL_COLUMNS)


@compiled
def log_kernel(x: float, table: Grid, i: int) -> tuple[float, float]:
    """Return the value and slope at ``x`` of the `Kernel` with which a row of the table begins."""
    y, power = x, 1
    while power < table[i, _POWER]:
        y, power = y * y, 2 * power
    gap = y - table[i, _CENTRE]
    total = -table[i, _PRECISION] * gap * gap / 2 - table[i, _RATE] * y
    slope = -table[i, _PRECISION] * gap - table[i, _RATE]
    if table[i, _LOG_PRECISION]:
        gap = log(y) - table[i, _LOG_CENTRE]
        total -= table[i, _LOG_PRECISION] * gap * gap / 2
        slope -= table[i, _LOG_PRECISION] * gap / y
    if table[i, _ABOVE]:
        total += table[i, _ABOVE] * log(y - table[i, _LOW])
        slope += table[i, _ABOVE] / (y - table[i, _LOW])
    if table[i, _BELOW]:
        total += table[i, _BELOW] * log(table[i, _HIGH] - y)
        slope -= table[i, _BELOW] / (table[i, _HIGH] - y)
    if table[i, _SCALE]:
        total -= table[i, _SCALE] / y
        slope += table[i, _SCALE] / (y * y)
    if power == 1:
        return total, slope
    return total + (power - 1) * log(x), (slope * power * y + power - 1) / x
