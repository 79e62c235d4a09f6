"""The engine on a normal state-space model, whose marginal is known exactly."""

import numpy as np
import pymc as pm
import pytest
from scipy import optimize, stats

from bayesfish.inference.engine import program_coordinates
from bayesfish.inference.engine.laplace import approximate
from bayesfish.inference.engine.moving_coordinates import Moving
from bayesfish.inference.engine.program_density import density_of
from bayesfish.inference.engine.widened_coordinates import Widened

YEARS = 40
RNG = np.random.default_rng(1)
SEEN = RNG.normal(0, 0.3, YEARS).cumsum() + RNG.normal(0, 0.4, YEARS)


def exact(logs):
    walk = np.minimum.outer(*[np.arange(1, YEARS + 1)] * 2)
    covariance = np.exp(2 * logs[0]) * walk + np.exp(2 * logs[1]) * np.eye(YEARS)
    return (
        stats.multivariate_normal(cov=covariance).logpdf(SEEN) + stats.norm(-1).logpdf(logs).sum()
    )


@pytest.fixture(scope="module")
def marginal():
    with pm.Model() as program:
        sds = pm.LogNormal("sds", -1, 1, shape=2)
        level = pm.Flat("level", shape=YEARS)
        steps = level - pm.math.concatenate([[0.0], level[:-1]])
        pm.Potential("walk", pm.logp(pm.Normal.dist(0, sds[0]), steps))
        pm.Normal("seen", level, sds[1], observed=SEEN)
    return program_coordinates.marginal_of(program, density_of(program, trial=True), YEARS)


def test_the_mode_and_its_spread_are_those_of_the_exact_marginal(marginal):
    peak = optimize.minimize(lambda logs: -exact(logs), [-1, -1], method="BFGS").x
    assert marginal.mode.states.tolist() == [False] * 2 + [True] * YEARS
    assert marginal.mode.point[:2] == pytest.approx(peak, abs=0.01)
    steps = 1e-3 * np.eye(2)
    curvature = [
        [exact(peak + a) + exact(peak + b) - exact(peak + a + b) - exact(peak) for a in steps]
        for b in steps
    ]
    covariance = marginal.spread @ marginal.spread.T
    assert covariance == pytest.approx(np.linalg.inv(curvature) * 1e-6, rel=0.05)


def test_the_states_have_unit_curvature_far_from_the_mode(marginal):
    coordinates = program_coordinates.coordinates_around(marginal)
    assert isinstance(coordinates, Moving)
    point = np.append([-3.0, 2.0], np.zeros(YEARS))
    moved = coordinates.density.at_each(point + np.eye(len(point))[2:])[1]
    curvature = (coordinates.density(point)[1] - moved)[:, 2:]
    assert curvature == pytest.approx(np.eye(YEARS), abs=0.01)
    assert approximate(coordinates, 1, 1000, 1)[0].shape == (1000, YEARS + 2)


@pytest.mark.parametrize("kind", [Moving.around, Widened])
def test_a_change_of_coordinates_has_its_jacobian_and_gradient(marginal, kind):
    coordinates, steps, gaps = kind(marginal), 1e-5 * np.eye(YEARS + 2), []
    for z in np.random.default_rng(2).normal(0, 1.5, (3, YEARS + 2)):
        value, gradient = coordinates.density(z)
        up, down = (coordinates.density.at_each(z + side)[0] for side in (steps, -steps))
        assert gradient == pytest.approx((up - down) / 2e-5, rel=1e-5, abs=1e-6)
        jacobian = (coordinates.points(z + steps) - coordinates.points(z - steps)) / 2e-5
        original = marginal.mode.density(coordinates.points(z))[0]
        gaps.append(value - original - np.linalg.slogdet(jacobian)[1])
    assert np.ptp(gaps) < 1e-6


def test_the_probes_of_a_narrow_band_add_up_to_the_covariance_within_it(marginal):
    root, order = marginal.mode.root, marginal.mode.root.band.order
    whole = (root @ np.eye(YEARS))[order]
    total = sum(weight * rows[:, order].T @ rows[:, order] for weight, rows in root.probes())
    near = np.abs(np.subtract.outer(range(YEARS), range(YEARS))) < root.band.width
    assert root.band.width == 2 and len(root.probes()[0][1]) == 3
    assert total[near] == pytest.approx((whole @ whole.T)[near])
