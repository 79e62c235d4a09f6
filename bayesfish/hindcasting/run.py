"""`hindcast`: refit without the last years or steps, and predict them."""

import warnings
from collections.abc import Iterable, Mapping
from os import PathLike
from typing import Any, cast

import pandas as pd

from bayesfish.arguments import instance
from bayesfish.data import Seasons, Stock
from bayesfish.diagnostics.fit_to_data.information_criteria import criteria
from bayesfish.errors import OUR_FILES, ConvergenceWarning, InputError
from bayesfish.hindcasting.result import Hindcast, weighted_alike
from bayesfish.hindcasting.seasons import SeasonCuts, SeasonHindcast
from bayesfish.hindcasting.years import Peels
from bayesfish.inference import Fit
from bayesfish.inference.batch import Job, checked_sampler, describe_failure, fit_each
from bayesfish.inference.seeds import checked_seed
from bayesfish.models import Model

YEARLY = ("peels", "horizons", "max_harvest_rate")
IN_SEASON = ("fractions", "scheme", "years", "target")


def hindcast(
    models: Model | Fit | Mapping[str, Model | Fit],
    data: Stock | Seasons | None = None,
    *,
    peels: int | Iterable[int] | None = None,
    horizons: int | Iterable[int] | None = None,
    fractions: float | Iterable[float] | None = None,
    scheme: str | Iterable[str] | None = None,
    years: int | Iterable[int] | None = None,
    target: str | None = None,
    score: str | None = None,
    seed: int | None = None,
    max_harvest_rate: float | None = None,
    store: str | PathLike[str] | None = None,
    keep_peels: bool | None = None,
    progress: bool | None = None,
    **sampler: Any,
) -> Hindcast:
    """Test how well models would have predicted the last years' indices (Kell and others 2016).

    Each model is fitted to the data up to each cut, projected with the catches really taken and
    fresh process error, and scored against the indices that it did not see. When several are
    compared, each is also fitted to all the data, for `Hindcast.fits` and `Hindcast.criteria`. One
    that fails is listed in `Hindcast.status` and does not stop the others.

    `Seasons` are cut otherwise, and give a `SeasonHindcast`. Each in turn has its start biomass
    hidden and only its first steps shown (Maunder, Aires-da-Silva and Deriso 2008).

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
    fractions, years
        For seasons: the shares of a season to show, and the seasons to hide. By default all are cut
        at 0.25, 0.5 and 1; for CPUE, at 0.75 in place of 1.
    scheme
        The other seasons to learn from; one or a list of ``"past"`` (the default, as in real use),
        ``"all"`` and ``"one_sided"`` (later years for the first half, earlier for the rest).
    target
        ``"start_biomass"``, or ``"cpue"`` for the rest of the season. By default the former, if it
        is known for at least four seasons.
    score
        What ranks the models: ``"rmse"`` (the default by year), ``"crps"`` (that for seasons),
        ``"mase"``, ``"mase_adjusted"``, ``"log_score"``, or for seasons ``"mape"``.
    seed
        By default that of the first `Fit` given, or a fresh one.
    max_harvest_rate
        As for `project`. Draws that cannot give the real catch stay in, and their share is shown.
    store
        A folder that keeps each finished fit, so that a stopped run goes on where it was. It
        needs a ``seed``.
    keep_peels
        Whether to hold every peel's fit in memory, in `Hindcast.peel_fits`. By default those by
        year are held, and those of seasons are not.
    **sampler
        The settings of `fit`, such as ``draws``, ``chains`` and ``retries``. And
        ``workers``: a number of processes, a Dask client or a scheduler's address. By default a
        long run is shared among this machine's cores.

    Examples
    --------
    >>> test = hindcast({"fox": fox, "schaefer": schaefer}, stock, seed=1)  # doctest: +SKIP
    >>> test.best, test.weights  # doctest: +SKIP
    """
    candidates, fits, data = _candidates_of(models, data)
    yearly = {"peels": peels, "horizons": horizons, "max_harvest_rate": max_harvest_rate}
    in_season = {"fractions": fractions, "scheme": scheme, "years": years, "target": target}
    plan = plan_of(candidates, data, score=score, **yearly, **in_season)
    seed, sampler = seed_of(seed, fits, store), checked_sampler(sampler, data)

    # The cut 0 is the fit to all the data.
    jobs = {
        (name, cut): plan.job(name, cut, seed) if cut else Job(name, model, data, seed)
        for name, model in candidates.items()
        for cut in [0] * (len(candidates) > 1 and name not in fits) + list(plan.cuts)
    }
    status = {(name, 0): _status_of(fit) for name, fit in fits.items()}
    forecasts, kept, errors = {}, dict[Any, Fit](), list[Exception]()
    keep = plan.keep if keep_peels is None else keep_peels
    for (name, cut), result in fit_each(jobs, sampler, store, progress):
        if isinstance(result, Fit) and cut:
            try:
                forecasts[name, cut] = plan.forecast(result, cut)
                kept |= {(name, cut): result} if keep else {}
            except Exception as error:
                result = error
        elif isinstance(result, Fit):
            fits[name] = result
        errors += [result] if isinstance(result, Exception) else []
        status[name, cut] = _status_of(result)
    if not forecasts:
        raise errors[0]

    whole = {name: fits[name] for name in candidates if name in fits}
    shared = {"score": plan.score, "criteria": _criteria_of(fits), "fits": whole, "seed": seed}
    test = plan.result(forecasts, status, kept, **shared)
    if failed := len(test.problems):
        count = f"{failed} of {len(test.status)} fits"
        message = f"{count} failed or did not converge; see the result's status."
        warnings.warn(message, ConvergenceWarning, skip_file_prefixes=OUR_FILES)
    return test


def hindcast_seasons(
    models: Model | Fit | Mapping[str, Model | Fit],
    seasons: Seasons | None = None,
    *,
    fractions: float | Iterable[float] | None = None,
    scheme: str | Iterable[str] = "past",
    years: int | Iterable[int] | None = None,
    target: str | None = None,
    score: str = "crps",
    seed: int | None = None,
    store: str | PathLike[str] | None = None,
    keep_peels: bool = False,
    progress: bool | None = None,
    **sampler: Any,
) -> SeasonHindcast:
    """Run `hindcast` on seasons. It describes the arguments."""
    given = {name: value for name, value in locals().items() if name not in ("seasons", "sampler")}
    instance("seasons", _candidates_of(models, seasons)[2], Seasons, "the result of read_seasons")
    return cast(SeasonHindcast, hindcast(data=seasons, **given, **sampler))


def plan_of(models: Mapping[str, Model], data: Any, **settings: Any) -> Any:
    """Return the `Peels` or `SeasonCuts` of a hindcast, if one with these settings is possible."""
    instance("data", data, (Stock, Seasons), "the result of read_stock or read_seasons")
    given = {name: value for name, value in settings.items() if value is not None}
    plan, others = (Peels, IN_SEASON) if isinstance(data, Stock) else (SeasonCuts, YEARLY)
    for name in given.keys() & others:
        raise InputError(f"{name} has no use in a hindcast of {type(data).__name__} data.")
    return plan(models, data, **given)


def seed_of(seed: int | None, fits: Mapping[str, Fit], store: Any) -> int:
    """Return the seed given, or that of the first fit, or a fresh one."""
    if store is not None and seed is None and not fits:
        raise InputError("store needs a seed, such as seed=1, or no fit could be used again.")
    return next(iter(fits.values())).seed if seed is None and fits else checked_seed(seed)


def _candidates_of(models: Any, data: Any) -> tuple[dict[str, Model], dict[str, Fit], Any]:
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


def _status_of(result: Fit | Exception) -> dict[str, Any]:
    """Return a fit's entries in `Hindcast.status`."""
    attempts = 0 if isinstance(result, Exception) else len(result.history)
    problem = describe_failure(result)
    return {"converged": not problem, "attempts": attempts, "problem": problem}


def _criteria_of(fits: Mapping[str, Fit]) -> pd.DataFrame:
    """Return the information criteria of the fits, as far as they can be compared."""
    table = pd.DataFrame.from_dict({n: criteria(fit) for n, fit in fits.items()}, orient="index")
    # Likelihoods of differently weighted data cannot be compared.
    return table if weighted_alike(fits) else table.filter(["p_value"])
