"""`project`: every draw goes forward under each scenario."""

import json
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from bayesfish.advice.in_season.escapement import RestOfSeason
from bayesfish.advice.projection.future import MAX_HARVEST_RATE, Future
from bayesfish.advice.projection.future_f import MeanF
from bayesfish.advice.projection.implementation import Implementation
from bayesfish.advice.projection.recruitment import Recruitment
from bayesfish.advice.scenarios.as_tables import OPTIONS, from_table, to_table
from bayesfish.advice.scenarios.catch_and_f import (
    ConstantCatch,
    Scenario,
    default_scenarios,
    named_scenarios,
)
from bayesfish.advice.scenarios.f_multipliers import StatusQuo
from bayesfish.arguments import instance
from bayesfish.data import Stock
from bayesfish.data.problems import listing
from bayesfish.errors import DataWarning, InputError, quote
from bayesfish.inference import Ensemble, Fit
from bayesfish.inference.ensembles import checked_source, pooled
from bayesfish.inference.result import warn_unless_converged
from bayesfish.inference.summaries import readable
from bayesfish.inference.trace import SAMPLE

DEFAULT_YEARS = 10
FUTURE_SETTINGS = (
    "seed",
    "start",
    "interim_catch",
    "max_harvest_rate",
    "recruitment",
    "implementation_error",
)
_ABSOLUTE = ("biomass", "f", "next_biomass", "recruitment", "total_biomass")
_INTERIM_BY_FLEET = "interim_catch_by_fleet"


def project(
    fit: Fit | Ensemble | Mapping[str, Fit],
    scenarios: Any = None,
    *,
    years: int = DEFAULT_YEARS,
    steps: int | None = None,
    seed: int | None = None,
    start: int | None = None,
    interim_catch: float | Mapping[Any, Any] | None = None,
    max_harvest_rate: float = MAX_HARVEST_RATE,
    recruitment: Recruitment | None = None,
    future_f: MeanF | None = None,
    implementation_error: Implementation | float | None = None,
) -> xr.Dataset:
    """Project every draw from its own last state, with its own parameters and fresh process error.

    All scenarios share the same random numbers, so they differ by the measure and not by chance.

    Parameters
    ----------
    fit
        A fit, an ensemble, or a dict of fits, which are pooled with equal weights.
    scenarios
        A dict of scenarios by name, a list of them, or one. A plain number is a constant catch.
        The default is nine catches, from 60% to 140% of the last five years' mean. For seasons,
        each is a limit for the whole season, whose remainder is caught evenly; by default a
        closure, and the catch so far plus 10% to 80% of the biomass that is left.
    years, steps
        How many years to project, from the year after the last catch. For seasons, how many steps;
        by default those that remain. Of the arguments below, they take only ``max_harvest_rate``
        and ``implementation_error``.
    seed
        By default the fit's own.
    start
        The year in which the measures take effect; by default the first projected year.
    interim_catch
        The catch before ``start``: one number, a dict by fleet, or a dict by year of either. By
        default the last F goes on.
    max_harvest_rate
        Fishing that would take a larger share of the stock in one year is cut to this share.
    recruitment
        `FittedCurve` (the default), `ResampledDeviations`, `RecruitSeries`, `RecruitsPerSpawner`
        or `RecruitClasses`.
    future_f
        The F of `StatusQuo`, on which multipliers, closures and gear changes act: `MeanF` or
        `ResampledF`. By default the recent mean.
    implementation_error
        How far each year's catch or F strays from what is intended, from ``start`` on: a CV, or an
        `Implementation`. In a season, one factor multiplies all that remains of the limit.

    Returns
    -------
    xarray.Dataset
        By chain, draw, scenario and year: ``biomass`` (as in the trace), ``catch``, ``f``,
        ``b_bmsy``, ``f_fmsy``, ``depletion``, ``limited`` (whether fishing was cut),
        ``shortfall`` (the part of a requested catch that was not taken) and ``excess`` (what was
        taken beyond it). ``next_biomass`` and ``next_b_bmsy`` follow the last year, and
        ``current_biomass`` and ``current_b_bmsy`` are of the last catch year. A model that has
        them adds ``recruitment``, ``fleet_catch``, and ``total_biomass`` on 1 January with
        ``current_total_biomass``. An ensemble of models that define biomass or
        ``f`` differently gives only ratios and catch. Seasons give ``catch``, ``limited`` and the
        ``biomass`` after each ``step``, with ``start_biomass`` and ``current_biomass``.

    Warns
    -----
    DataWarning
        If more is caught than was asked for, because bycatch fleets keep their F.

    Examples
    --------
    >>> project(fit, {"80 kt": ConstantCatch(80_000)}, years=10, seed=1)  # doctest: +SKIP
    """
    settings: dict[str, Any] = {"start": start, "max_harvest_rate": max_harvest_rate}
    settings |= {
        "recruitment": recruitment,
        "future_f": future_f,
        "implementation_error": implementation_error,
    }
    if not isinstance((fit := pooled(fit)).data, Stock):
        yearly = seed, start, interim_catch, recruitment, future_f
        if years != DEFAULT_YEARS or any(setting is not None for setting in yearly):
            raise InputError(
                "A season takes only steps, max_harvest_rate and implementation_error."
            )
        rest = RestOfSeason(fit, steps, max_harvest_rate, implementation_error)
        warn_unless_converged(fit)
        return rest.project(scenarios)
    if steps is not None:
        raise InputError("steps is for a fit to seasons. Give years.")
    future = Future(fit, years, seed, interim_catch=interim_catch, **settings)
    named = named_scenarios(default_scenarios(fit) if scenarios is None else scenarios, fit.data)
    future.check(named, is_comparable(fit))
    warn_unless_converged(fit)
    result = projected(fit, future, named)
    for note in excess_cautions(result):
        warnings.warn(note, DataWarning, stacklevel=2)
    return result


def is_comparable(fit: Fit | Ensemble) -> bool:
    """Return whether all the draws define biomass and ``f`` alike."""
    return not isinstance(fit, Ensemble) or fit.comparable


def projected(fit: Fit | Ensemble, future: Future, named: Mapping[str, Scenario]) -> xr.Dataset:
    """Return the result of `project`, for scenarios that have been checked."""
    outcomes, comparable = [], is_comparable(fit)
    for name, scenario in named.items():
        try:
            outcomes.append(future.outcome(scenario))
        except InputError as error:
            raise InputError(f"Scenario '{name}': {error}") from None

    posterior, variables = fit.posterior, dict[str, Any]()
    for name in list(outcomes[0]):
        if comparable or name not in _ABSOLUTE:
            values = np.stack([outcome.pop(name) for outcome in outcomes], axis=1)
            values = values.reshape(*posterior["msy"].shape, *values.shape[1:])
            attributes = posterior[name].attrs if name in posterior else {}
            dims = (*SAMPLE, "scenario", "year", "fleet")[: values.ndim]
            variables[name] = (dims, values, attributes)
    for name in ("biomass", "b_bmsy"):
        if name in variables:
            today = posterior[name].isel(year=-1)
            variables[f"current_{name}"] = (SAMPLE, today.values, today.attrs)
    if "total_biomass" in variables:
        last, attributes = (
            future.years[0] - 1,
            variables["biomass"][2] | {"definition": "total biomass"},
        )
        totals: Any = [
            model.total_biomass(draws, data, model.state(draws, data, last), last)
            for model, data, draws in ((m.fit.model, m.fit.data, m.draws) for m in future.members)
        ]
        variables["total_biomass"] = *variables["total_biomass"][:2], attributes
        variables["current_total_biomass"] = (
            SAMPLE,
            np.concatenate(totals).reshape(posterior["msy"].shape),
            attributes,
        )
    coords = {**posterior["msy"].coords, "scenario": list(named), "year": future.years}
    if "fleet_catch" in variables:
        coords["fleet"] = list(fit.data.fleets)

    attrs: dict[str, Any] = {"seed": future.seed, "start": future.start}
    attrs |= {"max_harvest_rate": future.max_harvest_rate}
    attrs |= {"first_year": future.years[0], "last_year": future.years[-1]}
    attrs |= {"unit": fit.data.unit, "current_catch": float(fit.total_catch[-1])}
    attrs |= {key: json.dumps(to_table(option)) for key, option in future.options.items()}
    if interim := future.interim_catches:
        attrs["interim_catch"] = [ConstantCatch(catch).total for catch in interim]
        if interim != attrs["interim_catch"]:
            attrs[_INTERIM_BY_FLEET] = json.dumps(interim)
    if usual := [name for name, scenario in named.items() if scenario == StatusQuo()]:
        attrs["status_quo"] = usual[0]
    return xr.Dataset(variables, coords, attrs)


def excess_cautions(future: xr.Dataset) -> list[str]:
    """Return a warning if some scenario of a projection takes more catch than it asked for."""
    if "excess" not in future or not future["excess"].any():
        return []
    over = (future["excess"] > 0).any("year").mean(SAMPLE).to_series()
    most = f"{readable(float(future['excess'].max()))} {future.attrs.get('unit', '')}".strip()
    return [
        f"More is caught than was asked for under {listing(map(quote, over.index[over > 0]))}: in "
        f"up to {100 * over.max():.3g}% of draws, and by up to {most} in a year. Bycatch fleets "
        "keep their F whatever the total, and alone take more than it. To limit them too, give "
        "ConstantCatch a catch for each fleet."
    ]


def starts_from(future: xr.Dataset, fit: Fit | Ensemble) -> bool:
    """Return whether a projection is of this fit, with all its draws and from its first year."""
    names = [name for name in ("b_bmsy", "biomass") if name in fit.posterior]
    if not all(f"current_{name}" in future for name in names):
        return False
    pairs = [(future[f"current_{name}"], fit.posterior[name].isel(year=-1)) for name in names]
    return (
        future["b_bmsy"].dims[2:] == ("scenario", "year")
        and int(future["year"][0]) == fit.data.years[-1] + 1
        and all(a.shape == b.shape and np.allclose(a, b, atol=0) for a, b in pairs)
    )


def option_of(future: xr.Dataset, name: str) -> Any:
    """Return the one of `OPTIONS` that a projection was given, or None."""
    text = future.attrs.get(name)
    return None if text is None else from_table(json.loads(text), OPTIONS[name])


def assumptions(future: xr.Dataset) -> str:
    """Return a sentence on each option that a projection was given, each after a space."""
    openings = {
        "future_f": " With no new measure, each year's F is",
        "recruitment": " Recruitment is",
        "implementation_error": " Fishing is",
    }
    options = {words: option_of(future, name) for name, words in openings.items()}
    return "".join(f"{words} {option.describe()}." for words, option in options.items() if option)


def settings_of(future: xr.Dataset) -> dict[str, Any]:
    """Return the arguments that give `advise` the same future as this projection."""
    settings = {
        name: option_of(future, name) if name in OPTIONS else future.attrs[name]
        for name in FUTURE_SETTINGS
        if name in future.attrs
    }
    if _INTERIM_BY_FLEET in future.attrs:
        settings["interim_catch"] = json.loads(future.attrs[_INTERIM_BY_FLEET])
    return settings


def by_year(fit: Fit | Ensemble) -> Fit | Ensemble:
    """Return the fit if its steps are years."""
    instance("The fit's data", checked_source(fit).data, Stock, "yearly (seasons have catch_limit)")
    return fit
