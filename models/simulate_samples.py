"""Write the simulated samples of the cohort analyses: python models/simulate_samples.py.

The biology and the growth of the two stocks are those that Yamaguchi (2010) gives for walleye
pollock and pointhead flounder. Their histories, fleets, samples and length at recruitment are
invented. Weights are in kg, numbers in thousands and landings in tonnes.
"""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.stats import norm

YEARS = np.arange(2005, 2025)
HEADING = "# Simulated by bayesfish. These are not data from a real fishery.\n"
PERIODS = ("H1", "H2")
UNSAMPLED = (2011, "trawl", "H1")

POLLOCK = pd.DataFrame(
    {
        "age": range(2, 11),
        "weight": [0.134, 0.229, 0.326, 0.425, 0.485, 0.545, 0.570, 0.578, 0.688],
        "maturity": [0.12, 0.33, 0.64, 0.87, 0.96, 0.99, 1, 1, 1],
        "m": [0.3] + [0.25] * 8,
    }
)
FLOUNDER = pd.DataFrame(
    {
        "length": range(180, 300, 20),
        "weight": [0.058, 0.081, 0.109, 0.143, 0.184, 0.259],
        "maturity": [0.12, 0.37, 0.72, 0.92, 0.98, 1],
        "m": 0.25,
    }
)
LENGTHS = np.arange(100, 300, 20)
GROWTH = pd.DataFrame(
    [
        [0, 0.03, 0.23, 0.45, 0.25, 0.04, 0, 0, 0, 0],
        [0, 0, 0.07, 0.31, 0.42, 0.18, 0.02, 0, 0, 0],
        [0, 0, 0.01, 0.12, 0.37, 0.36, 0.12, 0.01, 0, 0],
        [0, 0, 0, 0.03, 0.19, 0.40, 0.30, 0.08, 0.01, 0],
        [0, 0, 0, 0, 0.07, 0.25, 0.39, 0.23, 0.05, 0],
        [0, 0, 0, 0, 0, 0.12, 0.31, 0.37, 0.17, 0.03],
        [0, 0, 0, 0, 0, 0, 0.19, 0.35, 0.32, 0.14],
        [0, 0, 0, 0, 0, 0, 0, 0.27, 0.36, 0.37],
        [0, 0, 0, 0, 0, 0, 0, 0, 0.37, 0.63],
        [0, 0, 0, 0, 0, 0, 0, 0, 0, 1],
    ],
    pd.Index(LENGTHS, name="length"),
    LENGTHS,
)
MOVES = GROWTH.div(GROWTH.sum(axis=1), axis=0).to_numpy()
# Both spawn at the end of the year, by when they have grown.
POLLOCK["spawning_weight"] = POLLOCK["weight"].shift(-1).ffill()
FLOUNDER["spawning_weight"] = (MOVES[4:, 4:] @ FLOUNDER["weight"].to_numpy()).round(4)


@dataclass(frozen=True)
class Truth:
    """A stock's biology, its numbers by year and class, and each fleet's F by year and class."""

    biology: pd.DataFrame
    numbers: np.ndarray
    f: dict[str, np.ndarray]

    @property
    def adults(self) -> np.ndarray:
        """The biomass of mature fish at the start of each year."""
        return self.numbers @ (self.biology["weight"] * self.biology["maturity"]).to_numpy()

    @property
    def biomass(self) -> np.ndarray:
        """Spawning biomass, at the end of each year."""
        alive = self.numbers * np.exp(-sum(self.f.values()) - self.biology["m"].to_numpy())
        return alive @ (self.biology["spawning_weight"] * self.biology["maturity"]).to_numpy()

    def catch(self, fleet: str) -> np.ndarray:
        """Return one fleet's catch in numbers by year and class."""
        z = sum(self.f.values()) + self.biology["m"].to_numpy()
        return self.numbers * self.f[fleet] / z * (1 - np.exp(-z))


def effort(levels: list[float], rng: np.random.Generator) -> np.ndarray:
    """Return a column of F that passes through these levels, and is steady at the end."""
    trend = np.interp(YEARS, np.linspace(YEARS[0], YEARS[-5], len(levels)), levels)
    return (trend * rng.lognormal(0, 0.1, len(YEARS)))[:, None]


def pollock(rng: np.random.Generator) -> Truth:
    """Return a stock whose recruits per spawner fell in 2015."""
    f = {
        "trawl": effort([0.16, 0.22, 0.2], rng) * [0.3, 0.8, 1, 0.8, 0.55, 0.4, 0.3, 0.25, 0.25],
        "coastal": effort([0.22, 0.28, 0.26], rng) * [0, 0.03, 0.2, 0.55, 0.85, 1, 1, 1, 1],
    }
    survival = np.exp(-sum(f.values()) - POLLOCK["m"].to_numpy())
    truth = Truth(POLLOCK, np.zeros(survival.shape), f)
    numbers = truth.numbers
    numbers[0] = 400_000 * np.cumprod([1, *survival[0, :-1]])
    numbers[0, -1] /= 1 - survival[0, -1]
    for i, year in enumerate(YEARS[1:], 1):
        alive = numbers[i - 1] * survival[i - 1]
        numbers[i, 1:] = *alive[:-2], alive[-2:].sum()
        per_spawner = (1.65 if year < 2015 else 1.15) * rng.lognormal(0, 0.35)
        numbers[i, 0] = per_spawner * truth.adults[max(i - 2, 0)]
    return truth


def flounder(rng: np.random.Generator) -> Truth:
    """Return a stock whose recruits are 170 mm long at age 2, with an SD of 20 mm."""
    level = effort([0.5, 1.0, 0.6, 0.75], rng)
    f = {
        "trawl": level * [0.2, 0.4, 0.52, 0.55, 0.55, 0.55],
        "gillnet": level * [0.03, 0.15, 0.36, 0.45, 0.38, 0.22],
    }
    entry = np.diff(norm.cdf(LENGTHS[1:], 170, 20), prepend=0, append=1)
    survival = np.exp(-0.25 - np.pad(sum(f.values()), [(0, 0), (4, 0)]))
    recruits = 35_000 * rng.lognormal(0, 0.3, len(YEARS))
    numbers = [np.linalg.solve(np.eye(10) - MOVES.T * survival[0], recruits[0] * entry)]
    for before, young in zip(survival[:-1], recruits[1:], strict=True):
        numbers.append((numbers[-1] * before) @ MOVES + young * entry)
    return Truth(FLOUNDER, np.array(numbers)[:, 4:], f)


def market(truth: Truth, size: int, rng: np.random.Generator) -> dict[str, pd.DataFrame]:
    """Return the landings, and a sample of so many fish from each stratum."""
    measure, weight = truth.biology.columns[0], truth.biology["weight"].to_numpy()
    landings, samples = [], []
    for fleet in truth.f:
        for year, catch in zip(YEARS, truth.catch(fleet), strict=True):
            # The smaller fish are caught later in the year.
            early = np.linspace(0.3, 0.6, len(catch))
            for period, numbers in zip(PERIODS, (catch * early, catch * (1 - early)), strict=True):
                stratum = {"year": year, "fleet": fleet, "period": period}
                landings.append(stratum | {"landed": round(numbers @ weight)})
                at = rng.choice(len(catch), size, p=numbers / numbers.sum())
                fish = pd.DataFrame(stratum | {measure: truth.biology[measure].to_numpy()[at]})
                if measure == "age":
                    fish["weight"] = (weight[at] * rng.gamma(100, 0.01, size) * 50).round() / 50
                else:
                    fish["weight"] = weight[at]
                    fish["length"] += 2 + 5 * rng.integers(np.where(at == len(catch) - 1, 8, 4))
                if (year, fleet, period) != UNSAMPLED:
                    samples.append(fish)
    return {
        "samples": pd.concat(samples).value_counts().sort_index().reset_index(),
        "landings": pd.DataFrame(landings).sort_values(["year", "fleet", "period"]),
    }


def main() -> None:
    for kind, history, size in (("vpa", pollock, 150), ("lpa", flounder, 400)):
        rng, folder = np.random.default_rng(1), Path(__file__).parent / kind
        truth = history(rng)
        for stem, table in market(truth, size, rng).items():
            text = table.to_csv(index=False, lineterminator="\n")
            (folder / f"{stem}.csv").write_text(HEADING + text)
        known = {"biology": truth.biology}
        known |= {"transition": GROWTH.reset_index()} if kind == "lpa" else {}
        for stem, table in known.items():
            text = table.to_csv(index=False, lineterminator="\n", float_format="%g")
            (folder / f"{stem}.csv").write_text("# From Yamaguchi (2010).\n" + text)
        print(kind, f"spawning biomass in {YEARS[-1]}: {truth.biomass[-1]:,.0f} t")


if __name__ == "__main__":
    main()
