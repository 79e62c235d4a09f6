"""The marks of footnotes on numbers, and values that are only known to be small."""

import re
from dataclasses import replace

from bayesfish.data.notes import Notes
from bayesfish.data.problems import listing, spans
from bayesfish.data.tables.cells import Cell, Grid, Row, text_of
from bayesfish.data.tables.number_formats import is_missing, is_number, readings, to_ascii
from bayesfish.data.tables.year_cells import to_year
from bayesfish.errors import quote

_SIGN = r"[*＊†‡§※]+|[ᵃᵇᶜᵈᵉᶠᵖ]"
_WORD = r"[(\[](?:p|e|prel\w*|prov\w*|est\w*|rev\w*)\.?[)\]]"
# These could be part of a value, so they are marks only if a footnote begins with them.
_REFERENCE = r"[⁰¹²³⁴-⁹]+⁾?|[(\[]\w[)\]]|(?<= )\w\)|[a-zA-Z]"
_MARKED = re.compile(
    r"[*†‡] ?(?P<after>\d.*)|(?P<value>.*?[\d-]) ?"
    rf"(?:{_SIGN}|{_WORD}|(?P<reference>{_REFERENCE})(?:{_SIGN})?)",
    re.IGNORECASE,
)
_FOOTNOTE = re.compile(
    rf"(?:{_SIGN}|(?P<mark>[⁰¹²³⁴-⁹]+⁾?|[(\[]\w[)\]]|\w\)|\w(?=[.:=]? )))[ .:=-]*[^\W\d_]{{2}}.*"
)
# The mark on a header, which is not the power of a unit such as km².
_RAISED = re.compile(r"[*†‡]+$|(?:(?<=[^\W\d]{3})|(?<=[) ]))[¹²³⁴-⁹]$")
_BOUND = re.compile(r"(?:<=?|≤) ?(.+)")
_TRACE = ("+", "tr", "trace")


def upper_bound(cell: Cell) -> float | None:
    """Return what a value such as ``<1`` is below. Yearbooks write ``+`` for less than 0.5."""
    text = to_ascii(text_of(cell)).casefold()
    if text in _TRACE:
        return 0.5
    found = set(readings(match[1]).values()) if (match := _BOUND.fullmatch(text)) else set()
    return max(found.pop(), 0) if len(found) == 1 else None


def without_marks(grid: Grid, header: int, notes: Notes) -> Grid:
    """Return the grid without the footnotes at its end, or their marks from the header down."""
    rows, end = grid.rows, len(grid.rows)
    while (
        end > header + 2
        and not any(map(is_number, rows[end - 1].cells[:1]))
        and _is_prose(rows[end - 1])
    ):
        end -= 1
    footnotes = {i: found for i in range(end, len(rows)) if (found := _footnote(rows[i]))}
    explained = {_bare(found["mark"]) for found in footnotes.values() if found["mark"]}
    distinct = {cell for row in rows[header + 1 : end] for cell in row.cells}
    plain = {cell: value for cell in distinct if (value := _unmarked(cell, explained))}
    if footnotes:
        texts = listing((quote(found[0], 100) for found in footnotes.values()), 5)
        numbers = spans(rows[i].number for i in footnotes)
        notes.flag(f"{grid.label}: set aside the footnotes in row {numbers}: {texts}.")
    elif not plain:
        return grid
    if marked := [row.number for row in rows[header + 1 : end] if plain.keys() & row.cells]:
        notes.flag(
            f"{grid.label}: set aside the marks on values such as {quote(min(map(str, plain)))}, "
            f"in row {spans(marked)}."
        )
    plain |= {
        cell: _RAISED.sub("", cell).strip() for cell in rows[header].cells if isinstance(cell, str)
    }
    kept = (row for i, row in enumerate(rows) if i not in footnotes)
    return replace(grid, rows=[Row(n, [plain.get(c, c) for c in cells]) for n, cells in kept])


def _is_prose(row: Row) -> bool:
    return bool(_footnote(row)) or not any(text_of(c)[:1].isdecimal() for c in row.cells)


def _footnote(row: Row) -> re.Match[str] | None:
    texts = [text_of(cell) for cell in row.cells if cell != ""]
    # A row of data may begin with a short label, but has numbers after it.
    if not re.match(rf"{_SIGN}|[⁰¹²³⁴-⁹]", texts[0]) and any(map(is_number, texts[1:])):
        return None
    return _FOOTNOTE.fullmatch(" ".join(texts))


def _bare(mark: str) -> str:
    return mark.strip("()[]⁾").translate(str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹", "0123456789")).casefold()


def _unmarked(cell: Cell, explained: set[str]) -> str | None:
    if not isinstance(cell, str) or is_number(cell) or not (match := _MARKED.fullmatch(cell)):
        return None
    value = match["value"] or match["after"]
    known = not match["reference"] or _bare(match["reference"]) in explained
    readable = is_number(value) or to_year(value) or is_missing(value) or upper_bound(value)
    return value if known and readable else None
