"""Draws from the Laplace approximation, and a measure of how good it is."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from bayesfish.errors import SamplingError
from bayesfish.inference.engine.sampler import Coordinates
from bayesfish.inference.engine.whitening import Vector

GOOD_PARETO_K = 0.7
"""Above this, the approximation misses part of the posterior (Yao and others 2018)."""

APPROXIMATE = "These results are approximate"
_MOST_BATCHES, _FEWEST_FOR_K = 10, 100


def approximate(
    coordinates: Coordinates, chains: int, draws: int, seed: int
) -> tuple[Vector, xr.Dataset, dict[str, float]]:
    """Return the points, their log importance ratios, and the measures for the trace.

    Those are Pareto's k of the ratios, and the share of draws that were impossible and left out.
    """
    rng, density, count = np.random.default_rng(seed), coordinates.density, chains * draws
    z, ratios = np.empty((0, len(density.start))), np.empty(0)
    for _ in range(_MOST_BATCHES):
        more = rng.standard_normal((count, z.shape[1]))
        z, ratios = (
            np.vstack([z, more]),
            np.append(ratios, density.at_each(more)[0] + (more**2).sum(1) / 2),
        )
        if len(kept := np.flatnonzero(np.isfinite(ratios))[:count]) == count:
            break
    else:
        raise SamplingError(
            "Nearly all draws of the Laplace approximation are impossible. Use MCMC."
        )
    k = np.inf if count < _FEWEST_FOR_K else 0.0
    if not k and np.ptp(ratios[kept]) > 1e-6:
        from arviz_stats.base import array_stats

        # ArviZ takes log-likelihoods, which are minus the log ratios.
        k = float(array_stats.psislw(-ratios[kept])[1])
    labels = {"chain": np.arange(chains), "draw": np.arange(draws)}
    statistics = xr.Dataset(
        {"log_ratio": (tuple(labels), ratios[kept].reshape(chains, -1))}, labels
    )
    measures = {"pareto_k": k, "impossible_share": float(1 - np.isfinite(ratios).mean())}
    return coordinates.points(z[kept]), statistics, measures


def approximation_note(measures: Mapping[Any, float]) -> str:
    """Return the caution that goes with these measures."""
    k, impossible = measures["pareto_k"], measures["impossible_share"]
    verdict = "so it is poor" if k > GOOD_PARETO_K else "but its intervals may still be too narrow"
    left_out = f" {impossible:.2%} of its draws were impossible, and left out." * bool(impossible)
    return (
        f"{APPROXIMATE}: they come from a Laplace approximation, and not from MCMC. Its Pareto k "
        f"is {k:.2f}, against a limit of {GOOD_PARETO_K}, {verdict}.{left_out} Fit by MCMC before "
        "you set a catch."
    )
