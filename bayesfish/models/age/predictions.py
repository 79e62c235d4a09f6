"""Each draw's fit to the landings, discards and compositions, and new data like them."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from bayesfish.data.ages.age_data import COMPOSITIONS
from bayesfish.models.age.biology import age_data_of
from bayesfish.models.age.design import Design
from bayesfish.models.age.fitted_catches import CV_NAMES
from bayesfish.models.age.harvest import Year, past_f
from bayesfish.models.protocol import Draws, at_year
from bayesfish.models.protocol.observations import Compositions, Observations
from bayesfish.priors import cv_to_log_sd


def past_year(design: Design, draws: Draws, row: int) -> Year:
    """Return a catch year as each draw has it, or the year after with the last F."""
    numbers = at_year(draws, "numbers", design.data, design.schedules.first_year + row)
    return Year(design, draws, row, numbers, past_f(design, draws, row))


def fitted_totals(design: Design, draws: Draws) -> list[Observations]:
    """Return the landings and the discards, if there are any."""
    data, parts = design.data, []
    for totals in design.totals:
        predicted = np.empty((len(draws["r0"]), len(totals.value)))
        for row in np.unique(totals.row):
            year = past_year(design, draws, row)
            for i in np.flatnonzero(totals.row == row):
                predicted[:, i] = year.caught(totals.fleet[i]) @ totals.unit[i]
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
        yield Compositions(
            component=sample.component,
            series=sample.name,
            year=design.schedules.first_year + sample.rows,
            size=sample.size,
            bins=sample.bins,
            observed=sample.observed,
            expected=sample.expected(np.stack(fish, axis=1)),
            theta=draws["theta"][:, i] if "theta" in draws else None,
            weight=sample.weight,
        )


def observed_anew(design: Design, truth: Draws, rng: np.random.Generator) -> dict[str, Any]:
    """Return the ``catch`` and ``age_data`` of a stock whose one true history is ``truth``.

    Discards and compositions that the model does not fit are left out, so that no real value
    passes for a simulated one.
    """
    data, given = design.data, age_data_of(design.data)
    catch = data.catch.copy(data=truth["landings_fit"][0].T).where(data.catch.notnull())
    arrays = {"discards": given.discards * np.nan, "catch_numbers": given.catch_numbers.copy()}
    for totals, part in zip(design.totals, fitted_totals(design, truth), strict=False):
        error, at = (
            np.exp(part.sd[0] * rng.standard_normal(len(part.value))),
            (totals.fleet, totals.row),
        )
        if part.component == "catch":
            catch.values[at] *= error
            counted = arrays["catch_numbers"].values
            counted[at] = np.where(np.isnan(counted[at]), np.nan, part.predicted[0] * error)
        else:
            arrays["discards"].values[at] = part.predicted[0] * error
    for component in (name for name in COMPOSITIONS if name in given.given):
        arrays[component] = getattr(given, component) * np.nan
        arrays[f"{component}_size"] = getattr(given, f"{component}_size") * 0.0
    for sample, own in zip(design.samples, fitted_compositions(design, truth), strict=True):
        arrays[sample.component].values[sample.owner, sample.rows] = own.replicate(rng)[0]
        arrays[f"{sample.component}_size"].values[sample.owner, sample.rows] = sample.size
    return {"catch": catch, "age_data": given.replace(**arrays), "estimate_missing_catch": True}
