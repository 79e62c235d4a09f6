import os
import warnings
from pathlib import Path

import age_designs
import numpy as np
import pytest
import xarray as xr

import bayesfish as bf
from bayesfish.workflow.examples import examples

SHARED_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


@pytest.fixture(scope="session")
def shared_data():
    """The folder of real stocks and other tools' results, which is not part of the project."""
    if not SHARED_DATA.is_dir():
        message = "the real stocks are expected in ../shared/data, beside the checkout"
        if os.environ.get("CI"):
            pytest.fail(message)
        pytest.skip(message)
    return SHARED_DATA


@pytest.fixture(scope="session")
def simulation():
    """Thirty years of a Schaefer stock that is fished down and then partly rebuilt."""
    years = np.arange(1991, 2021)
    index = xr.DataArray(np.ones((2, 30)), {"series": ["longline", "survey"], "year": years})
    index.loc["survey", :2002] = np.nan
    design = bf.Stock(xr.DataArray(np.ones(30), {"year": years}), index, name="Test", unit="t")
    known = bf.PellaTomlinson(
        r=0.3, k=10_000, initial_depletion=0.95, process_sd=0.05, q=0.001, extra_index_sd=0.12
    )
    f = np.interp(years, [1991, 2006, 2012, 2020], [0.03, 0.24, 0.12, 0.11])
    return bf.simulate(known, design, f=f, seed=1)


@pytest.fixture(scope="session")
def stock(simulation):
    return simulation.data


@pytest.fixture(scope="session")
def fitted(stock):
    return bf.fit(bf.PellaTomlinson(), stock, seed=1)


@pytest.fixture(scope="session")
def compared(fitted):
    """A hindcast of two candidates, with their full fits."""
    candidates = {"schaefer": fitted, "fox": bf.PellaTomlinson(shape="fox")}
    return bf.hindcast(candidates, peels=[3, 6], horizons=[3, 6], seed=1)


@pytest.fixture(scope="session")
def age_simulation():
    """Twenty years of two fleets and two series, with discards, ages and lengths."""
    known, design, f = age_designs.two_fleets()
    return bf.simulate(known, design, f=f, seed=1)


@pytest.fixture(scope="session")
def age_fitted(age_simulation):
    model = bf.AgeStructured(growth=age_designs.two_fleets()[0].growth)
    return bf.fit(model, age_simulation.data, seed=1)


@pytest.fixture(scope="session")
def pollock():
    """The VPA of the built-in example, on 200 replicates of two fleets' simulated samples."""
    folder, borrow = examples()["vpa"].parent, {"2011 | trawl | H1": "2011 | trawl | H2"}
    with warnings.catch_warnings(action="ignore", category=bf.DataWarning):
        files = folder / "samples.csv", folder / "landings.csv"
        catch = bf.catch_at_age(*files, borrow=borrow, replicates=200)
        return bf.vpa(catch, biology=folder / "biology.csv", seed=1, simulated=True)


@pytest.fixture
def carries_through(tmp_path):
    """Check that a model can be fitted, saved, loaded, projected and hindcast."""

    def check(model, data):
        brief = {"seed": 1, "chains": 1, "tune": 30, "draws": 20, "retries": 0}
        with warnings.catch_warnings(action="ignore", category=bf.ConvergenceWarning):
            fit = bf.fit(model, data, **brief)
            fit.save(tmp_path / "fit.nc")
            back = bf.load(tmp_path / "fit.nc")
            assert back.model == model
            future = bf.project(back, bf.ConstantF(0.1), years=2)
            xr.testing.assert_identical(future, bf.project(fit, bf.ConstantF(0.1), years=2))
            assert np.isfinite(future["b_bmsy"]).all()
            assert np.isfinite(bf.hindcast(back, peels=2, **brief).ranking["rmse"]).all()

    return check
