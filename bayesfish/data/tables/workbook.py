"""From xlsx, xls and ods workbooks to rows."""

import io
import re
import zipfile

import xlrd
from python_calamine import CalamineWorkbook, SheetTypeEnum

from bayesfish.data.notes import Notes
from bayesfish.data.problems import listing
from bayesfish.data.size_limits import MAX_BYTES, MAX_SHEET_CELLS, check_limit
from bayesfish.data.tables.cells import Grid, filled_rows
from bayesfish.errors import InputError, quote

_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c\s[^>]*?\br="([A-Z]{1,7})(\d{1,10})"[^>]*(?<!/)>')
_ODS_TAG = re.compile(rb"<table:(table|table-row|(?:covered-)?table-cell)(\s[^>]*)?>")
_REPEATED = re.compile(rb"""number-(?:rows|columns)-repeated=["'](\d{1,18})""")
_TOO_LARGE = "Copy the tables to a new workbook, or save them as CSV."


def is_workbook(data: bytes) -> bool:
    """Tell a workbook by its first bytes, since extensions are often wrong."""
    return data.startswith((_ZIP, _OLE))


def read_sheets(data: bytes, label: str, notes: Notes, max_rows: int) -> dict[str, Grid]:
    """Return the sheets that are not empty, by name."""
    try:
        errors = _inspect(data, label) if data.startswith(_ZIP) else []
        with CalamineWorkbook.from_filelike(io.BytesIO(data)) as book:
            names = [s.name for s in book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
            grids = {n: _grid(book, n, f"{label}, sheet {quote(n)}", max_rows) for n in names}
        errors += _errors_in_xls(data) if data.startswith(_OLE) else []
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    # A damaged file fails in many ways, and a panic in calamine is not an Exception.
    except BaseException as error:
        raise InputError(
            f"{label} cannot be opened as a workbook ({quote(error)}). If it has a password or "
            "is damaged, open it in a spreadsheet program and save it again as xlsx or CSV."
        ) from None
    if errors:
        notes.flag(
            f"{label}: spreadsheet errors such as #DIV/0! were read as blank, in {listing(errors)}."
        )
    return {name: grid for name, grid in grids.items() if grid.rows}


def _grid(book: CalamineWorkbook, name: str, label: str, max_rows: int) -> Grid:
    sheet = book.get_sheet_by_name(name)
    check_limit(sheet.height - 1, max_rows, "rows", label, _TOO_LARGE)
    check_limit(sheet.height * sheet.width, MAX_SHEET_CELLS, "cells", label, _TOO_LARGE)
    first_row = sheet.start[0] + 1 if sheet.start else 1
    return Grid(label, filled_rows(enumerate(sheet.to_python(), first_row)))


def _errors_in_xls(data: bytes) -> list[str]:
    """Return the cells that hold errors, which calamine hides."""
    with xlrd.open_workbook(file_contents=data, logfile=io.StringIO(), ragged_rows=True) as book:
        return [
            xlrd.cellname(row, column)
            for sheet in book.sheets()
            for row in range(sheet.nrows)
            for column, kind in enumerate(sheet.row_types(row))
            if kind == xlrd.XL_CELL_ERROR
        ]


def _inspect(data: bytes, label: str) -> list[str]:
    """Return the same for a zipped workbook. Check its size, as calamine fills whole sheets."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        unpacked = sum(member.file_size for member in archive.infolist())
        check_limit(unpacked, MAX_BYTES, "bytes unpacked", label, _TOO_LARGE)
        sheets = [name for name in archive.namelist() if re.search(r"worksheets/[^/]+xml$", name)]
        errors: list[str] = []
        if "content.xml" in archive.namelist():
            cells, errors = _inspect_ods(archive.read("content.xml"))
            check_limit(cells, MAX_SHEET_CELLS, "cells in a sheet", label, _TOO_LARGE)
        for name in sheets:
            height = width = 0
            for cell in _FILLED_CELL.finditer(archive.read(name)):
                column = sum((letter - 64) * 26**i for i, letter in enumerate(cell[1][::-1]))
                height, width = max(height, int(cell[2])), max(width, column)
                if b't="e"' in cell[0]:
                    errors.append((cell[1] + cell[2]).decode())
            check_limit(height * width, MAX_SHEET_CELLS, "cells in a sheet", label, _TOO_LARGE)
    return errors


def _inspect_ods(content: bytes) -> tuple[int, list[str]]:
    """Return the cells of the largest sheet, with repeats, and the rows that hold errors."""
    largest = row = column = width = 0
    errors = []
    for tag in _ODS_TAG.finditer(content):
        about = tag[2] or b""
        count = int(repeated[1]) if (repeated := _REPEATED.search(about)) else 1
        if tag[1] == b"table":
            row = width = 0
        elif tag[1] == b"table-row":
            row, column = row + count, 0
        else:
            column += count
            if b"value-type" in about:
                width = max(width, column)
                largest = max(largest, row * width)
            if b'value-type="error"' in about:
                errors.append(f"row {row}")
    return largest, errors
