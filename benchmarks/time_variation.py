"""Parameters that vary in time: three simulation studies, the whole workflow, and a timing.

Run: python benchmarks/time_variation.py FOLDER [halving creep covariate workflow bigeye]
"""

import sys
import time
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
import varying_cases
import xarray as xr
from production_stocks import read
from replicates import folder_for, run_each

import bayesfish as bf

REPLICATES, YEARS, SHIFT = 50, np.arange(1995, 2025), 2010
SAMPLER, PEELS = {"chains": 2, "retries": 1}, {"chains": 2, "retries": 0}
SEEN = {"initial_depletion": 1.0, "q": 0.01, "extra_index_sd": 0.15}
PRODUCTION = bf.PellaTomlinson(r=0.4, k=10_000, process_sd=0.05, **SEEN)
DELAY = bf.DelayDifference.from_von_bertalanffy(
    natural_mortality=0.3, steepness=0.8, asymptotic_weight=8, growth_rate=0.25, recruitment_age=2
)
# The model with no variation, the true variation, and the settings of the model that matches it.
STUDIES = {
    "halving": (
        PRODUCTION.replace(r=0.5),
        {"r": bf.Regimes({YEARS[0]: 0.5, SHIFT: 0.25})},
        {"r": bf.Regimes([YEARS[0], SHIFT])},
    ),
    "creep": (
        PRODUCTION,
        {"q": {"survey": 0.01, "cpue": bf.Trend(0.01, rate=0.02)}},
        {"q": {"cpue": bf.Trend()}},
    ),
    "covariate": (
        DELAY.replace(r0=1000, recruitment_sd=0.25, **SEEN),
        {"r0": bf.Linked(1000, {"sst": -0.4}, lag=1)},
        {"r0": bf.Linked(None, "sst", lag=1)},
    ),
}


def simulated(study: str, varies: bool, seed: int) -> bf.Simulation:
    """F rises to a peak and falls again, and both levels differ from stock to stock."""
    rng, (known, variation, _) = np.random.default_rng(seed), STUDIES[study]
    ones = xr.DataArray(np.ones(len(YEARS)), {"year": YEARS})
    design = bf.Stock(ones, ones.expand_dims(series=["survey", "cpue"][: 1 + (study == "creep")]))
    if study == "covariate":
        sst = np.convolve(rng.normal(size=len(YEARS) + 4), [0.5] * 4, "valid")
        table = pd.DataFrame({"year": [YEARS[0] - 1, *YEARS], "sst": 12 + sst})
        design = design.with_covariates(table, known=True)
    f_msy = float(bf.simulate(known, design, seed=seed).truth["f_msy"])
    levels = 0.1, rng.uniform(0.8, 1.4), rng.uniform(0.3, 0.9)
    f = f_msy * np.interp(YEARS, [YEARS[0], SHIFT - 3, YEARS[-1]], levels)
    return bf.simulate(known.replace(**variation) if varies else known, design, f=f, seed=seed)


def replicate(study: str, seed: int) -> pd.DataFrame:
    constant = DELAY if study == "covariate" else bf.PellaTomlinson()
    models = {"matching": constant.replace(**STUDIES[study][2]), "constant": constant}
    rows, sampler, peels = [], SAMPLER, PEELS
    if study == "covariate":
        # The delay model's program is slow, so it gets no retry and its peels are shorter.
        sampler, peels = PEELS, PEELS | {"draws": 400, "tune": 300}
    for varies in (True, False):
        made = simulated(study, varies, seed)
        fits = {name: bf.fit(own, made.data, seed=seed, **sampler) for name, own in models.items()}
        test = varies and bf.hindcast(fits, peels=[5], horizons=[5], workers=1, **peels)
        for name, fit in fits.items():
            row = {"varies": varies, "model": name, "converged": fit.converged}
            if varies:
                row["lower hindcast error"] = (
                    test.pooled().set_index("model")["rmse"].idxmin() == name
                )
                row["peels converged"] = test.converged
            for ratio in ("b_bmsy", "f_fmsy"):
                truth = float(made.truth[ratio][-1])
                lower, median, upper = np.quantile(fit.draws[ratio][:, -1], [0.025, 0.5, 0.975])
                row[f"{ratio} covered"] = lower <= truth <= upper
                row[f"{ratio} log error"] = np.log(median / truth)
            rows.append(row)
    return pd.DataFrame(rows)


def workflow(number: int) -> pd.DataFrame:
    """Take a model with all five forms from its fit to its advice, by way of a saved file."""
    model, data = varying_cases.with_all_forms(name := varying_cases.NAMES[number])
    brief, yearly = {"chains": 2, "draws": 300, "tune": 300, "retries": 0}, name != "depletion"
    with TemporaryDirectory() as folder:
        (first := bf.fit(model, data, seed=1, **brief)).save(Path(folder, "fit.nc"))
        fit = bf.load(Path(folder, "fit.nc"))
        bf.report(fit, Path(folder, "report.html"))
    xr.testing.assert_identical(fit.posterior, first.posterior)
    cuts = {"peels": [2]} if yearly else {"years": [2016, 2017], "fractions": 0.5}
    row = {"model": name, "divergences": fit.attempts["divergences"].sum()}
    row["hindcast rmse"] = bf.hindcast(fit, workers=1, **cuts, **brief).pooled()["rmse"].iloc[0]
    row["projected"] = float(
        bf.project(fit, data.total_catch[-1].item() if yearly else 300)["biomass"].median()
    )
    if yearly:
        row["retrospective"] = repr(bf.retrospective(fit, peels=2, workers=1, **brief))
        row["advice"] = repr(bf.advise(fit))
    return pd.DataFrame([row])


def bigeye(number: int) -> pd.DataFrame:
    make = (bf.PellaTomlinson, bf.PellaTomlinson.continuous)[number % 2]
    model, stock = make(r=bf.RandomWalk()), read("atlantic_bigeye")
    # The first, tiny fit leaves the compiling out of the time.
    bf.fit(model, stock, seed=1, draws=10, tune=10, chains=1, retries=0)
    began = time.process_time()
    fit = bf.fit(model, stock, seed=1 + number // 2)
    row = {"continuous": model.is_continuous, "converged": fit.converged}
    row |= {"attempts": len(fit.attempts), "cpu_seconds": time.process_time() - began}
    return pd.DataFrame([row])


if __name__ == "__main__":
    folder = folder_for("time-variation")
    parts = {name: (partial(replicate, name), REPLICATES) for name in STUDIES}
    parts |= {"workflow": (workflow, len(varying_cases.NAMES)), "bigeye": (bigeye, 6)}
    for part in sys.argv[2:] or parts:
        (folder / part).mkdir(exist_ok=True)
        found = run_each(parts[part][0], range(parts[part][1]), folder / part)
        if part in STUDIES:
            found = found.drop(columns="replicate").set_index(["varies", "model"]).astype(float)
            found = found.groupby(["varies", "model"]).mean().T
        print(part, found.round(3).to_string(), sep="\n", flush=True)
