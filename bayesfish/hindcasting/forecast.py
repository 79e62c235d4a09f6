"""One peel's forecast of the indices that it did not see."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from bayesfish.advice import Scenario, Situation
from bayesfish.advice.projection import Future
from bayesfish.data import Stock
from bayesfish.hindcasting import scores
from bayesfish.inference import Fit
from bayesfish.inference.seeds import child_seed
from bayesfish.inference.summaries import INTERVAL
from bayesfish.models import Fishing
from bayesfish.models.protocol import Draws

BATCHES = 10
ALL_DRAWS = -1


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
    data: Stock

    def fishing(self, now: Situation) -> Fishing:
        return Fishing.of_fleets(now.year, self.data.catch.sel(year=now.year).values)


def naive_forecast(data: Stock, last_year: int) -> NDArray[np.float64]:
    """Return each series' last value through that year, or NaN if it has none."""
    before = data.index.sel(year=slice(None, last_year))
    return pd.DataFrame(before.values).ffill(axis="columns").iloc[:, -1].to_numpy()


def scored(data: Stock, peel: int) -> NDArray[np.bool_]:
    """Return which held-out values can be scored, by series and held-out year."""
    last = int(data.years[-1]) - peel
    held_out = data.index.sel(year=data.years[-peel:]).values
    return np.isfinite(held_out) & np.isfinite(naive_forecast(data, last))[:, None]


def forecast(fit: Fit, data: Stock, max_harvest_rate: float) -> Forecast:
    """Project a peel's fit with the catches really taken, and compare it with the full ``data``."""
    years = data.years[len(fit.data.years) :]
    future = Future(fit, len(years), max_harvest_rate=max_harvest_rate)
    steps = list(future.unfold(_RealCatches(data)))
    predicted = [fit.model.predict_index(fit.draws, fit.data, y.state, y.fishing) for y in steps]
    # A user's model may let a collapsed stock reach zero; that draw must stay in.
    mean = np.log(np.maximum(np.stack(predicted, axis=-1), np.finfo(float).tiny))
    limited = np.logical_or.accumulate([year.limited for year in steps]).mean(axis=1)

    sd = _predictive_sd(fit.draws, data, years)
    noise = np.random.default_rng(child_seed(fit.seed, "index")).standard_normal(mean.shape)
    replicate = mean + sd * noise
    naive = naive_forecast(data, int(fit.data.years[-1]))

    series, ahead = np.nonzero(scored(data, len(years)))
    observed = np.log(data.index.sel(year=years).values[series, ahead])
    labels = {
        "series": np.array(data.series)[series],
        "year": years[ahead],
        "ahead": ahead + 1,
        "naive_error": observed - np.log(naive[series]),
        "limited": limited[ahead],
    }
    at_points = [values[:, series, ahead] for values in (mean, sd, replicate)]
    rows = np.arange(len(mean))
    batches = {ALL_DRAWS: rows} | dict(
        enumerate(np.array_split(rows, min(BATCHES, len(rows) // 2)))
    )
    points = pd.concat(
        pd.DataFrame(labels | {"batch": batch} | _pointwise(observed, *(v[own] for v in at_points)))
        for batch, own in batches.items()
    )

    dims = ("series", "year")
    lower, upper = np.exp(np.quantile(replicate, [INTERVAL["lower"], INTERVAL["upper"]], axis=0))
    limits = {"median": np.exp(np.median(mean, axis=0)), "lower": lower, "upper": upper}
    coords = {"series": list(data.series), "year": years}
    predictions = xr.Dataset({name: (dims, values) for name, values in limits.items()}, coords)
    predictions = predictions.assign(limited=("year", limited)).reindex(year=data.years)
    fitted = fit.posterior["index_fit"].median(["chain", "draw"]).rename(index_year="year")
    predictions = predictions.assign(fitted=fitted, naive=("series", naive))
    # A series that starts after the cut has no catchability, so its predictions mean nothing.
    known = predictions["naive"].notnull()
    hidden = {name: predictions[name].where(known) for name in (*limits, "fitted")}
    return Forecast(predictions.assign(hidden), points)


def _predictive_sd(draws: Draws, data: Stock, years: np.ndarray) -> NDArray[np.float64]:
    """Return the SD of the log index about its prediction: draw × series × held-out year."""
    variance = data.se.sel(year=years).values ** 2 + draws["index_sd"][..., None] ** 2
    if "q_walk_sd" in draws:
        # The prediction holds q where the fit left it, but q takes a step at each observation.
        steps = np.isfinite(data.index.sel(year=years).values).cumsum(axis=1)
        variance = variance + steps * draws["q_walk_sd"][..., None] ** 2
    return np.sqrt(variance)


def _pointwise(
    observed: NDArray[np.float64],
    mean: NDArray[np.float64],
    sd: NDArray[np.float64],
    replicate: NDArray[np.float64],
) -> dict[str, NDArray[np.float64]]:
    return {
        "error": observed - np.median(mean, axis=0),
        "crps": scores.crps(observed, replicate),
        "log_score": scores.log_score(observed, mean, sd),
        "cdf": scores.predictive_cdf(observed, mean, sd),
    }
