"""The past years that an option draws on."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bayesfish.arguments import instance, whole_number
from bayesfish.data.problems import spans
from bayesfish.errors import InputError, quote

_SPAN = re.compile(r"\s*(\d{1,4})\s*(?:[-–]\s*(\d{1,4})\s*)?")
_FORMS = 'text such as "1991-2002, 2005", a range or a list of years'


def years_as_text(years: Any) -> str | None:
    """Return any form of ``years`` as the text that names them. None stands for all.

    Examples
    --------
    >>> years_as_text(range(1991, 2003)), years_as_text([1991, 1992, 1995])
    ('1991-2002', '1991, 1992, 1995')
    """
    if years is None:
        return None
    instance("years", years, Iterable, _FORMS)
    if not isinstance(years, str):
        listed = [whole_number("Each of years", year, 0, 9999) for year in years]
        if not listed:
            raise InputError("years is empty. Leave it out to use all years.")
        first, last = listed[0], listed[-1]
        if len(listed) == 2 and abs(last - first) > 1:
            raise InputError(
                f'years could mean two things. Write "{first}-{last}" for the whole period, or '
                f'"{first}, {last}" for those two years.'
            )
        unbroken = len(listed) > 1 and listed == list(range(first, last + 1))
        years = f"{first}-{last}" if unbroken else ", ".join(map(str, listed))
    _listed(years)
    return years


def positions(years: str | None, known: NDArray[np.int64], what: str) -> NDArray[np.int64]:
    """Return where these years stand among those for which the fit has ``what``."""
    if not len(known):
        raise InputError(f"The fit has too few years to give any {what}.")
    if years is None:
        return np.arange(len(known))
    if missing := set(_listed(years)) - set(known.tolist()):
        raise InputError(f"The fit has no {what} for {spans(missing)}. Choose from {spans(known)}.")
    return np.searchsorted(known, _listed(years))


def in_words(years: str | None) -> str:
    """Return the years for use in a sentence."""
    return "all past years" if years is None else spans(_listed(years)).replace("-", "–")


def _listed(text: str) -> list[int]:
    years: list[int] = []
    for part in text.split(","):
        found = _SPAN.fullmatch(part)
        if not found or int(found[2] or found[1]) < int(found[1]):
            raise InputError(f"years must be {_FORMS}, not {quote(text)}.")
        years += range(int(found[1]), int(found[2] or found[1]) + 1)
        if len(set(years)) < len(years):
            raise InputError(f"years names a year twice, in {quote(text)}.")
    return sorted(years)
