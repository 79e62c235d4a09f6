"""The rules that the shares of a year's catch by quarter or month obey."""

import numpy as np
import xarray as xr

from bayesfish.data.problems import Problems, listing, spans
from bayesfish.data.stock.checks import labelled
from bayesfish.data.tables.quarters_and_months import PERIODS_IN_A_YEAR
from bayesfish.errors import InputError, quote

_TOLERANCE = 1e-6
# A row this near to 1 is left as it is, so that checking twice gives the same bytes.
_ROUNDING = 1e-12


def checked_shares(shares: xr.DataArray, total: xr.DataArray) -> dict[str, xr.DataArray]:
    """Return the shares on the years of the ``total`` catch, or nothing if no year has any."""
    shares = labelled(shares, "catch_shares", ("year", "period"))
    periods = shares["period"].values.tolist()
    if len(periods) not in PERIODS_IN_A_YEAR or set(periods) != set(range(1, len(periods) + 1)):
        raise InputError(
            "catch_shares must have 2, 3, 4, 6 or 12 equal periods, numbered from 1, not "
            f"{listing(map(quote, periods))}."
        )
    shares = shares.sortby("period").assign_coords(period=np.arange(1, len(periods) + 1))
    values, years, problems = shares.values, shares["year"].values, Problems()
    given, sums = ~np.isnan(values), values.sum(axis=1)
    faults = {
        "are outside the catch years. Drop them": given.any(1) & ~np.isin(years, total["year"]),
        "are partly missing. Give 0 for a period with no catch, or NaN for the whole year": (
            given.any(1) & ~given.all(1)
        ),
        "are negative. Correct them": (values < 0).any(1),
        "do not add up to 1. Divide each catch by its year's total": abs(sums - 1) > _TOLERANCE,
    }
    for fault, bad in faults.items():
        if bad.any():
            problems.add(f"catch_shares: the shares of {spans(years[bad])} {fault}.")
    problems.raise_if_any()
    values /= np.where(abs(sums - 1) > _ROUNDING, sums, 1)[:, None]
    shares = shares.reindex(year=total["year"].values).where(total > 0)
    return {"catch_shares": shares} if shares.notnull().any() else {}
