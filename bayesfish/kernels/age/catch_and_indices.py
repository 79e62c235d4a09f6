"""The fish that fleets catch and surveys see, and the likelihood of their totals.

There is a row of fish at age for each catch, and then for each year of each series. ``rows`` gives
its block and year, and ``timing`` its time of year, or `OVER_YEAR`.
"""

from math import exp, log, log1p

import numpy as np

from bayesfish.kernels.age.layout import OVER_YEAR
from bayesfish.kernels.age.numbers_at_age import NUMBERS, SURVIVAL, Z
from bayesfish.kernels.loops import Grid, allocating, compiled


@allocating
def fish_at_age(f: Grid, curves: Grid, stock: Grid, rows: Grid, timing: Grid) -> tuple[Grid, Grid]:
    """Return the fish, and the share of the year's first numbers that is there to be found."""
    ages = curves.shape[1]
    fish, alive = np.empty((len(rows), ages)), np.empty((len(rows), ages))
    for r in range(len(rows)):
        block, y, effort = rows[r, 0], rows[r, 1], f[r] if r < len(f) else 1.0
        for a in range(ages):
            if timing[r] == OVER_YEAR:
                alive[r, a] = (1 - stock[SURVIVAL, y, a]) / stock[Z, y, a]
            else:
                alive[r, a] = exp(-timing[r] * stock[Z, y, a])
            fish[r, a] = effort * curves[block, a] * stock[NUMBERS, y, a] * alive[r, a]
    return fish, alive


@allocating
def fish_at_age_back(
    f: Grid, curves: Grid, stock: Grid, rows: Grid, timing: Grid, alive: Grid, d_fish: Grid
) -> tuple[Grid, Grid, Grid]:
    """Return the gradient in ``f``, ``curves`` and ``stock``."""
    d_f, d_curves = np.zeros(len(f)), np.zeros(curves.shape)
    d_stock = np.zeros((2, stock.shape[1], stock.shape[2]))
    for r in range(len(rows)):
        block, y, effort, d_effort = rows[r, 0], rows[r, 1], f[r] if r < len(f) else 1.0, 0.0
        for a in range(curves.shape[1]):
            if timing[r] == OVER_YEAR:
                slope = (stock[SURVIVAL, y, a] - alive[r, a]) / stock[Z, y, a]
            else:
                slope = -timing[r] * alive[r, a]
            found, d_found = stock[NUMBERS, y, a] * alive[r, a], d_fish[r, a] * curves[block, a]
            d_effort += d_found * found
            d_curves[block, a] += d_fish[r, a] * effort * found
            d_stock[NUMBERS, y, a] += d_found * effort * alive[r, a]
            d_stock[Z, y, a] += d_found * effort * stock[NUMBERS, y, a] * slope
        if r < len(f):
            d_f[r] = d_effort
    return d_f, d_curves, d_stock


@compiled
def totals(
    values: Grid, fish: Grid, places: Grid, table: Grid, d_fish: Grid, d_values: Grid
) -> float:
    """Return the log-likelihood of the landings and discards, and add its gradient.

    ``places`` has each one's row of fish and its fleet's CV. ``table`` has its weight, its own
    error (0 to use that CV), and what a fish of each age adds to it, over the observed value.
    """
    total = 0.0
    for i in range(len(places)):
        row, cv, weight, ratio = places[i, 0], values[places[i, 1]], table[i, 0], 0.0
        for a in range(fish.shape[1]):
            ratio += fish[row, a] * table[i, 2 + a]
        variance = log1p(cv**2) if table[i, 1] == 0 else table[i, 1] ** 2
        error = log(ratio)
        total -= weight * (error**2 / variance + log(variance)) / 2
        if table[i, 1] == 0:
            d_values[places[i, 1]] += (
                weight * (error**2 / variance - 1) / variance * cv / (1 + cv**2)
            )
        for a in range(fish.shape[1]):
            d_fish[row, a] -= weight * error / variance * table[i, 2 + a] / ratio
    return total


@allocating
def indices(
    raw: Grid,
    values: Grid,
    fish: Grid,
    log_b0: float,
    places: Grid,
    table: Grid,
    priors: Grid,
    d_raw: Grid,
    d_fish: Grid,
    d_values: Grid,
) -> tuple[float, float, Grid, Grid]:
    """Return the log density, its gradient in log B0, log q, and each point's drift in log q.

    Parameters
    ----------
    places
        By point: its row of fish; its q among ``priors``; its power, extra SD, least SD and walk SD
        in ``values``; its step in ``raw``, or −1; and 1 if it is the first of its series.
    table
        By point: its weight, log value and squared error; 1 if the stock is divided by B0; its
        share of its q's points; and what a fish of each age adds to it.
    priors
        By q: its place in ``values``, its place in ``raw`` or −1, and its lognormal prior's two
        constants. With a place in ``raw``, the sampler moves its distance from the best value.
    """
    points, ages, total, d_log_b0 = len(places), fish.shape[1], 0.0, 0.0
    log_q, d_log_q = np.zeros(len(priors)), np.zeros(len(priors))
    stock, implied, walk, drift = (
        np.zeros(points),
        np.empty(points),
        np.empty(points),
        np.empty(points),
    )
    for i in range(points):
        for a in range(ages):
            stock[i] += fish[places[i, 0], a] * table[i, 5 + a]
        walk[i] = 0.0 if places[i, 7] else walk[i - 1]
        if places[i, 6] >= 0:
            walk[i] += raw[places[i, 6]]
            total -= raw[places[i, 6]] ** 2 / 2
        drift[i] = values[places[i, 5]] * walk[i]
        seen = log(stock[i]) - table[i, 3] * log_b0
        implied[i] = table[i, 1] - values[places[i, 2]] * seen - drift[i]
        log_q[places[i, 1]] += table[i, 4] * implied[i]
    for k in range(len(priors)):
        if priors[k, 1] >= 0:
            log_q[k] += raw[int(priors[k, 1])]
            scaled = (log_q[k] - priors[k, 2]) / priors[k, 3]
            total, d_log_q[k] = total - scaled**2 / 2, -scaled / priors[k, 3]
        else:
            log_q[k] = log(values[int(priors[k, 0])])

    d_implied = np.empty(points)
    for i in range(points):
        extra, least, error = values[places[i, 3]], values[places[i, 4]], implied[i]
        error, variance = error - log_q[places[i, 1]], table[i, 2] + extra**2 + least**2
        total -= table[i, 0] * (error**2 / variance + log(variance)) / 2
        d_implied[i] = -table[i, 0] * error / variance
        d_log_q[places[i, 1]] -= d_implied[i]
        d_variance = table[i, 0] * (error**2 / variance - 1) / variance
        d_values[places[i, 3]] += d_variance * extra
        d_values[places[i, 4]] += d_variance * least
    for k in range(len(priors)):
        if priors[k, 1] >= 0:
            d_raw[int(priors[k, 1])] = d_log_q[k]
        else:
            d_values[int(priors[k, 0])] += d_log_q[k] / values[int(priors[k, 0])]
            d_log_q[k] = 0.0

    d_walk = 0.0
    for i in range(points - 1, -1, -1):
        d_own, power = d_implied[i] + table[i, 4] * d_log_q[places[i, 1]], values[places[i, 2]]
        d_values[places[i, 2]] -= d_own * (log(stock[i]) - table[i, 3] * log_b0)
        d_values[places[i, 5]] -= d_own * walk[i]
        d_log_b0 += d_own * power * table[i, 3]
        for a in range(ages):
            d_fish[places[i, 0], a] -= d_own * power * table[i, 5 + a] / stock[i]
        d_walk -= d_own * values[places[i, 5]]
        if places[i, 6] >= 0:
            d_raw[places[i, 6]] = d_walk - raw[places[i, 6]]
        if places[i, 7]:
            d_walk = 0.0
    return total, d_log_b0, log_q, drift
