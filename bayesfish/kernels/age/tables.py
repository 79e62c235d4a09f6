"""The tables of the age-structured model's loops."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from bayesfish.data import Stock
from bayesfish.kernels.age.density import density
from bayesfish.kernels.age.layout import OPTIONS, OVER_YEAR, SCALARS, UNOBSERVED
from bayesfish.kernels.loops import Shortcut, by_year, floats, positions
from bayesfish.kernels.packing import Slot, free_in, table_of
from bayesfish.models import AgeStructured
from bayesfish.models.age.biology import Table
from bayesfish.models.age.design import Design, design_of
from bayesfish.models.age.fitted_catches import CV_NAMES
from bayesfish.models.age.missing_catch import Gaps
from bayesfish.models.age.selectivity_blocks import NAME, NEUTRAL
from bayesfish.models.age.selectivity_priors import TERM
from bayesfish.models.index_settings import Indices
from bayesfish.models.protocol import Draws
from bayesfish.priors import LogNormal
from bayesfish.priors.parameters import Parameter

_INDEX_PLACES = ("index_power", "extra_index_sd", "min_index_sd")


@dataclass(frozen=True, eq=False)
class Tables:
    """One model's tables for one stock."""

    design: Design
    indices: Indices
    scale: Table

    @classmethod
    def of(cls, model: AgeStructured, data: Stock) -> Self:
        """Return their maker."""
        indices = model.fitted_indices(data, model.typical_b0(data))
        return cls(design_of(model, data), indices, model.series_scale(data))

    @property
    def scales(self) -> list[int]:
        """The places of the SDs in the sampler's point, which begins with the estimated scalars."""
        estimated = [name for name in SCALARS if self.design.scalars[name].is_estimated]
        return [i for i, name in enumerate(estimated) if name.endswith("_sd")]

    def shortcut(self) -> Shortcut:
        """Return the loop whose density is that of the model's program, in other coordinates."""
        listed = [parameter for group in self._groups.values() for parameter in group]
        # One age's selectivity fixes a straight line between a limb's midpoint and its width.
        slots = [
            Slot(p, linear=p.at.get(TERM, "").endswith("width") or None, probit=True)
            for p in listed
        ]
        tables = [table_of(slots), self._walls(), self._bridges()]
        tables += [
            (positions if t.dtype.kind == "i" else floats)(t) for t in self._tables().values()
        ]
        sizes, ranks = (
            (free_in(slots), self._steps_start + self._moves.sum()),
            (1, 2, 2, 2, 1, 1, 1),
        )
        return Shortcut(
            density,
            sizes,
            tables,
            ranks,
            self._named,
            scales=self.scales,
            times=self._times(sizes[0]),
        )

    def _named(self, values: Table, curves: Table, f_fleet: Table, *paths: Table) -> Draws:
        """Return the draws as the program has them."""
        design, points, settings = self.design, self.indices.points, self.indices.settings
        numbers, deviation, log_q, drift = paths
        places: dict[str, Any] = dict(zip(SCALARS, range(len(SCALARS)), strict=True))
        places |= {name: self._places[name] for name in design.vectors}
        places |= {name: self._of_series(name) for name in _INDEX_PLACES}
        draws = {"selectivity": curves, "f_fleet": f_fleet}
        draws |= {name: values[:, at] for name, at in places.items() if name not in design.unused}
        draws["q"] = np.exp(log_q)[:, settings["q"].of_series]
        draws |= by_year("numbers", numbers) | by_year("recruitment_deviation", deviation)
        # Each year has the drift of its series' latest point.
        latest = np.zeros(design.data.index.shape, dtype=np.int64)
        latest[points.series, points.year] = np.arange(len(points.series)) + 1
        if "q_drift" not in design.unused:
            draws["q_drift"] = np.pad(drift, [(0, 0), (1, 0)])[:, np.maximum.accumulate(latest, 1)]
        return draws

    @cached_property
    def _groups(self) -> dict[str, list[Parameter]]:
        """The entries of ``values``. One on which no data bear is held still."""
        groups = {"scalars": [self.design.scalars[name] for name in SCALARS]}
        groups |= self.design.vectors
        groups["neutral"] = [Parameter(f"constant {value:g}", value) for value in NEUTRAL]
        for name, shared in self.indices.settings.items():
            informed = shared.informed(self.indices.points)
            in_loop = self._q_in_loop if name == "q" else ~informed
            groups[name] = [
                replace(p, value=p.start) if still else p
                for p, still in zip(shared.parameters, in_loop | ~informed, strict=True)
            ]
        return groups

    @cached_property
    def _places(self) -> dict[str, NDArray[np.int64]]:
        ends = np.cumsum([len(group) for group in self._groups.values()])
        return dict(zip(self._groups, np.split(np.arange(ends[-1]), ends[:-1]), strict=True))

    def _owners(self, name: str) -> NDArray[np.int64]:
        return self.indices.settings[name].of_series[self.indices.points.series]

    def _of_series(self, name: str) -> NDArray[np.int64]:
        return self._places[name][self.indices.settings[name].of_series]

    @cached_property
    def _q_in_loop(self) -> NDArray[np.bool_]:
        """Which catchabilities are lognormal and fitted, and so sampled around their best value."""
        listed = self.indices.settings["q"].parameters
        lognormal = np.array([isinstance(q.value, LogNormal) for q in listed], dtype=bool)
        return lognormal & self.indices.settings["q"].informed(self.indices.points)

    @cached_property
    def _moves(self) -> NDArray[np.bool_]:
        points = self.indices.points
        return self.design.drift_steps(points)[points.series, points.year]

    @property
    def _steps_start(self) -> int:
        """Where the steps of q begin in ``raw``. The catchabilities come just before."""
        rows, ages = self.design.schedules.mortality.shape
        first = (ages - 1) * self.design.free_start
        return int(len(self._fished[0]) + rows + first + self._q_in_loop.sum())

    @cached_property
    def _gaps(self) -> Gaps:
        return Gaps.of(self.design)

    @cached_property
    def _fished(self) -> tuple[NDArray[np.int64], NDArray[np.int64], Table]:
        return self._gaps.fished(self.design)

    @cached_property
    def _fish_rows(self) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """By owner and year, the row of the fish that a fleet caught, and that a series saw."""
        design, (fleet, row, _) = self.design, self._fished
        caught = np.full(design.blocks.of_fleet.shape, -1)
        caught[fleet, row] = np.arange(len(row))
        looked = np.zeros(design.blocks.of_series.shape, dtype=bool)
        looked[self.indices.points.series, self.indices.points.year] = True
        for sample in design.samples:
            if not sample.of_fleet:
                looked[sample.owner, sample.rows] = True
        order = looked.cumsum().reshape(looked.shape) - 1
        return caught, np.where(looked, len(row) + order, -1)

    def _tables(self) -> dict[str, NDArray[Any]]:
        """Return the arguments of the loops from ``options`` on, in order."""
        design, schedules, blocks = self.design, self.design.schedules, self.design.blocks
        (fleet, row, _), (series, seen) = self._fished, np.nonzero(self._fish_rows[1] >= 0)
        options = {
            "lag": schedules.lag,
            "bias_correct": design.model.bias_correct,
            "free_start": design.free_start,
            "first_fished": row.min(),
            "likely_r0": design.scalars["r0"].start,
            # With no cohort known, the whole stock scales with R0, and F against it.
            "follows_r0": not design.known_cohorts.any(),
            "log_max_f": np.log(design.model.max_f),
        }
        biology = "mortality", "fecundity", "m_before_spawning", "f_before_spawning"
        own = np.concatenate([self._places[NAME], self._places["neutral"]])
        places = own[blocks.places]
        places[:, 4] = blocks.places[:, 4]
        of_catches = [blocks.of_fleet[fleet, row], row, fleet]
        timing = np.where(schedules.over_year[series], OVER_YEAR, schedules.timing[series, seen])
        return {
            "options": np.array([options[name] for name in OPTIONS], dtype=float),
            "by_age": np.array([blocks.ages, design.typical_exposed]),
            "by_year": np.array([design.known_cohorts, schedules.sd_scale]),
            "biology": np.array([getattr(schedules, name) for name in biology]),
            "dead": schedules.dead,
            "blocks": places,
            "rows": np.hstack([of_catches, [blocks.of_series[series, seen], seen, series]]).T,
            "timing": np.append(np.full(len(row), OVER_YEAR), timing),
            "catches": self._catches(),
            **self._totals(),
            **self._index_tables(),
            **self._samples(),
        }

    def _catches(self) -> Table:
        fleet, row, f = self._fished
        offered, per_f = self.design.typical_offer(fleet, row)
        return np.column_stack([f * per_f, self.design.f_priors[fleet], offered])

    def _times(self, parameters: int) -> Table:
        rows, ages = self.design.schedules.mortality.shape
        first, steps = (
            np.zeros((ages - 1) * self.design.free_start),
            self.indices.points.year[self._moves],
        )
        states = self._fished[1], np.arange(rows), first, np.full(self._q_in_loop.sum(), -1), steps
        return np.concatenate([np.full(parameters, -1.0), *states])

    def _walls(self) -> Table:
        blocks = self.design.blocks
        rows = [
            (self._places[NAME][i], age, *blocks.parameters[i].limits)
            for i, age in blocks.first_ages.items()
        ]
        return floats(rows).reshape(-1, 4)

    def _bridges(self) -> Table | None:
        gaps = self._gaps
        own = len(self._fished[0]) - len(gaps.row) + np.arange(len(gaps.row))
        table = np.column_stack([own, gaps.sides, gaps.shares[:, 1]])[gaps.bridged]
        return floats(table) if len(table) else None

    def _totals(self) -> dict[str, NDArray[Any]]:
        places, tables = [], []
        for part in self.design.totals:
            cvs = self._places[CV_NAMES[part.component]][part.fleet]
            places.append(np.column_stack([self._fish_rows[0][part.fleet, part.row], cvs]))
            relative = part.unit / part.value[:, None]
            tables.append(np.column_stack([part.weight, np.nan_to_num(part.se), relative]))
        return {"total_places": np.vstack(places), "totals": np.vstack(tables)}

    def _index_tables(self) -> dict[str, NDArray[Any]]:
        points, owners, in_loop = self.indices.points, self._owners("q"), self._q_in_loop
        series, start = points.series, self._steps_start
        places = [
            self._fish_rows[1][series, points.year],
            owners,
            *(self._of_series(name)[series] for name in _INDEX_PLACES),
            self._places["q_walk_sd"][series],
            np.where(self._moves, start + self._moves.cumsum() - 1, -1),
            np.diff(series, prepend=-1) > 0,
        ]
        unit = self.design.schedules.series_unit[series, points.year]
        table = [
            *(points.weight, points.log_value, points.se**2, self.indices.size_power[series] == 0),
            1 / np.bincount(owners)[owners],
            unit * self.scale[series, None],
        ]
        listed: Sequence[Any] = self.indices.settings["q"].parameters
        constants = [
            (np.log(q.value.median), q.value.log_sd) if own else (0, 1)
            for q, own in zip(listed, in_loop, strict=True)
        ]
        in_raw = np.where(in_loop, start - in_loop.sum() + in_loop.cumsum() - 1, -1)
        return {
            "index_places": np.column_stack(places).astype(np.int64),
            "indices": np.column_stack(table),
            "q_priors": np.column_stack(
                [self._places["q"], in_raw, np.reshape(constants, (-1, 2))]
            ),
        }

    def _samples(self) -> dict[str, NDArray[Any]]:
        samples, ages = self.design.samples, len(self.design.schedules.ages)
        bins = max((len(sample.bins) for sample in samples), default=0)
        to_bins = np.zeros((len(samples), bins, ages))
        places, tables = [np.empty((0, 4), dtype=np.int64)], [np.empty((0, 1 + ages + bins))]
        for i, sample in enumerate(samples):
            rows, own = self._fish_rows[not sample.of_fleet][sample.owner, sample.rows], sample.bins
            plain = np.array_equal(sample.to_bins, np.eye(ages))
            rest = self._places["theta"][i], len(own), -1 if plain else i
            places.append(np.column_stack(np.broadcast_arrays(rows, *rest)))
            counts = np.full((len(rows), bins), np.nan)
            counts[:, : len(own)], to_bins[i, : len(own)] = sample.observed, sample.to_bins.T
            counts = np.nan_to_num(sample.size[:, None] * counts, nan=UNOBSERVED)
            tables.append(
                np.column_stack([np.full(len(rows), sample.weight), sample.share, counts])
            )
        return {
            "sample_places": np.vstack(places),
            "samples": np.vstack(tables),
            "to_bins": to_bins,
        }
