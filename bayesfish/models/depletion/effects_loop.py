"""The random effects in the sampler's coordinates, joined to the likelihood as one graph node.

The sampler works with w = log(value / mean) / spread, where the spread is the SD relative to the
mean. That keeps q and biomass positive in either form, and stays finite when an SD is zero. Each w
is its approximate conditional mean plus a scaled raw coordinate: first start biomass, with q
unknown, and then q given that biomass. So the raw coordinates are close to standard normal whether
the data or the SD decide a season, and there is no funnel.
"""

import numpy as np
import pytensor.tensor as pt

from bayesfish.models.arrays import Array
from bayesfish.models.depletion.likelihood_loop import Values, log_likelihood
from bayesfish.models.loop_op import DensityOp, allocating, compiled

RATES = (
    *("growth", "survival", "recruitment_per_step", "catch_scale", "cpue_sd", "index_power"),
    *("q_sd", "q_autocorrelation", "biomass_sd", "biomass_autocorrelation"),
)
"""The order of the parameters in ``values``. The sizes of the pulses follow."""
COLUMNS = (
    *("gap", "log_cpue", "level_precision", "age", "log_start"),
    *("precision", "information", "log_given", "stated", "exact"),
)
"""The order of the columns of ``table``, which has a row for each season."""

_PULSES = len(RATES)
_SOFT = 0.04


@compiled
def positive(x: Array) -> Array:
    """Return about ``x`` if that is well above zero, and never zero or less."""
    return (x + (x * x + _SOFT**2) ** 0.5) / 2


@compiled
def _log_positive(x: float) -> tuple[float, float]:
    return np.log(positive(x)), 1 / np.sqrt(x * x + _SOFT**2)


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


@allocating
def _chain(
    w: Values, spread: float, rho: float, normal: bool, table: Values
) -> tuple[float, Values, float, float]:
    """Return the AR(1) log density of w, and its gradient in w, the spread and ρ."""
    stretched = normal and spread > 0
    z, d_z = w.copy(), np.zeros(len(w))
    total = d_spread = d_rho = 0.0
    for y in range(len(w)):
        if stretched:
            z[y] = np.expm1(spread * w[y]) / spread
        slope = rho ** (table[y, 0] - 1) if y else 0.0
        kept, before = slope * rho, z[y - 1] if y else 0.0
        variance = 1 - kept * kept
        pull = (z[y] - kept * before) / variance
        total -= (pull * pull * variance + np.log(variance)) / 2
        d_z[y] -= pull
        d_z[y - 1] += pull * kept
        d_rho += (pull * before - kept * pull * pull + kept / variance) * table[y, 0] * slope
    if stretched:
        for y in range(len(w)):
            ratio = 1 + spread * z[y]
            total += spread * w[y]
            d_spread += d_z[y] * (w[y] * ratio - z[y]) / spread + w[y]
            d_z[y] = d_z[y] * ratio + spread
    return total, d_z, d_spread, d_rho


def _density(
    values: Values,
    means: Values,
    raw_biomass: Values,
    raw_q: Values,
    table: Values,
    inputs: Values,
    form: Values,
    elapsed: Values,
    observed: Values,
    catch: Values,
    gain: Values,
    pulse: Values,
) -> tuple[Values, ...]:
    """Return the log density, its gradient in the first four arguments, and biomass and q.

    ``inputs`` holds what a unit of each value adds to each season's mean biomass, as start biomass.
    """
    n, normal, sd, power = len(table), form[3] > 0, values[4], values[5]
    log_b, log_q, carry = np.log(means[0]), np.log(means[1]), (1 + values[0]) * values[1]
    per_b, per_q = (1 / means[0], 1 / means[1]) if normal else (1.0, 1.0)
    spread_b, spread_q, faster = values[8] * per_b, values[6] * per_q, np.log(carry / form[4])
    w_b, w_q, start, season_q = np.empty(n), np.empty(n), np.empty(n), np.empty(n)
    log_coefficient, tape = np.empty(n), np.empty((n, 12))
    total, free = 0.0, 0
    for y in range(n):
        added = 0.0
        for i in range(len(values)):
            added += inputs[y, i] * values[i]
        known = table[y, 2] / (sd * sd)
        carried = table[y, 3] * faster + table[y, 4] - log_b
        # The log of the mean biomass that the mean q needs, and of the start biomass behind that.
        needed = (table[y, 1] - log_b - log_q) / power - carried
        part = added * np.exp(-needed)
        share, share_slope = _log_positive(1 - part)
        by_level = power * power * np.exp(2 * share) * known / (1 + known * spread_q * spread_q)
        precision = by_level + table[y, 5]
        information = by_level * (needed + share) + table[y, 6] - precision * log_b
        if table[y, 9]:
            w_b[y], log_slope = (table[y, 7] - log_b) / spread_b, -np.log(spread_b)
        else:
            w_b[y], log_slope = _guided(spread_b, precision, information, raw_biomass[free])
            free += 1
        log_start = log_b + spread_b * w_b[y]
        start[y] = np.exp(log_start)
        total += log_slope - table[y, 8] * (log_start - table[y, 7]) ** 2 / 2
        change, change_slope = _log_positive(1 + added / start[y])
        short = needed - log_start - change
        w_q[y], log_slope = _guided(spread_q, known, known * power * short, raw_q[y])
        total += log_slope
        season_q[y] = np.exp(log_q + spread_q * w_q[y])
        log_coefficient[y] = log_q + spread_q * w_q[y] + (1 - power) * log_b
        saved = (added, known, carried, needed, part, share, share_slope)
        for i, value in enumerate((*saved, by_level, precision, information, change_slope, short)):
            tape[y, i] = value

    rates = np.array((carry, values[2], values[3], sd, power))
    fit, d_start, d_coefficient, d_rates, d_pulses = log_likelihood(
        start, log_coefficient, rates, values[_PULSES:], form, elapsed, observed, catch, gain, pulse
    )
    of_b, d_w_b, d_spread_b, d_rho_b = _chain(w_b, spread_b, values[9], normal, table)
    of_q, d_w_q, d_spread_q, d_rho_q = _chain(w_q, spread_q, values[7], normal, table)
    d_values, d_raw_biomass, d_raw_q = np.zeros(len(values)), np.empty(free), np.empty(n)
    d_carry, d_sd, d_power, d_log_b, d_log_q = d_rates[0], d_rates[3], d_rates[4], 0.0, 0.0
    for y in range(n - 1, -1, -1):
        added, known, carried, needed, part, share, share_slope = tape[y, :7]
        by_level, precision, information, change_slope, short = tape[y, 7:]
        d_log_q += d_coefficient[y]
        d_log_b += d_coefficient[y] * (1 - power)
        d_spread, d_known, d_information, d_raw_q[y] = _guided_back(
            spread_q, known, known * power * short, raw_q[y], d_w_q[y] + d_coefficient[y] * spread_q
        )
        d_spread_q += d_spread + d_coefficient[y] * w_q[y]
        d_known += d_information * power * short
        d_power += d_information * known * short - d_coefficient[y] * log_b
        d_needed = d_information * known * power
        d_added = -d_needed * change_slope / start[y]
        d_log_start = d_start[y] * start[y] - d_needed - d_added * added
        d_log_start -= table[y, 8] * (log_b + spread_b * w_b[y] - table[y, 7])
        d_log_b += d_log_start
        d_spread_b += d_log_start * w_b[y]
        d_w = d_w_b[y] + d_log_start * spread_b
        if table[y, 9]:
            d_log_b -= d_w / spread_b
            d_spread_b -= (d_w * w_b[y] + 1) / spread_b
        else:
            free -= 1
            d_spread, d_precision, d_information, d_raw_biomass[free] = _guided_back(
                spread_b, precision, information, raw_biomass[free], d_w
            )
            d_spread_b += d_spread
            d_log_b -= d_information * precision
            d_log_level = by_level * (d_precision + d_information * (needed + share - log_b))
            kept = 1 / (1 + known * spread_q * spread_q)
            d_power += 2 * d_log_level / power
            d_spread_q -= 2 * d_log_level * kept * known * spread_q
            d_sd -= 2 * d_log_level * kept / sd
            d_part = -(2 * d_log_level + d_information * by_level) * share_slope
            d_needed += d_information * by_level - d_part * part
            d_added += d_part * np.exp(-needed)
        d_sd -= 2 * d_known * known / sd
        d_power -= d_needed * (needed + carried) / power
        d_log_q -= d_needed / power
        d_log_b += d_needed * (1 - 1 / power)
        d_carry -= d_needed * table[y, 3] / carry
        for i in range(len(values)):
            d_values[i] += d_added * inputs[y, i]

    if normal:
        d_log_b -= d_spread_b * spread_b
        d_log_q -= d_spread_q * spread_q
    of_dynamics = (d_carry * values[1], d_carry * (1 + values[0]), d_rates[1], d_rates[2])
    of_effects = (d_spread_q * per_q, d_rho_q, d_spread_b * per_b, d_rho_b)
    for i, value in enumerate((*of_dynamics, d_sd, d_power, *of_effects)):
        d_values[i] += value
    for i in range(len(d_pulses)):
        d_values[_PULSES + i] += d_pulses[i]
    d_means = np.array((d_log_b / means[0], d_log_q / means[1]))
    total += fit + of_b + of_q
    return np.array((total,)), d_values, d_means, d_raw_biomass, d_raw_q, start, season_q


class _Density(DensityOp):
    loop = staticmethod(_density)
    results = (pt.dvector,) * 7
    differentiable = 4


def seasons_density(*arguments: Array) -> tuple[Array, Array, Array]:
    """Return the log density, start biomass and q in the graph, from the loop's arguments."""
    density, *_, biomass, q = _Density()(*arguments)
    return density[0], biomass, q
