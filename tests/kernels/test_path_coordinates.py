import numpy as np
import pytest

from bayesfish.kernels.biomass import path_coordinates
from bayesfish.kernels.biomass.path_coordinates import (
    INFORMATION,
    OFFSET,
    PATH,
    PRECISION,
    RAW,
    SLOPE,
)

EVIDENCE = np.array([40.0, 0, 10, 90, 0, 25])
SD, N = 0.12, len(EVIDENCE)


def smoothed(raw):
    table = np.zeros((N, path_coordinates.COLUMNS))
    table[:, SLOPE], table[:, OFFSET], table[:, RAW] = 0.8, [-0.1, *[-0.05] * (N - 1)], raw
    table[:, PRECISION] = EVIDENCE
    table[:, INFORMATION] = EVIDENCE * np.array([-0.1, 0, -0.4, -0.5, 0, -0.2])
    return table, path_coordinates.smooth(table, SD)


def test_the_coordinates_are_exact_for_linear_dynamics():
    table, log_jacobian = smoothed(np.zeros(N))
    root = np.column_stack([smoothed(unit)[0][:, PATH] - table[:, PATH] for unit in np.eye(N)])

    errors = (np.eye(N) - 0.8 * np.eye(N, k=-1)) / SD
    covariance = np.linalg.inv(errors.T @ errors + np.diag(EVIDENCE))
    mean = covariance @ (errors.T @ table[:, OFFSET] / SD + table[:, INFORMATION])
    assert table[:, PATH] == pytest.approx(mean)
    assert root @ root.T == pytest.approx(covariance)
    assert log_jacobian == pytest.approx(np.linalg.slogdet(root / SD)[1])


def test_the_jacobian_of_a_long_and_well_observed_path_does_not_underflow():
    table = np.zeros((2000, path_coordinates.COLUMNS))
    table[:, PRECISION] = 999
    assert path_coordinates.smooth(table, 1.0) == pytest.approx(-1000 * np.log(1000))
