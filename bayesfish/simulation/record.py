"""A study as one SQLite file, to which each result is added as it finishes.

``about`` holds the format version and the settings as JSON. ``plan`` lists the cells of the study
as last run: an operating model, an estimator and a number of replicates. A cell's name is a digest
of all that decides its results, so those of other settings stay in the file and are never mixed in.
"""

import json
import sqlite3
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

import pandas as pd

from bayesfish.errors import InputError
from bayesfish.files import written_whole
from bayesfish.simulation.outcomes import Estimate, Outcome, TrueYear

FILE_NAME = "study.sqlite"
FORMAT_VERSION = 1
_KEY = ("cell", "replicate", "estimator")
_OF_A_FIT = ("failed", "problem", "chosen", "calibrates")
_TABLES = {
    "fits": (*_KEY, *_OF_A_FIT, "seconds", "lost"),
    "estimates": (*_KEY, *Estimate._fields),
    "futures": (*_KEY, *TrueYear._fields),
}
_PLAN = ("cell", "operating", "estimator", "replicates")
_KINDS = {
    **dict.fromkeys(("operating", "estimator", "quantity", "problem", "chosen"), "str"),
    **dict.fromkeys(("failed", "calibrates", "limited"), "bool"),
    "replicate": "int64",
    "year": "Int64",
}


class Record:
    """An open study file, or one in memory."""

    def __init__(self, connection: sqlite3.Connection) -> None:
        self._db = connection

    def begin(self, plan: Iterable[Sequence[Any]], about: Mapping[str, Any]) -> None:
        """Say what the study now is, and forget the trials whose worker was lost."""
        with self._db:
            self._db.execute("CREATE TABLE IF NOT EXISTS about (key PRIMARY KEY, value)")
            for table, columns in (_TABLES | {"plan": _PLAN}).items():
                unique = f", PRIMARY KEY ({', '.join(_KEY)})" * (table == "fits")
                self._db.execute(
                    f"CREATE TABLE IF NOT EXISTS {table} ({', '.join(columns)}{unique})"
                )
            self._db.execute("DELETE FROM fits WHERE lost")
            self._db.execute("DELETE FROM plan")
            self._insert("plan", plan)
            about = {**about, "bayesfish_study_format": FORMAT_VERSION}
            self._insert("about", ((key, json.dumps(value)) for key, value in about.items()))

    def finished(self) -> set[tuple[str, int]]:
        """Return the cell and replicate of each trial that has a result."""
        return set(self._db.execute("SELECT cell, replicate FROM fits"))

    def add(
        self, cell: str, replicate: int, outcomes: Sequence[Outcome], seconds: float, lost: bool
    ) -> None:
        """Write one trial whole, or not at all. Its time is shared among its outcomes."""
        with self._db:
            # Another process may be running the same study.
            self._db.execute("BEGIN IMMEDIATE")
            query = "SELECT 1 FROM fits WHERE cell = ? AND replicate = ?"
            for one in () if self._db.execute(query, (cell, replicate)).fetchone() else outcomes:
                key, own = (cell, replicate, one.estimator), (getattr(one, n) for n in _OF_A_FIT)
                self._insert("fits", [(*key, *own, seconds / len(outcomes), lost)])
                self._insert("estimates", ((*key, *row) for row in one.estimates))
                self._insert("futures", ((*key, *row) for row in one.future))

    def about(self) -> dict[str, Any]:
        """Return the settings, or nothing for a new file."""
        if not self._db.execute("SELECT 1 FROM sqlite_master").fetchone():
            return {}
        about = {key: json.loads(value) for key, value in self._db.execute("SELECT * FROM about")}
        if (found := about.pop("bayesfish_study_format")) > FORMAT_VERSION:
            raise InputError(
                f"The study has format {found}, and this bayesfish reads up to {FORMAT_VERSION}. "
                "Upgrade bayesfish."
            )
        return about

    def plan(self) -> pd.DataFrame:
        """Return a row for each operating model and estimator."""
        return pd.read_sql("SELECT * FROM plan ORDER BY rowid", self._db)

    def table(self, name: str) -> pd.DataFrame:
        """Return the rows that belong to the plan, in an order that the workers cannot affect."""
        columns = ", ".join(f"t.{column}" for column in _TABLES[name][3:] if column != "lost")
        query = (
            f"SELECT operating, t.estimator, replicate, {columns} FROM {name} t JOIN plan "
            "USING (cell, estimator) WHERE replicate <= replicates "
            "ORDER BY plan.rowid, replicate, t.rowid"
        )
        found = pd.read_sql(query, self._db)
        return found.astype({column: _KINDS.get(column, float) for column in found})

    def _insert(self, table: str, rows: Iterable[Sequence[Any]]) -> None:
        marks = ", ".join("?" * len((_TABLES | {"plan": _PLAN, "about": "kv"})[table]))
        self._db.executemany(f"INSERT OR REPLACE INTO {table} VALUES ({marks})", rows)


@contextmanager
def opened(path: Path | None, create: bool = False) -> Iterator[Record]:
    """Yield the record in a file, or with None a new one in memory."""
    try:
        if path is not None and create:
            path.parent.mkdir(parents=True, exist_ok=True)
        with closing(sqlite3.connect(path or ":memory:", timeout=60)) as connection:
            record = Record(connection)
            if not record.about() and not create:
                raise sqlite3.DatabaseError("it is empty")
            yield record
    except (sqlite3.Error, pd.errors.DatabaseError, json.JSONDecodeError) as error:
        raise InputError(
            f"{path} cannot be used as a study ({error}). Check the file and the disk's space."
        ) from error
    except (NotADirectoryError, FileExistsError, PermissionError) as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Choose another place.") from error


def write(
    path: Path, plan: pd.DataFrame, about: Mapping[str, Any], tables: Mapping[str, pd.DataFrame]
) -> None:
    """Write a whole study, or leave whatever was there."""
    with written_whole(path) as scratch, opened(scratch, create=True) as record:
        record.begin(_rows(plan), about)
        with record._db:
            for name, table in tables.items():
                whole = table.merge(plan, on=["operating", "estimator"]).assign(lost=False)
                record._insert(name, _rows(whole[list(_TABLES[name])]))


def _rows(table: pd.DataFrame) -> Iterator[tuple[Any, ...]]:
    return table.astype(object).where(table.notna(), None).itertuples(index=False, name=None)
