"""Options of the readers that take one value for all fleets or series, or one for each by name."""

from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np
import xarray as xr

from bayesfish.errors import InputError, quote, suggest

type Owners = Mapping[str, Sequence[str]]
"""The names of the fleets and of the series, under "fleet" and "series"."""


def _check_names(option: str, given: Sequence[object], names: Sequence[str]) -> None:
    for name in given:
        if name not in names:
            raise InputError(f"{option}: there is no {quote(name)}. {suggest(name, names)}")


def by_name(option: str, given: object, dim: str, names: Sequence[str]) -> xr.DataArray:
    """Return a number, or a dict of them by name, with NaN for the names left out."""
    values: Mapping[str, Any] = given if isinstance(given, Mapping) else dict.fromkeys(names, given)
    _check_names(option, list(values), names)
    for value in values.values():
        if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= float(value) < np.inf:
            raise InputError(
                f"{option} must be a number, 0 or more, or a dict of them by name, not "
                f"{quote(value)}."
            )
    return xr.DataArray([float(values.get(name, np.nan)) for name in names], {dim: list(names)})


def sample_sizes(given: object, owners: Owners) -> dict[str, xr.DataArray]:
    """Return the option `sample_size` by fleet and by series."""
    if isinstance(given, Mapping):
        _check_names("sample_size", list(given), [*owners["fleet"], *owners["series"]])
    return {
        dim: by_name(
            "sample_size",
            {n: given[n] for n in names if n in given} if isinstance(given, Mapping) else given,
            dim,
            names,
        )
        for dim, names in owners.items()
    }


def chosen(option: str, given: object, dim: str, names: Sequence[str]) -> xr.DataArray:
    """Return which names an option picks: all or none for true or false, or those listed."""
    picked = [given] if isinstance(given, str) else given
    if isinstance(picked, bool | np.bool_):
        picked = list(names) if picked else []
    if not isinstance(picked, list | tuple):
        raise InputError(f"{option} must be true, false or a list of names, not {quote(given)}.")
    _check_names(option, picked, names)
    return xr.DataArray(
        np.array([name in picked for name in names], dtype=bool), {dim: list(names)}
    )


def age_ranges(
    option: str, given: object, dim: str, names: Sequence[str], ages: np.ndarray
) -> xr.DataArray:
    """Return the ages that each name covers, from a dict of its first and last age."""
    example = f'Write {option}={{"NAME": [{ages[0]}, {ages[-1]}]}}, with ages in that range.'
    if not isinstance(given, Mapping):
        raise InputError(f"{option} must be a dict. {example}")
    _check_names(option, list(given), names)
    covered = np.ones((len(names), ages.size), dtype=bool)
    for name, ends in given.items():
        pair = isinstance(ends, list | tuple) and len(ends) == 2
        if not pair or not all(end in ages.tolist() for end in ends) or ends[0] > ends[1]:
            raise InputError(f"{option} has {quote(ends)} for {quote(name)}. {example}")
        covered[list(names).index(name)] = (ages >= ends[0]) & (ages <= ends[1])
    return xr.DataArray(covered, {dim: list(names), "age": ages})
