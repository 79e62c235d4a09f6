"""Kinds of input that users of other assessment programs have reported as breaking them."""

from dataclasses import replace

import age_designs
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import bayesfish as bf
from bayesfish.inference.engines import KernelEngine

pytestmark = pytest.mark.filterwarnings("ignore::bayesfish.ConvergenceWarning")
BRIEF = {"seed": 1, "chains": 1, "tune": 100, "draws": 60, "retries": 0}
GROWTH = {"growth_slope": 0.7, "recruit_weight": 2, "prerecruit_weight": 0.5}


def ages(size=100, **changes):
    known, design, f = age_designs.one_fleet(size, **changes)
    return bf.simulate(known, design, f=f, seed=1).data


@pytest.mark.parametrize(
    "model",
    [bf.PellaTomlinson(), bf.DelayDifference(natural_mortality=0.3, **GROWTH), bf.AgeStructured()],
    ids=lambda model: type(model).__name__,
)
def test_kilograms_and_a_rescaled_index_give_the_same_density(model, stock):
    tonnes = ages() if isinstance(model, bf.AgeStructured) else stock
    kilograms = tonnes.replace(catch=1000 * tonnes.catch, index=tonnes.index / 1000)
    one, other = (KernelEngine(model, data).density for data in (tonnes, kilograms))
    steps = 0.1 * np.random.default_rng(1).standard_normal((4, len(one.start)))
    gaps = [one(one.start + step)[0] - other(other.start + step)[0] for step in steps]
    assert np.ptp(gaps) < 1e-6


def test_a_zero_catch_in_mid_series_is_fitted_and_plotted_as_zero(stock):
    closed = stock.replace(catch=stock.catch.where(stock.catch["year"] != 2005, 0))
    fit = bf.fit(bf.PellaTomlinson(), closed, **BRIEF)
    assert not fit.posterior["f"].sel(year=2005).any()
    assert fit.posterior["f"].drop_sel(year=2005).all()
    (steps,) = bf.plots.data(closed, ax=Figure())[0].patches
    assert steps.get_data().values[2005 - 1991] == 0


def test_one_absolute_survey_among_relative_ones(simulation, stock):
    absolute = stock.replace(index=stock.index * [[1], [1000]])
    fit = bf.fit(bf.PellaTomlinson(q={"survey": 1}), absolute, **BRIEF)
    q = fit.posterior["q"]
    assert q.sel(series="survey").values == pytest.approx(1)
    assert q.sel(series="longline").std() > 0
    ratio = fit.posterior["biomass"].median(["chain", "draw"]) / simulation.truth["biomass"]
    assert float(ratio.median()) == pytest.approx(1, abs=0.1)


def test_with_every_parameter_fixed_the_model_still_runs(stock):
    fixed = {"r": 0.3, "k": 15_000, "initial_depletion": 1, "q": 0.001, "extra_index_sd": 0.2}
    fit = bf.fit(bf.PellaTomlinson(process_sd=0, **fixed), stock, **BRIEF)
    assert fit.draws["msy"] == pytest.approx(0.3 * 15_000 / 4)
    assert bf.strategy_matrix(fit).green.isin([0, 1]).all(axis=None)


def test_several_fleets_keep_their_total(stock, fitted):
    total = stock.total_catch.to_series()
    fleets = pd.DataFrame({"trawl": 0.25 * total, "line": 0.75 * total})
    split = bf.read_stock(catch=fleets, index=stock.index.to_pandas().T)
    fit = bf.fit(bf.PellaTomlinson(), split, **BRIEF)
    assert fit.draws["f"][0] * fit.draws["biomass"][0] == pytest.approx(total.values)


def test_lengths_with_no_growth_curve_say_what_is_missing(age_simulation):
    with pytest.raises(bf.InputError, match="need a growth curve"):
        bf.fit(bf.AgeStructured(), age_simulation.data)


@pytest.mark.parametrize("composition", ["dirichlet_multinomial", "multinomial"])
def test_empty_bins_single_fish_and_ages_never_caught(composition):
    never = bf.ByAge([0, 0, 0.5, 1, 1, 1, 1, 0])
    stock = ages(1, selectivity=never, composition="multinomial")
    assert not stock.age_data.catch_ages.sel(age=[1, 2, 8]).any()
    fit = bf.fit(bf.AgeStructured(selectivity=never, composition=composition), stock, **BRIEF)
    assert np.isfinite(fit.trace["log_likelihood"]["observed"]).all()
    review = bf.diagnose(fit)
    assert np.isfinite(review.residuals["residual"]).all()
    assert np.isfinite(review.table.query("group == 'compositions'")["value"]).all()


def test_theta_mixes_when_compositions_deserve_full_weight():
    fit = bf.fit(bf.AgeStructured(), ages(composition="multinomial"), seed=1)
    assert fit.converged
    assert (np.median(fit.draws["theta"], axis=0) > 5).all()


def test_a_peel_that_removes_a_block_a_series_and_the_years_of_the_averages(age_simulation):
    data, growth = age_simulation.data, age_designs.two_fleets()[0].growth
    late = data.replace(
        index=data.index.where((data.index["series"] == "survey") | (data.index["year"] > 2016))
    )
    blocks = {"trawl": {2001: bf.Logistic(), 2018: bf.Logistic()}}
    model = bf.AgeStructured(growth=growth, selectivity=blocks, recent_years=5)
    changed = late.replace(index=late.index * (1 + (late.index["year"] > 2016)))
    one, other = (bf.hindcast(model, own, peels=4, horizons=2, **BRIEF) for own in (late, changed))
    assert one.predictions["median"].equals(other.predictions["median"])
    assert one.not_scored["reason"].tolist() == ["no value before the cut"]
    (peel,) = one.peel_fits.values()
    assert not any("2018" in block for block in peel.posterior["block"].values)


@pytest.mark.parametrize("name", ["fitted", "age_fitted"])
def test_no_catch_and_more_than_the_stock_give_no_nan(request, name):
    fit = request.getfixturevalue(name)
    future = bf.project(replace(fit, trace=fit.trace.isel(draw=slice(20))), [0, 1e9], years=3)
    assert np.isfinite(future.astype(float).to_dataarray()).all()
    none, too_much = (future.isel(scenario=i) for i in (0, 1))
    assert not none["catch"].any() and too_much["limited"].all()
    assert (too_much["shortfall"] + too_much["catch"]).values == pytest.approx(1e9)


@pytest.mark.parametrize("name", ["fitted", "age_fitted"])
def test_residuals_of_the_right_model_are_centred_on_zero(request, name):
    residuals = bf.residuals(request.getfixturevalue(name))
    for _, scores in residuals.groupby(["component", "series"])["standardised"]:
        assert abs(scores.mean()) < 2 / np.sqrt(len(scores))


@pytest.mark.parametrize(
    "model",
    [
        bf.PellaTomlinson(
            shape=bf.LogNormal(1.5, cv=0.3),
            catch_cv=0.1,
            index_power=bf.LogNormal(1, cv=0.2),
            index_weight={"survey": 2},
            depletion_prior={2000: bf.LogNormal(0.6, cv=0.3), 2020: bf.LogNormal(0.5, cv=0.3)},
        ),
        bf.DelayDifference(
            natural_mortality=0.3,
            mortality="baranov",
            recruitment_lag=3,
            bias_correct=True,
            **GROWTH,
        ),
    ],
    ids=lambda model: type(model).__name__,
)
def test_many_options_at_once_carry_through_the_workflow(model, stock, carries_through):
    """The age-structured model's options have the same test beside its others."""
    carries_through(model, stock)
