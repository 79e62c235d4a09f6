"""Observed variables of a program that the model's own methods know nothing of."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pymc as pm
from numpy.typing import NDArray
from pymc.pytensorf import extract_obs_data

from bayesfish.data.ages.age_data import COMPOSITIONS
from bayesfish.models import Pointwise
from bayesfish.processes.arrays import Array

NO_YEAR = -1
"""The year of an observation whose variable has no dimension of years."""

_KNOWN = ("index", "mean_weight", "catch", "discards", "cpue", "start_biomass", "known_biomass")


@dataclass(frozen=True)
class Added:
    """One observed variable: its values and their years, and the graph of their log density."""

    name: str
    value: NDArray[np.float64]
    year: NDArray[np.int64]
    log_likelihood: Array

    def pointwise(self, density: NDArray[np.float64]) -> Pointwise:
        """Return it as a trace holds it. A multivariate observation has its mean as its value."""
        density = density.reshape(len(density), -1)
        value, year = (
            self.value.reshape(density.shape[1], -1),
            self.year.reshape(density.shape[1], -1),
        )
        names = np.full(len(value), self.name)
        return Pointwise(self.name, names, year.max(axis=1), value.mean(axis=1), density)


def added_names(program: pm.Model, data: Any) -> list[str]:
    """Return the names of the observed variables that are not among the usual data.

    A program whose indices are not called ``index`` has none, as they could not be told apart.
    """
    names = [variable.name for variable in program.observed_RVs]
    if data.series and "index" not in names and "index_fit" not in program.named_vars:
        return []
    return [name for name in names if name not in (*_KNOWN, *COMPOSITIONS)]


def added_to(program: pm.Model, data: Any) -> list[Added]:
    """Return those variables."""
    found = []
    for name in added_names(program, data):
        value = np.asarray(extract_obs_data(program.rvs_to_values[program[name]]), dtype=float)
        year = np.full(value.shape, NO_YEAR)
        for axis, dim in enumerate(program.named_vars_to_dims.get(name, ())):
            if str(dim).endswith("year") and program.coords.get(dim) is not None:
                np.moveaxis(year, axis, -1)[:] = program.coords[dim]
        density = program.logp([program[name]], sum=False)[0].copy(f"log density of {name}")
        found.append(Added(name, value, year, density))
    return found
