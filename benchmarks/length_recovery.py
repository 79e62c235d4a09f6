"""Does selectivity by length give the truth back? python benchmarks/length_recovery.py [FOLDER]

The stock has a dome and a logistic curve in length. They are fitted with their default priors, and
growth with priors that are about one SD from the truth.
"""

import pandas as pd
from age_designs import two_fleets
from replicates import against_truth, folder_for, run_each

import bayesfish as bf

REPLICATES = 8
CURVES = {
    "trawl": bf.DoubleNormal(peak=32, ascending_sd=6, descending_sd=9, final=0.3),
    "longline": bf.LengthLogistic(l50=40, width=3),
}
CHECKED = ("biomass", "selectivity_parameter", "asymptotic_length", "growth_rate")


def one(seed: int) -> pd.DataFrame:
    known, design, f = two_fleets()
    given = design.age_data
    lengths = given.catch_lengths.sel(fleet=["longline"]).reindex(fleet=list(CURVES))
    fished = (design.catch > 0).where(design.catch > 0)
    measured = given.replace(
        catch_lengths=lengths.fillna(1) * fished, catch_lengths_size=100 * fished.fillna(0)
    )
    shared = {"composition": "multinomial", "steepness": 0.8, "recruitment_sd": 0.5}
    truth = known.replace(selectivity=CURVES, theta=None, **shared)
    made = bf.simulate(truth, design.replace(age_data=measured), f=f, seed=seed)
    growth = truth.growth.replace(
        asymptotic_length=bf.LogNormal(1.1 * truth.growth.asymptotic_length, cv=0.1),
        growth_rate=bf.LogNormal(0.8 * truth.growth.growth_rate, cv=0.2),
    )
    shapes = {fleet: type(curve)() for fleet, curve in CURVES.items()}
    fit = bf.fit(
        bf.AgeStructured(selectivity=shapes, growth=growth, **shared),
        made.data,
        seed=seed,
        chains=2,
    )
    tables = [against_truth(fit, name, made.truth[name].values.ravel()) for name in CHECKED]
    tables[1]["quantity"] = fit.posterior["selectivity_term"].values
    return pd.concat(tables).query("truth > 0")


if __name__ == "__main__":
    table = run_each(one, range(1, REPLICATES + 1), folder_for("lengths"))
    summary = {"truth": "first", "error": ["mean", "std"], "covered": "mean"}
    print(table.groupby("quantity", sort=False).agg(summary).round(3).to_string())
    print(table.groupby("replicate")[["converged", "attempts"]].first().value_counts())
