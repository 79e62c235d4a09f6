"""The production model's log density and its gradient."""

from math import log

import numpy as np

from bayesfish.kernels.biomass import indices, path_coordinates
from bayesfish.kernels.biomass.catch import removals, removals_back
from bayesfish.kernels.biomass.indices import D_SEEN, SEEN, TIMING, YEAR
from bayesfish.kernels.loops import Grid, allocating, compiled
from bayesfish.kernels.packing import constrain, constrain_back
from bayesfish.kernels.production import curve, least_size, peak_priors, status_priors
from bayesfish.kernels.production.coordinates import guide, guide_back
from bayesfish.kernels.production.recursion import D_END, END, run, run_back

BIOMASS, CATCH = range(2)
"""The rows of the record, which runs through the year after the last catch."""


@allocating
def density(
    moved: Grid,
    raw: Grid,
    slots: Grid,
    catch: Grid,
    places: Grid,
    points: Grid,
    status: Grid,
    hold: Grid,
    size: Grid | None,
    peak: Grid | None,
) -> tuple[Grid, ...]:
    """Return the log density, its gradient in ``moved`` and ``raw``, the values and a record.

    With process error, ``raw`` begins with a coordinate for each year and one more. ``status`` is
    that of `status_priors`, ``size`` that of `least_size`, and ``peak`` that of `peak_priors`.
    ``hold`` has the ``anchor`` of the path.
    """
    d_moved, references, jacobian = np.zeros(len(moved)), np.zeros(2), 0.0
    if size is not None:
        moved, jacobian, tape = least_size.with_log_k(moved, slots, size)
    values, prior, slopes = constrain(moved, slots)
    if peak is not None:
        references[0], references[1], of_peak = peak_priors.terms(values, peak)
        prior += of_peak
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
    if peak is not None:
        peak_priors.terms_back(values, peak, d_references, d_values)
    constrain_back(slots, values, slopes, d_values, 1.0, d_moved)
    if size is not None:
        least_size.with_log_k_back(slots, size, tape, d_moved)
    total[0] += prior + jacobian
    return total, d_moved, d_raw, values, record


@compiled
def _observe(
    values: Grid, places: Grid, points: Grid, terms: Grid, path: Grid, years: Grid, d_path: Grid
) -> float:
    """Return the indices' log-likelihood, and add its gradient in the path and the years' ends."""
    for i in range(len(points)):
        t, timing = places[i, YEAR], points[i, TIMING]
        terms[i, SEEN] = path[t]
        if timing:
            terms[i, SEEN] = log((1 - timing) * years[t, curve.LEVEL] + timing * years[t, END])
    total = indices.likelihood(values, places, points, terms)
    for i in range(len(points)):
        t, timing, d_seen = places[i, YEAR], points[i, TIMING], terms[i, D_SEEN]
        if timing:
            d_seen /= (1 - timing) * years[t, curve.LEVEL] + timing * years[t, END]
            years[t, D_END] += d_seen * timing
            d_seen *= (1 - timing) * years[t, curve.LEVEL]
        d_path[t] += d_seen
    return total
