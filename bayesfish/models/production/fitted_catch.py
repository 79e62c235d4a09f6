"""The catches that the production model fits when F is a state: by year, or by period."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from bayesfish.data import Stock
from bayesfish.models.protocol.observations import Observations
from bayesfish.processes.arrays import Array, library

PERIOD = "period"
_TITLES = {4: "quarter", 12: "month"}


@dataclass(frozen=True)
class Catches:
    """The catches above zero, as flat arrays.

    Attributes
    ----------
    fished
        Year × period: false where the catch, and so F, is zero.
    year, period
        Positions. A catch of a whole year has the period after the last.
    """

    fished: NDArray[np.bool_]
    year: NDArray[np.int64]
    period: NDArray[np.int64]
    value: NDArray[np.float64]

    @classmethod
    def of(cls, data: Stock, by_period: bool) -> Self:
        """Return those of the data, by period in the years that have that, if it is wanted."""
        total = data.total_catch.values[:, None]
        if not by_period or data.catch_shares is None:
            parts, whole = np.full(total.shape, np.nan), total
        else:
            parts = data.catch_shares.values * total
            whole = np.where(np.isnan(parts[:, :1]), total, np.nan)
        table = np.hstack([parts, whole])
        year, period = np.nonzero(table > 0)
        return cls((parts != 0) & (total != 0), year, period, table[year, period])

    @property
    def periods(self) -> int:
        return self.fished.shape[1]

    def rates(self, logs: Array, hold: Any = np.asarray) -> tuple[Array, Array]:
        """Return F by year and each period's F over it, from log F by year and period.

        F is zero where the catch is. A year with no catch at all keeps its pattern.
        """
        level, idle = library(logs).exp(logs), ~self.fished.any(axis=1, keepdims=True)
        shaped = level * hold(1.0 * (self.fished | idle))
        return (level * hold(1.0 * self.fished)).mean(axis=1), shaped / shaped.mean(axis=1)[:, None]

    def typical_logs(self) -> NDArray[np.float64]:
        """Return the log of the yearly catch for each period in turn, with gaps bridged."""
        totals = np.bincount(self.year, self.value, len(self.fished))
        known = np.flatnonzero(totals)
        return np.interp(np.arange(len(totals)), known, np.log(totals[known])).repeat(self.periods)

    @property
    def series(self) -> NDArray[np.str_]:
        """A name for each value, such as ``"quarter 2"`` or ``"total"``."""
        title = _TITLES.get(self.periods, PERIOD)
        return np.array([*(f"{title} {i + 1}" for i in range(self.periods)), "total"])[self.period]

    def predicted(self, by_period: Array, year: Array, period: Array) -> Array:
        """Return the catches at these `year` and `period`, from a table on the last two axes."""
        if self.periods == 1:
            return by_period[..., 0][..., year]
        whole = by_period.sum(axis=-1, keepdims=True)
        return library(by_period).concatenate([by_period, whole], axis=-1)[..., year, period]

    def observations(self, data: Stock, by_period: Array, sd: Array) -> Observations:
        """Return them with each draw's fit, from its catches by year and period."""
        fitted, weight = self.predicted(by_period, self.year, self.period), np.ones(len(self.year))
        years = data.years[self.year]
        return Observations("catch", self.series, years, self.value, weight, fitted, sd)

    def as_data(self, data: Stock, values: Array) -> dict[str, Any]:
        """Return the arguments of `Stock` that hold these values in place of the observed ones."""
        table = np.zeros((len(self.fished), self.periods + 1))
        table[self.year, self.period] = values
        totals = np.where(data.total_catch.isnull(), np.nan, table.sum(axis=1))
        by_fleet = (data.bridged_catch / data.bridged_catch.sum("fleet")).fillna(0)
        found = {"catch": by_fleet * totals, "estimate_missing_catch": bool(np.isnan(totals).any())}
        if self.periods > 1 and (given := data.catch_shares) is not None:
            shares = table[:, :-1] / np.where(totals > 0, totals, np.nan)[:, None]
            found["catch_shares"] = given.copy(data=shares).where(given.notnull())
        return found
