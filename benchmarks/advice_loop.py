"""`advise` in a closed loop, beside a rule that looks only at the tenth year.

That rule is `largest_catch` on deterministic reference points. The truth has ages, and the
assessment has its form. Run: python benchmarks/advice_loop.py [FOLDER]
"""

import numpy as np
import pandas as pd
import xarray as xr
from age_designs import ones
from replicates import folder_for

import bayesfish as bf

REPLICATES = 10
YEARS, AGES = np.arange(2000, 2025), np.arange(1, 9)
LOOP = {"years": 15, "every": 5}
FISHING = {"depleted": [0.1, 0.8, 0.8], "healthy": [0.05, 0.2, 0.15]}


def design() -> bf.Stock:
    catch, index = ones(fleet=["trawl"], year=YEARS), ones(series=["survey"], year=YEARS)
    by_age = bf.AgeData(
        AGES,
        spawning_time=0,
        natural_mortality=0.25,
        maturity=1 / (1 + np.exp(-2.0 * (AGES - 3))),
        stock_weight=4 * (1 - np.exp(-0.35 * AGES)) ** 3,
        catch_se=0.05,
        catch_ages=catch * ones(age=AGES),
        catch_ages_size=60 * catch,
        index_ages=index * ones(age=AGES),
        index_ages_size=40 * index,
    )
    timing = xr.DataArray([0.5], {"series": index["series"]})
    return bf.Stock(catch, index, 0.25 * index, timing, age_data=by_age, unit="t")


def study() -> bf.Study:
    known = bf.AgeStructured(
        composition="multinomial",
        selectivity=bf.Logistic(a50=2.5, width=0.5),
        index_selectivity=bf.Logistic(a50=1.5, width=0.5),
        steepness=0.7,
        r0=1000,
        recruitment_sd=0.6,
        q=0.5,
        extra_index_sd=0,
    )
    operating = {
        name: bf.OperatingModel(known, design(), f=dict(zip([2000, 2012, 2024], f, strict=True)))
        for name, f in FISHING.items()
    }
    model = bf.AgeStructured(composition="multinomial")
    procedures = {
        "tenth year": bf.Procedure(
            model.replace(reference="deterministic"), bf.largest_catch, **LOOP
        ),
        "advise": bf.Procedure(model, bf.advise, **LOOP),
    }
    settings = {"replicates": REPLICATES, "seed": 1, "chains": 2, "tune": 400}
    return bf.simulation_study(operating, procedures, store=folder_for("advice-loop"), **settings)


def measures(rows: pd.DataFrame) -> pd.Series:
    """Return the measures of one replicate. Its first row is the year before any advice."""
    status, catch = rows["b_bmsy"].to_numpy(), rows["catch"].to_numpy()[1:]
    below = status < 0.5
    return pd.Series(
        {
            "first B/Bmsy": status[0],
            "years below 0.5 Bmsy": below[1:].mean(),
            "falls below from above": (below[1:] & ~below[:-1]).any(),
            "last year below": below[-1],
            "years of overfishing": (rows["f_fmsy"].to_numpy()[1:] > 1).mean(),
            "mean yield": catch.mean(),
        },
        dtype=float,
    )


if __name__ == "__main__":
    result = study()
    each = result.futures.groupby(["operating", "estimator", "replicate"]).apply(measures)
    means = each.groupby(level=[0, 1]).agg(["mean", "sem"]).T.round(2)
    print(result.status.to_string(), means.to_string(), sep="\n")
