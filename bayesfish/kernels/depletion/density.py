"""The depletion model's log density and its gradient."""

from math import log, sqrt

import numpy as np

from bayesfish.kernels import packing
from bayesfish.kernels.depletion.centre_coordinates import means, means_back
from bayesfish.kernels.depletion.effect_coordinates import seasons
from bayesfish.kernels.depletion.layout import BIOMASS_SD, Q_SD, RECRUITMENT
from bayesfish.kernels.loops import Grid, allocating
from bayesfish.kernels.prior_densities import KERNEL_COLUMNS, log_kernel

# After each prior's kernel: its start, what a unit of it takes from the stock in a step, and for an
# effect's SD, whether the sampler moves the SD of its yearly innovation.
_START, _LOSS, _BY_INNOVATION = range(KERNEL_COLUMNS, KERNEL_COLUMNS + 3)


@allocating
def density(
    free: Grid,
    raw: Grid,
    rates: Grid,
    priors: Grid,
    slots: Grid,
    guide: Grid,
    table: Grid,
    inputs: Grid,
    form: Grid,
    elapsed: Grid,
    observed: Grid,
    catch: Grid,
    gain: Grid,
    pulse: Grid,
) -> tuple[Grid, ...]:
    """Return the log density, its gradient in ``free`` and ``raw``, and what the trace keeps.

    ``free`` is for what the data see best: the net change in biomass in place of recruitment, and
    the innovations' SDs. ``raw`` is for the estimated means, the unknown biomasses and each q.
    """
    (moved, jacobian, links), d_free = packing.constrain(free, rates), np.zeros(len(free))
    values, total, centres = np.zeros(len(moved)), np.zeros(1), np.zeros(2)
    d_values, d_raw, lost = np.zeros(len(moved)), np.zeros(len(raw)), 0.0
    for i in range(len(moved)):
        values[i], lost = moved[i], lost + priors[i, _LOSS] * (moved[i] - priors[i, _START])
    values[RECRUITMENT] += lost
    for i in (Q_SD, BIOMASS_SD):
        if priors[i, _BY_INNOVATION]:
            values[i] /= sqrt(1 - values[i + 1] ** 2)
            total[0] -= log(1 - values[i + 1] ** 2) / 2
    for i in range(len(values)):
        own, d_values[i] = log_kernel(values[i], priors, i)
        total[0] += own

    biomass, q, own, slopes, tape = means(values, raw, slots, guide, table, form)
    first, data = (
        packing.is_free(slots, 0) + packing.is_free(slots, 1),
        (observed, catch, gain, pulse),
    )
    fit, d_biomass, d_q, start, season_q = seasons(
        values, biomass, q, raw, first, table, inputs, form, elapsed, data, d_raw, d_values
    )
    means_back(values, slots, guide, biomass, slopes, tape, d_biomass, d_q, d_raw, d_values)
    total[0], centres[0], centres[1] = total[0] + own + fit + jacobian, biomass, q

    for i in (Q_SD, BIOMASS_SD):
        if priors[i, _BY_INNOVATION]:
            left = 1 - values[i + 1] ** 2
            d_values[i + 1] += (d_values[i] * values[i] + 1) * values[i + 1] / left
            d_values[i] /= sqrt(left)
    for i in range(len(values)):
        d_values[i] += priors[i, _LOSS] * d_values[RECRUITMENT]
    packing.constrain_back(rates, moved, links, d_values, 1.0, d_free)
    return total, d_free, d_raw, values, centres, start, season_q
