"""Time and memory of the bootstrap, and how often its interval holds the true effective size.

Run with: python benchmarks/sample_size.py
"""

import time
import tracemalloc

import numpy as np
import pandas as pd

from bayesfish.composition import effective_sample_size, pennington

BETWEEN, WITHIN = 15.0, 10.0


def simulated(landings: int, fish: int, decimals: int, rng: np.random.Generator) -> pd.DataFrame:
    """Return one year's fish, spread evenly over landings whose means differ."""
    landing = np.arange(fish) % landings
    lengths = rng.normal(rng.normal(150, BETWEEN, landings)[landing], WITHIN)
    return pd.DataFrame({"year": 2008, "landing": landing, "length": lengths.round(decimals)})


def cost(table: pd.DataFrame) -> str:
    """Return the time and the peak of allocated memory of reading and 10,000 replicates."""
    start = time.process_time()
    effective_sample_size(table)
    seconds = time.process_time() - start
    tracemalloc.start()
    effective_sample_size(table, progress=False)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return f"{seconds:.1f} s, {peak / 1e6:.0f} MB"


def coverage(landings: int, rng: np.random.Generator, fish: int = 30, years: int = 400) -> float:
    """Return the share of simulated years whose 95% interval holds the true effective size."""
    truth = landings * (BETWEEN**2 + WITHIN**2) / (BETWEEN**2 + WITHIN**2 / fish)
    held = 0
    for _ in range(years):
        lengths = simulated(landings, landings * fish, 1, rng).groupby("landing")["length"]
        sample = [pennington.Landing(*np.unique(x, return_counts=True), fish) for _, x in lengths]
        lower, upper = np.quantile(pennington.bootstrap(sample, 1000, rng), [0.025, 0.975])
        held += lower <= truth <= upper
    return held / years


if __name__ == "__main__":
    generator = np.random.default_rng(1)
    for digits in (0, 3):
        found = cost(simulated(60, 20_000, digits, generator))
        print(f"60 landings, 20,000 fish, lengths to {digits} decimals: {found}")
    for count in (3, 10, 30):
        print(f"{count} landings: the interval holds the truth in {coverage(count, generator):.0%}")
