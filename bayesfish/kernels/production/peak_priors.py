"""What a prior on Bmsy/K, B/Bmsy or F/Fmsy needs to know of the production curve's peak.

``peak`` has one row: the kernel of the prior on Bmsy/K, whether there is one, and whether the
reference points are long-term means.
"""

from math import exp, log

from bayesfish.kernels.loops import Grid, allocating, slope
from bayesfish.kernels.prior_densities import KERNEL_COLUMNS, log_kernel
from bayesfish.kernels.production.curve import LIMIT, PROCESS_SD, SHAPE, R
from bayesfish.processes import production
from bayesfish.processes.arrays import exprel

_HAS_PRIOR, _MEAN = KERNEL_COLUMNS, KERNEL_COLUMNS + 1
_NO_LIMIT, _STEP = 1e-200, 3e-4

for _formula in (
    *(exprel, production.log_bmsy_k, production.log_peak, production.production_rate),
    *(production.log_mean_over_steady, production.settled_variance),
    production.log_mean_at_variance,
):
    allocating(_formula)


@allocating
def terms(values: Grid, peak: Grid) -> tuple[float, float, float]:
    """Return the logs of Bmsy/K and of Fmsy, and the prior on Bmsy/K as a density of the shape."""
    shape, limit, prior = values[SHAPE], max(values[LIMIT], _NO_LIMIT), 0.0
    log_size = 1.0 * production.log_peak(shape, limit)
    f_msy = 1.0 * production.production_rate(log_size, values[R], shape, limit)
    if peak[0, _MEAN]:
        log_size += 1.0 * production.log_mean_over_steady(f_msy, shape, values[PROCESS_SD], 0.0)
    if peak[0, _HAS_PRIOR]:
        u, plain = log(shape), production.log_bmsy_k
        rise = (plain(u + _STEP) - plain(u - _STEP)) / (2 * _STEP)
        prior = log_kernel(exp(plain(u)), peak, 0)[0] + plain(u) + log(rise) - u
    return log_size, log(f_msy), prior


@allocating
def _weighed(values: Grid, given: tuple[Grid, Grid]) -> float:
    (log_size, log_f_msy, prior), d_references = terms(values, given[0]), given[1]
    return d_references[0] * log_size + d_references[1] * log_f_msy + prior


@allocating
def terms_back(values: Grid, peak: Grid, d_references: Grid, d_values: Grid) -> None:
    for i in (R, SHAPE, PROCESS_SD, LIMIT):
        if values[i]:
            d_values[i] += slope(_weighed, values, i, (peak, d_references))
