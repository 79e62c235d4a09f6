import os
import subprocess
import sys

import pandas as pd
import pytest
from typer.testing import CliRunner

from bayesfish.cli import app
from bayesfish.data import read_stock
from bayesfish.data.tables.csv_output import to_csv

CATCH = "Saison;Catch (t)\n2001;1,234\n2002;20\n"
INDEX = "year;=LL;延縄\n2001;2;0\n2002;3;4\n"
FLAGS = ["--column", "year=Saison", "--decimal", ",", "--timing", "=LL=0.5"]


@pytest.fixture
def files(write):
    return ["--catch", str(write(CATCH, "catch.csv")), "--index", str(write(INDEX, "index.csv"))]


def test_check_prints_data_that_reads_back_and_notes_apart(files, write):
    result = CliRunner().invoke(app, ["check", *files, *FLAGS])
    assert result.exit_code == 0
    assert result.stdout.splitlines()[1:4:2] == [
        "catch,total,2001,1.234,,,t",
        "index,'=LL,2001,2.0,,0.5,",
    ]
    assert result.stderr.count("set aside the zero in 2001") == 1
    assert read_stock(write(result.stdout)).series == ("=LL", "延縄")


def test_check_lists_the_role_of_each_column_and_takes_a_stock_and_a_last_year(write):
    rows = "".join(f"{s},{y},{y - 1990},40\n" for s in ("cod", "ling") for y in (2001, 2002, 2003))
    file = str(write(f"Stock,Year,Landings,TAC\n{rows}"))
    result = CliRunner().invoke(app, ["check", file, "--stock", "ling", "--last-year", "2002"])
    assert "'Landings' = catch; 'TAC' = not used: quota" in result.stderr
    assert read_stock(write(result.stdout)).total_catch.values.tolist() == [11, 12]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ([], "no header with a year column"),
        (["--column", "Saison"], "ROLE=NAME"),
        (["--timing", "June"], "fraction of the year"),
        (["--sheet", "catch=a", "--sheet", "catch=b"], "given twice"),
    ],
)
def test_bad_input_exits_with_2_and_a_message(files, flags, message):
    result = CliRunner().invoke(app, ["check", *files, *flags])
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr


@pytest.mark.parametrize("command", ["--help", "check"])
def test_light_commands_need_no_heavy_import_and_no_utf8_locale(files, command):
    script = (
        "import sys\n"
        "sys.modules.update(dict.fromkeys(['pymc', 'pytensor', 'arviz', 'matplotlib']))\n"
        "from bayesfish.cli import main\n"
        "main()"
    )
    arguments = [command, *files, *FLAGS] if command == "check" else [command]
    result = subprocess.run(
        [sys.executable, "-c", script, *arguments],
        capture_output=True,
        env=os.environ | {"PYTHONIOENCODING": "ascii"},
    )
    assert result.returncode == 0, result.stderr
    assert ("延縄" if command == "check" else "check") in result.stdout.decode()


def test_csv_escapes_cells_headers_and_labels_but_not_numbers():
    frame = pd.DataFrame(
        {"@a": ["+b", -1], 2030: [-0.5, None]}, pd.Index(["-10%", "ok"], name="=name")
    )
    assert to_csv(frame, index=True) == "'=name,'@a,2030\n'-10%,'+b,-0.5\nok,-1,\n"
    assert to_csv(frame.set_index("@a", append=True), index=True).startswith(
        "'=name,'@a,2030\n'-10%,'+b,"
    )
