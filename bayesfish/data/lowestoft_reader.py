"""Make a `Stock` from files in the Lowestoft format of ICES, SAM and FLR."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from bayesfish.data.age_data import AgeData
from bayesfish.data.age_options import sample_sizes
from bayesfish.data.age_validation import checked_age
from bayesfish.data.lowestoft_files import (
    BY_AGE,
    BY_YEAR,
    BY_YEAR_AND_AGE,
    CONSTANT,
    AgeTable,
    Survey,
    parse_age_table,
    parse_surveys,
)
from bayesfish.data.lowestoft_folder import find_files
from bayesfish.data.notes import Notes
from bayesfish.data.problems import Problems, located, spans
from bayesfish.data.sources import label_of, read_text
from bayesfish.data.stock import Stock
from bayesfish.data.validation import TOTAL
from bayesfish.errors import InputError, quote

DEFAULT_SAMPLE_SIZE = 100
_VARIABLES = {
    "catch weights": "catch_weight",
    "stock weights": "stock_weight",
    "natural mortality": "natural_mortality",
    "maturity": "maturity",
    "F before spawning": "f_before_spawning",
    "M before spawning": "m_before_spawning",
}
# Sums of products usually come within a few percent of the reported landings.
_TOLERATED_DIFFERENCE = 0.1


def read_lowestoft(
    path: str | os.PathLike[str],
    *,
    plus_group: int | None = None,
    sample_size: float | Mapping[str, float] = DEFAULT_SAMPLE_SIZE,
    name: str | None = None,
    unit: str = "",
    encoding: str | None = None,
) -> Stock:
    """Read a stock from files in the Lowestoft format, as SAM, XSA and FLR use them.

    Numbers at age become a total and a composition. The catch is the sum of numbers times
    weights, of one fleet named "total", and each survey's index is the sum of its numbers per
    unit of effort. Negative values are missing, and zeros are real.

    Parameters
    ----------
    path : str or path
        The folder, with SAM's file names (``cn.dat``), the classic ones (``canum.dat``) or an
        index file that lists them; or that index file.
    plus_group : int, optional
        The age into which older fish are pooled. By default it is the last age of the catch.
    sample_size : float or dict of str to float
        The input sample size of every composition, which the format does not hold; or one for
        "total" and for each survey by name. The default is 100.
    name, unit : str, optional
        The stock's name, by default the folder's, and the unit of numbers times weight.
    encoding : str, optional
        The files' encoding, if it cannot be told.

    Returns
    -------
    Stock
        With `age_data`. Its `notes` list each assumption, and all that was not used.

    Raises
    ------
    InputError
        If a file is absent, cut short or inconsistent. The message names the file and the line.

    Examples
    --------
    >>> stock = read_lowestoft("north_sea_cod", unit="t")  # doctest: +SKIP
    """
    notes, problems = Notes(), Problems()
    files = find_files(path, encoding, notes)
    tables: dict[str, AgeTable] = {}
    surveys: list[Survey] = []
    for role, file in files.items():
        with problems.collect():
            text, label = read_text(file, encoding, notes), label_of(file, role)
            if role == "surveys":
                surveys = parse_surveys(text, label, notes)
            else:
                tables[role] = parse_age_table(text, label, notes)
    problems.raise_if_any()

    folder = label_of(files["catch numbers"].absolute().parent, "path")
    fishery = _Fishery(tables["catch numbers"], plus_group, notes)
    arrays = _biology(tables, fishery, notes)
    catch_ages = fishery.array(_pooled(fishery.numbers, fishery.kept))
    catch = (catch_ages * arrays["catch_weight"]).sum("age")
    _note_weights(arrays, catch_ages, tables, notes)
    if "total landings" in tables:
        _compare_landings(tables["total landings"], catch, notes)
    arrays["catch_ages"] = catch_ages.where(catch > 0)
    series = _series(surveys, fishery, notes)
    index, timing = series.pop("index", None), series.pop("timing", None)
    owners = {"fleet": [TOTAL], "series": [] if index is None else index["series"].values.tolist()}
    sizes = sample_sizes(sample_size, owners)
    notes.add(
        "Lowestoft files hold no sample sizes, so the compositions have those of sample_size: "
        f"{dict(sample_size) if isinstance(sample_size, Mapping) else format(sample_size, 'g')}."
    )
    arrays |= series | {"catch_ages_size": sizes["fleet"], "index_ages_size": sizes["series"]}
    roles = {"catch": "catch numbers", "index": "surveys"}
    with located(folder):
        stock = Stock(
            catch,
            index,
            timing=timing,
            age_data=AgeData(fishery.ages, **arrays),
            name=folder if name is None else name,
            unit=unit,
            notes=notes,
            sources={key: Path(files[role]).name for key, role in roles.items() if role in files},
        )
    notes.warn()
    return stock


class _Fishery:
    """The catch in numbers, which sets the years and the ages of everything else."""

    def __init__(self, table: AgeTable, plus_group: int | None, notes: Notes) -> None:
        if table.layout != BY_YEAR_AND_AGE or table.ages.size < 2:
            raise InputError(
                f"{table.label}: the catch numbers must be by year and by two or more ages, with "
                f"layout code {BY_YEAR_AND_AGE}."
            )
        known = np.flatnonzero(~np.isnan(table.values).all(axis=1))
        self.years = table.years[known[0] : known[-1] + 1] if known.size else table.years
        if blank := set(table.years) - set(self.years):
            notes.flag(
                f"{table.label} has no catch for {spans(blank)}; the years are {spans(self.years)}."
            )
        self.file_ages = table.ages
        self.numbers = self.values_of(table, Notes())
        first, last = table.ages[[0, -1]]
        plus = last if plus_group is None else checked_age(plus_group, "plus_group")
        if not first < plus <= last:
            raise InputError(
                f"plus_group must be from {first + 1} to {last}, the catch's last age."
            )
        self.ages = np.arange(first, plus + 1)
        self.kept = self.ages.size
        pooling = f"Ages {plus}-{last} are pooled, with their biology averaged by catch numbers."
        notes.add(pooling if plus < last else f"The last age, {last}, is taken as a plus group.")
        notes.add(f"The catch is the sum over the ages of {table.label} times the catch weights.")

    def values_of(self, table: AgeTable, notes: Notes) -> np.ndarray:
        """Return a table's values for the years and ages of the catch file, with none missing."""
        rows = self._positions(table, "years", self.years, (BY_AGE, CONSTANT), notes)
        columns = self._positions(table, "ages", self.file_ages, (BY_YEAR, CONSTANT), notes)
        values = table.values[np.ix_(rows, columns)]
        if (gaps := np.isnan(values).any(axis=1)).any():
            raise InputError(
                f"{table.label}, line {table.lines[rows][gaps][0]} (data): a value is missing or "
                f"negative in {spans(self.years[gaps])}. Give one for every age, or an estimate."
            )
        return values

    @staticmethod
    def _positions(
        table: AgeTable, what: str, wanted: np.ndarray, same_in: tuple[int, ...], notes: Notes
    ) -> np.ndarray:
        if table.layout in same_in:
            return np.zeros(wanted.size, dtype=int)
        given = getattr(table, what)
        if lacking := set(wanted) - set(given):
            raise InputError(
                f"{table.label} has the {what} {spans(given)}, but the catch also has "
                f"{spans(lacking)}. Add them."
            )
        if spare := set(given) - set(wanted):
            notes.add(f"{table.label}: set aside {spans(spare)}, outside the {what} of the catch.")
        return wanted - given[0]

    def averaged(self, values: np.ndarray) -> np.ndarray:
        """Return values by age, with the plus group's the mean over the fish caught in it."""
        shares, old = self.numbers[:, self.kept - 1 :], values[:, self.kept - 1 :]
        total, result = shares.sum(axis=1), values[:, : self.kept].copy()
        # Equal values are kept as they are, so that rounding cannot take a maturity past 1.
        varies = (total > 0) & (np.ptp(old, axis=1) > 0)
        mean = (shares * old).sum(axis=1)[varies] / total[varies]
        result[varies, -1] = np.minimum(mean, old.max(axis=1)[varies])
        return result

    def array(self, values: np.ndarray) -> xr.DataArray:
        return xr.DataArray(values, {"year": self.years, "age": self.ages})


def _pooled(numbers: np.ndarray, kept: int) -> np.ndarray:
    """Add up the columns from the last kept one on; the sum is missing if any of them is."""
    return np.column_stack([numbers[:, : kept - 1], numbers[:, kept - 1 :].sum(axis=1)])


def _biology(tables: Mapping[str, AgeTable], fishery: _Fishery, notes: Notes) -> dict[str, Any]:
    problems, arrays = Problems(), {}
    for role, variable in _VARIABLES.items():
        if role not in tables:
            then = "the model must supply it" if variable == "natural_mortality" else "it is 0"
            notes.flag(f"There is no file of the {role}, so {then}.")
            continue
        with problems.collect(), located(tables[role].label):
            values = fishery.values_of(tables[role], notes)
            arrays[variable] = fishery.array(fishery.averaged(values))
            AgeData(fishery.ages, **{variable: arrays[variable]})  # type: ignore[arg-type]
    problems.raise_if_any()
    return arrays


def _note_weights(
    arrays: Mapping[str, xr.DataArray],
    numbers: xr.DataArray,
    tables: Mapping[str, AgeTable],
    notes: Notes,
) -> None:
    for role, counts, effect in (
        ("catch weights", numbers > 0, "were caught add nothing to the catch"),
        ("stock weights", arrays["maturity"] > 0, "are mature add nothing to SSB"),
    ):
        weightless = counts & (arrays[_VARIABLES[role]] == 0)
        if weightless.any():
            ages = spans(numbers["age"].values[weightless.any("year").values])
            years = int(weightless.any("age").sum())
            notes.flag(
                f"{tables[role].label}: the weight is 0 at some of the ages {ages} in {years} "
                f"year(s), so fish that {effect}. Give weights, or a lower plus_group."
            )


def _compare_landings(table: AgeTable, catch: xr.DataArray, notes: Notes) -> None:
    reported = xr.DataArray(table.values[:, 0], {"year": table.years})
    ratios = (catch / reported.where(reported > 0)).dropna("year").values
    sentence = f"{table.label} holds reported totals, which were not used."
    if ratios.size:
        sentence += f" The catch is {ratios.min():.3g} to {ratios.max():.3g} times those totals."
    (notes.flag if (abs(ratios - 1) > _TOLERATED_DIFFERENCE).any() else notes.add)(sentence)


def _series(surveys: list[Survey], fishery: _Fishery, notes: Notes) -> dict[str, xr.DataArray]:
    years = np.append(fishery.years, fishery.years[-1] + 1)
    parts = {survey.name: _one_series(survey, years, fishery.ages, notes) for survey in surveys}
    kept = {name: part for name, part in parts.items() if part is not None}
    if not kept:
        return {}
    joined = xr.concat(list(kept.values()), "series").assign_coords(series=list(kept))
    return {str(name): array for name, array in joined.data_vars.items()}


def _one_series(
    survey: Survey, years: np.ndarray, ages: np.ndarray, notes: Notes
) -> xr.Dataset | None:
    where = f"Series {quote(survey.name)}"
    inside = np.isin(survey.years, years)
    if not inside.all():
        notes.flag(f"{where}: set aside {spans(survey.years[~inside])}, outside {spans(years)}.")
    values = np.full((years.size, survey.values.shape[1]), np.nan)
    values[survey.years[inside] - years[0]] = survey.values[inside]
    if survey.ages.size:
        at_age = _on_ages(values, survey.ages, ages, where, notes)
        covered = ~np.isnan(at_age).all(axis=0)
        total = at_age[:, covered].sum(axis=1)
    else:
        at_age, covered = np.full((years.size, ages.size), np.nan), np.ones(ages.size, dtype=bool)
        total = values[:, 0]
        notes.flag(
            f"{where} has no ages, and was read as an index of biomass. The file does not say "
            "which fish it sees: set its index_selectivity, such as the maturity at age for SSB."
        )
    seen = (at_age > 0).any(axis=1)
    composed = seen & ((~np.isnan(at_age)).sum(axis=1) > 1)
    if not (composed | (total > 0)).any():
        notes.flag(f"{where} has no value in the years and ages of the catch, and was set aside.")
        return None
    for rows, sentence in (
        (np.isnan(total) & composed, "an age is missing, so there is a composition but no total"),
        (np.isnan(total) & seen & ~composed, "set aside the only age that was observed"),
        (total == 0, "set aside the zero, since a zero cannot be lognormal"),
    ):
        if rows.any():
            notes.flag(f"{where}, {spans(years[rows])}: {sentence}.")
    if (zeros := composed & (at_age == 0).any(axis=1)).any():
        notes.add(f"{where}, {spans(years[zeros])}: a 0 at age is a real zero; SAM skips it.")
    variables = {
        "index": ("year", np.where(total > 0, total, np.nan)),
        "index_ages": (("year", "age"), np.where(composed[:, None], at_age, np.nan)),
        "series_ages": ("age", covered),
        "index_in_numbers": bool(survey.ages.size),
        "timing": survey.timing,
    }
    return xr.Dataset(variables, {"year": years, "age": ages})


def _on_ages(
    values: np.ndarray, own: np.ndarray, ages: np.ndarray, where: str, notes: Notes
) -> np.ndarray:
    """Put a survey's numbers on the stock's ages, with NaN for those that it does not cover."""
    plus = ages[-1]
    # Files pad a series with columns of missing values, which say nothing about its ages.
    used = ~np.isnan(values).all(axis=0)
    if (young := used & (own < ages[0])).any():
        notes.flag(f"{where}: set aside age {spans(own[young])}, below the first age of the catch.")
    result = np.full((len(values), ages.size), np.nan)
    single = (own >= ages[0]) & (own < plus)
    result[:, own[single] - ages[0]] = values[:, single]
    if (old := used & (own >= plus)).any():
        result[:, -1] = values[:, old].sum(axis=1)
        notes.flag(
            f"{where}: age {spans(own[old])} is fitted as the plus group, {plus} and older. If "
            "the survey leaves out older fish, end it below that age."
        )
    return result
