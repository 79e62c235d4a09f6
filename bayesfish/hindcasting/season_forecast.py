"""One cut's estimate of what it did not see: the start biomass, or the rest of the CPUE."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from bayesfish.data.seasons.seasons import Seasons
from bayesfish.hindcasting import scores
from bayesfish.hindcasting.season_cuts import Cut
from bayesfish.inference import Fit
from bayesfish.inference.seeds import child_seed
from bayesfish.inference.summaries import INTERVAL
from bayesfish.models.protocol.seasons import SeasonModel
from bayesfish.priors import cv_to_log_sd
from bayesfish.processes.arrays import Array

type Columns = dict[str, Any]


def naive_biomass(shown: Seasons, year: int) -> tuple[float, float]:
    """Return the last known start biomass before a year (or else the next), and the mean."""
    known = shown.start_biomass.to_series().dropna()
    earlier = known[known.index < year]
    return float(earlier.iloc[-1] if len(earlier) else known.iloc[0]), float(known.mean())


def biomass_points(fit: Fit, seasons: Seasons, cut: Cut) -> pd.DataFrame:
    """Compare the start biomass with the hidden one, on the log scale, allowing for its CV."""
    at = seasons.position(cut.year)
    observed = seasons.start_biomass.values[[at]]
    own_sd = cv_to_log_sd(seasons.start_biomass_cv.values[at])
    log_draws = np.log(fit.draws["biomass"][:, [fit.data.position(cut.year)]])
    replicate = log_draws + own_sd * _stream(fit).standard_normal(log_draws.shape)

    def score(rows: Array) -> Columns:
        draws, log_observed = log_draws[rows], np.log(observed)
        # An exact value has no density under a set of draws, so a lognormal stands in for them.
        sd = np.maximum(np.hypot(draws.std(axis=0), own_sd), 1e-9)
        return {
            "median": np.exp(np.median(draws, axis=0)),
            "error": log_observed - np.median(draws, axis=0),
            "crps": scores.crps(log_observed, replicate[rows]),
            "log_score": scores.log_score(log_observed, draws.mean(axis=0, keepdims=True), sd),
            "cdf": (replicate[rows] < log_observed).mean(axis=0),
        }

    last, mean = naive_biomass(fit.data, cut.year)
    labels = {"step": [0], "observed": observed, "naive_last": last, "naive_mean": mean}
    labels |= {"naive_error": np.log(observed / last), "limited": 0.0}
    return _points(labels, np.exp(replicate), score)


def cpue_points(fit: Fit, seasons: Seasons, cut: Cut, positive_only: bool) -> pd.DataFrame:
    """Compare the CPUE after the cut, under the real catches, in units of the mean CPUE."""
    model, cpue = fit.model, seasons.cpue.values[seasons.position(cut.year)]
    assert isinstance(model, SeasonModel)
    scored = (cpue > 0 if positive_only else np.isfinite(cpue)) & (seasons.steps > cut.step)
    steps, before = np.flatnonzero(scored), cpue[: cut.step][np.isfinite(cpue[: cut.step])]
    observed, unit = cpue[steps], float(np.nanmean(np.abs(seasons.cpue.values)))
    median = model.predict_cpue(fit.draws, fit.data, cut.year, seasons)[:, steps]
    error, sd = model.cpue_error, fit.draws["cpue_sd"][:, None]
    replicate = error.replicate(median, sd, _stream(fit))
    density, cdf = error.log_density(observed, median, sd), error.cdf(observed, median, sd)

    def score(rows: Array) -> Columns:
        middle = np.median(median[rows], axis=0)
        return {
            "median": middle,
            "error": (observed - middle) / unit,
            "crps": scores.crps(observed, replicate[rows]) / unit,
            "log_score": scores.mixed_log_score(density[rows]) - np.log(unit),
            "cdf": cdf[rows].mean(axis=0),
        }

    labels = {"step": steps + 1, "observed": observed}
    labels |= {"naive_last": before[-1], "naive_mean": before.mean()}
    exhausted = model.exhausted(fit.draws, fit.data, cut.year, seasons).mean()
    labels |= {"naive_error": (observed - before[-1]) / unit, "limited": exhausted}
    return _points(labels, replicate, score)


def _points(labels: Columns, replicate: Array, score: Callable[[Array], Columns]) -> pd.DataFrame:
    """Return a row for each observation and batch of draws, as in `Forecast.points`."""
    for name in ("lower", "upper"):
        labels[name] = np.quantile(replicate, INTERVAL[name], axis=0)
    batches = scores.batches(len(replicate))
    return pd.concat(
        pd.DataFrame(labels | {"batch": batch} | score(own)) for batch, own in batches.items()
    )


def _stream(fit: Fit) -> np.random.Generator:
    return np.random.default_rng(child_seed(fit.seed, "replicate"))
