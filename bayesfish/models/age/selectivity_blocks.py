"""Selectivity blocks: which curve each fleet and series has in each year, and its parameters."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from bayesfish.data import Stock
from bayesfish.errors import InputError, quote, suggest
from bayesfish.models.age.biology import age_data_of, ages_in_settings, by_name
from bayesfish.models.age.fitted_compositions import Sample
from bayesfish.models.age.lengths import MID_YEAR, Lengths, series_timing
from bayesfish.models.age.selectivity_priors import (
    TERM,
    curve_parameters,
    length_parameters,
    relative_to_commonest,
)
from bayesfish.models.age.settings import AgeSettings
from bayesfish.models.age.wandering import Walk
from bayesfish.priors import Uniform
from bayesfish.priors.parameters import Parameter
from bayesfish.processes.arrays import Array, library
from bayesfish.processes.selectivity import (
    ByAge,
    Curve,
    Logistic,
    Mirror,
    SelectivityCurve,
    double_logistic,
)
from bayesfish.processes.selectivity_by_length import LengthCurve, double_normal

NAME = "selectivity_parameter"
SELECTED_DIMS = {
    "selectivity": ("block", "age"),
    "selectivity_at_length": ("block", "length"),
    "selected_weight": ("block", "age"),
}
# These stand after the parameters, for the parts that a curve lacks: a factor or width of 1, and
# the midpoints of limbs that are 1 at every age.
NEUTRAL = np.array([1.0, -1e4, 1e4])
_ONE, _ALWAYS, _NEVER = range(-len(NEUTRAL), 0)
_FAR = 1e3


@dataclass(frozen=True)
class Blocks:
    """The distinct curves.

    Attributes
    ----------
    of_fleet, of_series
        The block of each in each row of the schedules.
    ages, places
        A block's row has the places of its four limb parameters, 1 if its factors by age are
        divided by their largest, and their places. `NEUTRAL` stands after the parameters.
    unseen
        The blocks with an estimated parameter on which no composition bears.
    first_ages
        The first age that is sampled, by the position of a50, for each logistic curve that has
        probably risen by then.
    own_curves
        By block, a user's curve and the places of its parameters. Its row of ``places`` is neutral.
    by_length
        By block, the places of a length curve's parameters. Its row of ``places`` is neutral.
    walking
        Block × age, typical values of the last blocks: one for each year and walking fleet.
    in_use
        Parameter × row, if any varies in time. Its curve then has a block for every row, and the
        places are those in a flat table of this shape.
    """

    labels: list[str]
    parameters: list[Parameter]
    of_fleet: NDArray[np.int64]
    of_series: NDArray[np.int64]
    ages: NDArray[np.int64]
    places: NDArray[np.int64]
    unseen: list[str]
    first_ages: dict[int, int]
    own_curves: dict[int, tuple[SelectivityCurve, dict[str, int]]]
    by_length: dict[int, list[int]]
    walking: NDArray[np.float64]
    in_use: NDArray[np.bool_] | None = None

    @classmethod
    def of(
        cls,
        model: AgeSettings,
        data: Stock,
        samples: list[Sample],
        walk: Walk | None,
        lengths: Lengths | None,
    ) -> Self:
        """Return the blocks, or say why the curves do not suit these data."""
        curves: dict[str, Curve] = {}
        ages, walkers = ages_in_settings(model, data), walk.by_age.tolist() if walk else []
        of_fleet = _fleet_blocks(model, data, curves, walkers)
        of_series = _series_blocks(model, data, samples, curves, of_fleet)
        labels = [*curves, *(f"{data.fleets[i]} in {y}" for y in data.years for i in walkers)]
        of_fleet, of_series = of_fleet % len(labels), of_series % len(labels)
        walking = np.tile(
            walk.typical[walkers] if walk else np.empty((0, len(ages))), (len(data.years), 1)
        )
        counts, sampled = np.zeros((len(labels), len(ages))), np.zeros(len(labels), dtype=bool)
        measured = np.zeros((len(labels), len(lengths.edges) if lengths else 0))
        for sample in samples:
            blocks = (of_fleet if sample.of_fleet else of_series)[sample.owner, sample.rows]
            sampled[blocks] = True
            np.add.at(counts, blocks, np.nan_to_num(sample.observed) @ sample.to_bins.T)
            if lengths and sample.of_lengths:
                spread = lengths.to_data / lengths.to_data.sum(axis=0)
                np.add.at(measured, blocks, np.nan_to_num(sample.observed) @ spread.T)

        parameters: list[Parameter] = []
        places, unseen, first_ages, own_curves, by_length = [], [], {}, {}, {}
        for i, (label, curve) in enumerate(curves.items()):
            by_age = isinstance(curve, ByAge)
            rescaled = isinstance(curve, ByAge) and curve.values is None
            # There q is that of the commonest age, and the kinks of a largest value are avoided.
            relative = model.composition == "lognormal_at_age" and sampled[i] and i not in of_fleet
            if isinstance(curve, ByAge) and rescaled:
                listed, uses = relative_to_commonest(curve, ages, counts[i], relative)
            else:
                listed = (
                    length_parameters(label, curve, lengths, measured[i])
                    if isinstance(curve, LengthCurve)
                    else curve_parameters(label, curve, ages, counts[i])
                )
                uses = list(range(len(listed)))
            own = [replace(p, name=NAME, at={TERM: f"{label}: {p.name}"}) for p in listed]
            at = [len(parameters) + place for place in uses]
            if isinstance(curve, SelectivityCurve):
                own_curves[i] = (
                    curve,
                    {p.name: n for p, n in zip(curve.parameters(), at, strict=True)},
                )
            if isinstance(curve, LengthCurve):
                by_length[i] = at
            flat = by_age or i in own_curves or i in by_length
            limbs = [*([_ALWAYS, _ONE] if flat else at), _NEVER, _ONE][:4]
            places.append(
                [*limbs, int(rescaled and not relative), *(at if by_age else [_ONE] * len(ages))]
            )
            parameters += own
            if not sampled[i] and any(parameter.is_estimated for parameter in own):
                unseen.append(label)
            if isinstance(curve, Logistic) and (first := _risen_by(own[0], own[1], counts[i])):
                first_ages[at[0]] = int(ages[first])
        rest = ages, np.array(places, np.int64).reshape(-1, 5 + len(ages)), unseen, first_ages
        whole = cls(labels, parameters, of_fleet, of_series, *rest, own_curves, by_length, walking)
        return whole._by_year(data) if any(own.varies for own in parameters) else whole

    def _by_year(self, data: Stock) -> Self:
        rows, is_place = np.arange(len(data.years) + 1), np.arange(self.places.shape[1]) != 4
        in_use, new = np.zeros((len(self.parameters), len(rows)), dtype=bool), []
        labels, places, own_curves, by_length = list[str](), [], {}, {}
        for i, label in enumerate(self.labels):
            stated = self.places[i] if i < len(self.places) else None
            own = [] if stated is None else stated[is_place & (stated >= 0)].tolist()
            own += self.by_length.get(i, [])
            in_use[own] = (np.vstack([self.of_fleet, self.of_series]) == i).any(axis=0)
            varies = any(self.parameters[place].varies for place in own)
            new.append(len(labels) + rows * varies)
            if i in self.own_curves:
                curve, at = self.own_curves[i]
                own_curves[len(labels)] = curve, {name: n * len(rows) for name, n in at.items()}
            for row in rows if varies else [0]:
                if i in self.by_length:
                    by_length[len(labels)] = [n * len(rows) + row for n in own]
                labels.append(label + f" in {data.years[0] + row}" * varies)
                if stated is not None:
                    places.append(
                        np.where(is_place & (stated >= 0), stated * len(rows) + row, stated)
                    )
        of_fleet = np.array(new)[self.of_fleet, np.minimum(rows, len(rows) - 2)]
        moved = replace(
            self,
            by_length=by_length,
            of_fleet=of_fleet,
            of_series=np.array(new)[self.of_series, rows],
        )
        return replace(
            moved, labels=labels, places=np.array(places), own_curves=own_curves, in_use=in_use
        )

    def curves(self, values: Any, walking: Array = None) -> Array:
        """Return block × age for one value or path of each parameter, and the curves that walk."""
        values = self._flat(values)
        if not self.walking.size:
            return self._stated(values)
        walking = self.walking if walking is None else walking.reshape((-1, len(self.ages)))
        if not self.places.size:
            return walking
        return library(values, walking).concatenate([self._stated(values), walking])

    def at_length(self, values: Any, middles: NDArray[np.float64]) -> Array:
        """Return block × length, likewise. A curve by age selects all lengths alike."""
        values, order = self._flat(values), np.zeros(len(self.labels), dtype=np.int64)
        parts = [np.ones((1, len(middles)))]
        # The number of parameters tells the shape.
        for count in sorted({len(at) for at in self.by_length.values()}):
            alike = {i: at for i, at in self.by_length.items() if len(at) == count}
            order[list(alike)] = order.max() + 1 + np.arange(len(alike))
            own = [values[at][:, None] for at in np.transpose(list(alike.values()))]
            if count == 2:
                parts.append(double_logistic(middles, own[0], own[1], _FAR * middles[-1], 1.0))
            else:
                parts.append(double_normal(middles, *own))
        return library(values).concatenate(parts)[order]

    def timing(self, data: Stock) -> NDArray[np.float64]:
        """Return the time of year at which each block selects lengths: a fleet's, if it has one."""
        found = np.full(len(self.labels), MID_YEAR)
        found[self.of_series[::-1]] = series_timing(data)[::-1, None]
        found[self.of_fleet] = MID_YEAR
        return found

    def _flat(self, values: Any) -> Array:
        if self.in_use is None:
            return np.asarray(values) if isinstance(values, list) else values
        return (values if np.ndim(values) == 2 else np.repeat(values, self.in_use.shape[1])).ravel()

    def _stated(self, values: Any) -> Array:
        xp, ages = library(values), self.ages.astype(float)
        own = xp.concatenate([values, NEUTRAL])[self.places]
        curves = own[:, 5:]
        if self.places[:, 4].any():
            curves = curves / xp.where(self.places[:, 4] > 0, curves.max(axis=1), 1.0)[:, None]
        if (self.places[:, 0] != _ALWAYS).any():
            curves = curves * double_logistic(ages, *(own[:, i, None] for i in range(4)))
        if not self.own_curves:
            return curves
        rows = [curves[i] for i in range(len(self.places))]
        for i, (curve, at) in self.own_curves.items():
            raw = curve.at_age(ages, xp, **{name: values[place] for name, place in at.items()})
            rows[i] = raw / raw.max()
        return xp.stack(rows)


def _risen_by(a50: Parameter, width: Parameter, counts: NDArray[np.float64]) -> int:
    """Return the position of the first age sampled if it is among the commonest, and else 0."""
    first = int(np.argmax(counts > 0))
    free = isinstance(a50.value, Uniform) and width.is_estimated
    return first if free and counts[first] >= counts.max() / 2 else 0


def _fleet_blocks(
    model: AgeSettings, data: Stock, curves: dict[str, Curve], walkers: list[int]
) -> NDArray[np.int64]:
    """The blocks of the walking fleets come last, and are counted from the end."""
    given = by_name("selectivity", model.selectivity, data.fleets)
    # A mirror can only follow a fleet whose blocks are known.
    order = sorted(range(len(given)), key=lambda i: _has_mirror(given[i]))
    known: dict[str, NDArray[np.int64]] = {}
    for i in order:
        name, used = data.fleets[i], data.catch.values[i] != 0
        if i in walkers:
            rows = np.arange(-len(data.years), 1) * len(walkers) + walkers.index(i)
        else:
            rows = _rows(name, given[i] or Logistic(), data, used, curves, known)
        known[name] = np.append(rows[:-1], rows[-2])
    return np.array([known[name] for name in data.fleets])


def _series_blocks(
    model: AgeSettings,
    data: Stock,
    samples: list[Sample],
    curves: dict[str, Curve],
    of_fleet: NDArray[np.int64],
) -> NDArray[np.int64]:
    given = by_name("index_selectivity", model.index_selectivity, data.series)
    fleets, rows = dict(zip(data.fleets, of_fleet, strict=True)), []
    sampled = {sample.owner for sample in samples if not sample.of_fleet}
    aged = {sample.owner for sample in samples if sample.component == "index_ages"}
    for i, (name, blocks) in enumerate(zip(data.series, given, strict=True)):
        covered = age_data_of(data).series_ages.values[i]
        if blocks is None and covered.sum() == 1:
            blocks = ByAge(covered.astype(float))
        elif blocks is None and i in aged and model.composition == "lognormal_at_age":
            blocks = ByAge()
        elif blocks is None:
            blocks = Mirror(name) if name in fleets and i not in sampled else Logistic()
        label = f"{name} (index)" if name in fleets else name
        rows.append(_rows(label, blocks, data, np.isfinite(data.index.values[i]), curves, fleets))
    return np.array(rows, dtype=np.int64).reshape(len(rows), of_fleet.shape[1])


def _has_mirror(blocks: Any) -> bool:
    listed = blocks.values() if isinstance(blocks, Mapping) else [blocks]
    return any(isinstance(curve, Mirror) for curve in listed)


def _rows(
    owner: str,
    blocks: Any,
    data: Stock,
    used: NDArray[np.bool_],
    curves: dict[str, Curve],
    fleets: Mapping[str, NDArray[np.int64]],
) -> NDArray[np.int64]:
    """Return the block in each row, adding any new curve to ``curves``."""
    years = np.append(data.years, data.years[-1] + 1)
    by_year = blocks if isinstance(blocks, Mapping) else {int(years[0]): blocks}
    where, first, last = f"The selectivity of {quote(owner)}", min(by_year), max(by_year)
    if used[years[: len(used)] < first].any():
        start = years[: len(used)][used][0]
        raise InputError(f"{where} starts in {first}, but its data start in {start}.")
    if last > years[len(used) - 1] or sum(year <= years[0] for year in by_year) > 1:
        raise InputError(f"{where} has a block outside the years {years[0]}–{data.years[-1]}.")
    rows = np.zeros(len(years), dtype=np.int64)
    for year, curve in by_year.items():
        within = (years >= year) | (year == first)
        if isinstance(curve, Mirror):
            if curve.fleet not in fleets:
                raise InputError(
                    f"{where} mirrors {quote(curve.fleet)}, which is not a fleet with a curve of "
                    f"its own. {suggest(curve.fleet, fleets) if fleets else ''}".rstrip()
                )
            rows[within] = fleets[curve.fleet][within]
            continue
        label = curve.name or (f"{owner} from {year}" if len(by_year) > 1 else owner)
        if label in curves and (curve.name is None or curves[label] != curve):
            raise InputError(f"Two different selectivity curves are named {quote(label)}.")
        curves[label] = curve
        rows[within] = list(curves).index(label)
    return rows
