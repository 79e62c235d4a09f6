"""The data in the age-structured program: landings, discards, indices and compositions."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bayesfish.models.age.biology import Table, age_data_of
from bayesfish.models.age.design import Design
from bayesfish.models.age.fitted_catches import CV_NAMES
from bayesfish.models.age.fitted_compositions import Sample
from bayesfish.models.age.fitted_numbers import Logs
from bayesfish.models.index_settings import Indices, Points
from bayesfish.models.program_parts.indices import Seen, add_indices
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
from bayesfish.processes.observed_at_age import Cells


@dataclass(frozen=True, eq=False)
class Population:
    """The program's ``numbers`` and ``z`` by year and age, and ``fished`` by fleet too."""

    design: Design
    parameters: Given
    numbers: Array
    z: Array
    fished: Array

    @cached_property
    def exposed(self) -> Array:
        """Mean numbers at age over each year."""
        return self.numbers * mean_alive(self.z)

    def caught(self, fleet: np.ndarray, row: np.ndarray) -> Array:
        """Return the fish at age that each of these fleets reports in its year."""
        exposed = self.exposed
        if scaling := self.design.scaling:
            exposed = exposed / scaling.by_row(self.parameters["catch_scale"], held)[:, None]
        by_row = (self.fished * exposed).reshape((-1, self.z.shape[1]))
        return by_row[held(fleet * len(self.design.schedules.mortality) + row)]

    def seen(self, series: np.ndarray, row: np.ndarray) -> Array:
        """Return the fish at age that each of these series sees in its year."""
        life, at = self.design.schedules, held(row)
        found = self.numbers[at] * pt.exp(-held(life.timing[series, row])[:, None] * self.z[at])
        if (over_year := life.over_year[series]).any():
            found = pt.where(held(over_year)[:, None], self.exposed[at], found)
        return (
            found * self.parameters["selectivity"][held(self.design.blocks.of_series[series, row])]
        )

    def add_catches(self) -> None:
        """Add the observed ``catch``, and any ``discards``."""
        design, of_fleet = self.design, self.design.blocks.of_fleet
        landed = self.fished * self.exposed * held(design.schedules.landed_weight)
        landed *= design.weight_ratio(self.parameters, of_fleet)
        pm.Deterministic("landings_fit", landed.sum(axis=2).T[:-1], dims=("year", "fleet"))
        for part in self.design.fitted_totals:
            sd, name = held(np.nan_to_num(part.se)), CV_NAMES[part.component]
            if part.used_cvs:
                stated = cv_to_log_sd(add_vector(name, part.cvs, "fleet"))[held(part.fleet)]
                sd = pt.where(held(np.isnan(part.se)), stated, sd)
            if part.value.size:
                unit = self._weighed(part.unit, of_fleet[part.fleet, part.row], part.in_weight)
                median = (self.caught(part.fleet, part.row) * unit).sum(axis=1)
                add_lognormal_data(part.component, part.value, median, sd, part.weight)

    def add_indices(self, indices: Indices, scale: Table, b0: Array) -> Seen:
        """Add the observed ``index``, with any drift in q, and return what gives q."""

        def seen(series: np.ndarray, row: np.ndarray) -> Array:
            unit = self.design.schedules.series_unit[series, row] * scale[series, None]
            counts = age_data_of(self.design.data).index_in_numbers.values[series]
            unit = self._weighed(unit, self.design.blocks.of_series[series, row], ~counts)
            return (self.seen(series, row) * unit).sum(axis=1)

        return add_indices(indices, self.design.data, seen, b0, self._add_drift(indices.points))

    def add_compositions(self, catchability: Seen) -> None:
        """Add each kind of composition, as proportions or as numbers: sample × bin."""
        design, theta = self.design, None
        if "theta" not in design.unused:
            theta = add_vector("theta", design.vectors["theta"], "composition")
        for component in dict.fromkeys(sample.component for sample in design.samples):
            own = {i: s for i, s in enumerate(design.samples) if s.component == component}
            samples = list(own.values())
            which = held(np.repeat(list(own), [len(sample.rows) for sample in samples]))
            if design.logs:
                logs = [design.logs.of_sample[i] for i in own]
                scaled = not samples[0].of_fleet and _joined(logs, "whole").any()
                q = (
                    catchability(_each(samples, "owner"), _joined(samples, "rows"))[:, None]
                    if scaled
                    else 1.0
                )
                self._add_logs(component, logs, q * self._fish(samples), which)
            else:
                self._add_counts(samples, None if theta is None else theta[which])

    def _weighed(self, unit: Table, blocks: np.ndarray, in_weight: np.ndarray) -> Array:
        if "selected_weight" not in self.parameters or not in_weight.any():
            return held(unit)
        ratio = self.design.weight_ratio(self.parameters, blocks)
        return held(unit) * pt.where(held(in_weight)[:, None], ratio, 1.0)

    def _fish(self, samples: Sequence[Sample]) -> Array:
        found = self.caught if samples[0].of_fleet else self.seen
        fish = found(_each(samples, "owner"), _joined(samples, "rows"))
        fish = fish * held(_joined(samples, "share"))
        if self.design.by_length and samples[0].of_lengths:
            return self.design.binned(self.parameters, fish, samples)
        if all(np.array_equal(s.to_bins, np.eye(len(s.to_bins))) for s in samples):
            return fish
        return (fish[..., None] * held(_each(samples, "to_bins"))).sum(axis=1)

    def _add_counts(self, samples: Sequence[Sample], theta: Array) -> None:
        observed, fish = _joined(samples, "observed"), self._fish(samples)
        expected = observed_compositions.expected_proportions(fish, held(np.isfinite(observed)))
        given = {"expected": expected, "size": held(_joined(samples, "size"))}
        given |= {"weight": held(_each(samples, "weight"))}
        given |= {} if theta is None else {"theta": theta}
        title = "Multinomial" if theta is None else "DirichletMultinomial"
        law, values = Law(title, _draw_samples, _of_samples), held(np.nan_to_num(observed))
        add_variable(samples[0].component, law, values, given, observed=values)

    def _add_logs(self, name: str, logs: Sequence[Logs], fish: Array, which: Array) -> None:
        values, whole = np.nan_to_num(_joined(logs, "values")), _joined(logs, "whole")
        cells, p = Cells.of(values, whole), self.parameters
        sd = p["at_age_sd"][held(_joined(logs, "sd_of").ravel()[cells.places])]
        given = {"median": fish.ravel()[held(cells.places)]}
        given["sd"] = sd * held(_joined(logs, "spread"))[:, None]
        if "at_age_correlation" in p:
            given["rho"] = p["at_age_correlation"][which][:, None]

        def draw(rng: np.random.Generator, own: Given) -> Array:
            drawn = cells.sample(own["median"], own["sd"], own.get("rho"), rng)
            return cells.in_table(drawn, values.shape[1], 0.0)

        def log_density(observed: Array, own: Given) -> Array:
            kept = Cells(
                *(None if table is None else held(table) for table in vars(cells).values())
            )
            errors = pt.log(observed.ravel()[kept.places]) - pt.log(own["median"])
            each = kept.log_density(errors, own["sd"], own.get("rho"))
            return (held(_joined(logs, "weight")) * each).sum()

        law = Law("LogNormal" if whole.any() else "LogisticNormal", draw, log_density)
        add_variable(name, law, (observed := held(values)), given, observed=observed)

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


def _joined(parts: Sequence[Sample | Logs], name: str) -> np.ndarray:
    return np.concatenate([getattr(part, name) for part in parts])


def _each(samples: Sequence[Sample], name: str) -> np.ndarray:
    """Return what a sample has once, for each of its years."""
    counts = [len(sample.rows) for sample in samples]
    return np.repeat([getattr(sample, name) for sample in samples], counts, axis=0)


def _draw_samples(rng: np.random.Generator, given: Given) -> Array:
    return observed_compositions.sample(given["size"], given["expected"], given.get("theta"), rng)


def _of_samples(proportions: Array, given: Given) -> Array:
    counts = given["size"][:, None] * proportions
    each = observed_compositions.log_density(counts, given["expected"], given.get("theta"))
    return (given["weight"] * each).sum()
