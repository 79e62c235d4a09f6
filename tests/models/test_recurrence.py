import numpy as np
import pytensor
import pytensor.tensor as pt
import pytest
from pytensor.gradient import verify_grad

from bayesfish.models.recurrence import guided_path, look_ahead

PYTHON = pytensor.compile.mode.Mode(linker="py", optimizer=None)
PRECISION = np.array([40.0, 0, 10, 90, 0, 25])
INFORMATION = PRECISION * np.array([-0.1, 0, -0.4, -0.5, 0, -0.2])


def test_the_coordinates_are_exact_for_linear_dynamics():
    slope, drift, first, sd, n = 0.8, -0.05, -0.1, 0.12, len(PRECISION)
    raw = pt.dvector()
    outputs = guided_path(
        raw,
        pt.constant(first, dtype="float64"),
        pt.constant(sd, dtype="float64"),
        lambda x: (slope * x + drift, pt.full_like(x, slope)),
        PRECISION,
        INFORMATION,
    )
    path = pytensor.function([raw], outputs, mode=PYTHON)
    mean, log_jacobian = path(np.zeros(n))
    root = np.column_stack([path(unit)[0] - mean for unit in np.eye(n)])

    errors = (np.eye(n) - slope * np.eye(n, k=-1)) / sd
    covariance = np.linalg.inv(errors.T @ errors + np.diag(PRECISION))
    offsets = np.array([first, *[drift] * (n - 1)]) / sd
    assert mean == pytest.approx(covariance @ (errors.T @ offsets + INFORMATION))
    assert root @ root.T == pytest.approx(covariance)
    assert log_jacobian == pytest.approx(np.linalg.slogdet(root)[1])


def test_gradients_match_finite_differences():
    def everything(raw, first, sd, bend, precision, information):
        def dynamics(x):
            return x + bend * pt.sin(x), 1 + bend * pt.cos(x)

        path, log_jacobian = guided_path(raw, first, sd, dynamics, precision, information)
        return pt.concatenate([path, [log_jacobian], *look_ahead(sd, precision, information)])

    rng = np.random.default_rng(0)
    point = [rng.normal(size=6), -0.1, 0.2, 0.4, PRECISION + 1, INFORMATION]
    verify_grad(everything, point, rng=rng, mode=PYTHON, eps=1e-7, abs_tol=1e-5, rel_tol=1e-5)
