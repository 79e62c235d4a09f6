"""A path of states as one random variable: drawn year by year, but evaluated all at once."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.logprob.transforms import Transform

from bayesfish.data import Stock
from bayesfish.models.program_parts.variables import Given, Law, add_variable
from bayesfish.processes.arrays import Array, normal_log_density

STATE_YEAR = "state_year"
"""The dimension of a path: the catch years, and the year after the last."""

_EDGE = 0.05

type Way = Callable[[Array, Given], Array]


def year_coords(data: Stock) -> dict[str, Any]:
    """Return the labels that every program of a stock has."""
    years = {"year": data.years, STATE_YEAR: np.append(data.years, data.years[-1] + 1)}
    return years | {"series": data.series, "index_year": data.index_years}


def add_path(
    name: str,
    run: Way,
    errors: Way,
    sd: Array,
    given: Given,
    typical: Array,
    limits: tuple[Array, Array, Array] | None = None,
    dim: str = STATE_YEAR,
) -> Array:
    """Add states whose errors are independent and normal, with this SD in each year.

    Parameters
    ----------
    run, errors
        From the errors to the path, and back.
    limits
        Places in the path, and the lowest and highest value at each. They bound the posterior, and
        drawing leaves them out.
    """

    def draw(rng: np.random.Generator, own: Given) -> Array:
        return run(rng.normal(0, own["error_sd"]), own)

    def log_density(path: Array, own: Given) -> Array:
        return normal_log_density(errors(path, own), own["error_sd"]).sum()

    given, link = {**given, "error_sd": sd * pt.ones_like(typical)}, None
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
