"""The program engine beside the kernels and ``pm.sample``, and the Laplace approximation."""

import time
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
import production_stocks
from speed_cases import case
from speed_sampling import by_pymc, largest_gap, ours, rate

import bayesfish as bf
from bayesfish.inference.engine.sampler import cores_limited_to


def engines(name: str, seeds: Sequence[int], with_pymc: bool) -> dict[str, float]:
    """Return each sampler's ESS a second and divergences, and the gap between our two."""
    model, data = case(name)
    runs = {own: [ours(model, data, seed, own) for seed in seeds] for own in ("kernel", "program")}
    if with_pymc:
        runs["pymc"] = [by_pymc(model, data, seed) for seed in seeds]
    found = {label: rate(own) for label, own in runs.items()}
    found |= {
        f"{label}_divergences": sum(r.divergences for r in own) for label, own in runs.items()
    }
    return found | {"gap": largest_gap(runs["kernel"], runs["program"])}


def state_space(seed: int) -> dict[str, float]:
    """Return the ESS a second of our engine and of ``pm.sample`` on cod, and our seconds."""
    own, plain = (sampler(*case("cod"), seed) for sampler in (ours, by_pymc))
    found = {"ours": rate([own]), "pymc": rate([plain]), "seconds": own.seconds}
    return found | {"divergences": own.divergences, "pymc_divergences": plain.divergences}


def laplace(name: str) -> dict[str, Any]:
    """Time the whole of `fit` on one core, once compiled, and compare the last B/Bmsy."""
    model, data = (
        case(name) if name == "haddock" else (bf.PellaTomlinson(), production_stocks.read(name))
    )
    ways: dict[str, Any] = {
        "laplace": {"method": "laplace"},
        "program": {"engine": "program"},
        "kernel": {},
    }
    found, fits = {}, {}
    with cores_limited_to(1), warnings.catch_warnings(action="ignore"):
        for label in ("laplace", "kernel"):
            bf.fit(model, data, seed=1, draws=20, tune=10, retries=0, **ways[label])
        for label, way in ways.items():
            began = time.perf_counter()
            fits[label] = bf.fit(model, data, seed=1, **way)
            found[label] = time.perf_counter() - began
    near, exact = (np.log(fits[label].draws["b_bmsy"][:, -1]) for label in ("laplace", "kernel"))
    found |= {
        "shift": (np.median(near) - np.median(exact)) / exact.std(),
        "width": near.std() / exact.std(),
    }
    unconverged = [label for label, fit in fits.items() if not fit.converged]
    return found | {"k": fits["laplace"].posterior.attrs["pareto_k"], "unconverged": unconverged}
