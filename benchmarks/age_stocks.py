"""Fit real age-structured stocks with default settings, beside other programs' SSB.

Run from the checkout, with the data in ../shared/data: python benchmarks/age_stocks.py [FOLDER]
"""

import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from replicates import folder_for, run_each

import bayesfish as bf

FOLDER = Path(__file__).resolve().parents[2] / "shared/data/age"
CASES = [
    ("georges_bank_haddock/BASE_3.DAT", "dirichlet_multinomial"),
    ("georges_bank_haddock/BASE_3.DAT", "multinomial"),
    ("asap_inputs/ex1_SNEMAYT.dat", "dirichlet_multinomial"),
    ("asap_inputs/ex5_summerflounder.dat", "dirichlet_multinomial"),
    ("north_sea_cod", "dirichlet_multinomial"),
    ("asap_example/asap_simple.dat", "multinomial"),
]


def fit_case(source: str, composition: str, seed: int = 1) -> bf.Fit:
    """Return the fit to an ASAP3 file with its own settings, or to a Lowestoft folder."""
    if (path := FOLDER / source).is_dir():
        return bf.fit(bf.AgeStructured(composition=composition), bf.read_lowestoft(path), seed=seed)
    model = bf.AgeStructured.from_asap(path, composition=composition)
    return bf.fit(model, bf.read_asap(path), seed=seed)


def measure(case: int) -> pd.DataFrame:
    """Return one row on a case's convergence and agreement."""
    source, composition = CASES[case]
    began, fit = time.process_time(), fit_case(source, composition)
    row = {"source": source, "composition": composition, "cpu": time.process_time() - began}
    row |= fit.attempts.iloc[-1][["converged", "divergences", "r_hat", "ess_bulk"]].to_dict()
    row["attempts"] = len(fit.attempts)
    if (reference := FOLDER / Path(source).parts[0] / "reference.csv").exists():
        ours = fit.posterior["biomass"].median(["chain", "draw"]).to_series()
        theirs = pd.read_csv(reference, index_col="year")["ssb"].reindex(ours.index)
        errors = (ours / theirs - 1).abs()
        row |= {"typical": errors.median(), "worst": errors.max()}
        row["correlation"] = np.log(ours).corr(np.log(theirs))
    return pd.DataFrame([row])


def main() -> None:
    warnings.simplefilter("ignore", bf.DataWarning)
    table = run_each(measure, range(len(CASES)), folder_for("age-stocks"))
    print(table.drop(columns="replicate").round(4).to_string(index=False))


if __name__ == "__main__":
    main()
