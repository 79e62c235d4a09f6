import sqlite3
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy.special import ndtr

import bayesfish as bf
from bayesfish.simulation import measures, trial

pytestmark = pytest.mark.filterwarnings("ignore::bayesfish.ConvergenceWarning")


def test_the_measures_follow_from_the_estimates(study):
    rows = study.estimates.query("estimator == 'slow' and quantity == 'biomass'")
    e, t = rows["median"], rows["truth"]
    expected = {
        "replicates": 6,
        "mre": ((e - t) / t).median(),
        "mare": ((e - t) / t).abs().median(),
        "rrmse": np.sqrt(((e - t) ** 2).mean()) / t.mean(),
        "coverage": t.between(rows["lower"], rows["upper"]).mean(),
    }
    found = study.errors.loc["PellaTomlinson", "slow", "biomass"]
    assert found[list(expected)].to_dict() == pytest.approx(expected)
    assert len(rows) == 6 * 30 and expected["mre"] > 0.3


def test_monte_carlo_errors_count_replicates_and_not_years():
    noise = np.random.default_rng(1).normal(0, 0.1, (400, 1)) * np.ones(20)
    found = measures.errors(1 + noise, np.ones_like(noise), noise > 0)
    assert found["coverage_se"] == pytest.approx(0.5 / 20, rel=0.1)
    assert found["rrmse_se"] == pytest.approx(0.1 / np.sqrt(800), rel=0.15)


def test_the_right_quadrant_needs_both_ratios_right(study):
    rows = study.estimates.query("quantity in ('b_bmsy', 'f_fmsy') and estimator == 'slow'").copy()
    rows["truth"] = [0.5, 2] * 6
    rows["median"] = [0.9, 1.1, 0.9, 1.1, 0.9, 0.9, 1.1, 1.1, 1.1, 0.9, 0.1, 9]
    kobe = replace(study, estimates=rows).kobe.iloc[0]
    assert (kobe["right"], kobe["falsely_green"]) == (3 / 6, 1 / 6)


def test_the_uniformity_test_holds_its_level_and_sees_a_narrow_posterior():
    scores = np.random.default_rng(1).standard_normal((2000, 200))
    right, narrow = (
        np.mean([measures.uniformity_p_value(ndtr(width * row)) < 0.01 for row in scores])
        for width in (1, 1.3)
    )
    assert 0.003 < right < 0.02 and narrow > 0.9


def test_a_replicate_depends_only_on_the_seed_and_its_own_labels(study, truth, estimators, brief):
    truths = study.estimates.query("quantity == 'b_bmsy'").groupby("replicate")["truth"]
    assert (truths.nunique() == 1).all() and truths.first().is_unique
    alone = bf.simulation_study(truth, {"slow": estimators["slow"]}, replicates=2, **brief)
    same = study.estimates.query("estimator == 'slow' and replicate <= 2").reset_index(drop=True)
    pd.testing.assert_frame_equal(alone.estimates, same, check_exact=True)


def test_a_stopped_study_goes_on_and_other_settings_are_not_mixed_in(
    study, truth, estimators, brief, tmp_path, monkeypatch
):
    made, real = [], trial.attempt

    def counted(job, *rest):
        if len(made) == stop:
            raise KeyboardInterrupt
        made.append(job.seed)
        return real(job, *rest)

    def run(**changes):
        settings = {"replicates": 3, "store": tmp_path, "workers": 1} | brief | changes
        return bf.simulation_study(truth, estimators, **settings)

    monkeypatch.setattr(trial, "attempt", counted)
    stop = 4
    with pytest.raises(KeyboardInterrupt):
        run()
    assert "2 of 6 results have not been run yet." in bf.load_study(tmp_path).cautions
    stop = None
    first = study.estimates.query("replicate <= 3").reset_index(drop=True)
    pd.testing.assert_frame_equal(run().estimates, first, check_exact=True)
    assert len(made) == len(set(made)) == 6
    with pytest.warns(UserWarning, match="None of the results"):
        assert len(run(draws=20, replicates=1).fits) == 2
    assert run().estimates.equals(first) and len(made) == 8


def test_a_failed_fit_is_counted_and_shown(truth, brief, monkeypatch, tmp_path):
    monkeypatch.setattr(trial, "attempt", lambda *_: bf.SamplingError("No start."))
    failed = bf.simulation_study(truth, bf.PellaTomlinson(), replicates=2, **brief)
    assert failed.status["failed"].tolist() == [2] and failed.errors.empty
    assert set(failed.fits["problem"]) == {"It failed. No start."}
    assert "2 of 2 results failed" in repr(failed)
    assert "No start." in bf.report(failed, tmp_path).read_text(encoding="utf-8")


def test_biomass_of_another_definition_is_not_compared(age_fitted, brief):
    other = bf.simulation_study(age_fitted, bf.PellaTomlinson(), replicates=1, **brief)
    assert set(other.estimates["quantity"]) == {
        *("biomass_ratio", "f_ratio", "b_bmsy", "f_fmsy", "depletion", "msy")
    }


def test_priors_that_scale_with_the_data_do_not_calibrate(stock, brief):
    own = bf.OperatingModel(bf.PellaTomlinson(), stock)
    study = bf.simulation_study(own, replicates=1, **brief)
    assert study.ranks.empty and not study.estimates.empty


def test_a_saved_study_comes_back_whole(study, tmp_path):
    study.save(path := tmp_path / "study.sqlite")
    back = bf.load_study(path)
    for name in ("fits", "estimates", "plan", "errors"):
        pd.testing.assert_frame_equal(getattr(back, name), getattr(study, name), check_exact=True)
    assert back.about == study.about
    with closing(sqlite3.connect(path)) as file, file:
        file.execute("UPDATE about SET value = '99' WHERE key = 'bayesfish_study_format'")
    with pytest.raises(bf.InputError, match="Upgrade"):
        bf.load_study(path)
    path.write_bytes(path.read_bytes()[:5000])
    with pytest.raises(bf.InputError, match="cannot be used as a study"):
        bf.load_study(path)


def test_a_study_saved_by_an_earlier_release_opens():
    """Never write this file again: add a new one."""
    saved = bf.load_study(Path(__file__).parent / "saved" / "format1.sqlite")
    assert saved.status["replicates"].tolist() == [2, 2, 2]
    assert saved.errors["coverage"].notna().all() and len(saved.performance().table) == 2


def test_the_plots_draw_the_errors(study):
    (ax,) = study.plot(quantities="msy", ax=Figure())
    assert ax.lines[0].get_xdata() == pytest.approx(100 * study.errors["mre"][:, :, "msy"].values)
    _, slow = bf.plots.study_by_year(study, ax=Figure())
    by_year = study.errors_by_year().xs("slow", level="estimator")["mre"]
    assert slow.lines[0].get_ydata() == pytest.approx(100 * by_year.values)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"estimators": bf.Depletion()}, "not fitted to this kind"),
        ({"estimators": bf.PellaTomlinson(q={"nope": 1})}, "estimator 'PellaTomlinson'.*nope"),
        ({"replicates": {"itsef": 3}}, "itself"),
        ({"workers": "node"}, "scheduler's address"),
        ({"drawz": 3}, "draws"),
        ({"store": "results"}, "needs a seed"),
    ],
)
def test_what_would_fail_in_every_replicate_is_refused_first(truth, options, message):
    with pytest.raises(bf.InputError, match=message):
        bf.simulation_study(truth, **options)
