"""Compare DelayDifference with iSCAM's assessment of Pacific cod in area 5ABCD (2020).

Run from the checkout, with the data in ../shared/data: python benchmarks/pacific_cod.py
"""

import math
from pathlib import Path

import numpy as np
import pandas as pd

import bayesfish as bf

FOLDER = Path(__file__).resolve().parents[2] / "shared/data/delay_difference/pacific_cod"
INDEX_SD_OVER_SE = 0.762


def read_cod(folder: Path) -> bf.Stock:
    """Return the stock, with the index errors scaled as iSCAM scales them."""
    index = pd.read_csv(folder / "index.csv")
    return bf.read_stock(
        catch=folder / "catch.csv",
        index=index.assign(se=INDEX_SD_OVER_SE * index["se"]),
        mean_weight=folder / "mean_weight.csv",
    )


def iscam_model(folder: Path) -> bf.DelayDifference:
    """Return the model with iSCAM's settings."""
    biology = pd.read_csv(folder / "biology.csv", index_col="parameter")["value"]
    return bf.DelayDifference(
        natural_mortality=bf.LogNormal(biology["M_prior_median"], log_sd=biology["M_prior_log_sd"]),
        growth_slope=biology["ford_walford_rho"],
        growth_intercept=biology["ford_walford_alpha"],
        recruit_weight=biology["weight_at_recruitment"],
        steepness=bf.Beta(5.83, 2.5, low=0.2, high=1),
        recruitment_lag=2,
        r0=bf.LogUniform(10, 1e6),
        # iSCAM leaves the numbers in the first year free.
        initial_depletion=bf.LogNormal(1, log_sd=1),
        recruitment_sd=0.8,
        bias_correct=True,
        mortality="baranov",
        catch_cv=0.05,
        mean_weight_sd=0.2,
        q={
            "QCS_synoptic": bf.LogNormal(math.exp(-0.896), log_sd=0.3),
            "HS_synoptic": bf.LogNormal(math.exp(-2.727), log_sd=0.3),
        },
        min_index_sd=0,
        extra_index_sd=0,
        reference="deterministic",
    )


def compare(fit: bf.Fit, folder: Path) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return our medians beside iSCAM's intervals: biomass by year, and the parameters."""
    ours = fit.posterior.median(["chain", "draw"])
    biomass = pd.read_csv(folder / "reference_biomass.csv", index_col="year")
    biomass["ours"] = [*ours["biomass"].values, float(ours["next_biomass"])]
    names = {"M": "natural_mortality", "steepness": "steepness", "R0": "r0", "B0": "b0"}
    names |= {"Bmsy": "b_msy", "MSY": "msy", "Fmsy": "f_msy"}
    medians = {theirs: float(ours[name]) for theirs, name in names.items()}
    medians |= {f"q_{series}": q for series, q in ours["q"].to_series().items()}
    parameters = pd.read_csv(folder / "reference.csv", index_col="quantity")
    parameters["ours"] = pd.Series(medians)
    # iSCAM makes R0 the geometric mean of recruitment, so restate ours in the same way.
    shrink = np.exp(np.log(fit.draws["recruitment"]).mean(axis=1)) / fit.draws["r0"]
    for theirs in ("R0", "B0", "Bmsy", "MSY"):
        restated = f"{theirs} at mean log recruitment"
        parameters.loc[restated] = parameters.loc[theirs]
        parameters.loc[restated, "ours"] = np.median(shrink * fit.draws[names[theirs]])

    def judged(table: pd.DataFrame) -> pd.DataFrame:
        inside = table["ours"].between(table["lower"], table["upper"])
        return table[["ours", "median", "lower", "upper"]].assign(inside=inside)

    return judged(biomass), judged(parameters)


def main() -> None:
    fit = bf.fit(iscam_model(FOLDER), read_cod(FOLDER), seed=1)
    biomass, parameters = compare(fit, FOLDER)
    ratio = biomass["ours"] / biomass["median"]
    print(fit, fit.attempts.to_string(), sep="\n")
    print("Slowest to mix:", *(attempt.convergence.ess_bulk_of for attempt in fit.history))
    print(f"Biomass is inside iSCAM's interval in {biomass.inside.sum()} of {len(biomass)} years.")
    print(f"Ours over iSCAM's: median {ratio.median():.3f}, {ratio.min():.3f} to {ratio.max():.3f}")
    if not biomass["inside"].all():
        print(biomass[~biomass["inside"]].to_string())
    print(parameters.to_string(float_format="{:.5g}".format))


if __name__ == "__main__":
    main()
