"""Do the default priors cover the true status, whether or not a stock starts unfished?

Of 200 simulated stocks, the even ones start unfished and the odd ones at a depletion of 0.15 to
0.5. The history of F is drawn without regard to that start, so the first catches can mislead.
Run: python benchmarks/start_coverage.py [FOLDER]
"""

import numpy as np
import pandas as pd
import xarray as xr
from replicates import folder_for, run_each

import bayesfish as bf

STOCKS = 200
GROWTH = {"asymptotic_weight": 8, "growth_rate": 0.25, "recruitment_age": 2}


def models(kind: str, start: float, rng: np.random.Generator) -> tuple[bf.Model, bf.Model]:
    """Return a true model, and the one with default priors that is fitted to its data."""
    seen = {"initial_depletion": start, "q": 0.01, "extra_index_sd": rng.uniform(0.1, 0.3)}
    if kind == "production":
        own = {"r": rng.uniform(0.15, 0.6), "process_sd": rng.uniform(0.03, 0.2)}
        return bf.PellaTomlinson(k=10_000, **own, **seen), bf.PellaTomlinson()
    fitted = bf.DelayDifference.from_von_bertalanffy(
        natural_mortality=rng.uniform(0.15, 0.4), **GROWTH
    )
    own = {"steepness": rng.uniform(0.55, 0.9), "recruitment_sd": rng.uniform(0.2, 0.7)}
    return fitted.replace(b0=10_000, **own, **seen), fitted


def simulated(kind: str, number: int) -> tuple[bf.Simulation, bf.Model]:
    """Return one stock, and the model with default priors."""
    rng = np.random.default_rng(number)
    years = np.arange(2025 - rng.integers(25, 46), 2025)
    ones = xr.DataArray(np.ones(len(years)), {"year": years})
    design = bf.Stock(ones, ones.expand_dims(series=["survey"]))
    known, model = models(kind, rng.uniform(0.15, 0.5) if number % 2 else 1.0, rng)
    f_msy = float(bf.simulate(known, design, seed=number).truth["f_msy"])
    # F/Fmsy at the start, at a turning point and at the end.
    levels = rng.uniform(0.05, 1.5), rng.uniform(0.6, 2), rng.uniform(0.3, 1.6)
    f = f_msy * np.interp(np.linspace(0, 1, len(years)), [0, rng.uniform(0.3, 0.7), 1], levels)
    return bf.simulate(known, design, f=f, seed=number), model


def one(number: int) -> pd.DataFrame:
    rows, fished = [], bool(number % 2)
    for kind in ("production", "delay-difference"):
        simulation, model = simulated(kind, number)
        fit = bf.fit(model, simulation.data, seed=number, chains=2, retries=1)
        truth = float(simulation.truth["b_bmsy"][-1])
        lower, median, upper = np.quantile(fit.draws["b_bmsy"][:, -1], [0.025, 0.5, 0.975])
        row = {"model": kind, "fished": fished, "taken as fished": model.fished_share(fit.data)}
        row |= {"covered": lower <= truth <= upper, "too high": truth < lower}
        rows.append(row | {"log error": np.log(median / truth), "converged": fit.converged})
    return pd.DataFrame(rows)


if __name__ == "__main__":
    found = run_each(one, range(STOCKS), folder_for("start-coverage"))
    print(found.drop(columns="replicate").groupby(["model", "fished"]).mean().round(3).to_string())
