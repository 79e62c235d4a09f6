"""Write the designs of the simulation studies: python models/write_designs.py.

A design says what is observed when, and how well. A study replaces its values in each replicate.
"""

from pathlib import Path

import numpy as np
import pandas as pd

HEADING = "# The design of a simulation by bayesfish. These are not data from a real fishery.\n"
# Catch CV, index CV, first year of the index and share of the catch (Lin and others 2022). The
# fifth fleet, which has no index, is invented.
ALBACORE_FLEETS = {
    "north-west": (0.4, 0.1, 1980, 25),
    "north-east": (0.1, 0.1, 1980, 16),
    "south-west": (0.1, 0.4, 1980, 31),
    "south-east": (0.1, 0.1, 2001, 28),
    "other": (0.1, None, None, 10),
}

type Tables = dict[str, pd.DataFrame]


def index(name: str, years: np.ndarray, cv: float) -> pd.DataFrame:
    return pd.DataFrame({"series": name, "year": years, "value": 1, "cv": cv})


def samples(rows: pd.DataFrame, ages: np.ndarray, size: int) -> pd.DataFrame:
    bins = [*map(str, ages[:-1]), f"{ages[-1]}+"]
    return rows.assign(**dict.fromkeys(bins, 1), sample_size=size)


def albacore() -> Tables:
    years, ages = np.arange(1980, 2018), np.arange(16)
    male, female = (
        1.3718e-5 * (longest * (1 - np.exp(-rate * (ages - t0)))) ** 3.0973
        for longest, rate, t0 in ((110.06, 0.34, -0.87), (103.8, 0.38, -0.86))
    )
    biology = {"age": ages, "weight": (male + female) / 2, "spawning_weight": female / 2}
    biology["maturity"] = np.interp(ages, [3, 5, 7], [0, 0.5, 1])
    catch = pd.concat(
        pd.DataFrame({"fleet": name, "year": years, "catch": share, "cv": cv})
        for name, (cv, _, _, share) in ALBACORE_FLEETS.items()
    )
    indices = [
        index(name, years[years >= first], cv)
        for name, (_, cv, first, _) in ALBACORE_FLEETS.items()
        if cv
    ]
    return {
        "catch": catch,
        "index": pd.concat(indices),
        "biology": pd.DataFrame(biology),
        "catch_ages": samples(catch[["fleet", "year"]], ages, 200),
    }


def biology(ages: np.ndarray) -> pd.DataFrame:
    weight, maturity = 30 * (1 - np.exp(-0.25 * ages)), np.interp(ages, [1, 4], [0, 1])
    return pd.DataFrame({"age": ages, "weight": weight, "maturity": maturity})


def thirty_years() -> Tables:
    years = np.arange(1995, 2025)
    return {"catch": pd.DataFrame({"year": years, "catch": 1}), "index": index("cpue", years, 0.15)}


def calibration() -> Tables:
    years, ages = np.arange(2010, 2025), np.arange(1, 6)
    catch = pd.DataFrame({"year": years, "catch": np.interp(years, [2010, 2018], [100, 450])})
    weeks = pd.MultiIndex.from_product([years[-5:], range(1, 11)], names=["year", "week"])
    seasons = weeks.to_frame(index=False).assign(catch=[30, 45, 20, 40, 25] * 10, cpue=1)
    return {
        "catch": catch,
        "index": index("survey", years, 0.1),
        "biology": biology(ages),
        "catch_ages": samples(catch[["year"]], ages, 60),
        "index_ages": samples(catch[["year"]], ages, 60),
        "seasons": seasons,
        "start_biomass": pd.DataFrame({"year": years[-5:-1], "biomass": 1000, "cv": 0.1}),
    }


def main() -> None:
    designs = {
        "albacore": albacore(),
        "calibration": calibration(),
        "closed-loop": thirty_years(),
        "selection": thirty_years() | {"biology": biology(np.arange(1, 13))},
    }
    for name, tables in designs.items():
        for stem, table in tables.items():
            text = table.to_csv(index=False, lineterminator="\n", float_format="%.4g")
            (Path(__file__).parent / f"study-{name}" / f"{stem}.csv").write_text(HEADING + text)


if __name__ == "__main__":
    main()
