"""`error_split`: how much of an estimate's error is the method's, and how much the samples'."""

import warnings
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from bayesfish.arguments import whole_number
from bayesfish.cohort.bias_correction import FEWEST_REPLICATES, NO_REPLICATES, checked_bootstrap
from bayesfish.cohort.models.length_classes import Table
from bayesfish.cohort.solutions import solve
from bayesfish.data.cohorts.catch_estimate import tidy
from bayesfish.data.cohorts.cohort_data import CohortData
from bayesfish.errors import DataWarning, InputError
from bayesfish.inference import Fit, summaries
from bayesfish.inference.peels import numbers_of_years
from bayesfish.notebook import plot_method

DEFAULT_PEELS = range(1, 6)


@dataclass(frozen=True, eq=False, repr=False)
class ErrorSplit:
    """The result of `error_split`.

    Attributes
    ----------
    original
        The analysis of all the years.
    year
        The year whose numbers are compared.
    table
        A row for each class: the ``mean`` over peels and replicates, ``method_cv`` and
        ``sampling_cv``, and the share of the sum of squares that each has.
    trajectories
        The estimate of spawning ``biomass`` by ``peel`` and ``year``. Peel 0 is all the data.
    cautions
        The peels and replicates that had no solution.
    """

    original: Fit
    year: int
    table: pd.DataFrame
    trajectories: pd.DataFrame
    cautions: list[str]

    plot = plot_method("error_split", "the peels and the split")

    def __repr__(self) -> str:
        share = self.table["sampling_share"]
        return f"<Numbers in {self.year}: sampling is {share.min():.0%}–{share.max():.0%} of error>"

    def _repr_html_(self) -> str:
        table = self.table.set_index(self.table.columns[0])
        return summaries.as_html(repr(self)[1:-1], self.cautions, table)


def one_way(values: Table) -> tuple[Table, Table]:
    """Return the variances between and within groups, of values by group and then by member.

    Each is its sum of squares over the number of values, so they add up to the whole variance.

    Examples
    --------
    >>> [float(part) for part in one_way(np.array([[1.0, 3.0], [5.0, 7.0]]))]
    [4.0, 1.0]
    """
    return values.mean(axis=1).var(axis=0), values.var(axis=1).mean(axis=0)


def error_split(
    fit: Fit, *, peels: int | Iterable[int] = DEFAULT_PEELS, year: int | None = None
) -> ErrorSplit:
    """Split the variance of a year's numbers into the method's error and sampling error.

    Every replicate is analysed again without its last years. In a one-way
    analysis of variance, what lies between the peels is the method's error, and what lies within
    them is sampling error (Yamaguchi 2010).

    Parameters
    ----------
    fit
        From `vpa` or `lpa`, with replicates.
    peels
        How many years each analysis leaves out: by default 1 to 5. One number is one peel.
    year
        By default the last that all the peels have.

    Examples
    --------
    >>> error_split(fit).table  # doctest: +SKIP
    """
    model, data = checked_bootstrap(fit), fit.data
    first, last = int(data.years[0]), int(data.years[-1])
    cuts, year = checked_peels(data, peels, year)
    # The peels need no reference points, whose years they may have cut.
    model = model.replace(recruitment_years=None)
    numbers = fit.posterior["numbers"].isel(chain=0).sel(year=year).swap_dims(draw="replicate")
    found = [numbers.reindex(replicate=data.by_class["replicate"][1:]).values]
    biomass, cautions = {0: fit.trace["estimate"].to_dataset()["biomass"]}, []
    for peel in cuts:
        try:
            variables = solve(model, cut := data.cut(last - peel), fit.seed).variables
        except InputError as error:
            cautions.append(f"The peel to {last - peel} is left out. {error}")
            continue
        found.append(variables["numbers"][1:, year - first])
        estimate = variables["numbers"][0], variables["fleet_f"][0].sum(axis=1)
        spawners = model.life(cut).biomass(slice(None, -1), *estimate)
        biomass[peel] = xr.DataArray(spawners, {"year": cut.years})

    solved = np.isfinite(found).all(axis=(0, 2))
    if len(found) < 2 or solved.sum() < FEWEST_REPLICATES:
        raise InputError(" ".join(["Too few peels or replicates have a solution.", *cautions[:1]]))
    if not solved.all():
        cautions.append(
            f"Some peel has no solution for {(~solved).sum():,} of the {len(solved):,} replicates, "
            "which the split of error leaves out."
        )
    if cautions:
        warnings.warn("\n".join(cautions), DataWarning, stacklevel=2)
    values = np.array(found)[:, solved]
    (between, within), mean = one_way(values), values.mean(axis=(0, 1))
    table = pd.DataFrame(
        {
            data.measure: data.classes,
            "mean": mean,
            "method_cv": np.sqrt(between) / mean,
            "sampling_cv": np.sqrt(within) / mean,
            "method_share": between / (between + within),
            "sampling_share": within / (between + within),
        }
    )
    tracks = {peel: tidy(track.to_dataset(name="biomass")) for peel, track in biomass.items()}
    trajectories = pd.concat(tracks, names=["peel"]).reset_index("peel").reset_index(drop=True)
    return ErrorSplit(fit, year, table, trajectories, cautions)


def checked_peels(
    data: CohortData, peels: int | Iterable[int] = DEFAULT_PEELS, year: int | None = None
) -> tuple[list[int], int]:
    """Return the peels and the year to compare, if the data allow them."""
    if data.replicates < FEWEST_REPLICATES:
        raise InputError(NO_REPLICATES)
    first, last = int(data.years[0]), int(data.years[-1])
    cuts = numbers_of_years("peels", peels, last - first)
    latest = last - cuts[-1]
    return cuts, latest if year is None else whole_number("year", year, first, latest)
