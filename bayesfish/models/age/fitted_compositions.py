"""The compositions that a model fits, and how fish at age fall into their bins."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from bayesfish.data import Stock
from bayesfish.data.ages.age_data import COMPOSITIONS
from bayesfish.errors import InputError, quote
from bayesfish.models.age.biology import Schedules, Table, age_data_of, by_name
from bayesfish.models.age.lengths import MID_YEAR, Lengths, series_timing
from bayesfish.models.age.settings import AgeSettings
from bayesfish.processes.growth import mid_lengths


@dataclass(frozen=True)
class Sample:
    """One fleet's or series' compositions of one kind.

    Attributes
    ----------
    owner, rows
        Positions among the fleets or series, and among the years.
    share
        Year × age: what each fish that is caught or seen adds to the composition.
    to_bins
        Age × bin: the chance that a fish of each age is recorded in each bin. Of lengths, it is
        that of typical growth and of no selection by length, at the time of year ``timing``.
    """

    component: str
    name: str
    owner: int
    rows: NDArray[np.int64]
    size: Table
    bins: Table
    observed: Table
    share: Table
    to_bins: Table
    weight: float
    timing: float

    @property
    def of_fleet(self) -> bool:
        return COMPOSITIONS[self.component] == "fleet"

    @property
    def label(self) -> str:
        return f"{self.name}: {self.component}"

    @property
    def of_lengths(self) -> bool:
        return self.component.endswith("_lengths")


def component_weights(model: AgeSettings, component: str, names: tuple[str, ...]) -> Table:
    """Return what each fleet's or series' log-likelihood of one component is multiplied by."""
    given = (model.component_weight or {}).get(component)
    each = by_name(f"component_weight['{component}']", given, names)
    return np.array([1.0 if weight is None else weight for weight in each])


def samples_of(
    model: AgeSettings, data: Stock, schedules: Schedules, lengths: Lengths | None
) -> list[Sample]:
    """Return the compositions that have any weight."""
    given, samples = age_data_of(data), []
    for component, kind in COMPOSITIONS.items():
        names = data.fleets if kind == "fleet" else data.series
        observed, sizes = (getattr(given, key).values for key in (component, f"{component}_size"))
        for i, weight in enumerate(component_weights(model, component, names)):
            rows = np.flatnonzero(sizes[i] > 0)
            if not (rows.size and weight):
                continue
            share = _share(component, data, schedules, i)[rows]
            timing = MID_YEAR if kind == "fleet" else float(series_timing(data)[i])
            bins, to_bins = _bins(component, model, data, lengths, timing)
            own = observed[i, rows]
            if not (possible := ((share @ to_bins) * np.isfinite(own)).any(axis=1)).all():
                raise InputError(
                    f"{quote(names[i])} has {component} in {data.index_years[rows[~possible][0]]}, "
                    "but no fish can fall in its bins. Check the ages covered, the proportion "
                    "released and the growth curve."
                )
            place = component, names[i], i, rows, sizes[i, rows]
            samples.append(Sample(*place, bins, own, share, to_bins, float(weight), timing))
    return samples


def _share(component: str, data: Stock, schedules: Schedules, owner: int) -> Table:
    given = age_data_of(data)
    if COMPOSITIONS[component] == "fleet":
        kept = schedules.retained[owner]
        return given.fleet_ages.values[owner] * (1 - kept if component == "discard_ages" else kept)
    weight = schedules.series_weight[owner]
    counted = given.composition_in_numbers.values[owner]
    return given.series_ages.values[owner] * (np.ones_like(weight) if counted else weight)


def _bins(
    component: str, model: AgeSettings, data: Stock, lengths: Lengths | None, timing: float
) -> tuple[Table, Table]:
    given = age_data_of(data)
    if component.endswith("_ages"):
        ages = given.ages.astype(float)
        error = np.eye(len(ages)) if model.ageing_error is None else np.array(model.ageing_error)
        if len(error) != len(ages):
            raise InputError(f"ageing_error has {len(error)} rows, for {len(ages)} ages.")
        return ages, error / error.sum(axis=1, keepdims=True)
    if lengths is None:
        raise InputError(
            "The data have length compositions, which need a growth curve: give growth=Growth("
            f"asymptotic_length=…, growth_rate=…), or component_weight={{'{component}': 0}}."
        )
    key = lengths.key(lengths.typical, np.array([timing]))[0]
    return mid_lengths(given.lengths), key @ lengths.to_data
