"""The same small stock, saved in each way that users save it."""

import io
import zipfile

import openpyxl
import pandas as pd
import pytest
import xlwt

from bayesfish.data import read_stock
from bayesfish.data.tables import sources, workbook
from bayesfish.data.tables.csv_output import to_csv
from bayesfish.errors import DataWarning, InputError

PLAIN = "year,catch,cpue\n2001,1200.5,1.5\n2002,0,\n2003,987,0.75\n"
FRAME = pd.read_csv(io.StringIO(PLAIN))
SEMICOLONS = PLAIN.replace(",", ";")


def assert_is_the_stock(stock):
    assert stock.years.tolist() == [2001, 2002, 2003]
    assert stock.fleets == ("total",)
    assert stock.catch.values.tolist() == [[1200.5, 0, 987]]
    assert stock.index.fillna(-1).values.tolist() == [[1.5, -1, 0.75]]


QUIET = {
    "plain": PLAIN,
    "utf-8 mark": PLAIN.encode("utf-8-sig"),
    "utf-16": PLAIN.encode("utf-16"),
    "utf-16 unmarked": PLAIN.encode("utf-16-be"),
    "crlf": PLAIN.replace("\n", "\r\n"),
    "cr": PLAIN.replace("\n", "\r"),
    "semicolons": SEMICOLONS,
    "tabs": PLAIN.replace(",", "\t"),
    "spaces": "# Year  Catch (t) CPUE\n 2001 1200.5  1.5\n 2002\t0 NA\n 2003 987 0.75 \n",
    "sep line": "sep=;\n" + SEMICOLONS,
    "decimal commas": SEMICOLONS.replace(".", ","),
    "quoted decimal commas": 'year,catch,cpue\n2001,"1200,5","1,5"\n2002,0,\n2003,987,"0,75"',
    "thousands commas": PLAIN.replace("1200.5", '"1,200.5"'),
    "thousands points": SEMICOLONS.replace(".", ",").replace("1200", "1.200"),
    "thousands spaces": PLAIN.replace("1200", "1\u202f200"),
    "thousands apostrophes": PLAIN.replace("1200", "1'200"),
    "exponent": PLAIN.replace("1200.5", "1.2005E+03"),
    "full width": PLAIN.replace("987", "９８７"),
    "write.csv": '"","year","catch","cpue"\n"4",2001,1200.5,1.5\n"5",2002,0,NA\n"7",2003,987,0.75',
    "write.table": '"year" "catch" "cpue"\n"1" 2001 1200.5 1.5\n"2" 2002 0 NA\n"3" 2003 987 0.75',
    "years as row names": PLAIN.replace("year", '""'),
    "title": "Catch, by year\n\nYear,2020\n# from logbooks\n" + PLAIN,
    "title with another delimiter": "Cod; year\n" + PLAIN,
    "empty rows and columns": ",,,,\n,year,,catch,cpue\n,2001,,1200.5,1.5\n \n,2002,,0,\n"
    ",2003,,987,0.75\n,,,,\n",
    "any order": "cpue,catch,year\n0.75,987,2003\n1.5,1200.5,2001\n,0,2002\n",
    "headers": PLAIN.replace("year,catch,cpue", " Yr ,CATCH (t),Cpue [kg/h]"),
    "japanese headers": PLAIN.replace("year,catch", "年,漁獲量"),
    "years with a point": PLAIN.replace("2001", "2001.0"),
    "fishing years": PLAIN.replace("2001", "2001/02").replace("2002,", "2002-2003,"),
    **{
        f"missing {code}": PLAIN.replace("2002,0,", f"2002,0,{code}")
        for code in ("NA", "NaN", "-", ".", "-1", "-9", "-99", "-999", "-999.0")
    },
}


@pytest.mark.parametrize("form", QUIET)
def test_text_forms_read_without_a_warning(write, form):
    assert_is_the_stock(read_stock(write(QUIET[form])))


@pytest.mark.parametrize(
    ("content", "note"),
    [
        (PLAIN + "Total,2187.5,\n", "totals in row 5"),
        (PLAIN + "Source: logbooks, 2019\n", "text under the table in row 5"),
        (PLAIN.replace("2002", "#2002,55,1\n2002"), "comments in row 3"),
        (PLAIN.replace("2001", "year,t,kg/h\n2001"), "row 2 was read as units"),
        (PLAIN.replace("2002,0,", "2002,0"), "absent at the end of row 3"),
        (PLAIN.replace("2002,0,", "2002,0,0"), "zero in 2002"),
        (PLAIN + "2005,,3\n", "set aside 2005"),
    ],
)
def test_what_is_set_aside_is_noted_and_warned_once(write, content, note):
    with pytest.warns(DataWarning, match=note) as caught:
        stock = read_stock(write(content))
    assert_is_the_stock(stock)
    assert [warning.filename for warning in caught] == [__file__]
    assert note in " ".join(stock.notes)


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("Campaña", "cp1252"),
        ("Pêche côtière", "cp1252"),
        ("Avaliação", "cp1252"),
        ("Île", "cp1252"),
        ("はえ縄", "cp932"),
        ("日本延縄", "cp932"),
        ("延绳钓", "gbk"),
        ("拖网", "gbk"),
    ],
)
def test_code_pages_are_inferred_and_flagged(write, name, encoding):
    index = write(f"year,{name}\n2001,1.5\n".encode(encoding))
    with pytest.warns(DataWarning, match="not UTF-8"):
        assert read_stock(catch=FRAME[["year", "catch"]], index=index).series == (name,)


def test_another_code_page_needs_naming(write):
    tables = {"catch": write("year,Невод,Трал\n2001,1,2\n".encode("cp1251"))}
    with pytest.raises(InputError, match="encoding="):
        read_stock(**tables)
    assert read_stock(**tables, encoding="cp1251").fleets == ("Невод", "Трал")


@pytest.mark.parametrize(
    ("cell", "point", "comma"), [("1,234", 1234, 1.234), ("1.234", 1.234, 1234)]
)
def test_a_number_that_reads_two_ways_needs_decimal(write, cell, point, comma):
    path = write(f"year;catch\n2001;{cell}\n2002;987\n")
    with pytest.raises(InputError, match=rf"row 2.*'{cell}' is ambiguous.*decimal="):
        read_stock(path)
    assert read_stock(path, decimal=".").catch[0, 0] == point
    assert read_stock(path, decimal=",").catch[0, 0] == comma


@pytest.mark.parametrize(
    ("other", "value"), [("0,987", 1.234), ("1,234,567", 1234), ("999.5", 1234)]
)
def test_the_rest_of_the_column_settles_a_number(write, other, value):
    assert read_stock(write(f"year;catch\n2001;1,234\n2002;{other}\n")).catch[0, 0] == value


def test_thousands_settled_by_another_column_are_flagged(write):
    with pytest.warns(DataWarning, match="'1.234' was read as 1234"):
        assert read_stock(write("year;catch;cpue\n2001;1.234;0,5\n")).catch[0, 0] == 1234


def test_columns_and_delimiter_can_be_named(write):
    path = write(PLAIN.replace("year,catch,cpue", "T,C,U").replace(",", ":"))
    columns = {"year": "t", "catch": "C", "index": ["U"]}
    assert_is_the_stock(read_stock(path, columns=columns, delimiter=":"))


@pytest.mark.parametrize(
    "frame",
    [
        FRAME,
        FRAME.set_index("year"),
        FRAME.set_index("year", drop=False),
        FRAME.set_index("year").rename_axis(None),
        FRAME.set_index(pd.period_range("2001", periods=3, freq="Y")).drop(columns="year"),
        FRAME.set_index(pd.date_range("2001", periods=3, freq="YS")).drop(columns="year"),
        FRAME.reset_index(),
        FRAME.set_axis([0, 0, 1]),
        FRAME.convert_dtypes(),
        FRAME.astype(str),
    ],
)
def test_dataframes(frame):
    assert_is_the_stock(read_stock(frame))


def test_pandas_series():
    indexed = FRAME.set_index("year")
    assert_is_the_stock(read_stock(catch=indexed["catch"], index=indexed["cpue"]))


def save_book(path, sheets):
    with pd.ExcelWriter(path) as writer:
        for name, frame in sheets.items():
            frame.to_excel(writer, sheet_name=name, index=False, startrow=2, startcol=1)
    return path


@pytest.mark.parametrize("suffix", ["xlsx", "ods"])
def test_workbooks_with_one_sheet_or_named_sheets(tmp_path, suffix):
    assert_is_the_stock(read_stock(save_book(tmp_path / f"one.{suffix}", {"Sheet1": FRAME})))
    sheets = {
        "CPUE": FRAME[["year", "cpue"]],
        "Catch": FRAME[["year", "catch"]],
        "CPUE se": pd.DataFrame({"year": [2001, 2003], "cpue": [0.1, 0.2]}),
        "Read me": pd.DataFrame({"about": ["cod"]}),
    }
    book = save_book(tmp_path / f"book.{suffix}", sheets)
    for arguments in ({"table": book}, {"catch": book, "index": book, "se": book}):
        with pytest.warns(DataWarning, match="sheets were not used: 'Read me'"):
            stock = read_stock(**arguments)
        assert_is_the_stock(stock)
        assert stock.se.values.tolist() == [[0.1, 0, 0.2]]


def test_unclear_sheets_need_naming(tmp_path):
    sheets = {"A": FRAME[["year", "catch"]], "B": FRAME[["year", "cpue"]], "Both": FRAME}
    book = save_book(tmp_path / "book.xlsx", sheets)
    with pytest.raises(InputError, match=r"which sheet holds the catch.*sheet="):
        read_stock(book)
    with pytest.raises(InputError, match="Did you mean 'Both'"):
        read_stock(book, sheet="Bothh")
    for sheet in ("both", {"catch": "A", "index": "B"}):
        with pytest.warns(DataWarning, match="not used"):
            assert_is_the_stock(read_stock(book, sheet=sheet))


def edited_book(tmp_path, cell, value):
    path = save_book(tmp_path / "book.xlsx", {"data": FRAME})
    book = openpyxl.load_workbook(path)
    book.active[cell] = value
    book.save(path)
    return path


def test_workbook_faults_give_the_sheets_own_row(tmp_path):
    with pytest.raises(InputError, match=r"book\.xlsx, sheet 'data', row 5, year 2002"):
        read_stock(edited_book(tmp_path, "C5", "lots"))


def test_a_formula_error_is_not_lost(tmp_path):
    with pytest.warns(DataWarning, match="read as blank, in D5"):
        assert_is_the_stock(read_stock(edited_book(tmp_path, "D5", "#DIV/0!")))


def test_a_formula_error_in_an_old_workbook_is_not_lost(tmp_path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("data")
    for row, cells in enumerate([("year", "catch", "cpue"), (2001, 5, 1.5), (2002, 6)]):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell)
    sheet.row(2).set_cell_error(2, "#DIV/0!")
    book.save(tmp_path / "old.xls")
    with pytest.warns(DataWarning, match="read as blank, in C3"):
        read_stock(tmp_path / "old.xls")


def test_a_series_with_no_values_survives_its_csv(write):
    stock = read_stock(write("year,catch,CPUE a,CPUE b\n2001,5,1,\n2002,6,2,\n2003,7,3,4\n")).cut(
        2002
    )
    back = read_stock(write(to_csv(stock.to_frame())))
    assert back.series == ("CPUE a", "CPUE b") and back.equals(stock)


def test_a_huge_sheet_is_refused_before_it_is_loaded(tmp_path):
    with pytest.raises(InputError, match="cells in a sheet is past the limit"):
        read_stock(edited_book(tmp_path, "XFD1048576", 1))


def test_size_limits(tmp_path, write, monkeypatch):
    monkeypatch.setattr(sources, "MAX_BYTES", 2000)
    monkeypatch.setattr(workbook, "MAX_BYTES", 2000)
    with pytest.raises(InputError, match="bytes is past the limit of 2,000"):
        read_stock(write(PLAIN * 100))
    with zipfile.ZipFile(tmp_path / "big.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", " " * 5000)
    with pytest.raises(InputError, match="bytes unpacked is past the limit"):
        read_stock(tmp_path / "big.xlsx")


def test_an_old_excel_workbook(tmp_path):
    book = xlwt.Workbook()
    for title, column in (("Catch", "catch"), ("CPUE", "cpue")):
        sheet = book.add_sheet(title)
        for i, row in enumerate([["year", column], *FRAME[["year", column]].dropna().to_numpy()]):
            for j, value in enumerate(row):
                sheet.write(i, j, value)
    book.save(str(tmp_path / "book.xls"))
    assert_is_the_stock(read_stock(tmp_path / "book.xls"))
