"""A stock as the rows of one tidy table."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import xarray as xr

from bayesfish.data.ages.tidy_rows import age_rows
from bayesfish.data.stock.auxiliary import ARGUMENTS

if TYPE_CHECKING:
    from bayesfish.data.stock.stock import Stock

COVARIATE, KNOWN_COVARIATE, CATCH_SHARE = "covariate", "known_covariate", "catch_share"


def tidy_table(stock: "Stock") -> pd.DataFrame:
    """Return the table of `Stock.to_frame`."""
    errors = stock.catch_se if stock.age_data is None else np.nan
    catch = xr.Dataset({"value": stock.catch, "se": errors}).rename(fleet="name")
    frames = [
        catch.to_dataframe(["name", "year"]).reset_index().assign(kind="catch", unit=stock.unit),
        _observed(stock.index, stock.se, timing=stock.timing_by_year).assign(kind="index"),
    ]
    if stock.mean_weight is not None:
        weights = stock.mean_weight.to_dataframe("value").dropna().reset_index()
        frames.append(weights.assign(kind="mean_weight"))
    if stock.catch_shares is not None:
        shares = stock.catch_shares.to_dataframe("value").dropna().reset_index()
        frames.append(shares.assign(kind=CATCH_SHARE, name=shares["period"].map(period_name)))
    if stock.auxiliary is not None and stock.auxiliary_se is not None:
        rows = _observed(stock.auxiliary, stock.auxiliary_se)
        frames.append(rows.assign(kind=rows["name"].map(stock.auxiliary_kinds).map(ARGUMENTS)))
    if stock.covariates is not None and stock.covariate_se is not None:
        rows = _observed(stock.covariates, stock.covariate_se)
        known = rows["name"].isin(stock.known_covariates)
        frames.append(rows.assign(kind=np.where(known, KNOWN_COVARIATE, COVARIATE)))
    frame = pd.concat([part for part in frames if len(part)], ignore_index=True)
    labels, values = ["kind", "name", "year"], ["value", "se", "timing", "unit"]
    if stock.age_data is None:
        frame = frame.reindex(columns=labels + values)
    else:
        frame = pd.concat([frame, *age_rows(stock.age_data)], ignore_index=True)
        frame = frame.reindex(columns=[*labels, "age", "length", *values])
        frame = frame.astype({"year": "Int64", "age": "Int64"})
    return frame.fillna({"name": "", "unit": ""})


def period_name(number: int) -> str:
    """Return the name of a row of catch shares."""
    return f"period {number}"


def _observed(values: xr.DataArray, se: xr.DataArray, **more: xr.DataArray) -> pd.DataFrame:
    """Return a row for each value, and a blank one for a series that has none."""
    series = xr.Dataset({"value": values, "se": se.where(se > 0), **more})
    listed = values.notnull().values
    listed[:, 0] |= ~listed.any(axis=1)
    rows = series.rename({values.dims[0]: "name"}).to_dataframe(["name", "year"])
    return rows[listed.ravel()].reset_index()
