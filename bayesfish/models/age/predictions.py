"""Each draw's fit to the landings, discards and compositions, and new data like them."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from bayesfish.data.ages.age_data import COMPOSITIONS
from bayesfish.models.age.biology import Table, age_data_of
from bayesfish.models.age.design import Design
from bayesfish.models.age.fitted_catches import CV_NAMES
from bayesfish.models.age.fitted_compositions import Sample
from bayesfish.models.age.fitted_numbers import TOTAL_OF
from bayesfish.models.age.harvest import Year, past_f
from bayesfish.models.protocol import Draws, at_year
from bayesfish.models.protocol.observations import Compositions, LogCompositions, Observations
from bayesfish.models.varying.by_year import whole_or_one
from bayesfish.priors import cv_to_log_sd
from bayesfish.processes.observed_compositions import expected_proportions


def past_year(design: Design, draws: Draws, row: int) -> Year:
    """Return a catch year as each draw has it, or the year after with the last F."""
    numbers = at_year(draws, "numbers", design.data, design.schedules.first_year + row)
    return Year(design, draws, row, numbers, past_f(design, draws, row))


def _scales(design: Design, draws: Draws, rows: Any) -> Any:
    """Return draw × row: the true catch over the reported."""
    return (
        design.scaling.by_row(draws["catch_scale"])[:, rows] if design.scaling else np.ones((1, 1))
    )


def fitted_totals(design: Design, draws: Draws) -> list[Observations]:
    """Return the landings and the discards, if there are any."""
    data, parts = design.data, []
    for totals in design.fitted_totals:
        predicted = np.empty((len(draws["r0"]), len(totals.value)))
        for row in np.unique(totals.row):
            year = past_year(design, draws, row)
            for i in np.flatnonzero(totals.row == row):
                caught = year.caught(fleet := totals.fleet[i])
                if totals.in_weight[i]:
                    caught = caught * design.weight_ratio(draws, design.blocks.of_fleet[fleet, row])
                predicted[:, i] = caught @ totals.unit[i]
        predicted /= _scales(design, draws, totals.row)
        sd = np.broadcast_to(totals.se, predicted.shape)
        if totals.used_cvs:
            stated = cv_to_log_sd(draws[CV_NAMES[totals.component]])[:, totals.fleet]
            sd = np.where(np.isnan(sd), stated, sd)
        labels = totals.component, np.array(data.fleets)[totals.fleet], data.years[totals.row]
        parts.append(Observations(*labels, totals.value, totals.weight, predicted, sd))
    return [part for part in parts if part.value.size]


def fitted_compositions(design: Design, draws: Draws) -> Iterator[Compositions]:
    """Yield one fleet's or series' at a time, since all together can be large."""
    years: dict[int, Year] = {}
    for i, sample in enumerate(design.samples):
        years |= {row: past_year(design, draws, row) for row in sample.rows if row not in years}
        fish = [
            years[row].caught(sample.owner)
            if sample.of_fleet
            else years[row].seen([sample.owner])[:, 0]
            for row in sample.rows
        ]
        shared = np.stack(fish, axis=1) * sample.share
        by_length = design.by_length and sample.of_lengths
        binned = design.binned(draws, shared, [sample]) if by_length else shared @ sample.to_bins
        found: dict[str, Any] = {
            "component": sample.component,
            "series": sample.name,
            "year": design.schedules.first_year + sample.rows,
            "size": sample.size,
            "bins": sample.bins,
            "observed": sample.observed,
            "expected": expected_proportions(binned, np.isfinite(sample.observed)),
            "theta": draws["theta"][:, i] if "theta" in draws else None,
            "weight": sample.weight,
        }
        if not design.logs:
            yield Compositions(**found)
            continue
        logs, rho = design.logs.of_sample[i], draws.get("at_age_correlation")
        yield LogCompositions(
            **found,
            values=logs.values,
            whole=logs.whole,
            predicted=binned * _recorded_share(design, draws, sample)[..., None],
            sd=draws["at_age_sd"][:, logs.sd_of] * logs.spread[:, None],
            correlation=None if rho is None else rho[:, i],
            weights=logs.weight,
        )


def _recorded_share(design: Design, draws: Draws, sample: Sample) -> Any:
    """Return draw × year: a series' q, or the share of a catch that is reported."""
    if sample.of_fleet:
        return 1 / _scales(design, draws, sample.rows)
    drift = draws["q_drift"][:, sample.owner, sample.rows] if "q_drift" in draws else 0.0
    q = whole_or_one(draws, "q")[:, sample.owner]
    return (q[:, sample.rows] if q.ndim > 1 else q[:, None]) * np.exp(drift)


def observed_anew(design: Design, truth: Draws, rng: np.random.Generator) -> dict[str, Any]:
    """Return the ``catch`` and ``age_data`` of a stock whose one true history is ``truth``.

    Discards and compositions that the model does not fit are left out, so that no real value
    passes for a simulated one. The ``index`` has only the values that are sums of numbers at age.
    """
    data, given = design.data, age_data_of(design.data)
    landed = truth["landings_fit"][0].T / _scales(design, truth, slice(-1))
    catch, index = data.catch.copy(data=landed).where(data.catch.notnull()), data.index * np.nan
    arrays = {"discards": given.discards * np.nan, "catch_numbers": given.catch_numbers.copy()}

    def record(component: str, at: Any, values: Table, expected: Table) -> None:
        if component == "catch":
            catch.values[at] *= values / expected
            counted = arrays["catch_numbers"].values
            counted[at] = np.where(np.isnan(counted[at]), np.nan, values)
        else:
            (index if component == "index" else arrays["discards"]).values[at] = values

    fitted = (totals for totals in design.fitted_totals if totals.value.size)
    for totals, part in zip(fitted, fitted_totals(design, truth), strict=True):
        record(
            part.component, (totals.fleet, totals.row), part.replicate(rng)[0], part.predicted[0]
        )
    for component in (name for name in COMPOSITIONS if name in given.given):
        arrays[component] = getattr(given, component) * np.nan
        arrays[f"{component}_size"] = getattr(given, f"{component}_size") * 0.0
    parts = zip(design.samples, fitted_compositions(design, truth), strict=True)
    for i, (sample, own) in enumerate(parts):
        values = (own.replicate_values if isinstance(own, LogCompositions) else own.replicate)(rng)
        arrays[sample.component].values[sample.owner, sample.rows] = values[0]
        arrays[f"{sample.component}_size"].values[sample.owner, sample.rows] = sample.size
        if design.logs and isinstance(own, LogCompositions) and own.whole.any():
            units = design.logs.of_sample[i].units
            # A year that lacks an age has no total.
            sums = [
                np.where(units > 0, x[0] * units, 0).sum(axis=1) for x in (values, own.predicted)
            ]
            at = sample.owner, sample.rows[own.whole]
            record(TOTAL_OF[sample.component], at, sums[0][own.whole], sums[1][own.whole])
    found = {"catch": catch, "age_data": given.replace(**arrays), "estimate_missing_catch": True}
    return found | ({"index": index} if index.notnull().any() else {})
