"""Survival and spawning by age. Age is the last axis."""

import numpy as np

from bayesfish.processes.arrays import Array


def mean_alive(z: Array) -> Array:
    """Return (1 − exp(−Z))/Z, the mean share alive over the year. Times F·N it is the catch."""
    return -np.expm1(-z) / z


def spawning_output(fecundity: Array, natural: Array, fishing: Array) -> Array:
    """Return spawning biomass for each fish alive on 1 January, given the M and F before then."""
    return fecundity * np.exp(-natural - fishing)


def survivorship(z: Array) -> Array:
    """Return the long-term numbers at age for each recruit, with the last age a plus group."""
    alive = np.exp(z - np.cumsum(z, axis=-1))
    alive[..., -1] /= -np.expm1(-z[..., -1])
    return alive


def a_year_older(survivors: Array) -> Array:
    """Return the survivors a year later, with no recruits yet."""
    older = np.zeros_like(survivors)
    older[..., 1:] = survivors[..., :-1]
    older[..., -1] += survivors[..., -1]
    return older
