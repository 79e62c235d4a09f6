"""The models and data of the speed benchmark, and the programs that it times as whole processes.

    python benchmarks/speed_cases.py fit | report | candidates | folder CASE

It imports only what a user's own script would.
"""

import re
import sys
import warnings
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import bayesfish as bf

DATA = Path(__file__).resolve().parents[2] / "shared/data"
STOCKS = {"bigeye": "atlantic_bigeye", "swordfish": "south_atlantic_swordfish"}
GROWTH = {"growth_slope": 0.7261490370736909, "recruit_weight": 2.146, "prerecruit_weight": 0.4}
WEEKS_SEEN = 13


def case(name: str) -> tuple["bf.Model", Any]:
    """Return a model with its default priors, and its data."""
    warnings.simplefilter("ignore", bf.DataWarning)
    if name == "haddock":
        path = DATA / "age/georges_bank_haddock/BASE_3.DAT"
        return bf.AgeStructured.from_asap(path), bf.read_asap(path)
    if name == "cod":
        from age_state_space import like_sam, stock

        return like_sam(name), stock(name)
    if name == "seasons":
        return _seasons()
    folder = DATA / "production" / STOCKS.get(name, "indian_ocean_bigeye")
    data = bf.read_stock(catch=folder / "catch.csv", index=folder / "index.csv")
    if name in STOCKS:
        return bf.PellaTomlinson(), data
    return bf.DelayDifference(natural_mortality=0.4, steepness=0.8, **GROWTH), data


def _seasons() -> tuple["bf.Model", Any]:
    """Sixteen simulated yellowfin seasons, the last a quarter over and of unknown biomass."""
    from depletion_series import CASES

    whole = CASES["yellowfin"].simulate(seed=1).data
    last = whole.catch["year"] == whole.years[-1]
    seen = ~(last & (whole.catch["step"] > WEEKS_SEEN))
    known = whole.start_biomass.where(~last)
    data = bf.Seasons(whole.catch.where(seen), cpue=whole.cpue.where(seen), start_biomass=known)
    return bf.Depletion(growth=0.02, survival=0.985, catch_scale="estimate"), data


def main(task: str, name: str) -> None:
    """Do the task. Print whether all converged, the compilations, and this process's peak GB.

    The GB of "folder" are those that it wrote.
    """
    (model, data), written = case(name), 0
    if task in ("candidates", "folder"):
        models = bf.standard_candidates(bf.PellaTomlinson)
        models |= bf.standard_candidates(bf.DelayDifference, **GROWTH)
        with TemporaryDirectory() as folder:
            store = Path(folder, "cache") if task == "folder" else None
            test = bf.hindcast(
                models, data, peels=[10, 15], horizons=[5, 10, 15], seed=1, store=store
            )
            if store:
                bf.report(test.ensemble(), folder, hindcast=test)
                written = sum(file.stat().st_size for file in Path(folder).rglob("*"))
        converged = test.status["converged"].all() and len(test.status) == 57
    else:
        fit = bf.fit(model, data, seed=1)
        converged = fit.converged
    if task == "report":
        with TemporaryDirectory() as folder:
            bf.report(fit, Path(folder, "report.html"))
    # The first release has this counter elsewhere.
    counters = (module for key, module in list(sys.modules.items()) if key.startswith("bayesfish"))
    compilations = next(vars(m)["compilations"] for m in counters if "compilations" in vars(m))

    # getrusage would not do: a process starts with the peak of the one that launched it.
    peak = re.findall(r"VmHWM:\s*(\d+) kB", Path("/proc/self/status").read_text())[0]
    print(int(converged), compilations(), (written or int(peak) * 1024) / 1e9)


if __name__ == "__main__":
    main(*sys.argv[1:])
