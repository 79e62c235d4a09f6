"""The production curve and its slopes, year by year, for the model's loop."""

from math import exp, expm1

from bayesfish.kernels.loops import Grid, compiled
from bayesfish.kernels.smooth_limits import floored
from bayesfish.processes.production import CROWDING_FLOOR

SCALARS = ("k", "r", "shape", "initial_depletion", "process_sd", "catch_cv", "limit_depletion")
"""The first entries of ``values``. A limit of zero is none."""
K, R, SHAPE, INITIAL_DEPLETION, PROCESS_SD, CATCH_CV, LIMIT = range(len(SCALARS))

# The first columns of a table by year: B/K, production over B, and the slopes of the last. BEND is
# its slope in log B/K without the limit.
LEVEL, RATE, BEND, _BY_STATE, _BY_SHAPE, _BY_LIMIT, _BY_LOG_R, COLUMNS = range(8)


@compiled
def grow(values: Grid, state: float, table: Grid, t: int) -> None:
    """Fill in a year's `production_rate` at this log depletion, held up by `CROWDING_FLOOR`."""
    r, excess, level = values[R], values[SHAPE] - 1, exp(state)
    x = excess * state
    if abs(x) < 1e-4:
        relative, steeper = 1 + x / 2 + x * x / 6, 0.5 + x / 3
    else:
        over = 1 / x
        relative = (level - 1 if excess == 1 else expm1(x)) * over
        steeper = relative + (1 - relative) * over
    rate, bend, by_shape = -r * state * relative, -r * (1 + x * relative), -r * state**2 * steeper
    table[t, LEVEL], table[t, BEND], table[t, _BY_STATE] = level, bend, bend
    if level < values[LIMIT]:
        share = level / values[LIMIT]
        rate, by_shape = rate * share, by_shape * share
        table[t, _BY_STATE], table[t, _BY_LIMIT] = bend * share + rate, -rate / values[LIMIT]
    left, slope = floored(1 + rate, CROWDING_FLOOR)
    table[t, RATE], table[t, _BY_LOG_R] = rate if slope == 1 else left - 1, rate * slope
    table[t, _BY_STATE], table[t, _BY_SHAPE] = table[t, _BY_STATE] * slope, by_shape * slope


@compiled
def grow_back(
    values: Grid, state: float, table: Grid, t: int, d_rate: float, d_bend: float, d_values: Grid
) -> float:
    """Return the gradient in the log depletion that comes through RATE and BEND."""
    d_log_bend = d_bend * table[t, BEND]
    d_values[R] += (d_rate * table[t, _BY_LOG_R] + d_log_bend) / values[R]
    d_values[SHAPE] += d_rate * table[t, _BY_SHAPE] + d_log_bend * state
    d_values[LIMIT] += d_rate * table[t, _BY_LIMIT]
    return d_rate * table[t, _BY_STATE] + d_log_bend * (values[SHAPE] - 1)
