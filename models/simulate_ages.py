"""Write the simulated data of the age-structured assessment: python models/simulate_ages.py."""

from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from simulate_data import write_table

import bayesfish as bf

YEARS, AGES = np.arange(1995, 2025), np.arange(1, 9)
# These make a sample worth about half of its fish, as the true θ does.
LANDINGS, LIKENESS = 10, 0.3
BIOLOGY = pd.DataFrame(
    {
        "weight": (5 * (1 - np.exp(-0.28 * AGES)) ** 3).round(3),
        "maturity": [0, 0.2, 0.6, 0.9, 1, 1, 1, 1],
        "natural_mortality": 0.25,
    },
    pd.Index(AGES, name="age"),
)
TRUE_MODEL = bf.AgeStructured(
    selectivity={
        "trawl": bf.Logistic(a50=2.2, width=0.45),
        "gillnet": bf.Logistic(a50=4.0, width=0.5),
    },
    index_selectivity=bf.Logistic(a50=1.4, width=0.5),
    steepness=0.75,
    r0=40_000,
    recruitment_sd=0.45,
    theta=1.0,
    q=0.3,
    extra_index_sd=0.05,
)


def design() -> bf.Stock:
    """Return when and how well the stock is observed. The values are placeholders."""
    ones = xr.DataArray(np.ones(len(YEARS)), {"year": YEARS})
    fleets, survey = (
        ones.expand_dims(fleet=["trawl", "gillnet"]),
        ones.expand_dims(series=["survey"]),
    )
    age_data = bf.AgeData(
        AGES,
        stock_weight=BIOLOGY["weight"].tolist(),
        maturity=BIOLOGY["maturity"].tolist(),
        natural_mortality=BIOLOGY["natural_mortality"].tolist(),
        catch_se=0.05,
        catch_ages=fleets.expand_dims(age=AGES),
        catch_ages_size=150 * fleets,
        index_ages=survey.expand_dims(age=AGES),
        index_ages_size=100 * survey,
    )
    return bf.Stock(fleets * [[3], [1]], survey, 0.15 * survey, age_data=age_data)


def counts(proportions: xr.DataArray, size: xr.DataArray) -> pd.DataFrame:
    """Return the fish in each sample, with a column for each age."""
    table = (proportions * size).round().to_series().unstack("age")
    return table.assign(sample_size=size.to_series()).rename(columns={AGES[-1]: f"{AGES[-1]}+"})


def by_landing(aged: pd.DataFrame) -> pd.DataFrame:
    """Deal each year's aged fish into landings, within which they are somewhat alike."""
    rng, rows = np.random.default_rng(1), []
    for (fleet, year), fish in aged.drop(columns="sample_size").iterrows():
        ages = np.repeat(AGES, fish.astype(int))
        order = np.argsort(
            (ages - ages.mean()) / ages.std() * LIKENESS + rng.normal(size=len(ages))
        )
        for landing, own in enumerate(np.array_split(ages[order], LANDINGS), 1):
            rows += [(fleet, year, landing, age) for age in own]
    fish = pd.DataFrame(rows, columns=["fleet", "year", "landing", "age"])
    return fish.value_counts().sort_index().to_frame()


def main() -> None:
    # The fishery grows, overshoots, and is then cut back.
    f = np.interp(YEARS, [1995, 2010, 2016, 2024], [0.05, 0.55, 0.35, 0.25])
    simulation = bf.simulate(TRUE_MODEL, design(), f=f, seed=1)
    stock, by_age = simulation.data, simulation.data.age_data
    tables = {
        "catch": xr.Dataset({"catch": stock.catch, "se": by_age.catch_se}).to_dataframe(),
        "index": xr.Dataset({"value": stock.index, "se": stock.se}).to_dataframe(),
        "biology": BIOLOGY,
        "catch_ages": counts(by_age.catch_ages, by_age.catch_ages_size),
        "index_ages": counts(by_age.index_ages, by_age.index_ages_size),
    }
    tables["port_samples"] = by_landing(tables["catch_ages"])
    for stem, table in tables.items():
        write_table(table, Path(__file__).parent / "age-structured" / f"{stem}.csv")
    truth = simulation.truth[["msy", "b_bmsy", "f_fmsy"]].sel(year=YEARS[-1])
    print({key: round(float(value), 2) for key, value in truth.items()})


if __name__ == "__main__":
    main()
