"""The sampler's coordinate for K when there is no process error.

The data then hold K in a thin, curved ridge beside the least K that could have given the catches.
Measuring K from that edge straightens the ridge, and puts the stocks that collapse out of reach.
"""

from math import exp, log

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bayesfish.kernels.graph_data import constant
from bayesfish.kernels.loop_op import DensityOp, Grid
from bayesfish.kernels.production import curve
from bayesfish.kernels.production.density import run, run_back
from bayesfish.priors.parameters import Parameter
from bayesfish.processes.arrays import Array
from bayesfish.processes.production import DEPLETION_FLOOR

_BRACKET, _HALVINGS = 12.0, 26


def _log_least(values: Grid, catch: Grid) -> tuple[Grid, Grid]:
    """Return the log of the K at which the lowest biomass touches the floor, and its gradient."""
    n, none, floor = len(catch), np.zeros(0), log(DEPLETION_FLOOR)
    path, d_path, d_log_removal = np.zeros(n + 1), np.zeros(n + 1), np.zeros(n)
    high, width = log(2 * catch.sum() / min(values[curve.INITIAL_DEPLETION], 1.0)), _BRACKET
    for _ in range(_HALVINGS):
        width /= 2
        run(values, none, catch * exp(width - high), path, 0)
        if path[1:].min() > floor:
            high -= width
    years, d_values = run(values, none, catch * exp(-high), path, 0)[0], np.zeros(len(values))
    lowest = 1 + path[1:].argmin()
    d_path[lowest] = 1.0
    run_back(values, path, years, 0, d_path, d_log_removal, none, d_values)
    slope = min(d_log_removal.sum(), -1e-12)
    # One step of Newton's method on the biomass leaves no trace of the halving.
    step = min(max(np.expm1(floor - path[lowest]) / slope, 0.0), width)
    return np.full(1, high - step), d_values / slope


class _LogLeast(DensityOp):
    loop = staticmethod(_log_least)
    results = (pt.dvector, pt.dvector)
    differentiable = 1


def add_size(k: Parameter, catch: Array, raw: Array, values: Array) -> Array:
    """Return log K at the coordinate ``raw``, and add the Jacobian."""
    low, high = k.limits
    edge = _LogLeast()(values, constant("total_catch", catch))[0][0]
    if low:
        edge = pt.maximum(edge, constant("least_k", log(low)))
    if np.isfinite(high):
        room = constant("most_k", log(high)) - edge
        above = room * pt.sigmoid(raw)
        log_slope = pt.log(above) - pt.softplus(raw)
    else:
        above, log_slope = pt.softplus(raw), -pt.softplus(-raw)
    log_k = edge + above
    pm.Potential("k_coordinate", log_slope)
    return log_k
