"""`hindcast`: refit without the last years, and predict them."""

import warnings
from collections.abc import Iterable, Mapping
from contextlib import suppress
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayesfish.advice.projection.run import MAX_HARVEST_RATE, checked_harvest_rate
from bayesfish.arguments import instance
from bayesfish.data import Stock
from bayesfish.diagnostics.fit_to_data.information_criteria import criteria
from bayesfish.errors import ConvergenceWarning, InputError, suggest
from bayesfish.hindcasting import year_cuts
from bayesfish.hindcasting.result import RANKING_SCORES, Hindcast, weighted_alike
from bayesfish.hindcasting.year_forecast import (
    Forecast,
    forecast,
    naive_forecast,
    scored,
    surveyed_years,
)
from bayesfish.inference import Fit
from bayesfish.inference.batch import checked_sampler, describe_failure, fit_each
from bayesfish.inference.peels import peel_job
from bayesfish.inference.seeds import checked_seed
from bayesfish.models import Model


def hindcast(
    models: Model | Fit | Mapping[str, Model | Fit],
    data: Stock | None = None,
    *,
    peels: int | Iterable[int] | None = None,
    horizons: int | Iterable[int] | None = None,
    score: str = "rmse",
    seed: int | None = None,
    max_harvest_rate: float = MAX_HARVEST_RATE,
    store: str | PathLike[str] | None = None,
    keep_peels: bool = True,
    progress: bool | None = None,
    **sampler: Any,
) -> Hindcast:
    """Test how well models would have predicted the last years' indices (Kell and others 2016).

    Each model is fitted to the data up to each cut, projected with the catches really taken and
    fresh process error, and scored against the indices that it did not see. When several are
    compared, each is also fitted to all the data, for `Hindcast.fits` and `Hindcast.criteria`. One
    that fails is listed in `Hindcast.status` and does not stop the others.

    Parameters
    ----------
    models
        One model or a dict of them by name. A `Fit` stands for its model and saves the full fit.
    data
        By default, that of the first `Fit` given.
    peels, horizons
        The years to hold out, and how many of them to score; each horizon is used in each peel
        that it fits. One model gets peels 1–5 and horizon 1, as in JABBA and ss3diags. Several get
        peels 10 and 15 with horizons 5, 10 and 15, as far as ten years of index remain.
    score
        What ranks the models: ``"rmse"``, ``"mase"``, ``"mase_adjusted"``, ``"crps"`` or
        ``"log_score"``.
    seed
        By default that of the first `Fit` given, or a fresh one.
    max_harvest_rate
        As for `project`. Draws that cannot give the real catch stay in, and their share is shown.
    store
        A folder that keeps each finished fit, so that a stopped run goes on where it was. It
        needs a ``seed``.
    keep_peels
        Whether to hold every peel's fit in memory, in `Hindcast.peel_fits`.
    **sampler
        ``draws``, ``tune``, ``chains``, ``target_accept`` and ``retries``, as for `fit`. And
        ``workers``: a number of processes, a Dask client or a scheduler's address. By default a
        long run is shared among this machine's cores.

    Examples
    --------
    >>> test = hindcast({"fox": fox, "schaefer": schaefer}, stock, seed=1)  # doctest: +SKIP
    >>> test.best, test.weights  # doctest: +SKIP
    """
    candidates, fits, data = candidates_of(models, data)
    instance("data", data, Stock, "the result of read_stock (seasons have hindcast_seasons)")
    cases = checked_cases(candidates, data, peels, horizons, score, max_harvest_rate)
    seed = seed_of(seed, fits, store)
    sampler, reach = checked_sampler(sampler, data), dict(cases)

    jobs = {
        (name, peel): peel_job(name, model, data, peel, seed)
        for name, model in candidates.items()
        for peel in ([0] if len(candidates) > 1 and name not in fits else []) + list(reach)
    }
    status = {(name, 0): status_of(fit) for name, fit in fits.items()}
    forecasts: dict[tuple[str, int], Forecast] = {}
    peel_fits: dict[tuple[Any, ...], Fit] = {}
    errors: list[Exception] = []
    for (name, peel), result in fit_each(jobs, sampler, store, progress):
        if isinstance(result, Fit) and peel:
            try:
                forecasts[name, peel] = forecast(result, data, max_harvest_rate)
                peel_fits |= {(name, peel): result} if keep_peels else {}
            except Exception as error:
                result = error
        elif isinstance(result, Fit):
            fits[name] = result
        errors += [result] if isinstance(result, Exception) else []
        status[name, peel] = status_of(result)
    if not forecasts:
        raise errors[0]

    order = [key for name in candidates for peel in (0, *reach) if (key := (name, peel)) in status]
    points = _points(forecasts, cases, status)
    test = Hindcast(
        score=score,
        predictions=_predictions(forecasts, list(candidates), list(reach), data),
        status=pd.DataFrame([{"model": key[0], "peel": key[1]} | status[key] for key in order]),
        not_scored=_not_scored(candidates, data, reach),
        criteria=criteria_of(fits),
        fits={name: fits[name] for name in candidates if name in fits},
        peel_fits=peel_fits,
        points=points[~points["series"].isin(_unweighted(candidates, data))],
        seed=seed,
    )
    warn_of_failures(test.status)
    return test


def checked_cases(
    models: Mapping[str, Model],
    data: Stock,
    peels: Any = None,
    horizons: Any = None,
    score: str = "rmse",
    max_harvest_rate: float = MAX_HARVEST_RATE,
) -> list[year_cuts.Case]:
    """Return the peels and horizons to score, if a hindcast with these settings is possible."""
    if score not in RANKING_SCORES:
        raise InputError(f"Models cannot be ranked by {score!r}. {suggest(score, RANKING_SCORES)}")
    checked_harvest_rate(max_harvest_rate)
    cases = year_cuts.cases(data, peels, horizons, comparing=len(models) > 1)
    reach = dict(cases)
    if len(_not_scored(models, data, reach)) == len(reach) * len(data.series):
        raise InputError(
            "No fitted index has values both before a cut and within its horizon, so nothing can "
            "be scored. Choose other peels or longer horizons."
        )
    return cases


def seed_of(seed: int | None, fits: Mapping[str, Fit], store: Any) -> int:
    """Return the seed given, or that of the first fit, or a fresh one."""
    if store is not None and seed is None and not fits:
        raise InputError("store needs a seed, such as seed=1, or no fit could be used again.")
    return next(iter(fits.values())).seed if seed is None and fits else checked_seed(seed)


def warn_of_failures(status: pd.DataFrame) -> None:
    """Warn the caller's caller if any fit of a hindcast failed or did not converge."""
    if failed := int((~status["converged"]).sum()):
        message = (
            f"{failed} of {len(status)} fits failed or did not converge; see the result's status."
        )
        warnings.warn(message, ConvergenceWarning, stacklevel=3)


def candidates_of(models: Any, data: Any) -> tuple[dict[str, Model], dict[str, Fit], Any]:
    """Return the models by name, those that came as fits, and the data."""
    wanted = "a model, a fit, or a dict of them by name"
    instance("models", models, (Model, Fit, Mapping), wanted)
    if not isinstance(models, Mapping):
        models = {type(getattr(models, "model", models)).__name__: models}
    if not models:
        raise InputError(f"models is empty. Give {wanted}.")
    for name, item in models.items():
        instance(f"models['{name}']", item, (Model, Fit), "a model or a fit")
    fits = {str(name): item for name, item in models.items() if isinstance(item, Fit)}
    if data is None and fits:
        data = next(iter(fits.values())).data
    for name, fit in fits.items():
        if not fit.data.equals(data):
            raise InputError(
                f"'{name}' was fitted to other data. Give its model in place of the fit."
            )
    candidates = {
        str(name): item.model if isinstance(item, Fit) else item for name, item in models.items()
    }
    return candidates, fits, data


def status_of(result: Fit | Exception) -> dict[str, Any]:
    """Return a fit's entries in `Hindcast.status`."""
    attempts = 0 if isinstance(result, Exception) else len(result.history)
    problem = describe_failure(result)
    return {"converged": not problem, "attempts": attempts, "problem": problem}


def criteria_of(fits: Mapping[str, Fit]) -> pd.DataFrame:
    """Return the information criteria of the fits, as far as they can be compared."""
    table = pd.DataFrame.from_dict({n: criteria(fit) for n, fit in fits.items()}, orient="index")
    # Likelihoods of differently weighted data cannot be compared.
    return table if weighted_alike(fits) else table.filter(["p_value"])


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
        has_past = pd.notna(naive_forecast(data, peel))
        has_points = scored(data, peel, horizon).any(axis=1)
        for series, past, points in zip(data.series, has_past, has_points, strict=True):
            if series in unweighted:
                rows.append((peel, series, "no weight in any model"))
            elif not points:
                rows.append(
                    (peel, series, f"no value {'within the horizon' if past else 'before the cut'}")
                )
    return pd.DataFrame(rows, columns=["peel", "series", "reason"])


def _predictions(
    forecasts: Mapping[tuple[str, int], Forecast], names: list[str], peels: list[int], data: Stock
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
    observed = data.index.sel(year=surveyed_years(data))
    joined = joined.assign(naive=joined["naive"].max("model"), observed=observed)
    return joined.assign_attrs(last_catch_year=int(data.years[-1]))


def _points(
    forecasts: Mapping[tuple[str, int], Forecast],
    cases: list[year_cuts.Case],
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
