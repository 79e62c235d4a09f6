"""Parse the survey file, and put its series on the years and ages of the catch."""

import re
from dataclasses import dataclass

import numpy as np
import xarray as xr

from bayesfish.data.lowestoft.age_tables import Lines
from bayesfish.data.notes import Notes
from bayesfish.data.problems import spans
from bayesfish.data.size_limits import MAX_BINS, MAX_SERIES, check_limit
from bayesfish.data.tables.number_formats import plain_number
from bayesfish.errors import quote

_SERIES_OFFSET = 100
# In a name, # starts a remark only after a space, and not in "Survey #2".
_REMARK_AFTER_NAME = re.compile(r"\s#(?!\s*\d).*")


@dataclass(frozen=True, eq=False)
class Survey:
    """One series as catch per effort by year and age. An index of biomass has no ages."""

    name: str
    years: np.ndarray
    timing: float
    ages: np.ndarray
    values: np.ndarray


def parse_surveys(text: str, label: str, notes: Notes) -> list[Survey]:
    """Parse a file of survey or tuning series."""
    lines = Lines(text, label)
    (code,) = lines.header("number of series", 1)
    surveys: dict[str, Survey] = {}
    while lines or not surveys:
        _, words, text = lines.take("name of a series")
        name = " ".join(_REMARK_AFTER_NAME.sub("", text).split())
        if not np.isnan([plain_number(word) for word in words]).any():
            raise lines.error(
                "name of a series",
                f"found {quote(name)}. Give each series a name, and as many rows as it has years.",
            )
        if name in surveys:
            raise lines.error("name of a series", f"{quote(name)} is there twice. Rename one.")
        check_limit(len(surveys) + 1, MAX_SERIES, "series", label, "Leave some of them out.")
        surveys[name] = _survey(lines, name, notes)
    # SAM ignores this line, so its files may hold any number there.
    if 0 < (declared := code - _SERIES_OFFSET) <= MAX_SERIES and declared != len(surveys):
        notes.flag(
            f"{label} announces {declared:g} series but holds {len(surveys)}; all were read."
        )
    return list(surveys.values())


def _survey(lines: Lines, name: str, notes: Notes) -> Survey:
    of = f"series {quote(name)}"
    years = lines.years(f"{of}, first and last year")
    *_, start, end = lines.header(f"{of}, codes and timing", 4)
    if not 0 <= start <= end <= 1:
        rule = "The start and the end are fractions of the year, in order."
        raise lines.error(f"{of}, codes and timing", f"found {start:g} and {end:g}. {rule}")
    if lines and plain_number(lines.peek().words[0]) < 0:
        lines.take(of)
        ages = np.arange(0)
    else:
        ages = lines.span(f"{of}, first and last age", MAX_BINS, MAX_BINS)
    width, rows, long = 1 + max(ages.size, 1), [], False
    for year in years:
        row = lines.numbers(section := f"{of}, data for {year}")
        if row.size < width:
            rule = f"A row holds the effort and then {width - 1} value(s)."
            raise lines.error(section, f"found {row.size} number(s). {rule}")
        rows.append(row[:width])
        long |= row.size > width
    effort, caught = np.hsplit(np.array(rows), [1])
    if np.array_equal(effort[:, 0], years):
        rule = "The first column is the effort (1 if there is none); the format has no year column."
        raise lines.error(f"{of}, data", f"the rows start with the year. {rule}")
    if long:
        notes.add(f"{lines.label}, {of}: the columns past the ages in its header were not used.")
    with np.errstate(over="ignore"):
        values = caught / np.where(effort > 0, effort, np.nan)
    return Survey(name, years, (start + end) / 2, ages, values)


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
