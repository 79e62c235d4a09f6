"""The findings of Yamaguchi (2010), from the two ready-made cohort analyses.

Run from the checkout: python benchmarks/cohort_findings.py
"""

import tempfile
import warnings
from pathlib import Path

import pandas as pd

import bayesfish as bf
from bayesfish.workflow.examples import examples
from bayesfish.workflow.reader import read_assessment
from bayesfish.workflow.run import run

SHOWN = ["biomass", "biomass_ratio", "cumulative_yield_ratio", "yearly_change", "yield_cv"]


def main() -> None:
    warnings.simplefilter("ignore", bf.DataWarning)
    for kind in ("vpa", "lpa"):
        with tempfile.TemporaryDirectory() as out:
            run(read_assessment(examples()[kind]), Path(out), progress=False)
            table, sources = (
                pd.read_csv(Path(out, "tables", f"{name}.csv"))
                for name in ("performance", "uncertainty_sources")
            )
        last = table[table["year"] == table["year"].max()]
        base = last[last["recruitment"] == last["recruitment"].iloc[0]]
        print(kind, base.set_index("scenario")[SHOWN].round(2).to_string(), sep="\n")
        quo = table[table["scenario"] == table["scenario"].iloc[0]]
        print(quo.pivot_table("biomass", "year", "recruitment").round())
        for measure in ("biomass", "cumulative_yield"):
            wide = last.pivot_table(measure, "scenario", "recruitment", sort=False)
            print(f"Least rank correlation of {measure} between the options for recruitment:")
            print(wide.corr("spearman").min(axis=None).round(2))
        cvs = (
            sources[sources["year"] == sources["year"].max()].iloc[0].drop(["year", "recruitment"])
        )
        print(
            "CV of biomass as a share of the whole:",
            (cvs.astype(float) / cvs["all"]).round(2),
            sep="\n",
        )


if __name__ == "__main__":
    main()
