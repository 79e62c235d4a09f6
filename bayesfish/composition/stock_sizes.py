"""Put input sample sizes into a stock."""

from typing import Literal

import numpy as np
import xarray as xr

from bayesfish.arguments import check_choice, instance
from bayesfish.composition.schemes import Sizes, as_sizes
from bayesfish.data import Stock
from bayesfish.data.ages.age_data import COMPOSITIONS
from bayesfish.data.notes import Notes
from bayesfish.data.problems import Problems, listing, spans
from bayesfish.errors import InputError, quote, suggest

_IF_MISSING = {"keep": "kept the earlier size in", "drop": "left out the composition of"}


def with_sample_sizes(
    stock: Stock,
    sizes: Sizes,
    composition: str,
    *,
    missing: Literal["error", "keep", "drop"] = "error",
) -> Stock:
    """Return a copy of a stock with new input sample sizes for one kind of composition.

    Parameters
    ----------
    stock : Stock
        It must have the compositions already.
    sizes : DataArray or Series
        From `input_sample_size` or `scaled_sample_size`: by fleet and year, or by year alone if
        only one fleet has these compositions. For an index, the fleet is the series' name. Fleets
        that are not named keep their sizes. A size of 0 leaves that composition out of the fit.
    composition : str
        "catch_lengths", "catch_ages", "discard_ages", "index_lengths" or "index_ages".
    missing : "error", "keep" or "drop"
        What happens in a year that has a composition but no new size, such as one with a single
        landing: an error, its earlier size, or a size of 0.

    Warns
    -----
    DataWarning
        If a composition was left out or kept its size, or a size has no composition.
        `Stock.notes` keeps the same sentences.

    Examples
    --------
    >>> sizes = input_sample_size(effective_sample_size("port.csv"))  # doctest: +SKIP
    >>> stock = with_sample_sizes(stock, sizes, "catch_lengths", missing="drop")  # doctest: +SKIP
    """
    instance("stock", stock, Stock, "the result of read_stock")
    check_choice("composition", composition, COMPOSITIONS)
    check_choice("missing", missing, ("error", *_IF_MISSING))
    age_data, owner, variable = stock.age_data, COMPOSITIONS[composition], f"{composition}_size"
    if age_data is None or composition not in age_data.given:
        raise InputError(f"The stock has no {composition}. Add them to its age data first.")
    before: xr.DataArray = getattr(age_data, variable)
    after, years = before.copy(), before["year"].values
    by_owner = _by_owner(as_sizes("sizes", sizes), age_data.given[composition], before, owner)
    notes, problems = Notes(), Problems()
    for name, given in by_owner.items():
        old, new = before.loc[name].values, given.reindex(year=years).values
        where, lacking = f"{composition}, {owner} {quote(name)}", np.isnan(new) & (old > 0)
        if lacking.any() and missing == "error":
            problems.add(
                f"{where}: there is a composition but no sample size in {spans(years[lacking])}. "
                'Pass missing="drop" to leave these out, or missing="keep" for their earlier sizes.'
            )
        elif lacking.any():
            notes.flag(
                f"{where}: with no new size, {_IF_MISSING[missing]} {spans(years[lacking])}."
            )
        if (zeroed := (new == 0) & (old > 0)).any():
            notes.flag(f"{where}: a size of 0 leaves out {spans(years[zeroed])}.")
        after.loc[name] = np.where(np.isnan(new), old if missing == "keep" else 0, new)
    problems.raise_if_any()

    changed = age_data.replace(**{variable: after})
    for name, given in by_owner.items():
        fitted = years[getattr(changed, variable).loc[name].values > 0]
        if unused := set(given["year"].values[given.values > 0]) - set(fitted):
            notes.flag(
                f"{composition}, {owner} {quote(name)}: the sizes for {spans(unused)} were not "
                "used, since there is no composition."
            )
    result = stock.replace(age_data=changed, notes=[*stock.notes, *notes])
    notes.warn()
    return result


def _by_owner(
    sizes: xr.DataArray, compositions: xr.DataArray, before: xr.DataArray, owner: str
) -> dict[str, xr.DataArray]:
    """Return the sizes by year of each fleet or series that they are for."""
    names = before[owner].values.tolist()
    if owner in compositions.dims:
        names = compositions.where(compositions > 0).dropna(owner, how="all")[owner].values.tolist()
    if sizes.ndim == 2:
        found = {str(name): sizes.loc[name] for name in sizes[sizes.dims[0]].values}
    elif labels := [sizes[dim].item() for dim in ("fleet", "series") if dim in sizes.coords]:
        found = {str(labels[0]): sizes}
    elif len(names) == 1:
        found = {names[0]: sizes}
    else:
        raise InputError(
            f"sizes does not say which {owner} it is for: {listing(map(quote, names))}. Give the "
            f'table a fleet column, or pass sizes.expand_dims({owner}=["NAME"]).'
        )
    for name in sorted(found.keys() - set(names)):
        raise InputError(
            f"The stock has no {compositions.name} for a {owner} {quote(name)}. "
            f"{suggest(name, names)}"
        )
    return found
