"""The lines of a Lowestoft file, and its tables by year and age."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bayesfish.data.notes import Notes
from bayesfish.data.problems import spans
from bayesfish.data.size_limits import MAX_AGE_CELLS, MAX_BINS, MAX_YEARS, check_limit
from bayesfish.data.tables.decoding import lines_of
from bayesfish.data.tables.number_formats import plain_number
from bayesfish.errors import InputError, quote

BY_YEAR_AND_AGE, BY_AGE, CONSTANT, BY_YEAR = 1, 2, 3, 5
_MISSING = ("na", "nan")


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
