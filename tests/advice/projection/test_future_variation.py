"""Future recruitment varies as much as the past did, whatever SD the fit was told."""

from dataclasses import replace

import age_designs
import numpy as np
import pytest
import xarray as xr

import bayesfish as bf

GROWTH = {"natural_mortality": 0.5, "growth_slope": 0.5, "recruit_weight": 1, "steepness": 1}
KNOWN = {"b0": 1e4, "q": 1, "initial_depletion": 1, "extra_index_sd": 0, "min_index_sd": 0.02}

pytestmark = pytest.mark.filterwarnings("ignore::bayesfish.ConvergenceWarning")


@pytest.fixture(scope="module")
def erratic(stock):
    known = bf.DelayDifference(**GROWTH, **KNOWN, recruitment_sd=1.0)
    return bf.simulate(known, stock, f=np.full(30, 0.1), seed=1)


@pytest.fixture(scope="module")
def penalised(erratic):
    model = bf.DelayDifference(**GROWTH, **KNOWN, recruitment_sd=0.3, reference="deterministic")
    return bf.fit(model, erratic.data, seed=1)


def log_recruits(fit, **settings):
    return np.log(bf.project(fit, 0, **settings)["recruitment"].values[..., 1:])


def test_a_fixed_sd_is_not_taken_for_the_futures(erratic, penalised):
    true_sd = np.log(erratic.truth["recruitment"].values[1:]).std()
    assert log_recruits(penalised).std() == pytest.approx(true_sd, rel=0.2) and true_sd > 0.7


def test_a_stated_future_sd_is_used(erratic, penalised):
    model = penalised.model.replace(future_recruitment_sd=0.2)
    fit = bf.fit(model, erratic.data, seed=1, chains=1, retries=0)
    assert log_recruits(fit).std() == pytest.approx(0.2, rel=0.05)


def test_advice_on_deterministic_reference_points_says_what_they_leave_out(penalised):
    assert penalised.converged
    factor = np.exp(np.median(penalised.draws["future_recruitment_sd"]) ** 2 / 2)
    assert any(f"Bmsy is {factor:.2f} times" in text for text in bf.advise(penalised).decisive)


def test_resampled_deviations_keep_their_size_where_the_sd_is_scaled_by_year(age_simulation):
    data = age_simulation.data
    scale = dict.fromkeys(map(int, data.years), 3.0)
    growth = age_designs.two_fleets()[0].growth
    model = bf.AgeStructured(steepness=1, recruitment_sd=0.1, recruitment_sd_scale=scale)
    fit = bf.fit(model.replace(growth=growth), data, seed=1, chains=1, tune=60, draws=60, retries=0)
    past = np.log(fit.draws["recruitment"][:, 1:])
    drawn = log_recruits(fit, recruitment=bf.ResampledDeviations(data.years[1:])).reshape(60, -1)
    assert np.abs(drawn[..., None] - past[:, None]).min(axis=-1).max() < 1e-9
    assert log_recruits(fit, years=40).std() == pytest.approx(past.std(), rel=0.1)


def test_a_search_that_ends_at_its_limit_is_reported(age_fitted):
    assert not age_fitted.unsolved_cautions
    model, draws = age_fitted.model.replace(max_f=0.02), age_fitted.draws
    points = model.reference_points(draws, age_fitted.data)
    posterior = age_fitted.posterior.assign(
        {key: (("chain", "draw"), value.reshape(4, -1)) for key, value in points.items()}
    )
    low = replace(age_fitted, model=model, trace=xr.DataTree.from_dict({"posterior": posterior}))
    assert any("100.0% of draws the search for F40%" in text for text in low.cautions)
