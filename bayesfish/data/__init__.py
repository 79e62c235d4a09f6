"""Validated data, and the readers that make it from tables, ASAP3 files and Lowestoft files.

Every reader opens its tables through `sources` and `table`. A module's prefix says what it serves.
"""

from bayesfish.data.age_data import AgeData
from bayesfish.data.asap_reader import read_asap
from bayesfish.data.catch_estimate import CatchEstimate
from bayesfish.data.cohort_data import CohortData
from bayesfish.data.cohort_reader import read_cohort_data
from bayesfish.data.lowestoft_reader import read_lowestoft
from bayesfish.data.season_reader import read_seasons
from bayesfish.data.seasons import Seasons
from bayesfish.data.stock import Stock
from bayesfish.data.stock_reader import read_stock

__all__ = [
    "AgeData",
    "CatchEstimate",
    "CohortData",
    "Seasons",
    "Stock",
    "read_asap",
    "read_cohort_data",
    "read_lowestoft",
    "read_seasons",
    "read_stock",
]
