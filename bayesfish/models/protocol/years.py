"""The labels of the years in every trace of a stock."""

from typing import Any

import numpy as np

from bayesfish.data import Stock

STATE_YEAR = "state_year"
"""The dimension of a path: the catch years, and the year after the last."""


def year_coords(data: Stock) -> dict[str, Any]:
    """Return the labels that every program of a stock has."""
    years = {"year": data.years, STATE_YEAR: np.append(data.years, data.years[-1] + 1)}
    return years | {"series": data.series, "index_year": data.index_years}
