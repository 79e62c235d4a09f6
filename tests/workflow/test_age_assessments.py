import re
import subprocess
import sys

import pytest
from data.asap_text import asap_text
from data.lowestoft_text import FILES, write_folder
from typer.testing import CliRunner

import bayesfish as bf
from bayesfish.cli import app
from bayesfish.cli.reading import assessment_from
from bayesfish.data import read_asap, read_lowestoft
from bayesfish.models.age.model import AgeStructured
from bayesfish.workflow.reader import read_assessment

pytestmark = pytest.mark.filterwarnings("ignore::bayesfish.errors.DataWarning")

TABLES = {
    "catch.csv": "year,catch\n2001,10\n2002,12\n2003,9\n",
    "index.csv": "year,survey\n2001,3\n2002,2\n2003,2\n",
    "biology.csv": "age,weight,maturity,M\n1,1,0,0.3\n2,2,1,0.2\n3,3,1,0.2\n",
    "ages.csv": "year,1,2,3\n2001,5,3,2\n2002,4,4,2\n",
}


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """A working folder with an ASAP3 file, a Lowestoft folder and tables by age."""
    write_folder(tmp_path, TABLES | {"stock.dat": asap_text(do_projections="1")})
    write_folder(tmp_path / "cod", FILES)
    monkeypatch.chdir(tmp_path)
    return tmp_path


def read(folder, text):
    (folder / "study").mkdir(exist_ok=True)
    (folder / "study" / "a.toml").write_text(f"hindcast = false\n[data]\n{text}", encoding="utf-8")
    return read_assessment(folder / "study" / "a.toml")


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ("stock.dat --first-age 0", lambda: read_asap("stock.dat", first_age=0)),
        (
            "cod --plus-group 3 --sample-size 25",
            lambda: read_lowestoft("cod", plus_group=3, sample_size=25),
        ),
        (
            "--catch catch.csv --index index.csv --biology biology.csv --catch-ages ages.csv "
            "--sample-size 30 --index-in-numbers survey --spawning-time 0.5",
            lambda: bf.read_stock(
                catch="catch.csv",
                index="index.csv",
                biology="biology.csv",
                catch_ages="ages.csv",
                sample_size=30,
                index_in_numbers=True,
                spawning_time=0.5,
            ),
        ),
    ],
)
def test_check_prints_age_data_that_reads_back(folder, arguments, expected):
    result = CliRunner().invoke(app, ["check", *arguments.split()])
    assert result.exit_code == 0, result.stderr
    (folder / "out.csv").write_text(result.stdout, encoding="utf-8")
    assert bf.read_stock("out.csv").equals(expected())


def test_check_names_the_settings_not_honoured_without_pymc(folder):
    script = (
        "import sys\n"
        "sys.modules.update(dict.fromkeys(['pymc', 'pytensor', 'arviz', 'matplotlib']))\n"
        "from bayesfish.cli import app\n"
        "for path in ('stock.dat', 'cod'): app(['check', path], standalone_mode=False)"
    )
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    assert "not honoured: projections" in result.stderr and "Spring Q1" in result.stdout


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("stock.dat --catch catch.csv", "--catch cannot be used with an ASAP3 file"),
        ("cod --first-age 0", "--first-age cannot be used with Lowestoft files"),
        ("catch.csv --plus-group 5", "--plus-group cannot be used with tables"),
        ("cod/cn.dat", "the folder that holds the data"),
    ],
)
def test_a_flag_of_another_format_is_refused(folder, arguments, message):
    result = CliRunner().invoke(app, ["check", *arguments.split()])
    assert result.exit_code == 2 and message in result.stderr


def test_data_by_age_get_the_age_structured_model(folder):
    def models(name, **flags):
        return assessment_from(folder / name, flags | {"no_hindcast": True})

    assert models("stock.dat").models == {"age-structured": AgeStructured.from_asap("stock.dat")}
    assert models("cod").models == {"age-structured": AgeStructured()}
    production = models("cod", shape="fox")
    assert list(production.models) == ["fox"]
    assert "'Spring Q1' as biomass" in production.notes[0]


def test_an_assessment_changes_the_settings_of_its_asap_file(folder):
    found = read(
        folder,
        """asap = "../stock.dat"
        first_age = 0
        [models.base]
        kind = "AgeStructured.from_asap"
        composition = "multinomial"
        grid = { steepness = [0.6, 0.9] }""",
    )
    assert found.data.age_data.ages.tolist() == [0, 1, 2]
    assert found.models["base h=0.6"] == AgeStructured.from_asap(
        "stock.dat", composition="multinomial", steepness=0.6
    )


def test_an_assessment_reads_lowestoft_files_and_tables_by_age(folder):
    found = read(folder, 'lowestoft = "../cod"\nplus_group = 3')
    assert found.data.equals(read_lowestoft("cod", plus_group=3))
    tables = 'catch = "../catch.csv"\nbiology = "../biology.csv"\ncatch_ages = "../ages.csv"\n'
    found = read(folder, tables + "sample_size = { total = 20 }")
    assert found.data.age_data.catch_ages_size.values.tolist() == [[20, 20, 0]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('asap = "../stock.dat"\nlowestoft = "../cod"', "lowestoft cannot be used with asap"),
        ('catch = "../catch.csv"\nfirst_age = 0', "first_age needs asap"),
        ('asap = "../stock.dat"\nfirstage = 0', "Did you mean 'first_age'"),
        ('lowestoft = "../cod"\n[models.a]\nkind = "AgeStructured.from_asap"', "needs an ASAP3"),
    ],
)
def test_a_data_table_that_mixes_formats_is_refused(folder, text, message):
    with pytest.raises(bf.InputError, match=re.escape(message)):
        read(folder, text)
