"""ESS per CPU second of sampling, beside a peer's, and whether the two posteriors agree."""

import logging
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pymc as pm
from arviz_stats.base import array_stats
from jags_peer import CHAINS, WARM_UP, run_jags
from speed_cases import case

import bayesfish as bf
from bayesfish.inference.engine.sampler import cores_limited_to

JAGS_DRAWS = 15_000
ENOUGH = 400


@dataclass(frozen=True)
class Run:
    """Quantity × chain × draw, and the seconds that one core took to sample them."""

    values: np.ndarray
    seconds: float
    divergences: int = 0

    @property
    def ess(self) -> float:
        return float(array_stats.ess(self.values, method="bulk").min())


def quantities(model: bf.Model, data: object, draws: Mapping[str, np.ndarray]) -> np.ndarray:
    """Return every estimated parameter but the selectivities, and the last year's status."""
    rows = []
    for name in dict.fromkeys(p.name for p in model.parameters(data) if p.is_estimated):
        if name != "selectivity_parameter":
            rows += list(np.moveaxis(np.atleast_3d(draws[name]), -1, 0))
    status = {bf.AgeStructured: ["biomass", "f"], bf.Depletion: ["biomass"]}
    rows += [draws[name][..., -1] for name in status.get(type(model), ["depletion"])]
    return np.array([row for row in rows if np.ptp(row)])


def ours(model: bf.Model, data: object, seed: int, engine: str | None = None) -> Run:
    """The time has the search for the mode, the warm-up and every retry in it."""
    with cores_limited_to(1):
        fit = bf.fit(model, data, seed=seed, engine=engine)
    draws = {name: variable.values for name, variable in fit.posterior.data_vars.items()}
    effort = fit.attempts["seconds"].sum(), fit.convergence.divergences
    return Run(quantities(model, data, draws), *effort)


def peer(model: bf.Model, data: object, seed: int) -> Run:
    draws, seconds = run_jags(model, data, seed, JAGS_DRAWS)
    return Run(quantities(model, data, draws), seconds)


def by_pymc(model: bf.Model, data: object, seed: int) -> Run:
    """Sample the program with the defaults of ``pm.sample``. A slow one has two chains."""
    chains = 2 if isinstance(model, bf.AgeStructured) else CHAINS
    logging.getLogger("pymc").setLevel(logging.ERROR)
    with model.build(data):
        trace = pm.sample(cores=1, chains=chains, random_seed=seed, progressbar=False)
    draws = {name: variable.values for name, variable in trace["posterior"].data_vars.items()}
    if "log_depletion" in draws:
        draws["depletion"] = np.exp(draws["log_depletion"][..., :-1])
    effort = (
        trace["posterior"].attrs["sampling_time"],
        int(trace["sample_stats"]["diverging"].sum()),
    )
    return Run(quantities(model, data, draws), *effort)


def rate(runs: Sequence[Run]) -> float:
    """Return the ESS a second."""
    return sum(run.ess for run in runs) / sum(run.seconds for run in runs)


def largest_gap(first: Sequence[Run], second: Sequence[Run]) -> float:
    """Return the largest difference in a 10%, 50% or 90% quantile, in Monte Carlo errors."""
    pooled = [np.concatenate([run.values for run in runs], axis=1) for runs in (first, second)]
    gaps = []
    for share in (0.1, 0.5, 0.9):
        errors = (array_stats.mcse(own, method="quantile", prob=share) for own in pooled)
        gap = np.subtract(*(np.quantile(own, share, axis=(1, 2)) for own in pooled))
        gaps.append(np.abs(gap) / np.hypot(*errors))
    return float(np.max(gaps))


def side_by_side(name: str, seeds: Sequence[int]) -> dict[str, float]:
    """Return both programs' figures over the seeds, each pair run one after the other."""
    model, data = case(name)
    pairs = [(ours(model, data, seed), peer(model, data, seed)) for seed in seeds]
    figures: dict[str, float] = {}
    for label, runs in zip(("ours", "peer"), zip(*pairs, strict=True), strict=True):
        figures[label] = rate(runs)
        figures[f"{label}_divergences"] = sum(run.divergences for run in runs)
    ratios = [a.ess / a.seconds / (b.ess / b.seconds) for a, b in pairs]
    figures |= {"ratio": figures["ours"] / figures["peer"], "least": min(ratios)}
    figures["gap"] = largest_gap(*zip(*pairs, strict=True))
    # JAGS is credited with stopping just as it reaches the ESS.
    needed = [(WARM_UP + JAGS_DRAWS * ENOUGH / b.ess) * b.seconds for _, b in pairs]
    figures["peer_seconds_to_400"] = float(np.mean(needed)) / (WARM_UP + JAGS_DRAWS)
    return figures


def projection_share(name: str) -> dict[str, float]:
    """Time 4,000 draws × 9 catches × 10 years against the fit's sampling, both on one core."""
    model, data = case(name)
    with cores_limited_to(1):
        fit = bf.fit(model, data, seed=1)
    catches = list(float(data.total_catch[-1]) * np.linspace(0.6, 1.4, 9))
    project, began = bf.project, time.process_time()
    project(fit, catches, years=10, seed=1)
    seconds = time.process_time() - began
    return {"seconds": seconds, "share": seconds / fit.attempts["seconds"].iloc[0]}
