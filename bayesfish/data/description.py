"""What a `Stock` or `Seasons` says of itself, besides its numbers."""

from collections.abc import Iterable, Mapping
from pathlib import PureWindowsPath
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np

from bayesfish.errors import InputError, quote


class ColumnRole(NamedTuple):
    """What one column of a table was taken to be, in words."""

    table: str
    column: str
    role: str


def roles_by_table(roles: Iterable[ColumnRole]) -> dict[str, dict[str, list[str]]]:
    """Return the headers of each table, gathered by their role."""
    found: dict[str, dict[str, list[str]]] = {}
    for table, column, role in roles:
        found.setdefault(table, {}).setdefault(role, []).append(column)
    return found


def roles_in_words(roles: Iterable[ColumnRole]) -> list[str]:
    """Return a line for each table that says what each of its columns was taken to be."""
    return [
        f"{table}: "
        + "; ".join(f"{', '.join(map(quote, names))} = {role}" for role, names in own.items())
        for table, own in roles_by_table(roles).items()
    ]


def described(
    name: str,
    unit: str,
    notes: Iterable[str],
    simulated: bool,
    sources: Mapping[str, str] | None,
    column_roles: Iterable[Iterable[str]],
) -> dict[str, Any]:
    """Return the checked attributes. Of each source, only the file's name is kept."""
    if not isinstance(name, str) or not isinstance(unit, str):
        raise InputError('name and unit must be text, such as name="Bigeye", unit="t".')
    if not isinstance(simulated, bool | np.bool_):
        raise InputError(f"simulated must be true or false, not {quote(simulated)}.")
    # A Windows path splits at both kinds of slash.
    files = {role: PureWindowsPath(path).name for role, path in (sources or {}).items()}
    return {
        "name": name,
        "unit": unit,
        "notes": tuple(dict.fromkeys([notes] if isinstance(notes, str) else map(str, notes))),
        "simulated": bool(simulated),
        "sources": MappingProxyType(files),
        "column_roles": tuple(ColumnRole(*each) for each in column_roles),
    }
