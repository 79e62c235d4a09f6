"""The production model's stock, year by year."""

from math import log

import numpy as np

from bayesfish.kernels.loops import Grid, allocating, compiled
from bayesfish.kernels.production import curve
from bayesfish.kernels.smooth_limits import floored
from bayesfish.processes.production import DEPLETION_FLOOR

# By year: the catch over K, the next depletion before process error and its slope at the floor,
# the process error over its SD, and a gradient.
_TAKEN, END, _LIFT, _ERROR, D_END, _COLUMNS = range(curve.COLUMNS, curve.COLUMNS + 6)


@allocating
def run(values: Grid, raw: Grid, removal: Grid, path: Grid, guided: int) -> tuple[Grid, float]:
    """Follow the ``guided`` states and fill in the rest. Return the years and the process density.

    Few or no data bear on the last state, so its own error is its coordinate. That year is fished
    at the last harvest rate.
    """
    n, sd, total = len(removal), values[curve.PROCESS_SD], 0.0
    years, expected = np.zeros((n + 1, _COLUMNS)), log(values[curve.INITIAL_DEPLETION])
    for t in range(n + 1):
        if t < guided:
            error = (path[t] - expected) / sd
        else:
            error = raw[n] if guided else 0.0
            path[t] = expected + sd * error
        total -= error * error / 2
        curve.grow(values, path[t], years, t)
        level = years[t, curve.LEVEL]
        taken = removal[t] if t < n else removal[n - 1] * level / years[n - 1, curve.LEVEL]
        end, years[t, _LIFT] = floored(level * (1 + years[t, curve.RATE]) - taken, DEPLETION_FLOOR)
        years[t, _TAKEN], years[t, END], years[t, _ERROR], expected = taken, end, error, log(end)
    return years, total


@compiled
def run_back(
    values: Grid,
    path: Grid,
    years: Grid,
    guided: int,
    d_path: Grid,
    d_log_removal: Grid,
    d_raw: Grid,
    d_values: Grid,
) -> None:
    n, sd, d_expected, d_sd = len(d_log_removal), values[curve.PROCESS_SD], 0.0, 0.0
    for t in range(n, -1, -1):
        d_left = (years[t, D_END] + d_expected / years[t, END]) * years[t, _LIFT]
        d_rate, d_log_taken = d_left * years[t, curve.LEVEL], -d_left * years[t, _TAKEN]
        d_state = d_path[t] + d_rate * (1 + years[t, curve.RATE])
        d_state += curve.grow_back(values, path[t], years, t, d_rate, 0.0, d_values)
        d_log_removal[min(t, n - 1)] += d_log_taken
        if t == n:
            d_state += d_log_taken
            d_path[n - 1] -= d_log_taken
        error = years[t, _ERROR]
        if t < guided:
            d_expected = error / sd
            d_path[t] = d_state - d_expected
        else:
            d_expected = d_state
            if guided:
                d_raw[n] = d_state * sd - error
        d_sd += d_expected * error
    d_values[curve.PROCESS_SD] += d_sd
    d_values[curve.INITIAL_DEPLETION] += d_expected / values[curve.INITIAL_DEPLETION]
