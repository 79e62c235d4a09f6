"""Hindcast the sixteen standard age-structured candidates on a simulated seven-fleet tuna.

Run from the checkout: python benchmarks/age_tuna.py [FOLDER]
"""

from age_designs import tuna
from replicates import folder_for

import bayesfish as bf

SAMPLER = {"chains": 2, "tune": 250, "draws": 1600, "target_accept": 0.85, "retries": 0}


def dome(rising: float, falling: float) -> bf.DoubleLogistic:
    """Return priors that keep the limbs apart. Under the default ones, seven domes mix poorly."""
    spread = (falling - rising) / 6
    return bf.DoubleLogistic(
        a50=bf.Normal(rising, spread),
        width=bf.LogNormal(0.5, log_sd=0.2),
        descending_a50=bf.Normal(falling, spread),
        descending_width=bf.LogNormal(1, log_sd=0.2),
    )


def candidates(stock: bf.Stock) -> dict[str, bf.Model]:
    """Return the candidates, with one set of priors for each kind of gear."""
    small = dict.fromkeys(["purse seine log", "pole and line"], dome(0.5, 2.5))
    large = {fleet: dome(3.5, 8.5) for fleet in stock.fleets if "longline" in fleet}
    selectivity = dict.fromkeys(stock.fleets, dome(1.5, 5.5)) | small | large
    return bf.standard_candidates(bf.AgeStructured, selectivity=selectivity)


def main() -> None:
    known, design, f = tuna()
    stock = bf.simulate(known, design, f=f, seed=1).data
    cases = {"peels": [10], "horizons": [5, 10], "seed": 1, "store": folder_for("tuna")}
    test = bf.hindcast(candidates(stock), stock, keep_peels=False, **cases, **SAMPLER)
    print(test, *test.cautions, sep="\n")
    print(f"{test.status['converged'].sum()} of {len(test.status)} fits converged.")
    print(f"The truth is M=high h=0.8 CV=0.4, and the best is {test.best}.")


if __name__ == "__main__":
    main()
