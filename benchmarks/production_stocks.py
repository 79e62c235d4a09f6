"""PellaTomlinson on real stocks: against JABBA, and with no setting at all.

Run from the checkout, with the data in ../shared/data: python benchmarks/production_stocks.py
"""

import argparse
from pathlib import Path

import pandas as pd

import bayesfish as bf

FOLDER = Path(__file__).resolve().parents[2] / "shared/data/production"
STOCKS = sorted(path.parent.name for path in FOLDER.glob("*/index.csv"))
JABBA_DEFAULTS = {
    "process_sd": bf.Variance(bf.InverseGamma(4, 0.01)),
    "extra_index_sd": bf.Variance(bf.InverseGamma(0.001, 0.001)),
    "q": bf.Uniform(0, 1000),
    "reference": "deterministic",
}
JABBA_MODELS = {
    "atlantic_bigeye": bf.PellaTomlinson(
        shape="fox",
        r=bf.LogNormal(0.2, log_sd=0.5),
        k=bf.LogNormal(1e6, cv=1),
        initial_depletion=bf.LogNormal(0.9, cv=0.25),
        min_index_sd=0.1,
        **JABBA_DEFAULTS,
    ),
    "south_atlantic_swordfish": bf.PellaTomlinson(
        shape="schaefer",
        r=bf.LogNormal(0.42, log_sd=0.37),
        k=bf.LogNormal(2e5, cv=1),
        initial_depletion=bf.LogNormal(1, cv=0.25),
        min_index_sd=0.2,
        **JABBA_DEFAULTS,
    ),
}
COMPARED = ["r", "k", "msy", "b_bmsy", "f_fmsy"]


def read(name: str) -> bf.Stock:
    return bf.read_stock(catch=FOLDER / name / "catch.csv", index=FOLDER / name / "index.csv")


def estimates(fit: bf.Fit) -> pd.DataFrame:
    """Return the median and 95% limits of the compared quantities, with status in the last year."""
    summary = fit.summary().rename(index=lambda label: label.partition("[")[0])
    return summary.loc[COMPARED, ["median", "lower", "upper"]]


def over_jabba(fit: bf.Fit, name: str) -> pd.DataFrame:
    """Return the relative difference of each estimate from JABBA's."""
    theirs = pd.read_csv(FOLDER / name / "reference_jabba.csv", index_col="quantity")
    return estimates(fit) / theirs.loc[COMPARED] - 1


def default_row(name: str, seed: int) -> dict[str, object]:
    """Fit a stock with no setting, and return how the last attempt converged."""
    fit = bf.fit(bf.PellaTomlinson(), read(name), seed=seed)
    last = fit.attempts.iloc[-1][["converged", "r_hat", "ess_bulk", "ess_tail", "divergences"]]
    effort = {"attempts": len(fit.attempts), "seconds": fit.attempts["seconds"].sum()}
    return {"stock": name, "seed": seed, **last, **effort, **estimates(fit)["median"]}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=3, help="use the seeds from 1 to this")
    seeds = range(1, parser.parse_args().seeds + 1)
    for name, model in JABBA_MODELS.items():
        for seed in seeds:
            fit = bf.fit(model, read(name), seed=seed)
            print(f"{name}, seed {seed}: {fit!r}, attempts: {len(fit.attempts)}")
            table = estimates(fit).join(100 * over_jabba(fit, name).add_suffix(" vs JABBA, %"))
            print(table.to_string(float_format="{:.4g}".format), flush=True)
    table = pd.DataFrame([default_row(name, seed) for name in STOCKS for seed in seeds])
    print(table.to_string(float_format="{:.6g}".format))


if __name__ == "__main__":
    main()
