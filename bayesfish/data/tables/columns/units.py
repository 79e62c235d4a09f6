"""Units of weight in headers."""

import re

_MASS = re.compile(
    r"(?:(?:x ?)?(?:1[, ]?000|'?000)s? ?|(?:thousands?|millions?)(?: of)? |metric )?"
    r"(?:[km]?t|k?g|tonnes?|tons?|toneladas|tonnen|lbs?|pounds|トン|吨|т|톤)",
    re.IGNORECASE,
)


def is_mass_unit(text: str) -> bool:
    """Say whether the text is a unit of weight."""
    return bool(_MASS.fullmatch(text))


def same_unit(first: str, second: str) -> bool:
    """Say whether two units are one, allowing for the spellings of tonne."""
    tonne = re.compile(r"\b(?:metric )?(?:tonnes?|mt)\b")
    return tonne.sub("t", first.casefold()) == tonne.sub("t", second.casefold())
