import numpy as np
import pytest
from scipy import stats

from bayesfish.diagnostics.fit_to_data.information_criteria import bayesian_p_value, dic
from bayesfish.hindcasting import scores


def test_mase_of_the_worked_example():
    observed = np.log([1.00, 1.05, 0.80, 0.82])
    errors = observed[1:] - np.log([1.10, 0.95, 0.85])
    assert scores.mase(errors, np.diff(observed)) == pytest.approx(0.736219, abs=1e-6)


def test_adjusted_mase_floors_the_naive_error():
    assert scores.mase([0.05, -0.05], [0.01, 0.03], scores.ADJUSTED_MASE_FLOOR) == 0.5


def test_crps_matches_the_closed_form_for_a_normal():
    draws, z = stats.norm.ppf((np.arange(20_000) + 0.5) / 20_000), 0.7
    exact = z * (2 * stats.norm.cdf(z) - 1) + 2 * stats.norm.pdf(z) - 1 / np.sqrt(np.pi)
    assert scores.crps(z, draws[::-1]) == pytest.approx(exact, abs=1e-4)


def test_log_score_and_cdf_are_those_of_the_mixture():
    mean, sd = np.array([0.0, 1.0]), np.array([0.5, 2.0])
    density, cdf = stats.norm.pdf(0.3, mean, sd).mean(), stats.norm.cdf(0.3, mean, sd).mean()
    assert scores.log_score(0.3, mean, sd) == pytest.approx(-np.log(density))
    assert scores.predictive_cdf(0.3, mean, sd) == pytest.approx(cdf)


def test_coverage_counts_both_tails():
    cdf = [0.01, 0.2, 0.5, 0.99]
    assert [scores.coverage(cdf, level) for level in (0.95, 0.5)] == [0.5, 0.25]


def test_stacking_recovers_a_mixture_and_ignores_a_poor_model():
    y = np.concatenate(
        [stats.norm.ppf(np.arange(0.5, n) / n, at) for n, at in [(300, 0), (700, 3)]]
    )
    weights = scores.stacking_weights(stats.norm.logpdf(y[:, None], [0, 3, 9]))
    assert weights == pytest.approx([0.3, 0.7, 0], abs=0.005)


def test_dic_counts_one_parameter_for_a_normal_mean():
    y = np.array([-1.0, 0.2, 0.5, 1.1])
    mean = stats.norm.ppf(np.arange(0.5, 50_000) / 50_000, y.mean(), 0.5)
    at_best = -2 * stats.norm.logpdf(y, y.mean()).sum()
    assert dic(stats.norm.logpdf(y, mean[:, None])) == pytest.approx(at_best + 2, abs=0.01)


def test_the_p_value_is_small_when_the_errors_are_understated():
    residuals = np.random.default_rng(0).normal(size=(2000, 30))
    assert bayesian_p_value(residuals) == pytest.approx(0.5, abs=0.03)
    assert bayesian_p_value(2 * residuals) < 0.01
