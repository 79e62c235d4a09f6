"""A hindcast by year: where the data are cut, and how far past each cut they are scored."""

from collections.abc import Mapping
from contextlib import suppress
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayesfish.advice.projection.future import MAX_HARVEST_RATE, checked_harvest_rate
from bayesfish.data import Stock
from bayesfish.errors import InputError
from bayesfish.hindcasting import year_forecast
from bayesfish.hindcasting.result import RANKING_SCORES, Hindcast, checked_score
from bayesfish.inference import Fit
from bayesfish.inference.batch import Job
from bayesfish.inference.peels import MIN_YEARS, ONE_STEP_PEELS, numbers_of_years, peel_job
from bayesfish.models import Model

STANDARD_PEELS = (10, 15)
STANDARD_HORIZONS = (5, 10, 15)
_MIN_INDEX_YEARS = 10

type Case = tuple[int, int]
"""A peel and a horizon."""


class Peels:
    """The peels of a hindcast, if one with these settings is possible."""

    keep = True

    def __init__(
        self,
        models: Mapping[str, Model],
        data: Stock,
        peels: Any = None,
        horizons: Any = None,
        score: str = "rmse",
        max_harvest_rate: float = MAX_HARVEST_RATE,
    ) -> None:
        self.models, self.data, self.score = models, data, checked_score(score, RANKING_SCORES)
        self.max_harvest_rate = checked_harvest_rate(max_harvest_rate)
        self.cases = _cases(data, peels, horizons, comparing=len(models) > 1)
        self.cuts = dict(self.cases)
        self.not_scored = _not_scored(models, data, self.cuts)
        if len(self.not_scored) == len(self.cuts) * len(data.series):
            raise InputError(
                "No fitted index has values both before a cut and within its horizon, so nothing "
                "can be scored. Choose other peels or longer horizons."
            )

    def job(self, name: str, peel: int, seed: int) -> Job:
        return peel_job(name, self.models[name], self.data, peel, seed)

    def forecast(self, fit: Fit, peel: int) -> year_forecast.Forecast:
        return year_forecast.forecast(fit, self.data, self.max_harvest_rate)

    def result(self, forecasts: Any, status: Any, kept: Any, **shared: Any) -> Hindcast:
        order = [key for key in product(self.models, (0, *self.cuts)) if key in status]
        points = _points(forecasts, self.cases, status)
        return Hindcast(
            predictions=_predictions(forecasts, list(self.models), list(self.cuts), self.data),
            status=pd.DataFrame([{"model": key[0], "peel": key[1]} | status[key] for key in order]),
            not_scored=self.not_scored,
            peel_fits=kept,
            points=points[~points["series"].isin(_unweighted(self.models, self.data))],
            **shared,
        )


def _cases(data: Stock, peels: Any, horizons: Any, comparing: bool) -> list[Case]:
    """Return each peel with each horizon that fits inside it."""
    longest = len(data.years) - MIN_YEARS
    if not data.series or longest < 1:
        raise InputError(f"A hindcast needs an index and more than {MIN_YEARS} years of catch.")
    given = None if horizons is None else numbers_of_years("horizons", horizons, len(data.years))
    if peels is None:
        observed = np.isfinite(data.index.values[:, : len(data.years)]).any(axis=0)
        peels = [peel for peel in STANDARD_PEELS if observed[:-peel].sum() >= _MIN_INDEX_YEARS]
        if not peels or not (comparing or (given and given[-1] > ONE_STEP_PEELS[-1])):
            peels = ONE_STEP_PEELS[:longest]
    peels = numbers_of_years("peels", peels, longest)
    horizons = given or (STANDARD_HORIZONS if peels[0] >= STANDARD_HORIZONS[0] else [1])
    if peels[0] < horizons[0]:
        raise InputError(
            f"Peel {peels[0]} holds out fewer years than the shortest horizon, {horizons[0]}. "
            "Add a shorter horizon or drop that peel."
        )
    return [(peel, horizon) for peel in peels for horizon in horizons if horizon <= peel]


def _unweighted(models: Mapping[str, Model], data: Stock) -> list[str]:
    """Return the series that no model fits. They must not choose among the models either."""
    used = np.zeros(len(data.series), dtype=bool)
    for model in models.values():
        # A model whose weights name an unknown series fails in its own fit, where that is shown.
        with suppress(InputError):
            used |= model.index_weights(data) > 0
    return [series for series, fitted in zip(data.series, used, strict=True) if not fitted]


def _not_scored(models: Mapping[str, Model], data: Stock, reach: Mapping[int, int]) -> pd.DataFrame:
    rows, unweighted = [], _unweighted(models, data)
    for peel, horizon in reach.items():
        has_past = pd.notna(year_forecast.naive_forecast(data, peel))
        has_points = year_forecast.scored(data, peel, horizon).any(axis=1)
        for series, past, points in zip(data.series, has_past, has_points, strict=True):
            if series in unweighted:
                rows.append((peel, series, "no weight in any model"))
            elif not points:
                rows.append(
                    (peel, series, f"no value {'within the horizon' if past else 'before the cut'}")
                )
    return pd.DataFrame(rows, columns=["peel", "series", "reason"])


def _predictions(
    forecasts: Mapping[tuple[str, int], year_forecast.Forecast],
    names: list[str],
    peels: list[int],
    data: Stock,
) -> xr.Dataset:
    missing = xr.full_like(next(iter(forecasts.values())).predictions, float("nan"))
    grid = [
        [
            forecasts[name, peel].predictions if (name, peel) in forecasts else missing
            for peel in peels
        ]
        for name in names
    ]
    joined = xr.combine_nested(grid, ["model", "peel"], data_vars="all", join="exact")
    joined = joined.assign_coords(model=names, peel=peels).transpose("model", "peel", ...)
    observed = data.index.sel(year=year_forecast.surveyed_years(data))
    joined = joined.assign(naive=joined["naive"].max("model"), observed=observed)
    return joined.assign_attrs(last_catch_year=int(data.years[-1]))


def _points(
    forecasts: Mapping[tuple[str, int], year_forecast.Forecast],
    cases: list[Case],
    status: Mapping[tuple[str, int], Mapping[str, Any]],
) -> pd.DataFrame:
    parts = [
        own.points[own.points["ahead"] <= horizon].assign(
            model=name, peel=peel, horizon=horizon, converged=status[name, peel]["converged"]
        )
        for (name, peel), own in forecasts.items()
        for case_peel, horizon in cases
        if case_peel == peel
    ]
    return pd.concat(parts, ignore_index=True)
