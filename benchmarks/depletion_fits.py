"""Depletion fits to real single seasons, and to long simulated series with no known biomass.

    python benchmarks/depletion_fits.py

Every fit has the default sampler settings. It needs ../shared/data.
"""

import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import bayesfish as bf
from bayesfish.inference.engine.compiled_density import compilations

DATA = Path(__file__).resolve().parents[2] / "shared" / "data" / "depletion"
VAGUE = bf.Depletion(
    mean_biomass=bf.LogNormal(1e6, log_sd=3),
    q=bf.LogNormal(1e-3, log_sd=10),
    cpue_sd=bf.LogNormal(10, log_sd=5),
)
LONG_SERIES = 10


def long_series(seed: int) -> tuple[pd.DataFrame, np.ndarray]:
    """Return 30 seasons of 52 weeks with gaps, idle weeks and zero catches, and the true biomass.

    The catch follows the effort with gamma errors, so these data are not from the fitted model.
    """
    rng, years, rows = np.random.default_rng(seed), np.delete(np.arange(1994, 2025), 12), []
    start = 50_000 * np.exp(0.3 * rng.standard_normal(len(years)))
    for year, biomass in zip(years, start, strict=True):
        q = 2e-4 * np.exp(0.2 * rng.standard_normal())
        for week, chance in enumerate(rng.uniform(size=52), 1):
            if chance < 0.1 and 1 < week < 52:
                continue
            effort = 0.0 if chance > 0.96 else rng.gamma(9, 80 / 9)
            catch = 0.0 if chance > 0.92 else q * effort * biomass * rng.gamma(16, 1 / 16) / 0.96
            rows.append((year, week, catch, effort))
            biomass -= catch
    return pd.DataFrame(rows, columns=["year", "week", "catch", "effort"]), start


def real_cases() -> Iterator[tuple[str, bf.Depletion, bf.Seasons]]:
    crab = bf.read_seasons(DATA / "textbook" / "blue_crab_weekly.csv")
    yield "blue crab, vague priors", VAGUE, crab
    yield "blue crab, defaults", bf.Depletion(), crab
    # The squid's CPUE jumps back in the sixth week.
    for name, pulse in (("daily", 36), ("weekly", 6)):
        squid = bf.read_seasons(DATA / "falkland_squid" / f"{name}.csv")
        yield f"squid, {name}, defaults", bf.Depletion(), squid
        numbers = bf.Depletion(in_numbers=True, pulses=[pulse])
        yield f"squid, {name}, in numbers with a pulse", numbers, squid


def describe(fit: bf.Fit) -> str:
    failures = fit.convergence.describe_failures()
    return f"{failures or 'converged'} after {len(fit.history)} attempts"


def main() -> None:
    warnings.simplefilter("ignore", bf.DataWarning)
    for name, model, seasons in real_cases():
        fit = bf.fit(model, seasons, seed=1, progress=False)
        median, low, high = np.quantile(fit.draws["biomass"], [0.5, 0.025, 0.975])
        print(f"{name}: {median:,.0f} ({low:,.0f} to {high:,.0f}), {describe(fit)}", flush=True)
    before = compilations()
    for seed in range(1, LONG_SERIES + 1):
        table, truth = long_series(seed)
        fit = bf.fit(bf.Depletion(), bf.read_seasons(table), seed=1, progress=False)
        low, median, high = np.quantile(fit.draws["biomass"], [0.025, 0.5, 0.975], axis=0)
        print(
            f"30 seasons, series {seed}: {describe(fit)}; median over true biomass "
            f"{np.median(median / truth):.2f}; {((low < truth) & (truth < high)).sum()} covered",
            flush=True,
        )
    print(f"Compilations for those series: {compilations() - before}")


if __name__ == "__main__":
    main()
