import pandas as pd
import pytest
from typer.testing import CliRunner

import bayesfish as bf
from bayesfish.cli import app, commands
from bayesfish.inference import batch

TABLES = ["status", "trajectory", "diagnostics", "hindcast", "strategy_matrix"]
TWO = '[models.a]\n[models.b]\nshape = "fox"\n[hindcast]\npeels = [4]\nhorizons = [4]\n'


def command(*arguments):
    return CliRunner().invoke(
        app, [str(argument) for argument in arguments], catch_exceptions=False
    )


@pytest.fixture
def no_sections(monkeypatch):
    """Write only the top of the page and the tables, since the figures take most of the time."""
    monkeypatch.setattr("bayesfish.reporting.build.SECTIONS", ())


def test_the_demo_finds_the_simulated_truth(tmp_path):
    result = command("demo", "--out", tmp_path, "--quiet")
    assert result.exit_code == 0 and "Catch advice" in result.stdout
    assert "simulated" in (tmp_path / "report.html").read_text(encoding="utf-8")
    status = pd.read_csv(tmp_path / "tables" / "status.csv").iloc[0]
    assert status["b_bmsy_lower"] < 1.11 < status["b_bmsy_upper"]
    assert status["f_fmsy_lower"] < 0.84 < status["f_fmsy_upper"]


def test_indian_ocean_bigeye_from_flags(shared_data, tmp_path, no_sections):
    folder = shared_data / "production" / "indian_ocean_bigeye"
    files = "--catch", folder / "catch.csv", "--index", folder / "index.csv"
    assert command("run", *files, "--out", tmp_path, "--quiet").exit_code == 0
    assert all(len(pd.read_csv(tmp_path / "tables" / f"{name}.csv")) for name in TABLES)
    msy = bf.load(tmp_path / "fits" / "schaefer.nc").summary().loc["msy", "median"]
    # The lowest and highest of the four published figures.
    assert 96_000 < msy < 126_820


def test_a_stopped_run_goes_on_and_a_changed_model_is_refitted(
    write_assessment, tmp_path, monkeypatch, no_sections
):
    made, out = [], tmp_path / "out"

    def fit(model, data, **settings):
        made.append((model.shape, int(data.years[-1])))
        if len(made) == 4:
            raise KeyboardInterrupt
        return bf.fit(model, data, **settings)

    monkeypatch.setattr(batch, "fit", fit)
    assert command("run", write_assessment(TWO), "--out", out).exit_code == 130
    assert not (out / "report.html").exists()
    changed = write_assessment(TWO.replace('"fox"', "1.5"))
    assert command("run", changed, "--out", out, "--no-retrospective").exit_code == 0
    assert made[4:] == [(1.5, 2020), (1.5, 2016)]
    assert len(list((out / "cache").iterdir())) == 4


def test_the_default_retrospective_shares_the_fits_of_the_hindcast(
    write_assessment, tmp_path, no_sections
):
    command("run", write_assessment(), "--out", tmp_path / "out", "--draws", 300, "--chains", 2)
    # The fit to all the years, and five peels.
    assert len(list((tmp_path / "out" / "cache").iterdir())) == 6
    assert len(pd.read_csv(tmp_path / "out" / "tables" / "retrospective.csv"))


def test_a_failed_and_an_unconverged_fit_give_exit_3_and_are_in_the_report(
    write_assessment, tmp_path, monkeypatch, no_sections
):
    def fit(model, data, **settings):
        if model.shape == "fox":
            raise bf.SamplingError("A planted failure.")
        return bf.fit(model, data, **settings)

    monkeypatch.setattr(batch, "fit", fit)
    short = "--draws", 20, "--tune", 50, "--no-hindcast", "--no-retrospective"
    result = command("run", write_assessment(TWO), "--out", tmp_path / "out", *short)
    assert result.exit_code == 3
    for text in (result.stderr, (tmp_path / "out" / "report.html").read_text(encoding="utf-8")):
        assert "A planted failure" in text and "did not converge" in text


def test_flags_set_the_model_and_the_run(write_assessment, tmp_path, monkeypatch):
    seen = []
    monkeypatch.setattr(commands, "_run", lambda assessment, out, quiet: seen.append(assessment))
    table = write_assessment().with_name("stock.csv")
    flags = ["--shape", "fox", "--r", "LogNormal(0.2, cv=0.5)", "--k", "9000", "--seed", 0]
    assert command("run", table, "--out", tmp_path, *flags, "--years", 4).exit_code == 0
    expected = bf.PellaTomlinson(shape="fox", r=bf.LogNormal(0.2, cv=0.5), k=9000)
    assert (seen[0].models, seen[0].seed) == ({"fox": expected}, 0)
    assert seen[0].advice.projection["years"] == 4


def test_bad_data_give_exit_2_with_the_place_and_no_output(tmp_path):
    (tmp_path / "catch.csv").write_text("year,catch\n2001,5\n2002,6\n2003,7\n")
    (tmp_path / "cpue.csv").write_text("year,trawl\n2001,1\n2002,-0.5\n2003,2\n")
    files = "--catch", tmp_path / "catch.csv", "--index", tmp_path / "cpue.csv"
    result = command("run", *files, "--out", tmp_path / "out")
    assert result.exit_code == 2 and not (tmp_path / "out").exists()
    assert all(part in result.stderr for part in ("cpue.csv", "2002", "trawl", "-0.5"))


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--r", "0.2"], "cannot be used with an assessment file"),
        (["--probability", "60"], "probability must be"),
        (["--out", "study.toml/results"], "is a file"),
        (["--out", "page.html"], "names a folder"),
    ],
)
def test_bad_flags_are_refused_before_any_fit(
    write_assessment, tmp_path, monkeypatch, flags, message
):
    monkeypatch.chdir(tmp_path)
    result = command("run", write_assessment(), "--out", "out", *flags)
    assert result.exit_code == 2 and message in result.stderr
    assert sorted(path.name for path in tmp_path.iterdir()) == ["stock.csv", "study.toml"]


def test_init_gives_a_valid_start_and_replaces_nothing(tmp_path):
    assert command("init", "delay-difference", tmp_path).exit_code == 0
    checked = command("check", tmp_path / "assessment.toml")
    assert checked.exit_code == 0 and checked.stderr.count("Model: ") == 5
    (tmp_path / "catch.csv").write_text("mine")
    assert command("init", "production", tmp_path).exit_code == 2
    assert (tmp_path / "catch.csv").read_text() == "mine"
