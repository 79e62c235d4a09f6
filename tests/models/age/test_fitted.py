"""A fit through the shared analyses."""

import age_designs
import numpy as np
import pytest
import xarray as xr

import bayesfish as bf
from bayesfish.inference.engine.compiled_density import compilations
from bayesfish.inference.engine.whitening import find_mode
from bayesfish.inference.engines import KernelEngine
from bayesfish.inference.trace import complete

SHORT = {"draws": 100, "tune": 200, "chains": 2, "retries": 0}
short_fits = pytest.mark.filterwarnings("ignore::bayesfish.ConvergenceWarning")


def test_the_fit_converges_and_finds_the_truth(age_fitted, age_simulation):
    assert age_fitted.converged
    for name in ("biomass", "f", "recruitment", "theta", "selectivity_parameter", "msy", "f_msy"):
        lower, upper = age_fitted.posterior[name].quantile([0.001, 0.999], ["chain", "draw"])
        truth = age_simulation.truth[name]
        assert ((lower < truth) & (truth < upper)).all(), name
    error = age_fitted.posterior["biomass"].median(["chain", "draw"]) / age_simulation.truth.biomass
    assert abs(error - 1).max() < 0.2


def test_a_projection_takes_the_catch_asked_of_each_fleet(age_fitted):
    scenarios = {
        "closed": 0,
        "split": bf.ConstantCatch({"trawl": 300, "longline": 700}),
        "Fmsy": bf.ConstantF(1, relative_to="f_msy"),
        "F40%": bf.ConstantSPR(0.4),
    }
    future = bf.project(age_fitted, scenarios, years=3, seed=1)
    assert (future["catch"].sel(scenario="closed") == 0).all()
    assert np.allclose(future["fleet_catch"].sel(scenario="split"), [300, 700])
    assert np.allclose(future["f_fmsy"].sel(scenario="Fmsy"), 1)
    assert np.allclose(future["f"].sel(scenario="F40%") / age_fitted.posterior["f_spr"], 1)
    matrix = bf.strategy_matrix(future)
    assert (matrix.not_overfishing.loc[["closed", "Fmsy"]] == 1).all(axis=None)
    assert bf.kobe(age_fitted).probabilities.sum() == pytest.approx(1)


@short_fits
def test_it_is_hindcast_against_a_biomass_model(age_fitted):
    candidates = {"age": age_fitted, "schaefer": bf.PellaTomlinson()}
    test = bf.hindcast(candidates, peels=[4], horizons=[4], seed=1, **SHORT)
    rmse = test.scores.groupby("model")["rmse"].max()
    assert rmse["age"] < 0.3 and np.isfinite(rmse["schaefer"])
    both = bf.ensemble(test.fits, {"age": 0.5, "schaefer": 0.5})
    assert "biomass" not in bf.project(both, 1000, years=2)


def test_a_peel_knows_nothing_of_later_biology(age_simulation):
    data, model = age_simulation.data, age_designs.two_fleets()[0]
    weights = data.age_data.stock_weight
    heavier = data.age_data.replace(stock_weight=weights.where(weights.year <= 2015, 2 * weights))

    def msy(stock):
        draws, _ = model.draw_start(stock, np.random.default_rng(1))
        return model.reference_points(draws, stock)["b0"]

    changed = data.replace(age_data=heavier)
    assert msy(changed.cut(2015)) == msy(data.cut(2015))
    assert msy(changed) == pytest.approx(2 * msy(data))


@short_fits
def test_f40_stands_in_when_steepness_is_one(age_fitted):
    fit = bf.fit(age_fitted.model.replace(steepness=1), age_fitted.data, seed=1, **SHORT)
    assert fit.posterior["f_fmsy"].attrs["proxy"] == "F40%"
    assert np.allclose(fit.posterior["b_msy"], 0.4 * fit.posterior["b0"])
    assert "proxy" not in age_fitted.posterior["f_fmsy"].attrs


def test_a_saved_fit_comes_back_whole(age_fitted, tmp_path):
    age_fitted.save(tmp_path / "fit.nc")
    back = bf.load(tmp_path / "fit.nc")
    assert back.model == age_fitted.model and back.data.equals(age_fitted.data)
    xr.testing.assert_equal(back.trace, age_fitted.trace)


def test_other_settings_and_data_need_no_compiling(case):
    before = compilations()
    KernelEngine(case.model.cut(2012), case.data.cut(2012))
    assert compilations() == before


def test_any_settings_survive_json(case):
    assert bf.Model.from_dict(case.model.to_dict()) == case.model


def test_any_settings_can_be_simulated_and_fitted_again(case):
    simulation = bf.simulate(case.model, case.data, f=np.full(20, 0.1), seed=1)
    assert simulation.truth["f"].values == pytest.approx(0.1)
    density = KernelEngine(case.model, simulation.data).density
    assert np.isfinite(density(density.start)[0])


def test_a_fit_can_be_simulated(age_fitted):
    again, data = bf.simulate(age_fitted, seed=1).data, age_fitted.data
    assert again.age_data.catch_ages_size.equals(data.age_data.catch_ages_size)
    assert not again.age_data.catch_ages.equals(data.age_data.catch_ages)
    assert (again.index.notnull() == data.index.notnull()).all()


def test_there_are_sixteen_standard_candidates():
    candidates = bf.standard_candidates(bf.AgeStructured)
    assert len(set(candidates.values())) == 16
    low = candidates["M=low h=0.7 CV=0.4"]
    assert (low.natural_mortality[3], low.steepness) == (0.25, 0.7)
    assert low.recruitment_sd == pytest.approx(np.sqrt(np.log(1.16)))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"selectivity": {"trwal": "logistic"}}, "Did you mean 'trawl'"),
        ({"selectivity": [0.5, 1]}, "6 ages"),
        ({"natural_mortality": [0.2, 0.2]}, "2 values, but the data have 6 ages"),
        ({"f_ages": [2, 9]}, "within the ages 1 to 6"),
        ({"growth": None}, "need a growth curve"),
        ({"bycatch_fleets": ["trawl", "longline"]}, "at least one fleet"),
        ({"composition": "multinomial", "theta": 1}, "theta has no use"),
        ({"component_weight": {"index": 2}}, "Use index_weight"),
        ({"component_weight": {"recruitment": 2}}, "needs a fixed recruitment_sd"),
        ({"stepness": 0.7}, "steepness"),
    ],
)
def test_settings_that_do_not_suit_the_data_are_refused(age_simulation, settings, message):
    growth = age_designs.two_fleets()[0].growth
    with pytest.raises(bf.InputError, match=message):
        bf.AgeStructured(**{"growth": growth} | settings).build(age_simulation.data)


def test_a_stock_with_no_ages_is_refused(stock):
    with pytest.raises(bf.InputError, match="needs weights and maturity by age"):
        bf.fit(bf.AgeStructured(), stock)


def test_any_settings_carry_through_the_workflow(case, carries_through):
    carries_through(case.model, case.data)


def test_weak_compositions_do_not_pull_the_starting_point_to_no_recruitment_error():
    known, design, f = age_designs.one_fleet(15, theta=0.5)
    model, stock = bf.AgeStructured(), bf.simulate(known, design, f=f, seed=1).data
    kernel = KernelEngine(model, stock)
    mode, _ = find_mode(kernel.density, kernel.density.start, kernel.shortcut.scales)
    assert 0.2 < complete(model, stock, kernel.draws(mode[None])[0])["recruitment_sd"][0] < 0.8
