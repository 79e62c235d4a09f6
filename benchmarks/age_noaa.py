"""Fit the 100 simulated stocks on which Li and others (2021) compared four assessment programs.

Run from the checkout, with the data in ../shared/data: python benchmarks/age_noaa.py [FOLDER]
"""

from functools import partial
from pathlib import Path

import pandas as pd
from replicates import against_truth, folder_for, run_each

import bayesfish as bf

FOLDER = Path(__file__).resolve().parents[2] / "shared/data/age/noaa_comparison"


def replicate(folder: Path, number: int) -> pd.DataFrame:
    """Return one replicate's SSB against the truth, with all that ASAP was told."""
    series, ages = (
        pd.read_csv(folder / f"{name}.csv").query(f"replicate == {number}")
        for name in ("time_series", "age_compositions")
    )
    given = bf.read_asap(folder / "asap3.DAT")
    by_age = ages.set_index(["year", "age"]).to_xarray()
    stock = given.replace(
        catch=given.catch.copy(data=[series["catch_obs"]]),
        index=given.index.copy(data=[series["survey_obs"]]),
        age_data=given.age_data.replace(
            catch_ages=by_age["catch_prop_obs"], index_ages=by_age["survey_prop_obs"]
        ),
    )
    fit = bf.fit(bf.AgeStructured.from_asap(folder / "asap3.DAT"), stock, seed=number)
    return against_truth(fit, "biomass", series["true_ssb"]).assign(year=stock.years)


def main() -> None:
    numbers = pd.read_csv(FOLDER / "time_series.csv")["replicate"].unique().tolist()
    ours = run_each(partial(replicate, FOLDER), numbers, folder_for("noaa"))
    theirs = pd.read_csv(FOLDER / "reference_estimates.csv").merge(ours, on=["replicate", "year"])
    theirs["error"] = theirs["ssb"] / theirs["truth"] - 1
    both = pd.concat([theirs, ours.assign(model="bayesfish")])
    errors = both.assign(all_years=both["error"].abs())
    errors["last_year"] = errors["all_years"].where(errors["year"] == errors["year"].max())
    print("Median absolute error in SSB")
    print(errors.groupby("model")[["all_years", "last_year"]].median().round(4).to_string())
    fits = ours.groupby("replicate")[["covered", "converged", "attempts"]].mean()
    print(f"95% intervals cover {fits['covered'].mean():.1%} ± {fits['covered'].sem():.1%}.")
    print(f"Median error {ours['error'].median():+.2%}.")
    first = (fits["attempts"] == 1).sum()
    print(f"{fits['converged'].sum():.0f} of {len(fits)} converged, {first} at the first attempt.")


if __name__ == "__main__":
    main()
