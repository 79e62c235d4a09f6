"""The production model with F as a state, on simulated stocks.

``calibration`` fits it to draws from its own priors. ``beside_yearly`` fits both forms, with their
defaults, to the stocks of start_coverage.py, which the yearly form made.
Run: python benchmarks/continuous_form.py FOLDER [calibration beside_yearly]
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from replicates import folder_for, run_each
from start_coverage import simulated

import bayesfish as bf

CALIBRATIONS, STOCKS = 100, 50
PRIORS = bf.PellaTomlinson.continuous(
    r=bf.LogNormal(0.5, log_sd=0.3),
    k=bf.LogNormal(10_000, log_sd=0.3),
    initial_depletion=bf.LogNormal(0.7, log_sd=0.2),
    process_sd=bf.LogNormal(0.1, log_sd=0.3),
    initial_f=bf.LogNormal(0.15, log_sd=0.3),
    f_walk_sd=bf.LogNormal(0.15, log_sd=0.3),
    catch_sd=bf.LogNormal(0.1, log_sd=0.3),
    q=bf.LogNormal(0.01, log_sd=0.3),
    extra_index_sd=bf.LogNormal(0.15, log_sd=0.3),
)


def calibration(folder: Path) -> None:
    ones = xr.DataArray(np.ones(20), {"year": np.arange(2005, 2025)})
    design = bf.Stock(ones, ones.expand_dims(series=["survey"]))
    truth = bf.OperatingModel(PRIORS, design, f="prior")
    found = bf.simulation_study(
        truth, replicates=CALIBRATIONS, seed=1, store=folder, chains=2, retries=1
    )
    print(found, found.status.to_string(), found.calibration.to_string(), sep="\n")


def both_forms(number: int) -> pd.DataFrame:
    simulation, rows = simulated("production", number)[0], []
    for model in (bf.PellaTomlinson(), bf.PellaTomlinson.continuous()):
        fit = bf.fit(model, simulation.data, seed=number, chains=2, retries=1)
        row = {"continuous": model.is_continuous, "converged": fit.converged}
        for ratio in ("b_bmsy", "f_fmsy"):
            truth = float(simulation.truth[ratio][-1])
            lower, median, upper = np.quantile(fit.draws[ratio][:, -1], [0.025, 0.5, 0.975])
            error = np.log(median / truth)
            row[f"{ratio} covered"] = lower <= truth <= upper
            row |= {f"{ratio} log error": error, f"{ratio} size of error": abs(error)}
        rows.append(row)
    return pd.DataFrame(rows)


def beside_yearly(folder: Path) -> None:
    found = run_each(both_forms, range(STOCKS), folder).set_index(["continuous", "replicate"])
    yearly, continuous = (found.xs(form).astype(float) for form in (False, True))
    columns = {"yearly": yearly.mean(), "continuous": continuous.mean()}
    print(pd.DataFrame(columns | {"SE of the difference": (continuous - yearly).sem()}).round(3))


if __name__ == "__main__":
    folder, parts = folder_for("continuous"), {f.__name__: f for f in (calibration, beside_yearly)}
    for part in sys.argv[2:] or parts:
        (folder / part).mkdir(exist_ok=True)
        parts[part](folder / part)
