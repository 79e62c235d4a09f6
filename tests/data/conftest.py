import warnings

import pytest

from bayesfish.errors import DataWarning


@pytest.fixture(autouse=True)
def no_unexpected_data_warning():
    """Make a test fail on any DataWarning that it does not ask for."""
    with warnings.catch_warnings():
        warnings.simplefilter("error", DataWarning)
        yield


@pytest.fixture
def quiet(no_unexpected_data_warning):
    """Let DataWarnings pass, for data that always raise one, but fail on an overflow."""
    warnings.simplefilter("ignore", DataWarning)
    warnings.simplefilter("error", RuntimeWarning)


@pytest.fixture
def write(tmp_path):
    """Save text or bytes as a file and return its path."""

    def write(content, name="data.csv"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write
