"""Reading measured fish, and the command that does so."""

import io
import subprocess
import sys

import pandas as pd
import pytest
import typer
from typer.testing import CliRunner

from bayesfish.cli.sample_size import sample_size
from bayesfish.composition import effective_sample_size, landing_summary
from bayesfish.errors import DataWarning, InputError

PLAIN = """year,landing,length,count,landed
2001,A,30.5,4,1200
2001,A,32,6,1200
2001,B,41.5,3,350
2002,A,33,4,800
2002,C,47,3,1500
2002,C,39,1,1500
"""
SUMMARY = [[1200, 10, 31.4], [350, 3, 41.5], [800, 4, 33], [1500, 4, 45]]


@pytest.fixture
def saved(tmp_path):
    def save(text, encoding="utf-8"):
        path = tmp_path / "port.csv"
        path.write_bytes(text.encode(encoding))
        return path

    return save


def summary(source, **options):
    return landing_summary(source, **options)[["landed", "measured", "mean"]].values.tolist()


def headed(header):
    return header + PLAIN[PLAIN.index("\n") :]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "text",
    [
        PLAIN,
        PLAIN.replace(",", ";").replace(".", ",").replace("1200", "1 200").replace("\n", "\r\n"),
        "Port sampling\n\n" + headed("Yr,Haul No.,Fork length (cm),Frequency,Number landed"),
        headed("YEAR,trip_id,length_cm,n,landed"),
        PLAIN.replace("2001,", "2001/02,"),
        PLAIN.replace("6,1200", "6,") + "2002,D,,0,0\n2002,E,0,0,\n",
        PLAIN.replace("2001,A,32,6", "2001,A,32,5") + "2001,A,32.0,1,1200\n",
        pd.read_csv(io.StringIO(PLAIN)).to_csv(),
        pd.read_csv(io.StringIO(PLAIN)).rename(lambda i: i + 1).to_csv(sep=" ", index_label=False),
    ],
)
def test_forms_of_one_table_read_alike(saved, text):
    assert summary(saved(text, "utf-16")) == SUMMARY


def test_the_lengths_settle_the_decimal_mark_of_the_number_landed(saved):
    text = PLAIN.replace(",", ";").replace(".", ",").replace("1200", "1.200")
    with pytest.warns(DataWarning, match="'1.200' was read as 1200"):
        assert summary(saved(text)) == SUMMARY


def test_a_workbook_s_sheet_is_found_or_asked_for(tmp_path):
    path, table = tmp_path / "port.xlsx", pd.read_csv(io.StringIO(PLAIN))
    with pd.ExcelWriter(path) as book:
        table[:3].to_excel(book, sheet_name="old")
        table.to_excel(book, sheet_name="new")
    with pytest.raises(InputError, match="which sheet holds the fish: 'old', 'new'"):
        summary(path)
    with pytest.warns(DataWarning, match="not used: 'old'"):
        assert summary(path, sheet="New") == SUMMARY


@pytest.mark.parametrize(
    ("extra", "message"),
    [
        ("Total,,223,21,6550", "totals in row 8"),
        ("2002,Total,119,8,2300", "totals in row 8"),
        ("2002,C Total,86,4,3000", "totals in row 8"),
        ("2002,C,-999,2,1500", "no length, in row 8"),
        ("2002,c,0,0,", "'C' and 'c' were kept apart"),
    ],
)
def test_what_is_set_aside_is_reported(saved, extra, message):
    with pytest.warns(DataWarning, match=message):
        assert summary(saved(PLAIN + extra)) == SUMMARY


def test_an_unknown_column_says_what_was_assumed_until_it_is_named(saved):
    path = saved(headed("year,landing,length,HLNoAtLngt,landed"))
    with pytest.warns(DataWarning, match="'HLNoAtLngt'.*each row is one fish"):
        summary(path)
    assert summary(path, columns={"count": "hlnoatlngt"}) == SUMMARY


def test_a_column_left_blank_throughout_is_reported_as_unused():
    table = pd.read_csv(io.StringIO(PLAIN)).assign(fleet="")
    with pytest.warns(DataWarning, match="not used: 'fleet'.*one fleet"):
        assert summary(table) == SUMMARY


def test_several_columns_can_name_a_landing(saved):
    found = landing_summary(
        saved(headed("day,boat,length,count,landed")), columns={"landing": ["day", "boat"]}
    )
    assert found["measured"].to_dict() == {
        "2001 | A": 10,
        "2001 | B": 3,
        "2002 | A": 4,
        "2002 | C": 4,
    }


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("41.5", "41.5cm", "row 4, column 'length': '41.5cm' is not a finite number"),
        ("41.5", "-41.5", "row 4.*is negative"),
        ("41.5", "0", "row 4.*no length for a fish"),
        ("41.5,3", "41.5,2.5", "row 4.*not a whole number"),
        ("41.5,3", "41.5,", "row 4.*a blank is no count"),
        ("41.5,3", "41.5,6000000", "limit of 5,000,000"),
        ("2001,B", "2001,", "row 4.*a blank is no name"),
        ("2001,B", "20019,B", "row 4.*is not a year"),
        ("350", "2", "'B' of 2001.*3 fish were measured but only 2 landed"),
        ("350", "", "'B' of 2001.*landed is blank"),
        ("6,1200", "6,700", "'A' of 2001, row 2-3: the number landed is 1200, 700"),
        ("landed", "Landed (kg)", "not a number of fish"),
        ("landed", "landed_t", "not a number of fish"),
        ("count", "Number ('000)", "not a number of fish"),
        ("landing", "boat", "no landing column.*'boat'"),
        ("year,landing", "trip,haul", "which is the landing.*'trip', 'haul'"),
        ("length", "girth", "no header with a length column"),
    ],
)
def test_bad_tables_are_refused_with_the_place(saved, old, new, message):
    with pytest.raises(InputError, match=message):
        summary(saved(PLAIN.replace(old, new)))


def test_all_bad_cells_are_listed_once(saved):
    with pytest.raises(InputError, match=r"(?s)^2 problems.*'x'.*'y'"):
        summary(saved(PLAIN.replace("30.5", "x").replace("47,3", "47,y")))


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        ({"landing": [10**17, 10**17 + 1], "length": 5}, {}, "too many digits"),
        ({"landing": ["all"], "length": 5}, {}, "only totals"),
        ({"landing": ["a"], "length": 0, "count": 0}, {}, "no measured fish"),
        ({"landing": ["a", "b"], "girth": 5}, {}, "no header with a length"),
        ({"boat": ["a"], "length": 5}, {"columns": {"landing": "bot"}}, "Did you mean 'boat'"),
        ({"landing": ["a"], "length": 5}, {"columns": {"length": "fl"}}, "no header with a length"),
        ({"landing": ["a"], "length": 5}, {"measure": "ages"}, "Did you mean 'age'"),
        ({"landing": ["a"], "length": 5}, {"sheet": "x"}, "not a workbook"),
        ({"landing": ["a"], "length": 5}, {"replicates": 5}, "replicates must be"),
    ],
)
def test_bad_frames_and_options_are_refused(table, options, message):
    with pytest.raises(InputError, match=message):
        effective_sample_size(pd.DataFrame(table), **options)


def command(*arguments):
    app = typer.Typer()
    app.command()(sample_size)
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


def test_the_command_prints_or_writes_the_function_s_table(saved, tmp_path):
    path = saved(PLAIN + "2002,D,,0,0\n")
    arguments = path, "--scheme", "capped_half", "--seed", 4, "--replicates", 300
    printed = command(*arguments)
    table = pd.read_csv(io.StringIO(printed.stdout), index_col="year")
    wanted = effective_sample_size(path, seed=4, replicates=300)
    pd.testing.assert_frame_equal(table[wanted.columns], wanted)
    assert table["input_size"].tolist() == pytest.approx(wanted["ess"] / 2)
    assert "do not count: 'D' of 2002" in printed.stderr
    assert command(*arguments, "--out", tmp_path / "out.csv").stdout == ""
    assert (tmp_path / "out.csv").read_text() == printed.stdout


def test_the_command_lists_landings_with_no_formula(saved):
    printed = command(
        saved("boat,age\n=A,0\n=A,2\n"),
        *["--by-landing", "--measure", "age"],
        "--column",
        "landing=boat",
    )
    assert printed.stdout == "landing,landed,measured,mean,quartile_deviation\n'=A,2,2,1.0,0.5\n"


def test_the_command_does_not_overwrite_its_input(saved):
    path = saved(PLAIN)
    with pytest.raises(InputError, match="overwrite"):
        command(path, "--out", path)
    assert path.read_text() == PLAIN


def test_the_command_needs_no_model(saved):
    script = (
        "import sys, pathlib; from bayesfish.cli.sample_size import sample_size;"
        "assert 'pandas' not in sys.modules;"
        "sample_size(pathlib.Path(sys.argv[1]), replicates=100);"
        "assert not {'pymc', 'pytensor', 'bayesfish.models', 'matplotlib'} & sys.modules.keys()"
    )
    subprocess.run([sys.executable, "-c", script, saved(PLAIN)], check=True, capture_output=True)
