"""Time and memory of VPA on 1,000 replicates, then 23 scenarios × 4 recruitments × 30 years.

Run from the checkout, with nothing else running: python benchmarks/cohort_scenarios.py
"""

import resource
import time
import warnings


def main() -> None:
    began = time.perf_counter()
    import bayesfish as bf
    from bayesfish.workflow.examples import examples
    from bayesfish.workflow.reader import read_assessment

    def lap(what: str) -> None:
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
        print(f"{time.perf_counter() - began:5.1f} s, {peak:.2f} GB: {what}")

    warnings.simplefilter("ignore", bf.DataWarning)
    pollock = read_assessment(examples()["vpa"])
    lap(f"imports, and {pollock.data.replicates:,} replicates of the catch at age")
    fit = bf.vpa(pollock.data, seed=1)
    lap("VPA")
    _, (result,) = pollock.advice.look_ahead(fit, 1)
    sizes = result.table[["scenario", "recruitment"]].nunique().tolist()
    lap("{} scenarios × {} options, with the split of uncertainty".format(*sizes))


if __name__ == "__main__":
    main()
