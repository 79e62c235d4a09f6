"""Make a `Stock` from an ASAP3 input file."""

import os
from pathlib import PurePath
from typing import Any

import numpy as np
import xarray as xr

from bayesfish.data.ages.age_data import AgeData
from bayesfish.data.ages.checks import checked_age
from bayesfish.data.asap.fields import OVER_YEAR, AsapFile, log_sd, parse_asap
from bayesfish.data.notes import Notes
from bayesfish.data.problems import listing, located, spans
from bayesfish.data.stock.stock import Stock
from bayesfish.errors import quote

_NUMBERS = 2


def read_asap(
    path: str | os.PathLike[str],
    *,
    first_age: int = 1,
    name: str | None = None,
    unit: str = "",
    encoding: str | None = None,
) -> Stock:
    """Read the data of an ASAP3 input file; `AgeStructured.from_asap` reads its settings.

    The file is read as ASAP reads it. Only the indices that it uses are kept, and all that is
    set aside is in the stock's `notes`. CVs become standard errors, sqrt(log(1 + CV²)).

    Parameters
    ----------
    path : str or path
        The ``.dat`` file.
    first_age : int
        The real age of the first age class, which the file does not hold.
    name, unit : str, optional
        The stock's name, by default the file's, and the unit of catch, for labels.
    encoding : str, optional
        The file's encoding, if it cannot be told.

    Returns
    -------
    Stock
        With `age_data`. Fleets and series have the file's names, or fleet1, index1 and so on.

    Raises
    ------
    InputError
        If the file is cut short or inconsistent. The message names the section and the line.

    Examples
    --------
    >>> stock = read_asap("haddock.dat", unit="t")  # doctest: +SKIP
    """
    first_age = checked_age(first_age, "first_age")
    file = parse_asap(path, encoding=encoding)
    notes = file.notes
    fleets = _Owners(file, "fleet", np.array(file.fleet_names, dtype=str), notes)
    series = _Owners(file, "series", np.array(file.index_names, dtype=str), notes)
    if not file.index_used.all():
        unused = listing(map(quote, series.names[~file.index_used]), most=file.index_used.size)
        notes.add(f"{file.label} does not use the indices {unused}; they are left out.")
    indices = _indices(file, series)
    totals = {key: indices.pop(key) for key in ("index", "se", "timing")}
    arrays = _biology(file) | _catches(file, fleets) | _discards(file, fleets) | indices
    with located(file.label):
        stock = Stock(
            fleets.array(file.catch, "year"),
            **totals,
            age_data=AgeData(first_age + np.arange(file.n_ages), **arrays),
            name=PurePath(file.label).stem if name is None else name,
            unit=unit,
            notes=notes,
            sources=dict.fromkeys(("catch", "index", "age_data"), file.label),
        )
    notes.warn()
    return stock


class _Owners:
    """The file's fleets, or its indices, of which only those in use are labelled and noted."""

    def __init__(self, file: AsapFile, dim: str, names: np.ndarray, notes: Notes) -> None:
        self.file, self.dim, self.names, self.notes = file, dim, names, notes
        self.used = file.index_used if dim == "series" else np.ones(names.size, dtype=bool)

    def array(self, values: np.ndarray, *dims: str) -> xr.DataArray:
        coords = {self.dim: self.names[self.used]}
        coords |= {"year": self.file.years} if "year" in dims else {}
        return xr.DataArray(values[self.used], coords, (self.dim, *dims))

    def note(self, where: np.ndarray, sentence: str, *, warn: bool = False) -> None:
        """Note the years, if any, in which something holds for each fleet or index."""
        for name, row in zip(self.names[self.used], where[self.used], strict=True):
            if row.any():
                record = self.notes.flag if warn else self.notes.add
                years = spans(self.file.years[row])
                record(f"{self.dim.capitalize()} {quote(name)}, {years}: {sentence}")

    def errors(self, cv: np.ndarray, observed: np.ndarray, what: str) -> xr.DataArray:
        self.note(
            observed & (cv <= 0), f"the {what} CV is 0 or less, which ASAP takes as 100.", warn=True
        )
        return self.array(np.where(observed, log_sd(cv), np.nan), "year")

    def composition(
        self,
        name: str,
        values: np.ndarray,
        size: np.ndarray,
        total: np.ndarray,
        covered: np.ndarray,
    ) -> dict[str, xr.DataArray]:
        """Keep the rows that ASAP fits, and note those with a sample size that it does not."""
        what = name.removesuffix("_ages")
        sampled = (size > 0) & (values > 0).any(axis=-1)
        self.note(
            sampled & (total <= 0), f"the {what} ages have no total and are left out, as in ASAP."
        )
        self.note(
            (size <= 0)
            & (total > 0)
            & ((values > 0) & covered).any(axis=-1)
            & (covered.sum(axis=-1) > 1),
            f"the {what} ages are not fitted in the file, and are left out.",
        )
        sampled &= total > 0
        self.note(
            sampled & ((values > 0) & ~covered).any(axis=-1),
            f"{what} at ages outside those fitted is left out of the composition, as in ASAP.",
        )
        self.note(
            sampled & ((values < 0) & covered).any(axis=-1),
            f"negative values among the {what} ages are taken as not observed.",
            warn=True,
        )
        values = np.where(covered & (values >= 0), values, np.nan)
        enough = (~np.isnan(values)).sum(axis=-1) > 1
        self.note(sampled & ~enough, f"the {what} has only one age, so it has no composition.")
        sampled &= enough & (values > 0).any(axis=-1)
        return {
            name: self.array(np.where(sampled[..., None], values, np.nan), "year", "age"),
            f"{name}_size": self.array(np.where(sampled, size, np.nan), "year"),
        }


def _covered(first: np.ndarray, last: np.ndarray, n_ages: int) -> np.ndarray:
    classes = np.arange(1, n_ages + 1)
    return (classes >= first[:, None]) & (classes <= last[:, None])


def _biology(file: AsapFile) -> dict[str, Any]:
    matrices = {
        "natural_mortality": file.natural_mortality,
        "fecundity" if file.maturity_is_fecundity else "maturity": file.maturity,
        "stock_weight": file.weights[file.stock_weight_pointer - 1],
        "spawning_weight": file.weights[file.spawning_weight_pointer - 1],
    }
    arrays = {
        k: xr.DataArray(v, {"year": file.years}, ("year", "age")) for k, v in matrices.items()
    }
    return {"spawning_time": file.spawning_time, **arrays}


def _catches(file: AsapFile, fleets: _Owners) -> dict[str, Any]:
    covered = _covered(file.fleet_first_age, file.fleet_last_age, file.n_ages)
    return {
        "fleet_ages": fleets.array(covered, "age"),
        "catch_weight": fleets.array(file.weights[file.catch_weight_pointer - 1], "year", "age"),
        "catch_se": fleets.errors(file.catch_cv, file.catch > 0, "catch"),
        **fleets.composition(
            "catch_ages", file.catch_at_age, file.catch_sample_size, file.catch, covered[:, None]
        ),
    }


def _discards(file: AsapFile, fleets: _Owners) -> dict[str, Any]:
    covered = _covered(file.fleet_first_age, file.fleet_last_age, file.n_ages)[:, None]
    covered = covered & (file.released > 0)
    possible = covered.any(axis=-1) & (file.release_mortality[:, None] > 0)
    fleets.note(
        (file.discards > 0) & ~possible,
        "there are discards, but no fish are released and die, so the discards are left out.",
        warn=True,
    )
    if not file.released.any():
        return {}
    fleets.note(
        (file.discards == 0) & possible,
        "fish are released and die, but the discards are 0; they are taken as not observed.",
        warn=True,
    )
    total = np.where(possible, file.discards, 0.0)
    weights = file.weights[file.discard_weight_pointer - 1]
    return {
        "released": fleets.array(file.released, "year", "age"),
        "release_mortality": fleets.array(file.release_mortality),
        "discard_weight": fleets.array(weights, "year", "age"),
        "discards": fleets.array(total, "year"),
        "discard_se": fleets.errors(file.discard_cv, total > 0, "discard"),
        **fleets.composition(
            "discard_ages", file.discards_at_age, file.discard_sample_size, total, covered
        ),
    }


def _indices(file: AsapFile, series: _Owners) -> dict[str, Any]:
    month, observed = file.index_month, file.index > 0
    over_year = month == OVER_YEAR
    if (early := file.index_used & ~over_year & (month < 1)).any():
        found = listing(
            f"{m:g} for {quote(n)}" for m, n in zip(month[early], series.names[early], strict=True)
        )
        series.notes.flag(
            f"{file.label}: the index month is {found}. Month 1 is 1 January, so these fall before "
            "the year starts. They are used as ASAP uses them; if they are fractions of the year, "
            "write 1 + 12 × the fraction."
        )
    series.note(file.index == 0, "the index is 0, which ASAP takes as not observed.")
    covered = _covered(file.index_first_age, file.index_last_age, file.n_ages)
    size = np.where(file.index_fit_ages[:, None], file.index_sample_size, 0.0)
    return {
        "index": series.array(np.where(observed, file.index, np.nan), "year"),
        "se": series.errors(file.index_cv, observed, "index"),
        "timing": series.array(np.where(over_year, 0.5, (month - 1) / 12)),
        "index_over_year": series.array(over_year),
        "index_in_numbers": series.array(file.index_units == _NUMBERS),
        "composition_in_numbers": series.array(file.index_composition_units == _NUMBERS),
        "series_ages": series.array(covered, "age"),
        "series_weight": series.array(file.weights[file.index_weight_pointer - 1], "year", "age"),
        **series.composition("index_ages", file.index_at_age, size, file.index, covered[:, None]),
    }
