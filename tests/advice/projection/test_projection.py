from dataclasses import replace

import numpy as np
import pytest
import xarray as xr

import bayesfish as bf


def test_the_step_replays_the_posterior(fitted, stock):
    model, draws = fitted.model, fitted.draws
    state, path = model.state(draws, stock, 1991), []
    for i, (year, catch) in enumerate(stock.total_catch.to_series().items()):
        path.append(state["biomass"])
        fishing = bf.Fishing(year=year, catch=catch)
        state = model.step(draws, stock, state, fishing, draws["process_error"][:, i]).state
    np.testing.assert_allclose(np.transpose(path), draws["biomass"], rtol=1e-9)
    np.testing.assert_allclose(state["biomass"], draws["next_biomass"], rtol=1e-9)
    # The errors are worked out with the same step, so they must also be those the graph sampled.
    standardised = draws["process_error"] / draws["process_sd"][:, None]
    assert standardised.std() == pytest.approx(1, abs=0.05)
    assert abs(standardised[:, -1].mean()) < 0.1


def test_scenarios_share_their_random_numbers(fitted):
    future = bf.project(fitted, {"constant": 600, "series": bf.CatchSeries([600] * 10), "other": 0})
    biomass = future["biomass"]
    assert list(future["year"]) == list(range(2021, 2031))
    np.testing.assert_array_equal(biomass.sel(scenario="constant"), biomass.sel(scenario="series"))
    np.testing.assert_array_equal(
        biomass.isel(year=0, scenario=2), fitted.posterior["next_biomass"]
    )
    assert not bf.project(fitted, 600, seed=2)["biomass"].equals(bf.project(fitted, 600)["biomass"])


def test_fishing_at_fmsy_with_no_error_leads_to_msy(fitted):
    posterior = fitted.posterior.isel(draw=slice(50))
    posterior["process_sd"] = 0 * posterior["process_sd"]
    calm = replace(fitted, trace=xr.DataTree.from_dict({"posterior": posterior}))
    last = bf.project(calm, bf.ConstantF(1, relative_to="f_msy"), years=600).isel(year=-1)
    for ours, steady in ("biomass", "b_msy_deterministic"), ("catch", "msy_deterministic"):
        np.testing.assert_allclose(last[ours].squeeze(), posterior[steady], rtol=1e-3)


def test_zero_and_impossible_catches_give_no_nan(fitted):
    future = bf.project(fitted, {"none": 0, "no F": bf.ConstantF(0), "huge": 1e12}, years=60)
    assert all(np.isfinite(values).all() for values in future.values())
    huge, matrix = future.sel(scenario="huge"), bf.strategy_matrix(future)
    assert huge["limited"].all() and (huge["biomass"] > 0).all()
    np.testing.assert_allclose(huge["catch"], 0.9 * huge["biomass"])
    np.testing.assert_allclose(huge["catch"] + huge["shortfall"], 1e12)
    assert matrix.not_overfishing.max(axis="columns").tolist() == [1, 1, 0]


def test_years_before_the_measure_take_the_stated_catch_or_the_last_f(fitted):
    stated = bf.project(fitted, 100, years=4, start=2023, interim_catch={2021: 500, 2022: 400})
    assert stated["catch"].median(["chain", "draw"]).values.tolist() == [[500, 400, 100, 100]]
    carried = bf.project(fitted, 100, start=2023)["f"].sel(year=2022).squeeze()
    np.testing.assert_allclose(carried, fitted.posterior["f"].sel(year=2020))


def test_recent_f_is_each_draws_own_mean_and_must_be_asked_for(fitted):
    future = bf.project(fitted, bf.ConstantF(0.8, relative_to="recent", recent_years=5), years=1)
    recent = fitted.posterior["f"].sel(year=slice(2016, 2020)).mean("year")
    np.testing.assert_allclose(future["f"].squeeze(), 0.8 * recent)
    with pytest.raises(bf.InputError, match="needs relative_to"):
        bf.ConstantF(0.8, recent_years=5)


def test_the_default_is_nine_catches_around_the_recent_mean(fitted, stock):
    catches = bf.project(fitted)["catch"].isel(year=0).max(["chain", "draw"])
    recent = float(stock.total_catch.sel(year=slice(2016, 2020)).mean())
    assert catches.values == pytest.approx(recent * np.linspace(0.6, 1.4, 9))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"scenarios": bf.CatchSeries([1, 2])}, "no catch for 2023"),
        ({"scenarios": bf.CatchSeries({2021: 1, 2022: 1}), "years": 2, "start": 2022}, "interim"),
        ({"scenarios": -5}, "0 or more"),
        ({"scenarios": [5, 5]}, "a name of its own"),
        ({"scenarios": bf.ConstantF(1, relative_to="recent", recent_years=31)}, "1 to 30"),
        ({"interim_catch": 5}, "set start"),
        ({"start": 2019}, "2021 to 2030"),
    ],
)
def test_a_wrong_projection_is_explained(fitted, arguments, message):
    with pytest.raises(bf.InputError, match=message):
        bf.project(fitted, **arguments)
