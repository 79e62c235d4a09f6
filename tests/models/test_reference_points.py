"""Reference points against long projections, which share none of their formulas."""

from itertools import product

import numpy as np
import pytest
import xarray as xr

import bayesfish as bf

RUNS = 2000
YEARS = np.arange(2001, 2011)
ONES = xr.DataArray(np.ones(len(YEARS)), {"year": YEARS})


def by_age():
    ages = np.arange(1, 13)
    biology = {
        "stock_weight": 5 * (1 - np.exp(-0.3 * ages)) ** 3,
        "maturity": 1 / (1 + np.exp(-2.0 * (ages - 3))),
        "natural_mortality": np.full(12, 0.2),
    }
    return bf.Stock(ONES, age_data=bf.AgeData(ages, **biology, spawning_time=0))


def century_at_f_msy(model, data, years=100):
    """Return the mean B/Bmsy and catch/MSY of the last thirty years."""
    rng = np.random.default_rng(1)
    one, first = model.draw_start(data, rng)
    one = {**one, **model.reference_points(one, data)}
    draws, state = ({k: np.repeat(v, RUNS, axis=0) for k, v in x.items()} for x in (one, first))
    found = []
    for year, error in enumerate(model.draw_process_error(draws, data, rng, years), 2011):
        step = model.step(draws, data, state, bf.Fishing(year=year, f=draws["f_msy"]), error)
        found.append([step.during.get("biomass", state["biomass"]).mean(), step.catch.mean()])
        state = step.state
    return np.mean(found[-30:], axis=0) / [one["b_msy"][0], one["msy"][0]]


def production(shape, r, sd):
    return bf.PellaTomlinson(shape=shape, r=r, k=1000, initial_depletion=0.5, process_sd=sd)


SLOWEST = (3, 0.1, 0.2)


@pytest.mark.parametrize(
    "case", sorted({*product([0.7, 1, 2, 3], [0.1, 0.3, 0.8], [0.05, 0.2])} - {SLOWEST}), ids=str
)
def test_a_century_at_f_msy_in_the_production_model(case):
    assert century_at_f_msy(production(*case), bf.Stock(ONES)) == pytest.approx([1, 1], abs=0.1)


def test_a_slow_and_variable_stock_needs_three_centuries_to_settle():
    # Fmsy is 0.033, and the mean is still 1.12 Bmsy after one century.
    found = century_at_f_msy(production(*SLOWEST), bf.Stock(ONES), years=300)
    assert found == pytest.approx([1, 1], abs=0.1)


@pytest.mark.parametrize("sd", [0.3, 1.0])
@pytest.mark.parametrize(
    "settings",
    [
        {"natural_mortality": 0.2, "steepness": 0.75},
        {"natural_mortality": 0.7, "steepness": 0.5},
        {"natural_mortality": 0.4, "steepness": 0.6, "bias_correct": True, "recruitment_lag": 3},
        {"natural_mortality": 0.3, "steepness": 0.9, "mortality": "baranov"},
    ],
)
def test_a_century_at_f_msy_in_the_delay_difference_model(settings, sd):
    growth = {"growth_slope": 0.75, "recruit_weight": 1, "prerecruit_weight": 0.4}
    model = bf.DelayDifference(
        b0=1e3, initial_depletion=0.5, recruitment_sd=sd, **growth, **settings
    )
    assert century_at_f_msy(model, bf.Stock(ONES)) == pytest.approx([1, 1], abs=0.1)


@pytest.mark.parametrize("sd", [0.3, 1.0])
@pytest.mark.parametrize(
    "settings",
    [
        {"steepness": 1},
        {"steepness": 0.7},
        {"steepness": 0.5, "natural_mortality": 0.6},
        {"steepness": 0.7, "bias_correct": True, "recruitment_autocorrelation": 0.6},
    ],
)
def test_a_century_at_f_msy_in_the_age_model(settings, sd):
    selectivity = bf.Logistic(a50=3.5, width=0.5)
    model = bf.AgeStructured(
        r0=1e3, initial_f=0.1, selectivity=selectivity, recruitment_sd=sd, **settings
    )
    assert century_at_f_msy(model, by_age()) == pytest.approx([1, 1], abs=0.1)
