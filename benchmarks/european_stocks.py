"""The production model's defaults on 28 European stocks, beside their official status and SPiCT's.

Each stock gets only its range for r. Run from the checkout, with the data in ../shared/data:
python benchmarks/european_stocks.py [FOLDER [FORM ...]]
"""

import sys
import time
from functools import partial

import numpy as np
import pandas as pd
from production_stocks import FOLDER
from replicates import folder_for, run_each
from scipy import stats

import bayesfish as bf

CONFIDENT = 0.1
FORMS = {
    "continuous": lambda r: bf.PellaTomlinson.continuous(r=r),
    "autocorrelated": lambda r: bf.PellaTomlinson.continuous(
        r=r, process_autocorrelation=bf.Beta(3, 4)
    ),
    "varying_r": lambda r: bf.PellaTomlinson.continuous(r=bf.RandomWalk(r)),
    "yearly": lambda r: bf.PellaTomlinson(r=r),
}
# Later attempts take minutes each.
ONE_RETRY = ("autocorrelated", "varying_r")


def table(name: str) -> pd.DataFrame:
    return pd.read_csv(FOLDER / "european_stocks" / f"{name}.csv")


def fitted(name: str, seed: int = 1, form: str = "yearly", **sampler: object) -> bf.Fit:
    row = table("stocks").set_index("stock").loc[name]
    series = table("series").query("stock == @name")
    stock = bf.read_stock(catch=series[["year", "catch"]], index=series[["year", "index"]])
    model = FORMS[form](bf.LogNormal.between(row["r_low"], row["r_high"]))
    return bf.fit(model, stock, seed=seed, **sampler)


def one(form: str, number: int) -> pd.DataFrame:
    name = table("stocks")["stock"][number]
    # The first, tiny fit leaves the compiling out of the time.
    fitted(name, form=form, draws=10, tune=10, chains=1, retries=0)
    began = time.process_time()
    fit = fitted(name, form=form, **({"retries": 1} if form in ONE_RETRY else {}))
    seconds = time.process_time() - began
    ratio = fit.draws["f_fmsy"][:, -1]
    lower, median, upper = np.quantile(ratio, [0.025, 0.5, 0.975])
    row = {"stock": name, "median": median, "lower": lower, "upper": upper}
    row |= {"overfishing": np.mean(ratio > 1), "unsettled": bool(bf.advise(fit).unsettled)}
    row |= {"converged": fit.converged, "attempts": len(fit.attempts), "cpu_seconds": seconds}
    return pd.DataFrame([row])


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
        row |= {"at the first attempt": (found["attempts"] == 1).sum()}
        row |= found["cpu_seconds"].agg(["median", "max"]).add_suffix(" CPU seconds").to_dict()
    return row


if __name__ == "__main__":
    folder, results = folder_for("european"), {}
    for form in sys.argv[2:] or FORMS:
        (folder / form).mkdir(exist_ok=True)
        ours = run_each(partial(one, form), range(len(table("stocks"))), folder / form)
        print(form, ours.drop(columns="replicate").round(2).to_string(), sep="\n", flush=True)
        results[form] = scores(ours.set_index("stock"))
    print(pd.DataFrame(results | {"SPiCT": scores(spict())}).round(2).to_string())
