"""Simulated age-structured stocks for the tests and benchmarks. None is a real fishery."""

from typing import Any

import numpy as np
import xarray as xr

import bayesfish as bf


def ones(**coords: Any) -> xr.DataArray:
    """Return placeholders for a design: `simulate` replaces every value."""
    return xr.DataArray(np.ones([len(labels) for labels in coords.values()]), coords)


def two_fleets() -> tuple[bf.AgeStructured, bf.Stock, np.ndarray]:
    """Return the true model, design and F of a small stock with discards, ages and lengths."""
    years, ages, lengths = np.arange(2001, 2021), np.arange(1, 7), np.arange(10, 70, 6)
    catch = ones(fleet=["trawl", "longline"], year=years) * [[2], [1]]
    catch.loc["longline", :2004] = 0
    index = ones(series=["survey", "longline"], year=years)
    index.loc["longline", :2004] = np.nan
    trawl, survey = ones(fleet=["trawl"], year=years), ones(series=["survey"], year=years)
    longline, by_age = ones(fleet=["longline"], year=years[4:]), ones(age=ages)
    age_data = bf.AgeData(
        ages,
        lengths=lengths,
        spawning_time=0.25,
        natural_mortality=0.35,
        maturity=[0, 0.3, 0.8, 1, 1, 1],
        stock_weight=[0.15, 0.5, 1.0, 1.5, 1.9, 2.4],
        released=trawl * (by_age * [0.7, 0.3, 0, 0, 0, 0]),
        release_mortality=0.6,
        catch_se=0.05,
        discards=trawl,
        discard_se=0.2,
        index_in_numbers=ones(series=["survey"]),
        catch_ages=trawl * by_age,
        catch_ages_size=100 * trawl,
        index_ages=survey * by_age,
        index_ages_size=80 * survey,
        catch_lengths=longline * ones(length=lengths),
        catch_lengths_size=100 * longline,
    )
    timing = xr.DataArray([0.7, 0.5], {"series": index["series"]})
    design = bf.Stock(catch, index, 0.15 * index, timing, age_data=age_data, name="Test", unit="t")
    known = bf.AgeStructured(
        selectivity={
            "trawl": bf.Logistic(a50=1.8, width=0.4),
            "longline": bf.Logistic(a50=3.2, width=0.5),
        },
        index_selectivity={"survey": bf.Logistic(a50=1.2, width=0.5)},
        growth=bf.Growth(asymptotic_length=70, growth_rate=0.3),
        steepness=0.75,
        r0=10_000,
        recruitment_sd=0.4,
        theta=1.5,
        q={"survey": 0.2, "longline": 0.001},
        extra_index_sd=0.05,
    )
    return known, design, np.interp(years, [2001, 2011, 2015, 2020], [0.08, 0.6, 0.3, 0.25])


def one_fleet(size: float = 200, **changes: Any) -> tuple[bf.AgeStructured, bf.Stock, np.ndarray]:
    """Return the same for one fleet and one survey, both with ages in samples of this size."""
    years, ages = np.arange(1996, 2021), np.arange(1, 9)
    catch, index = ones(fleet=["trawl"], year=years), ones(series=["survey"], year=years)
    age_data = bf.AgeData(
        ages,
        natural_mortality=0.25,
        maturity=1 / (1 + np.exp(-2 * (ages - 2.5))),
        stock_weight=4 * (1 - np.exp(-0.3 * ages)) ** 3,
        catch_se=0.05,
        catch_ages=catch * ones(age=ages),
        catch_ages_size=size * catch,
        index_ages=index * ones(age=ages),
        index_ages_size=size * index,
    )
    known = bf.AgeStructured(
        selectivity=bf.Logistic(a50=2.5, width=0.5),
        index_selectivity=bf.Logistic(a50=1.5, width=0.5),
        steepness=0.75,
        r0=10_000,
        recruitment_sd=0.4,
        q=0.3,
        extra_index_sd=0,
    )
    f = np.interp(years, [1996, 2009, 2014, 2020], [0.05, 0.5, 0.25, 0.2])
    design = bf.Stock(catch, index, 0.2 * index, age_data=age_data, unit="t")
    return known.replace(**changes), design, f


def tuna() -> tuple[bf.AgeStructured, bf.Stock, np.ndarray]:
    """Return the same for a bigeye-like tuna with seven fleets, of which three start late."""
    years, ages = np.arange(1976, 2016), np.arange(10)
    # First year, share of the catch, and the midpoints of the rising and falling limbs.
    fleets = {
        "longline north": (1976, 0.25, 3.0, 9.0),
        "longline south": (1976, 0.30, 3.5, 8.5),
        "fresh longline": (1986, 0.10, 4.0, 9.0),
        "purse seine log": (1984, 0.15, 0.5, 2.5),
        "purse seine free": (1984, 0.08, 1.5, 6.0),
        "pole and line": (1976, 0.04, 0.3, 2.0),
        "other": (1976, 0.08, 1.5, 5.0),
    }
    shares = [share * (years >= first) for first, share, *_ in fleets.values()]
    catch = ones(fleet=list(fleets), year=years) * np.array(shares)
    fished, index = catch.where(catch > 0) ** 0, ones(series=list(fleets)[:2], year=years)
    age_data = bf.AgeData(
        ages,
        maturity=[0, 0, 0.1, 0.5, 0.9, 1, 1, 1, 1, 1],
        stock_weight=100 * (1 - np.exp(-0.32 * (ages + 0.8))) ** 3,
        catch_se=0.1,
        catch_ages=(catch > 0).where(catch > 0) * ones(age=ages),
        catch_ages_size=50 * fished.where(catch > 0, 0),
    )
    known = bf.AgeStructured(
        selectivity={
            name: bf.DoubleLogistic(a50=up, width=0.5, descending_a50=down, descending_width=1)
            for name, (*_, up, down) in fleets.items()
        },
        composition="multinomial",
        natural_mortality={0: 0.8, 1: 0.67, 2: 0.53, 3: 0.4},
        steepness=0.8,
        r0=80_000,
        recruitment_sd=0.385,
        q=1e-5,
        extra_index_sd=0,
    )
    f = np.interp(years, [1976, 1999, 2006, 2015], [0.02, 0.2, 0.26, 0.16])
    return known, bf.Stock(catch, index, 0.1 * index, age_data=age_data, unit="t"), f


def small_state_space() -> tuple[bf.AgeStructured, bf.Stock]:
    """Return a state-space model whose priors rest on no data, and a design of twelve years."""
    years, ages = np.arange(2009, 2021), np.arange(1, 5)
    catch, index = ones(fleet=["trawl"], year=years), ones(series=["survey"], year=years)
    age_data = bf.AgeData(
        ages,
        natural_mortality=0.3,
        maturity=[0, 0.5, 1, 1],
        stock_weight=[0.3, 0.8, 1.4, 2.2],
        index_in_numbers=ones(series=["survey"]),
        catch_ages=catch * ones(age=ages),
        catch_ages_size=100 * catch,
        index_ages=index * ones(age=ages),
        index_ages_size=100 * index,
    )
    model = bf.AgeStructured.state_space(
        r0=10_000,
        initial_numbers_sd=0.5,
        recruitment_sd=bf.LogNormal(0.3, log_sd=0.3),
        survival_sd=bf.LogNormal(0.15, log_sd=0.3),
        survival_year_correlation=bf.Beta(5, 5, low=-0.4, high=1),
        f_prior=bf.LogNormal(0.25, log_sd=0.3),
        f_walk_sd=bf.LogNormal(0.12, log_sd=0.3),
        f_walk_correlation=bf.Beta(4, 4),
        shared_f=["3-4"],
        at_age_sd=bf.LogNormal(0.2, log_sd=0.3),
        at_age_correlation={"survey": bf.Beta(4, 4)},
        index_selectivity=[0.5, 1, 1, 1],
        q=bf.LogNormal(0.1, log_sd=0.3),
        catch_scale={"2014-2015": bf.LogNormal(1.2, log_sd=0.2)},
    )
    return model, bf.Stock(catch, index, age_data=age_data, name="Test", unit="t")
