"""The ready-to-run assessments, and the tables that switch on further analyses."""

import re
import warnings

import numpy as np
import pandas as pd
import pytest
import simulate_samples

import bayesfish as bf
from bayesfish.reporting import blocks
from bayesfish.workflow.examples import examples
from bayesfish.workflow.reader import read_assessment
from bayesfish.workflow.run import run

BRIEF = {"chains": 1, "draws": 100, "tune": 150, "retries": 0}


@pytest.fixture
def sections(tmp_path, monkeypatch):
    """Run an assessment, drawing its plots but not rendering them, and list its sections."""
    monkeypatch.setattr(blocks, "_svg", lambda figure: b"")

    def run_it(path, **changes):
        with warnings.catch_warnings(action="ignore", category=bf.DataWarning):
            page = run(read_assessment(path, changes), tmp_path / "out", progress=False).page
        return set(re.findall('<section id="(.*?)"', page.read_text(encoding="utf-8")))

    return run_it


@pytest.mark.parametrize(
    ("kind", "samples", "history", "scenarios"),
    [
        ("vpa", "catch_at_age", simulate_samples.pollock, 23),
        ("lpa", "catch_at_length", simulate_samples.flounder, 8),
    ],
)
def test_samples_become_trade_offs(sections, tmp_path, kind, samples, history, scenarios):
    found = sections(examples()[kind], **{samples: {"replicates": 50}}, advice={"years": 12})
    assert {"kobe", "cohorts", "error-split", "samples"} <= found
    tables = {path.stem: pd.read_csv(path) for path in (tmp_path / "out/tables").iterdir()}
    assert tables["performance"]["scenario"].nunique() == scenarios
    assert tables["status"]["bootstrap"].all()
    top = (tmp_path / "out/report.html").read_text(encoding="utf-8").partition("</header>")[0]
    assert ("Recruitment is in proportion" in top) == (kind == "vpa")
    truth = history(np.random.default_rng(1)).biomass
    assert tables["ices"]["StockSize"].values == pytest.approx(truth, rel=0.2)


def test_the_age_example_reports_its_compositions_and_weights(sections, tmp_path):
    weighting = {"schemes": ["input", "dirichlet_multinomial"], "profile_values": 2}
    found = sections(
        examples()["age-structured"],
        fit=BRIEF,
        hindcast=False,
        retrospective=False,
        reweight={"refits": 1},
        compare_weighting=weighting,
    )
    assert {"compositions", "selectivity", "numbers", "majuro", "reweight", "weighting"} <= found
    status = pd.read_csv(tmp_path / "out/tables/status.csv").iloc[0]
    assert status["b_bmsy"] == pytest.approx(0.95, rel=0.3)
    profiles = pd.read_csv(tmp_path / "out/tables/weighting_profiles.csv")
    assert {"catch", "index", "catch_ages", "index_ages"} <= set(profiles["component"])


def test_the_costly_checks_are_switched_on_in_the_file(sections, write_assessment):
    text = (
        '[retrospective]\npeels = [1, 2]\n[profile]\nvalues = 2\n[sensitivity]\nchanges = "indices"'
    )
    found = sections(write_assessment(text), fit=BRIEF, hindcast=False, models={"one": {}})
    assert {"retrospective", "profile", "sensitivity"} <= found


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[retrospective]\npeel = 3", r"\[retrospective\].*peels"),
        ('[profile]\nparameter = "steepness"', r"\[profile\].*steepness"),
        ("[reweight]", "fits no compositions"),
    ],
)
def test_a_wrong_switch_is_refused_before_any_fit(write_assessment, text, message):
    with pytest.raises(bf.InputError, match=message):
        read_assessment(write_assessment(text))


@pytest.mark.filterwarnings("ignore::bayesfish.ConvergenceWarning")
@pytest.mark.parametrize(
    ("kind", "changes", "results", "section"),
    [
        ("calibration", {}, 4, "errors"),
        ("closed-loop", {"study": {"replicates": 2}}, 6, "management"),
        ("selection", {"choices": {"hindcast": {"peels": [10], "horizons": [5]}}}, 12, "fits"),
    ],
)
def test_a_tiny_version_of_each_study(sections, tmp_path, kind, changes, results, section):
    tiny = {"study": {"replicates": 1}, "fit": BRIEF | {"draws": 40, "tune": 60, "workers": 1}}
    assert section in sections(examples()[f"study-{kind}"], **tiny | changes)
    study = bf.load_study(tmp_path / "out")
    assert len(study.fits) == results
    # Chains this short leave a hindcast's rules with no converged candidate to pick.
    assert study.fits["failed"].sum() == 6 * (kind == "selection")
    assert study.fits["calibrates"].all() == (kind == "calibration")


@pytest.mark.filterwarnings("ignore::bayesfish.ConvergenceWarning")
def test_the_albacore_study_has_45_cells_and_a_wrong_m_misleads():
    file = read_assessment(examples()["study-albacore"])
    assert len(file.estimators) * file.replicates == 4500
    cells = {m: file.estimators[f"fit M={m} h=0.7 index_weight=equal"] for m in (0.3, 0.45)}
    study = bf.simulation_study(file.operating, cells, replicates=1, seed=1, workers=1, **BRIEF)
    right, wrong = study.errors["rrmse"][:, :, "biomass"]
    assert right < 0.2 < wrong
