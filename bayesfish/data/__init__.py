"""Validated data, and the readers that make them from users' files.

Every table takes one path: `sources` opens it (through `decoding` and `delimited`, or
`workbook`) as a grid of cells, `table` finds its header and columns, and `Table.numbers` reads
the values. The `stock_*` modules give the columns their meaning for a `Stock`, and the
`season_*` modules for `Seasons`.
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
