"""How well a quarter of a season gives its start biomass, on simulated tuna series.

    python benchmarks/depletion.py FOLDER            # run, or go on from where it stopped
    python benchmarks/depletion.py FOLDER --report   # only print what is there

Each series is simulated from the published values, and each of its years is hidden in turn. The
chains are far shorter than the default, to finish in minutes; none is left out.
"""

import argparse
import json
import warnings
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from depletion_series import CASES, Case

from bayesfish.errors import ConvergenceWarning
from bayesfish.files import written_whole
from bayesfish.hindcasting.run import hindcast_seasons
from bayesfish.inference.engine.convergence import chain_statistics

SAMPLER = {"chains": 1, "tune": 150, "draws": 700, "target_accept": 0.9, "retries": 0}
NET = "net recruitment"


def one_series(case: Case, seed: int, scheme: str) -> dict[str, Any]:
    """Return the hidden years' estimates, and the parameters from the fit that hides the last."""
    simulation = case.simulate(seed)
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        test = hindcast_seasons(
            case.model,
            simulation.data,
            fractions=0.25,
            scheme=scheme,
            seed=seed,
            keep_peels=True,
            progress=False,
            **SAMPLER,
        )
    years = test.predictions.to_dataframe().reset_index().to_dict("records")
    for row in years:
        fit = test.peel_fits["Depletion", scheme, 0.25, row["year"]]
        hidden = chain_statistics(fit.posterior["biomass"].sel(year=row["year"]).values[None])
        row |= {name: float(value[0]) for name, value in hidden.items()}
        row |= {"divergences": fit.convergence.divergences, "converged": fit.converged}

    draws, truth = dict(fit.draws), dict(case.fixed | case.estimated)
    names = list(case.estimated)
    if {"recruitment_per_step", "catch_scale"} <= set(names):
        names.append(NET)
        for values in (draws, truth):
            values[NET] = values["recruitment_per_step"] - values["catch_scale"] * case.weekly_catch
    parameters = [
        {"parameter": name, "true": truth[name]}
        | dict(
            zip(
                ("lower", "median", "upper"),
                np.quantile(draws[name], [0.025, 0.5, 0.975]),
                strict=True,
            )
        )
        for name in names
    ]
    failed = len(test.status) - len(years)
    return {
        "years": years,
        "parameters": parameters,
        "failed": failed,
        "redrawn": simulation.redrawn,
    }


def run(folder: Path, hidden_years: int, scheme: str) -> None:
    """Take the cases in turn, so that a stopped run has some of each."""
    for seed in count(1):
        wanted = {n: case for n, case in CASES.items() if (seed - 1) * case.years < hidden_years}
        if not wanted:
            return
        for name, case in wanted.items():
            if not (path := folder / f"{name}-{scheme}-{seed}.json").exists():
                result = one_series(case, seed, scheme)
                with written_whole(path) as scratch:
                    scratch.write_text(json.dumps(result))


def report(folder: Path, scheme: str) -> None:
    """Print the errors, with standard errors over series, since a series' years are related."""
    for name, case in CASES.items():
        series = [json.loads(path.read_text()) for path in folder.glob(f"{name}-{scheme}-*.json")]
        if not series:
            continue
        years = pd.concat([pd.DataFrame(one["years"]) for one in series], keys=range(len(series)))
        error = (
            years[["median", "naive_last", "naive_mean"]]
            .div(years["observed"], axis=0)
            .sub(1)
            .abs()
        )
        shares = error.assign(
            model_minus_last=error["median"] - error["naive_last"],
            model_minus_mean=error["median"] - error["naive_mean"],
            coverage=years["observed"].between(years["lower"], years["upper"]),
        ).rename(columns={"median": "model"})
        by_series = 100 * shares.groupby(level=0).mean()
        print(f"\n{name}: {len(years)} hidden years in {len(series)} series", end="; ")
        print(f"{sum(one['redrawn'] for one in series)} series redrawn", end="; ")
        print(f"published error {case.published_error:.0%}")
        print(pd.DataFrame({"%": by_series.mean(), "se": by_series.sem()}).round(2).T.to_string())
        print(
            f"Fits: {sum(one['failed'] for one in series)} failed, "
            f"{(years['divergences'] > 0).sum()} had divergences ({years['divergences'].sum()} "
            f"draws in all), {years['converged'].sum()} met every convergence check. Hidden "
            f"biomass: R-hat up to {years['r_hat'].max():.3f}, median bulk ESS "
            f"{years['ess_bulk'].median():.0f}, least {years['ess_bulk'].min():.0f}."
        )
        found = pd.concat(pd.DataFrame(one["parameters"]) for one in series)
        found["covered"] = found["true"].between(found["lower"], found["upper"])
        summary = {"true": "first", "median": "median", "covered": "mean"}
        table = found.groupby("parameter", sort=False).agg(summary)
        print(table.to_string(float_format="{:.3g}".format))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--hidden-years", type=int, default=500)
    parser.add_argument("--scheme", choices=["all", "one_sided"], default="all")
    parser.add_argument("--report", action="store_true")
    arguments = parser.parse_args()
    if not arguments.report:
        run(arguments.folder, arguments.hidden_years, arguments.scheme)
    report(arguments.folder, arguments.scheme)
