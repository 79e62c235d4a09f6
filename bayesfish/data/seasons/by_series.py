"""A table with a row for each fleet or set type in a step: their catches add up."""

import numpy as np
import xarray as xr

from bayesfish.data.seasons.rows import Rows, by_step
from bayesfish.data.seasons.seasons import OTHER_SERIES
from bayesfish.data.seasons.steps import Times
from bayesfish.data.tables.cells import key_of, text_of
from bayesfish.data.tables.columns.roles import Reading, Roles, is_named
from bayesfish.data.tables.columns.vocabulary import plain_role
from bayesfish.errors import InputError, quote


def series_names(table: Roles, times: Times, reading: Reading) -> np.ndarray | None:
    """Return each row's series, if ``columns`` names them or they tell repeated steps apart."""
    columns, asked = table.table.columns, reading.columns.get("series", [])
    found = [column for column in columns if any(is_named(column.name, name) for name in asked)]
    if asked and len(found) != 1:
        raise InputError(f"{table.label} must have one column named {quote(asked[0])}.")
    if not asked and len(set(zip(times.year, times.step, strict=True))) < len(times.step):
        kinds = ("fleet", "series")
        found = [c for c in columns if plain_role(c.name) in kinds or key_of(c.name) == "set type"]
    if (column := table.one("series", found)) is None:
        return None
    names = np.array([text_of(cell) for cell in column.cells])
    for i in np.flatnonzero(names == ""):
        reading.problems.add(f"{table.label}, row {table.table.rows[i]}: name its series.")
    table.table.flag_near_names(column, reading.notes)
    return names


def arrays_by_series(rows: Rows, reading: Reading) -> tuple[dict[str, xr.DataArray], str]:
    """Return the arguments of `Seasons`, and the name of the series that has most values."""
    assert rows.series is not None
    values, kept = rows.values, np.isfinite(rows.values["catch"])
    cpue = values["cpue"]
    if "cpue" not in rows.roles:
        cpue = values["catch"] / np.where(values["effort"] > 0, values["effort"], np.nan)
    catch = by_step(rows, reading)["catch"]
    at = np.searchsorted(catch["year"].values, rows.times.year), rows.times.step - 1

    def summed(numbers: np.ndarray, which: np.ndarray) -> xr.DataArray:
        total, used = np.zeros((2, *catch.shape)), kept & which & np.isfinite(numbers)
        np.add.at(total[0], (at[0][used], at[1][used]), numbers[used])
        total[1, at[0][used], at[1][used]] = 1
        return catch.copy(data=np.where(total[1] > 0, total[0], np.nan))

    each = {str(name): summed(cpue, rows.series == name) for name in np.unique(rows.series)}
    names = sorted(each, key=lambda name: -int(each[name].count()))
    for name in [name for name in names[1:] if not each[name].count()]:
        reading.notes.flag(
            f"{rows.table.label}: {quote(name)} has no CPUE, so only its catch counts."
        )
        names.remove(name)
    arrays = {"catch": summed(values["catch"], kept).fillna(0 * catch), "cpue": each[names[0]]}
    if names[1:]:
        others = [each[name].expand_dims({OTHER_SERIES: [name]}) for name in names[1:]]
        arrays["other_cpue"] = xr.concat(others, OTHER_SERIES)
    if (weighed := np.isfinite(values["mean_weight"])).any():
        # A row with no catch counts only where no other has a weight.
        weight = np.maximum(values["catch"], 1e-100)
        arrays["mean_weight"] = summed(weight, weighed) / summed(
            weight / values["mean_weight"], kept
        )
    return arrays, names[0]
