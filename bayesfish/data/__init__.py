"""Validated data, and the readers that make it from tables, ASAP3 files and Lowestoft files."""

from bayesfish.data.ages.age_data import AgeData
from bayesfish.data.asap.reader import read_asap
from bayesfish.data.cohorts.catch_estimate import CatchEstimate
from bayesfish.data.cohorts.cohort_data import CohortData
from bayesfish.data.cohorts.reader import read_cohort_data
from bayesfish.data.lowestoft.reader import read_lowestoft
from bayesfish.data.seasons.reader import read_seasons
from bayesfish.data.seasons.seasons import Seasons
from bayesfish.data.stock.reader import read_stock
from bayesfish.data.stock.stock import Stock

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
