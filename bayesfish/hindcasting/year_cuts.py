"""Where a hindcast cuts the data, and how far past each cut it is scored."""

from typing import Any

import numpy as np

from bayesfish.data import Stock
from bayesfish.errors import InputError
from bayesfish.inference.peels import MIN_YEARS, ONE_STEP_PEELS, numbers_of_years

STANDARD_PEELS = (10, 15)
STANDARD_HORIZONS = (5, 10, 15)
_MIN_INDEX_YEARS = 10

type Case = tuple[int, int]
"""A peel and a horizon."""


def cases(data: Stock, peels: Any, horizons: Any, comparing: bool) -> list[Case]:
    """Return each peel with each horizon that fits inside it."""
    longest = len(data.years) - MIN_YEARS
    if not data.series or longest < 1:
        raise InputError(f"A hindcast needs an index and more than {MIN_YEARS} years of catch.")
    given = None if horizons is None else numbers_of_years("horizons", horizons, len(data.years))
    if peels is None:
        observed = np.isfinite(data.index.values[:, : len(data.years)]).any(axis=0)
        peels = [peel for peel in STANDARD_PEELS if observed[:-peel].sum() >= _MIN_INDEX_YEARS]
        if not peels or not (comparing or (given and given[-1] > ONE_STEP_PEELS[-1])):
            peels = ONE_STEP_PEELS[:longest]
    peels = numbers_of_years("peels", peels, longest)
    horizons = given or (STANDARD_HORIZONS if peels[0] >= STANDARD_HORIZONS[0] else [1])
    if peels[0] < horizons[0]:
        raise InputError(
            f"Peel {peels[0]} holds out fewer years than the shortest horizon, {horizons[0]}. "
            "Add a shorter horizon or drop that peel."
        )
    return [(peel, horizon) for peel in peels for horizon in horizons if horizon <= peel]
