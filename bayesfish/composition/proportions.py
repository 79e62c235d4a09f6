"""Observed and expected compositions, checked and put on the same bins."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bayesfish.data.problems import spans
from bayesfish.errors import InputError

type Floats = NDArray[np.float64]


class Proportions(NamedTuple):
    """The years that have a composition. Rows sum to 1, with 0 in a bin that was left out.

    Attributes
    ----------
    observed, expected, n
        Year × bin, and the input sample size by year.
    compared
        Which of these cells were not left out.
    used
        Which of the caller's years these are.
    """

    observed: Floats
    expected: Floats
    n: Floats
    compared: NDArray[np.bool_]
    used: NDArray[np.bool_]

    def in_all_years(self, values: Floats) -> Floats:
        """Return values for the used years in the caller's rows, with NaN in the others."""
        full = np.full((len(self.used), *values.shape[1:]), np.nan)
        full[self.used] = values
        return full


def as_floats(name: str, values: ArrayLike) -> Floats:
    """Return an argument as an array of finite numbers or NaN."""
    try:
        array = np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be an array of numbers.") from None
    if np.isinf(array).any():
        raise InputError(f"{name} has an infinite value. Use NaN for what is missing.")
    return array


def not_negative(name: str, values: ArrayLike) -> Floats:
    """Return an argument as an array of finite numbers from zero up, or NaN."""
    array = as_floats(name, values)
    if (array < 0).any():
        raise InputError(
            f"{name} has a negative value, {np.nanmin(array):g}. Use NaN for what is missing."
        )
    return array


def proportions(observed: ArrayLike, expected: ArrayLike, n: ArrayLike) -> Proportions:
    """Leave out bins where `observed` is NaN and years where `n` is 0, and rescale the rest."""
    seen, fitted = not_negative("observed", observed), not_negative("expected", expected)
    size = not_negative("n", n)
    if seen.ndim != 2 or seen.shape != fitted.shape:
        raise InputError(
            "observed and expected must be year × bin arrays of one shape, not "
            f"{seen.shape} and {fitted.shape}."
        )
    if size.shape not in ((), seen.shape[:1]):
        raise InputError(
            f"n must be one number, or one for each of the {len(seen)} rows of observed, not of "
            f"shape {size.shape}. Years go in rows and bins in columns."
        )
    size, compared = np.broadcast_to(size, len(seen)), ~np.isnan(seen)
    used = (size != 0) & compared.any(axis=1)
    seen, fitted = np.where(compared, seen, 0), np.where(compared, fitted, 0)
    for faulty, fault in (
        (np.isnan(size), "n is NaN"),
        (np.isnan(fitted).any(axis=1), "expected is NaN in a bin that was observed"),
        (seen.sum(axis=1) == 0, "observed is zero in every bin"),
        (fitted.sum(axis=1) == 0, "expected is zero in every observed bin"),
    ):
        if (rows := np.flatnonzero(faulty & used)).size:
            raise InputError(
                f"{fault} in row {spans(rows)}, counting from 0. Correct it, or set n to 0 to "
                "leave that year out."
            )
    seen, fitted = (each[used] / each[used].sum(axis=1, keepdims=True) for each in (seen, fitted))
    return Proportions(seen, fitted, size[used], compared[used], used)
