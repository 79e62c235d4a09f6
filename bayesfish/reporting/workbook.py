"""The report's tables as one xlsx workbook, in which text is never a formula or a link."""

import re
from collections.abc import Mapping
from datetime import datetime
from io import BytesIO
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from xlsxwriter import Workbook

MOST_ROWS = 5000
_LONGEST_NAME = 31


def write_workbook(tables: Mapping[str, pd.DataFrame], path: Path) -> None:
    """Write a list of the tables, and a sheet for each that is short enough to read."""
    sheets: dict[str, str] = {}
    for name in (name for name, table in tables.items() if len(table) <= MOST_ROWS):
        stem = re.sub(r"\W", "_", name)
        sheets[name] = stem if len(stem) <= _LONGEST_NAME else f"{stem[:27]}_{len(sheets)}"
    contents = pd.DataFrame(
        {"table": name, "rows": len(table), "sheet": sheets.get(name, "(too long: see its CSV)")}
        for name, table in tables.items()
    )
    buffer = BytesIO()
    with Workbook(buffer, {"in_memory": True}) as book:
        # A fixed date gives the same file every time.
        book.set_properties({"created": datetime(2000, 1, 1)})
        bold = book.add_format({"bold": True})
        for title, table in [("contents", contents), *((s, tables[n]) for n, s in sheets.items())]:
            sheet = book.add_worksheet(title)
            sheet.freeze_panes(1, 0)
            for column, (header, values) in enumerate(table.items()):
                sheet.set_column(column, column, max(12, len(str(header)) + 2))
                sheet.write_string(0, column, str(header), bold)
                for row, value in enumerate(values.tolist(), 1):
                    _write_cell(sheet, row, column, value)
    path.write_bytes(buffer.getvalue())


def _write_cell(sheet: Any, row: int, column: int, value: Any) -> None:
    if isinstance(value, bool | np.bool_):
        sheet.write_boolean(row, column, bool(value))
    elif isinstance(value, Real) and np.isfinite(float(value)):
        sheet.write_number(row, column, value)
    elif not pd.isna(value):
        text = str(value)
        # XlsxWriter takes text of this form for ready-made markup.
        sheet.write_string(row, column, text + " " * (text[:3] == "<r>" and text[-4:] == "</r>"))
