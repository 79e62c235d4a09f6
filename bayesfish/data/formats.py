"""Tell the format of a path from what it holds, and give the reader for each format."""

import inspect
import os
import re
import warnings
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from bayesfish.data.asap.reader import read_asap
from bayesfish.data.lowestoft.folder import listed_files
from bayesfish.data.lowestoft.reader import read_lowestoft
from bayesfish.data.stock import added_covariates
from bayesfish.data.stock.reader import read_stock
from bayesfish.data.stock.stock import Stock
from bayesfish.data.tables.decoding import lines_of
from bayesfish.data.tables.number_formats import plain_number
from bayesfish.data.tables.sources import head_of
from bayesfish.errors import DataWarning, InputError

READERS: dict[str, Callable[..., Stock]] = {
    "table": read_stock,
    "asap": read_asap,
    "lowestoft": read_lowestoft,
}
_COVARIATES = ("covariates", "known_covariates")


def options_of(kind: str) -> list[str]:
    """Return the arguments of a format's reader after the path, and those for its covariates."""
    names = list(inspect.signature(READERS[kind]).parameters)[1:]
    names += [] if kind == "table" else [*_COVARIATES, *added_covariates.OPTIONS]
    return [name for name in dict.fromkeys(names) if name != "unknown"]


def read_quietly(kind: str, path: str | Path | None, options: Mapping[str, Any]) -> Stock:
    """Read a stock for a caller that shows its notes, which hold all that a warning would say."""
    with warnings.catch_warnings(action="ignore", category=DataWarning):
        own = inspect.signature(READERS[kind]).parameters
        if kind == "table" or options.keys() <= own.keys():
            return READERS[kind](path, **options)
        if "covariates" not in options:
            key = min(options.keys() - own.keys())
            raise InputError(f"{key} cannot be used with {kind}, unless covariates are given too.")
        stock = READERS[kind](path, **{key: options[key] for key in options if key in own})
        return stock.with_covariates(
            options["covariates"],
            known=options.get("known_covariates", False),
            **{key: options[key] for key in added_covariates.OPTIONS if key in options},
        )


def format_of(path: Path) -> str:
    """Return the key of `READERS` for a path. Its suffix cannot tell: all three use ``.dat``."""
    path = Path(os.path.expanduser(path))  # noqa: PTH111
    if os.path.isdir(path):  # noqa: PTH112
        return "lowestoft"
    head = head_of(path)
    rows = [words for line in lines_of(head) if (words := line.partition("#")[0].split())][:5]
    numeric = [not np.isnan([plain_number(word) for word in row]).any() for row in rows]
    widths = [len(row) for row in rows]
    # A table has a header, which may be a comment, and then two or more numbers in a row.
    starts_alone = widths[:2] == [1, 1] and all(numeric[:2])
    if starts_alone or re.search(r"(?i)^\s*#\s*ASAP VERSION|\s-23456\s", head):
        return "asap"
    # The five lines that head one file of a set; its reader asks for the folder.
    one_of_a_set = widths[1:] == [2, 2, 2, 1] and all(numeric[1:])
    return "lowestoft" if one_of_a_set or listed_files(head) else "table"
