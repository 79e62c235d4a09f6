"""Mortality, weights and spawning by year and age, as one model uses one stock's.

Each schedule has a row for every catch year, and a last row for all later years.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from bayesfish.data import Stock
from bayesfish.data.ages.age_data import AgeData
from bayesfish.errors import InputError, quote, suggest
from bayesfish.models.age.settings import AgeSettings
from bayesfish.models.varying.by_year import at_levels, in_place
from bayesfish.processes.arrays import Array
from bayesfish.processes.mortality import spawning_output, survivorship

type Table = NDArray[np.float64]

_RATES = ("mortality", "fecundity", "m_before_spawning", "f_before_spawning")
_WEIGHTS = ("stock_weight", "landed_weight")


@dataclass(frozen=True)
class Schedules:
    """Tables of row × age, with a first axis for fleets or series where they differ.

    Attributes
    ----------
    mortality
        M, before it is multiplied by any parameter.
    retained, dead
        Of the fish that a fleet catches, the shares that it lands and that die.
    landed_weight, discarded_weight
        The weight landed, and that of the dead discards, for each fish caught.
    series_unit
        What each fish that a series sees adds to its value.
    timing
        Series × row: the time of year at which each value is measured.
    reported
        Which ages ``f`` covers.
    fitted
        If the last row is that of another period or of a stated future, the schedules of the fit.
        The recruitment curve keeps their unfished stock.
    stated_mortality
        Whether the last row's M is as stated, and no parameter multiplies it.
    """

    ages: NDArray[np.int64]
    first_year: int
    lag: int
    recent_years: int
    mortality: Table
    fecundity: Table
    m_before_spawning: Table
    f_before_spawning: Table
    stock_weight: Table
    retained: Table
    dead: Table
    landed_weight: Table
    discarded_weight: Table
    series_unit: Table
    series_weight: Table
    timing: Table
    over_year: NDArray[np.bool_]
    reported: NDArray[np.bool_]
    f_weighting: str
    directed: NDArray[np.bool_]
    sd_scale: Table
    fitted: "Schedules | None" = None
    stated_mortality: bool = False

    @classmethod
    def of(cls, model: AgeSettings, data: Stock) -> Self:
        """Return the schedules, or say why the model does not suit these data."""
        given, years = age_data_of(data), len(data.years)
        recent = min(model.recent_years, years)
        labels = ages_in_settings(model, data)

        def extended(table: Any, is_weight: bool = False) -> Table:
            past = np.asarray(table)[..., :years, :]
            window = past[..., -recent:, :]
            later = _recent_weight(past, recent) if is_weight else window.mean(-2, keepdims=True)
            return np.concatenate([past, later], axis=-2)

        released, covered = extended(given.released), given.fleet_ages.values[:, None]
        discarded = released * given.release_mortality.values[:, None, None]
        series_weight = extended(given.series_weight, True)
        series_weight[:, : len(data.index_years)] = given.series_weight.values
        unit = np.where(given.index_in_numbers.values[:, None, None], 1.0, series_weight)
        schedules = cls(
            ages=given.ages,
            first_year=int(data.years[0]),
            lag=int(given.ages[0]) if model.recruitment_lag is None else model.recruitment_lag,
            recent_years=recent,
            mortality=extended(_mortality(model.natural_mortality, given, labels)),
            fecundity=extended(given.fecundity),
            m_before_spawning=extended(given.m_before_spawning),
            f_before_spawning=extended(given.f_before_spawning),
            stock_weight=extended(given.stock_weight, True),
            retained=1 - released,
            dead=1 - released + discarded,
            landed_weight=covered * (1 - released) * extended(given.catch_weight, True),
            discarded_weight=covered * discarded * extended(given.discard_weight, True),
            series_unit=given.series_ages.values[:, None] * unit,
            series_weight=series_weight,
            timing=np.column_stack([data.timing_in(data.years[0] + i) for i in range(years + 1)]),
            over_year=given.index_over_year.values,
            reported=_reported(model.f_ages, labels),
            f_weighting=model.f_weighting,
            directed=_directed(model, data),
            sd_scale=_sd_scale(model, data),
        )
        if schedules.lag == 0 and schedules.fecundity[:, 0].any():
            raise InputError(
                "With a recruitment_lag of 0, fish of the first age would be their own parents. "
                "Give that age a maturity of 0, or set recruitment_lag=1."
            )
        return schedules

    def row(self, year: int) -> int:
        """Return the row that holds in this year."""
        return min(year - self.first_year, len(self.mortality) - 1)

    def natural_mortality(self, values: Mapping[str, Array], row: int) -> Table:
        """Return M by draw and age."""
        values = in_place(values, row)
        scale = values["mortality_multiplier"] * values.get("natural_mortality", 1.0)
        if self.stated_mortality and row in (-1, len(self.mortality) - 1):
            scale = np.ones_like(scale)
        return scale[:, None] * self.mortality[row]

    def spawning(self, row: int, natural: Array, fishing: Array) -> Table:
        """Return spawning biomass for each fish alive at the start of a year with this M and F."""
        before = self.m_before_spawning[row] * natural, self.f_before_spawning[row] * fishing
        return spawning_output(self.fecundity[row], *before)

    def unfished_spawners(self, values: Mapping[str, Array]) -> Table:
        """Return spawning biomass per recruit with no fishing and recent biology."""
        natural = self.natural_mortality(values, -1)
        return (survivorship(natural) * self.spawning(-1, natural, 0.0)).sum(axis=-1)

    def spawners_of_curve(self, values: Mapping[str, Array]) -> Table:
        """Return the `unfished_spawners` that scale the recruitment curve in every year."""
        return (self.fitted or self).unfished_spawners(at_levels(values))

    def with_later(self, **rows: Table) -> Self:
        """Return the schedules with these last rows."""
        tables = {name: getattr(self, name).copy() for name in rows}
        for name, row in rows.items():
            tables[name][..., -1, :] = row
        return replace(self, **tables, fitted=self)

    def of_period(self, rows: NDArray[np.int64]) -> Self:
        """Return the schedules whose last row has the mean biology of these rows."""
        past = {name: getattr(self, name)[..., rows, :] for name in _RATES + _WEIGHTS}
        means = {name: past[name].mean(axis=-2) for name in _RATES}
        for name in _WEIGHTS:
            mean = _recent_weight(past[name], len(rows))[..., 0, :]
            means[name] = np.where(mean > 0, mean, getattr(self, name)[..., -1, :])
        return self.with_later(**means)

    def of_future(self, stated: Mapping[str, Any], given: AgeData) -> Self:
        """Return the schedules whose last row has a model's ``future_biology``."""
        for name, values in stated.items():
            if np.size(values) not in (1, len(self.ages)):
                raise InputError(
                    f"The future {name} has {len(values)} values, but the data have "
                    f"{len(self.ages)} ages."
                )
        weight, rows = self.stock_weight[-1], dict[str, Table]()
        if stated.keys() & {"weight", "maturity"}:
            mature = given.maturity.values[: len(self.mortality) - 1][-self.recent_years :].mean(0)
            if np.isnan(mature).any():
                raise InputError("A future weight or maturity needs data that have maturity.")
            # Spawning weights may differ from those of the stock, and they keep that ratio.
            usual = mature * weight
            ratio = np.divide(self.fecundity[-1], usual, np.ones_like(usual), where=usual > 0)
            rows["stock_weight"] = np.asarray(stated.get("weight", weight))
            rows["fecundity"] = ratio * rows["stock_weight"] * stated.get("maturity", mature)
        if "catch_weight" in stated:
            kept = given.fleet_ages.values * self.retained[:, -1]
            rows["landed_weight"] = kept * stated["catch_weight"]
        if "natural_mortality" in stated:
            rows["mortality"] = np.asarray(stated["natural_mortality"])
        if self.lag == 0 and rows.get("fecundity", self.fecundity[-1])[0]:
            raise InputError("With a recruitment_lag of 0, the first age's maturity must stay 0.")
        return replace(self.with_later(**rows), stated_mortality="mortality" in rows)

    def mean_f(self, row: int, numbers: Table, f_at_age: Table) -> Table:
        """Return ``f``, the mean over the reported ages."""
        weights = self.reported * {
            "none": 1.0,
            "numbers": numbers,
            "biomass": numbers * self.stock_weight[row],
        }.get(self.f_weighting, 1.0)
        return (weights * f_at_age).sum(axis=-1) / weights.sum(axis=-1)


def age_data_of(data: Stock) -> AgeData:
    """Return the stock's data by age, which an age-structured model cannot do without."""
    if data.age_data is None:
        raise InputError(
            "AgeStructured needs weights and maturity by age, and this stock has none. Read them "
            "with read_stock, read_asap or read_lowestoft."
        )
    return data.age_data


def ages_in_settings(model: AgeSettings, data: Stock) -> NDArray[np.int64]:
    """Return the ages as the model's settings count them."""
    ages = age_data_of(data).ages
    return np.arange(1, len(ages) + 1) if model.age_classes else ages


def by_name(setting: str, given: Any, names: tuple[str, ...]) -> list[Any]:
    """Return a setting for each fleet or series, with None where the user gave none."""
    if not isinstance(given, Mapping):
        return [given] * len(names)
    for name in given:
        if name not in names:
            hint = suggest(name, names) if names else "It applies to nothing in these data."
            raise InputError(f"{setting} names {quote(name)}, to which it cannot apply. {hint}")
    return [given.get(name) for name in names]


def _recent_weight(past: Table, years: int) -> Table:
    """Return the recent mean, leaving out zeros, which only say that no fish was weighed.

    An age with none in those years has the last weight that it had.
    """
    weighed, rows = past > 0, np.arange(past.shape[-2])[:, None]
    last = np.where(weighed, rows, 0).max(axis=-2, keepdims=True)
    used = weighed & (rows >= np.minimum(last, len(rows) - years))
    return (past * used).sum(-2, keepdims=True) / np.maximum(used.sum(-2, keepdims=True), 1)


def _mortality(setting: Any, given: AgeData, ages: NDArray[np.int64]) -> Table:
    stated = given.natural_mortality.values
    if setting is None:
        if np.isnan(stated).any():
            raise InputError("The data have no natural mortality. Give natural_mortality.")
        return stated
    by_age: Any = 1.0
    if isinstance(setting, Mapping):
        if min(setting) > ages[0] or max(setting) > ages[-1]:
            raise InputError(
                f"natural_mortality must start by age {ages[0]} and name none past {ages[-1]}."
            )
        by_age = np.array(list(setting.values()))[np.searchsorted(list(setting), ages, "right") - 1]
    elif isinstance(setting, tuple):
        if len(setting) != len(ages):
            raise InputError(
                f"natural_mortality has {len(setting)} values, but the data have {len(ages)} ages."
            )
        by_age = np.array(setting)
    return np.broadcast_to(by_age, stated.shape)


def _reported(limits: Any, ages: NDArray[np.int64]) -> NDArray[np.bool_]:
    first, last = limits or (ages[[1, -2]] if len(ages) > 2 else ages[[0, -1]])
    if first < ages[0] or last > ages[-1]:
        raise InputError(f"f_ages must lie within the ages {ages[0]} to {ages[-1]}.")
    return (ages >= first) & (ages <= last)


def _directed(model: AgeSettings, data: Stock) -> NDArray[np.bool_]:
    held = by_name("bycatch_fleets", dict.fromkeys(model.bycatch_fleets or (), True), data.fleets)
    directed = np.array([not is_held for is_held in held])
    if not data.catch.values[directed].any():
        raise InputError("bycatch_fleets must leave at least one fleet that has a catch.")
    return directed


def _sd_scale(model: AgeSettings, data: Stock) -> Table:
    by_year, weight = model.recruitment_sd_scale or {}, model.recruitment_weight
    if outside := [year for year in by_year if year not in data.years]:
        raise InputError(f"recruitment_sd_scale names {outside[0]}, which is not a catch year.")
    return np.array([*(by_year.get(year, 1.0) / weight**0.5 for year in data.years.tolist()), 1.0])
