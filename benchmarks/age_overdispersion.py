"""Fit both composition likelihoods to samples that are worth far fewer fish than they hold.

Run from the checkout: python benchmarks/age_overdispersion.py [FOLDER]
"""

import pandas as pd
from age_designs import one_fleet
from replicates import against_truth, folder_for, run_each

import bayesfish as bf

# Samples of 500 fish that are worth 46.
SIZE, THETA = 500, 0.1
REPLICATES = 50


def replicate(seed: int) -> pd.DataFrame:
    """Return the SSB of both fits, and θ, against the truth."""
    known, design, f = one_fleet(SIZE, theta=THETA)
    simulation = bf.simulate(known, design, f=f, seed=seed)
    tables = []
    for composition in ("dirichlet_multinomial", "multinomial"):
        fit = bf.fit(bf.AgeStructured(composition=composition), simulation.data, seed=seed)
        tables += [
            against_truth(fit, name, simulation.truth[name].values).assign(composition=composition)
            for name in ("biomass", "theta")
            if name in fit.posterior
        ]
    return pd.concat(tables)


def main() -> None:
    table = run_each(replicate, range(1, REPLICATES + 1), folder_for("overdispersion"))
    keys = ["quantity", "composition"]
    fits = table.groupby([*keys, "replicate"])[["covered", "converged"]].mean().groupby(keys)
    errors = table.assign(absolute=table["error"].abs()).groupby(keys)[["error", "absolute"]]
    summary = errors.median().assign(
        coverage=fits["covered"].mean(), se=fits["covered"].sem(), converged=fits["converged"].sum()
    )
    print(summary.round(3).to_string())


if __name__ == "__main__":
    main()
