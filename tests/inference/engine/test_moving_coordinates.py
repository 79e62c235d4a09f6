import numpy as np

from bayesfish.inference.engine.band import Band
from bayesfish.inference.engine.moving_coordinates import _scales


class SeenChain:
    """The curvature of an observed AR(1) chain, given two log SDs and its correlation."""

    width, negative_part = 2, Band.negative_part

    def curvature(self, point):
        sd, rho, error = np.exp(point[0]), np.tanh(point[1]), np.exp(point[2])
        band = np.tile([1 + rho**2, -rho], (20, 1))
        band[0, 0], band[-1] = 1, [1, 0]
        return band / (sd**2 * (1 - rho**2)) + [error**-2, 0]


def test_the_states_follow_each_sd_but_not_an_autocorrelation_beside_one():
    band, mode, steps = SeenChain(), np.array([-2, 0.8, -2]), 0.3 * np.eye(3)
    assert set(_scales(steps, band, mode, band.curvature(mode))) == {0, 2}
    # With its SD fixed, the autocorrelation is followed.
    assert set(_scales(steps[1:], band, mode, band.curvature(mode))) == {0, 1}
