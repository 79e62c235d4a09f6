"""Read the chances of growing from one length class to another."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from bayesfish.data.ages.headers import bin_anchor, to_bin
from bayesfish.data.ages.layouts import BinnedTable
from bayesfish.data.notes import Notes
from bayesfish.data.problems import Problems
from bayesfish.data.size_limits import MAX_BINS
from bayesfish.data.tables.columns.roles import Reading
from bayesfish.data.tables.sources import Source, label_of, open_source
from bayesfish.data.tables.table import to_table
from bayesfish.data.tables.text_format import TextFormat
from bayesfish.errors import InputError

_ROLE = "transition"


def read_transition(source: Source, options: Mapping[str, Any]) -> dict[float, list[float]]:
    """Return the rows of a square table with the classes down its side and along its header.

    ``options`` may hold ``encoding``, ``decimal`` and ``delimiter``.
    """
    text = TextFormat(*(options.get(key) for key in ("encoding", "decimal", "delimiter")))
    reading, label = Reading({}, text.decimal, Notes(), Problems()), label_of(source, _ROLE)
    anchor = replace(bin_anchor("catch_lengths", {"length": ["from"]}), role="length")
    grids = open_source(source, _ROLE, anchor, text, reading.notes, 10 * MAX_BINS)
    titled = [grid for name, grid in grids.items() if name.strip().casefold() == _ROLE]
    if len(grids) > 1 and not titled:
        raise InputError(f"{label} has several sheets. Name the one that is meant '{_ROLE}'.")
    found = to_table((titled or [*grids.values()])[0], anchor, reading.notes)
    down, along = (
        np.array([(to_bin(cell) or [np.nan])[0] for cell in cells])
        for cells in (found.anchor.cells, [column.name for column in found.columns])
    )
    if not np.array_equal(np.unique(down), np.sort(along)) or len(down) != len(along):
        raise InputError(
            f"{label} needs the same length classes down its first column and along its header, "
            "each once and by its lower edge."
        )
    table = BinnedTable(found, "length", reading)
    values = np.column_stack([table.numbers(column) for column in found.columns])
    reading.problems.raise_if_any()
    reading.notes.warn()
    return dict(zip(down.tolist(), values[:, np.argsort(along)].tolist(), strict=True))
