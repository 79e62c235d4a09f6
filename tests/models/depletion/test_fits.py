import arviz as az
import numpy as np
import pymc as pm
import pytensor
import pytest
import xarray as xr
from depletion_fits import VAGUE, long_series

import bayesfish as bf
from bayesfish.inference.engines import KernelEngine

pytestmark = pytest.mark.filterwarnings("ignore::bayesfish.DataWarning")


def test_blue_crab_agrees_with_the_leslie_regression(shared_data):
    crab = bf.read_seasons(shared_data / "depletion" / "textbook" / "blue_crab_weekly.csv")
    fit = bf.fit(VAGUE, crab, seed=1)
    assert fit.converged
    assert np.median(fit.draws["biomass"]) == pytest.approx(329_426, rel=0.03)


def test_squid_by_day_and_by_week_agree(shared_data):
    folder = shared_data / "depletion" / "falkland_squid"
    daily, weekly = (
        bf.fit(bf.Depletion(), bf.read_seasons(folder / f"{name}.csv"), seed=1)
        for name in ("daily", "weekly")
    )
    assert daily.converged and weekly.converged and daily.data.step == "day"
    medians = [np.median(fit.draws["biomass"]) for fit in (daily, weekly)]
    assert medians[0] == pytest.approx(medians[1], rel=0.05)


def test_thirty_ragged_seasons_converge_and_another_week_compiles_nothing():
    seasons, model = bf.read_seasons(long_series(1)[0]), bf.Depletion()
    assert seasons.cpue.shape == (30, 52) and (seasons.cpue == 0).any()
    assert bf.fit(model, seasons, seed=1).converged
    cuts = seasons, seasons.cut(2024, 13), seasons.cut(2024, 14), seasons.cut(1994, 9)
    assert len({id(KernelEngine(model, cut).density.function) for cut in cuts}) == 1


def test_the_trace_follows_the_convention(season_fit, season_simulation):
    posterior, data = season_fit.posterior, season_simulation.data
    assert season_fit.converged and bf.diagnose(season_fit).converged
    low, high = np.quantile(season_fit.draws["biomass"][:, -1], [0.025, 0.975])
    assert low < season_simulation.truth["biomass"][-1] < high
    assert (posterior["biomass"] == data.start_biomass).sel(year=slice(2016)).all()
    xr.testing.assert_allclose(posterior["f"], (1 / posterior["biomass"]) * data.total_catch)
    assert posterior["f"].attrs["partial"] == "2017"
    assert posterior["biomass_path"].sel(year=2017).count("step").max() == 6


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_arviz_reads_the_trace(season_fit):
    assert "biomass[2017]" in az.summary(season_fit.trace, var_names="biomass").index
    assert az.loo(season_fit.trace).n_data_points == 66
    assert az.psense(season_fit.trace, var_names=["cpue_sd"])["cpue_sd"] < 0.05


def test_a_saved_fit_comes_back_whole(season_fit, tmp_path):
    season_fit.save(tmp_path / "fit.nc")
    back = bf.load(tmp_path / "fit.nc")
    assert back.model == season_fit.model and back.data.equals(season_fit.data)
    xr.testing.assert_equal(back.trace, season_fit.trace)


@pytest.mark.filterwarnings("ignore")
def test_the_built_model_works_with_plain_pymc(seasons):
    uncompiled = {"nuts_sampler": "pymc", "compile_kwargs": {"mode": "FAST_COMPILE"}}
    with bf.Depletion().build(seasons), pytensor.config.change_flags(mode="FAST_COMPILE"):
        trace = pm.sample(
            3, tune=0, chains=1, random_seed=1, max_treedepth=2, progressbar=False, **uncompiled
        )
    assert trace["posterior"]["biomass"][0, :, 0].values == pytest.approx(
        float(seasons.start_biomass[0])
    )
    assert np.isfinite(trace["sample_stats"]["lp"]).all()


def test_a_fit_by_year_gives_the_reference_points(fitted):
    model, draws = bf.Depletion(b_msy=fitted, f_msy=fitted), fitted.draws
    points = model.reference_points({"q": np.ones(9999), "season_q": np.ones(1)}, None)
    for name in ("b_msy", "msy"):
        ours, theirs = np.log(points[name]), np.log(draws[name])
        assert (ours.mean(), ours.std()) == pytest.approx((theirs.mean(), theirs.std()), abs=0.01)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"b_msy": 5}, "both b_msy and f_msy"),
        ({"survival": 1.2}, "survival: 1.2 is not possible"),
        ({"pulse_size": 3}, "no use without pulses"),
        ({"pulses": [1]}, "from 2 to"),
        ({"in_numbers": True}, "needs a mean weight"),
        ({"catch_scale": 9}, "uses up the start biomass"),
        ({"biomass_sd": 0}, "state it exactly"),
    ],
)
def test_impossible_settings_are_refused(seasons, settings, message):
    with pytest.raises(bf.InputError, match=message):
        bf.Depletion(**settings).build(seasons)


def test_the_linear_trend_needs_a_known_biomass(seasons):
    with pytest.raises(bf.InputError, match="nothing shows the stock's size"):
        bf.Depletion.linear_trend().build(bf.Seasons(seasons.catch, cpue=seasons.cpue))


def test_a_fit_to_seasons_can_be_simulated(season_fit):
    again = bf.simulate(season_fit, seed=1)
    assert float(again.truth["cpue_sd"]) in season_fit.draws["cpue_sd"]
    known = again.data.start_biomass.dropna("year")
    assert known.values == pytest.approx(again.truth["biomass"].sel(year=known["year"]).values)
    assert not known.equals(season_fit.data.start_biomass.dropna("year"))
