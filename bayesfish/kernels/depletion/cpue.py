"""The log-likelihood of all CPUE and its gradient, for the model's loop.

The forms of error, the pulses and the mean weights are all switched by data, so that every variant
of the model shares one compilation. It restates two of the processes.
"""

from math import exp, inf, log, log1p

import numpy as np

from bayesfish.kernels.depletion import layout
from bayesfish.kernels.loops import Grid, allocating, compiled
from bayesfish.kernels.smooth_limits import floored, softplus
from bayesfish.processes.depletion_in_season import FLOOR, LEAST_LEFT, LEAST_LEFT_SCALE

# One season's biomass, what it would be with no catch, and the gradient that does not come through
# later steps.
_BIOMASS, _CARRIED, _DIRECT = range(3)


@allocating
def log_likelihood(
    start: Grid,
    log_coefficient: Grid,
    values: Grid,
    form: Grid,
    elapsed: Grid,
    data: tuple[Grid, ...],
    d_values: Grid,
) -> tuple[float, Grid, Grid, float]:
    """Return it up to a constant, and its gradient in the first two arguments and in log carry.

    CPUE is exp(log_coefficient)·B^power, and is infinite in ``observed`` where there is none.
    """
    observed, catch, gain, pulse = data
    carry, total = (1 + values[layout.GROWTH]) * values[layout.SURVIVAL], 0.0
    recruitment, scale, pulsed = (
        values[layout.RECRUITMENT],
        values[layout.CATCH_SCALE],
        len(values) > layout.PULSES,
    )
    d_start, d_coefficient = np.zeros(len(start)), np.zeros(len(start))
    steps = np.zeros((3, catch.shape[1] + 1))
    d_log_carry = d_recruitment = d_scale = 0.0
    for y in range(len(start)):
        last, lowest, least = elapsed[y], 0, 1.0
        biomass, carried = start[y], start[y]
        steps[_BIOMASS, 0], steps[_CARRIED, 0] = biomass, carried
        for w in range(last):
            added, kept = (recruitment - scale * catch[y, w]) * gain[y, w], carry * gain[y, w]
            if pulsed and pulse[y, w] >= 0:
                added += values[layout.PULSES + pulse[y, w]]
            biomass, carried = biomass * kept + added, carried * kept
            steps[_BIOMASS, w + 1], steps[_CARRIED, w + 1] = biomass, carried
            share = biomass / carried
            if share < least:
                lowest, least = w + 1, share

        by_start = by_carry = 0.0
        if form[layout.LINEAR] and form[layout.DEGREES] == inf and least >= FLOOR:
            fit, d_coefficient[y] = _leslie(
                steps, observed, y, last, exp(log_coefficient[y]), values[layout.CPUE_SD], d_values
            )
        else:
            fit, d_coefficient[y], by_start, by_carry = _any_form(
                steps, observed, y, last, log_coefficient[y], values, form, d_values
            )
        excess = (LEAST_LEFT - least) / LEAST_LEFT_SCALE
        wall = softplus(excess)
        d_least, total = exp(excess - wall) / LEAST_LEFT_SCALE, total + fit - wall
        steps[_DIRECT, last] = 0.0
        steps[_DIRECT, lowest] += d_least / steps[_CARRIED, lowest]

        d_biomass, d_carry = steps[_DIRECT, last], 0.0
        for w in range(last - 1, -1, -1):
            if pulsed and pulse[y, w] >= 0:
                d_values[layout.PULSES + pulse[y, w]] += d_biomass
            d_after = d_biomass * gain[y, w]
            d_carry += d_after * steps[_BIOMASS, w]
            d_recruitment, d_scale = d_recruitment + d_after, d_scale - d_after * catch[y, w]
            d_biomass = d_biomass * (carry * gain[y, w]) + steps[_DIRECT, w]
        d_start[y] = d_biomass + (by_start - d_least * least) / start[y]
        d_log_carry += d_carry * carry + by_carry - d_least * least * lowest
    d_values[layout.RECRUITMENT] += d_recruitment
    d_values[layout.CATCH_SCALE] += d_scale
    return total, d_start, d_coefficient, d_log_carry


@compiled
def _leslie(
    steps: Grid, observed: Grid, y: int, last: int, coefficient: float, sd: float, d_values: Grid
) -> tuple[float, float]:
    """The usual case of `_any_form`, in a third of the time: a straight line with normal errors."""
    squares, d_coefficient, count, pull = 0.0, 0.0, 0, coefficient / (sd * sd)
    for w in range(last):
        residual = 0.0
        if observed[y, w] != inf:
            residual, count = observed[y, w] - coefficient * steps[_BIOMASS, w], count + 1
        steps[_DIRECT, w] = pull * residual
        squares += residual * residual
        d_coefficient += residual * steps[_BIOMASS, w]
    d_values[layout.CPUE_SD] += (squares / (sd * sd) - count) / sd
    return -squares / (2 * sd * sd) - count * log(sd), pull * d_coefficient


@compiled
def _any_form(
    steps: Grid,
    observed: Grid,
    y: int,
    last: int,
    log_coefficient: float,
    values: Grid,
    form: Grid,
    d_values: Grid,
) -> tuple[float, float, float, float]:
    """Return a season's log-likelihood and its gradient in the log coefficient.

    That in log start biomass and in log carry follows, as far as it comes through the floor.
    """
    sd, power, degrees = values[layout.CPUE_SD], values[layout.POWER], form[layout.DEGREES]
    coefficient, log_sd = exp(log_coefficient), log(sd)
    total = d_coefficient = by_start = by_carry = 0.0
    for w in range(last):
        steps[_DIRECT, w] = 0.0
        if observed[y, w] == inf:
            continue
        seen, slope = floored(steps[_BIOMASS, w], FLOOR * steps[_CARRIED, w])
        if form[layout.LINEAR]:
            log_seen, mean = 0.0, coefficient * seen
        else:
            log_seen = log(seen)
            mean = log_coefficient + power * log_seen
            mean = mean if form[layout.LOGGED] else exp(mean)
        z, weight = (observed[y, w] - mean) / sd, 1.0
        if degrees == inf:
            total -= z * z / 2 + log_sd
        else:
            total -= (degrees + 1) / 2 * log1p(z * z / degrees) + log_sd
            weight = (degrees + 1) / (degrees + z * z)
        d_log_mean = weight * z / sd * (1.0 if form[layout.LOGGED] else mean)
        d_coefficient += d_log_mean
        d_values[layout.CPUE_SD] += (weight * z * z - 1) / sd
        d_values[layout.POWER] += d_log_mean * log_seen
        d_seen = d_log_mean * power / seen
        steps[_DIRECT, w] = d_seen * slope
        d_log_carried = d_seen * (seen - slope * steps[_BIOMASS, w])
        by_start, by_carry = by_start + d_log_carried, by_carry + d_log_carried * w
    return total, d_coefficient, by_start, by_carry
