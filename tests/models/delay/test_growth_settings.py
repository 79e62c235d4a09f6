"""The growth constructors, and the settings that the model refuses."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import bayesfish as bf

BASE = {"natural_mortality": 0.4, "growth_slope": 0.7, "recruit_weight": 2}
WEIGHT = {"asymptotic_weight": 7, "growth_rate": 0.3, "natural_mortality": 0.4}
LENGTH = {
    "asymptotic_length": 80,
    "growth_rate": 0.3,
    "length_weight_a": 1e-5,
    "length_weight_b": 3,
    "recruitment_age": 3,
    "max_age": 15,
    "natural_mortality": 0.3,
}


def test_von_bertalanffy_weights_are_followed_exactly():
    model = bf.DelayDifference.from_von_bertalanffy(**WEIGHT, recruitment_age=2, t0=-0.5)
    weight = model.recruit_weight
    for age in range(2, 30):
        assert weight == pytest.approx(7 * (1 - np.exp(-0.3 * (age + 0.5))), rel=1e-12)
        weight = model.growth_intercept + model.growth_slope * weight
    assert model.recruitment_lag == 2
    assert bf.Model.from_dict(model.to_dict()) == model


def test_length_growth_that_is_linear_in_weight_is_von_bertalanffy():
    by_length = bf.DelayDifference.from_length_growth(
        **LENGTH | {"length_weight_a": 7 / 80, "length_weight_b": 1}
    )
    by_weight = bf.DelayDifference.from_von_bertalanffy(**WEIGHT, recruitment_age=3)
    for name in ("growth_slope", "growth_intercept", "recruit_weight", "recruitment_lag"):
        assert getattr(by_length, name) == pytest.approx(getattr(by_weight, name))


def test_length_growth_gives_the_line_of_the_pacific_cod_assessment(shared_data):
    path = shared_data / "delay_difference/pacific_cod/biology.csv"
    cod = pd.read_csv(path, index_col="parameter")["value"]
    model = bf.DelayDifference.from_length_growth(
        asymptotic_length=cod["linf"],
        growth_rate=cod["vb_k"],
        t0=cod["t0"],
        length_weight_a=cod["lw_a"],
        length_weight_b=cod["lw_b"],
        recruitment_age=2,
        min_age=1,
        max_age=20,
        natural_mortality=0.3,
    )
    assert model.recruit_weight == pytest.approx(cod["weight_at_recruitment"], rel=0.001)
    assert model.growth_slope == pytest.approx(cod["ford_walford_rho"], rel=0.001)
    assert model.growth_intercept == pytest.approx(cod["ford_walford_alpha"], rel=0.001)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"natural_mortality": None}, "'natural_mortality' is required"),
        ({"growth_slope": 1.1}, "growth_slope: 1.1 is not possible"),
        ({"steepness": 0.2}, "steepness: 0.2 is not possible"),
        ({"stepness": 0.7}, "steepness"),
        ({"recruitment_lag": 0}, "recruitment_lag"),
        ({"mortality": "baranof"}, "baranov"),
        ({"b0": 1000, "r0": 100}, "b0 or r0, not both"),
        ({"prerecruit_weight": 1, "growth_intercept": 1}, "not both"),
        ({"prerecruit_weight": 400}, "a year later"),
        ({"mean_weight_sd": 0.2, "fit_mean_weight": False}, "no use"),
    ],
)
def test_bad_settings_are_refused(changes, message):
    with pytest.raises(bf.InputError, match=message):
        bf.DelayDifference(**BASE | changes)


@pytest.mark.parametrize(
    ("constructor", "settings", "message"),
    [
        ("from_von_bertalanffy", WEIGHT, "give recruitment_age or recruit_weight"),
        ("from_von_bertalanffy", WEIGHT | {"recruitment_age": 0}, "above t0"),
        ("from_von_bertalanffy", WEIGHT | {"grow_rate": 2}, "growth_rate"),
        ("from_length_growth", LENGTH | {"growth_slope": 0.7}, "leave out growth_slope"),
        ("from_length_growth", LENGTH | {"max_age": 4}, "three ages"),
        ("from_length_growth", LENGTH | {"growth_rate": 0.05}, "gain more weight"),
    ],
)
def test_bad_growth_curves_are_refused(constructor, settings, message):
    with pytest.raises(bf.InputError, match=message):
        getattr(bf.DelayDifference, constructor)(**settings)


def test_settings_that_do_not_suit_the_data_are_refused(stock):
    with pytest.raises(bf.InputError, match="no mean weights"):
        bf.DelayDifference(**BASE, mean_weight_sd=0.2).build(stock)
    with pytest.raises(bf.InputError, match="longline"):
        bf.DelayDifference(**BASE, index_in_numbers=["longlin"]).build(stock)
    in_grams = xr.full_like(stock.total_catch, 4000)
    with pytest.raises(bf.InputError, match="one unit"):
        bf.DelayDifference(**BASE).build(bf.Stock(stock.catch, stock.index, mean_weight=in_grams))
