"""The unfished stock, and the numbers in the first year.

``biology`` is M, fecundity, and the shares of M and of F before spawning: 4 × year × age.
"""

from math import exp, log

import numpy as np

from bayesfish.kernels.age.layout import (
    FIRST_FISHED,
    FREE_START,
    INITIAL_F,
    INITIAL_SD,
    LIKELY_R0,
    R0,
    STEEPNESS,
)
from bayesfish.kernels.loops import Grid, allocating, compiled
from bayesfish.kernels.smooth_limits import floored
from bayesfish.processes.mortality import spawning_output
from bayesfish.processes.recruitment import FEWEST_INITIAL_RECRUITS, equilibrium_recruitment

compiled(spawning_output)
compiled(equilibrium_recruitment)


@allocating
def per_recruit(biology: Grid, year: int, m: float, fishing: Grid) -> tuple[float, Grid]:
    """Return spawning biomass per recruit, and the survivors and their part in it by age."""
    ages = len(fishing)
    out, alive, total = np.empty((2, ages)), 1.0, 0.0
    for a in range(ages):
        natural = m * biology[0, year, a]
        survival = exp(-natural - fishing[a])
        out[0, a] = alive / (1 - survival) if a == ages - 1 else alive
        before = biology[2, year, a] * natural, biology[3, year, a] * fishing[a]
        out[1, a] = out[0, a] * spawning_output(biology[1, year, a], before[0], before[1])
        alive, total = alive * survival, total + out[1, a]
    return total, out


@allocating
def per_recruit_back(
    biology: Grid, year: int, m: float, fishing: Grid, out: Grid, d_total: float, d_log_alive: Grid
) -> tuple[float, Grid]:
    """Return the gradient in the multiplier of M, and in F at age."""
    ages = len(fishing)
    d_m, d_fishing, d_older = 0.0, np.empty(ages), 0.0
    for a in range(ages - 1, -1, -1):
        d_part = d_total * out[1, a]
        d_z, d_own = -d_older, d_log_alive[a] + d_part
        if a == ages - 1:
            d_z -= d_own / (exp(m * biology[0, year, a] + fishing[a]) - 1)
        d_m += (d_z - d_part * biology[2, year, a]) * biology[0, year, a]
        d_fishing[a], d_older = d_z - d_part * biology[3, year, a], d_older + d_own
    return d_m, d_fishing


@allocating
def earlier_f(values: Grid, options: Grid, f_at_age: Grid) -> tuple[Grid, int]:
    """Return the F before the data: the first year's, or the first pattern at ``initial_f``."""
    row, top = 0 if options[FREE_START] else int(options[FIRST_FISHED]), 0
    fishing = f_at_age[row].copy()
    if not options[FREE_START]:
        for a in range(len(fishing)):
            top = a if f_at_age[row, a] > f_at_age[row, top] else top
        for a in range(len(fishing)):
            fishing[a] *= values[INITIAL_F] / f_at_age[row, top]
    return fishing, top


@compiled
def earlier_f_back(
    values: Grid,
    options: Grid,
    f_at_age: Grid,
    top: int,
    d_earlier: Grid,
    d_f: Grid,
    d_values: Grid,
) -> None:
    row = int(options[FIRST_FISHED])
    for a in range(len(d_earlier)):
        if options[FREE_START]:
            d_f[0, a] += d_earlier[a]
        else:
            d_share = d_earlier[a] / f_at_age[row, top]
            d_values[INITIAL_F] += d_share * f_at_age[row, a]
            d_f[row, a] += d_share * values[INITIAL_F]
            d_f[row, top] -= d_share * values[INITIAL_F] * f_at_age[row, a] / f_at_age[row, top]


@compiled
def _steady_recruits(ratio: float, steepness: float) -> tuple[float, float]:
    """Return R/R0 under the floor of `smooth_floor`, and the slope of its log."""
    relative, slope = floored(equilibrium_recruitment(ratio, steepness), FEWEST_INITIAL_RECRUITS)
    return relative, slope / relative


@allocating
def first_numbers(
    raw: Grid, values: Grid, options: Grid, typical: Grid, alive: Grid, ratio: float
) -> tuple[float, Grid]:
    """Return the log prior and the numbers. ``raw`` is for all ages but the first."""
    total, first = 0.0, np.zeros(len(alive))
    if options[FREE_START]:
        for a in range(1, len(alive)):
            first[a] = options[LIKELY_R0] * typical[a] * exp(raw[a - 1])
            deviation = log(first[a] / (values[R0] * alive[a]))
            total -= (deviation / values[INITIAL_SD]) ** 2 / 2 + log(values[INITIAL_SD])
    else:
        recruits = values[R0] * _steady_recruits(ratio, values[STEEPNESS])[0]
        for a in range(len(alive)):
            first[a] = recruits * alive[a]
    return total, first


@allocating
def first_numbers_back(
    raw: Grid,
    values: Grid,
    options: Grid,
    typical: Grid,
    alive: Grid,
    ratio: float,
    d_log_first: Grid,
    d_raw: Grid,
    d_values: Grid,
) -> tuple[Grid, float]:
    """Return the gradient in the log of ``alive``, and in ``ratio``."""
    d_log_alive, d_level, sd, h = np.zeros(len(alive)), 0.0, values[INITIAL_SD], values[STEEPNESS]
    if options[FREE_START]:
        for a in range(1, len(alive)):
            usual = options[LIKELY_R0] * typical[a]
            scaled = (raw[a - 1] + log(usual / (values[R0] * alive[a]))) / sd
            d_values[R0] += scaled / sd / values[R0]
            d_raw[a - 1], d_log_alive[a] = d_log_first[a] - scaled / sd, scaled / sd
            d_values[INITIAL_SD] += (scaled**2 - 1) / sd
        return d_log_alive, 0.0
    for a in range(len(alive)):
        d_log_alive[a], d_level = d_log_first[a], d_level + d_log_first[a]
    d_relative = d_level * _steady_recruits(ratio, h)[1] / (5 * h - 1)
    d_values[R0] += d_level / values[R0]
    d_values[STEEPNESS] += d_relative * (4 + 1 / ratio - 5 * equilibrium_recruitment(ratio, h))
    return d_log_alive, d_relative * (1 - h) / ratio**2
