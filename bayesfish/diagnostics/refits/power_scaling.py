"""Raise one prior or one kind of data to a power, by reweighting the draws."""

import warnings
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
import xarray as xr
from arviz_stats import psense
from arviz_stats.base import array_stats
from scipy import special

from bayesfish.composition.proportions import Floats
from bayesfish.errors import InputError
from bayesfish.inference.trace import SAMPLE

# Data outweigh a prior many times, so that reweighting reaches less far with them.
PRIOR_POWERS = (0.5, 2.0)
DATA_POWERS = (0.8, 1.25)
MAX_PARETO_K = 0.7
FEWEST_DRAWS = 100
"""With fewer, the tail of the importance weights cannot be fitted."""


class Scaled(NamedTuple):
    """The draws' weights under one power of one component, and how far they can be trusted."""

    name: str
    power: float
    weights: Floats
    pareto_k: float
    sensitivity: float


def power_scaled(
    densities: Mapping[str, Floats], powers: tuple[float, ...], watched: xr.Dataset
) -> Iterator[Scaled]:
    """Yield each log density under each power (Kallioinen and others 2024).

    ``sensitivity`` is the largest of ArviZ's `psense` among the ``watched`` variables. A flat
    density is the same under any power, and is passed over.
    """
    shape = tuple(watched.sizes[dim] for dim in SAMPLE)
    if shape[0] * shape[1] < FEWEST_DRAWS:
        raise InputError(
            f"Powers of the priors or data need a fit of {FEWEST_DRAWS} draws or more."
        )
    moving = watched[[name for name, values in watched.items() if np.ptp(values.values) > 0]]
    for name, density in densities.items():
        if np.ptp(density) < 1e-9 or not moving:
            continue
        group = xr.Dataset({"density": (SAMPLE, density.reshape(shape))}, watched.coords)
        tree = xr.DataTree.from_dict({"posterior": moving, "log_prior": group})
        with warnings.catch_warnings():
            # ArviZ itself uses this attribute of xarray's.
            warnings.filterwarnings("ignore", "DataTree.ds is deprecated", FutureWarning)
            local = max(float(value) for value in psense(tree).data_vars.values())
        for power in powers:
            # ArviZ takes the negative of the log ratio, as leave-one-out has it.
            log_weights, pareto_k = array_stats.psislw((1 - power) * density)
            yield Scaled(name, power, special.softmax(log_weights), float(pareto_k), local)
