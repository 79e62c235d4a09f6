"""Put the surveys of a Lowestoft data set on the years and ages of its catch."""

import numpy as np
import xarray as xr

from bayesfish.data.lowestoft.file_parsers import Survey
from bayesfish.data.notes import Notes
from bayesfish.data.problems import spans
from bayesfish.errors import quote


def series_of(
    surveys: list[Survey], years: np.ndarray, ages: np.ndarray, notes: Notes
) -> dict[str, xr.DataArray]:
    """Return the ``index``, its ``timing`` and its variables of `AgeData`, for a catch's years."""
    years = np.append(years, years[-1] + 1)
    parts = {survey.name: _one_series(survey, years, ages, notes) for survey in surveys}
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
