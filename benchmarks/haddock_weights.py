"""Francis weights and the profile of R0 for Georges Bank haddock.

With the data in ../shared/data, run: python benchmarks/haddock_weights.py [FOLDER]
"""

import warnings

from age_stocks import CASES, fit_case
from replicates import folder_for

import bayesfish as bf


def main() -> None:
    warnings.simplefilter("ignore", bf.DataWarning)
    refits = {"store": folder_for("haddock-weights"), "chains": 2}
    fit = fit_case(CASES[0][0], "multinomial")
    tuned = bf.reweight(fit, **refits)
    print(tuned, tuned.history.round(3).to_string(), sep="\n")
    result = bf.profile(tuned.fit, "r0", 5, **refits)
    print(result, result.preferences.round(2), sep="\n")


if __name__ == "__main__":
    main()
