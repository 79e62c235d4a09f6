"""Values of age data as tables give them, one at a time, and the arrays that they make."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
import xarray as xr

from bayesfish.data.ages.variables import VARIABLES
from bayesfish.data.problems import Problems
from bayesfish.data.size_limits import MAX_AGE_CELLS, check_limit
from bayesfish.errors import InputError, quote


class Key(NamedTuple):
    """The fleet or series, the year, and the age or length of a value; None if it is for all."""

    owner: str | None = None
    year: int | None = None
    bin: float | None = None


class Entries:
    """The values of each variable by `Key`, with NaN for a cell that is there but blank."""

    def __init__(self, problems: Problems) -> None:
        self.values: dict[str, dict[Key, float]] = defaultdict(dict)
        self.sources: dict[str, str] = {}
        self.plus_groups: dict[str, set[float]] = defaultdict(set)
        self.weight_units: dict[str, str] = {}
        self.declared: dict[str, list[float]] = {}
        """The ages and lengths, if a table lists them; its values are then taken as they are."""
        self._problems = problems
        self._rows: dict[tuple[str, Key], int] = {}

    def add(self, name: str, key: Key, value: float, label: str, row: int) -> None:
        """Record a value. One that a layout repeats over its rows must be the same in each."""
        if self.sources.setdefault(name, label) != label:
            raise InputError(f"{self.sources[name]} and {label} both give {name}. Keep one.")
        variable, values = VARIABLES[name], self.values[name]
        if variable.owner is None:
            key = key._replace(owner=None)
        first = self._rows.setdefault((name, key), row)
        before = values.get(key, np.nan)
        if key in values and (variable.observed or abs(before - value) > 0):
            self._problems.add(
                f"{label}, rows {first} and {row}: {name} is given twice{_words(name, key)}. Keep "
                "one; or, if a column tells them apart, name it with "
                'columns={"fleet": "NAME"} or columns={"series": "NAME"} (--column).'
            )
        values[key] = before if np.isnan(value) else value

    def array(self, name: str) -> xr.DataArray:
        """Return a variable on the dimensions that it was given by, with NaN for what is absent."""
        return self._array(name, self.values[name])

    def listed(self, name: str) -> xr.DataArray:
        """Return where `array` has a cell in its table, even a blank one."""
        return self._array(name, dict.fromkeys(self.values[name], 1.0)).notnull()

    def _array(self, name: str, values: dict[Key, float]) -> xr.DataArray:
        variable, label = VARIABLES[name], self.sources[name]
        dims = (variable.owner, "year", "length" if "length" in variable.dims else "age")
        coords, positions = {}, []
        for dim, labels in zip(dims, zip(*values, strict=True), strict=True):
            if None in labels:
                if any(each is not None for each in labels):
                    raise InputError(f"{label}: {name} has a {dim} in only some rows. Fill it in.")
            elif dim not in variable.dims:
                raise InputError(f"{label}: {name} cannot vary by {dim}. Leave that column blank.")
            else:
                coords[dim], at = np.unique(labels, return_inverse=True)
                positions.append(at)
        shape = [axis.size for axis in coords.values()]
        check_limit(
            int(np.prod(shape)), MAX_AGE_CELLS, "values", label, "Check the years and bins."
        )
        full = np.full(shape, np.nan)
        full[tuple(positions)] = list(values.values()) if positions else next(iter(values.values()))
        return xr.DataArray(full, coords, tuple(coords))


def _words(name: str, key: Key) -> str:
    dim = "length" if "length" in VARIABLES[name].dims else "age"
    parts = [
        "" if key.owner is None else quote(key.owner),
        "" if key.year is None else f"year {key.year}",
        "" if key.bin is None else f"{dim} {key.bin:g}",
    ]
    return f" for {', '.join(filter(None, parts))}" if any(parts) else ""
