"""The state-space densities against SciPy's multivariate normal, and their draws against them."""

import numpy as np
import pytest
from scipy import linalg, stats

from bayesfish.processes.fishing_walk import FishingWalk
from bayesfish.processes.observed_at_age import Cells
from bayesfish.processes.survival_errors import SurvivalErrors

RNG = np.random.default_rng(1)


def ar1(rho, places):
    return rho ** np.abs(np.subtract.outer(places, places))


@pytest.mark.parametrize(("ages", "years"), [(None, None), (0.6, None), (None, -0.4), (0.6, 0.8)])
def test_survival_errors_have_the_separable_covariance(ages, years):
    sd, errors = np.array([0.1, 0.3, 0.2]), RNG.normal(0, 0.2, (5, 3))
    process = SurvivalErrors(sd, *(None if rho is None else np.array(rho) for rho in (ages, years)))
    covariance = np.kron(ar1(years or 0, range(5)), ar1(ages or 0, range(3)) * np.outer(sd, sd))
    expected = stats.multivariate_normal(cov=covariance).logpdf(errors.ravel())
    assert process.log_density(errors).sum() == pytest.approx(expected)
    root = process.errors(np.eye(15).reshape(15, 5, 3)).reshape(15, 15)
    assert root.T @ root == pytest.approx(covariance)
    following = process.errors(np.zeros((1, 3)), last=errors[-1])[0]
    assert following == pytest.approx((years or 0) * errors[-1])


@pytest.mark.parametrize("equal", [False, True])
def test_the_steps_of_two_fleets_have_their_covariance(equal):
    sd, rho = np.array([0.1, 0.3, 0.2, 0.2, 0.4, 0.1]), np.repeat([0.7, 0.3], [4, 2])
    walk, path = (
        FishingWalk(sd, rho, np.array([0, 1, 2, 3, 0, 1]), equal),
        RNG.normal(0, 0.2, (4, 6)),
    )
    blocks = [
        r + (1 - r) * np.eye(n) if equal else ar1(r, range(n)) for r, n in ((0.7, 4), (0.3, 2))
    ]
    covariance = linalg.block_diag(*blocks) * np.outer(sd, sd)
    expected = stats.multivariate_normal(cov=covariance).logpdf(np.diff(path, axis=0)).sum()
    assert walk.log_density(path).sum() == pytest.approx(expected)
    root = walk.path(np.zeros((6, 6)), np.eye(6)[:, None])[:, 1]
    assert root.T @ root == pytest.approx(covariance)


@pytest.mark.parametrize("rho", [None, 0.6, -0.5])
def test_numbers_and_ratios_with_gaps_have_their_density(rho):
    values = np.array(
        [[3, 2, 1, 4, 2], [0, 2, np.nan, 1, 3], [0.2, 0, 0.5, 0.1, 0.2], [0, 0, 1, 0, 0]]
    )
    whole, sd = np.array([True, True, False, False]), np.array([0.5, 0.2, 0.2, 0.3, 0.4])
    cells, errors = Cells.of(values, whole), RNG.normal(0, 0.3, values.shape)
    found = cells.log_density(errors.ravel()[cells.places], sd[cells.places % 5], rho)
    for row, used in enumerate(map(np.flatnonzero, values[:3] > 0)):
        covariance = ar1(rho or 0, used) * np.outer(sd[used], sd[used])
        kept = np.eye(len(used)) if whole[row] else np.diff(np.eye(len(used)), axis=0)
        normal = stats.multivariate_normal(cov=kept @ covariance @ kept.T)
        assert found[row] == pytest.approx(normal.logpdf(kept @ errors[row, used]))
    assert found[3] == 0

    ones, spread = np.ones((4000, *cells.places.shape)), sd[cells.places % 5]
    drawn = np.log(
        np.where(cells.seen, cells.sample(ones, spread, rho, np.random.default_rng(2)), 1)
    )
    scores = cells.scores(drawn, spread, rho)[0][:, cells.counted > 0]
    assert np.cov(scores.T) == pytest.approx(np.eye(scores.shape[1]), abs=0.08)
