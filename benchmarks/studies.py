"""Run a ready-made simulation study, and print the figures that the manual quotes.

    python benchmarks/studies.py albacore | calibration | selection | closed-loop FOLDER

A stopped run goes on where it was. With --report it only prints what the folder holds.
"""

import argparse
from pathlib import Path

import pandas as pd

import bayesfish as bf
from bayesfish.workflow.examples import examples
from bayesfish.workflow.reader import read_assessment

TRUE_CELLS = "M=0.3 h=0.7"


def run(name: str, folder: Path, replicates: int | None, workers: int | None) -> bf.Study:
    file = read_assessment(examples()[f"study-{name}"])
    settings = {"seed": file.seed, "store": folder, **file.sampler, "workers": workers}
    count = replicates or file.replicates
    return bf.simulation_study(file.operating, file.estimators, replicates=count, **settings)


def paired(study: bf.Study, quantity: str, reference: str) -> pd.DataFrame:
    """Return the mean size of each estimator's errors, and its paired excess over one of them."""
    rows = study.of_quantity(quantity).eval("size = abs(error)")
    size = rows.pivot_table("size", "replicate", "estimator", sort=False)
    excess = size.sub(size[reference], axis=0)
    return pd.DataFrame({"mean": size.mean(), "excess": excess.mean(), "se": excess.sem()})


def albacore(study: bf.Study) -> None:
    errors = study.errors.xs("albacore")
    for quantity in ("biomass", "f"):
        rows = errors.xs(quantity, level="quantity")
        print(quantity, rows[rows.index.str.contains(TRUE_CELLS)].round(4).to_string(), sep="\n")
        cells = rows.index.str.extract(r"M=(\S+) h=(\S+)").set_axis(rows.index)
        summary = {"rrmse": ["min", "max"], "rrmse_se": "max", "mre": "mean", "coverage": "mean"}
        print(rows.groupby([cells[0], cells[1]]).agg(summary).round(3))
    for m in ("0.15", "0.3", "0.45"):
        cell = f"fit M={m} h=0.7 index_weight="
        for quantity in ("biomass", "f", "biomass_ratio", "f_ratio"):
            rows = errors.xs(quantity, level="quantity").filter(like=cell, axis=0)
            gaps = paired(study, quantity, f"{cell}equal")[["excess", "se"]]
            shown = rows[["rrmse", "rrmse_se", "mare", "mare_se"]].join(gaps)
            print(
                f"M={m}, {quantity}",
                shown.rename(lambda name: name.split("=")[-1]).T.round(3),
                sep="\n",
            )
    right = study.kobe["right"].xs("albacore")
    print(right.groupby(right.index.str.extract(r"(M=\S+ h=\S+)")[0].to_numpy()).mean().round(2))
    seconds = study.fits.groupby("estimator")["seconds"].mean().mean()
    print(f"{seconds:.1f} CPU s a fit, so {4500 * seconds / 3600:.1f} CPU hours for 4,500.")


def selection(study: bf.Study) -> None:
    for quantity in ("b_bmsy", "f_fmsy"):
        rows = study.errors.xs(("ages", quantity), level=["operating", "quantity"])
        gaps = paired(study, quantity, "hindcast: equal mix")
        print(quantity, rows.drop(columns=["rrmse", "rrmse_se"]).join(gaps).round(3).to_string())
    print(study.kobe.round(2), study.fits.value_counts(["estimator", "chosen"], sort=False))


def calibration(study: bf.Study) -> None:
    print(study.calibration.round(3).to_string())


def closed_loop(study: bf.Study) -> None:
    print(study.performance(), study.performance().table.round(2).T.to_string(), sep="\n")


if __name__ == "__main__":
    shown = {
        show.__name__.replace("_", "-"): show
        for show in (albacore, selection, calibration, closed_loop)
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("name", choices=shown)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--report", action="store_true")
    parser.add_argument("--replicates", type=int, help="in place of the file's number")
    parser.add_argument("--workers", type=int)
    given = parser.parse_args()
    if given.report:
        result = bf.load_study(given.folder)
    else:
        result = run(given.name, given.folder, given.replicates, given.workers)
    print(result.status.groupby("operating").sum().round(), *result.cautions, sep="\n")
    shown[given.name](result)
