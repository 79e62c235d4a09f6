"""Results in the columns that other programs read."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
import xarray as xr

from bayesfish.arguments import instance, whole_number
from bayesfish.data.problems import spans
from bayesfish.errors import InputError
from bayesfish.inference import Ensemble, Fit, summaries
from bayesfish.inference.ensembles import checked_source, members_of
from bayesfish.inference.result import warn_unless_converged
from bayesfish.inference.trace import SAMPLE

_ICES_LIMITS = {"lower": "Low_", "median": "", "upper": "High_"}


def kobe_draws(
    fit: Fit | Ensemble | xr.Dataset, years: int | Iterable[int] | None = None
) -> pd.DataFrame:
    """Return the joint draws as ``iter, year, stock, harvest``, as the R package kobe takes them.

    ``iter`` counts from 1, ``stock`` is B/Bmsy and ``harvest`` is F/Fmsy. JABBA's
    ``jbplot_ensemble`` needs more columns than these, and does not take this table.

    Parameters
    ----------
    fit
        A fit, an ensemble or a result of `project`, which adds the column ``scenario``.
    years
        By default all.

    Examples
    --------
    >>> kobe_draws(fit).to_csv("kobe.csv", index=False)  # doctest: +SKIP
    """
    instance("fit", fit, (Fit, Ensemble, xr.Dataset), "a fit, an ensemble or a result of project")
    results = fit if isinstance(fit, xr.Dataset) else fit.posterior
    if "b_bmsy" not in results or "f_fmsy" not in results:
        raise InputError("There are no Kobe draws without reference points.")
    if not isinstance(fit, xr.Dataset):
        warn_unless_converged(fit)
    if years is not None:
        listed = years if isinstance(years, Iterable) else [years]
        asked = sorted({whole_number("Each of years", year, 0) for year in listed})
        known = results["year"].values.tolist()
        if not asked or set(asked) - set(known):
            raise InputError(f"years must be some of {spans(known)}, not {asked}.")
        results = results.sel(year=asked)
    ratios = results[["b_bmsy", "f_fmsy"]].rename(b_bmsy="stock", f_fmsy="harvest")
    ratios = ratios.reset_coords(drop=True).stack(iter=SAMPLE, create_index=False)
    ratios = ratios.drop_vars(SAMPLE).assign_coords(iter=np.arange(1, ratios.sizes["iter"] + 1))
    table = ratios.to_dataframe([dim for dim in ("scenario", "year", "iter") if dim in ratios.dims])
    return table.reset_index().filter(["iter", "year", "stock", "harvest", "scenario"])


def ices_table(fit: Fit | Ensemble, *, relative: bool = False) -> pd.DataFrame:
    """Return the trajectory in the columns of the ICES standard graphs.

    ``Recruitment``, ``StockSize`` and ``FishingPressure`` are medians, each between its ``Low_``
    and ``High_`` 95% limit. ``Catches`` is the reported catch. Where the data have discards, that
    catch is the ``Landings``, and ``Catches`` adds any ``Discards`` that were observed. Units
    are the stock's own.

    Parameters
    ----------
    relative
        Whether to give B/Bmsy and F/Fmsy, as is usual for production models. An ensemble of models
        that define biomass or ``f`` differently has only these.

    Examples
    --------
    >>> ices_table(fit).to_csv("sag.csv", index=False)  # doctest: +SKIP
    """
    instance("relative", relative, bool, "true or false")
    posterior, data = checked_source(fit).posterior, fit.data
    names = ("b_bmsy", "f_fmsy") if relative else ("biomass", "f")
    if names[0] not in posterior:
        raise InputError(
            "There are no reference points, so leave relative out."
            if relative
            else "The models define biomass or F differently, so pass relative=True."
        )
    warn_unless_converged(fit)
    members = members_of(fit)

    def limits(name: str, title: str) -> dict[str, np.ndarray]:
        found = summaries.limits(np.vstack([member.draws[name] for member in members]))
        return {prefix + title: found[column] for column, prefix in _ICES_LIMITS.items()}

    columns = {"Year": data.years}
    if "recruitment" in posterior:
        columns |= limits("recruitment", "Recruitment")
    columns |= limits(names[0], "StockSize") | {"Catches": data.total_catch.values}
    by_age = getattr(data, "age_data", None)
    if by_age is not None and by_age.discards.notnull().any():
        landed, discarded = columns["Catches"], by_age.discards.sum("fleet", min_count=1).values
        caught = landed + np.nan_to_num(discarded)
        columns |= {"Catches": caught, "Landings": landed, "Discards": discarded}
    return pd.DataFrame(columns | limits(names[1], "FishingPressure"))
