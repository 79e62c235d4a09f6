"""The abundance indices in a program: their parameters, their predictions and their data."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bayesfish.data import Stock
from bayesfish.models.index_settings import Indices
from bayesfish.models.program_parts.priors import add_vector
from bayesfish.models.program_parts.variables import add_lognormal_data, held
from bayesfish.models.varying.program import vary
from bayesfish.processes.arrays import Array
from bayesfish.processes.observed_indices import index_median, index_sd

type Seen = Callable[[np.ndarray, np.ndarray], Array]
"""From the positions of series and of years, to the stock X that each pair sees."""


def add_indices(
    indices: Indices, data: Stock, seen: Seen, b0: Array, drift: Array = None, df: Array = None
) -> Seen:
    """Add the observed ``index``, and return what gives q. ``drift`` is in log q."""
    points, values = indices.points, {}
    for name, setting in indices.settings.items():
        # A vague prior with no data cannot be sampled.
        pairs = zip(setting.parameters, setting.informed(points), strict=True)
        listed = [p if informed else replace(p, value=p.start) for p, informed in pairs]
        values[name] = add_vector(name, listed, "series", setting.of_series)
    values["q"] = vary(indices.variation, "q", values["q"])

    def catchability(series: np.ndarray, year: np.ndarray) -> Array:
        of = held(series)
        q = values["q"][of, held(year)] if "q" in indices.variation else values["q"][of]
        return q if drift is None else q * pt.exp(drift[of, held(year)])

    if not data.series:
        return catchability
    sd = index_sd(values["min_index_sd"], values["extra_index_sd"])
    pm.Deterministic("index_sd", sd, dims="series")

    def median(series: np.ndarray, year: np.ndarray) -> Array:
        of, stock = held(series), seen(series, year)
        if (anchored := indices.size_power[series] == 0).any():
            stock = stock / pt.where(held(anchored), b0, 1.0)
        return index_median(catchability(series, year), stock, values["index_power"][of])

    every = median(*np.indices(data.index.shape).reshape(2, -1))
    pm.Deterministic("index_fit", every.reshape((sd.shape[0], -1)), dims=("series", "index_year"))
    if points.series.size:
        error = pt.sqrt(held(points.se**2) + sd[held(points.series)] ** 2)
        observed, fitted = np.exp(points.log_value), median(points.series, points.year)
        add_lognormal_data("index", observed, fitted, error, points.weight, df)
    return catchability
