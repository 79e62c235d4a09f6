"""`hindcast_seasons`: hide each season's start biomass, or the rest of its CPUE, and predict it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from os import PathLike
from typing import Any, ClassVar

import numpy as np
import pandas as pd
import xarray as xr

from bayesfish.arguments import instance
from bayesfish.data.seasons.seasons import Seasons
from bayesfish.errors import InputError, suggest
from bayesfish.hindcasting import run, scores, season_cuts
from bayesfish.hindcasting.result import RANKING_SCORES, Hindcast
from bayesfish.hindcasting.season_cuts import BIOMASS, SCHEMES, Cut, Design
from bayesfish.hindcasting.season_forecast import biomass_points, cpue_points
from bayesfish.hindcasting.year_forecast import ALL_DRAWS
from bayesfish.inference import Fit
from bayesfish.inference.batch import Job, checked_sampler, fit_each
from bayesfish.models import Model
from bayesfish.models.protocol.seasons import SeasonModel
from bayesfish.notebook import plot_method

_CASE = ("scheme", "fraction", "year")
_PREDICTED = ("median", "lower", "upper", "observed", "naive_last", "naive_mean", "limited")
# The row of the fit to all the data, in `Hindcast.status`.
_WHOLE = {"scheme": "", "fraction": np.nan, "year": 0}


@dataclass(frozen=True, eq=False, repr=False)
class SeasonHindcast(Hindcast):
    """A `Hindcast` whose scores are by model, scheme, fraction of the season and year.

    For start biomass, errors are on the log scale, and ``mape`` is the mean absolute error as a
    share of the true value, beside that of two naive forecasts: ``mape_last`` (the last known
    biomass) and ``mape_mean`` (the mean of those known). For CPUE, errors are in units of the mean
    CPUE, and the naive forecasts are the season's last and mean CPUE before the cut. As CPUE may be
    zero, its ``mape`` is the sum of absolute errors over the sum of the values.

    Attributes
    ----------
    target
        What was predicted: ``"start_biomass"`` or ``"cpue"``.
    """

    target: str

    levels: ClassVar[tuple[str, ...]] = ("model", *_CASE)
    forecast_keys: ClassVar[tuple[str, ...]] = (*_CASE, "step")

    @property
    def errors(self) -> pd.DataFrame:
        """A row for each model, scheme and fraction: its error beside the naive ones."""
        table = self.pooled(["scheme", "fraction"]).sort_values("fraction", kind="stable")
        columns = ["n", "mape", "mape_last", "mape_mean", "coverage", "converged"]
        return table.set_index(list(self.levels[:3]))[columns].sort_index(level=[0, 1])

    plot = plot_method("season_errors", "`errors`")

    def _place(self, fit: Mapping[Any, Any]) -> str:
        if not fit["scheme"]:
            return "all the data"
        return f"{fit['fraction']:.0%} of {fit['year']} with {SCHEMES[fit['scheme']]}"

    def _scores(self, points: pd.DataFrame) -> dict[str, Any]:
        observed, found = points["observed"].to_numpy(), {}
        for name, column in (
            ("mape", "median"),
            ("mape_last", "naive_last"),
            ("mape_mean", "naive_mean"),
        ):
            found[name] = scores.mape(observed, points[column].to_numpy(), self.target != BIOMASS)
        return {"n": len(points)} | found | super()._scores(points)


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
    """Test how well models would have done part-way through each season.

    Each season in turn has its start biomass hidden and only its first steps shown (Maunder,
    Aires-da-Silva and Deriso 2008). That is one fit for each model, scheme, fraction and season.
    Seasons that cannot be scored are listed in `Hindcast.not_scored`.

    Parameters
    ----------
    models, seed, store, keep_peels, **sampler
        As for `hindcast`, but by default the refits are not kept.
    seasons
        By default, those of the first `Fit` given.
    fractions
        The shares of the season to show. By default 0.25, 0.5 and 1; for CPUE, 0.75 in place of 1.
    scheme
        The other seasons to learn from; one or a list of ``"past"`` (as in real use), ``"all"``
        and ``"one_sided"`` (later years for the first half of the series, earlier for the rest).
    years
        The seasons to hide; by default all.
    target
        ``"start_biomass"``, or ``"cpue"`` for the rest of the season. By default the former, if it
        is known for at least four seasons.
    score
        What ranks the models: ``"mape"``, or any score of `hindcast`.

    Examples
    --------
    >>> hindcast_seasons(Depletion(), seasons, fractions=[0.25, 0.5], seed=1).errors
    ... # doctest: +SKIP
    """
    candidates, fits, seasons = run.candidates_of(models, seasons)
    plan = checked_design(candidates, seasons, fractions, scheme, years, target, score)
    seed, sampler = run.seed_of(seed, fits, store), checked_sampler(sampler, seasons)
    jobs = season_jobs(candidates, seasons, plan, seed)
    if len(candidates) > 1:
        whole = {
            n: Job(n, model, seasons, seed) for n, model in candidates.items() if n not in fits
        }
        jobs |= {(name, None): job for name, job in whole.items()}
    # Zeros have no lognormal density, and all the models must be scored on the same values.
    logged = any(isinstance(m, SeasonModel) and m.cpue_error.logged for m in candidates.values())

    status: dict[tuple[str, Cut | None], Any] = {
        (n, None): run.status_of(f) for n, f in fits.items()
    }
    points: dict[tuple[str, Cut], pd.DataFrame] = {}
    kept: dict[Any, Fit] = {}
    errors: list[Exception] = []
    for (name, cut), result in fit_each(jobs, sampler, store, progress):
        if isinstance(result, Exception):
            errors.append(result)
        elif cut is None:
            fits[name] = result
        else:
            points[name, cut] = (
                biomass_points(result, seasons, cut)
                if plan.target == BIOMASS
                else cpue_points(result, seasons, cut, logged)
            )
            kept |= {(name, cut): result} if keep_peels else {}
        status[name, cut] = run.status_of(result)
    if not points:
        raise errors[0]

    rows, parts, peel_fits = [], [], dict[Any, Fit]()
    for name in candidates:
        rows += [{"model": name} | _WHOLE | status[name, None]] if (name, None) in status else []
        for case, cut in plan.cuts.items():
            labels = {"model": name} | dict(zip(_CASE, case, strict=True))
            rows.append(labels | status[name, cut])
            if (name, cut) in points:
                parts.append(points[name, cut].assign(**labels, converged=rows[-1]["converged"]))
                peel_fits |= {(name, *case): kept[name, cut]} if keep_peels else {}
    scored = pd.concat(parts, ignore_index=True)
    skipped = [(*case, reason) for case, reason in plan.skipped.items()]
    if logged and plan.target != BIOMASS:
        skipped += _zeros(seasons, plan)
    test = SeasonHindcast(
        score=score,
        predictions=_predictions(scored, plan.target),
        status=pd.DataFrame(rows),
        not_scored=pd.DataFrame(skipped, columns=[*_CASE, "reason"]),
        criteria=run.criteria_of(fits),
        fits={name: fits[name] for name in candidates if name in fits},
        peel_fits=peel_fits,
        points=scored,
        seed=seed,
        target=plan.target,
    )
    run.warn_of_failures(test.status)
    return test


def checked_design(
    models: Mapping[str, Model],
    seasons: Any,
    fractions: Any = None,
    scheme: Any = "past",
    years: Any = None,
    target: str | None = None,
    score: str = "crps",
) -> Design:
    """Return the cuts to make, if a hindcast with these settings is possible."""
    instance("seasons", seasons, Seasons, "the result of read_seasons")
    for name, model in models.items():
        instance(f"models['{name}']", model, SeasonModel, "a model of seasons, such as Depletion()")
    if score not in (choices := ("mape", *RANKING_SCORES)):
        raise InputError(f"Models cannot be ranked by {score!r}. {suggest(score, choices)}")
    return season_cuts.design(seasons, fractions, scheme, years, target)


def season_jobs(
    models: Mapping[str, Model], seasons: Seasons, plan: Design, seed: int
) -> dict[tuple[str, Cut | None], Job]:
    """Return the fits of the cuts. A cut that two schemes share is fitted once."""
    cuts = dict.fromkeys(plan.cuts.values())
    return {
        (n, cut): cut.job(n, model, seasons, seed) for n, model in models.items() for cut in cuts
    }


def _zeros(seasons: Seasons, plan: Design) -> list[tuple[Any, ...]]:
    found = []
    for case, cut in plan.cuts.items():
        if count := int((seasons.cpue.sel(year=cut.year)[cut.step :] <= 0).sum()):
            found.append((*case, f"{count} of its CPUE values are not above zero"))
    return found


def _predictions(points: pd.DataFrame, target: str) -> xr.Dataset:
    keys = ["model", *_CASE, *(["step"] if target != BIOMASS else [])]
    return points[points["batch"] == ALL_DRAWS].set_index(keys)[list(_PREDICTED)].to_xarray()
