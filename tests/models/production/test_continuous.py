"""The production model with F as a state, against small Euler steps of its own equation."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats
from scipy.integrate import solve_ivp
from uncompiled import as_fit, at_points
from varying_cases import YEARS, biomass_stock

import bayesfish as bf
from bayesfish.inference import trace
from bayesfish.processes.continuous_production import Year
from bayesfish.simulation.trial import Cell

pytestmark = pytest.mark.filterwarnings("ignore::bayesfish.DataWarning")
Continuous = bf.PellaTomlinson.continuous


def growth(p, r, shape):
    return -r * np.log(p) if shape == 1 else r / (shape - 1) * (1 - p ** (shape - 1))


@pytest.mark.parametrize("f", [[0.4], [0.1, 1.2, 0.0, 0.5]], ids=["yearly", "quarterly"])
@pytest.mark.parametrize("shape", [0.6, 1, 2, 3.5])
def test_a_year_solves_the_differential_equation(shape, f):
    rates, one = np.array([f if len(f) > 1 else f[0]]), np.ones(1)
    year = Year.of(np.log(0.7 * one), rates, len(f), (0.5 * one, shape * one, None), 0 * one)
    ends, catches = [0.7], []
    for rate in f:

        def slopes(_, y, rate=rate):
            return [(growth(y[0], 0.5, shape) - rate) * y[0], rate * y[0]]

        p, catch = solve_ivp(slopes, (0, 1 / len(f)), [ends[-1], 0], rtol=1e-11, atol=0.1**13).y.T[
            -1
        ]
        ends, catches = [*ends, p], [*catches, catch]
    end = year.end(0.0)
    assert np.exp(year.at(end, np.linspace(0, 1, len(f) + 1))[0]) == pytest.approx(ends, rel=1e-8)
    assert year.removals(end, 2).ravel() == pytest.approx(catches, rel=5e-4)
    assert year.removals(end, 16).ravel() == pytest.approx(catches, rel=1e-6)


@pytest.mark.parametrize(("shape", "start"), [(2, 0.5), (2, 1.0), (1, 0.2)])
def test_the_summed_error_is_that_of_many_small_ones(shape, start):
    r, f, sd, steps, one = 0.8, 0.3, 0.25, 100, np.ones(1)
    logs, rng = np.full(40_000, np.log(start)), np.random.default_rng(1)
    for _ in range(steps):
        drift = (growth(np.exp(logs), r, shape) - f - sd**2 / 2) / steps
        logs = logs + drift + rng.normal(0, sd / np.sqrt(steps), len(logs))
    year = Year.of(np.log(start * one), f * one, 1, (r * one, shape * one, None), sd * one)
    assert year.end(0.0) == pytest.approx(logs.mean(), abs=0.005)
    assert year.damping * sd == pytest.approx(logs.std(), rel=0.02)


@pytest.mark.parametrize("shape", [1, 2, 3])
def test_a_long_projection_at_fmsy_gives_msy_and_bmsy(shape):
    model = Continuous(r=0.5, k=10_000, shape=shape, process_sd=0.2, reference="mean")
    draws, data = as_fit(model, biomass_stock(), 1)[0].draws, biomass_stock()
    draws = {name: values.repeat(2000, axis=0) for name, values in draws.items()}
    rng, means = np.random.default_rng(1), []
    state = model.state(draws, data, 2021)
    for year in range(2021, 2171):
        fishing = bf.Fishing(year=year, f=draws["f_msy"])
        step = model.step(draws, data, state, fishing, rng.normal(0, 0.2, 2000))
        state, means = step.state, [*means, (step.catch.mean(), step.state["biomass"].mean())]
    expected = draws["msy"][0], draws["b_msy"][0]
    assert np.mean(means[30:], axis=0) == pytest.approx(expected, rel=0.02)


def quarterly():
    """The first five years are not divided, and one quarter has no catch."""
    whole = biomass_stock()
    shares = np.tile([0.1, 0.4, 0.3, 0.2], (20, 1))
    shares[:5], shares[9] = np.nan, [0.5, 0, 0.25, 0.25]
    return whole.replace(catch_shares=xr.DataArray(shares, {"year": YEARS, "period": [1, 2, 3, 4]}))


def gappy():
    catch = (whole := biomass_stock()).catch.copy()
    catch.loc[{"year": [2005, 2012]}] = [np.nan, 0]
    return whole.replace(catch=catch, estimate_missing_catch=True)


@pytest.mark.parametrize(
    ("data", "settings"),
    [
        (quarterly, {}),
        (quarterly, {"r": bf.RandomWalk(), "k": bf.Trend(), "steps_per_year": 16}),
        (gappy, {"shape": "fox"}),
        (biomass_stock, {"limit_depletion": 0.9, "bmsy_k": bf.Beta(16, 24)}),
        (biomass_stock, {"catch_error": "under", "catch_cv": 0.3}),
    ],
)
def test_the_step_and_the_likelihood_are_the_programs(data, settings):
    model, data = Continuous(**settings), data()
    fit, program = as_fit(model, data, 3)
    draws, state = fit.draws, model.state(fit.draws, data, YEARS[0])
    for i, year in enumerate(YEARS.tolist()):
        assert state["biomass"] == pytest.approx(program["biomass"][:, i], rel=1e-8)
        fishing = model.past_fishing(draws, data, year)
        step = model.step(draws, data, state, fishing, draws["process_error"][:, i])
        assert step.catch == pytest.approx(program["catch_fit"][:, i], rel=1e-8)
        state = step.state
    for part in trace.observations(model, data, draws):
        expected = part.pointwise().log_likelihood.sum(axis=1) - np.log(part.value).sum()
        assert program[f"density of {part.component}"] == pytest.approx(expected, rel=1e-8)
    assert bf.project(fit, 50, years=2)["catch"].values == pytest.approx(50)
    made = bf.simulate(fit, data, seed=1).data
    assert np.array_equal(made.total_catch > 0, data.total_catch > 0)


def test_a_missing_catch_is_estimated_and_a_zero_catch_has_no_f():
    fit = as_fit(Continuous(), gappy(), 3)[0]
    assert (fit.posterior["catch_fit"].sel(year=2005) > 0).all()
    assert (fit.posterior["f"].sel(year=2012) == 0).all()
    with pytest.raises(bf.InputError, match="2005"):
        bf.fit(bf.PellaTomlinson(), gappy())


def test_catches_are_fitted_by_quarter_where_the_data_have_that():
    def fitted(**settings):
        fit = as_fit(Continuous(**settings), quarterly(), 2)[0]
        return pd.Series(fit.model.other_observations(fit.draws, fit.data)[0].series).value_counts()

    by_quarter = {f"quarter {i}": 15 - (i == 2) for i in (1, 2, 3, 4)}
    assert fitted().to_dict() == by_quarter | {"total": 5}
    assert fitted(catch_by_period=False).to_dict() == {"total": 20}


def test_f_takes_a_random_walk_and_a_prior_on_status_is_one_more_term():
    prior = bf.LogNormal(0.8, cv=0.3)
    found = at_points(Continuous(f_walk_sd=0.3).build(biomass_stock()))
    logs = np.log(found["f"][0])
    expected = (
        stats.norm(np.log(0.1), 3).logpdf(logs[0]) + stats.norm(0, 0.3).logpdf(np.diff(logs)).sum()
    )
    assert found["density of log_f"] == pytest.approx(expected)
    fit, more = as_fit(Continuous(f_walk_sd=0.3, f_fmsy_prior={2010: prior}), biomass_stock(), 1)
    (added,) = (more[name] for name in more.keys() - found.keys() if name.startswith("density"))
    ratio = fit.draws["f_fmsy"][:, 9]
    assert added == pytest.approx(stats.norm(np.log(0.8), prior.log_sd).logpdf(np.log(ratio)))


@pytest.mark.parametrize(
    ("make", "settings", "message"),
    [
        (bf.PellaTomlinson, {"catch_sd": 0.1}, "needs F as a state"),
        (Continuous, {"process_sd": 0}, "must be above zero"),
        (Continuous, {"catch_cv": 0.1}, "Give that and not catch_cv"),
        (Continuous, {"initial_f": bf.Uniform(0.1, 1)}, "give a LogNormal"),
    ],
)
def test_refusals(make, settings, message):
    with pytest.raises(bf.InputError, match=message):
        make(**settings)


@pytest.mark.filterwarnings("ignore::bayesfish.ConvergenceWarning")
def test_the_report_is_written_for_catch_by_quarter(tmp_path):
    fit = as_fit(Continuous(r=bf.RandomWalk()), quarterly(), 40)[0]
    bf.report(fit, page := tmp_path / "report.html")
    assert "What varies in time" in (text := page.read_text("utf-8"))
    assert "instantaneous rate" in text


@pytest.mark.parametrize("f", ["prior", None])
def test_ranks_test_calibration_only_if_f_came_from_its_prior(f):
    model = Continuous(
        r=0.3, k=1e4, initial_depletion=0.9, q=0.001, initial_f=bf.LogNormal(0.1, cv=0.2)
    )
    truth = bf.OperatingModel(model, biomass_stock(), f=f)
    assert Cell._calibrates(SimpleNamespace(operating=truth), model, truth.simulate(1)) == bool(f)
