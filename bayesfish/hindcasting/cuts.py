"""Where a hindcast cuts the data, and how far past each cut it is scored."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from bayesfish.arguments import whole_number
from bayesfish.data import Stock
from bayesfish.errors import InputError
from bayesfish.inference.batch import Job
from bayesfish.inference.seeds import child_seed
from bayesfish.models import Model

STANDARD_PEELS = (10, 15)
STANDARD_HORIZONS = (5, 10, 15)
ONE_STEP_PEELS = range(1, 6)
_MIN_YEARS = 3
_MIN_INDEX_YEARS = 10

type Case = tuple[int, int]
"""A peel and a horizon."""


def cases(data: Stock, peels: Any, horizons: Any, comparing: bool) -> list[Case]:
    """Return each peel with each horizon that fits inside it."""
    longest = len(data.years) - _MIN_YEARS
    if not data.series or longest < 1:
        raise InputError(f"A hindcast needs an index and more than {_MIN_YEARS} years of catch.")
    given = None if horizons is None else _whole_numbers("horizons", horizons, len(data.years))
    if peels is None:
        observed = np.isfinite(data.index.values[:, : len(data.years)]).any(axis=0)
        peels = [peel for peel in STANDARD_PEELS if observed[:-peel].sum() >= _MIN_INDEX_YEARS]
        if not peels or not (comparing or (given and given[-1] > ONE_STEP_PEELS[-1])):
            peels = ONE_STEP_PEELS[:longest]
    peels = _whole_numbers("peels", peels, longest)
    horizons = given or (STANDARD_HORIZONS if peels[0] >= STANDARD_HORIZONS[0] else [1])
    if peels[0] < horizons[0]:
        raise InputError(
            f"Peel {peels[0]} holds out fewer years than the shortest horizon, {horizons[0]}. "
            "Add a shorter horizon or drop that peel."
        )
    return [(peel, horizon) for peel in peels for horizon in horizons if horizon <= peel]


def peel_job(name: str, model: Model, data: Stock, peel: int, seed: int) -> Job:
    """Return the fit of one peel. Nothing after the cut reaches it, not even a default prior."""
    if peel == 0:
        return Job(name, model, data, seed)
    last = int(data.years[-1]) - peel
    return Job(f"{name} to {last}", model.cut(last), data.cut(last), child_seed(seed, "peel", last))


def _whole_numbers(name: str, values: Any, largest: int) -> list[int]:
    listed = list(values) if isinstance(values, Iterable) else [values]
    if not listed:
        raise InputError(f"{name} is empty. Give at least one number of years.")
    return sorted({whole_number(f"Each of {name}", value, 1, largest) for value in listed})
