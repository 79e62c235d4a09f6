"""Parse the single files of the Lowestoft format: tables by year and age, and surveys."""

import re
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bayesfish.data.limits import MAX_AGE_CELLS, MAX_BINS, MAX_SERIES, MAX_YEARS, check_limit
from bayesfish.data.notes import Notes
from bayesfish.data.problems import spans
from bayesfish.data.tables.decoding import lines_of
from bayesfish.data.tables.number_formats import plain_number
from bayesfish.errors import InputError, quote

BY_YEAR_AND_AGE, BY_AGE, CONSTANT, BY_YEAR = 1, 2, 3, 5
_SERIES_OFFSET = 100
_MISSING = ("na", "nan")
# In a name, # starts a remark only after a space, and not in "Survey #2".
_REMARK_AFTER_NAME = re.compile(r"\s#(?!\s*\d).*")


class Line(NamedTuple):
    """A line that is not blank or a comment."""

    number: int
    words: list[str]
    text: str

    @property
    def is_text(self) -> bool:
        """Whether it starts with something other than a number or a word for a missing one."""
        first = self.words[0]
        return np.isnan(plain_number(first)) and first.casefold() not in _MISSING


class Lines:
    """The lines of a file after its title, to be taken in order."""

    def __init__(self, text: str, label: str) -> None:
        self.label = label
        lines = lines_of(text)
        check_limit(len(lines), MAX_AGE_CELLS, "lines", label, "Is it a Lowestoft file?")
        split = (Line(n, own.partition("#")[0].split(), own) for n, own in enumerate(lines[1:], 2))
        self._ahead = [line for line in split if line.words][::-1]
        self._last = 1
        while self._ahead and self._ahead[-1].is_text:
            self.take("title")

    def __bool__(self) -> bool:
        return bool(self._ahead)

    def peek(self) -> Line:
        """Return the next line, and leave it to be taken."""
        return self._ahead[-1]

    def take(self, section: str) -> Line:
        """Return the next line."""
        if not self._ahead:
            raise self.error(
                section, "the file ends before this is complete. Check that it is whole."
            )
        self._last = self._ahead[-1].number
        return self._ahead.pop()

    def numbers(self, section: str) -> np.ndarray:
        """Return the next line as numbers, with NaN for a missing value."""
        words = self.take(section).words
        values = np.array([plain_number(word) for word in words])
        for word, value in zip(words, values, strict=True):
            if np.isnan(value) and word.casefold() not in _MISSING:
                raise self.error(
                    section,
                    f"found {quote(word, 30)}, which is not a number. Check the first and last "
                    "year, and write numbers with a decimal point and spaces between them.",
                )
        return np.where(values < 0, np.nan, values)

    def header(self, section: str, count: int) -> list[float]:
        """Return the `count` numbers of a header line, which may have words after them."""
        words = self.take(section).words
        values = [plain_number(word) for word in words[: count + 1]]
        if np.isnan([*values, np.nan]).argmax() != count:
            found = quote(" ".join(words))
            raise self.error(section, f"found {found}, but this line holds {count} number(s).")
        return values[:count]

    def span(self, section: str, limit: int, highest: int, *, lowest: int = 0) -> np.ndarray:
        """Return the years or ages from a line with the first and the last."""
        first, last = self.header(section, 2)
        if not (lowest <= first <= last <= highest and first.is_integer() and last.is_integer()):
            rule = f"They must be whole numbers in order, from {lowest} to {highest}."
            raise self.error(section, f"found {first:g} and {last:g}. {rule}")
        if last - first >= limit:
            raise self.error(section, f"{first:g} to {last:g} is past the limit of {limit:,}.")
        return np.arange(int(first), int(last) + 1)

    def years(self, section: str = "first and last year") -> np.ndarray:
        """Return the years of a header line."""
        return self.span(section, MAX_YEARS + 1, 9999)

    def error(self, section: str, message: str) -> InputError:
        """Return an error about the line last taken."""
        return InputError(f"{self.label}, line {self._last} ({section}): {message}")


@dataclass(frozen=True, eq=False)
class AgeTable:
    """A file's values by year and age, with NaN where missing, and the line of each year."""

    label: str
    layout: int
    years: np.ndarray
    ages: np.ndarray
    values: np.ndarray
    lines: np.ndarray


@dataclass(frozen=True, eq=False)
class Survey:
    """One series as catch per effort by year and age. An index of biomass has no ages."""

    name: str
    years: np.ndarray
    timing: float
    ages: np.ndarray
    values: np.ndarray


def quantity_code(text: str) -> int | None:
    """Return what a year-by-age file says that it holds, or None for any other file."""
    lines = Lines(text, "")
    code = plain_number(lines.peek().words[1]) if lines and len(lines.peek().words) > 1 else np.nan
    return int(code) if code.is_integer() else None


def is_lowestoft(text: str) -> bool:
    """Say whether a text starts as a file by year and age does, or as one of surveys."""
    lines = Lines(text, "")
    first = [lines.take("") for _ in range(4) if lines]
    shape = [0 if line.is_text else len(line.words) for line in first]
    return shape == [2, 2, 2, 1] or shape[1:] == [0, 2, 4]


def parse_age_table(text: str, label: str, notes: Notes) -> AgeTable:
    """Parse a file by year and age, in any of the four layouts."""
    lines = Lines(text, label)
    lines.header("sex and quantity codes", 2)
    years = lines.years()
    ages = lines.span("first and last age", MAX_BINS, MAX_BINS)
    (layout,) = lines.header("layout code", 1)
    if layout not in (BY_YEAR_AND_AGE, BY_AGE, CONSTANT, BY_YEAR):
        rule = "It is 1 (by year and age), 2 (by age), 3 (one number) or 5 (by year)."
        raise lines.error("layout code", f"found {layout:g}. {rule}")
    width = ages.size if layout in (BY_YEAR_AND_AGE, BY_AGE) else 1
    height = years.size if layout in (BY_YEAR_AND_AGE, BY_YEAR) else 1
    rows: list[np.ndarray] = []
    at: list[int] = []
    while lines or len(rows) < height:
        section = f"data for {years[len(rows)]}" if len(rows) < height > 1 else "data"
        start = lines.peek().number if lines else 0
        found = _row(lines, section, width, several=layout == BY_YEAR)
        rows += list(found)
        at += [start] * len(found)
        if len(rows) > height > 1:
            raise lines.error("data", f"there are more rows than the years {spans(years)}.")
        if height == 1 and not np.array_equal(rows[-1], rows[0], equal_nan=True):
            raise lines.error(
                "data",
                f"the header allows one row, but this row differs from the first. Check the years, "
                f"and write layout code {BY_YEAR_AND_AGE} if there is a row for each.",
            )
    if len(rows) > height:
        notes.add(
            f"{label} has layout code {layout:g} but {len(rows)} rows, which are all the same."
        )
    values = np.broadcast_to(rows[:height], (years.size, ages.size))
    return AgeTable(label, int(layout), years, ages, values, np.resize(at[:height], years.size))


def _row(lines: Lines, section: str, width: int, *, several: bool) -> np.ndarray:
    """Return the next row, which may be wrapped over lines; or `several` from one line."""
    first = lines.peek().number if lines else 0
    row = lines.numbers(section)
    count = row.size
    while row.size < width and lines and row.size + len(lines.peek().words) <= width:
        row = np.append(row, lines.numbers(section))
    if row.size != width and not several:
        raise InputError(
            f"{lines.label}, line {first} ({section}): found {count} number(s), but the ages and "
            f"layout code in the header call for {width}."
        )
    return row.reshape(-1, width)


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
