"""The indices in the loops of the biomass models: what they say of depletion, and their likelihood.

With X the stock that a series sees, each point is RELATIVE ~ Normal(power·log(X/X0), variance).
``places``, ``points`` and ``terms`` all have a row for each point.
"""

from math import log, pi

import numpy as np

from bayesfish.kernels.biomass.path_coordinates import INFORMATION, PRECISION
from bayesfish.kernels.loops import Grid, allocating, compiled

SETTINGS = ("q", "index_power", "extra_index_sd", "min_index_sd")
"""The first columns of ``places``, which point into ``values``. The year's position follows."""
_Q, _POWER, _EXTRA_SD, _MIN_SD, YEAR = range(5)

_LOG_VALUE, _VARIANCE, _WEIGHT, _SIZE_POWER, TIMING, COUNTS = range(6)
SEEN, D_SEEN, _RELATIVE, _INVERSE = range(4)
"""The model fills in SEEN, the log of X/X0."""


@allocating
def relative(values: Grid, log_b0: float, log_n0: float, places: Grid, points: Grid) -> Grid:
    """Return ``terms``, given the log of the unfished stock in biomass and in numbers."""
    terms, log_q = np.zeros((len(points), _INVERSE + 1)), 0.0
    for i in range(len(points)):
        if i == 0 or places[i, _Q] != places[i - 1, _Q]:
            log_q = log(values[places[i, _Q]])
        log_size = points[i, _SIZE_POWER] * (log_n0 if points[i, COUNTS] else log_b0)
        terms[i, _RELATIVE] = points[i, _LOG_VALUE] - log_q - log_size
        extra, least = values[places[i, _EXTRA_SD]], values[places[i, _MIN_SD]]
        terms[i, _INVERSE] = 1 / (points[i, _VARIANCE] + extra * extra + least * least)
    return terms


@compiled
def add_evidence(values: Grid, places: Grid, points: Grid, terms: Grid, table: Grid) -> None:
    """Add what the points say of log depletion to the years that a smoother's table has."""
    for i in range(len(points)):
        year, power = places[i, YEAR], values[places[i, _POWER]]
        if year < len(table):
            trust = points[i, _WEIGHT] * power * terms[i, _INVERSE]
            table[year, PRECISION] += trust * power
            table[year, INFORMATION] += trust * terms[i, _RELATIVE]


@compiled
def likelihood(values: Grid, places: Grid, points: Grid, terms: Grid) -> float:
    """Return the log-likelihood, and fill in D_SEEN."""
    total = level = 0.0
    for i in range(len(points)):
        power, inverse = values[places[i, _POWER]], terms[i, _INVERSE]
        if i == 0 or inverse != terms[i - 1, _INVERSE]:
            level = log(inverse / (2 * pi))
        residual = terms[i, _RELATIVE] - power * terms[i, SEEN]
        total += points[i, _WEIGHT] * (level - residual * residual * inverse) / 2
        terms[i, D_SEEN] = points[i, _WEIGHT] * inverse * residual * power
    return total


@compiled
def indices_back(
    values: Grid, places: Grid, points: Grid, terms: Grid, d_table: Grid, d_values: Grid
) -> tuple[float, float]:
    """Go back through the likelihood and the evidence. Return the gradient in log B0 and log N0."""
    d_log_b0 = d_log_n0 = 0.0
    for i in range(len(points)):
        year, power, inverse = places[i, YEAR], values[places[i, _POWER]], terms[i, _INVERSE]
        own, seen, trust = terms[i, _RELATIVE], terms[i, SEEN], points[i, _WEIGHT] * inverse
        residual, d_precision, d_information = own - power * seen, 0.0, 0.0
        if year < len(d_table):
            d_precision, d_information = d_table[year, PRECISION], d_table[year, INFORMATION]
        d_own = trust * (d_information * power - residual)
        guided = d_precision * power + d_information * own
        d_variance = trust * (inverse * (residual * residual / 2 - guided * power) - 0.5)
        d_values[places[i, _Q]] -= d_own / values[places[i, _Q]]
        d_values[places[i, _POWER]] += trust * (residual * seen + guided + d_precision * power)
        d_values[places[i, _EXTRA_SD]] += 2 * values[places[i, _EXTRA_SD]] * d_variance
        d_values[places[i, _MIN_SD]] += 2 * values[places[i, _MIN_SD]] * d_variance
        if points[i, COUNTS]:
            d_log_n0 -= d_own * points[i, _SIZE_POWER]
        else:
            d_log_b0 -= d_own * points[i, _SIZE_POWER]
    return d_log_b0, d_log_n0
