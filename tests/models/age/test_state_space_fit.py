"""One fit of the state-space form, through the whole workflow."""

from dataclasses import replace

import age_designs
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayesfish as bf
from bayesfish.advice.catch_advice.adjustments import regime
from bayesfish.advice.status.rerun_history import unfished_biomass
from bayesfish.inference import trace
from bayesfish.simulation import designs
from bayesfish.simulation.stocks import Fate


@pytest.fixture(scope="module")
def made():
    model, design = age_designs.small_state_space()
    return bf.simulate(model, design, f="prior", seed=1)


@pytest.fixture(scope="module")
def fit(made):
    return bf.fit(age_designs.small_state_space()[0], made.data, seed=1)


def with_draws(fit, model, **changes):
    """Return the fit with other values of some parameters, and what follows from them."""
    draws = {**fit.draws, **{name: 0 * fit.draws[name] + x for name, x in changes.items()}}
    draws |= model.reference_points(draws, fit.data)
    posterior = trace.posterior_dataset(
        model, fit.data, draws, 4, model.build(fit.data).named_vars_to_dims, {}
    )
    tree = fit.trace.copy()
    tree["posterior"] = posterior
    return replace(fit, model=model, trace=tree)


def test_it_converges_on_the_truth(fit, made):
    assert fit.converged and fit.engine == "program" and fit.proxy == "F40%"
    logs = np.log(fit.draws["biomass"] / made.truth["biomass"].values)
    assert (
        np.abs(logs.mean(axis=0) / logs.std(axis=0)).max() < 3.5 and logs.std(axis=0).max() < 0.25
    )


def test_it_is_saved_projected_and_hindcast(made, carries_through):
    carries_through(age_designs.small_state_space()[0], made.data)


def test_one_step_residuals_are_independent_where_ordinary_ones_are_shrunk(fit):
    table = bf.plots.composition_table(fit).query("year > 2009")
    assert len(table) == 88 and stats.kstest(table["quantile"], "norm").pvalue > 0.01
    assert table["pearson"].std() < 0.9 * table["quantile"].std()


def test_a_one_step_residual_rests_on_no_later_value(fit):
    ages = fit.data.age_data.given["index_ages"].copy()
    ages.loc[{"year": 2017, "age": 2}] *= 2
    index = fit.data.index.copy(data=ages.sum("age").values)
    changed = fit.data.replace(index=index, age_data=fit.data.age_data.replace(index_ages=ages))
    before, after = (bf.plots.composition_table(f) for f in (fit, replace(fit, data=changed)))
    moved = (
        (after["quantile"] - before["quantile"])
        .set_axis(pd.MultiIndex.from_frame(before[["year", "series", "bin"]]))
        .sort_index()
    )
    assert moved.loc[:2016].abs().max() < 1e-4 and moved[2017, "survey", 2] > 1.5
    # The filter took some of that for fish, which the next year then lacks.
    assert moved[2018, "trawl", 3] < -0.05


def test_projections_carry_the_survival_errors_on(fit):
    def spread(source):
        future = bf.project(source, bf.ConstantF(0.2), years=3, recruitment=bf.RecruitSeries(1e4))
        return float(np.log(future["biomass"][..., -1] / future["biomass"][..., 0]).std())

    assert spread(with_draws(fit, fit.model, survival_sd=0.4)) > 1.5 * spread(fit)
    persistent = {**fit.draws, "survival_year_correlation": np.full(4000, 0.9)}
    rng = np.random.default_rng(1)
    errors = fit.model.with_fresh_errors(persistent, fit.data, rng, range(2021, 2023))[
        "survival_error"
    ]
    assert errors[:, :12] == pytest.approx(fit.draws["survival_error"])
    assert np.polyfit(errors[:, 11].ravel(), errors[:, 12].ravel(), 1)[0] == pytest.approx(
        0.9, abs=0.02
    )


def test_fished_at_fmsy_the_mean_is_bmsy(fit):
    rough = with_draws(fit, fit.model, survival_sd=0.35, survival_year_correlation=0.0)
    future = bf.project(rough, bf.ConstantF(1, relative_to="f_msy"), years=40)
    assert float(future["b_bmsy"][..., -10:].mean()) == pytest.approx(1, abs=0.03)
    assert np.mean(rough.draws["b_msy"] / fit.draws["b_msy"]) > 1.15


def test_a_replay_with_no_fishing_keeps_the_past_errors(fit):
    unfished = unfished_biomass(fit.model, fit.draws, fit.data)
    numbers = fit.draws["numbers"][:, 0]
    survivors = numbers[:, :3] + np.pad(numbers[:, 3:], [(0, 0), (2, 0)])
    expected = survivors * np.exp(fit.draws["survival_error"][:, 0] - 0.3) @ [0.4, 1.4, 2.2]
    assert unfished[:, 1] == pytest.approx(expected)


def test_a_closed_loop_may_outlast_the_fit(fit):
    longer = designs.extended(fit.data, 3)
    fate = Fate.of(fit, longer, np.full(15, 0.2), seed=1)
    truth = fate.labelled(longer, fate.truth(longer))
    assert truth["f_at_age"].values[-1] == pytest.approx(truth["f_at_age"].values[11])
    assert truth["survival_error"].shape == (15, 3) and truth["survival_error"][-1].any()


def test_the_report_shows_the_states_and_their_residuals(fit, tmp_path):
    page = bf.report(fit, tmp_path).read_text(encoding="utf-8")
    for words in (
        "Process errors",
        "Fishing mortality at age",
        "Fit to the numbers",
        "random walk",
    ):
        assert words in page
    checks = set(pd.read_csv(tmp_path / "tables/diagnostics.csv")["check"])
    assert "SD of one-step-ahead residuals" in checks and "SD of quantile residuals" not in checks
    errors = pd.read_csv(tmp_path / "tables/process_errors.csv").set_index(
        ["quantity", "year", "age"]
    )
    own = np.median(fit.draws["survival_error"][:, 0, 0])
    assert errors.loc[("survival_error", 2010, 2), "median"] == pytest.approx(own, abs=1e-4)
    assert np.isfinite(bf.posterior_predictive(fit).trace["posterior_predictive"]["observed"]).all()
    with pytest.raises(bf.InputError, match="no sizes to weight"):
        bf.reweight(fit)


def test_the_advice_allows_for_recent_recruits_that_are_below_their_mean(fit):
    fall = np.where(fit.data.years > 2010, -0.3, 1.5)
    lower = with_draws(fit, fit.model, recruitment_deviation=fall, process_error=-0.1)
    assert "lower than its long-term mean" in regime(lower).words
    assert regime(with_draws(fit, fit.model, recruitment_deviation=0.5 * fall)) is None
