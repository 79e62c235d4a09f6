import numpy as np
import pytest

import bayesfish as bf

KNOWN = bf.PellaTomlinson(
    r=0.3, k=10_000, initial_depletion=0.95, process_sd=0.05, q=0.001, extra_index_sd=0.12
)


@pytest.fixture(scope="session")
def truth(stock):
    return bf.OperatingModel(KNOWN, stock, f=np.linspace(0.03, 0.25, 30))


@pytest.fixture(scope="session")
def brief():
    """Sampler settings for tests of what is done with the fits, and not of their quality."""
    return {"seed": 1, "chains": 1, "tune": 60, "draws": 40, "retries": 0}


@pytest.fixture(scope="session")
def estimators():
    return {"schaefer": bf.PellaTomlinson(), "slow": bf.PellaTomlinson(r=bf.LogNormal(0.1, cv=0.1))}


@pytest.fixture(scope="session")
def study(truth, estimators, brief):
    with pytest.warns(bf.ConvergenceWarning, match="12 of 12 results did not converge"):
        return bf.simulation_study(truth, estimators, replicates=6, workers=1, **brief)
