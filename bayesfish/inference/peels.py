"""The refit without the last years, which a hindcast and a retrospective share."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from bayesfish.arguments import whole_number
from bayesfish.data import Stock
from bayesfish.errors import InputError
from bayesfish.inference.batch import Job
from bayesfish.inference.result import Fit
from bayesfish.inference.seeds import child_seed
from bayesfish.models import Fishing, Model

ONE_STEP_PEELS = range(1, 6)
MIN_YEARS = 3


def peel_job(name: str, model: Model, data: Stock, peel: int, seed: int) -> Job:
    """Return the fit of one peel, in which the catch and every series end that many years earlier.

    Nothing later reaches it, not even through a default prior.
    """
    last = int(data.years[-1]) - peel
    earlier = data.cut(last, like=data)
    return Job(
        f"{name} to {last}", model.cut(last), earlier, child_seed(seed, "peel", last), is_refit=True
    )


def real_fishing(peel: Fit, data: Stock, year: int) -> Fishing:
    """Return the fishing of a year after a peel: the catch really taken, as far as it is known.

    Where that is missing, the peel's last F goes on. After the data, the last catch does.
    """
    catches = data.catch.sel(year=min(year, data.years[-1])).values
    if np.isnan(catches).any():
        return peel.model.past_fishing(peel.draws, peel.data, year)
    return Fishing.of_fleets(year, catches)


def numbers_of_years(name: str, values: Any, largest: int) -> list[int]:
    """Return one whole number or several, in rising order and without repeats."""
    listed = list(values) if isinstance(values, Iterable) else [values]
    if not listed:
        raise InputError(f"{name} is empty. Give at least one number of years.")
    return sorted({whole_number(f"Each of {name}", value, 1, largest) for value in listed})
