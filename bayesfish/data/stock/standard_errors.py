"""Turn whatever a table gives as errors into standard errors of the log."""

import re
from statistics import NormalDist

import numpy as np

from bayesfish.data.tables.by_year import Reading, Record
from bayesfish.data.tables.columns import patterns
from bayesfish.data.tables.columns.roles import in_words, option
from bayesfish.data.tables.number_formats import sd_of_log
from bayesfish.errors import InputError, quote

# At this log-scale error a 95% interval spans a factor of 100,000.
_LARGEST_TYPICAL_ERROR = 3
# An error that is not within these shares of its value is not on the natural scale.
_LEAST_CV, _LEAST_FLAT_CV, _MOST_CV = 0.002, 0.04, 2
# SPiCT estimates the error that its factors multiply. Here they multiply a usual one.
_FACTOR_OF = {"series": 0.2, "fleet": 0.1}
_LEVEL = re.compile(r"(?<![\d.,])(50|68|75|80|90|95|99)(?![\d.,])")
_LOWER_TAIL = re.compile(r"(?<![\d.,])(0?5|10|25)(?![\d.,])")


def log_scale(errors: Record, values: Record, owner: str, reading: Reading) -> dict[int, float]:
    """Return the errors of a ``"fleet"`` or a ``"series"`` by year, on the log scale."""
    known, where = errors.known, f"{errors.source}, {owner} {quote(values.name)}"
    given = np.array(list(known.values()))
    of = np.array([values.values.get(year, np.nan) for year in known])
    role = "cv" if errors.unit == "%" else errors.role
    if role in ("se", "sd"):
        role = _scale(errors, given, of, where, reading)
    if role == "se_factor":
        return _from_factors(known, _FACTOR_OF[owner], where, reading)
    if role == "natural_se":
        given = np.divide(given, of, out=np.zeros(given.shape), where=of > 0)
    given = given / (100 if errors.unit == "%" else 1)
    if (typical := np.median(given)) > _LARGEST_TYPICAL_ERROR:
        remedy = (
            "Give it as a fraction (0.2 for 20%), or head the column 'cv (%)'."
            if role == "cv"
            else "It must be on the log scale, unless it is named with "
            f"{option('natural_se', errors.header)}."
        )
        reading.problems.add(
            f"{where}: a typical {in_words(role)} of {typical:g} is too large. {remedy}"
        )
    elif role != "log_se":
        # An overflow gives infinity, which Stock refuses by name.
        given = sd_of_log(given)
        reading.notes.add(f"{errors.source}: CVs became log-scale errors, as sqrt(log(1 + cv^2)).")
    return dict(zip(known, given.tolist(), strict=True))


def _scale(record: Record, errors: np.ndarray, of: np.ndarray, where: str, reading: Reading) -> str:
    """Return ``"log_se"`` or ``"natural_se"``. An ``se`` is the first unless the values deny it."""
    both = (errors > 0) & (of > 0)
    errors, of, header = errors[both], of[both], quote(record.header)
    if not errors.size or not _LEAST_CV < (cv := np.median(errors / of)) < _MOST_CV:
        return "log_se"
    slope, doubt = patterns.growth(errors, of)
    grows, modest = slope > max(0.5, 3 * doubt), np.median(errors) <= 1
    natural = option("natural_se", record.header)
    if record.role == "se" and modest and (not grows or 0.5 < np.median(of) < 2):
        # Around 1 the two scales differ little, and published assessments use such errors as given.
        if grows:
            reading.notes.add(
                f"{record.source}: {header} was read as a log-scale error, though in some series "
                f"it grows with the values. If it is on the natural scale, say so with {natural}."
            )
        return "log_se"
    if grows:
        reading.notes.flag(
            f"{where}: {header} grows with the values, so it was read on the natural scale and "
            "divided by them. If it is on the log scale, say so with "
            f"{option('se', record.header)}."
        )
        return "natural_se"
    if modest and (cv < _LEAST_FLAT_CV or (slope + 3 * doubt < 0.5 and of.max() > 4 * of.min())):
        return "log_se"
    raise InputError(
        f"{where}: cannot tell whether {header}, typically {np.median(errors):g} beside a value of "
        f"{np.median(of):g}, is on the log scale or the natural scale. Say which with "
        f"{option('se', record.header)} for the log scale, or with {natural}."
    )


def _from_factors(
    factors: dict[int, float], usual: float, where: str, reading: Reading
) -> dict[int, float]:
    if len(set(factors.values())) == 1:
        reading.notes.add(
            f"{where}: the error factor is the same in every year, and has no effect."
        )
        return {}
    reading.notes.flag(
        f"{where}: the log-scale errors are the factors times {usual:g}, an assumed size. If the "
        "true errors are known, give them as se."
    )
    return {year: usual * factor for year, factor in factors.items()}


def from_limits(lower: Record, values: Record, upper: Record, reading: Reading) -> Record:
    """Return the errors that give these limits, on whichever scale the values are central."""
    years = [year for year, value in values.known.items() if value > 0]
    low, mid, high, width = _interval(lower, values, upper, years, reading)
    on_log, on_natural = patterns.asymmetry(low, mid, high)
    if (low <= 0).any():
        # A symmetric interval is often cut off at zero.
        errors = sd_of_log(np.where(low > 0, high - low, 2 * (high - mid)) / width / mid)
    elif on_natural < on_log:
        errors = sd_of_log((high - low) / width / mid)
    else:
        errors = np.log(high / low) / width
    by_year = dict(zip(years, errors.tolist(), strict=True))
    return Record(values.name, values.source, values=by_year, role="log_se", header=upper.header)


def natural_from_limits(lower: Record, values: Record, upper: Record, reading: Reading) -> Record:
    """Return the SDs of the normal errors that give these limits."""
    years = list(values.known)
    low, _, high, width = _interval(lower, values, upper, years, reading)
    by_year = dict(zip(years, ((high - low) / width).tolist(), strict=True))
    return Record(values.name, values.source, values=by_year)


def _interval(
    lower: Record, values: Record, upper: Record, years: list[int], reading: Reading
) -> tuple[np.ndarray, np.ndarray, np.ndarray, float]:
    """Return the three as checked arrays, and the number of SDs between the limits."""
    low, mid, high = (
        np.array([each.values.get(year, np.nan) for year in years])
        for each in (lower, values, upper)
    )
    where, headers = (
        f"{values.source}, {quote(values.name)}",
        f"{quote(lower.header)} and {quote(upper.header)}",
    )
    for i in np.flatnonzero((low > mid) | (high < mid))[:1]:
        raise InputError(
            f"{where}: {mid[i]:g} in {years[i]} is not between its limits {headers}, {low[i]:g} "
            f"and {high[i]:g}. Correct it, or leave them out with "
            f"{option('ignore', lower.header, upper.header)}."
        )
    level = _level(lower.header, upper.header)
    note = reading.notes.add if level else reading.notes.flag
    note(f"{where}: the errors come from {headers}, taken as {level or 95}% limits.")
    return low, mid, high, 2 * NormalDist().inv_cdf(0.5 + (level or 95) / 200)


def _level(lower: str, upper: str) -> int | None:
    """Return the percentage that the headers say lies between the limits."""
    if re.search(r"97[._, ]?5", upper):
        return 95
    tail, stated = _LOWER_TAIL.search(lower), _LEVEL.search(upper)
    if tail and stated and int(tail[1]) + int(stated[1]) == 100:
        return int(stated[1]) - int(tail[1])
    return int(stated[1]) if stated else None
