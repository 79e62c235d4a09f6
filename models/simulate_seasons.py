"""Write the simulated data of the depletion example: python models/simulate_seasons.py."""

from pathlib import Path

import numpy as np
import xarray as xr
from simulate_data import HEADING

from bayesfish.data import Seasons
from bayesfish.models import Depletion
from bayesfish.simulation.seasons import simulate_seasons

YEARS = np.arange(2014, 2026)
WEEKS, WEEKS_SO_FAR = 24, 8
TRUE_MODEL = Depletion(
    survival=0.99,
    q=2e-4,
    q_sd=0.15,
    q_autocorrelation=0.6,
    mean_biomass=40_000,
    biomass_sd=0.25,
    biomass_autocorrelation=0.3,
    cpue_sd=0.5,
)


def design() -> Seasons:
    """Return the catches, and what is observed. The CPUE and biomass are placeholders."""
    weekly = np.random.default_rng(1).gamma(16, 550 / 16, (len(YEARS), WEEKS)).round()
    catch = xr.DataArray(weekly, {"year": YEARS, "step": np.arange(1, WEEKS + 1)})
    ones = xr.ones_like(catch.sum("step"))
    whole = Seasons(catch, cpue=xr.ones_like(catch), start_biomass=ones, start_biomass_cv=ones / 10)
    return whole.without_biomass(YEARS[-1]).cut(YEARS[-1], WEEKS_SO_FAR)


def main() -> None:
    simulation = simulate_seasons(TRUE_MODEL, design(), seed=1)
    rows = simulation.data.to_frame()
    rows["effort"] = (rows["catch"] / rows["cpue"]).round(1)
    known = rows.groupby("year", as_index=False).first().dropna(subset="start_biomass")
    tables = {
        "seasons": rows[["year", "week", "catch", "effort"]],
        "start_biomass": known[["year"]].assign(
            biomass=known["start_biomass"].round(-2), cv=known["start_biomass_cv"]
        ),
    }
    for stem, table in tables.items():
        text = table.to_csv(index=False, float_format="%g", lineterminator="\n")
        (Path(__file__).parent / "depletion" / f"{stem}.csv").write_text(HEADING + text)
    print(f"Start biomass in {YEARS[-1]}: {float(simulation.truth['biomass'][-1]):,.0f} t")


if __name__ == "__main__":
    main()
