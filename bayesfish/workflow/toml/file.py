"""Reading an assessment file's text into plain tables, and checking their keys."""

import re
import tomllib
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from bayesfish.data.notes import Notes
from bayesfish.data.size_limits import check_limit
from bayesfish.data.tables.decoding import decode
from bayesfish.data.tables.sources import label_of, read_file
from bayesfish.errors import InputError, quote, suggest

_MAX_BYTES = 1_000_000
_MAX_DEPTH = 10
_LARGEST_INTEGER = 2**63 - 1
# What is most often wrong with a line, by a pattern that shows it.
_HINTS = {
    r"[^\S \t]|[\u200b\ufeff]": "It has an invisible or no-break space. Type the line again.",
    r"^\s*```": "Delete the ``` lines that were copied with the text.",
    r"[“”‘’]": 'Use straight quotes ("), not curly ones.',
    r"\\": "Write paths with forward slashes.",
    r"<-": "Assign with =.",
    r"=\s*c\(|=\s*\d+:\d+": "Write a list as [1, 2, 3].",
    r"=\s*(True|False|TRUE|FALSE)\b": "Write true or false in lower case.",
    r"=\s*(?!true|false)[A-Za-z]": 'Put text and priors in quotes: r = "LogNormal(0.2, cv=0.5)".',
    r"=\s*-?\d+,\d": "Write numbers with a decimal point and no commas.",
    r"=\s*-?\.\d": "Write a zero before the decimal point.",
}


def read_toml(path: Path, notes: Notes) -> dict[str, Any]:
    """Return the tables of a TOML file."""
    label, content = label_of(path, "assessment"), read_file(path)
    check_limit(len(content), _MAX_BYTES, "bytes", label, "Data belong in their own files.")
    text = re.sub(r"\r\n?", "\n", decode(content, label, None, notes, can_name=False))
    try:
        tables = tomllib.loads(text)
    except RecursionError:
        raise InputError(f"{label} has lists or tables nested too deeply.") from None
    except ValueError as error:
        raise InputError(f"{label} is not valid TOML: {_explain(error, text)}") from None
    with within(label):
        _check_values(tables, "the file", 0)
    return tables


@contextmanager
def within(place: str) -> Iterator[None]:
    """Say, in any `InputError` of the block, where it arose."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}" if place else str(error)) from None


def table(value: Any, keys: Collection[str] | None = None) -> dict[str, Any]:
    """Return a copy of a table, refusing anything else and any key not among ``keys``."""
    if not isinstance(value, dict):
        raise InputError(f"this must be a table of settings, not {quote(value)}.")
    for key in value:
        if keys is not None and key not in keys:
            raise InputError(f"there is no setting {quote(key)}. {suggest(key, keys)}")
    return dict(value)


def _explain(error: ValueError, text: str) -> str:
    place = re.search(r"at line (\d+)", str(error))
    lines = text.split("\n")
    line = lines[int(place[1]) - 1] if place else text.rstrip("\n").rpartition("\n")[2]
    hint = next((hint for sign, hint in _HINTS.items() if re.search(sign, line[:500])), "")
    return f"{str(error)[:200]}. The line is {quote(line.strip(), 100)}. {hint}".strip()


def _check_values(value: Any, key: str, depth: int) -> None:
    if depth > _MAX_DEPTH:
        raise InputError(f"{quote(key)} is nested too deeply.")
    if isinstance(value, dict):
        for name, item in value.items():
            _check_values(name, "a key", depth)
            _check_values(item, name, depth + 1)
    elif isinstance(value, list):
        for item in value:
            _check_values(item, key, depth + 1)
    elif isinstance(value, int) and abs(value) > _LARGEST_INTEGER:
        raise InputError(f"{quote(key)} is too large a number.")
    # A Windows path such as "data\new.csv" is valid TOML, but holds a line break.
    elif isinstance(value, str) and key != "delimiter" and re.search(r"[\x00-\x1f\x7f]", value):
        raise InputError(
            f"{quote(key)} holds a control character, in {quote(value)}. Keep text to one line, "
            "and write paths with forward slashes."
        )
