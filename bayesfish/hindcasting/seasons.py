"""A hindcast of seasons: hide each one's start biomass, or the rest of its CPUE, and predict it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, cast

import numpy as np
import pandas as pd
import xarray as xr

from bayesfish.arguments import instance
from bayesfish.data.seasons.seasons import Seasons
from bayesfish.hindcasting import scores, season_cuts
from bayesfish.hindcasting.result import RANKING_SCORES, Hindcast, checked_score
from bayesfish.hindcasting.scores import ALL_DRAWS
from bayesfish.hindcasting.season_cuts import BIOMASS, SCHEMES, Cut, Design
from bayesfish.hindcasting.season_forecast import biomass_points, cpue_points
from bayesfish.inference import Fit
from bayesfish.inference.batch import Job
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


class SeasonCuts:
    """The cuts of a hindcast of seasons, if one with these settings is possible."""

    keep = False

    def __init__(
        self, models: Mapping[str, Model], data: Any, score: str = "crps", **design: Any
    ) -> None:
        instance("seasons", data, Seasons, "the result of read_seasons")
        for name, model in models.items():
            wanted = "a model of seasons, such as Depletion()"
            instance(f"models['{name}']", model, SeasonModel, wanted)
        self.models, self.data = models, data
        self.score = checked_score(score, ("mape", *RANKING_SCORES))
        self.design = season_cuts.design(data, **design)
        # A cut that two schemes share is fitted once.
        self.cuts = dict.fromkeys(self.design.cuts.values())
        # Zeros have no lognormal density, and all the models must be scored on the same values.
        self.logged = any(cast(SeasonModel, m).cpue_error.logged for m in models.values())

    def job(self, name: str, cut: Cut, seed: int) -> Job:
        return cut.job(name, self.models[name], self.data, seed)

    def forecast(self, fit: Fit, cut: Cut) -> pd.DataFrame:
        if self.design.target == BIOMASS:
            return biomass_points(fit, self.data, cut)
        return cpue_points(fit, self.data, cut, self.logged)

    def result(self, forecasts: Any, status: Any, kept: Any, **shared: Any) -> SeasonHindcast:
        plan, rows, parts, peel_fits = self.design, [], [], dict[Any, Fit]()
        for name in self.models:
            rows += [{"model": name} | _WHOLE | status[name, 0]] if (name, 0) in status else []
            for case, cut in plan.cuts.items():
                labels = {"model": name} | dict(zip(_CASE, case, strict=True))
                rows.append(labels | status[name, cut])
                if (points := forecasts.get((name, cut))) is not None:
                    parts.append(points.assign(**labels, converged=rows[-1]["converged"]))
                    peel_fits |= {(name, *case): kept[name, cut]} if kept else {}
        scored = pd.concat(parts, ignore_index=True)
        skipped = [(*case, reason) for case, reason in plan.skipped.items()]
        if self.logged and plan.target != BIOMASS:
            skipped += _zeros(self.data, plan)
        return SeasonHindcast(
            predictions=_predictions(scored, plan.target),
            status=pd.DataFrame(rows),
            not_scored=pd.DataFrame(skipped, columns=[*_CASE, "reason"]),
            peel_fits=peel_fits,
            points=scored,
            target=plan.target,
            **shared,
        )


def _zeros(seasons: Seasons, plan: Design) -> list[tuple[Any, ...]]:
    found = []
    for case, cut in plan.cuts.items():
        if count := int((seasons.cpue.sel(year=cut.year)[cut.step :] <= 0).sum()):
            found.append((*case, f"{count} of its CPUE values are not above zero"))
    return found


def _predictions(points: pd.DataFrame, target: str) -> xr.Dataset:
    keys = ["model", *_CASE, *(["step"] if target != BIOMASS else [])]
    return points[points["batch"] == ALL_DRAWS].set_index(keys)[list(_PREDICTED)].to_xarray()
