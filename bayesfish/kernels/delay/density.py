"""The delay-difference model's log density and its gradient."""

from math import exp, log

import numpy as np

from bayesfish.kernels.biomass import indices, path_coordinates
from bayesfish.kernels.biomass.catch import removals, removals_back
from bayesfish.kernels.biomass.indices import COUNTS, D_SEEN, SEEN, TIMING, YEAR
from bayesfish.kernels.delay.recursion import (
    BIOMASS,
    ERROR,
    MORTALITY,
    NUMBERS,
    RECRUITS,
    SPREAD,
    run,
    run_back,
)
from bayesfish.kernels.loops import Grid, allocating, compiled
from bayesfish.kernels.packing import constrain, constrain_back
from bayesfish.processes.growth import grown, steady_weight
from bayesfish.processes.mortality import EXCESS_SD, LARGEST_SHARE
from bayesfish.processes.recruitment import log_bias

SCALARS = (
    ("b0", "r0"),
    ("natural_mortality",),
    ("growth_slope",),
    ("recruit_weight",),
    ("prerecruit_weight", "growth_intercept"),
    ("steepness",),
    ("initial_depletion",),
    ("recruitment_sd",),
    ("catch_cv",),
    ("mean_weight_sd",),
)
"""The first entries of ``values``, some with the alternative that ``options`` may choose."""
_SIZE, _M, _SLOPE, _WEIGHT, _GROWTH, _STEEPNESS, _DEPLETION, _SD, _CATCH_CV, _WEIGHT_SD = range(10)
_LAG, _BARANOV, _BIAS_CORRECT, _GIVES_R0, _GIVES_INTERCEPT, _WITH_ERROR = range(6)

CATCH = ERROR + 1
"""The record's last row. The others are the recursion's, in the user's units."""

# The steering takes the stock for a random walk, but a heavily fished one runs away from its path.
# So it treats the indices as this many times more precise than they are.
_OVERSTEER = 10.0

compiled(steady_weight)
compiled(log_bias)


@allocating
def density(
    moved: Grid,
    raw: Grid,
    slots: Grid,
    options: Grid,
    catch: Grid,
    places: Grid,
    points: Grid,
    mean_weights: Grid,
) -> tuple[Grid, ...]:
    """Return the log density, its gradient in ``moved`` and ``raw``, the values and a record.

    With recruitment error, ``raw`` begins with a coordinate for each year. ``mean_weights`` has the
    position of a year and its observed value in each row.
    """
    (values, prior, slopes), d_moved = constrain(moved, slots), np.zeros(len(moved))
    n, total, d_values, d_raw = len(catch), np.zeros(1), np.zeros(len(values)), np.zeros(len(raw))
    m, slope, weight, sd = values[_M], values[_SLOPE], values[_WEIGHT], values[_SD]
    intercept = values[_GROWTH] if options[_GIVES_INTERCEPT] else weight - slope * values[_GROWTH]
    survival, guided, depletion = exp(-m), n * options[_WITH_ERROR], values[_DEPLETION]
    unfished = steady_weight(survival, weight, intercept, slope)
    per_recruit = unfished / (1 - survival)
    b0 = values[_SIZE] * (per_recruit if options[_GIVES_R0] else 1.0)
    record = np.zeros((CATCH + 1, n + 1))
    # Priors on the weights may overlap, and fish must not tend to a negative weight.
    if intercept < 0:
        total[0] = -np.inf
        return total, d_moved, d_raw, values, record

    removal, total[0] = removals(catch, b0, values[_CATCH_CV], raw, guided)
    terms = indices.relative(values, log(b0), log(b0 / unfished), places, points)
    ahead, effect = np.zeros((n + 1, path_coordinates.COLUMNS)), sd * weight / per_recruit
    if guided:
        indices.add_evidence(values, places, points, terms, ahead)
        for t in range(n + 1):
            ahead[t, path_coordinates.SLOPE] = 1.0
            ahead[t, path_coordinates.PRECISION] *= _OVERSTEER
            ahead[t, path_coordinates.INFORMATION] *= _OVERSTEER
        path_coordinates.look_ahead(ahead, effect * effect)
    level = exp(-log_bias(sd, options[_BIAS_CORRECT])) / per_recruit
    settings = m, slope, intercept, weight, values[_STEEPNESS], level, sd
    form = options[_LAG], options[_BARANOV]
    table = run(settings, form, depletion, depletion / unfished, removal, raw, ahead)
    table[RECRUITS, 0] = depletion / per_recruit

    d, d_log_removal = np.zeros((SPREAD + 1, n + 1)), np.zeros(n)
    total[0] += _process(table, removal, guided, d, d_log_removal)
    total[0] += _weights(values[_WEIGHT_SD], mean_weights, table, d, d_values)
    own, d_log_unfished, d_intercept, d_slope = _observe(
        values, places, points, terms, table, unfished, intercept, d
    )
    total[0] += own
    for t in range(n + 1):
        for row in (BIOMASS, NUMBERS, RECRUITS):
            record[row, t] = b0 * table[row, t]
        if t < n:
            record[ERROR, t], record[CATCH, t] = sd * table[ERROR, t], b0 * removal[t]

    d_ahead = np.zeros((n + 1, path_coordinates.COLUMNS))
    by = run_back(settings, form, removal, raw, ahead, table, d, d_log_removal, d_raw, d_ahead)
    d_m, by_slope, by_intercept, d_weight, d_values[_STEEPNESS], d_level, by_sd, d_first, d_n = by
    d_log_effect = 0.0
    if guided:
        d_log_effect = (
            2 * effect**2 * path_coordinates.look_ahead_back(ahead, effect * effect, d_ahead)
        )
        d_ahead *= _OVERSTEER
        d_values[_SD] = by_sd + d_log_effect / sd
        d_values[_SD] -= d_level * level * sd * options[_BIAS_CORRECT]
    by_b0, d_log_n0 = indices.indices_back(values, places, points, terms, d_ahead, d_values)
    by_size, d_values[_CATCH_CV] = removals_back(
        catch, values[_CATCH_CV], raw, guided, d_log_removal, d_raw
    )
    d_log_b0 = by_b0 + d_log_n0 + by_size
    d_values[_SIZE] = d_log_b0 / values[_SIZE]
    d_values[_DEPLETION] = d_first + d_n / unfished + d[RECRUITS, 0] / per_recruit
    d_log_per_recruit = d_log_b0 * options[_GIVES_R0] - d_log_effect - d_level * level
    d_log_per_recruit -= d[RECRUITS, 0] * table[RECRUITS, 0]
    d_log_unfished += d_log_per_recruit - d_log_n0 - d_n * table[NUMBERS, 0]

    d_above = d_log_unfished / (unfished * (1 - slope * survival))
    d_survival = d_log_per_recruit / (1 - survival)
    d_survival += d_above * (intercept - weight + slope * unfished)
    d_intercept += by_intercept + d_above * survival
    d_values[_M] = d_m - d_survival * survival
    d_values[_SLOPE] = d_slope + by_slope + d_above * unfished * survival
    d_values[_WEIGHT] = d_weight + d_log_effect / weight + d_above * (1 - survival)
    d_values[_GROWTH] = d_intercept
    if not options[_GIVES_INTERCEPT]:
        d_values[_GROWTH] = -d_intercept * slope
        d_values[_SLOPE] -= d_intercept * values[_GROWTH]
        d_values[_WEIGHT] += d_intercept
    total[0] += prior
    constrain_back(slots, values, slopes, d_values, 1.0, d_moved)
    return total, d_moved, d_raw, values, record


@compiled
def _process(table: Grid, removal: Grid, guided: int, d: Grid, d_log_removal: Grid) -> float:
    """Return the density of the recruitment errors, with their Jacobian, and add its gradient."""
    total = 0.0
    for t in range(guided):
        total += log(table[SPREAD, t]) - table[ERROR, t] ** 2 / 2
        d[SPREAD, t], d[ERROR, t] = 1 / table[SPREAD, t], -table[ERROR, t]
    # Without this, a stock far smaller than its catch could live on the floor and still fit.
    for t in range(len(removal)):
        if removal[t] > LARGEST_SHARE * table[BIOMASS, t]:
            excess = log(removal[t] / (LARGEST_SHARE * table[BIOMASS, t])) / EXCESS_SD
            total -= excess * excess / 2
            d_log_removal[t] -= excess / EXCESS_SD
            d[BIOMASS, t] += excess / (EXCESS_SD * table[BIOMASS, t])
    return total


@compiled
def _weights(sd: float, observed: Grid, table: Grid, d: Grid, d_values: Grid) -> float:
    """Return the log-likelihood of the mean weights, and add its gradient."""
    total = 0.0
    for i in range(len(observed)):
        t = int(observed[i, 0])
        residual = log(observed[i, 1] * table[NUMBERS, t] / table[BIOMASS, t]) / sd
        total -= residual * residual / 2 + log(sd)
        d[BIOMASS, t] += residual / (sd * table[BIOMASS, t])
        d[NUMBERS, t] -= residual / (sd * table[NUMBERS, t])
        d_values[_WEIGHT_SD] += (residual * residual - 1) / sd
    return total


@allocating
def _observe(
    values: Grid,
    places: Grid,
    points: Grid,
    terms: Grid,
    table: Grid,
    unfished: float,
    intercept: float,
    d: Grid,
) -> tuple[float, float, float, float]:
    """Return the indices' log-likelihood, and its gradient in log unfished weight, α and ρ.

    The year after the last catch is fished like the last.
    """
    slope, last = values[_SLOPE], table.shape[1] - 2
    seen, d_log_unfished, d_intercept, d_slope = np.zeros(len(points)), 0.0, 0.0, 0.0
    for i in range(len(points)):
        t, timing = places[i, YEAR], points[i, TIMING]
        biomass, numbers = table[BIOMASS, t], table[NUMBERS, t]
        part_way = biomass + timing * (grown(biomass, numbers, intercept, slope) - biomass)
        seen[i] = numbers * unfished if points[i, COUNTS] else part_way
        terms[i, SEEN] = log(seen[i]) - timing * table[MORTALITY, min(t, last)]
    total = indices.likelihood(values, places, points, terms)
    for i in range(len(points)):
        t, timing, d_seen = places[i, YEAR], points[i, TIMING], terms[i, D_SEEN] / seen[i]
        d[MORTALITY, min(t, last)] -= timing * terms[i, D_SEEN]
        if points[i, COUNTS]:
            d[NUMBERS, t] += d_seen * unfished
            d_log_unfished += terms[i, D_SEEN]
        else:
            d[BIOMASS, t] += d_seen * (1 + timing * (slope - 1))
            d[NUMBERS, t] += d_seen * timing * intercept
            d_intercept += d_seen * timing * table[NUMBERS, t]
            d_slope += d_seen * timing * table[BIOMASS, t]
    return total, d_log_unfished, d_intercept, d_slope
