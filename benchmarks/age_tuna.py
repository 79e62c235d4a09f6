"""Hindcast the sixteen standard age-structured candidates on a simulated seven-fleet tuna.

Run from the checkout: python benchmarks/age_tuna.py [FOLDER]
"""

import time

from age_designs import tuna
from replicates import folder_for

import bayesfish as bf


def main() -> None:
    known, design, f = tuna()
    stock = bf.simulate(known, design, f=f, seed=1).data
    candidates = bf.standard_candidates(bf.AgeStructured, selectivity=bf.DoubleLogistic())
    began, store = time.process_time(), folder_for("tuna")
    test = bf.hindcast(candidates, stock, peels=[10], horizons=[5, 10], seed=1, store=store)
    print(test.status.to_string(), test.scores.to_string(), test.weights.round(3), sep="\n")
    print(f"The truth is M=high h=0.8 CV=0.4, and the best is {test.best}.")
    print(f"This run took {time.process_time() - began:.0f} CPU seconds.")


if __name__ == "__main__":
    main()
