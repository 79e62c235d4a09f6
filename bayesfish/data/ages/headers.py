"""What the headers, sheet names and labels of tables by age or length mean."""

import re
from collections.abc import Mapping, Sequence

from bayesfish.data.ages.variables import COMPOSITIONS, VARIABLES
from bayesfish.data.tables.cells import Cell, text_of
from bayesfish.data.tables.columns.roles import offering
from bayesfish.data.tables.columns.vocabulary import meaning_among, phrases_of
from bayesfish.data.tables.header import Anchor
from bayesfish.data.tables.number_formats import plain_number, to_ascii
from bayesfish.data.tables.year_cells import year_anchor

BIOLOGY = "biology"
MATRICES = ("natural_mortality", "maturity", "stock_weight", "catch_weight")
AGE_ROLES = (BIOLOGY, *MATRICES, *COMPOSITIONS, "discards")
BIOLOGY_COLUMNS = tuple(
    name
    for name, variable in VARIABLES.items()
    if "age" in variable.dims and not name.endswith("_ages")
)
# The keys of the `columns` option that only these tables have.
COLUMN_ROLES = ("age", "length", "sample_size", "discards", *BIOLOGY_COLUMNS)

BY_AGE = offering(
    *AGE_ROLES,
    *COLUMN_ROLES,
    value=("value", "count", "proportion"),
)
"""The roles that a header or the name of a sheet can have."""
# The header of a first column that also names the direction of the others.
_CORNERS = ("year age", "age year", "year length", "length year")
_NUMBER = r"\d{1,4}(?:[.,]\d+)?"
# R's read.csv turns the header '10+' into 'X10.'.
_BIN = re.compile(
    rf"(?:(?:age|len|length|[axl])[ _.-]?)?(?P<edge>{_NUMBER})(?: ?[-–] ?{_NUMBER})?"
    r"(?: ?(?:[cm]m|yr|歳))?(?P<plus> ?\+|[ _]?plus)?\.?",
    re.ASCII,
)


def meaning_of(header: str) -> str | None:
    """Return the role or variable that a header or a sheet's name stands for."""
    return next((role for role, own in BY_AGE.items() if meaning_among(header, own)), None)


def dim_of(role: str) -> str:
    """Return the kind of bin that a table of this role has."""
    return "length" if role.endswith("lengths") else "age"


def to_bin(cell: Cell) -> tuple[float, bool] | None:
    """Return the age or lower edge in a label, and whether it is marked as a plus group.

    Examples
    --------
    >>> to_bin("Age 10+"), to_bin("20-22 cm"), to_bin("fleet")
    ((10.0, True), (20.0, False), None)
    """
    if isinstance(cell, str) and "e" in cell.casefold() and (value := plain_number(cell)) >= 0:
        cell = value
    if not isinstance(cell, str):
        return (cell, False) if 0 <= cell < 1e4 else None
    match = _BIN.fullmatch(to_ascii(text_of(cell)).casefold())
    return (float(match["edge"].replace(",", ".")), bool(match["plus"])) if match else None


def bin_anchor(role: str, columns: Mapping[str, Sequence[str]]) -> Anchor:
    """Return the anchor of a table that has years, or ages or lengths, down its side."""
    dim, years = dim_of(role), year_anchor(columns.get("year", ()))
    names = (*years.names, *columns.get(dim, ()), *phrases_of(dim), *_CORNERS)
    # The column that a message asks for, if there is none.
    needed = "year" if role in COMPOSITIONS else dim
    return Anchor(needed, names, lambda cell: years.holds(cell) or to_bin(cell) is not None)
