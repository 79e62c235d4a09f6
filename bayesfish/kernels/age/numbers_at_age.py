"""Numbers at age through the years, and the density of the recruitment deviations.

A cohort that the data know is sampled by its size, and any other by its deviation over the SD. Each
is the coordinate with no funnel in its case. ``years`` is 2 × year: 1 for a known cohort, and the
multiplier of the SD.
"""

from math import exp, log

import numpy as np

from bayesfish.kernels.age import layout
from bayesfish.kernels.loops import Grid, allocating, compiled
from bayesfish.processes.mortality import spawning_output
from bayesfish.processes.recruitment import FEWEST_SPAWNERS, beverton_holt, log_bias

compiled(beverton_holt)
compiled(log_bias)

NUMBERS, Z, SURVIVAL, _SPAWNING = range(4)


@allocating
def project(
    raw: Grid,
    values: Grid,
    options: Grid,
    years: Grid,
    biology: Grid,
    m: float,
    f: Grid,
    first: Grid,
    b0: float,
) -> tuple[Grid, Grid]:
    """Return numbers, Z, survival and spawning by year and age; and two rows by year.

    Those are the deviation over its SD, and the parents' biomass over B0. The first age of
    ``first`` only counts among the parents of that year's own recruits.
    """
    (count, ages), lag = f.shape, int(options[layout.LAG])
    stock, by_year = np.zeros((4, count, ages)), np.empty((2, count))
    for y in range(count):
        # With no lag, a year's recruits cannot wait on its fishing, so the last year's stands.
        fished = max(y - (lag == 0), 0)
        for a in range(ages):
            natural = m * biology[0, y, a]
            stock[Z, y, a] = natural + f[y, a]
            stock[SURVIVAL, y, a] = exp(-stock[Z, y, a])
            before = biology[2, y, a] * natural, biology[3, y, a] * f[fished, a]
            stock[_SPAWNING, y, a] = spawning_output(biology[1, y, a], before[0], before[1]) / b0
            if y:
                survivors = stock[NUMBERS, y - 1, a] * stock[SURVIVAL, y - 1, a]
                stock[NUMBERS, y, min(a + 1, ages - 1)] += survivors
            else:
                stock[NUMBERS, 0, a] = first[a]
        spawned, parents, sd = max(y - lag, 0), FEWEST_SPAWNERS, values[layout.SD] * years[1, y]
        for a in range(ages):
            parents += stock[NUMBERS, spawned, a] * stock[_SPAWNING, spawned, a]
        centre = log(values[layout.R0] * beverton_holt(parents, values[layout.STEEPNESS]))
        centre -= log_bias(sd, options[layout.BIAS_CORRECT])
        if years[0, y]:
            size = raw[y] + log(options[layout.LIKELY_R0])
            by_year[0, y] = (size - centre) / sd
        else:
            size, by_year[0, y] = centre + sd * raw[y], raw[y]
        stock[NUMBERS, y, 0], by_year[1, y] = exp(size), parents
    return stock, by_year


@allocating
def deviations(values: Grid, years: Grid, scaled: Grid, d_values: Grid) -> tuple[float, Grid]:
    """Return their AR(1) log density on the sampler's scale, and its gradient in ``scaled``."""
    rho, d_scaled = values[layout.CORRELATION], np.zeros(len(scaled))
    total, left, d_scaled[0] = -(scaled[0] ** 2) / 2, 1 - rho**2, -scaled[0]
    for y in range(1, len(scaled)):
        new = scaled[y] - rho * scaled[y - 1]
        total -= (new**2 / left + log(left)) / 2
        d_scaled[y] -= new / left
        d_scaled[y - 1] += rho * new / left
        d_values[layout.CORRELATION] += (new * scaled[y - 1] + rho - rho * new**2 / left) / left
    for y in range(len(scaled)):
        # Where the sampler moves the scaled deviation, its Jacobian cancels this term.
        if years[0, y]:
            total -= log(values[layout.SD] * years[1, y])
            d_values[layout.SD] -= 1 / values[layout.SD]
    return total, d_scaled


@allocating
def project_back(
    values: Grid,
    options: Grid,
    years: Grid,
    biology: Grid,
    first: Grid,
    stock: Grid,
    by_year: Grid,
    d_stock: Grid,
    d_scaled: Grid,
    d_raw: Grid,
    d_values: Grid,
) -> tuple[float, Grid, Grid, float]:
    """Return the gradient in ``m``, in F at age, in the log of ``first`` and in log B0.

    ``d_stock`` comes with the data's part, for numbers and Z, and is completed here.
    """
    (_, count, ages), lag, h = stock.shape, int(options[layout.LAG]), values[layout.STEEPNESS]
    d_m, d_f, d_log_first, d_log_b0 = 0.0, np.zeros((count, ages)), np.empty(ages), 0.0
    for y in range(count - 1, -1, -1):
        sd, scaled, parents = values[layout.SD] * years[1, y], by_year[0, y], by_year[1, y]
        d_size, d_stock[NUMBERS, y, 0] = d_stock[NUMBERS, y, 0] * stock[NUMBERS, y, 0], 0.0
        if years[0, y]:
            d_centre = -d_scaled[y] / sd
            d_raw[y] = d_size - d_centre
        else:
            d_centre, d_raw[y] = d_size, d_size * sd + d_scaled[y]
        d_values[layout.SD] += d_centre * (scaled - options[layout.BIAS_CORRECT] * sd) * years[1, y]
        d_values[layout.R0] += d_centre / values[layout.R0]
        below = 1 - h + (5 * h - 1) * parents
        d_values[layout.STEEPNESS] += d_centre * (1 / h - (5 * parents - 1) / below)

        d_parents, spawned = d_centre * (1 - h) / (parents * below), max(y - lag, 0)
        fished = max(spawned - (lag == 0), 0)
        for a in range(ages):
            # A year's own recruits were not yet there when it served as the parent.
            fish = stock[NUMBERS, spawned, a] if a or spawned < y else (0.0 if y else first[0])
            d_stock[NUMBERS, spawned, a] += d_parents * stock[_SPAWNING, spawned, a]
            d_part = d_parents * stock[_SPAWNING, spawned, a] * fish
            d_m -= d_part * biology[2, spawned, a] * biology[0, spawned, a]
            d_f[fished, a] -= d_part * biology[3, spawned, a]
            d_log_b0 -= d_part
        for a in range(ages):
            d_m += d_stock[Z, y, a] * biology[0, y, a]
            d_f[y, a] += d_stock[Z, y, a]
            if y:
                d_older = d_stock[NUMBERS, y, min(a + 1, ages - 1)] * stock[SURVIVAL, y - 1, a]
                d_stock[NUMBERS, y - 1, a] += d_older
                d_stock[Z, y - 1, a] -= d_older * stock[NUMBERS, y - 1, a]
            else:
                d_log_first[a] = d_stock[NUMBERS, 0, a] * first[a]
    return d_m, d_f, d_log_first, d_log_b0
