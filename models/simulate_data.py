"""Write the simulated data of the ready-to-run assessments: python models/simulate_data.py."""

from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

import bayesfish as bf

YEARS = np.arange(1985, 2025)
HEADING = "# Simulated by bayesfish. These are not data from a real fishery.\n"
TRUE_MODELS = {
    "production": bf.PellaTomlinson(
        shape="fox",
        r=0.25,
        k=200_000,
        initial_depletion=0.95,
        process_sd=0.06,
        q={"longline CPUE": 1e-5, "survey": 0.4},
        extra_index_sd=0.08,
    ),
    "delay-difference": bf.DelayDifference.from_von_bertalanffy(
        asymptotic_weight=8,
        growth_rate=0.25,
        recruitment_age=2,
        natural_mortality=0.3,
        steepness=0.75,
        b0=200_000,
        initial_depletion=0.95,
        recruitment_sd=0.35,
        mean_weight_sd=0.06,
        q={"longline CPUE": 1e-5, "survey": 0.4},
        extra_index_sd=0.08,
    ),
}


def design(with_mean_weight: bool) -> bf.Stock:
    """Return when and how well the stock is observed. The values are placeholders."""
    ones = xr.DataArray(np.ones(len(YEARS)), {"year": YEARS})
    index = ones.expand_dims(series=["longline CPUE", "survey"]).copy()
    index.loc["survey", :1999] = np.nan
    se = index * xr.DataArray([0.08, 0.15], {"series": index["series"]})
    return bf.Stock(ones, index, se, mean_weight=ones if with_mean_weight else None)


def write_table(table: pd.DataFrame, path: Path) -> None:
    """Write a table to four figures, under a line that says it is simulated."""
    text = table.to_csv(float_format=lambda v: f"{float(f'{v:.4g}'):g}", lineterminator="\n")
    path.write_text(HEADING + text)


def main() -> None:
    # The fishery grows, overshoots, and is then cut back.
    f = np.interp(YEARS, [1985, 2006, 2012, 2018, 2024], [0.02, 0.34, 0.33, 0.22, 0.21])
    for name, model in TRUE_MODELS.items():
        simulation = bf.simulate(model, design(name == "delay-difference"), f=f, seed=1)
        stock = simulation.data
        index = xr.Dataset({"value": stock.index, "se": stock.se}).rename(series="index")
        tables = {
            "catch": stock.total_catch.round().astype(int).to_dataframe("catch"),
            "index": index.to_dataframe(["index", "year"]).dropna().swaplevel(),
        }
        if stock.mean_weight is not None:
            tables["mean_weight"] = stock.mean_weight.to_dataframe("mean_weight")
        for stem, table in tables.items():
            write_table(table, Path(__file__).parent / name / f"{stem}.csv")
        truth = simulation.truth[["msy", "b_bmsy", "f_fmsy"]].sel(year=YEARS[-1])
        print(name, {key: round(float(value), 2) for key, value in truth.items()})


if __name__ == "__main__":
    main()
