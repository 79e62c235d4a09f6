"""How often a right model passes the checks, and how often each planted fault is flagged.

Run from the checkout: python benchmarks/planted_faults.py [FOLDER]

The fits stay in FOLDER/fits, so deleting the other folders scores them again without sampling.
A fault that the review flags is not refitted. A right model always is. Of the
sensitivity, only a change of quadrant under another prior counts as a flag, for right and wrong
models alike. One without an index is listed, but says only that the status needs that index.
"""

import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from age_designs import one_fleet, ones
from replicates import folder_for, run_each

import bayesfish as bf

REPLICATES = range(1, 51)
YEARS = np.arange(1981, 2021)
DRIFT = 0.03
REPORTED_SHARE, MISREPORTED_YEARS = 0.5, 8
HOPEFUL_PRIOR = {2020: bf.LogNormal(0.7, log_sd=0.1)}
TRUE_SIZE, OVERSTATED = 50, 5
# A right model gets the default sampler. A fault gets half, and failing to converge flags none.
HALF = {"chains": 2, "retries": 0}
# Only medians are taken from the refits.
BRIEF = {"chains": 1, "draws": 400, "tune": 250, "retries": 0, "workers": 1}

type Case = tuple[bf.Model, bf.Stock]


def production(seed: int) -> Case:
    """Return a Schaefer stock that is fished down, rebuilt and overfished again."""
    index = ones(series=["longline", "survey"], year=YEARS)
    index.loc["survey", :1995] = np.nan
    design = bf.Stock(ones(year=YEARS), index, 0.1 * index, unit="t")
    known = bf.PellaTomlinson(
        r=0.3, k=10_000, initial_depletion=0.95, process_sd=0.05, q=0.001, extra_index_sd=0.1
    )
    f = np.interp(YEARS, [1981, 1994, 1998, 2004, 2010], [0.03, 0.24, 0.1, 0.1, 0.22])
    return bf.PellaTomlinson(), bf.simulate(known, design, f=f, seed=seed).data


def drifting_catchability(seed: int) -> Case:
    model, stock = production(seed)
    index = stock.index.copy()
    index.loc["longline"] *= (1 + DRIFT) ** (YEARS - YEARS[0])
    return model, stock.replace(index=index)


def under_reported(case: Callable[[int], Case], seed: int) -> Case:
    model, stock = case(seed)
    late = stock.catch["year"] > YEARS[-1] - MISREPORTED_YEARS
    return model, stock.replace(catch=stock.catch * xr.where(late, REPORTED_SHARE, 1))


def deciding_prior(seed: int) -> Case:
    model, stock = production(seed)
    return model.replace(depletion_prior=HOPEFUL_PRIOR), stock


def ages(seed: int, overstated: float = 1) -> Case:
    known, design, f = one_fleet(TRUE_SIZE, composition="multinomial")
    stock = bf.simulate(known, design, f=f, seed=seed).data
    given = stock.age_data
    sizes = {n: overstated * getattr(given, n) for n in ("catch_ages_size", "index_ages_size")}
    model = bf.AgeStructured(composition="multinomial")
    return model, stock.replace(age_data=given.replace(**sizes))


CASES: dict[str, Callable[[int], Case]] = {
    "right_production": production,
    "drifting_catchability": drifting_catchability,
    "deciding_prior": deciding_prior,
    "right_ages": ages,
    "overstated_sample_sizes": partial(ages, overstated=OVERSTATED),
    "under_reported_with_ages": partial(under_reported, ages),
    "under_reported_catch": partial(under_reported, production),
}


def fit_of(case: str, seed: int, folder: Path) -> bf.Fit:
    """Return the fit of one replicate, from the folder if it is there."""
    if not (path := folder / "fits" / f"{case}-{seed}.nc").exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        with warnings.catch_warnings(action="ignore", category=bf.ConvergenceWarning):
            sampler = {} if case.startswith("right") else HALF
            bf.fit(*CASES[case](seed), seed=seed, **sampler).save(path)
    return bf.load(path)


def reviewed(case: str, folder: Path, seed: int) -> pd.DataFrame:
    fit = fit_of(case, seed, folder)
    failures = bf.diagnose(fit).failures
    counted = case.startswith("right") | (failures["group"] != "convergence")
    failed = failures.loc[counted, "check"].unique()
    status = bf.kobe(fit).table[["b_bmsy", "f_fmsy"]]
    return status.assign(review=len(failed) > 0, checks="; ".join(failed))


def refitted(case: str, folder: Path, seed: int) -> pd.DataFrame:
    fit = fit_of(case, seed, folder)
    retrospective = bf.retrospective(fit, **BRIEF)
    row = {"retrospective": not retrospective.within_band, "changes": ""}
    if retrospective.within_band or case.startswith("right"):
        row["changes"] = "; ".join(bf.sensitivity(fit, **BRIEF).flagged["change"].unique())
    return pd.DataFrame([row | retrospective.rho.add_prefix("rho_").to_dict()])


def scored(case: str, folder: Path) -> pd.DataFrame:
    """Return a row for each replicate, with what flagged it."""
    for stage in ("review", "refits"):
        (folder / stage / case).mkdir(parents=True, exist_ok=True)
    table = run_each(partial(reviewed, case, folder), REPLICATES, folder / "review" / case)
    missed = table.loc[~table["review"], "replicate"].tolist()
    if seeds := REPLICATES if case.startswith("right") else missed:
        refits = run_each(partial(refitted, case, folder), seeds, folder / "refits" / case)
        table = table.merge(refits, "left")
        table["sensitivity"] = table["changes"].map(lambda changes: "prior" in str(changes))
    flags = table.filter(["review", "retrospective", "sensitivity"]).eq(True)
    return table.assign(**flags, any=flags.any(axis=1))


def main() -> None:
    folder = folder_for("planted-faults")
    for case in CASES:
        table = scored(case, folder)
        counts = table.filter(["review", "retrospective", "sensitivity", "any"]).sum()
        print(f"\n{case}: flagged, of {len(table)}: {counts.to_dict()}")
        print(f"  median B/Bmsy above 1 in {(table['b_bmsy'] >= 1).sum()}")
        for column in table.filter(["checks", "changes"]):
            names = table[column].dropna().astype(str).str.split("; ").explode()
            print(f"  {column}: {names.value_counts().to_dict()}", flush=True)


if __name__ == "__main__":
    main()
