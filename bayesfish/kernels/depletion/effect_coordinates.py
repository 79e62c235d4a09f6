"""The random effects in the sampler's coordinates, joined to the likelihood.

The sampler works with w = log(value / mean) / spread, where the spread is the SD relative to the
mean. That keeps q and biomass positive in either form, and stays finite when an SD is zero. Each w
is its approximate mean, given the season's data and the season before, plus a scaled raw
coordinate: first start biomass, with q unknown, and then q given that biomass. So the raw
coordinates are close to standard normal whether the data, the SD or the autocorrelation decide a
season, and there is no funnel.
"""

import numpy as np

from bayesfish.kernels.depletion import layout
from bayesfish.kernels.depletion.cpue import log_likelihood
from bayesfish.kernels.loops import Grid, allocating, compiled

_SOFT = 0.04


@compiled
def log_positive(x: float) -> tuple[float, float]:
    """Return about the log of ``x`` if that is well above zero, and never fail; and its slope."""
    root = np.sqrt(x * x + _SOFT**2)
    return np.log((x + root) / 2), 1 / root


@compiled
def _guided(spread: float, precision: float, information: float, raw: float) -> tuple[float, float]:
    """Return w and the log Jacobian, given normal evidence on log(value / mean)."""
    kept = 1 / (1 + spread * spread * precision)
    return kept * spread * information + np.sqrt(kept) * raw, np.log(kept) / 2


@compiled
def _guided_back(
    spread: float, precision: float, information: float, raw: float, d_w: float
) -> tuple[float, float, float, float]:
    """Return the gradient in the arguments of `_guided`, with that of its Jacobian."""
    kept = 1 / (1 + spread * spread * precision)
    d_inverse = -(d_w * (spread * information + raw / (2 * np.sqrt(kept))) + 0.5 / kept) * kept**2
    d_spread = d_w * kept * information + 2 * d_inverse * spread * precision
    return d_spread, d_inverse * spread * spread, d_w * kept * spread, d_w * np.sqrt(kept)


@compiled
def _carried_over(rho: float, gap: float) -> tuple[float, float]:
    """Return the correlation with the season before, or 0 for the first; and its slope in ρ."""
    slope = gap if gap <= 1 else rho ** (gap - 1)
    return slope * rho, slope * gap


@compiled
def _ahead(w: Grid, y: int, rho: float, gap: float) -> tuple[float, float]:
    """Return the mean and the SD of a season's w, given the season before."""
    kept = _carried_over(rho, gap)[0]
    return kept * w[y - 1] if y else 0.0, np.sqrt(1 - kept * kept)


@compiled
def _ahead_back(
    w: Grid, y: int, rho: float, gap: float, d_mean: float, d_log_sd: float, d_w: Grid
) -> float:
    """Pass the gradient of `_ahead` to the season before, and return that in ρ."""
    if y == 0:
        return 0.0
    kept, slope = _carried_over(rho, gap)
    d_w[y - 1] += d_mean * kept
    return (d_mean * w[y - 1] - d_log_sd * kept / (1 - kept * kept)) * slope


@allocating
def _chain(
    w: Grid, spread: float, rho: float, normal: bool, table: Grid
) -> tuple[float, Grid, float, float]:
    """Return the AR(1) log density of w, and its gradient in w, the spread and ρ."""
    stretched = normal and spread > 0
    z, d_z = w.copy(), np.zeros(len(w))
    total = d_spread = d_rho = 0.0
    for y in range(len(w)):
        if stretched:
            z[y] = np.expm1(spread * w[y]) / spread
        kept, slope = _carried_over(rho, table[y, layout.GAP])
        before = z[y - 1] if y else 0.0
        variance = 1 - kept * kept
        pull = (z[y] - kept * before) / variance
        total -= (pull * pull * variance + np.log(variance)) / 2
        d_z[y] -= pull
        d_z[y - 1] += pull * kept
        d_rho += (pull * before - kept * pull * pull + kept / variance) * slope
    if stretched:
        for y in range(len(w)):
            ratio = 1 + spread * z[y]
            total += spread * w[y]
            d_spread += d_z[y] * (w[y] * ratio - z[y]) / spread + w[y]
            d_z[y] = d_z[y] * ratio + spread
    return total, d_z, d_spread, d_rho


@allocating
def seasons(
    values: Grid,
    biomass: float,
    q: float,
    raw: Grid,
    first: int,
    table: Grid,
    inputs: Grid,
    form: Grid,
    elapsed: Grid,
    data: tuple[Grid, ...],
    d_raw: Grid,
    d_values: Grid,
) -> tuple[float, float, float, Grid, Grid]:
    """Return the log density, its gradient in the two means, and each season's biomass and q.

    ``raw`` has the unknown biomasses from ``first`` on, and ends with each season's q. ``inputs``
    holds what a unit of each value adds to each season's mean biomass, as start biomass.
    """
    n, normal, sd, power = (
        len(table),
        form[layout.NORMAL] > 0,
        values[layout.CPUE_SD],
        values[layout.POWER],
    )
    log_b, log_q, of_qs = np.log(biomass), np.log(q), len(raw) - n
    per_b, per_q = (1 / biomass, 1 / q) if normal else (1.0, 1.0)
    spread_b, spread_q = values[layout.BIOMASS_SD] * per_b, values[layout.Q_SD] * per_q
    faster = np.log(
        (1 + values[layout.GROWTH]) * values[layout.SURVIVAL] / form[layout.TYPICAL_CARRY]
    )
    rho_b, rho_q = values[layout.BIOMASS_RHO], values[layout.Q_RHO]
    w_b, w_q, start, season_q = np.empty(n), np.empty(n), np.empty(n), np.empty(n)
    log_coefficient, tape = np.empty(n), np.empty((n, 16))
    total, free = 0.0, first
    for y in range(n):
        added = 0.0
        for i in range(len(values)):
            added += inputs[y, i] * values[i]
        known = table[y, layout.LEVEL_PRECISION] / (sd * sd)
        carried = table[y, layout.AGE] * faster + table[y, layout.LOG_START] - log_b
        mean_b, sd_b = _ahead(w_b, y, rho_b, table[y, layout.GAP])
        mean_q, sd_q = _ahead(w_q, y, rho_q, table[y, layout.GAP])
        step_b, step_q, likely_b = spread_b * sd_b, spread_q * sd_q, log_b + spread_b * mean_b
        # The log of the mean biomass that the likely q needs, and of the start biomass behind that.
        needed = (table[y, layout.LOG_CPUE] - log_b - log_q - spread_q * mean_q) / power - carried
        part = added * np.exp(-needed)
        share, share_slope = log_positive(1 - part)
        by_level = power * power * np.exp(2 * share) * known / (1 + known * step_q * step_q)
        precision = by_level + table[y, layout.PRECISION]
        information = (
            by_level * (needed + share) + table[y, layout.INFORMATION] - precision * likely_b
        )
        if table[y, layout.EXACT]:
            w_b[y], log_slope = (table[y, layout.LOG_GIVEN] - log_b) / spread_b, -np.log(spread_b)
        else:
            moved, log_slope = _guided(step_b, precision, information, raw[free])
            w_b[y], log_slope = mean_b + sd_b * moved, log_slope + np.log(sd_b)
            free += 1
        log_start = log_b + spread_b * w_b[y]
        start[y] = np.exp(log_start)
        total += (
            log_slope - table[y, layout.STATED] * (log_start - table[y, layout.LOG_GIVEN]) ** 2 / 2
        )
        change, change_slope = log_positive(1 + added / start[y])
        short = needed - log_start - change
        moved, log_slope = _guided(step_q, known, known * power * short, raw[of_qs + y])
        w_q[y] = mean_q + sd_q * moved
        total += log_slope + np.log(sd_q)
        season_q[y] = np.exp(log_q + spread_q * w_q[y])
        log_coefficient[y] = log_q + spread_q * w_q[y] + (1 - power) * log_b
        saved = (added, known, carried, needed, part, share, share_slope, by_level, precision)
        more = (information, change_slope, short, mean_b, sd_b, mean_q, sd_q)
        for i, value in enumerate((*saved, *more)):
            tape[y, i] = value

    fit, d_start, d_coefficient, d_log_carry = log_likelihood(
        start, log_coefficient, values, form, elapsed, data, d_values
    )
    of_b, d_w_b, d_spread_b, d_rho_b = _chain(w_b, spread_b, rho_b, normal, table)
    of_q, d_w_q, d_spread_q, d_rho_q = _chain(w_q, spread_q, rho_q, normal, table)
    d_sd = d_power = d_log_b = d_log_q = 0.0
    for y in range(n - 1, -1, -1):
        added, known, carried, needed = tape[y, 0], tape[y, 1], tape[y, 2], tape[y, 3]
        part, share, share_slope, by_level = tape[y, 4], tape[y, 5], tape[y, 6], tape[y, 7]
        precision, information = tape[y, 8], tape[y, 9]
        change_slope, short = tape[y, 10], tape[y, 11]
        mean_b, sd_b, mean_q, sd_q = tape[y, 12], tape[y, 13], tape[y, 14], tape[y, 15]
        step_b, step_q, likely_b = spread_b * sd_b, spread_q * sd_q, log_b + spread_b * mean_b
        d_log_q += d_coefficient[y]
        d_log_b += d_coefficient[y] * (1 - power)
        d_w_q[y] += d_coefficient[y] * spread_q
        d_step_q, d_known, d_information, d_raw[of_qs + y] = _guided_back(
            step_q, known, known * power * short, raw[of_qs + y], d_w_q[y] * sd_q
        )
        d_known += d_information * power * short
        d_power += d_information * known * short - d_coefficient[y] * log_b
        d_needed = d_information * known * power
        d_added = -d_needed * change_slope / start[y]
        d_log_start = d_start[y] * start[y] - d_needed - d_added * added
        d_log_start -= table[y, layout.STATED] * (
            log_b + spread_b * w_b[y] - table[y, layout.LOG_GIVEN]
        )
        d_log_b += d_log_start
        d_spread_b += d_log_start * w_b[y]
        d_w = d_w_b[y] + d_log_start * spread_b
        if table[y, layout.EXACT]:
            d_log_b -= d_w / spread_b
            d_spread_b -= (d_w * w_b[y] + 1) / spread_b
        else:
            free -= 1
            d_step_b, d_precision, d_information, d_raw[free] = _guided_back(
                step_b, precision, information, raw[free], d_w * sd_b
            )
            d_likely = -d_information * precision
            d_spread_b += d_step_b * sd_b + d_likely * mean_b
            d_log_b += d_likely
            d_mean = d_w + d_likely * spread_b
            d_log_sd = d_w * (w_b[y] - mean_b) + d_step_b * step_b + 1
            d_rho_b += _ahead_back(w_b, y, rho_b, table[y, layout.GAP], d_mean, d_log_sd, d_w_b)
            d_log_level = by_level * (d_precision + d_information * (needed + share - likely_b))
            kept = 1 / (1 + known * step_q * step_q)
            d_power += 2 * d_log_level / power
            d_step_q -= 2 * d_log_level * kept * known * step_q
            d_sd -= 2 * d_log_level * kept / sd
            d_part = -(2 * d_log_level + d_information * by_level) * share_slope
            d_needed += d_information * by_level - d_part * part
            d_added += d_part * np.exp(-needed)
        d_sd -= 2 * d_known * known / sd
        d_power -= d_needed * (needed + carried) / power
        d_likely = -d_needed / power
        d_spread_q += d_coefficient[y] * w_q[y] + d_step_q * sd_q + d_likely * mean_q
        d_log_q += d_likely
        d_mean = d_w_q[y] + d_likely * spread_q
        d_log_sd = d_w_q[y] * (w_q[y] - mean_q) + d_step_q * step_q + 1
        d_rho_q += _ahead_back(w_q, y, rho_q, table[y, layout.GAP], d_mean, d_log_sd, d_w_q)
        d_log_b += d_needed * (1 - 1 / power)
        d_log_carry -= d_needed * table[y, layout.AGE]
        for i in range(len(values)):
            d_values[i] += d_added * inputs[y, i]

    if normal:
        d_log_b -= d_spread_b * spread_b
        d_log_q -= d_spread_q * spread_q
    d_values[layout.GROWTH] += d_log_carry / (1 + values[layout.GROWTH])
    d_values[layout.SURVIVAL] += d_log_carry / values[layout.SURVIVAL]
    by_value = d_sd, d_power, d_spread_q * per_q, d_rho_q, d_spread_b * per_b, d_rho_b
    for i in range(len(by_value)):
        d_values[layout.CPUE_SD + i] += by_value[i]
    return total + fit + of_b + of_q, d_log_b / biomass, d_log_q / q, start, season_q
