"""The fleets' landings and discards that a model fits, each lognormal."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from bayesfish.data import Stock
from bayesfish.errors import InputError, quote
from bayesfish.models.age.biology import Schedules, Table, age_data_of, by_name
from bayesfish.models.age.fitted_compositions import component_weights
from bayesfish.models.age.settings import AgeSettings
from bayesfish.priors.parameters import Parameter

DEFAULT_CV = {"catch": 0.1, "discards": 0.3}
CV_NAMES = {"catch": "catch_cv", "discards": "discard_cv"}


@dataclass(frozen=True)
class Totals:
    """The observed values of one component, as flat arrays. ``fleet`` and ``row`` are positions.

    Attributes
    ----------
    units
        Fleet × row × age: what each fish that is caught adds to a value.
    se
        The data's log-scale error, and NaN where the fleet's parameter in ``cvs`` is used.
    in_weight
        Which values are landings by weight, and so follow the lengths that are selected.
    """

    component: str
    fleet: NDArray[np.int64]
    row: NDArray[np.int64]
    value: Table
    units: Table
    se: Table
    weight: Table
    in_weight: NDArray[np.bool_]
    cvs: list[Parameter]

    @classmethod
    def of(cls, component: str, model: AgeSettings, data: Stock, schedules: Schedules) -> Self:
        """Return the ``"catch"`` or the ``"discards"``."""
        given, name = age_data_of(data), CV_NAMES[component]
        values, unit, se = given.discards.values, schedules.discarded_weight, given.discard_se
        in_weight = np.zeros(len(data.fleets), dtype=bool)
        if component == "catch":
            counted = np.isfinite(given.catch_numbers.values).any(axis=1)[:, None]
            values = np.where(counted, given.catch_numbers.values, data.catch.values)
            landed = schedules.retained * given.fleet_ages.values[:, None]
            unit, se = np.where(counted[..., None], landed, schedules.landed_weight), given.catch_se
            in_weight = ~counted[:, 0]
        weights = component_weights(model, component, data.fleets)
        fleet, row = np.nonzero((values > 0) & (weights > 0)[:, None])
        possible = unit[fleet, row].any(axis=1) & (data.catch.values[fleet, row] != 0)
        if not possible.all():
            first = np.argmin(possible)
            raise InputError(
                f"{quote(data.fleets[fleet[first]])} has {component} in {data.years[row[first]]}, "
                "which the model cannot give. Check that year's catch and weights at age, the "
                "proportion released and the release mortality."
            )
        stated: list[Any] = by_name(name, getattr(model, name), data.fleets)
        cvs = [
            Parameter.given_or(name, cv, DEFAULT_CV[component], at={"fleet": label})
            for label, cv in zip(data.fleets, stated, strict=True)
        ]
        errors = np.where([[cv is None] for cv in stated], se.values, np.nan)[fleet, row]
        each = errors, weights[fleet], in_weight[fleet]
        return cls(component, fleet, row, values[fleet, row], unit, *each, cvs)

    def without(self, left_out: NDArray[np.bool_]) -> Self:
        """Return those that are not in these cells of fleet × year."""
        kept = ~left_out[self.fleet, self.row]
        names = "fleet", "row", "value", "se", "weight", "in_weight"
        each: Any = {name: getattr(self, name)[kept] for name in names}
        return replace(self, **each)

    @cached_property
    def unit(self) -> Table:
        """Value × age: what each fish that is caught adds to the value."""
        return self.units[self.fleet, self.row]

    @property
    def used_cvs(self) -> list[Parameter]:
        """The CVs of the fleets for which the data's errors do not serve."""
        return [self.cvs[fleet] for fleet in np.unique(self.fleet[np.isnan(self.se)])]
