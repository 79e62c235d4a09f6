import pytest
from matplotlib.figure import Figure

import bayesfish as bf


@pytest.fixture
def figure():
    return Figure()


@pytest.fixture(scope="module")
def future(fitted):
    return bf.project(fitted, {"low": 300, "near": 850, "high": 2000}, years=5)
