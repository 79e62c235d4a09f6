"""The log-likelihood of all CPUE and its gradient, for numba.

The forms of error, the pulses and the mean weights are all switched by data, so that every variant
of the model shares one compilation. `dynamics` and `cpue_error` say the same in NumPy.
"""

import numpy as np

from bayesfish.models.depletion.dynamics import FLOOR, LEAST_LEFT, LEAST_LEFT_SCALE
from bayesfish.models.loop_op import allocating

type Values = np.ndarray


@allocating
def log_likelihood(
    start: Values,
    log_coefficient: Values,
    rates: Values,
    pulses: Values,
    form: Values,
    elapsed: Values,
    observed: Values,
    catch: Values,
    gain: Values,
    pulse: Values,
) -> tuple[float, Values, Values, Values, Values]:
    """Return the log-likelihood up to a constant, then its gradient in the first four arguments.

    CPUE is exp(log_coefficient)·B^power, and is infinite in ``observed`` where there is none.
    """
    carry, recruitment, catch_scale, sd, power = rates[0], rates[1], rates[2], rates[3], rates[4]
    logged, degrees, linear = form[0] > 0, form[1], form[2] > 0
    d_start, d_coefficient = np.zeros(len(start)), np.zeros(len(start))
    d_rates, d_pulses = np.zeros(5), np.zeros(len(pulses))
    size = catch.shape[1] + 1
    biomass, carried = np.empty(size), np.empty(size)
    total, count = 0.0, 0
    for y in range(len(start)):
        last, lowest, least = elapsed[y], 0, 1.0
        biomass[0] = carried[0] = start[y]
        for w in range(last):
            after = biomass[w] * carry + recruitment - catch_scale * catch[y, w]
            biomass[w + 1] = after * gain[y, w] + (pulses[pulse[y, w]] if pulse[y, w] >= 0 else 0.0)
            carried[w + 1] = carried[w] * carry * gain[y, w]
            if biomass[w + 1] < least * carried[w + 1]:
                lowest, least = w + 1, biomass[w + 1] / carried[w + 1]
        excess = (LEAST_LEFT - least) / LEAST_LEFT_SCALE
        wall = max(excess, 0.0) + np.log1p(np.exp(-abs(excess)))
        total -= wall
        d_least = np.exp(excess - wall) / LEAST_LEFT_SCALE

        coefficient, d_biomass = np.exp(log_coefficient[y]), 0.0
        for w in range(last, -1, -1):
            d_log_carried = 0.0
            if w < last:
                if pulse[y, w] >= 0:
                    d_pulses[pulse[y, w]] += d_biomass
                d_biomass *= gain[y, w]
                d_rates[0] += d_biomass * biomass[w]
                d_rates[1] += d_biomass
                d_rates[2] -= d_biomass * catch[y, w]
                d_biomass *= carry
            if w == lowest:
                d_biomass += d_least / carried[w]
                d_log_carried -= d_least * least
            if w < last and np.isfinite(observed[y, w]):
                seen, slope = biomass[w], 1.0
                if seen < FLOOR * carried[w]:
                    kept = 1 / (2 - seen / (FLOOR * carried[w]))
                    seen, slope = FLOOR * carried[w] * kept, kept * kept
                if linear:
                    log_seen, mean = 0.0, coefficient * seen
                else:
                    log_seen = np.log(seen)
                    mean = log_coefficient[y] + power * log_seen
                    mean = mean if logged else np.exp(mean)
                z, weight = (observed[y, w] - mean) / sd, 1.0
                if np.isfinite(degrees):
                    total -= (degrees + 1) / 2 * np.log1p(z * z / degrees)
                    weight = (degrees + 1) / (degrees + z * z)
                else:
                    total -= z * z / 2
                count += 1
                d_log_mean = weight * z / sd * (1.0 if logged else mean)
                d_coefficient[y] += d_log_mean
                d_rates[3] += (weight * z * z - 1) / sd
                d_rates[4] += d_log_mean * log_seen
                d_seen = d_log_mean * power / seen
                d_biomass += d_seen * slope
                d_log_carried += d_seen * (seen - slope * biomass[w])
            if d_log_carried != 0:
                d_start[y] += d_log_carried / start[y]
                d_rates[0] += d_log_carried * w / carry
        d_start[y] += d_biomass
    return total - count * np.log(sd), d_start, d_coefficient, d_rates, d_pulses
