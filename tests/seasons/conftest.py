import numpy as np
import pytest
import xarray as xr

import bayesfish as bf

YEARS = [2011, 2012, 2013, 2015, 2016, 2017]


@pytest.fixture(scope="session")
def simulated():
    """Six seasons of twelve weeks with 2014 missing; the last, of unknown size, is at week 6."""
    values = np.random.default_rng(0).gamma(9, 30 / 9, (6, 12))
    catch = xr.DataArray(values, {"year": YEARS, "step": np.arange(1, 13)})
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
def seasons(simulated):
    return simulated.data


@pytest.fixture(scope="session")
def season_fit(seasons):
    model = bf.Depletion(survival=0.99, b_msy=bf.LogNormal(800, cv=0.1), f_msy=0.4)
    return bf.fit(model, seasons, seed=1)


@pytest.fixture(scope="session")
def brief():
    """Sampler settings for tests of what is done with a fit, and not of its quality."""
    return {"chains": 1, "tune": 80, "draws": 100, "retries": 0}
