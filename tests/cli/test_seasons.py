import re

import pandas as pd
import pytest
from typer.testing import CliRunner

import bayesfish as bf
from bayesfish.cli import app
from bayesfish.data.tables.csv_output import to_csv
from bayesfish.inference import batch
from bayesfish.workflow.reader import read_assessment

WHOLE = """
[models.base]
b_msy = 800
f_msy = 0.4
[fit]
chains = 1
tune = 80
draws = 100
retries = 0
[selection]
terms = ["survival"]
years = [2016]
[hindcast]
fractions = 0.25
years = [2016]
[advice]
harvest_rate = 0.3
history = [5]
escapement = { share = 0.5 }
"""


def command(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


@pytest.fixture
def write(tmp_path, seasons):
    def write(text="", data=seasons):
        (tmp_path / "weeks.csv").write_text(to_csv(data.to_frame()))
        (tmp_path / "study.toml").write_text(f'[data]\nseasons = "weeks.csv"\n{text}')
        return tmp_path / "study.toml"

    return write


def test_a_run_writes_every_page_and_the_next_week_costs_one_fit(
    write, seasons, tmp_path, monkeypatch
):
    out, made = tmp_path / "out", []
    with monkeypatch.context() as patch:
        patch.setattr("bayesfish.reporting.sections.seasons.SECTIONS", ())
        command("run", write(WHOLE, seasons.cut(2017, 5)), "--out", out)
    earlier = pd.read_csv(out / "tables" / "catch_limit.csv")["limit"][0]

    monkeypatch.setattr(batch, "fit", lambda *a, **k: made.append(a) or bf.fit(*a, **k))
    result = command("run", write(WHOLE), "--out", out)
    # One chain of 100 draws cannot converge.
    assert result.exit_code == 3 and "Catch limit for the 2017 season" in result.stdout
    assert len(made) == 1
    history = pd.read_csv(out / "tables" / "catch_limit_history.csv")
    now = bf.catch_limit(bf.load(out / "fits" / "base.nc"), 0.3).limit
    assert history["limit"].tolist() == pytest.approx([earlier, now], rel=1e-12)
    for name in ("status", "trajectory", "diagnostics", "hindcast", "strategy_matrix", "selection"):
        assert len(pd.read_csv(out / "tables" / f"{name}.csv"))
    page = (out / "report.html").read_text(encoding="utf-8")
    for key in ("catch-limit", "escapement", "fit", "effects", "hindcast", "selection"):
        assert f'id="{key}"' in page


def test_init_gives_a_valid_start(tmp_path):
    assert command("init", "depletion", tmp_path).exit_code == 0
    found = read_assessment(tmp_path / "assessment.toml")
    assert found.data.simulated and found.data.unfinished == (2025,)


@pytest.mark.parametrize(
    ("text", "flags", "printed"),
    [
        ("year,week,catch,effort\n2020,1,8,2\n2020,2,6,2\n", ["--season-length", 9], "3.0,9\n"),
        ("week,catch,effort\n1,8,2\n2,6,2\n", [], "0,2,6.0,2.0,3.0,2\n"),
        ("t,catch,effort\n1,8,2\n2,6,2\n", ["--column", "day=t"], "year,day,"),
        ("year,month,catch,cpue\n2020,6,8,2\n2021,6,6,2\n", [], "kind,"),
    ],
)
def test_check_tells_seasons_from_years(tmp_path, text, flags, printed):
    (tmp_path / "table.csv").write_text(text)
    assert printed in command("check", tmp_path / "table.csv", *flags).stdout


def test_saved_fits_give_the_start_biomass_and_reference_points(write, season_fit, tmp_path):
    season_fit.save(tmp_path / "old.nc")
    bare = bf.Seasons(season_fit.data.catch, cpue=season_fit.data.cpue)
    text = 'start_biomass = "old.nc"\n[models.a]\nb_msy = "old.nc"\nf_msy = "old.nc"'
    found = read_assessment(write(text, bare))
    assert found.data.start_biomass[0] == pytest.approx(season_fit.data.start_biomass[0])
    assert found.models["a"].f_msy == pytest.approx(0.4) and found.advice.limit == {}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('catch = "c.csv"', "[data]: there is no setting 'catch'"),
        ('[models.a]\nkind = "PellaTomlinson"', "no kind 'PellaTomlinson' for seasons"),
        ("[models.a]\ncatch_scale = 9", "[models.a]: The catch of"),
        ("[hindcast]\npeels = 3", "[hindcast]: there is no setting 'peels'"),
        ('[hindcast]\nscheme = "future"', "scheme cannot be 'future'"),
        ("[models.a]\n[models.b]\n[selection]", "[selection]: there are several candidates"),
        ('[selection]\nterms = ["q"]', "no term 'q'"),
        ("[advice]\npercentile = 30", "[advice]: A catch limit needs a harvest_rate"),
        ("[advice]\nharvest_rate = 30", "harvest_rate must be"),
        ("[advice]\nharvest_rate = 0.3\nhistory = [9]", "Each of history"),
        ("[advice.escapement]\nlimits = [300]", "either as threshold"),
    ],
)
def test_a_mistake_is_placed_and_explained(write, text, message):
    with pytest.raises(bf.InputError, match=rf"(?s)^study\.toml.*{re.escape(message)}"):
        read_assessment(write(text))
