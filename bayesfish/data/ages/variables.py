"""The variables of `AgeData`: their dimensions, and the values that each may take."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

COMPOSITIONS = {
    "catch_ages": "fleet",
    "discard_ages": "fleet",
    "index_ages": "series",
    "catch_lengths": "fleet",
    "index_lengths": "series",
}


@dataclass(frozen=True)
class Range:
    """The finite values that are allowed, as a test and in words."""

    holds: Callable[[np.ndarray], np.ndarray]
    words: str


NOT_NEGATIVE = Range(lambda x: x >= 0, "0 or more")
POSITIVE = Range(lambda x: x > 0, "above 0")
PROPORTION = Range(lambda x: (x >= 0) & (x <= 1), "from 0 to 1")
FLAG = Range(lambda x: (x == 0) | (x == 1), "true (1) or false (0)")


@dataclass(frozen=True)
class Variable:
    """One array of `AgeData`. An `observed` one may have gaps, and is fitted by the model."""

    dims: tuple[str, ...]
    allowed: Range
    observed: bool = False

    @property
    def owner(self) -> str | None:
        """The dimension "fleet" or "series", or None for the stock's biology."""
        return self.dims[0] if self.dims[0] in ("fleet", "series") else None


_BIOLOGY = ("year", "age")
_FISHERY = ("fleet", "year", "age")
_TOTALS = ("fleet", "year")

VARIABLES = {
    "natural_mortality": Variable(_BIOLOGY, POSITIVE),
    "maturity": Variable(_BIOLOGY, PROPORTION),
    "stock_weight": Variable(_BIOLOGY, NOT_NEGATIVE),
    "spawning_weight": Variable(_BIOLOGY, NOT_NEGATIVE),
    "fecundity": Variable(_BIOLOGY, NOT_NEGATIVE),
    "f_before_spawning": Variable(_BIOLOGY, PROPORTION),
    "m_before_spawning": Variable(_BIOLOGY, PROPORTION),
    "catch_weight": Variable(_FISHERY, NOT_NEGATIVE),
    "discard_weight": Variable(_FISHERY, NOT_NEGATIVE),
    "released": Variable(_FISHERY, PROPORTION),
    "release_mortality": Variable(("fleet",), PROPORTION),
    "catch_se": Variable(_TOTALS, POSITIVE),
    "discard_se": Variable(_TOTALS, POSITIVE),
    "catch_numbers": Variable(_TOTALS, NOT_NEGATIVE, observed=True),
    "discards": Variable(_TOTALS, NOT_NEGATIVE, observed=True),
    "fleet_ages": Variable(("fleet", "age"), FLAG),
    "series_ages": Variable(("series", "age"), FLAG),
    "series_weight": Variable(("series", "year", "age"), NOT_NEGATIVE),
    "index_in_numbers": Variable(("series",), FLAG),
    "composition_in_numbers": Variable(("series",), FLAG),
    "index_over_year": Variable(("series",), FLAG),
}
for _name, _owner in COMPOSITIONS.items():
    _bins = "age" if _name.endswith("ages") else "length"
    VARIABLES[_name] = Variable((_owner, "year", _bins), NOT_NEGATIVE, observed=True)
    VARIABLES[f"{_name}_size"] = Variable((_owner, "year"), NOT_NEGATIVE)
