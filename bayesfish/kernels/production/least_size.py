"""The sampler's coordinate for K when there is no process error.

The data then hold K in a thin, curved ridge beside the least K that could have given the catches.
Measuring K from that edge straightens the ridge, and puts the stocks that collapse out of reach.
``size`` has the logs of the limits of K, and then the catches.
"""

from math import exp, log
from typing import Any

import numpy as np

from bayesfish.kernels.loops import Grid, allocating, compiled, slope
from bayesfish.kernels.packing import constrain, constrain_back
from bayesfish.kernels.production import curve
from bayesfish.kernels.production.recursion import run, run_back
from bayesfish.kernels.smooth_limits import softplus
from bayesfish.processes.production import DEPLETION_FLOOR

_BRACKET, _HALVINGS = 12.0, 26


@allocating
def _log_least(values: Grid, catch: Grid) -> tuple[float, Grid]:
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
    fall = min(d_log_removal.sum(), -1e-12)
    # One step of Newton's method on the biomass leaves no trace of the halving.
    step = min(max(np.expm1(floor - path[lowest]) / fall, 0.0), width)
    return high - step, d_values / fall


@compiled
def _placed(pair: Grid, size: Grid) -> tuple[float, float]:
    """Return log K and its Jacobian, for the sampler's coordinate and the least log K."""
    raw, edge = pair[0], max(pair[1], size[0])
    if size[1] == np.inf:
        return edge + softplus(raw), -softplus(-raw)
    above = (size[1] - edge) * exp(-softplus(-raw))
    return edge + above, log(above) - softplus(raw)


@compiled
def _weighed(pair: Grid, given: tuple[Grid, float]) -> float:
    log_k, jacobian = _placed(pair, given[0])
    return given[1] * log_k + jacobian


@allocating
def with_log_k(moved: Grid, slots: Grid, size: Grid) -> tuple[Grid, float, Any]:
    """Return the coordinates with log K first, the Jacobian, and what the way back needs."""
    (values, _, slopes), pair, changed = constrain(moved, slots), np.empty(2), moved.copy()
    pair[1], d_edge = _log_least(values, size[2:])
    pair[0] = moved[0]
    changed[0], jacobian = _placed(pair, size)
    return changed, jacobian, (pair, values, slopes, d_edge)


@allocating
def with_log_k_back(slots: Grid, size: Grid, tape: Any, d_moved: Grid) -> None:
    (pair, values, slopes, d_edge), given = tape, (size, d_moved[0])
    constrain_back(
        slots, values, slopes, d_edge * slope(_weighed, pair, np.int64(1), given), 0.0, d_moved
    )
    d_moved[0] = slope(_weighed, pair, np.int64(0), given)
