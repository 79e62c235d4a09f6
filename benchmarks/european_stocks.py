"""The production model's defaults on 28 European stocks, beside their official status and SPiCT's.

Each stock gets only its range for r. Run from the checkout, with the data in ../shared/data:
python benchmarks/european_stocks.py [FOLDER]
"""

import numpy as np
import pandas as pd
from production_stocks import FOLDER
from replicates import folder_for, run_each
from scipy import stats

import bayesfish as bf

CONFIDENT = 0.1


def table(name: str) -> pd.DataFrame:
    return pd.read_csv(FOLDER / "european_stocks" / f"{name}.csv")


def fitted(name: str, seed: int = 1) -> bf.Fit:
    row = table("stocks").set_index("stock").loc[name]
    series = table("series").query("stock == @name")
    stock = bf.read_stock(catch=series[["year", "catch"]], index=series[["year", "index"]])
    model = bf.PellaTomlinson(r=bf.LogNormal.between(row["r_low"], row["r_high"]))
    return bf.fit(model, stock, seed=seed)


def one(number: int) -> pd.DataFrame:
    fit = fitted(name := table("stocks")["stock"][number])
    ratio = fit.draws["f_fmsy"][:, -1]
    lower, median, upper = np.quantile(ratio, [0.025, 0.5, 0.975])
    row = {"stock": name, "median": median, "lower": lower, "upper": upper}
    row |= {"overfishing": np.mean(ratio > 1), "unsettled": bool(bf.advise(fit).unsettled)}
    return pd.DataFrame([row | {"converged": fit.converged, "attempts": len(fit.attempts)}])


def spict() -> pd.DataFrame:
    theirs = table("reference_spict").set_index("stock")
    ratio = stats.lognorm(theirs["log_sd"], scale=theirs["f_fmsy"])
    limits = {"lower": ratio.ppf(0.025), "upper": ratio.ppf(0.975)}
    return theirs.assign(median=theirs["f_fmsy"], overfishing=ratio.sf(1), **limits)


def scores(found: pd.DataFrame) -> dict[str, float]:
    official = table("stocks").set_index("stock")["official_f_fmsy"][found.index]
    missed = (official > 1) & (found["overfishing"] < CONFIDENT)
    row = {
        "median ratio": (found["median"] / official).median(),
        "interval holds": official.between(found["lower"], found["upper"]).mean(),
        "same side of 1": ((found["median"] > 1) == (official > 1)).mean(),
        "confidently missed": missed.sum(),
    }
    if "unsettled" in found:
        row |= {"missed with no caution": (missed & ~found["unsettled"]).sum()}
        row |= found[["unsettled", "converged"]].sum().to_dict()
    return row


if __name__ == "__main__":
    ours = run_each(one, range(len(table("stocks"))), folder_for("european")).set_index("stock")
    print(ours.drop(columns="replicate").round(2).to_string())
    print(pd.DataFrame({"bayesfish": scores(ours), "SPiCT": scores(spict())}).round(2))
