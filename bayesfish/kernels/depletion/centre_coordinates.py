"""The centres of the two random effects, in coordinates that scale with what is known of them.

A mean is known less well the larger the SD and the autocorrelation about it, which would otherwise
make a funnel. The sampler moves q from what the mean CPUE and the mean biomass imply.
"""

from math import exp, log, sqrt

import numpy as np

from bayesfish.kernels import packing
from bayesfish.kernels.depletion import layout
from bayesfish.kernels.depletion.effect_coordinates import log_positive
from bayesfish.kernels.loops import Grid, allocating, compiled

GUIDE = (
    *("count", "unknown", "log_given", "log_start", "age", "log_cpue", "level_precision"),
    *("biomass_unit", "q_unit", "biomass_precision", "q_precision", "typical_log_q"),
)
"""The entries of ``guide``. What a unit of each value adds to the mean season's biomass follows."""
_COUNT, _UNKNOWN, _LOG_GIVEN, _LOG_START, _AGE, _LOG_CPUE, _LEVEL_PRECISION = range(7)
_BIOMASS_UNIT, _Q_UNIT, _BIOMASS_PRECISION, _Q_PRECISION, _TYPICAL_LOG_Q, _INPUTS = range(7, 13)


@compiled
def _variance(values: Grid, at: int, unit: float, count: float) -> tuple[float, float, float]:
    """Return the variance of independent seasons that tell as much, and its slopes in SD and ρ."""
    sd, rho = values[at], values[at + 1]
    below = count * (1 - rho) + 2 * rho
    factor = unit * unit * count * (1 + rho) / below
    variance = sd * sd * factor
    return variance, 2 * sd * factor, variance * (1 / (1 + rho) + (count - 2) / below)


@allocating
def means(
    values: Grid, raw: Grid, slots: Grid, guide: Grid, table: Grid, form: Grid
) -> tuple[float, float, float, Grid, tuple[float, ...]]:
    """Return the mean biomass and q, their log prior with its Jacobian, and the workings.

    ``slots`` is their `packing` table. ``raw`` begins with a coordinate for each that is estimated.
    """
    slopes, count, unknown = np.zeros((2, packing.SLOPES)), guide[_COUNT], guide[_UNKNOWN]
    free_b, free_q = packing.is_free(slots, 0), packing.is_free(slots, 1)
    of_b = _variance(values, layout.BIOMASS_SD, guide[_BIOMASS_UNIT], count)[0]
    known, squares = guide[_BIOMASS_PRECISION], 0.0
    for y in range(len(table)):
        own = table[y, layout.OWN_PRECISION] / (1 + table[y, layout.OWN_PRECISION] * of_b)
        known, squares = known + own, squares + own * own
    moved_b = raw[0] / sqrt(known) if free_b else 0.0
    biomass, total = packing.place(moved_b, 0.0, slots, 0, slopes)

    log_mean, added = log(biomass), 0.0
    for i in range(len(values)):
        added += guide[_INPUTS + i] * values[i]
    log_start = guide[_LOG_GIVEN] + unknown * log_mean
    per_start = exp(-log_start)
    lifted, by_part = log_positive(1 + added * per_start)
    faster = log((1 + values[layout.GROWTH]) * values[layout.SURVIVAL] / form[layout.TYPICAL_CARRY])
    relative = log_start + lifted + guide[_LOG_START] + guide[_AGE] * faster - log_mean
    implied = guide[_LOG_CPUE] - log_mean - values[layout.POWER] * relative - guide[_TYPICAL_LOG_Q]
    noise = values[layout.CPUE_SD] ** 2 / guide[_LEVEL_PRECISION] + unknown * of_b
    precision = count / (noise + _variance(values, layout.Q_SD, guide[_Q_UNIT], count)[0])
    variance = 1 / (precision + guide[_Q_PRECISION])
    spread = sqrt(variance) * raw[free_b] if free_q else 0.0
    q, own = packing.place(variance * precision * implied + spread, 0.0, slots, 1, slopes)
    total += own + (free_q * log(variance) - free_b * log(known)) / 2
    of_biomass = known, squares, moved_b, added, per_start, by_part
    return biomass, q, total, slopes, (*of_biomass, relative, implied, precision, variance, spread)


@compiled
def means_back(
    values: Grid,
    slots: Grid,
    guide: Grid,
    biomass: float,
    slopes: Grid,
    tape: tuple[float, ...],
    d_biomass: float,
    d_q: float,
    d_raw: Grid,
    d_values: Grid,
) -> None:
    known, squares, moved_b, added, per_start, by_part = tape[:6]
    relative, implied, precision, variance, spread = tape[6:]
    free_b, count, unknown, d_of_b = packing.is_free(slots, 0), guide[_COUNT], guide[_UNKNOWN], 0.0
    if packing.is_free(slots, 1):
        d_moved = packing.place_back(d_q, 1.0, slopes, 1)[0]
        d_raw[free_b], d_implied = d_moved * sqrt(variance), d_moved * variance * precision
        d_log_variance = d_implied * implied + (d_moved * spread + 1) / 2
        d_noise = (d_log_variance * variance * precision - d_implied * implied) * precision / count
        _, by_sd, by_rho = _variance(values, layout.Q_SD, guide[_Q_UNIT], count)
        d_values[layout.Q_SD] += d_noise * by_sd
        d_values[layout.Q_SD + 1] += d_noise * by_rho
        d_values[layout.CPUE_SD] += d_noise * 2 * values[layout.CPUE_SD] / guide[_LEVEL_PRECISION]
        d_values[layout.POWER] -= d_implied * relative
        d_relative, d_of_b = -d_implied * values[layout.POWER], d_noise * unknown
        d_values[layout.GROWTH] += d_relative * guide[_AGE] / (1 + values[layout.GROWTH])
        d_values[layout.SURVIVAL] += d_relative * guide[_AGE] / values[layout.SURVIVAL]
        d_added = d_relative * by_part * per_start
        for i in range(len(values)):
            d_values[i] += d_added * guide[_INPUTS + i]
        d_biomass += (unknown * (d_relative - d_added * added) - d_relative - d_implied) / biomass
    if free_b:
        d_moved = packing.place_back(d_biomass, 1.0, slopes, 0)[0]
        d_raw[0] = d_moved / sqrt(known)
        d_of_b += (d_moved * moved_b + 1) * squares / (2 * known)
    _, by_sd, by_rho = _variance(values, layout.BIOMASS_SD, guide[_BIOMASS_UNIT], count)
    d_values[layout.BIOMASS_SD] += d_of_b * by_sd
    d_values[layout.BIOMASS_SD + 1] += d_of_b * by_rho
