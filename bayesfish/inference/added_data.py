"""Observed variables of a program that the model's own methods know nothing of."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pymc as pm
from numpy.typing import NDArray
from pymc.pytensorf import extract_obs_data

from bayesfish.inference.engine.graph_trial import DENSITY_OF
from bayesfish.models import Pointwise
from bayesfish.models.program_parts.variables import is_built_in
from bayesfish.processes.arrays import Array

NO_YEAR = -1
"""The year of an observation whose variable has no dimension of years."""

_FEWEST_TO_RECOGNISE = 3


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


def added_to(program: pm.Model) -> list[Added]:
    """Return the observed variables, apart from those of a built-in program."""
    found = []
    for name in (v.name for v in program.observed_RVs if not is_built_in(v)):
        value = np.asarray(extract_obs_data(program.rvs_to_values[program[name]]), dtype=float)
        year = np.full(value.shape, NO_YEAR)
        for axis, dim in enumerate(program.named_vars_to_dims.get(name, ())):
            if str(dim).endswith("year") and program.coords.get(dim) is not None:
                np.moveaxis(year, axis, -1)[:] = program.coords[dim]
        density = program.logp([program[name]], sum=False)[0].copy(DENSITY_OF + name)
        found.append(Added(name, value, year, density))
    return found


def not_among(
    own: Sequence[Pointwise], added: Sequence[Pointwise], program: pm.Model
) -> list[Pointwise]:
    """Return the added data that the model's own methods have not reported, under any name.

    If no variable can be recognised as the indices, any of them might be, and none is returned.
    """

    def repeats(part: Pointwise, other: Pointwise) -> bool:
        with np.errstate(all="ignore"):
            known = np.append(other.value, np.log(other.value))
        enough = len(part.value) >= min(_FEWEST_TO_RECOGNISE, len(other.value))
        same = enough and np.isclose(part.value[:, None], known, 1e-9, 0).any(axis=1).all()
        return part.component == other.component or bool(same)

    for index in (part for part in own if part.component == "index"):
        if "index" not in program.named_vars and not any(repeats(part, index) for part in added):
            return []
    return [part for part in added if not any(repeats(part, other) for other in own)]
