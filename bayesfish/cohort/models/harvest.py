"""From the fishing that is asked for to F by draw, fleet and class."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.optimize.elementwise import find_root

from bayesfish.cohort.models.biology import Life
from bayesfish.cohort.models.length_classes import Table
from bayesfish.errors import InputError
from bayesfish.models.protocol import Fishing

MAX_F = 5.0
"""The highest F of any class that a catch or a reference point is sought up to."""

_TOLERANCE = 1e-9
_MOST_STEPS = 200


def fish(
    life: Life, numbers: Table, pattern: Table, fishing: Fishing
) -> tuple[Table, NDArray[np.bool_]]:
    """Return the multiple of ``pattern`` that gives what was asked, and where it had to be cut."""
    rate, row = fishing.max_harvest_rate, life.row(fishing.year)
    cap = -np.log1p(-rate) if rate < 1 else np.inf
    if fishing.catch is not None:
        cap = MAX_F if np.isinf(cap) else cap
        catch = np.broadcast_to(fishing.catch, len(numbers))
        if fishing.shares is None:
            return _for_catch(life, row, numbers, pattern, catch, cap)
        return _for_shares(life, row, numbers, pattern, catch, cap, np.asarray(fishing.shares))
    asked = pattern
    if fishing.f_at_age is None:
        asked = pattern * (fishing.f / life.mean_f(row, None, pattern.sum(axis=1)))[:, None, None]
    top = asked.sum(axis=1).max(axis=1)
    if (limited := top > cap).any():
        asked = asked * (cap / np.maximum(top, cap))[:, None, None]
    return asked, limited


def _for_catch(
    life: Life, row: int, numbers: Table, pattern: Table, catch: Table, cap: float
) -> tuple[Table, NDArray[np.bool_]]:
    unit = pattern / pattern.sum(axis=1).max(axis=1)[:, None, None]

    def excess(level: Table, at: Any) -> Table:
        landed = life.of_draws(at).landings(row, numbers[at], level[:, None, None] * unit[at])
        return landed.sum(axis=1) - catch[at]

    level = np.where(catch > 0, cap, 0.0)
    spare = excess(level, slice(None))
    if (at := np.flatnonzero(spare > 0)).size:
        level[at] = find_root(excess, (0.0, cap), args=(at,), tolerances={"xrtol": 1e-12}).x
    return level[:, None, None] * unit, spare < 0


def _for_shares(
    life: Life, row: int, numbers: Table, pattern: Table, catch: Table, cap: float, shares: Table
) -> tuple[Table, NDArray[np.bool_]]:
    if (~pattern.any(axis=-1) & (shares > 0)).any():
        raise InputError(
            "A catch is asked of a fleet that has had none lately, so its selectivity is not "
            "known. Raise recent_years."
        )
    fished = np.zeros_like(pattern)
    for _ in range(_MOST_STEPS):
        exposed = life.exposed(row, numbers, fished.sum(axis=1))
        per_unit = np.einsum("dfc,dc->df", pattern * life.catch_weight[row], exposed)
        weights = np.divide(shares, per_unit, out=np.zeros_like(per_unit), where=shares > 0)
        before = fished
        fished, limited = _for_catch(life, row, numbers, pattern * weights[..., None], catch, cap)
        if np.abs(fished - before).max() < _TOLERANCE:
            return fished, limited
    raise InputError("No F could be found for the catches that were asked of the fleets.")
