"""The production model with no process error, and with catch alone, on real stocks.

Run from the checkout, with the data in ../shared/data: python benchmarks/sparse_fits.py [FOLDER]
"""

import time
from functools import partial

import numpy as np
import pandas as pd
from european_stocks import table
from production_stocks import STOCKS, read
from replicates import folder_for, run_each
from scipy import stats

import bayesfish as bf

# The data give no range for the last year, so every stock is also tried with the same one.
LAST_YEAR = {"none": None, "low": bf.Uniform(0.05, 0.4)}


def timed(model: bf.Model, stock: bf.Stock) -> tuple[bf.Fit, dict[str, object]]:
    began = time.process_time()
    fit = bf.fit(model, stock, seed=1)
    row = {"converged": fit.converged, "attempts": len(fit.attempts), "engine": fit.engine}
    return fit, row | {"cpu_seconds": time.process_time() - began}


def without_error(number: int) -> pd.DataFrame:
    row = timed(bf.PellaTomlinson(process_sd=0), read(STOCKS[number]))[1]
    return pd.DataFrame([{"stock": STOCKS[number], **row}])


def catch_alone(last: bf.Prior | None, number: int) -> pd.DataFrame:
    """A gap is the largest between the cumulative distributions of the draws and of the range."""
    own = table("stocks").iloc[number]
    stock = bf.read_stock(catch=table("series").query("stock == @own.stock")[["year", "catch"]])
    start = bf.Uniform(own["start_low"], own["start_high"])
    model = bf.PellaTomlinson(
        r=bf.LogNormal.between(own["r_low"], own["r_high"]),
        initial_depletion=start,
        depletion_prior=last and {int(stock.years[-1]): last},
    )
    fit, row = timed(model, stock)
    row["start_gap"] = stats.kstest(fit.draws["initial_depletion"], start.cdf).statistic
    row["last_gap"] = last and stats.kstest(fit.draws["depletion"][:, -1], last.cdf).statistic
    row["warned"] = any("stated range" in note for note in fit.cautions)
    ratio = np.median(fit.draws["f_fmsy"][:, -1])
    row |= {"ratio": ratio / own["official_f_fmsy"]}
    row |= {"same_side": (ratio > 1) == (own["official_f_fmsy"] > 1)}
    return pd.DataFrame([{"stock": own["stock"], **row}])


if __name__ == "__main__":
    folder = folder_for("sparse")
    runs = {f"catch_{name}": (partial(catch_alone, last), 28) for name, last in LAST_YEAR.items()}
    for name, (one, count) in ({"no_error": (without_error, len(STOCKS))} | runs).items():
        (folder / name).mkdir(exist_ok=True)
        found = run_each(one, range(count), folder / name).drop(columns="replicate")
        measures = found.drop(columns=["stock", "engine"]).astype(float)
        summary = measures.agg(["sum", "median", "max"]).round(3)
        print(name, dict(found["engine"].value_counts()), summary.to_string(), sep="\n", flush=True)
