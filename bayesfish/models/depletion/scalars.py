"""Many parameters as one vector, so that fixing or estimating any needs no new compilation."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from scipy.special import logit

from bayesfish.models.arrays import Array
from bayesfish.models.parameters import SOFTNESS, Parameter, constant, indexer, is_linear
from bayesfish.priors import Beta, LogNormal, Normal, Prior

# The families of the default priors are always in the graph, even with no parameter in them.
_USUAL = (Beta(1, 1), LogNormal(1, log_sd=1), Normal(0, 1))
_COLUMNS = ("low", "origin", "stretch", "free", "log", "soft", "width", "has_low", "has_high")


def add_values(parameters: Sequence[Parameter], scales: Mapping[str, float]) -> Array:
    """Return the parameters' values, with the Jacobian of their coordinates in the model.

    ``scales`` gives a plausible change in those whose size says nothing of it, such as a rate
    near zero.
    """
    rows = [_coordinate(parameter, scales.get(parameter.name)) for parameter in parameters]
    low, origin, stretch, free, log, soft, width, has_low, has_high = (
        constant(f"rates_{column}", [row.get(column, 0.0) for row in rows]) for column in _COLUMNS
    )
    estimated = indexer("rates_estimated", np.flatnonzero([p.is_estimated for p in parameters]))
    u = origin + stretch * pt.zeros_like(low)[estimated].set(
        pm.Flat("rates_raw", shape=estimated.shape)
    )
    above, below = pt.softplus(u), pt.softplus(-u)
    log_slope = log * u - has_low * below - has_high * above
    pm.Potential("rates_jacobian", log_slope.sum())
    return low + free * u + log * pt.exp(log * u) + soft * above + width * pt.sigmoid(u)


def add_priors(parameters: Sequence[Parameter], values: Array) -> None:
    """Add the priors of the estimated parameters, a family at a time."""
    priors = {i: p.value for i, p in enumerate(parameters) if isinstance(p.value, Prior)}
    families = {prior.family: prior for prior in (*_USUAL, *priors.values())}
    for family, example in sorted(families.items()):
        members = {i: prior for i, prior in priors.items() if prior.family == family}
        constants = [
            constant(f"rates_{family}_{k}", [prior.constants[k] for prior in members.values()])
            for k in range(len(example.constants))
        ]
        own = values[indexer(f"rates_{family}_at", list(members))]
        pm.Potential(f"rates_{family}_prior", example.log_kernel(pt, own, *constants).sum())


def _coordinate(parameter: Parameter, scale: float | None) -> dict[str, Any]:
    """Return how the sampler's coordinate maps to the value, with zero going to its start."""
    if not isinstance(parameter.value, Prior):
        return {"low": parameter.value}
    (low, high), start = parameter.limits, parameter.start
    if math.isinf(low):
        return {"low": start, "free": scale, "stretch": 1.0}
    stretch = 1.0 if scale is None else min(1.0, scale / min(start - low, high - start))
    if math.isfinite(high):
        origin = logit((start - low) / (high - low))
        bounded = {"width": high - low, "has_low": 1.0, "has_high": 1.0}
        return {"low": low, "origin": origin, "stretch": stretch} | bounded
    if is_linear(parameter.value):
        soft = {"soft": (start - low) / SOFTNESS, "has_low": 1.0}
        return {"low": low, "origin": SOFTNESS, "stretch": SOFTNESS * stretch} | soft
    return {"low": low, "origin": math.log(start - low), "stretch": stretch, "log": 1.0}
