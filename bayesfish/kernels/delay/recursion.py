"""The delay-difference recursion in the model's loop.

A stock fished with known catches is unstable when run forward from its recruitment errors, and
plain recruitments form a funnel with their SD. So each year's error is steered: the sampler's
coordinate is its distance from the value that would bring the biomass towards the indices, in
units of the spread that the indices leave it. Each error depends on earlier coordinates only, so
the Jacobian is the product of those spreads, and the posterior is unchanged.
"""

import numpy as np

from bayesfish.kernels.biomass.path_coordinates import KNOWN, PULL
from bayesfish.kernels.loops import Grid, allocating, compiled
from bayesfish.processes.growth import grown
from bayesfish.processes.mortality import ESCAPEMENT_FLOOR, baranov_f, baranov_slope, escapement
from bayesfish.processes.recruitment import FEWEST_SPAWNERS, beverton_holt

for _formula in (grown, escapement, baranov_f, baranov_slope, beverton_holt):
    compiled(_formula)

BIOMASS, NUMBERS, RECRUITS, ERROR, MORTALITY, SPREAD = range(6)
"""The rows of the table that have a gradient. It has a column for each year and one more.

The first three are over B0. ERROR is next year's recruitment error over its SD, MORTALITY is minus
the log of survival, and SPREAD is the slope of ERROR in ``raw``.
"""
_SPAWNERS, _SURVIVAL, _CURVE, _GAP, _LOG_EXPECTED = range(6, 11)

# The steering is linear in the log of recruitment, and would overshoot without this limit on it.
_STRONGEST_PULL = 2.0


@allocating
def run(
    settings: tuple[float, ...],
    form: tuple[int, int],
    first_biomass: float,
    first_numbers: float,
    removal: Grid,
    raw: Grid,
    ahead: Grid,
) -> Grid:
    """Return the table, given the catches over B0 and the indices' evidence from `look_ahead`.

    ``level`` is the median recruitment of an unfished stock, over B0.
    """
    m, slope, intercept, weight, steepness, level, sd = settings
    (lag, baranov), unfished = form, np.exp(-m)
    table = np.zeros((_LOG_EXPECTED + 1, len(removal) + 1))
    table[BIOMASS, 0], table[NUMBERS, 0] = first_biomass, first_numbers
    for t in range(len(removal)):
        biomass, numbers = table[BIOMASS, t], table[NUMBERS, t]
        left = escapement(removal[t] / biomass)
        mortality = m + (baranov_f(left, m) if baranov else -np.log(left))
        survival = np.exp(-mortality) if baranov else unfished * left
        table[_SPAWNERS, t] = biomass if baranov else biomass * left
        parents = table[_SPAWNERS, t + 1 - lag] if t + 1 >= lag else table[BIOMASS, 0]
        curve = level * beverton_holt(max(parents, FEWEST_SPAWNERS), steepness)
        survivors = survival * grown(biomass, numbers, intercept, slope)

        expected = survivors + weight * curve
        effect = sd * weight * curve / expected
        kept = 1 / (1 + effect**2 * ahead[t + 1, KNOWN])
        table[_LOG_EXPECTED, t] = np.log(expected)
        gap = ahead[t + 1, PULL] - ahead[t + 1, KNOWN] * table[_LOG_EXPECTED, t]
        pull = effect * kept * gap
        error = pull / np.sqrt(1 + (sd * pull / _STRONGEST_PULL) ** 2)
        error += np.sqrt(kept) * raw[t] if sd else 0.0

        recruits = curve * np.exp(sd * error)
        table[BIOMASS, t + 1] = survivors + weight * recruits
        table[NUMBERS, t + 1] = survival * numbers + recruits
        table[RECRUITS, t + 1] = recruits
        table[MORTALITY, t], table[_SURVIVAL, t] = mortality, survival
        table[ERROR, t], table[SPREAD, t] = error, np.sqrt(kept)
        table[_CURVE, t], table[_GAP, t] = curve, gap
    return table


@allocating
def run_back(
    settings: tuple[float, ...],
    form: tuple[int, int],
    removal: Grid,
    raw: Grid,
    ahead: Grid,
    table: Grid,
    given: Grid,
    d_log_removal: Grid,
    d_raw: Grid,
    d_ahead: Grid,
) -> tuple[float, ...]:
    """Return the gradient in the settings and the first year's stock, given that in the table."""
    m, slope, intercept, weight, steepness, level, sd = settings
    (lag, baranov), years = form, len(removal)
    d_spawners = np.zeros(years)
    d_m = d_slope = d_intercept = d_weight = d_steepness = d_level = d_sd = d_first = 0.0
    d_biomass, d_numbers = given[BIOMASS, years], given[NUMBERS, years]
    for t in range(years - 1, -1, -1):
        biomass, numbers, survival = table[BIOMASS, t], table[NUMBERS, t], table[_SURVIVAL, t]
        curve, gap, spread = table[_CURVE, t], table[_GAP, t], table[SPREAD, t]
        survivors = survival * grown(biomass, numbers, intercept, slope)
        expected = survivors + weight * curve
        share, kept = weight * curve / expected, spread**2
        effect = sd * share

        d_recruits = given[RECRUITS, t + 1] + weight * d_biomass + d_numbers
        d_log_recruits = d_recruits * table[RECRUITS, t + 1]
        d_error = given[ERROR, t] + sd * d_log_recruits
        moved = 0.0
        if sd:
            moved, d_raw[t] = raw[t], d_error * spread
        pull = effect * kept * gap
        d_pull = d_error / np.sqrt(1 + (sd * pull / _STRONGEST_PULL) ** 2) ** 3
        d_kept = (given[SPREAD, t] + d_error * moved) / (2 * spread) + d_pull * effect * gap
        d_gap = d_pull * effect * kept
        d_effect = d_pull * kept * gap - 2 * d_kept * kept**2 * effect * ahead[t + 1, KNOWN]
        d_ahead[t + 1, PULL] = d_gap
        d_ahead[t + 1, KNOWN] = -d_gap * table[_LOG_EXPECTED, t] - d_kept * (kept * effect) ** 2
        d_expected = -(d_gap * ahead[t + 1, KNOWN] + d_effect * effect) / expected
        d_sd += d_log_recruits * table[ERROR, t] + d_effect * share
        d_sd -= d_pull * sd * pull**3 / _STRONGEST_PULL**2
        d_log_added = d_effect * effect + d_expected * weight * curve
        d_weight += d_biomass * table[RECRUITS, t + 1] + d_log_added / weight

        d_log_curve = d_log_recruits + d_log_added
        parents = table[_SPAWNERS, t + 1 - lag] if t + 1 >= lag else table[BIOMASS, 0]
        floored = max(parents, FEWEST_SPAWNERS)
        below = 1 - steepness + (5 * steepness - 1) * floored
        d_level += d_log_curve / level
        d_steepness += d_log_curve * (1 - floored) / (steepness * below)
        d_parents = d_log_curve * (1 - steepness) / (floored * below) * (parents == floored)
        if t + 1 >= lag:
            d_spawners[t + 1 - lag] = d_parents
        else:
            d_first += d_parents

        d_survivors = d_biomass + d_expected
        d_intercept += d_survivors * survival * numbers
        d_slope += d_survivors * survival * biomass
        d_mortality = given[MORTALITY, t] - d_survivors * survivors
        d_mortality -= d_numbers * survival * numbers
        d_numbers = given[NUMBERS, t] + survival * (d_numbers + d_survivors * intercept)
        d_biomass = given[BIOMASS, t] + survival * d_survivors * slope

        left = escapement(removal[t] / biomass)
        if baranov:
            total = table[MORTALITY, t]
            d_left = -d_mortality / baranov_slope(total - m, m, survival)
            d_m -= d_left * (1 - survival) / total
            d_biomass += d_spawners[t]
        else:
            d_left = d_spawners[t] * biomass - d_mortality / left
            d_m += d_mortality
            d_biomass += d_spawners[t] * left
        d_log_taken = -d_left * min(left / ESCAPEMENT_FLOOR, 1.0) ** 2 * removal[t] / biomass
        d_log_removal[t] += d_log_taken
        d_biomass -= d_log_taken / biomass
    d_biomass += d_first
    return d_m, d_slope, d_intercept, d_weight, d_steepness, d_level, d_sd, d_biomass, d_numbers
