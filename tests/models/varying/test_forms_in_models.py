"""The five forms in each model: its program against its own step, and what follows a fit."""

from functools import cache

import numpy as np
import pytest
import varying_cases
import xarray as xr
from scipy import stats
from uncompiled import as_fit, at_points, density
from varying_cases import LIFE, NAMES

import bayesfish as bf
from bayesfish.hindcasting.year_forecast import forecast
from bayesfish.inference import trace
from bayesfish.inference.engine.graph_trial import start_of

pytestmark = pytest.mark.filterwarnings("ignore::bayesfish.DataWarning")
ANNUAL = NAMES[:-1]
STILL = {
    "RandomWalk": lambda level, first: bf.RandomWalk(level, sd=0),
    "AR1": lambda level, first: bf.AR1(level, sd=0, rho=0.5),
    "Trend": lambda level, first: bf.Trend(level, rate=0),
    "Regimes": lambda level, first: bf.Regimes({first: level}),
    "Linked": lambda level, first: bf.Linked(level, {"sst": 0}),
}


@cache
def case(name):
    return varying_cases.with_all_forms(name)


@cache
def fit_of(name):
    return as_fit(*case(name))


def with_form(name, form):
    """Return a model with this function applied to every parameter that can vary."""
    model, data = case(name)
    first = int(data.years[0])

    def vary(level=None):
        return form(level, first)

    if name == "age":
        curve = {data.fleets[0]: bf.Logistic(a50=vary(), width=vary())}
        settings = {"mortality_multiplier": vary(bf.LogNormal(1, cv=0.1)), "selectivity": curve}
        return model.replace(r0=vary(), q=vary(), **settings)
    if name == "delay":
        m, r0 = vary(bf.LogNormal(0.3, cv=0.1)), vary(bf.LogNormal(800, cv=0.3))
        return bf.DelayDifference(natural_mortality=m, r0=r0, q=vary(), **LIFE)
    if name == "depletion":
        random = isinstance(vary(), bf.RandomWalk | bf.AR1)
        return bf.Depletion(survival=vary(bf.Beta(200, 2)), q=vary(), q_sd=None if random else 0)
    return model.replace(r=vary(), k=vary(), q=vary())


@cache
def constant_density(name):
    return density(at_points(with_form(name, lambda level, _: level).build(case(name)[1]), 2))


@pytest.mark.parametrize("form", STILL)
@pytest.mark.parametrize("name", NAMES)
def test_no_variation_gives_the_constant_models_density(name, form):
    found = at_points(with_form(name, STILL[form]).build(case(name)[1]), 2)
    assert "next_q" in found
    # The gap in the covariate is a variable of its own, on which nothing then depends.
    found.pop("density of covariate_error_raw", None)
    assert density(found) == pytest.approx(constant_density(name), rel=1e-10)


@pytest.mark.parametrize("name", ANNUAL)
def test_the_step_repeats_the_programs_history(name):
    (fit, program), (model, data) = fit_of(name), case(name)
    draws, state = fit.draws, model.state(fit.draws, data, data.years[0])
    for i, year in enumerate(data.years.tolist()):
        fishing = model.past_fishing(draws, data, year)
        step = model.step(draws, data, state, fishing, draws["process_error"][:, i])
        biomass = step.during.get("biomass", state["biomass"])
        assert biomass == pytest.approx(program["biomass"][:, i], rel=1e-8)
        state = step.state
    assert draws["index_fit"] == pytest.approx(program["index_fit"], rel=1e-8)
    for part in trace.observations(model, data, draws):
        errors = part.pointwise().log_likelihood.sum(axis=1) - np.log(part.value).sum()
        assert errors == pytest.approx(program[f"density of {part.component}"], rel=1e-8)


@pytest.mark.parametrize("name", [name for name in ANNUAL if name != "continuous"])
def test_the_process_errors_are_those_of_the_programs_density(name):
    (fit, program), (model, data) = fit_of(name), case(name)
    path = {"yearly": "log_depletion", "delay": "log_new_recruits", "age": "log_recruitment"}[name]
    draws, expected = fit.draws, model.process_density(fit.draws, data)
    if name != "delay":
        first = draws["initial_error"] if name == "yearly" else draws["recruitment_deviation"][:, 0]
        sd = draws.get("process_sd", draws.get("recruitment_sd"))
        expected += -((first / sd) ** 2) / 2 - np.log(sd * np.sqrt(2 * np.pi))
    assert program[f"density of {path}"] == pytest.approx(expected, rel=1e-8)


def test_the_depletion_model_predicts_as_its_program_does():
    (fit, program), (model, data) = fit_of("depletion"), case("depletion")
    cpue = model.pointwise(fit.draws, data)[0].log_likelihood.sum(axis=1)
    assert cpue == pytest.approx(program["density of cpue"])
    assert fit.posterior["survival"].dims[2:] == ("year",)
    assert np.isfinite(bf.project(fit, 300)["biomass"]).all()


@pytest.mark.parametrize("name", NAMES)
def test_a_saved_fit_comes_back_whole(name, tmp_path):
    (fit := fit_of(name)[0]).save(tmp_path / "fit.nc")
    back = bf.load(tmp_path / "fit.nc")
    assert back.model == fit.model and back.data.fingerprint() == fit.data.fingerprint()
    xr.testing.assert_identical(back.data.covariates, fit.data.covariates)
    xr.testing.assert_identical(bf.project(back, 100), bf.project(fit, 100))
    assert list(back.summary().index) == list(fit.summary().index)


@pytest.mark.parametrize("name", NAMES)
def test_data_can_be_simulated_from_the_model_and_from_a_fit(name):
    (model, data), fit = case(name), fit_of(name)[0]
    for source in (model, fit):
        made = bf.simulate(source, data, seed=2)
        assert made.truth["q"].dims[-1] == "year" and np.ptp(made.truth["q"].values) > 0
        xr.testing.assert_identical(made.data.covariates, data.covariates)


@pytest.mark.parametrize("name", ANNUAL)
def test_results_name_their_period(name):
    fit = fit_of(name)[0]
    last = int(fit.data.years[-1])
    period = f"{last - 2}-{last}" if name == "age" else str(last)
    future = bf.project(fit, bf.ConstantF(0.05), years=2)
    assert fit.period == bf.kobe(fit).period == bf.strategy_matrix(future).period == period
    assert fit.summary().loc["msy", "period"] == future["b_bmsy"].attrs["period"] == period
    earlier = bf.for_period(fit, int(fit.data.years[3]))
    assert earlier.period == str(fit.data.years[3])
    for point in ("msy", "b_msy", "f_msy", "b0"):
        assert earlier.draws[point] == pytest.approx(fit.draws[f"{point}_by_year"][:, 3])
    assert not np.allclose(earlier.draws["b_bmsy"], fit.draws["b_bmsy"])
    assert np.array_equal(earlier.draws["biomass"], fit.draws["biomass"])


@pytest.mark.parametrize("name", ["yearly", "continuous", "delay", "age"])
def test_fishing_at_a_periods_fmsy_leads_to_its_bmsy(name):
    """Regimes hold their last level, so with no error a long projection must settle there."""
    model, data = case(name)
    first, later = int(data.years[0]), int(data.years[8])

    def halved(value):
        return bf.Regimes({first: value, later: value / 2})

    changes = {
        "delay": {"natural_mortality": halved(0.4), "r0": halved(2000.0)},
        "age": {"mortality_multiplier": halved(1.4), "r0": halved(5000.0), "steepness": 0.8},
    }.get(name, {"r": halved(0.6), "k": halved(30_000.0)})
    changes |= {"selectivity": None} if name == "age" else {}
    model = model.replace(**changes, q=None, reference="deterministic")
    if name == "continuous":
        model = model.replace(process_sd=1e-6)
    draws = as_fit(model, data, 2)[0].draws
    state = model.state(draws, data, year := int(data.years[-1]) + 1)
    for ahead in range(year, year + 200):
        fishing = bf.Fishing(year=ahead, f=draws["f_msy"], long_term=True)
        state = (step := model.step(draws, data, state, fishing, 0.0)).state
    assert state["biomass"] == pytest.approx(draws["b_msy"], rel=1e-4)
    assert step.catch == pytest.approx(draws["msy"], rel=1e-4)


@pytest.mark.parametrize("name", ["yearly", "delay", "age"])
def test_a_stated_covariate_moves_the_projection_by_its_effect(name):
    fit = fit_of(name)[0]
    linked, last = "r" if name == "yearly" else "r0", int(fit.data.years[-1])
    ahead = []
    for value in (12.0, 15.0):
        stated = bf.with_future(fit, covariates={"sst": value})
        years, rng = range(last + 1, last + 5), np.random.default_rng(1)
        ahead.append(stated.model.with_fresh_errors(stated.draws, stated.data, rng, years)[linked])
    ratio = np.log(ahead[1] / ahead[0])[:, len(fit.data.years) :]
    # With a lag of one year, the first year ahead still follows the last measured value.
    assert ratio == pytest.approx(3 * fit.draws[f"{linked}_effect"] * [0, 1, 1, 1])
    with pytest.raises(bf.InputError, match="No parameter of the fit follows 'sts'"):
        bf.with_future(fit, covariates={"sts": 1})


@pytest.mark.parametrize("known", [False, True])
def test_a_peel_sees_later_covariates_only_if_they_were_known(known):
    model, data = case("yearly")
    predicted = []
    for warming in (0, 5):
        table = varying_cases.temperature()
        table.loc[table["year"] > 2016, "sst"] += warming
        whole = data.with_covariates(table, known=known)
        peel = as_fit(model.cut(2016), whole.cut(2016, like=whole), 4)[0]
        predicted.append(forecast(peel, whole, 0.9).predictions["median"].sel(year=2020).values)
    assert np.array_equal(*predicted) != known


def test_a_stated_future_biology_changes_only_the_future():
    fit = fit_of("age")[0]
    ages, weights = len(fit.data.age_data.ages), fit.data.age_data.stock_weight[-3:].mean("year")

    def ahead(**biology):
        stated = bf.with_future(fit, **biology)
        assert np.array_equal(stated.draws["b_msy"], fit.draws["b_msy"])
        return bf.project(stated, bf.ConstantF(0), years=2)["biomass"].values[0, :, 0]

    usual = ahead()
    assert ahead(weight=(2 * weights).values)[:, 0] == pytest.approx(2 * usual[:, 0])
    assert (ahead(maturity=[0] * (ages - 1) + [1]) < usual).all()
    assert (ahead(natural_mortality=1.5)[:, 1] < usual[:, 1] / 2).all()
    with pytest.raises(bf.InputError, match="has 2 values"):
        bf.with_future(fit, weight=[1, 2])
    assert "stated future maturity" in " ".join(bf.with_future(fit, maturity=0.5).cautions)


def test_a_walk_in_q_and_selectivity_blocks_are_cases_of_the_forms():
    model, data = case("age")
    first, later, fixed = int(data.years[0]), int(data.years[9]), bf.Logistic(a50=2, width=0.5)
    plain = bf.AgeStructured(growth=model.growth, index_selectivity=fixed, r0=14_000, q=0.1)
    blocks = {first: fixed, later: bf.Logistic(a50=3, width=0.5)}
    regimes = bf.Logistic(a50=bf.Regimes({first: 2, later: 3}), width=0.5)
    one, other = data.fleets
    older = plain.replace(selectivity={one: blocks, other: fixed}, q_walk_sd=0.1).build(data)
    walk = bf.RandomWalk(0.1, sd=0.1, observed_only=True)
    newer = plain.replace(selectivity={one: regimes, other: fixed}, q=walk).build(data)
    given = {older.values_to_rvs[value].name: at for value, at in start_of(older).items()}
    given["q_drift"] = np.sin(np.arange(given["q_drift"].size)) / 10
    # The form also steps into the year after the data. Here each series stays where it was.
    paths = np.split(given["q_drift"], [np.isfinite(data.index.values[0]).sum() - 1])
    given["q_deviation_raw"] = np.concatenate([[*path, path[-1]] for path in paths])
    expected = density(at_points(older, given=given)) + 2 * stats.norm(0, 0.1).logpdf(0)
    assert density(at_points(newer, given=given)) == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize("name", NAMES)
def test_the_plot_has_a_panel_for_each_quantity_that_varies(name):
    fit = fit_of(name)[0]
    table = bf.plots.time_variation_table(fit).set_index(["quantity", "year"])
    shown = set(table.index.get_level_values(0))
    assert ({"MSY", "Bmsy", "Fmsy"} <= shown) == (name != "depletion")
    assert np.size(bf.plots.time_variation(fit)) == len(shown) >= 2
    if name == "yearly":
        assert table.loc["r", "median"].values == pytest.approx(np.median(fit.draws["r"], axis=0))
        assert shown == {"r", "k", "q[cpue]", "q[survey]", "MSY", "Bmsy", "Fmsy"}
