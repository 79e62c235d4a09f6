"""A path of states as one random variable: drawn year by year, but evaluated all at once."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.logprob.transforms import Transform

from bayesfish.models.program_parts.variables import Given, Law, add_variable
from bayesfish.models.protocol.years import STATE_YEAR
from bayesfish.processes.arrays import Array
from bayesfish.processes.correlated_errors import in_turn, new_in_turn
from bayesfish.processes.error_laws import draw_errors, error_log_density

_EDGE = 0.05

type Way = Callable[[Array, Given], Array]


def add_path(
    name: str,
    run: Way,
    errors: Way,
    sd: Array,
    given: Given,
    typical: Array,
    limits: tuple[Array, Array, Array] | None = None,
    dim: str = STATE_YEAR,
    kept: Array = None,
    df: Array = None,
    log_slope: Way | None = None,
) -> Array:
    """Add states whose errors have this SD in each year, and by default are independent and normal.

    Parameters
    ----------
    run, errors
        From the errors to the path, and back.
    limits
        Places in the path, and the lowest and highest value at each. They bound the posterior, and
        drawing leaves them out.
    kept, df
        Each error's correlation with the one before, and the degrees of freedom of a Student's t.
    log_slope
        The log determinant of the way back, if a state does not move one for one with its error.
    """

    def draw(rng: np.random.Generator, own: Given) -> Array:
        new = draw_errors(rng, own["error_sd"].shape, own["error_sd"], own.get("error_df"))
        return run(new if kept is None else in_turn(new, own["error_kept"]), own)

    def log_density(path: Array, own: Given) -> Array:
        new, slope = errors(path, own), 0.0 if log_slope is None else log_slope(path, own)
        if kept is not None:
            new, spread = new_in_turn(new, own["error_kept"])
            slope = slope - pt.log(spread).sum()
        return error_log_density(new, own["error_sd"], own.get("error_df")).sum() + slope

    of_law = {"error_sd": sd * pt.ones_like(typical), "error_kept": kept, "error_df": df}
    given, link = {**given, **{key: own for key, own in of_law.items() if own is not None}}, None
    if limits is not None:
        at, low, high = limits
        margin = pt.minimum(2 * _EDGE, (high - low) / 2)
        typical = typical[at].set(pt.clip(typical[at], low + margin, high - margin))
        given, link = {**given, "at": at, "low": low, "high": high}, _Confined()
    law = Law("Path", draw, log_density)
    return add_variable(name, law, typical, given, dims=dim, default_transform=link)


def add_by_year(name: str, path: Array, *dims: str) -> None:
    """Name a state in the catch years, and as ``next_<name>`` in the year after."""
    pm.Deterministic(name, path[:-1], dims=("year", *dims))
    pm.Deterministic(f"next_{name}", path[-1], dims=dims or None)


class _Confined(Transform):
    """Bends states into their limits, which are the variable's last inputs. NUTS hits no wall."""

    name = "confined"

    def forward(self, value: Array, *inputs: Any) -> Array:
        at, low, high = inputs[-3:]
        bend = pt.log1mexp((low - value[at]) / _EDGE) - pt.log1mexp((value[at] - high) / _EDGE)
        return value[at].inc(_EDGE * bend)

    def backward(self, value: Array, *inputs: Any) -> Array:
        at, low, high = inputs[-3:]
        bend = pt.softplus((low - value[at]) / _EDGE) - pt.softplus((value[at] - high) / _EDGE)
        return value[at].inc(_EDGE * bend)

    def log_jac_det(self, value: Array, *inputs: Any) -> Array:
        at, low, high = inputs[-3:]
        both = pt.softplus((low - value[at]) / _EDGE) + pt.softplus((value[at] - high) / _EDGE)
        return (pt.log1mexp((low - high) / _EDGE) - both).sum()
