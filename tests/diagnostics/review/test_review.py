"""A right model passes, and one replicate of each planted fault is flagged."""

import arviz as az
import numpy as np
import planted_faults
import pytest
from matplotlib import pyplot

import bayesfish as bf
from bayesfish.diagnostics.review.verdicts import Check, Rule, judged

pytestmark = pytest.mark.filterwarnings("ignore::bayesfish.ConvergenceWarning")


@pytest.fixture
def planted(tmp_path):
    return lambda case: planted_faults.fit_of(case, 1, tmp_path)


def test_right_models_pass_every_kind_of_check(fitted, age_fitted):
    for fit, own in ((fitted, "fit"), (age_fitted, "compositions")):
        review = bf.diagnose(fit)
        assert review.passed and review.converged
        assert {"convergence", "residuals", own, "priors", "plausibility"} <= set(
            review.table["group"]
        )


def test_drifting_catchability_fails_with_a_cause_and_a_remedy(planted):
    review = bf.diagnose(planted("drifting_catchability"))
    assert not review.passed and "trend in residuals" in set(review.failures["check"])
    assert review.failures[["cause", "remedy"]].map(len).all(axis=None)


def test_overstated_sample_sizes_fail_and_get_their_weight_back(planted):
    fit = planted("overstated_sample_sizes")
    assert "SD of quantile residuals" in set(bf.diagnose(fit).failures["check"])
    tuned = bf.reweight(fit, "mcallister_ianelli", draws=300, tune=300, retries=0)
    assert tuned.settled and ": settled" in repr(tuned) and "<table" in tuned._repr_html_()
    # The fitted recruits take up part of the scatter, so the weights come out above the true 0.2.
    assert tuned.weights.between(0.2, 0.35).all()
    assert "SD of quantile residuals" not in set(bf.diagnose(tuned.fit).failures["check"])


def test_under_reported_catch_gives_a_retrospective_pattern(planted):
    result = bf.retrospective(planted("under_reported_with_ages"), **planted_faults.BRIEF)
    assert not result.within_band and result.rho["biomass"] > 0 > result.rho["f"]


def test_a_prior_that_decides_the_status_is_flagged(planted):
    flagged = bf.sensitivity(planted("deciding_prior"), **planted_faults.BRIEF).flagged
    assert "default depletion_prior" in set(flagged["name"])


def test_a_posterior_against_a_bound_and_a_short_chain_fail(stock):
    # The true K is 10,000. A free process SD would take up much of the misfit.
    cramped = bf.PellaTomlinson(k=bf.Uniform(1000, 5000), process_sd=0.05)
    fit = bf.fit(cramped, stock, seed=1, draws=50, retries=0)
    review = bf.diagnose(fit)
    assert {"share of draws against a bound", "bulk ESS"} <= set(review.failures["check"])
    assert not review.converged


def test_verdicts_are_adjusted_across_series_but_p_values_are_raw():
    rule = Rule("residuals", "runs", "cause", "remedy", level=0.05)
    table = judged(Check(rule, "", 0, p_value=p) for p in (0.03, 0.01, 0.5))
    assert table["p_value"].tolist() == [0.03, 0.01, 0.5]
    assert table["verdict"].tolist() == ["pass", "fail", "pass"]


@pytest.mark.filterwarnings("ignore:Estimated shape parameter")
@pytest.mark.parametrize("name", ["fitted", "age_fitted"])
def test_arviz_works_on_the_trace(request, name):
    trace = request.getfixturevalue(name).trace.isel(draw=slice(100))
    assert "msy" in az.summary(trace).index
    assert np.isfinite(az.loo(trace).elpd)
    for group in ("prior", "likelihood"):
        assert float(az.psense(trace, var_names="msy", group=group)["msy"]) > 0
    pyplot.switch_backend("agg")
    az.plot_trace(trace, var_names=["msy", "q"])
    assert pyplot.gca().has_data()
    pyplot.close("all")
