"""Reading an assessment file, of whichever kind."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from bayesfish.data.notes import Notes
from bayesfish.data.tables.sources import label_of
from bayesfish.errors import InputError
from bayesfish.workflow.assessments import cohorts, seasons, stock, study
from bayesfish.workflow.assessments.base import Assessment
from bayesfish.workflow.examples import NOT_A_STUDY
from bayesfish.workflow.toml.file import read_toml, within

type Tables = Mapping[str, Any]
type Reader = Callable[[Tables, Path, tuple[str, ...]], Assessment]
"""From a file's tables, its folder and the notes so far to the checked assessment."""

# Whether a file's tables are of a kind, and that kind's reader. Any other file is of a stock.
_KINDS: tuple[tuple[Callable[[Tables], bool], Reader], ...] = (
    (study.claims, study.read),
    (seasons.claims, seasons.read),
    (cohorts.claims, cohorts.read),
)


def read_assessment(path: Path, changes: Tables | None = None) -> Assessment:
    """Read an assessment file and its data. ``changes`` replace its keys, table by table."""
    notes = Notes()
    tables = read_toml(path, notes)
    if "study" in (changes or {}) and not study.claims(tables):
        raise InputError(NOT_A_STUDY)
    for key, change in (changes or {}).items():
        merge = isinstance(change, dict) and isinstance(tables.get(key), dict)
        tables[key] = tables[key] | change if merge else change
    read = next((read for claims, read in _KINDS if claims(tables)), stock.read)
    with within(label_of(path, "assessment")):
        return read(tables, path.expanduser().parent, tuple(notes))
