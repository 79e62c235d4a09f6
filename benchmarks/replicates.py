"""Run a study's replicates one by one, keeping each result so that a stopped run resumes."""

import sys
import warnings
from collections.abc import Callable, Iterable
from pathlib import Path
from tempfile import gettempdir

import pandas as pd

import bayesfish as bf


def folder_for(study: str) -> Path:
    """Return the folder named on the command line, or one among the temporary files."""
    folder = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(gettempdir(), f"bayesfish-{study}")
    folder.mkdir(parents=True, exist_ok=True)
    print(f"Results are kept in {folder}. Delete it to start again.")
    return folder


def run_each(
    one: Callable[[int], pd.DataFrame], seeds: Iterable[int], folder: Path
) -> pd.DataFrame:
    """Return the tables of all replicates together, with a ``replicate`` column."""
    tables = []
    for seed in seeds:
        if not (path := folder / f"{seed}.csv").exists():
            # Each table says whether its fits converged.
            with warnings.catch_warnings(action="ignore", category=bf.ConvergenceWarning):
                one(seed).to_csv(path.with_suffix(".part"), index=False)
            path.with_suffix(".part").replace(path)
        tables.append(pd.read_csv(path).assign(replicate=seed))
    return pd.concat(tables, ignore_index=True)


def against_truth(fit: bf.Fit, name: str, truth: Iterable[float]) -> pd.DataFrame:
    """Return each value's relative error, and whether its 95% interval covers the truth."""
    lower, median, upper = fit.posterior[name].quantile([0.025, 0.5, 0.975], ["chain", "draw"])
    table = pd.DataFrame({"truth": list(truth), "median": median.values.ravel()})
    return table.assign(
        quantity=name,
        place=table.index,
        error=table["median"] / table["truth"] - 1,
        covered=table["truth"].between(lower.values.ravel(), upper.values.ravel()),
        converged=fit.converged,
        attempts=len(fit.attempts),
    )
