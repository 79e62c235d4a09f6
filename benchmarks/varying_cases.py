"""Small simulated stocks with a covariate, and each model with all five forms at once."""

import age_designs
import numpy as np
import pandas as pd
import xarray as xr

import bayesfish as bf

YEARS = np.arange(2001, 2021)
LIFE = {"growth_slope": 0.7, "recruit_weight": 2, "steepness": 0.8, "recruitment_lag": 2}


def temperature(first: int = 1998, last: int = 2020) -> pd.DataFrame:
    """It has a gap, and a year that is measured with error."""
    years = np.arange(first, last + 1)
    table = pd.DataFrame({"year": years, "sst": 12 + np.sin(years / 2) + (years - first) / 20})
    table.loc[8, "sst"] = np.nan
    return table.assign(sst_se=0.2 * (table.index == 11))


def biomass_stock() -> bf.Stock:
    index = xr.DataArray(np.ones((2, 21)), {"series": ["cpue", "survey"], "year": [*YEARS, 2021]})
    catch = xr.DataArray(np.ones(20), {"year": YEARS})
    design = bf.Stock(catch, index, timing=index["series"].copy(data=[0.5, 0.25]))
    known = bf.PellaTomlinson(
        r=0.3, k=10_000, initial_depletion=0.9, process_sd=0.05, q=0.001, extra_index_sd=0.1
    )
    f = np.interp(YEARS, [2001, 2012, 2020], [0.03, 0.2, 0.1])
    return bf.simulate(known, design, f=f, seed=1).data.with_covariates(temperature())


def age_stock() -> bf.Stock:
    known, design, f = age_designs.two_fleets()
    data = bf.simulate(known, design, f=f, seed=1).data
    return data.with_covariates(temperature(data.years[0] - 3, data.years[-1]))


def seasons() -> bf.Seasons:
    years, weeks = [2011, 2012, 2013, 2015, 2016, 2017, 2018], np.arange(1, 11)
    catch = xr.DataArray(np.full((7, 10), 30.0), {"year": years, "step": weeks})
    sst = temperature().set_index("year")["sst"].to_xarray().expand_dims(covariate=["sst"])
    ones = xr.ones_like(catch)
    design = bf.Seasons(catch, cpue=ones, start_biomass=ones.mean("step"), covariates=sst)
    known = bf.Depletion(
        survival=0.99, q=0.01, q_sd=0.1, mean_biomass=1000, biomass_sd=0.2, cpue_sd=0.5
    )
    return bf.simulate(known, design.without_biomass(2018).cut(2018, 6), seed=1).data


def with_all_forms(name: str) -> tuple[bf.Model, bf.Stock | bf.Seasons]:
    """Return one of the models in `NAMES`, with its data."""
    q = {"cpue": bf.Trend(), "survey": bf.RandomWalk(sd=0.03)}
    r = bf.Linked(bf.AR1(bf.LogNormal(0.3, cv=0.3), sd=0.1), "sst", lag=1)
    k = bf.Regimes({2001: bf.LogNormal(1e4, cv=0.3), 2010: bf.LogNormal(1e4, cv=0.3)})
    if name in ("yearly", "continuous"):
        make = bf.PellaTomlinson.continuous if name == "continuous" else bf.PellaTomlinson
        return make(r=r, k=k, q=q), biomass_stock()
    if name == "delay":
        m = bf.AR1(bf.Regimes({2001: 0.25, 2010: bf.LogNormal(0.3, cv=0.2)}), sd=0.1)
        r0 = bf.Linked(bf.LogNormal(800, cv=0.3), "sst", lag=1)
        return bf.DelayDifference(natural_mortality=m, r0=r0, q=q, **LIFE), biomass_stock()
    if name == "depletion":
        survival = bf.AR1(bf.Regimes({2011: 0.99, 2013: bf.Beta(200, 2)}), sd=0.2)
        q = bf.Trend(bf.Linked(bf.RandomWalk(), "sst"))
        return bf.Depletion(survival=survival, q=q, b_msy=800, f_msy=0.4), seasons()
    data = age_stock()
    first, middle = int(data.years[0]), int(data.years[9])
    model = bf.AgeStructured(
        growth=age_designs.two_fleets()[0].growth,
        mortality_multiplier=bf.Regimes({first: 1, middle: bf.LogNormal(1, cv=0.2)}),
        r0=bf.Linked(None, "sst", lag=1),
        selectivity={data.fleets[0]: bf.Logistic(a50=bf.AR1(sd=0.2, rho=0.7))},
        q={data.series[0]: bf.Trend(), data.series[1]: bf.RandomWalk(sd=0.03)},
    )
    return model, data


NAMES = ("yearly", "continuous", "delay", "age", "depletion")
