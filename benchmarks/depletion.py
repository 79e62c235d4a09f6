"""The cross-validation of Maunder and others (2008), on simulated tuna series.

    python benchmarks/depletion.py [FOLDER]

Each series is simulated from the published values, with invented weekly catches. Each of its years
is hidden in turn and estimated from a quarter of its season, under all three schemes. The first
series of each kind also gets a plot of estimated against true biomass.
"""

from functools import partial
from pathlib import Path

import pandas as pd
from depletion_series import CASES, Case
from replicates import folder_for, run_each

import bayesfish as bf

SERIES = 6
SCHEMES = ["all", "one_sided", "past"]
# Two chains halve the cost. The checks of convergence and the retries are the usual ones.
SAMPLER = {"chains": 2, "workers": 1}


def hidden_years(case: Case, folder: Path, seed: int) -> pd.DataFrame:
    data = case.simulate(seed).data
    test = bf.hindcast(case.model, data, fractions=0.25, scheme=SCHEMES, seed=seed, **SAMPLER)
    if seed == 1:
        bf.plots.season_estimates(test)[0].figure.savefig(folder / "estimates.png", dpi=110)
    estimates = test.predictions.to_dataframe().reset_index()
    return test.status.query("scheme != ''").merge(estimates, "left")


def report(years: pd.DataFrame) -> None:
    """Print the errors in %, with standard errors over series, whose years are related."""
    print(years.groupby("scheme")["converged"].agg(fits="size", converged="sum").T)
    years = years[years["converged"]]
    errors = years[["median", "naive_last", "naive_mean"]].div(years["observed"], axis=0) - 1
    shares = errors.abs().assign(covered=years["observed"].between(years["lower"], years["upper"]))
    by_series = 100 * shares.groupby([years["scheme"], years["replicate"]]).mean()
    print(by_series.groupby("scheme").agg(["mean", "sem"]).round(1).to_string())
    wide = (
        errors["median"]
        .abs()
        .set_axis(pd.MultiIndex.from_frame(years[["replicate", "year", "scheme"]]))
    )
    wide = 100 * wide.unstack().dropna()
    print("Error over that with all other years, on the same years:")
    print(wide.sub(wide["all"], axis=0).groupby("replicate").mean().agg(["mean", "sem"]).round(1))


def main() -> None:
    top = folder_for("depletion")
    for name, case in CASES.items():
        (folder := top / name).mkdir(exist_ok=True)
        print(f"\n{name}: the paper's error with all other years is {case.published_error:.0%}")
        report(run_each(partial(hidden_years, case, folder), range(1, SERIES + 1), folder))


if __name__ == "__main__":
    main()
