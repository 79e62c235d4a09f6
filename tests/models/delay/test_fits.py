"""Fits of the delay-difference model, through the whole workflow. All share one compiled graph."""

import math

import numpy as np
import pytest
import xarray as xr

import bayesfish as bf
from bayesfish.inference.engines import KernelEngine

GROWTH = {"growth_slope": math.exp(-0.32), "recruit_weight": 2.146, "prerecruit_weight": 0.4}
MODEL = bf.DelayDifference(natural_mortality=0.3, steepness=0.7, recruitment_lag=2, **GROWTH)
KNOWN = MODEL.replace(
    b0=8000, initial_depletion=0.95, recruitment_sd=0.3, q=0.001, extra_index_sd=0.1
)


@pytest.fixture(scope="module")
def simulated(stock):
    f = np.interp(stock.years, [1991, 2006, 2012, 2020], [0.03, 0.35, 0.18, 0.15])
    return bf.simulate(KNOWN, stock, f=f, seed=1)


@pytest.fixture(scope="module")
def fit(simulated):
    return bf.fit(MODEL, simulated.data, seed=1)


def test_a_fit_recovers_the_simulated_stock(fit, simulated):
    assert fit.converged
    assert fit.floor_share == 0
    bounds = fit.posterior.quantile([0.005, 0.995], ["chain", "draw"])
    for name in ("b0", "msy", "recruitment_sd", "biomass", "f_fmsy", "recruitment"):
        low, high = bounds[name]
        assert ((low < simulated.truth[name]) & (simulated.truth[name] < high)).mean() > 0.9, name
    assert np.median(fit.draws["msy"]) == pytest.approx(simulated.truth["msy"].item(), rel=0.15)


def test_the_step_replays_the_posterior(fit):
    draws, data = fit.draws, fit.data
    state = MODEL.state(draws, data, 1991)
    for i, (year, catch) in enumerate(zip(data.years, data.total_catch.values, strict=True)):
        for name in ("biomass", "numbers", "recruitment"):
            np.testing.assert_allclose(state[name], draws[name][:, i], rtol=1e-9)
        fishing = bf.Fishing(year=year, catch=catch)
        state = MODEL.step(draws, data, state, fishing, draws["process_error"][:, i]).state
    np.testing.assert_allclose(state["biomass"], draws["next_biomass"], rtol=1e-9)


def test_the_units_of_catch_and_weight_change_only_the_scale(fit):
    in_kg = bf.Stock(fit.data.catch * 1000, fit.data.index)
    in_grams = MODEL.replace(recruit_weight=2146, prerecruit_weight=400)
    base = KernelEngine(MODEL, fit.data).density
    points = np.random.default_rng(1).uniform(-0.5, 0.5, (5, base.start.size))
    for model, data, scale in ((MODEL, in_kg, 1000), (in_grams, fit.data, 1)):
        other = KernelEngine(model, data).density
        for point in points:
            np.testing.assert_allclose(other(point)[1], base(point)[1], rtol=1e-7, atol=1e-7)
        biomass = other.record(points)["biomass"]
        np.testing.assert_allclose(biomass, scale * base.record(points)["biomass"], rtol=1e-9)


def test_candidates_peels_lags_and_mortalities_share_one_compiled_function(fit):
    other = MODEL.replace(
        natural_mortality=0.5, steepness=0.9, recruitment_lag=1, mortality="baranov"
    )
    function = KernelEngine(MODEL, fit.data).density.function
    assert KernelEngine(other, fit.data.cut(2010)).density.function is function


def test_a_saved_fit_comes_back_whole(fit, tmp_path):
    fit.save(tmp_path / "fit.nc")
    loaded = bf.load(tmp_path / "fit.nc")
    assert loaded.model == MODEL
    xr.testing.assert_equal(loaded.posterior, fit.posterior)
    xr.testing.assert_equal(bf.project(loaded, 500, years=3), bf.project(fit, 500, years=3))


def test_projection_takes_no_catch_and_an_impossible_one(fit):
    future = bf.project(fit, {"none": 0, "all": 1e9}, years=40, seed=1)
    assert all(np.isfinite(values).all() for values in future.data_vars.values())
    last = future["depletion"].isel(year=-1).median(["chain", "draw"])
    assert last.sel(scenario="none") == pytest.approx(1.05, abs=0.05)
    assert last.sel(scenario="all") < 1e-3
    assert future["limited"].sel(scenario="all").all()


def test_a_simulation_from_a_fit_has_its_own_recruitment(fit):
    truth = bf.simulate(fit, seed=2).truth
    numbers, f = truth["numbers"].values, truth["f"].values
    survivors = (numbers * (1 - f) * math.exp(-0.3))[:-1]
    np.testing.assert_allclose(truth["recruitment"][1:], numbers[1:] - survivors, rtol=1e-9)


def test_mean_weights_are_simulated_around_biomass_over_numbers(stock):
    design = bf.Stock(stock.catch, stock.index, mean_weight=xr.full_like(stock.total_catch, 4))
    made = bf.simulate(KNOWN.replace(mean_weight_sd=0.001), design, seed=1)
    expected = made.truth["biomass"] / made.truth["numbers"]
    np.testing.assert_allclose(made.data.mean_weight, expected, rtol=0.005)


def test_a_hindcast_predicts_the_years_held_out(fit):
    test = bf.hindcast(fit, peels=[5], horizons=[5], seed=1)
    assert test.status["converged"].all()
    assert test.scores["rmse"].between(0.03, 0.4).all()


def test_an_ensemble_pools_it_with_a_production_model(stock, fitted):
    fits = {"production": fitted, "delay": bf.fit(MODEL, stock, seed=1)}
    both = bf.ensemble(fits, {"production": 0.5, "delay": 0.5})
    mean = sum(bf.kobe(fit).probabilities for fit in fits.values()) / 2
    np.testing.assert_allclose(bf.kobe(both).probabilities, mean, atol=0.03)
    green = bf.strategy_matrix(bf.project(both, {"none": 0, "all": 1e9}, years=15)).green
    assert green.loc["none"].iloc[-1] > 0.95
    assert green.loc["all"].iloc[-1] == 0
