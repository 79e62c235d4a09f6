import tomllib
from dataclasses import replace

import numpy as np
import pytest
import xarray as xr

import bayesfish as bf
from bayesfish.workflow.examples import examples
from bayesfish.workflow.toml.scenarios import read_scenarios


@pytest.fixture(scope="module")
def by_hand():
    """Three runs of four years. Today's biomass is 100 and today's yield 10."""
    biomass = [
        [[100, 90, 80, 50], [100, 100, 100, 100], [100, 110, 120, 150]],
        [[100, 60, 80, 70], [100, 120, 140, 130], [100, 150, 200, 250]],
        [[100, 50, 50, 40], [100, 50, 50, 40], [100, 50, 50, 40]],
    ]
    catch = [
        [[10, 8, 6, 6], [10, 10, 10, 10], [10, 12, 14, 14]],
        [[12, 0, 5, 4], [10, 0, 10, 15], [8, 0, 20, 24]],
        [[1, 1, 1, 1], [1, 1, 1, 1], [1, 1, 1, 1]],
    ]
    coords = {"scenario": ["usual", "closed", "bad"], "draw": range(3), "year": range(2021, 2025)}
    stock, yields = (xr.DataArray(np.array(v, float), coords) for v in (biomass, catch))
    today = xr.DataArray([80.0, 100, 130], {"draw": range(3)})
    future = xr.Dataset(
        {"biomass": stock, "catch": yields, "limited": yields < 0, "depletion": stock / 400}
        | {"current_biomass": today, "current_b_bmsy": today / 200},
        attrs={"current_catch": 10, "first_year": 2021},
    )
    return bf.performance(future, status_quo="usual", horizons=4)


def test_each_measure_matches_a_case_worked_by_hand(by_hand):
    table = by_hand.table.set_index("scenario")
    expected = {
        "biomass_ratio": 130 / 100,
        # The minima are 60, 100 and 100, so the 5th percentile is a tenth of the way to 100.
        "lowest_biomass": 64,
        "cumulative_yield_ratio": 35 / 40,
        "yield_ratio": 1.5,
        "lowest_yield": 0,
        # Without the closure and the year after: 3/16, 5/25 and 6/32.
        "yearly_change": 18.75,
        "yield_cv": 100 * np.sqrt((15**2 + 1 + 16**2) / 2) / 36,
    }
    assert table.loc["closed", list(expected)].to_dict() == pytest.approx(expected)
    assert table.loc["usual", "lowest_yield"] == pytest.approx(64)
    assert table["unbeaten"].tolist() == [True, True, False]


def test_the_class_shares_of_that_case(by_hand):
    shares = by_hand.classes.query("scenario == 'closed'").set_index("measure").iloc[:, -5:]
    assert (3 * shares).round().T.to_dict("list") == {
        "biomass": [0, 1, 0, 1, 1],
        "cumulative_yield": [0, 1, 1, 1, 0],
        "yield": [1, 0, 0, 1, 1],
    }


def test_switching_off_the_only_source_leaves_no_spread(pollock):
    single, usual = bf.vpa(pollock.data.to_frame(), draws=200, seed=1), bf.StatusQuo()
    for option, future_f, source in (
        (bf.RecruitsPerSpawner(), None, "recruitment_variation"),
        (bf.RecruitSeries(1e5), bf.ResampledF(), "f_variation"),
    ):
        result = bf.performance(single, usual, horizons=5, recruitment=option, future_f=future_f)
        last = result.uncertainty.iloc[-1]
        assert last[f"without_{source}"] == 0 < last["all"]
    last = bf.performance(pollock, usual, horizons=5, recruitment=bf.RecruitSeries(1e5))
    assert last.uncertainty.iloc[-1]["without_estimation_error"] == 0


def test_the_pollock_scenarios_run_on_an_age_structured_fit(age_fitted):
    text = examples()["vpa"].read_text(encoding="utf-8").replace("coastal", "longline")
    scenarios = read_scenarios(tomllib.loads(text)["advice"]["scenarios"])
    assert len(scenarios) == 23
    short = age_fitted.trace.isel(draw=slice(25))
    fit = replace(age_fitted, trace=short)
    result = bf.performance(bf.project(fit, scenarios, years=30, start=2022))
    ratio = result.conservation["biomass_ratio"]
    both = ["Status quo", *(f"Both {percent}%" for percent in range(90, 10, -10))]
    assert (ratio.loc[both].diff().dropna() > 0).all(axis=None)
    assert (ratio.drop("Status quo")[2030] > 1).all()
    assert np.isfinite(result.table.select_dtypes("number")).all(axis=None)
