"""The production model's log density and its gradient, as one node of the graph."""

from math import log

import numpy as np
import pytensor.tensor as pt

from bayesfish.kernels.biomass import indices, path_coordinates
from bayesfish.kernels.biomass.catch import removals, removals_back
from bayesfish.kernels.biomass.indices import D_SEEN, SEEN, TIMING, YEAR
from bayesfish.kernels.loop_op import DensityOp, Grid, allocating, compiled
from bayesfish.kernels.production import curve, status_priors
from bayesfish.kernels.production.coordinates import guide, guide_back
from bayesfish.kernels.smooth_limits import floored
from bayesfish.processes.production import DEPLETION_FLOOR

BIOMASS, CATCH = range(2)
"""The rows of the record, which runs through the year after the last catch."""

# By year: the catch over K, the next depletion before process error and its slope at the floor,
# the process error over its SD, and a gradient.
_TAKEN, _END, _LIFT, _ERROR, _D_END, _COLUMNS = range(curve.COLUMNS, curve.COLUMNS + 6)


def _density(
    values: Grid,
    raw: Grid,
    references: Grid,
    catch: Grid,
    places: Grid,
    points: Grid,
    status: Grid,
    hold: Grid,
) -> tuple[Grid, ...]:
    """Return the log density, its gradient in the first three arguments, and the record.

    With process error, ``raw`` begins with a coordinate for each year and one more. ``references``
    and ``status`` are those of `status_priors`, and ``hold`` has the ``anchor`` of the path.
    """
    n, k, total = len(catch), values[curve.K], np.zeros(1)
    guided = n if len(raw) > n else 0
    states, anchor = guided + min(guided, 1), hold[0]
    removal, total[0] = removals(catch, k, values[curve.CATCH_CV], raw, states)
    terms = indices.relative(values, log(k), 0.0, places, points)
    priors = status_priors.offsets(status, references, removal)
    path, d_path = np.zeros(n + 1), np.zeros(n + 1)
    guess = line = steps = d_guess = np.zeros((guided, path_coordinates.COLUMNS))
    if guided:
        indices.add_evidence(values, places, points, terms, guess)
        status_priors.add_evidence(status, priors, guess)
        line, steps, log_jacobian = guide(values, raw, removal, anchor, guess)
        for t in range(n):
            path[t] = line[t, path_coordinates.PATH]
        total[0] += log_jacobian + status_priors.confine(status, priors, path)
    years, process = run(values, raw, removal, path, guided)
    total[0] += process + status_priors.density(status, priors, path, d_path)
    total[0] += _observe(values, places, points, terms, path, years, d_path)

    record, d_log_removal = np.zeros((2, n + 1)), np.zeros(n)
    d_values, d_raw, d_references = np.zeros(len(values)), np.zeros(len(raw)), np.zeros(2)
    for t in range(n + 1):
        record[BIOMASS, t], record[CATCH, t] = (
            k * years[t, curve.LEVEL],
            k * removal[t] if t < n else 0,
        )
    run_back(values, path, years, guided, d_path, d_log_removal, d_raw, d_values)
    if guided:
        status_priors.confine_back(status, priors, d_path)
        d_line = np.zeros((n, path_coordinates.COLUMNS))
        for t in range(n):
            d_line[t, path_coordinates.PATH] = d_path[t]
        d_guess = guide_back(
            values, anchor, guess, line, steps, d_line, d_log_removal, d_raw, d_values
        )
    status_priors.offsets_back(status, priors, d_guess, d_references, d_log_removal)
    d_log_k, d_values[curve.CATCH_CV] = removals_back(
        catch, values[curve.CATCH_CV], raw, states, d_log_removal, d_raw
    )
    d_log_k += indices.indices_back(values, places, points, terms, d_guess, d_values)[0]
    d_values[curve.K] += d_log_k / k
    return total, d_values, d_raw, d_references, record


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
        years[t, _TAKEN], years[t, _END], years[t, _ERROR], expected = taken, end, error, log(end)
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
        d_left = (years[t, _D_END] + d_expected / years[t, _END]) * years[t, _LIFT]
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


@compiled
def _observe(
    values: Grid, places: Grid, points: Grid, terms: Grid, path: Grid, years: Grid, d_path: Grid
) -> float:
    """Return the indices' log-likelihood, and add its gradient in the path and the years' ends."""
    for i in range(len(points)):
        t, timing = places[i, YEAR], points[i, TIMING]
        terms[i, SEEN] = path[t]
        if timing:
            terms[i, SEEN] = log((1 - timing) * years[t, curve.LEVEL] + timing * years[t, _END])
    total = indices.likelihood(values, places, points, terms)
    for i in range(len(points)):
        t, timing, d_seen = places[i, YEAR], points[i, TIMING], terms[i, D_SEEN]
        if timing:
            d_seen /= (1 - timing) * years[t, curve.LEVEL] + timing * years[t, _END]
            years[t, _D_END] += d_seen * timing
            d_seen *= (1 - timing) * years[t, curve.LEVEL]
        d_path[t] += d_seen
    return total


class ProductionDensity(DensityOp):
    """The states, the catches, the indices and the priors on status."""

    loop = staticmethod(_density)
    results = (*[pt.dvector] * 4, pt.dmatrix)
    differentiable = 3
