"""The log-likelihood of the compositions: that of the process, less its constants.

It is most of the cost of a gradient, so each bin's log-gamma and digamma terms share their work.
"""

from math import log

import numpy as np

from bayesfish.kernels.loops import Grid, allocating, compiled
from bayesfish.processes.observed_compositions import SMALLEST_PROPORTION


@compiled
def _series(z: float) -> tuple[float, float]:
    """Return the terms of Stirling's series in powers of 1/z, for lnΓ and for the digamma."""
    inverse = 1 / z
    s = inverse * inverse
    value = inverse * (1 / 12 - s * (1 / 360 - s * (1 / 1260 - s * (1 / 1680 - s / 1188))))
    slope = s * (1 / 12 - s * (1 / 120 - s * (1 / 252 - s * (1 / 240 - s / 132))))
    return value, -inverse / 2 - slope


@compiled
def rising(alpha: float, count: float) -> tuple[float, float]:
    """Return lnΓ(α + count) − lnΓ(α), and its derivative in α."""
    value, slope, low, high = 0.0, 0.0, alpha, alpha + count
    if low < 6:
        # Γ(z + 1) = z·Γ(z) moves both to where the series is good to 1e-11.
        below, above, d_below, d_above = 1.0, 1.0, 0.0, 0.0
        for _ in range(6):
            d_below, d_above = d_below * low + below, d_above * high + above
            below, above, low, high = below * low, above * high, low + 1, high + 1
        value, slope = log(below / above), d_below / below - d_above / above
    log_ratio = log(high / low) if low < 1e5 else np.log1p(count / low)
    upper, lower = _series(high), _series(low)
    value += (low - 0.5) * log_ratio + count * (log(high) - 1) + upper[0] - lower[0]
    return value, slope + log_ratio + upper[1] - lower[1]


@allocating
def compositions(
    values: Grid,
    fish: Grid,
    places: Grid,
    table: Grid,
    to_bins: Grid,
    d_fish: Grid,
    d_values: Grid,
) -> float:
    """Return the weighted sum over all compositions, and add its gradient.

    Parameters
    ----------
    places
        By composition: its row of fish, its θ (0 for the multinomial), its number of bins, and its
        table in ``to_bins``, or −1 if the bins are the true ages.
    table
        By composition: its weight, what a fish of each age adds to it, and its counts, which are
        negative where not observed.
    to_bins
        Table × bin × age.
    """
    total, ages = 0.0, fish.shape[1]
    at_age, binned, d_binned = np.empty(ages), np.empty(table.shape[1]), np.empty(table.shape[1])
    for i in range(len(places)):
        row, bins, k, weight = places[i, 0], places[i, 2], places[i, 3], table[i, 0]
        share, counts, size, whole = table[i, 1:], table[i, 1 + ages :], 0.0, 0.0
        for a in range(ages):
            at_age[a] = fish[row, a] * share[a]
        for b in range(bins):
            own = 0.0
            if counts[b] >= 0:
                size += counts[b]
                if k < 0:
                    own = at_age[b]
                else:
                    for a in range(ages):
                        own += to_bins[k, b, a] * at_age[a]
            binned[b], whole = own, whole + own

        precision, value, d_precision, d_whole = values[places[i, 1]] * size, 0.0, 0.0, 0.0
        if precision > 0:
            value, d_precision = rising(precision, size)
            value, d_precision = -value, -d_precision
        inverse = 1 / whole
        for b in range(bins):
            slope, expected = 0.0, binned[b] * inverse + SMALLEST_PROPORTION
            if counts[b] > 0 and precision > 0:
                term, slope = rising(precision * expected, counts[b])
                value, d_precision = value + term, d_precision + slope * expected
                slope *= precision
            elif counts[b] > 0:
                value, slope = value + counts[b] * log(expected), counts[b] / expected
            d_binned[b], d_whole = slope, d_whole + slope * binned[b] * inverse

        total += weight * value
        d_values[places[i, 1]] += weight * d_precision * size
        for b in range(bins):
            if counts[b] >= 0:
                own = weight * (d_binned[b] - d_whole) * inverse
                if k < 0:
                    d_fish[row, b] += own * share[b]
                else:
                    for a in range(ages):
                        d_fish[row, a] += own * to_bins[k, b, a] * share[a]
    return total
