import numpy as np
import pytest
from arviz_stats.base import array_stats
from scipy.signal import lfilter

from bayesfish.inference.engine.mixing import chain_statistics


@pytest.mark.parametrize(("chains", "draws"), [(4, 1000), (2, 101), (3, 9), (1, 200)])
def test_the_figures_are_arvizs(chains, draws):
    noise = np.random.default_rng(1).standard_normal((10, chains, draws))
    values = np.concatenate([lfilter([1], [1, -kept], noise) for kept in (-0.7, 0, 0.9, 1)])
    values[::3] = values[::3].round()
    values[1] += np.arange(chains)[:, None]
    values[2, 0, 0] = np.nan
    halves = values.reshape(len(values), 2, -1) if chains == 1 else values
    expected = {
        "r_hat": array_stats.rhat(halves),
        "ess_bulk": array_stats.ess(values, method="bulk"),
        "ess_tail": array_stats.ess(values, method="tail", prob=(0.05, 0.95)),
    }
    for name, found in chain_statistics(values).items():
        assert found == pytest.approx(expected[name], rel=1e-9, nan_ok=True), name
