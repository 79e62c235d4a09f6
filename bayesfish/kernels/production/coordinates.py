"""The sampler's coordinates for the path of log depletion.

A first guess follows the dynamics loosely, pulled by the indices. The dynamics are then taken as
linear about it, and kept tame far from the posterior. In that form they only guide the sampler.
"""

from math import log, sqrt

import numpy as np

from bayesfish.kernels.biomass import path_coordinates
from bayesfish.kernels.biomass.path_coordinates import (
    INFORMATION,
    KEPT,
    OFFSET,
    PATH,
    PRECISION,
    PULL,
    RAW,
    SLOPE,
    look_ahead,
    look_ahead_back,
    smooth,
    smooth_back,
)
from bayesfish.kernels.loops import Grid, allocating
from bayesfish.kernels.production import curve
from bayesfish.kernels.smooth_limits import floored

_GUESS_VARIANCE = 0.25**2
_LARGEST_HARVEST, _HARVEST_EDGE, _LEAST_RATIO, _STEEPEST = 0.8, 0.2, 0.1, 2.0
_BY_REMOVAL, _BY_GROWTH, _OVER_RATIO, _EXCESS, _TAMED, _COLUMNS = range(
    curve.COLUMNS, curve.COLUMNS + 6
)


@allocating
def guide(
    values: Grid, raw: Grid, removal: Grid, anchor: float, guess: Grid
) -> tuple[Grid, Grid, float]:
    """Return the smoother's table with the path, the workings, and the Jacobian of `smooth`.

    ``guess`` is a smoother's table that holds the evidence. ``anchor`` is a further precision that
    holds each state to the guess, for a path with too little evidence to keep it there. Such a
    guess would be unstable if it followed the dynamics, so it is a random walk.
    """
    n = len(guess)
    line, steps = np.zeros((n, path_coordinates.COLUMNS)), np.zeros((n, _COLUMNS))
    for t in range(n):
        guess[t, SLOPE] = 1.0
    look_ahead(guess, _GUESS_VARIANCE)
    expected = line[0, OFFSET] = log(values[curve.INITIAL_DEPLETION])
    for t in range(n):
        state = guess[t, PATH] = guess[t, KEPT] * (expected + _GUESS_VARIANCE * guess[t, PULL])
        line[t, PRECISION], line[t, RAW] = guess[t, PRECISION] + anchor, raw[t]
        line[t, INFORMATION] = guess[t, INFORMATION] + anchor * state
        if t == n - 1:
            break
        curve.grow(values, state, steps, t)
        asked = removal[t] / steps[t, curve.LEVEL]
        room, by_asked = floored(_LARGEST_HARVEST - asked, _HARVEST_EDGE)
        harvest = _LARGEST_HARVEST - room
        above, by_growth = floored(1 + steps[t, curve.RATE] - harvest - _LEAST_RATIO, _LEAST_RATIO)
        change, over = log(_LEAST_RATIO + above), 1 / (_LEAST_RATIO + above)
        excess = (harvest + steps[t, curve.BEND]) * over
        tamed = _STEEPEST / sqrt(_STEEPEST * _STEEPEST + excess * excess)
        line[t + 1, SLOPE] = 1 + excess * tamed
        line[t + 1, OFFSET] = change - excess * tamed * state
        steps[t, _BY_REMOVAL], steps[t, _BY_GROWTH] = by_asked * asked, by_growth
        steps[t, _OVER_RATIO], steps[t, _EXCESS], steps[t, _TAMED] = over, excess, tamed
        expected = state if anchor else state + change
    return line, steps, smooth(line, values[curve.PROCESS_SD])


@allocating
def guide_back(
    values: Grid,
    anchor: float,
    guess: Grid,
    line: Grid,
    steps: Grid,
    d_line: Grid,
    d_log_removal: Grid,
    d_raw: Grid,
    d_values: Grid,
) -> Grid:
    """Given the gradient in the path, return that in ``guess``, whose evidence has it in full."""
    n, d_expected = len(guess), 0.0
    d_guess = np.zeros((n, path_coordinates.COLUMNS))
    d_values[curve.PROCESS_SD] += smooth_back(line, values[curve.PROCESS_SD], d_line)
    for t in range(n - 1, -1, -1):
        state, d_state = guess[t, PATH], d_expected + anchor * d_line[t, INFORMATION]
        if t < n - 1:
            d_offset, tamed = d_line[t + 1, OFFSET], steps[t, _TAMED]
            excess, over = steps[t, _EXCESS], steps[t, _OVER_RATIO]
            d_change = d_offset if anchor else d_offset + d_expected
            d_bend = (d_line[t + 1, SLOPE] - d_offset * state) * tamed * tamed * tamed * over
            d_rate = (d_change * over - d_bend * excess) * steps[t, _BY_GROWTH]
            d_log_asked = (d_bend - d_rate) * steps[t, _BY_REMOVAL]
            d_log_removal[t] += d_log_asked
            d_state += curve.grow_back(values, state, steps, t, d_rate, d_bend, d_values)
            d_state -= d_log_asked + d_offset * excess * tamed
        d_raw[t], d_expected = d_line[t, RAW], d_state * guess[t, KEPT]
        d_guess[t, KEPT] = d_state * state / guess[t, KEPT]
        d_guess[t, PULL] = d_expected * _GUESS_VARIANCE
    look_ahead_back(guess, _GUESS_VARIANCE, d_guess)
    d_values[curve.INITIAL_DEPLETION] += (d_expected + d_line[0, OFFSET]) / values[
        curve.INITIAL_DEPLETION
    ]
    for t in range(n):
        d_guess[t, PRECISION] += d_line[t, PRECISION]
        d_guess[t, INFORMATION] += d_line[t, INFORMATION]
    return d_guess
