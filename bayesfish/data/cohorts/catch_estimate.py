"""Catch in numbers by age or length, as estimated from samples."""

from dataclasses import dataclass
from html import escape

import pandas as pd
import xarray as xr

from bayesfish.data.description import ColumnRole
from bayesfish.data.problems import listing, spans


@dataclass(frozen=True, eq=False, repr=False)
class CatchEstimate:
    """The result of `catch_at_age` or `catch_at_length`, which `vpa` and `lpa` take.

    Attributes
    ----------
    catch
        Numbers by replicate, fleet, year and class. Replicate 0 is the estimate itself, and the
        others are bootstrap replicates.
    catch_weight
        The mean weight of a fish by fleet, year and class; NaN where none was sampled.
    strata
        A row for each stratum: the weight ``landed``, the ``sample`` that it used, and that
        sample's ``fish`` and ``mean_weight``.
    notes
        Each assumption made in reading the samples, and all that was set aside.
    column_roles
        What each column of the tables was taken to be.
    """

    catch: xr.DataArray
    catch_weight: xr.DataArray
    strata: pd.DataFrame
    seed: int
    notes: tuple[str, ...]
    column_roles: tuple[ColumnRole, ...] = ()

    @property
    def table(self) -> pd.DataFrame:
        """A row for each year, fleet and class: ``catch``, its ``cv`` and ``catch_weight``."""
        columns = {
            "catch": self.catch.sel(replicate=0, drop=True),
            "cv": bootstrap_cv(self.catch),
            "catch_weight": self.catch_weight,
        }
        return tidy(xr.Dataset(columns))

    @property
    def total(self) -> pd.DataFrame:
        """A row for each year and class: all fleets' ``catch`` and its ``cv``."""
        catch = self.catch.sum("fleet")
        columns = {"catch": catch.sel(replicate=0, drop=True), "cv": bootstrap_cv(catch)}
        return tidy(xr.Dataset(columns))

    def to_frame(self) -> pd.DataFrame:
        """Return every replicate as one tidy table, which `vpa` and `lpa` read back."""
        return tidy(xr.Dataset({"catch": self.catch, "catch_weight": self.catch_weight}))

    def __repr__(self) -> str:
        catch = self.catch
        return (
            f"<Catch at {catch.dims[-1]} of {listing(catch['fleet'].values)}, "
            f"{spans(catch['year'].values)}, with {len(catch) - 1:,} bootstrap replicates>"
        )

    def _repr_html_(self) -> str:
        table = self.total.pivot(index="year", columns=self.catch.dims[-1], values="catch")
        notes = "".join(f"<li>{escape(note)}</li>" for note in self.notes)
        title = f"<p><strong>{escape(repr(self)[1:-1])}</strong></p>"
        return f"{title}<ul>{notes}</ul>{table.to_html(float_format='{:,.5g}'.format)}"


def bootstrap_cv(values: xr.DataArray) -> xr.DataArray:
    """Return the replicates' SD over the estimate. It is NaN for a zero, or with no replicates."""
    estimate = values.sel(replicate=0, drop=True)
    if len(others := values.drop_sel(replicate=0)) < 2:
        return estimate * float("nan")
    return others.std("replicate", ddof=1) / estimate.where(estimate > 0)


def tidy(arrays: xr.Dataset) -> pd.DataFrame:
    """Return a row for each replicate, year, fleet and class that the arrays have."""
    order = [dim for dim in ("replicate", "year", "fleet", "age", "length") if dim in arrays.dims]
    return arrays.to_dataframe(order).reset_index()
