"""Give each column of a table its role, and account for every column afterwards."""

import json
import shlex
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from bayesfish.data.description import ColumnRole
from bayesfish.data.notes import Notes
from bayesfish.data.problems import Problems, listing
from bayesfish.data.tables.cells import key_of, split_unit
from bayesfish.data.tables.columns.vocabulary import meaning_among, role_of, says_total
from bayesfish.data.tables.table import Column, Table
from bayesfish.errors import InputError, quote, suggest

type Offered = Mapping[str, Sequence[str]]
"""The roles that a kind of table has, each with the meanings of a header that suggest it."""

_IN_WORDS = {
    "log_se": "log-scale error",
    "se": "standard error",
    "sd": "standard deviation",
    "natural_se": "natural-scale error",
    "se_factor": "error factor",
    "cv": "CV",
    "cpue": "CPUE",
    "lower": "lower limit",
    "upper": "upper limit",
    "nominal": "nominal index",
    "share": "share or ratio",
    "gear": "effort",
    "group": "label",
    "f_index": "index of F",
    "z_index": "total mortality",
}


@dataclass(frozen=True)
class Reading:
    """What all the tables of one call share: its options, and its notes and problems so far."""

    columns: Mapping[str, list[str]]
    decimal: str | None
    notes: Notes
    problems: Problems

    def check_columns(self, tables: Iterable[Table]) -> None:
        """Refuse a name in ``columns`` that none of the call's tables has."""
        tables, problems = list(tables), Problems()
        headers = [column.name for table in tables for column in (table.anchor, *table.columns)]
        lacks = f"{tables[0].label} has no" if len(tables) == 1 else "no table has a"
        for name in (name for names in self.columns.values() for name in names):
            if not any(is_named(header, name) for header in headers):
                hint = suggest(name, dict.fromkeys(headers))
                problems.add(f"columns: {lacks} column {quote(name)}. {hint}")
        problems.raise_if_any()


def offering(*roles: str, **others: Sequence[str]) -> dict[str, Sequence[str]]:
    """Return roles that go by their own meaning, and then those that go by the ones listed."""
    return {role: (role,) for role in roles} | others


def is_named(header: str, name: str) -> bool:
    """Say whether the caller's name for a column means this header, with or without its unit."""
    bare = split_unit(header)[0].casefold()
    return name.strip().casefold() in (header.casefold(), bare, key_of(header))


def option(role: str, *names: str) -> str:
    """Return how to give columns a role: in Python or TOML, and on the command line."""
    names = names if 0 < len(names) <= 12 else ("NAME",)
    given = json.dumps(names[0] if len(names) == 1 else names, ensure_ascii=False)
    flags = " ".join(f"--column {shlex.quote(f'{role}={name}')}" for name in names)
    return f'columns={{"{role}": {given}}} ({flags})'


def names_of(columns: Iterable[Column]) -> str:
    """Return headers as a list in a sentence."""
    return listing(quote(column.name) for column in columns)


def in_words(role: str) -> str:
    """Return a role as the user reads it."""
    return _IN_WORDS.get(role, role.replace("_", " "))


class Roles:
    """The columns of one table with their roles: the caller's, or else those of their headers.

    A role is None for a name that says nothing. A reader takes what it needs with `having` and
    `one`, and ends with `report`, which lists every column and warns of those left unread.
    """

    def __init__(self, table: Table, reading: Reading, offered: Offered) -> None:
        self.table, self.reading, self.label, self.offered = table, reading, table.label, offered
        self.columns = [table.anchor, *table.columns]
        self.chosen = {
            column: role
            for role in (*offered, "ignore")
            for name in reading.columns.get(role, [])
            for column in self.columns
            if is_named(column.name, name)
        }
        # Naming the columns of a role takes that role from all others.
        taken = set(self.chosen.values())
        suggested = {column: self.suggested(column) for column in self.columns}
        self.roles = {c: "other" if r in taken else r for c, r in suggested.items()} | self.chosen
        self._read: dict[Column, str] = {}
        self._values: dict[Column, np.ndarray] = {}

    def suggested(self, column: Column) -> str | None:
        """Return the first role on offer that a column's whole header suggests."""
        found = (role for role, own in self.offered.items() if meaning_among(column.name, own))
        return next(found, None)

    def having(self, *roles: str | None) -> list[Column]:
        """Return the columns with one of these roles, in the table's order."""
        return [column for column in self.columns if self.roles[column] in roles]

    def filled(self, role: str) -> list[Column]:
        """Return the columns of a role that hold anything, or that the caller named."""
        return [c for c in self.having(role) if c in self.chosen or not c.is_empty]

    def one(self, role: str, columns: Sequence[Column] | None = None) -> Column | None:
        """Return the only column of a role, or of those given, if there is any, as read.

        Among several, an empty one gives way, and so do those not headed by the role's own name.
        """
        found = list(self.having(role) if columns is None else columns)
        if len(found) > 1 and all(column in self.chosen for column in found):
            raise InputError(f"columns takes one {role}, not {names_of(found)}.")
        found = [column for column in found if not column.is_empty] or found
        found = [column for column in found if key_of(column.name) == role] or found
        if len(found) > 1:
            raise InputError(
                f"{self.label}: cannot tell which is the {role}, since each of {names_of(found)} "
                f"could be the {role}. Say which, as in {option(role, found[0].name)}, or leave "
                f"one out with {option('ignore', found[-1].name)}."
            )
        for column in found:
            self.use(column, in_words(role))
        return next(iter(found), None)

    def lacking(self, *roles: str) -> InputError:
        """Return the error for a table that has none of these roles."""
        has = listing(quote(c.name) + " (empty)" * c.is_empty for c in self.columns)
        return InputError(
            f"{self.label} has no {' or '.join(roles)} column; it has {has}. Say which it is with "
            f"{option(roles[0])}."
        )

    def values(self, column: Column) -> np.ndarray:
        """Return a column's numbers for a check of its role, which leaves faults to its reader."""
        if column not in self._values:
            self._values[column] = self.table.numbers(column, self.reading.decimal, Notes())[0]
        return self._values[column]

    def use(self, column: Column, words: str | None = None) -> None:
        """Count a column as read, and keep the words for what it was read as."""
        self._read[column] = words or self._read.get(column) or in_words(self.roles[column] or "")

    def is_used(self, column: Column) -> bool:
        """Say whether something has read a column, or set it aside."""
        return column in self._read

    def set_aside(self, column: Column, what: str) -> None:
        """Leave out a column whose values show that it is no data, and say what it is."""
        self.roles[column] = "other"
        self.use(column, f"not used: {what}")
        self.reading.notes.flag(f"{self.label}: set aside {quote(column.name)}, {what}.")

    def report(self, assumed: str = "") -> None:
        """List each column's role in the notes, and warn of those that nothing has read."""
        notes, unused = self.reading.notes, [c for c in self.columns if c not in self._read]
        for column in self.columns:
            words = self._read.get(column) or self._unused_as(column)
            notes.column_roles.append(ColumnRole(self.label, column.name, words))
        if ignored := [column for column in unused if self.roles[column] == "ignore"]:
            notes.add(f"{self.label}: ignored {names_of(ignored)}, as asked.")
        if others := [quote(column.name) for column in unused if column not in ignored]:
            notes.flag(
                f"{self.label}: these columns were not used: {listing(others, most=50)}. {assumed}"
                f'Give a column its role, or "ignore", with {option("ROLE")}.'
            )

    def _unused_as(self, column: Column) -> str:
        role = self.roles[column] or role_of(column.name) or "total" * says_total(column.name)
        if role == "ignore":
            return "ignored, as asked"
        return "not used" if role in ("", "other", "unclear") else f"not used: {in_words(role)}"
