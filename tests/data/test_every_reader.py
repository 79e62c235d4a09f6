"""Each kind of table, in any mix of the forms that people save, and damaged at random."""

import csv
import io
import warnings
from dataclasses import dataclass

import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from typer.testing import CliRunner

from bayesfish.cli import app
from bayesfish.composition import catch_at_age, landing_summary
from bayesfish.data import read_cohort_data, read_seasons, read_stock
from bayesfish.errors import DataWarning, InputError

pytestmark = pytest.mark.usefixtures("quiet")
seeded = settings(
    derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
YEARS = [2001, 2001, 2002, 2002]
CATCH = pd.DataFrame({"year": [2001, 2002], "catch": [5, 6]})
BIOLOGY = pd.DataFrame({"age": [1, 2], "weight": [1, 2], "maturity": 1, "m": 0.2})
LANDED = CATCH.rename(columns={"catch": "landed"})


def by_age(table, **options):
    return read_stock(catch=CATCH, biology=BIOLOGY, catch_ages=table, sample_size=9, **options)


# The columns that label the rows, those that hold any positive numbers, and the reader.
KINDS = {
    "wide catch": (
        {"year": range(2001, 2005)},
        ["A", "B"],
        lambda t, **o: read_stock(catch=t, **o),
    ),
    "tidy index": (
        {"year": YEARS, "index": "NAMES"},
        ["value"],
        lambda t, **o: read_stock(catch=CATCH, index=t, **o),
    ),
    "composition": ({"year": YEARS, "age": [1, 2] * 2}, ["value"], by_age),
    "seasons": ({"year": YEARS, "week": [1, 2] * 2}, ["catch", "effort"], read_seasons),
    "measured fish": ({"year": YEARS, "haul": "NAMES"}, ["length"], landing_summary),
    "market samples": (
        {"year": YEARS, "age": [1, 2] * 2},
        ["weight"],
        lambda t, **o: catch_at_age(t, LANDED, replicates=0, **o).table,
    ),
    "catch at age": (
        {"year": YEARS, "age": [1, 2] * 2},
        ["catch"],
        lambda t, **o: read_cohort_data(t, biology=BIOLOGY, **o),
    ),
}
NAMES = {"utf-8": "メバチ", "utf-8-sig": "=1+1", "utf-16": "a;b, c", "cp1252": "Pêche côtière"}
NAMES |= {"cp932": "はえ縄", "gbk": "延绳钓"}


@dataclass
class Form:
    encoding: str
    delimiter: str
    decimal: str
    thousands: bool
    line_end: str
    year: str
    above: str
    row_numbers: bool
    blank_rows: bool
    order: list

    def number(self, value):
        text = f"{value:,}" if self.thousands else f"{value}"
        text = text.removesuffix(".0")
        return text.translate(str.maketrans(",.", ".,")) if self.decimal == "," else text

    def saved(self, frame, numeric):
        cells = frame.iloc[self.order].astype(object)
        cells[numeric] = cells[numeric].map(self.number)
        cells["year"] = [self.year.format(year, year % 100 + 1) for year in cells["year"]]
        rows = [list(frame), *cells.to_numpy().tolist()]
        text = io.StringIO(self.above.replace("\n", self.line_end), newline="")
        text.seek(0, io.SEEK_END)
        writer = csv.writer(text, delimiter=self.delimiter, lineterminator=self.line_end)
        for i, row in enumerate(rows):
            writer.writerows([[i or ""] * self.row_numbers + row, *[[]] * self.blank_rows])
        return text.getvalue().encode(self.encoding)


forms = st.builds(
    Form,
    st.sampled_from(list(NAMES)),
    st.sampled_from(",;\t|"),
    st.sampled_from(".,"),
    st.booleans(),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.sampled_from(["{}", "{}.0", "{}/{:02}"]),
    st.sampled_from(["", "Table 3\n\n", "# from logbooks\n"]),
    st.booleans(),
    st.booleans(),
    st.permutations(range(4)),
)
amounts = st.builds(lambda n, digits: n / 10**digits, st.integers(1, 10**7), st.integers(0, 3))


def table_of(kind, values, name):
    labels, numeric, _ = KINDS[kind]
    columns = {key: ["north", name] * 2 if v == "NAMES" else v for key, v in labels.items()}
    return pd.DataFrame(columns | {key: values[4 * i : 4 * i + 4] for i, key in enumerate(numeric)})


def understood(result):
    table = result.reset_index() if isinstance(result, pd.DataFrame) else result.to_frame()
    return sorted(map(str, table.round(9).to_numpy().tolist()))


@pytest.mark.parametrize("kind", KINDS)
@settings(seeded, max_examples=40)
@given(values=st.lists(amounts, min_size=8, max_size=8), form=forms)
def test_any_form_reads_back_equal_or_names_the_option(write, kind, values, form):
    frame, (_, numeric, read) = table_of(kind, values, NAMES[form.encoding]), KINDS[kind]
    path = write(form.saved(frame, numeric))
    try:
        found = read(path)
    except InputError as error:
        assert "ambiguous" in str(error) and "decimal=" in str(error)
        found = read(path, decimal=form.decimal)
    assert understood(found) == understood(read(frame))


pieces = st.binary(max_size=2) | st.sampled_from(
    [*(bytes([c]) for c in b',;"\n\t -.#09'), b"", b"NA", b"-999", b"1e308", b"year", b"20019"]
)
edits = st.lists(st.tuples(st.integers(0, 70), st.integers(0, 8), pieces), min_size=1, max_size=3)


@pytest.mark.parametrize("kind", KINDS)
@settings(seeded, max_examples=100)
@given(edits=edits)
def test_a_damaged_table_is_read_or_refused(write, kind, edits):
    content = table_of(kind, [1.5, 20, 3, 44.25] * 2, "south").to_csv(index=False).encode()
    for start, length, piece in edits:
        content = content[:start] + piece + content[start + length :]
    try:
        assert understood(KINDS[kind][2](write(content)))
    except InputError as error:
        assert str(error).strip()


@pytest.mark.parametrize("suffix", ["xlsx", "ods"])
@pytest.mark.parametrize("kind", KINDS)
def test_a_workbook_reads_as_its_table(tmp_path, kind, suffix):
    frame, read = table_of(kind, [1.234, 20, 3, 44.25] * 2, "メバチ"), KINDS[kind][2]
    frame.to_excel(path := tmp_path / f"book.{suffix}", index=False, startrow=1, startcol=2)
    assert understood(read(path)) == understood(read(frame))


@pytest.mark.parametrize("slip", ["NORTH", "north.", "ｎｏｒｔｈ"])
@pytest.mark.parametrize("kind", ["tidy index", "measured fish"])
def test_names_that_differ_by_a_slip_get_a_warning(kind, slip):
    warnings.simplefilter("always", DataWarning)
    with pytest.warns(DataWarning, match="kept apart"):
        KINDS[kind][2](table_of(kind, [1, 2, 3, 4], slip))


def test_ages_in_exponent_notation_and_a_blank_cv():
    header = pd.DataFrame({"year": [2001], "1E+00": [3], "2E+00": [1]})
    assert by_age(header).age_data.catch_ages.values[0, 0].tolist() == [0.75, 0.25]
    known = pd.DataFrame({"year": [2001, 2002], "biomass": 900, "cv": [0.1, None]})
    seasons = read_seasons(table_of("seasons", range(1, 9), ""), start_biomass=known)
    assert "2002 has no cv, so it is taken as exact" in " ".join(seasons.notes)


def test_check_shows_measured_fish_and_catch_at_age_with_their_notes(write):
    fish = write("haul,length,boat\nA,30,x\nA,34,x\nB,41,y\n")
    shown = CliRunner().invoke(app, ["check", str(fish), "--as", "samples"])
    assert "each row is one fish" in shown.stderr and "A,2,2,32.0" in shown.stdout
    table = table_of("catch at age", [9, 8, 7, 6], "").merge(BIOLOGY)
    path = write(table.to_csv(index=False))
    shown = CliRunner().invoke(app, ["check", str(path), "--as", "catch-at-age"])
    assert "1 January" in shown.stderr
    assert read_cohort_data(write(shown.stdout)).equals(read_cohort_data(table))
