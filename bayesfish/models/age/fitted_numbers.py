"""The compositions that are normal on the log scale: numbers at age, or else proportions."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from bayesfish.data import Stock
from bayesfish.errors import InputError, quote
from bayesfish.models.age.biology import Schedules, Table, age_data_of, ages_in_settings, by_name
from bayesfish.models.age.fitted_catches import Totals
from bayesfish.models.age.fitted_compositions import Sample, component_weights
from bayesfish.models.age.settings import AgeSettings
from bayesfish.models.age.state_space_settings import DEFAULT_AT_AGE_SD
from bayesfish.models.age.wandering import by_owner, correlation, first_rare, grouped
from bayesfish.priors import groups
from bayesfish.priors.parameters import Parameter

TOTAL_OF = {"catch_ages": "catch", "discard_ages": "discards", "index_ages": "index"}


@dataclass(frozen=True)
class Logs:
    """One sample's values and errors.

    Attributes
    ----------
    values, whole
        Year × bin, and the years in which they are numbers and not proportions.
    units
        Year × bin: what each of those numbers adds to the total.
    sd_of
        Year × bin: the place of its SD in ``at_age_sd``.
    spread
        By year, what multiplies that SD: a smaller sample of proportions has a larger error.
    """

    values: Table
    whole: NDArray[np.bool_]
    units: Table
    sd_of: NDArray[np.int64]
    spread: Table
    weight: Table


@dataclass(frozen=True)
class LogErrors:
    """The `Logs` of each sample, with their parameters. There may be no correlations."""

    of_sample: list[Logs]
    sds: list[Parameter]
    correlations: list[Parameter]

    @classmethod
    def of(
        cls,
        model: AgeSettings,
        data: Stock,
        schedules: Schedules,
        samples: Sequence[Sample],
        totals: Sequence[Totals],
    ) -> Self:
        """Return those of a model whose compositions are not counts."""
        owners = tuple(dict.fromkeys(data.fleets + data.series))
        stated = dict(zip(owners, by_owner("at_age_sd", model.at_age_sd, owners), strict=True))
        rhos = by_name("at_age_correlation", model.at_age_correlation, owners)
        ages, found, sds = ages_in_settings(model, data), [], list[Parameter]()
        for sample in samples:
            seen, given = np.flatnonzero((sample.observed > 0).any(axis=0)), stated[sample.name]
            sd_of = np.full(sample.observed.shape, len(sds))
            if sample.component in TOTAL_OF:
                given = _usual_groups(sample, ages, seen) if given is None else given
                values, of = groups.shared("at_age_sd", given, ages, seen)
                sd_of[:, seen] += of
            else:
                values = {"all": None if isinstance(given, bool | tuple | dict) else given}
            sds += grouped("at_age_sd", values, DEFAULT_AT_AGE_SD, f"{sample.label} ")
            level, units, weight = _levels(model, data, schedules, sample, totals)
            whole = np.isfinite(level)
            numbers = sample.observed * np.where(whole, level, 1.0)[:, None]
            spread = np.where(whole, 1.0, np.sqrt(sample.size.mean() / sample.size))
            weights = sample.weight * np.where(whole, weight, 1.0)
            found.append(Logs(numbers, whole, units, sd_of, spread, weights))
        correlations = [
            correlation(
                "at_age_correlation", rhos[owners.index(s.name)], at={"composition": s.label}
            )
            for s in samples
        ]
        return cls(found, sds, correlations * any(rho.value != 0 for rho in correlations))


def _usual_groups(
    sample: Sample, ages: NDArray[np.int64], seen: NDArray[np.int64]
) -> tuple[str, ...]:
    """The youngest fish are seen less surely than the rest, and so are rare old ones."""
    rare = seen[seen >= first_rare(np.nan_to_num(sample.observed).mean(axis=0))]
    young = [str(ages[seen[0]])] * (len(seen) > 2)
    return (*young, *[f"{ages[rare[0]]}+" for _ in rare[1:2] if len(seen) > len(rare) + 1])


def _levels(
    model: AgeSettings, data: Stock, schedules: Schedules, sample: Sample, totals: Sequence[Totals]
) -> tuple[Table, Table, float]:
    """Return the fish in each year's sample or NaN, what each adds to the total, and its weight."""
    level, owner, weight = np.full(len(sample.rows), np.nan), sample.owner, 1.0
    if model.composition != "lognormal_at_age" or sample.component not in TOTAL_OF:
        return level, 0 * sample.observed, weight
    if sample.of_fleet:
        own = next(part for part in totals if part.component == TOTAL_OF[sample.component])
        total, unit = np.full(len(data.years), np.nan), own.units[owner]
        total[own.row[own.fleet == owner]] = own.value[own.fleet == owner]
        weight = component_weights(model, own.component, data.fleets)[owner]
    else:
        weight, unit = model.index_weights(data)[owner], schedules.series_unit[owner]
        total = data.index.values[owner] if weight else np.full(len(data.index_years), np.nan)
        if by_name("index_power", model.index_power, data.series)[owner] not in (None, 1):
            raise InputError(f"{quote(sample.name)} is fitted age by age, and has no index_power.")
    units = np.divide(unit[sample.rows], sample.share, 0 * sample.share, where=sample.share > 0)
    each = np.where(units > 0, sample.observed * units, 0.0).sum(axis=1)
    np.divide(total[sample.rows], each, level, where=each > 0)
    # A year that lacks an age has no total. Its values are taken as numbers if their sums differ by
    # year, and if those of every year that has a total add up to it.
    known, array = np.isfinite(level), age_data_of(data).given[sample.component]
    if weight and "year" in array.dims:
        given = (array.values[owner] if array.ndim == 3 else array.values)[sample.rows]
        sums = np.nansum(given * np.isfinite(sample.observed), axis=1)
        lacking = np.isnan(each) & np.isnan(total[sample.rows])
        if (
            np.allclose(sums[known], level[known], rtol=1e-6, atol=0)
            and np.ptp(sums) > 0.01 * sums.max()
        ):
            level = np.where(lacking, sums, level)
    return level, units, weight
