"""An ASAP3 file as a stream of numbers that know their lines, and the names that follow it."""

import math
import re

import numpy as np

from bayesfish.data.notes import Notes
from bayesfish.data.problems import listing
from bayesfish.data.size_limits import MAX_AGE_CELLS, check_limit
from bayesfish.data.tables.decoding import lines_of
from bayesfish.data.tables.number_formats import plain_number
from bayesfish.errors import InputError, quote

TEST_VALUE = -23456
_HEADING = re.compile(r"#+\s*(fleet|survey|index) names?\b", re.IGNORECASE)


class Stream:
    """Hand out a file's numbers section by section, and say where one is wrong.

    Line breaks and comments never change what is read. They serve only to point to the section
    where a file that fails had lost or gained a number, which may be far above the failure.
    """

    def __init__(self, text: str, label: str) -> None:
        self._label = label
        self._words: list[str] = []
        self._lines: list[int] = []
        self._after_comment: set[int] = set()
        self._tail: list[str] = []
        lines = lines_of(text)
        for number, line in enumerate(lines, 1):
            words = line.partition("#")[0].split()
            ends = [i for i, w in enumerate(words) if w[0] == "-" and plain_number(w) == TEST_VALUE]
            words = words[: ends[0] + 1] if ends else words
            if not words and "#" in line:
                self._after_comment.add(len(self._words))
            self._words += words
            self._lines += [number] * len(words)
            check_limit(len(self._words), MAX_AGE_CELLS, "numbers", label, "Is it an ASAP3 file?")
            if ends:
                self._tail = lines[number:]
                break
        self._section, self._start, self._end = "", 0, 0
        self._suspect = ""

    def numbers(
        self, section: str, shape: tuple[int, ...], low: float = -np.inf, high: float = np.inf
    ) -> np.ndarray:
        """Read the next section, whose values must lie from `low` to `high`."""
        count = math.prod(shape)
        self._section, self._start, self._end = section, self._end, self._end + count
        words = self._words[self._start : self._end]
        self._watch_layout(shape)
        values = np.array([plain_number(word) for word in words], dtype=float)
        self.require(~np.isnan(values), "It must be a number, with a point for decimals.")
        ended = bool(words) and values[-1] == TEST_VALUE
        if len(words) < count or ended:
            what = "the test value comes" if ended else "the file ends"
            raise self._error(
                len(self._words) - 1,
                f"{what} after {len(words) - ended:,} of this section's {count:,} numbers. Check "
                "that the file is whole, and that the sizes at its top fit the data.",
            )
        bounds = f"from {low:g} to {high:g}" if high < np.inf else f"{low:g} or more"
        bounds = bounds if low > -np.inf else f"{high:g} or less"
        self.require((values >= low) & (values <= high), f"It must be {bounds}.")
        return values.reshape(shape)

    def integers(
        self, section: str, shape: tuple[int, ...], low: float = -np.inf, high: float = np.inf
    ) -> np.ndarray:
        """Read the next section, of whole numbers."""
        values = self.numbers(section, shape, low, high)
        whole = (values == np.round(values)) & (np.abs(values) < 2**53)
        self.require(whole, "It must be a whole number.")
        return values.astype(np.int64)

    def number(self, section: str, low: float = -np.inf, high: float = np.inf) -> float:
        """Read one number."""
        return float(self.numbers(section, (), low, high))

    def integer(self, section: str, low: float = -np.inf, high: float = np.inf) -> int:
        """Read one whole number."""
        return int(self.integers(section, (), low, high))

    def switch(self, section: str) -> bool:
        """Read a 0 or a 1."""
        return self.integer(section, 0, 1) == 1

    def count(self, section: str, least: int, limit: int) -> int:
        """Read a size, and refuse one past our limit before anything of that size is made."""
        count = self.integer(section, least)
        self.require(np.array(count <= limit), f"That is past the limit of {limit:,}.")
        return count

    def require(self, valid: np.ndarray, rule: str) -> None:
        """Refuse the first number of the section just read at which `valid` is false."""
        if not valid.all():
            at = self._start + int(np.argmin(valid.ravel()))
            raise self._error(at, f"found {quote(self._words[at], 30)}. {rule}")

    def finish(self) -> list[str]:
        """Check the test value, and return the lines after it."""
        self._section, self._start = "test value", self._end
        if self._start >= len(self._words):
            raise self._error(
                self._start - 1, f"the file ends without the test value {TEST_VALUE}."
            )
        self.require(
            np.array(plain_number(self._words[self._start]) == TEST_VALUE),
            f"It must be {TEST_VALUE}, so there are more numbers than the sizes at the top allow.",
        )
        return self._tail

    def _watch_layout(self, shape: tuple[int, ...]) -> None:
        """Remember the first section whose numbers do not sit on their lines as usual."""
        lines = self._lines[self._start : self._end + 1]
        if self._suspect or len(lines) <= math.prod(shape) or len(lines) < 2:
            return
        line = lines[-1] if lines[-1] == lines[-2] else 0
        if len(shape) > 1:
            starts, widths = np.unique(lines[:-1], return_counts=True)
            if line and (odd := widths != shape[-1]).any() and not odd.all():
                line = starts[np.argmax(odd)]
        # A comment inside a row or a short list shows that it ran on into the next section.
        width = shape[-1] if len(shape) > 1 else 0
        inside = (at for at in range(self._start + 1, self._end) if at in self._after_comment)
        broken = next((at for at in inside if width and (at - self._start) % width), None)
        line = line or (self._lines[broken - 1] if broken else 0)
        if line:
            self._suspect = f"line {line} ({self._section})"

    def _error(self, at: int, message: str) -> InputError:
        line = self._lines[at] if self._lines else 1
        hint = f" The numbers first fall out of step with the lines at {self._suspect}."
        return InputError(
            f"{self._label}, line {line} ({self._section}): {message}{hint * bool(self._suspect)}"
        )


def read_names(
    tail: list[str], fleets: int, indices: int, label: str, notes: Notes
) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """Return the names of the fleets and indices from the lines after the test value."""
    found: dict[str, list[str]] = {"fleet": [], "index": []}
    kind = None
    for line in map(str.strip, tail):
        if heading := _HEADING.match(line):
            kind = "fleet" if heading[1].lower() == "fleet" else "index"
        elif line.startswith("#$") or (kind and line and not line.startswith("#")):
            unheaded = "fleet" if len(found["fleet"]) < fleets else "index"
            found[kind or unheaded].append(line.removeprefix("#$").strip())
        elif line and not line.startswith("#"):
            notes.flag(f"{label}: text after the test value was not used, as in ASAP.")
    return (
        _usable(found["fleet"], "fleet", fleets, label, notes),
        _usable(found["index"], "index", indices, label, notes),
    )


def _usable(names: list[str], kind: str, count: int, label: str, notes: Notes) -> tuple[str, ...]:
    if len(set(names)) == len(names) == count and all(n and n.isprintable() for n in names):
        return tuple(names)
    if names:
        notes.flag(
            f"{label}: the {kind} names ({listing(map(quote, names))}) are not {count} different "
            f"names, so {kind}1 and so on are used."
        )
    return tuple(f"{kind}{number}" for number in range(1, count + 1))
