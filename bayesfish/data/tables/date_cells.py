"""Read cells as dates and months, in the spellings that people and spreadsheets use."""

import re
from contextlib import suppress
from datetime import date, timedelta
from functools import lru_cache

from bayesfish.arguments import check_choice
from bayesfish.data.notes import Notes
from bayesfish.data.tables.cells import REMEMBERED, Cell, text_of, without_accents
from bayesfish.data.tables.number_formats import to_ascii
from bayesfish.data.tables.table import Column
from bayesfish.errors import InputError, quote

ORDERS = ("dmy", "mdy", "ymd")
_MONTHS = (
    *("january", "february", "march", "april", "may", "june", "july"),
    *("august", "september", "october", "november", "december"),
)
# Spanish, Portuguese, French and German, without accents.
_OTHER_MONTHS = (
    "enero janeiro janvier januar",
    "febrero fevereiro fevrier februar",
    "marzo marco mars marz mrz",
    "abril avril",
    "mayo maio mai",
    "junio junho juin juni",
    "julio julho juillet juli",
    "agosto aout",
    "septiembre setiembre setembro septembre",
    "octubre outubro octobre oktober",
    "noviembre novembro novembre",
    "diciembre dezembro decembre dezember",
)
_TIME = re.compile(r"(?:t| |, )\d\d?:\d\d(?::[\d.]+)? ?(?:[ap]m|z|utc|[+-]\d\d:?\d\d)?$")
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_ORDINAL = re.compile(r"(?<=\d)(?:st|nd|rd|th)\b")
_MARKS = re.compile(r"[\s/.,年月日-]+")
# Spreadsheets count days from here. These counts run from 1954 to 2119.
_SERIAL_ORIGIN, _SERIALS = date(1899, 12, 30), range(20_000, 80_000)
# As in POSIX, 69 is 1969 and 68 is 2068.
_PIVOT = 69


@lru_cache(maxsize=REMEMBERED)
def month_of(cell: Cell) -> int | None:
    """Return the number of a month that is given by its name, or the start of that."""
    word = without_accents(text_of(cell).casefold().rstrip("."))
    found = [
        number
        for number, (english, others) in enumerate(zip(_MONTHS, _OTHER_MONTHS, strict=True), 1)
        if any(name.startswith(word) for name in (english, *others.split()))
    ]
    return found[0] if len(word) > 2 and len(found) == 1 else None


def date_readings(cell: Cell) -> dict[str, date]:
    """Return the date that a cell gives under each order of day, month and year that suits it.

    Examples
    --------
    >>> list(date_readings("03/04/2020")), list(date_readings("13/04/2020"))
    (['dmy', 'mdy'], ['dmy'])
    """
    text = to_ascii(text_of(cell)).casefold()
    text = _ORDINAL.sub("", _WEEKDAY.sub("", _TIME.sub("", text)))
    if re.fullmatch(r"\d{5}", text, re.ASCII) and int(text) in _SERIALS:
        return dict.fromkeys(ORDERS, _SERIAL_ORIGIN + timedelta(int(text)))
    compact = re.fullmatch(r"(\d{4})(\d\d)(\d\d)|(\d\d?)([a-z]{3})(\d{4})", text, re.ASCII)
    parts = [part for part in (compact.groups() if compact else _MARKS.split(text)) if part]
    # A year and a month stand for its first day. '2020.5' is a number, though.
    if len(parts) == 2 and not re.fullmatch(r"[\d., ]+", text):
        year, month = parts if _is_year(parts[0]) else parts[::-1]
        parts = [year, month, "1"] if _is_year(year) else []
    if len(parts) != 3:
        return {}
    found = {order: day for order in ORDERS if (day := _date(dict(zip(order, parts, strict=True))))}
    if _is_year(parts[0]) or (any(map(month_of, parts)) and len(found) == 1):
        return dict.fromkeys(ORDERS, *found.values()) if found else {}
    return found


def read_dates(column: Column, label: str, order: str | None, notes: Notes) -> list[date | None]:
    """Return a column's dates, with None for a cell that is not one.

    Raises
    ------
    InputError
        If nothing in the column settles whether the day or the month comes first.
    """
    readings = [date_readings(cell) for cell in column.cells]
    where = f"{label}, column {quote(column.name)}"
    if order is None:
        # Nobody writes a year of two digits first without saying so.
        options = {own: [found.get(own) for found in readings] for own in ORDERS[:2]}
        order, other = sorted(options, key=lambda own: options[own].count(None))
        if options[order].count(None) == options[other].count(None):
            for cell, one, two in zip(column.cells, options[order], options[other], strict=True):
                if one and two and one != two:
                    raise InputError(
                        f'{where}: {quote(cell)} is ambiguous. It is {one} with date_order="dmy" '
                        f'and {two} with date_order="mdy". Say which (--date-order).'
                    )
        for cell, found in zip(column.cells, readings, strict=True):
            if order in found and not re.search(r"\d{4}", text_of(cell)):
                notes.flag(
                    f"{where}: {quote(cell)} was read as {found[order]}. If the year comes first, "
                    'set date_order="ymd" (--date-order).'
                )
                break
    return [found.get(order) for found in readings]


def checked_order(order: object) -> None:
    """Refuse a ``date_order`` that is not one."""
    if order is not None:
        check_choice("date_order", order, ORDERS)


def _is_year(part: str) -> bool:
    return len(part) == 4 and part.isdecimal()


def _date(parts: dict[str, str]) -> date | None:
    with suppress(ValueError, OverflowError):
        year = int(parts["y"])
        if len(parts["y"]) == 2:
            year += 1900 if year >= _PIVOT else 2000
        if year >= 1000:
            return date(year, month_of(parts["m"]) or int(parts["m"]), int(parts["d"]))
    return None
