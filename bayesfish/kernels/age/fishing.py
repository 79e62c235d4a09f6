"""Selectivity by block, and each fleet's F in the years of its catch."""

from math import exp, log

import numpy as np

from bayesfish.kernels.age.layout import FOLLOWS_R0, LIKELY_R0, LOG_MAX_F, R0
from bayesfish.kernels.loops import Grid, allocating, compiled, slope
from bayesfish.kernels.smooth_limits import softplus
from bayesfish.models.age.missing_catch import LOG_F_SD
from bayesfish.processes.mortality import F_LIMIT_STEEPNESS


@allocating
def selectivity(values: Grid, ages: Grid, places: Grid) -> Grid:
    """Return the curves, and the parts of them that the gradient needs: 2 × block × age.

    Every curve is a rising limb times a falling limb times a factor by age. A row of ``places`` has
    the limbs' midpoints and widths, 1 if the factors are divided by their largest, and the factors.
    """
    out = np.empty((2, len(places), len(ages)))
    for b in range(len(places)):
        a50, width = values[places[b, 0]], values[places[b, 1]]
        falls_at, falls_over = values[places[b, 2]], values[places[b, 3]]
        highest, largest = -np.inf, 0.0
        for a in range(len(ages)):
            limbs = softplus((a50 - ages[a]) / width) + softplus((ages[a] - falls_at) / falls_over)
            out[1, b, a], highest = -limbs, max(highest, -limbs)
            largest = max(largest, values[places[b, 5 + a]])
        for a in range(len(ages)):
            out[1, b, a] = exp(out[1, b, a] - highest) / (largest if places[b, 4] else 1.0)
            out[0, b, a] = out[1, b, a] * values[places[b, 5 + a]]
    return out


@compiled
def selectivity_back(
    values: Grid, ages: Grid, places: Grid, out: Grid, d_curves: Grid, d_values: Grid
) -> None:
    for b in range(len(places)):
        top, d_top = 0, 0.0
        for a in range(len(ages)):
            top = a if out[0, b, a] > out[0, b, top] else top
            d_top -= d_curves[b, a] * out[0, b, a]
            d_values[places[b, 5 + a]] += d_curves[b, a] * out[1, b, a]
        if places[b, 4]:
            d_values[places[b, 5 + top]] += d_top / values[places[b, 5 + top]]
        for a in range(len(ages)):
            d_log = d_curves[b, a] * out[0, b, a] + (d_top if a == top else 0.0)
            for limb in range(2):
                middle, width, sign = places[b, 2 * limb], places[b, 2 * limb + 1], 1 - 2 * limb
                x = sign * (values[middle] - ages[a]) / values[width]
                if x > -40:
                    d_x = -d_log / (1 + exp(-x)) / values[width]
                    d_values[middle] += sign * d_x
                    d_values[width] -= d_x * x


@allocating
def full_f(
    raw: Grid, values: Grid, options: Grid, curves: Grid, rows: Grid, catches: Grid
) -> tuple[float, Grid]:
    """Return the log prior, and for each catch: F, the typical catch at an F of 1, and a slope.

    The sampler moves the share of a typical stock that is caught, which the catch fixes whatever
    the selectivity. A row of ``catches`` has the catch at ``raw`` = 0, the mean and precision of
    the prior of log F, and what a typical stock offers at each age.
    """
    total, out = 0.0, np.empty((3, len(catches)))
    scale = (values[R0] / options[LIKELY_R0]) ** options[FOLLOWS_R0]
    for c in range(len(catches)):
        per_f = 0.0
        for a in range(curves.shape[1]):
            per_f += curves[rows[c, 0], a] * catches[c, 3 + a]
        log_f = raw[c] + log(catches[c, 0] / (per_f * scale))
        limit = exp(F_LIMIT_STEEPNESS * (log_f - options[LOG_MAX_F]))
        pull = catches[c, 2] * (log_f - catches[c, 1])
        total -= limit + pull * (log_f - catches[c, 1]) / 2
        out[0, c], out[1, c], out[2, c] = exp(log_f), per_f, -F_LIMIT_STEEPNESS * limit - pull
    return total, out


@compiled
def _bridge(log_f: Grid, share: float) -> float:
    return -(((log_f[0] - (1 - share) * log_f[1] - share * log_f[2]) / LOG_F_SD) ** 2) / 2


@allocating
def bridges(f: Grid, gaps: Grid, d_f: Grid) -> float:
    """Return the prior of F where the catch is missing, and add its gradient.

    A row of ``gaps`` has the places of that F and of those on either side, and the later's weight.
    """
    total, log_f = 0.0, np.empty(3)
    for g in range(len(gaps)):
        for i in range(3):
            log_f[i] = log(f[int(gaps[g, i])])
        total += _bridge(log_f, gaps[g, 3])
        for i in range(3):
            d_f[int(gaps[g, i])] += slope(_bridge, log_f, i, gaps[g, 3]) / exp(log_f[i])
    return total


@compiled
def full_f_back(
    values: Grid,
    options: Grid,
    rows: Grid,
    catches: Grid,
    out: Grid,
    d_f: Grid,
    d_raw: Grid,
    d_curves: Grid,
    d_values: Grid,
) -> None:
    for c in range(len(catches)):
        d_raw[c] = d_log = d_f[c] * out[0, c] + out[2, c]
        d_values[R0] -= d_log * options[FOLLOWS_R0] / values[R0]
        for a in range(d_curves.shape[1]):
            d_curves[rows[c, 0], a] -= d_log * catches[c, 3 + a] / out[1, c]


@allocating
def deaths(f: Grid, curves: Grid, rows: Grid, dead: Grid) -> Grid:
    """Return F by year and age. The last catch year's fishing goes on in the year after."""
    _, years, ages = dead.shape
    total = np.zeros((years, ages))
    for c in range(len(f)):
        block, year, fleet = rows[c, 0], rows[c, 1], rows[c, 2]
        for y in range(year, year + 1 + (year == years - 2)):
            for a in range(ages):
                total[y, a] += f[c] * curves[block, a] * dead[fleet, y, a]
    return total


@compiled
def deaths_back(
    f: Grid, curves: Grid, rows: Grid, dead: Grid, d_total: Grid, d_f: Grid, d_curves: Grid
) -> None:
    _, years, ages = dead.shape
    for c in range(len(f)):
        block, year, fleet = rows[c, 0], rows[c, 1], rows[c, 2]
        for y in range(year, year + 1 + (year == years - 2)):
            for a in range(ages):
                d_f[c] += d_total[y, a] * dead[fleet, y, a] * curves[block, a]
                d_curves[block, a] += d_total[y, a] * dead[fleet, y, a] * f[c]
