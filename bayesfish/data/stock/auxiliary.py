"""The rules that effort, and indices of F or of total mortality, obey in a `Stock`."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from bayesfish.data.problems import Problems, listing, spans
from bayesfish.data.stock.checks import (
    check_errors,
    check_positive,
    errors_like,
    flag_cells,
    labelled,
)
from bayesfish.errors import InputError, quote

#: The argument of `read_stock` that gives each kind of series.
ARGUMENTS = {"effort": "effort", "f": "f_index", "z": "z_index"}
IN_WORDS = {"effort": "effort", "f": "index of F", "z": "total mortality"}


def checked_kinds(kinds: Mapping[str, str] | None, names: list[str]) -> dict[str, str]:
    """Return what each series measures, in the order of the series."""
    given = {str(k): kind for k, kind in kinds.items()} if isinstance(kinds, Mapping) else {}
    if kinds is not None and not isinstance(kinds, Mapping):
        raise InputError(
            f'auxiliary_kinds must be a dict, such as {{"days": "effort"}}, not {quote(kinds)}.'
        )
    if strays := [quote(name) for name in given if name not in names]:
        raise InputError(f"auxiliary_kinds names {listing(strays)}, which auxiliary has not.")
    for name in names:
        if not isinstance(given.get(name), str) or given[name] not in ARGUMENTS:
            raise InputError(
                f"auxiliary_kinds must say what the series {quote(name)} measures: "
                '"effort", "f" for an index of F, or "z" for total mortality.'
            )
    return {name: given[name] for name in names}


def checked_auxiliary(
    values: xr.DataArray,
    se: xr.DataArray | None,
    kinds: Mapping[str, str] | None,
    data: xr.Dataset,
    sources: Mapping[str, str],
) -> tuple[dict[str, xr.DataArray], dict[str, str], list[str]]:
    """Return the series and their errors on the catch years of ``data``, their kinds and notes."""
    values = labelled(values, "auxiliary", ("series", "year"))
    kinds = checked_kinds(kinds, values["series"].values.tolist())
    se = errors_like(se, values, "auxiliary_se", "auxiliary")
    years, problems, notes = data["year"].values, Problems(), []
    caught = data["catch"].sum("fleet", skipna=False).reindex(year=values["year"]).values
    for row, (name, kind) in enumerate(kinds.items()):
        source, own = sources.get(ARGUMENTS[kind], "auxiliary"), values[row : row + 1]
        if name in data["series"].values.tolist():
            problems.add(
                f"{source}: {quote(name)} is also the name of an abundance index. Each series "
                "has its own q and error, so rename one of them."
            )
        if kind == "effort" and (zero := own.values[0] == 0).any():
            rule = (
                "Effort can be zero only in a year with no catch. Correct it, or leave it blank "
                "if it is not known."
            )
            flag_cells(own, zero & (caught != 0), source, rule, problems)
            notes.append(
                f"{source}, series {quote(name)}: set aside the zero effort of "
                f"{spans(own['year'].values[zero])}, when nothing was caught, since a zero "
                "cannot be lognormal."
            )
            values.values[row, zero], se.values[row, zero] = np.nan, 0.0
        check_positive(values[row : row + 1], range(years[0], years[-1] + 1), source, problems)
        check_errors(se[row : row + 1], values[row : row + 1], source, problems)
    problems.raise_if_any()
    arrays = {
        "auxiliary": values.reindex(year=years),
        "auxiliary_se": se.reindex(year=years, fill_value=0.0),
    }
    return arrays if kinds else {}, kinds, notes
