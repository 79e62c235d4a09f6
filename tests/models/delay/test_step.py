"""The yearly step and the reference points, with no graph and no sampling."""

import math

import numpy as np
import pandas as pd
import pytest

import bayesfish as bf
from bayesfish.processes import mortality
from bayesfish.processes.arrays import smooth_floor

GROWTH = {"growth_slope": math.exp(-0.32), "recruit_weight": 2.146, "prerecruit_weight": 0.4}
KNOWN = {"natural_mortality": 0.4, "steepness": 0.6, "b0": 10_000, "initial_depletion": 1, **GROWTH}


def started(stock, **changes):
    """Return a model, its one draw with reference points, and its first state."""
    model = bf.DelayDifference(**KNOWN | {"recruitment_sd": 0} | changes)
    draws, state = model.draw_start(stock, np.random.default_rng(0))
    return model, {**draws, **model.reference_points(draws, stock)}, state


def settled(model, draws, stock, state, years=600, **fishing):
    for _ in range(years):
        step = model.step(draws, stock, state, bf.Fishing(year=0, **fishing), np.zeros(1))
        state = step.state
    return step


def test_msy_matches_otsuyama(shared_data, stock):
    table = pd.read_csv(shared_data / "oracles/delay_difference_msy.csv")
    assert len(table) == 11
    for m, h, expected in table.itertuples(index=False):
        draws = started(stock, natural_mortality=m, steepness=h)[1]
        assert draws["msy"] / draws["b0"] == pytest.approx(expected, rel=0.002)


def test_f_msy_matches_otsuyama(stock):
    assert started(stock)[1]["f_msy"] == pytest.approx(0.239, abs=0.0005)


@pytest.mark.parametrize("form", ["harvest_rate", "baranov"])
@pytest.mark.parametrize("lag", [1, 3])
def test_fishing_at_f_msy_leads_to_msy_and_no_other_f_does_better(stock, form, lag):
    model, draws, state = started(stock, mortality=form, recruitment_lag=lag)
    multiples = np.array([0, 0.5, 0.99, 1, 1.01, 1.5])
    step = settled(model, draws, stock, state, f=multiples[:, None] * draws["f_msy"])
    assert step.catch.argmax() == 3
    assert step.catch[3] == pytest.approx(draws["msy"], rel=1e-9)
    assert step.state["biomass"][3] == pytest.approx(draws["b_msy"], rel=1e-9)
    assert step.state["biomass"][0] == pytest.approx(draws["b0"], rel=1e-12)
    assert step.state["recruitment"][0] == pytest.approx(draws["r0"], rel=1e-12)


@pytest.mark.parametrize("form", ["harvest_rate", "baranov"])
def test_each_draw_gets_the_top_of_its_own_yield_curve(stock, form):
    model, one, _ = started(stock, mortality=form)
    m, h = (a.ravel() for a in np.meshgrid([0.05, 0.2, 0.5, 1.2], [0.21, 0.4, 0.7, 0.95, 1.0]))
    draws = {name: np.repeat(value, len(m), axis=0) for name, value in one.items()}
    draws |= {"natural_mortality": m, "steepness": h}
    points = model.reference_points(draws, stock)
    depletion, catch = model.equilibrium_yield(draws, stock)
    assert (catch.max(axis=0) <= points["msy"] * (1 + 1e-9)).all()
    np.testing.assert_allclose(catch.max(axis=0), points["msy"], rtol=0.005)
    np.testing.assert_allclose(depletion[-1], 1)


def test_a_yield_curve_with_no_peak_is_a_caution(stock):
    def warned(**changes):
        return any("no peak" in note for note in started(stock, **changes)[0].cautions(stock))

    assert warned(natural_mortality=0.5, steepness=1)
    assert not warned(natural_mortality=0.5, steepness=0.9)


@pytest.mark.parametrize("form", ["harvest_rate", "baranov"])
def test_an_impossible_catch_is_cut_and_leaves_a_positive_stock(stock, form):
    model, draws, state = started(stock, mortality=form)
    step = settled(model, draws, stock, state, years=1, catch=1e12, max_harvest_rate=0.9)
    assert step.catch == pytest.approx(9000)
    step = settled(model, draws, stock, state, years=1000, catch=1e12, max_harvest_rate=1)
    assert 0 < step.state["biomass"] < 9000
    assert np.isfinite(step.f)


def test_bias_correction_makes_the_curve_the_mean(stock):
    model, draws, state = started(stock, recruitment_sd=0.6, bias_correct=True)
    errors = model.draw_process_error(draws, stock, np.random.default_rng(1), 200_000)
    step = model.step(draws, stock, state, bf.Fishing(year=0, catch=0), errors)
    assert step.state["recruitment"].mean() == pytest.approx(draws["r0"][0], rel=0.005)


def test_baranov_f_inverts_the_catch_equation():
    f, m = np.meshgrid(np.geomspace(1e-4, 30, 60), np.geomspace(0.01, 3, 30))
    share = f / (f + m) * (1 - np.exp(-f - m))
    np.testing.assert_allclose(mortality.baranov_f(1 - share, m), f, rtol=1e-9)


def test_escapement_has_the_floor_of_the_other_models():
    share = np.linspace(0, 5, 501)
    expected = smooth_floor(1 - share, mortality.ESCAPEMENT_FLOOR)
    np.testing.assert_allclose(mortality.escapement(share), expected, rtol=1e-12)
