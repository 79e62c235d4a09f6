"""The ``[data]`` table of an assessment."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from bayesfish.arguments import instance
from bayesfish.data import Stock
from bayesfish.data.formats import READERS, options_of, read_quietly
from bayesfish.data.stock.reader import TABLE_ROLES
from bayesfish.errors import InputError
from bayesfish.workflow.toml.file import table


def read_data(given: Any, folder: Path) -> tuple[Stock, str | Path | None]:
    """Return the stock and, if it is from an ASAP3 file, that file."""
    settings = table(given, [*READERS, *(key for kind in READERS for key in options_of(kind))])
    kind = next((kind for kind in ("asap", "lowestoft") if kind in settings), "table")
    for key in sorted(settings.keys() - {kind, *options_of(kind)}):
        owner = next(other for other in READERS if key in (other, *options_of(other)))
        raise InputError(
            f"{key} needs {owner}." if kind == "table" else f"{key} cannot be used with {kind}."
        )
    for key in (*READERS, *TABLE_ROLES):
        if key in settings:
            settings[key] = path_in(folder, key, settings[key])
    check_labels(settings)
    path = settings.pop(kind, None)
    return read_quietly(kind, path, settings), path if kind == "asap" else None


def check_labels(settings: Mapping[str, Any]) -> None:
    """Refuse a value of the wrong type for the options that all readers share."""
    for key in ("name", "unit", "encoding", "decimal", "delimiter"):
        instance(key, settings.get(key, ""), str, "text in quotes")
    instance("simulated", settings.get("simulated", False), bool, "true or false")


def path_in(folder: Path, key: str, name: Any) -> str | Path:
    """Return a path from an assessment file, which starts from that file's folder."""
    instance(key, name, str, "a file's name in quotes")
    # The readers expand a leading ~ themselves.
    return name if name.startswith(("~/", "~\\")) else folder / name
