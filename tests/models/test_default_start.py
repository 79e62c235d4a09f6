import numpy as np
import pytest
import xarray as xr

import bayesfish as bf

YEARS = np.arange(1991, 2021)
RISING, LEVEL, FALLING = np.linspace(1, 100, 30), np.full(30, 100.0), np.linspace(100, 30, 30)
GROWTH = {"natural_mortality": 0.3, "growth_slope": 0.7, "recruit_weight": 1}


def stock(catch, index=FALLING):
    ages = np.arange(1, 9)
    biology = {"stock_weight": ages / 2, "maturity": 1.0 * (ages > 2), "natural_mortality": 0.2}
    index = xr.DataArray([index], {"series": ["survey"], "year": YEARS})
    by_age = bf.AgeData(ages, **biology, spawning_time=0)
    return bf.Stock(xr.DataArray(catch, {"year": YEARS}), index, age_data=by_age)


def interval(model, data, name):
    (parameter,) = (p for p in model.parameters(data) if p.name == name)
    return parameter.prior_quantile([0.05, 0.95])


@pytest.mark.parametrize("model", [bf.PellaTomlinson(), bf.DelayDifference(**GROWTH)])
def test_a_biomass_model_starts_unfished_only_if_the_data_do(model):
    assert interval(model, stock(RISING), "initial_depletion")[0] > 0.55
    recovering = stock(RISING, FALLING[::-1] - 20)
    for data in stock(LEVEL), stock(FALLING), recovering:
        low, high = interval(model, data, "initial_depletion")
        assert low < 0.1 and high > 0.7
    told = model.replace(already_fished=False)
    assert interval(told, stock(LEVEL), "initial_depletion")[0] > 0.55


@pytest.mark.parametrize(
    ("first", "share"),
    [
        ([15, 30, 45, 60, 75], 0),
        ([15, 30, 45, 44, 75], 1),
        ([30, 30, 35, 90, 100], 1),
        ([2, 80, 81, 82, 83], 1),
        ([50, 60, 70, 80, 90], 1),
    ],
)
def test_only_catches_that_rise_steadily_from_nothing_mark_a_new_fishery(first, share):
    assert bf.PellaTomlinson().fished_share(stock(np.append(first, LEVEL[5:]))) == share


def test_the_age_models_equilibrium_is_fished_if_the_first_catches_are_large():
    curve = bf.Logistic(a50=3, width=0.5)
    model = bf.AgeStructured(selectivity=curve, index_selectivity=curve)
    assert interval(model, stock(RISING), "initial_f").tolist() == [0, 0]
    low, high = interval(model, stock(LEVEL), "initial_f")
    assert 0 < low < 0.05 and high > 0.8


def test_the_default_changes_smoothly_with_the_first_catches():
    model, firsts = bf.PellaTomlinson(), np.arange(1, 40, 0.5)
    lows = [interval(model, stock(np.linspace(c, 100, 30)), "initial_depletion")[0] for c in firsts]
    assert np.all(np.diff(lows) <= 1e-12) and np.abs(np.diff(np.log(lows))).max() < 0.1


def test_the_default_start_does_not_depend_on_the_unit():
    model, catch = bf.PellaTomlinson(), np.linspace(20, 100, 30)
    one, other = (interval(model, stock(unit * catch), "initial_depletion") for unit in (1, 1e3))
    assert one == pytest.approx(other)


@pytest.mark.filterwarnings("ignore::bayesfish.ConvergenceWarning")
def test_the_last_catch_must_have_been_there_to_take():
    data = stock(np.append(LEVEL[:-1], 700), np.append(FALLING[:-1], np.nan))
    draws = bf.fit(bf.PellaTomlinson(r=0.3), data, seed=1, retries=0).draws
    assert 1 < draws["f"][:, -1].max() < 1.3
