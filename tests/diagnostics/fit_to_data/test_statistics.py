import numpy as np
import pytest
from scipy import stats

from bayesfish.diagnostics.fit_to_data.quantile_residuals import quantile_residuals, whole_counts
from bayesfish.diagnostics.fit_to_data.residual_statistics import (
    holm,
    rmse,
    runs_test,
    sdnr,
    three_sigma_limit,
)
from bayesfish.diagnostics.refits.retrospective import mohn_rho
from bayesfish.errors import InputError

WORKED = [0.12, 0.20, 0.05, 0.15, -0.10, -0.22, -0.08, -0.15, 0.07, 0.90]
AGES = np.array([0.1, 0.35, 0.3, 0.2, 0.04, 0.01])


@pytest.fixture
def rng():
    return np.random.default_rng(7)


@pytest.mark.parametrize("residuals", [WORKED, [np.nan, *WORKED[:5], np.nan, *WORKED[5:]]])
def test_the_worked_residuals(residuals):
    assert runs_test(residuals) == pytest.approx((3, 5.8, 0.024601), abs=5e-7)
    assert three_sigma_limit(residuals) == pytest.approx(0.375665, abs=5e-7)
    assert rmse(residuals) == pytest.approx(0.3133, abs=5e-5)


def test_the_runs_test_at_its_edges():
    assert runs_test([1, 2, 3, 4]).p_value == 0
    assert np.isnan(runs_test([1, 2, 3]).p_value)
    assert runs_test([1, -1] * 10).p_value > 0.99
    assert runs_test([WORKED[0], 0, *WORKED[1:]]) == runs_test(WORKED)


def test_a_jump_does_not_widen_the_limits():
    assert three_sigma_limit([0, 1] * 5 + [50]) == pytest.approx(3 / 1.128)
    assert three_sigma_limit([2, 2, 2]) == 0


def test_sdnr_is_about_the_mean():
    assert sdnr([1, 3, np.nan, 5]) == 2


@pytest.mark.filterwarnings("error")
def test_too_few_values_give_nan():
    results = [rmse([]), sdnr([1]), three_sigma_limit([1]), runs_test([]).p_value]
    assert np.isnan([*results, mohn_rho([1], [0])]).all()


def test_holm_steps_down_and_keeps_the_order():
    adjusted = holm([0.04, np.nan, 0.005, 0.6, 0.03, 0.7])
    np.testing.assert_allclose(adjusted, [0.12, np.nan, 0.025, 1, 0.12, 1])
    np.testing.assert_allclose(holm([0.011, 0.01]), [0.02, 0.02])


def test_mohn_s_rho_is_a_signed_mean_relative_to_the_full_fit():
    assert mohn_rho([120, 45, 0.1, np.nan], [100, 50, 0, 7]) == pytest.approx(0.05)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: runs_test([[1, 2], [3, 4]]), "one series"),
        (lambda: rmse([1, np.inf]), "infinite"),
        (lambda: holm([5]), "0 to 1"),
        (lambda: mohn_rho([1, 2], [1]), "one value a peel"),
        (lambda: quantile_residuals([[1, 1]], [[1, 1]], 2, theta=0), "above 0"),
    ],
)
def test_wrong_arguments_are_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()


def compositions(rng, fish, theta=None, shares=AGES, years=400):
    chances = shares if theta is None else rng.dirichlet(theta * fish * shares, years)
    return rng.multinomial(fish, chances, years)


def residuals_of(observed, n, theta=None):
    return quantile_residuals(observed, np.tile(AGES, (len(observed), 1)), n, theta)[:, :-1]


def normality(residuals):
    return stats.kstest(residuals.ravel(), "norm").pvalue


@pytest.mark.parametrize(("fish", "theta"), [(1, None), (8, None), (200, None), (8, 2), (60, 0.2)])
def test_residuals_are_independent_standard_normals_under_the_right_model(rng, fish, theta):
    residuals = residuals_of(compositions(rng, fish, theta), fish, theta)
    assert normality(residuals) > 0.01
    assert residuals.std() == pytest.approx(1, abs=0.05)
    assert np.abs(np.corrcoef(residuals.T) - np.eye(5)).max() < 3.3 / np.sqrt(400)


@pytest.mark.parametrize(
    ("truth", "theta"),
    [({"theta": 0.5}, None), ({}, 0.5), ({"shares": np.roll(AGES, 1)}, None)],
    ids=["overdispersed", "underdispersed", "aged a year too old"],
)
def test_residuals_are_not_standard_normal_under_a_wrong_model(rng, truth, theta):
    assert normality(residuals_of(compositions(rng, 60, **truth), 60, theta)) < 1e-6


@pytest.mark.parametrize("n", [12.4, 50])
def test_fractional_counts_as_precise_as_their_size_give_standard_normals(rng, n):
    # This Dirichlet has the mean and covariance of multinomial proportions from n fish.
    residuals = residuals_of(rng.dirichlet((n - 1) * AGES, 1000), n)
    assert normality(residuals) > 0.01
    assert residuals.std() == pytest.approx(1, abs=0.05)


def test_rounding_keeps_totals_means_and_whole_counts(rng):
    counts = whole_counts(np.tile(AGES, (20_000, 1)), np.full(20_000, 12.4), rng)
    assert (counts.sum(axis=1) == 12).all()
    assert np.abs(counts - 12 * AGES).max() < 1
    np.testing.assert_allclose(counts.mean(axis=0), 12 * AGES, atol=0.012)
    whole = compositions(rng, 37)
    np.testing.assert_array_equal(whole_counts(whole / 37, np.full(400, 37), rng), whole)


@pytest.mark.parametrize(
    ("theta", "low", "high"),
    # The second bin has 1 of the 2 fish left: Binomial(2, ½), or BetaBinomial(2, 1, 1).
    [(None, 1 / 4, 3 / 4), (1, 1 / 3, 2 / 3)],
)
def test_a_residual_spans_the_step_of_its_conditional_distribution(theta, low, high):
    observed, expected = np.tile([2, 1, 1], (300, 1)), np.tile([0.5, 0.25, 0.25], (300, 1))
    uniform = stats.norm.cdf(quantile_residuals(observed, expected, 4, theta)[:, 1])
    assert (uniform.min(), uniform.max()) == pytest.approx((low, high), abs=0.01)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("theta", [None, 0.5])
def test_empty_missing_and_impossible_bins(theta):
    observed = [[0, 1, 0, 0], [5, 3, 2, np.nan], [np.nan, 1, 1, 0], [1, 1, 1, 1]]
    residuals = quantile_residuals(observed, [[0, 0.5, 0.5, 0]] * 4, [0.3, 10, 1, 0], theta)
    present = [[1, 1, 1, 0], [1, 1, 0, 0], [0, 1, 1, 0], [0, 0, 0, 0]]
    np.testing.assert_array_equal(np.isfinite(residuals), present)
    assert residuals[1, 0] == pytest.approx(7.03, abs=0.01)
    assert np.isnan(quantile_residuals(observed, np.ones((4, 4)), 0, theta)).all()
