"""The data in the age-structured program: landings, discards, indices and compositions."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bayesfish.models.age.biology import Table
from bayesfish.models.age.design import Design
from bayesfish.models.age.fitted_catches import CV_NAMES
from bayesfish.models.age.fitted_compositions import Sample
from bayesfish.models.index_settings import Indices, Points
from bayesfish.models.program_parts.indices import add_indices
from bayesfish.models.program_parts.links import Entries, Link
from bayesfish.models.program_parts.priors import add_vector
from bayesfish.models.program_parts.variables import (
    Given,
    Law,
    add_lognormal_data,
    add_variable,
    held,
)
from bayesfish.priors import cv_to_log_sd
from bayesfish.processes import observed_compositions
from bayesfish.processes.arrays import Array, normal_log_density
from bayesfish.processes.mortality import mean_alive


@dataclass(frozen=True, eq=False)
class Population:
    """The program's ``numbers`` and ``z`` by year and age, ``fished`` by fleet too, and curves."""

    design: Design
    numbers: Array
    z: Array
    fished: Array
    curves: Array

    @cached_property
    def exposed(self) -> Array:
        """Mean numbers at age over each year."""
        return self.numbers * mean_alive(self.z)

    def caught(self, fleet: np.ndarray, row: np.ndarray) -> Array:
        """Return the fish at age that each of these fleets catches in its year."""
        by_row = (self.fished * self.exposed).reshape((-1, self.z.shape[1]))
        return by_row[held(fleet * len(self.design.schedules.mortality) + row)]

    def seen(self, series: np.ndarray, row: np.ndarray) -> Array:
        """Return the fish at age that each of these series sees in its year."""
        life, at = self.design.schedules, held(row)
        found = self.numbers[at] * pt.exp(-held(life.timing[series, row])[:, None] * self.z[at])
        if (over_year := life.over_year[series]).any():
            found = pt.where(held(over_year)[:, None], self.exposed[at], found)
        return found * self.curves[held(self.design.blocks.of_series[series, row])]

    def add_catches(self) -> None:
        """Add the observed ``catch``, and any ``discards``."""
        landed = self.fished * self.exposed * held(self.design.schedules.landed_weight)
        pm.Deterministic("landings_fit", landed.sum(axis=2).T[:-1], dims=("year", "fleet"))
        for part in self.design.totals:
            sd, name = held(np.nan_to_num(part.se)), CV_NAMES[part.component]
            if part.used_cvs:
                stated = cv_to_log_sd(add_vector(name, part.cvs, "fleet"))[held(part.fleet)]
                sd = pt.where(held(np.isnan(part.se)), stated, sd)
            if part.value.size:
                median = (self.caught(part.fleet, part.row) * held(part.unit)).sum(axis=1)
                add_lognormal_data(part.component, part.value, median, sd, part.weight)

    def add_indices(self, indices: Indices, scale: Table, b0: Array) -> None:
        """Add the observed ``index``, with any drift in q."""

        def seen(series: np.ndarray, row: np.ndarray) -> Array:
            unit = self.design.schedules.series_unit[series, row] * scale[series, None]
            return (self.seen(series, row) * held(unit)).sum(axis=1)

        add_indices(indices, self.design.data, seen, b0, self._add_drift(indices.points))

    def add_compositions(self) -> None:
        """Add each kind of composition, as proportions: sample × bin."""
        design, theta = self.design, None
        if "theta" not in design.unused:
            theta = add_vector("theta", design.vectors["theta"], "composition")
        for component in dict.fromkeys(sample.component for sample in design.samples):
            own = {i: s for i, s in enumerate(design.samples) if s.component == component}
            which = np.concatenate([np.full(len(sample.rows), i) for i, sample in own.items()])
            self._add_samples(list(own.values()), None if theta is None else theta[held(which)])

    def _add_samples(self, samples: Sequence[Sample], theta: Array) -> None:
        def joined(name: str) -> np.ndarray:
            return np.concatenate([getattr(sample, name) for sample in samples])

        def each(name: str) -> np.ndarray:
            counts = [len(sample.rows) for sample in samples]
            return np.repeat([getattr(sample, name) for sample in samples], counts, axis=0)

        found = self.caught if samples[0].of_fleet else self.seen
        fish, observed = (
            found(each("owner"), joined("rows")) * held(joined("share")),
            joined("observed"),
        )
        if not all(np.array_equal(s.to_bins, np.eye(len(s.to_bins))) for s in samples):
            fish = (fish[..., None] * held(each("to_bins"))).sum(axis=1)
        expected = observed_compositions.expected_proportions(fish, held(np.isfinite(observed)))
        given = {"expected": expected, "size": held(joined("size"))}
        given |= {"weight": held(each("weight"))} | ({} if theta is None else {"theta": theta})
        title = "Multinomial" if theta is None else "DirichletMultinomial"
        law, values = Law(title, _draw_samples, _of_samples), held(np.nan_to_num(observed))
        add_variable(samples[0].component, law, values, given, observed=values)

    def _add_drift(self, points: Points) -> Array:
        """Add the random walk in log q, by series and year, if there is one."""
        if "q_drift" in self.design.unused:
            return None
        sd = add_vector("q_walk_sd", self.design.vectors["q_walk_sd"], "series")
        moves, dims = self.design.drift_steps(points), ("series", "index_year")
        level = held(np.zeros(moves.shape))
        if not moves.any():
            return pm.Deterministic("q_drift", level, dims=dims)
        latest = moves.cumsum().reshape(moves.shape) - 1
        source = np.where(moves.cumsum(axis=1) > 0, latest, moves.sum())
        series, year = np.nonzero(moves)

        def draw(rng: np.random.Generator, given: Given) -> Array:
            return (given["sd"][:, None] * moves * rng.standard_normal(moves.shape)).cumsum(axis=1)

        def log_density(drift: Array, given: Given) -> Array:
            steps = pt.diff(drift, axis=1)[held(series), held(year - 1)]
            return normal_log_density(steps, given["sd"][held(series)]).sum()

        law, link = Law("RandomWalk", draw, log_density), Link("identity")
        entries = Entries([link], [len(series)], source, [0.0])
        return add_variable("q_drift", law, level, {"sd": sd}, dims=dims, default_transform=entries)


def _draw_samples(rng: np.random.Generator, given: Given) -> Array:
    return observed_compositions.sample(given["size"], given["expected"], given.get("theta"), rng)


def _of_samples(proportions: Array, given: Given) -> Array:
    counts = given["size"][:, None] * proportions
    each = observed_compositions.log_density(counts, given["expected"], given.get("theta"))
    return (given["weight"] * each).sum()
