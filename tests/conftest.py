import os
import warnings
from pathlib import Path

import age_designs
import numpy as np
import pytest
import xarray as xr

import bayesfish as bf
from bayesfish.data.tables.csv_output import to_csv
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


@pytest.fixture(scope="session")
def season_simulation():
    """Six seasons of twelve weeks with 2014 missing; the last, of unknown size, is at week 6."""
    values = np.random.default_rng(0).gamma(9, 30 / 9, (6, 12))
    catch = xr.DataArray(
        values, {"year": [2011, 2012, 2013, 2015, 2016, 2017], "step": np.arange(1, 13)}
    )
    ones = xr.ones_like(catch)
    design = bf.Seasons(catch, cpue=ones, start_biomass=ones.mean("step"), unit="t")
    known = bf.Depletion(
        survival=0.99,
        q=0.01,
        q_sd=0.1,
        q_autocorrelation=0.3,
        mean_biomass=1000,
        biomass_sd=0.25,
        biomass_autocorrelation=0,
        cpue_sd=0.5,
    )
    return bf.simulate(known, design.without_biomass(2017).cut(2017, 6), seed=1)


@pytest.fixture(scope="session")
def seasons(season_simulation):
    return season_simulation.data


@pytest.fixture(scope="session")
def season_fit(seasons):
    model = bf.Depletion(survival=0.99, b_msy=bf.LogNormal(800, cv=0.1), f_msy=0.4)
    return bf.fit(model, seasons, seed=1)


@pytest.fixture(scope="session")
def brief():
    """Sampler settings for tests of what is done with a fit, and not of its quality."""
    return {"chains": 1, "tune": 80, "draws": 100, "retries": 0}


@pytest.fixture
def write_assessment(tmp_path, stock):
    """Save an assessment file beside the simulated stock's table, and return its path."""
    (tmp_path / "stock.csv").write_text(to_csv(stock.to_frame()), encoding="utf-8")

    def write(text="", top=""):
        path = tmp_path / "study.toml"
        path.write_text(f'{top}\n[data]\ntable = "stock.csv"\n{text}', encoding="utf-8")
        return path

    return write
