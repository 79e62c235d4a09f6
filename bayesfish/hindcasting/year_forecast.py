"""One peel's forecast of the indices that it did not see."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from bayesfish.advice import Scenario, Situation
from bayesfish.advice.projection.future import Future
from bayesfish.data import Stock
from bayesfish.hindcasting import scores
from bayesfish.inference import Fit
from bayesfish.inference.peels import real_fishing
from bayesfish.inference.seeds import child_seed
from bayesfish.inference.summaries import INTERVAL
from bayesfish.models.protocol import Draws, Fishing
from bayesfish.processes.error_laws import draw_errors


@dataclass(frozen=True)
class Forecast:
    """What is kept of a peel.

    Attributes
    ----------
    predictions
        By series and year.
    points
        A row for each scored observation and each batch of draws, with `ALL_DRAWS` as one more
        batch. The batches give the Monte Carlo error of any score.
    """

    predictions: xr.Dataset
    points: pd.DataFrame


@dataclass(frozen=True)
class _RealCatches(Scenario):
    peel: Fit
    data: Stock

    def fishing(self, now: Situation) -> Fishing:
        return real_fishing(self.peel, self.data, now.year)


def surveyed_years(data: Stock) -> NDArray[np.int64]:
    """Return the catch years, and the next if an index has a value in it."""
    return data.index_years if _runs_ahead(data).any() else data.years


def years_ahead(data: Stock, peel: int) -> NDArray[np.int64]:
    """Return how far each year lies past the last that a peel has of a series: series × year.

    A series that runs a year past the catch does so in the peel too, which has seen that value.
    """
    ends = data.years[-1] - peel + _runs_ahead(data)
    return surveyed_years(data) - ends[:, None]


def naive_forecast(data: Stock, peel: int) -> NDArray[np.float64]:
    """Return the last value of each series that a peel has seen, or NaN if it has none."""
    seen = np.where(years_ahead(data, peel) <= 0, _values(data), np.nan)
    return pd.DataFrame(seen).ffill(axis="columns").iloc[:, -1].to_numpy()


def scored(data: Stock, peel: int, horizon: int) -> NDArray[np.bool_]:
    """Return which values are held out and can be scored, by series and year."""
    ahead = years_ahead(data, peel)
    known = np.isfinite(_values(data)) & np.isfinite(naive_forecast(data, peel))[:, None]
    return known & (ahead > 0) & (ahead <= horizon)


def _runs_ahead(data: Stock) -> NDArray[np.bool_]:
    return np.isfinite(data.index.values[:, len(data.years) :]).any(axis=1)


def _values(data: Stock) -> NDArray[np.float64]:
    return data.index.sel(year=surveyed_years(data)).values


def forecast(fit: Fit, data: Stock, max_harvest_rate: float) -> Forecast:
    """Project a peel's fit with the catches really taken, and compare it with the full ``data``."""
    past = len(fit.data.years)
    peel, years = len(data.years) - past, surveyed_years(data)[past:]
    ahead = years_ahead(data, peel)[:, past:]
    future = Future(fit, len(years), max_harvest_rate=max_harvest_rate)
    steps = list(future.unfold(_RealCatches(fit, data)))
    draws, predicted = future.courses[0].draws, []
    for y in steps:
        state = {**y.state, "next_biomass": y.step.state["biomass"]}
        predicted.append(fit.model.predict_index(draws, fit.data, state, y.fishing))
    # A user's model may let a collapsed stock reach zero; that draw must stay in.
    mean = np.log(np.maximum(np.stack(predicted, axis=-1), np.finfo(float).tiny))
    limited = np.logical_or.accumulate([year.limited for year in steps]).mean(axis=1)

    sd = _predictive_sd(fit.draws, data, years, ahead > 0)
    df = draws.get("index_df")
    rng, of_draws = np.random.default_rng(child_seed(fit.seed, "index")), np.s_[:, None, None]
    replicate = mean + draw_errors(rng, mean.shape, sd, None if df is None else df[of_draws])
    naive = naive_forecast(data, peel)

    series, at = np.nonzero(scored(data, peel, peel)[:, past:])
    observed = np.log(data.index.sel(year=years).values[series, at])
    labels = {
        "series": np.array(data.series)[series],
        "year": years[at],
        "ahead": ahead[series, at],
        "naive_error": observed - np.log(naive[series]),
        "limited": limited[at],
    }
    at_points = [values[:, series, at] for values in (mean, sd, replicate)]
    at_points += [] if df is None else [df[:, None]]
    points = pd.concat(
        pd.DataFrame(labels | {"batch": batch} | _pointwise(observed, *(v[own] for v in at_points)))
        for batch, own in scores.batches(len(mean)).items()
    )

    dims = ("series", "year")
    lower, upper = np.exp(np.quantile(replicate, [INTERVAL["lower"], INTERVAL["upper"]], axis=0))
    limits = {"median": np.exp(np.median(mean, axis=0)), "lower": lower, "upper": upper}
    coords = {"series": list(data.series), "year": years}
    predictions = xr.Dataset({name: (dims, values) for name, values in limits.items()}, coords)
    predictions = predictions.where(xr.DataArray(ahead > 0, coords, dims))
    predictions = predictions.assign(limited=("year", limited)).reindex(year=surveyed_years(data))
    fitted = fit.posterior["index_fit"].median(["chain", "draw"]).rename(index_year="year")
    fitted = fitted.reindex_like(predictions).where(years_ahead(data, peel) <= 0)
    predictions = predictions.assign(fitted=fitted, naive=("series", naive))
    # A series that starts after the cut has no catchability, so its predictions mean nothing.
    known = predictions["naive"].notnull()
    hidden = {name: predictions[name].where(known) for name in (*limits, "fitted")}
    return Forecast(predictions.assign(hidden), points)


def _predictive_sd(
    draws: Draws, data: Stock, years: np.ndarray, unseen: np.ndarray
) -> NDArray[np.float64]:
    """Return the SD of the log index about its prediction: draw × series × held-out year."""
    variance = data.se.sel(year=years).values ** 2 + draws["index_sd"][..., None] ** 2
    if "q_walk_sd" in draws:
        # The prediction holds q where the fit left it, but q takes a step at each observation.
        steps = (np.isfinite(data.index.sel(year=years).values) & unseen).cumsum(axis=1)
        variance = variance + steps * draws["q_walk_sd"][..., None] ** 2
    return np.sqrt(variance)


def _pointwise(
    observed: NDArray[np.float64],
    mean: NDArray[np.float64],
    sd: NDArray[np.float64],
    replicate: NDArray[np.float64],
    df: NDArray[np.float64] | None = None,
) -> dict[str, NDArray[np.float64]]:
    return {
        "error": observed - np.median(mean, axis=0),
        "crps": scores.crps(observed, replicate),
        "log_score": scores.log_score(observed, mean, sd, df),
        "cdf": scores.predictive_cdf(observed, mean, sd, df),
    }
