"""What a `Stock` or `Seasons` says of itself, besides its numbers."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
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


@dataclass(frozen=True, init=False, repr=False, eq=False)
class Described(ABC):
    """Base of `Stock` and `Seasons`."""

    name: str
    unit: str
    notes: tuple[str, ...]
    simulated: bool
    sources: Mapping[str, str]
    column_roles: tuple[ColumnRole, ...]

    def _describe(
        self, name: str, unit: str, notes: Any, simulated: bool, sources: Any, roles: Any
    ) -> None:
        """Set the checked attributes. Of each source, only the file's name is kept."""
        if not isinstance(name, str) or not isinstance(unit, str):
            raise InputError('name and unit must be text, such as name="Bigeye", unit="t".')
        if not isinstance(simulated, bool | np.bool_):
            raise InputError(f"simulated must be true or false, not {quote(simulated)}.")
        # A Windows path splits at both kinds of slash.
        files = {role: PureWindowsPath(path).name for role, path in (sources or {}).items()}
        notes = tuple(dict.fromkeys([notes] if isinstance(notes, str) else map(str, notes)))
        roles = tuple(ColumnRole(*each) for each in roles)
        vars(self).update(name=name, unit=unit, notes=notes, simulated=bool(simulated))
        vars(self).update(sources=MappingProxyType(files), column_roles=roles)

    def _description(self) -> dict[str, Any]:
        found = {field.name: getattr(self, field.name) for field in fields(Described)}
        return found | {"sources": dict(self.sources)}

    @abstractmethod
    def fingerprint(self) -> str:
        """Return a digest of all that bears on a fit."""

    def equals(self, other: object) -> bool:
        """Say whether the numbers and labels are the same, as for `fingerprint`."""
        return isinstance(other, Described) and self.fingerprint() == other.fingerprint()
