"""The state-space age model beside SAM, on a retrospective pattern, and in simulation.

Run from the checkout, with the data in ../shared/data:

    python benchmarks/age_state_space.py FOLDER [sam defaults retrospective calibration coverage]
"""

import sys
import time
import warnings
from pathlib import Path

import age_designs
import numpy as np
import pandas as pd
from replicates import against_truth, folder_for, run_each

import bayesfish as bf

DATA = Path(__file__).resolve().parents[2] / "shared/data/age"
STOCKS = ("cod", "herring", "haddock")
CALIBRATIONS, COVERAGES = 100, 30


def stock(name: str) -> bf.Stock:
    with warnings.catch_warnings(action="ignore", category=bf.DataWarning):
        return bf.read_lowestoft(DATA / f"north_sea_{name}")


def like_sam(name: str) -> bf.AgeStructured:
    """Return the model with the settings of the SAM run that comes with the stock."""
    if name == "cod":
        return bf.AgeStructured.state_space(
            shared_f=[],
            f_walk_sd=[1],
            at_age_sd={"total": [1, 2], **{series: [1] for series in stock(name).series}},
            catch_scale="1993-2005",
            f_ages=[2, 4],
        )
    return bf.AgeStructured.state_space(
        f_walk="equal",
        shared_f=["7-8"],
        at_age_sd=True,
        index_selectivity={"HERAS": bf.ByAge(shared=["6-7"])},
        f_ages=[2, 6],
    )


def beside_sam(fit: bf.Fit, name: str) -> dict[str, float]:
    """Return the gaps in the medians, the ratios of the SDs, and how many scales are covered."""
    folder, found = DATA / f"north_sea_{name}", {}
    sam = pd.read_csv(folder / "reference.csv", index_col="year").loc[fit.data.years]
    for ours, theirs in (("biomass", "ssb"), ("f", "fbar")):
        gap = (np.median(fit.draws[ours], axis=0) / sam[theirs] - 1).abs()
        found |= {f"{theirs}_typical": gap.median(), f"{theirs}_worst": gap.max()}
    ratio = np.log(fit.draws["biomass"]).std(axis=0) / sam["ssb_log_sd"]
    found |= {"sd_least": ratio.min(), "sd_typical": ratio.median(), "sd_most": ratio.max()}
    if "catch_scale" in fit.draws:
        scales = pd.read_csv(folder / "reference_catch_scaling.csv")["multiplier"]
        table = against_truth(fit, "catch_scale", scales)
        found |= {
            "scales_covered": table["covered"].sum(),
            "scale_worst": table["error"].abs().max(),
        }
    return found


def real(name: str, with_settings: bool) -> pd.DataFrame:
    model = like_sam(name) if with_settings else bf.AgeStructured.state_space()
    began, fit = time.process_time(), bf.fit(model, stock(name), seed=1)
    row = {"stock": name, "cpu": time.process_time() - began, "attempts": len(fit.attempts)}
    row |= fit.attempts.iloc[-1][["converged", "divergences", "r_hat", "ess_bulk"]].to_dict()
    return pd.DataFrame([row | (beside_sam(fit, name) if name != "haddock" else {})])


def yellowtail(case: int) -> pd.DataFrame:
    """Return Mohn's ρ with ASAP's settings, and with survival errors added."""
    path = DATA / "asap_inputs/ex1_SNEMAYT.dat"
    changes = {"survival_sd": True} if case else {}
    with warnings.catch_warnings(action="ignore", category=bf.DataWarning):
        fit = bf.fit(bf.AgeStructured.from_asap(path, **changes), bf.read_asap(path), seed=1)
    found = bf.retrospective(fit)
    row = {"added": ", ".join(changes) or "nothing", "converged": found.status["converged"].sum()}
    row |= {"fits": len(found.status), "rho_ssb": found.rho["biomass"], "rho_f": found.rho["f"]}
    medians = {name: np.median(fit.draws[name]) for name in changes}
    return pd.DataFrame([row | medians | {"last_ssb": np.median(fit.draws["biomass"][:, -1])}])


def calibration(folder: Path) -> None:
    """Fit a small stock to draws from its own priors."""
    model, design = age_designs.small_state_space()
    found = bf.simulation_study(
        bf.OperatingModel(model, design, f="prior"),
        replicates=CALIBRATIONS,
        seed=1,
        store=folder,
    )
    print(found, found.calibration.to_string(), sep="\n")


def coverage(seed: int) -> pd.DataFrame:
    """Fit a stock whose survival has an SD of 0.2, with and without such errors."""
    known, design, f = age_designs.one_fleet(survival_sd=0.2, theta=1.0)
    made = bf.simulate(known, design, f=f, seed=seed)
    models = {"survival errors": bf.AgeStructured(survival_sd=True), "rigid": bf.AgeStructured()}
    return pd.concat(
        against_truth(
            bf.fit(model, made.data, seed=seed), "biomass", made.truth["biomass"].values
        ).assign(model=name)
        for name, model in models.items()
    )


def main() -> None:
    folder = folder_for("age-state-space")
    parts = {
        "sam": (lambda i: real(STOCKS[i], True), range(2)),
        "defaults": (lambda i: real(STOCKS[i], False), range(3)),
        "retrospective": (yellowtail, range(2)),
        "coverage": (coverage, range(1, COVERAGES + 1)),
    }
    for part in sys.argv[2:] or [*parts, "calibration"]:
        (own := folder / part).mkdir(exist_ok=True)
        if part == "calibration":
            calibration(own)
            continue
        table = run_each(*parts[part], own)
        if part == "coverage":
            table["error"] = table["error"].abs()
            each = table.groupby(["model", "replicate"])[["covered", "error", "converged"]].mean()
            table = each.groupby("model").agg(["mean", "sem"])
        print(table.round(3).to_string(), flush=True)


if __name__ == "__main__":
    main()
