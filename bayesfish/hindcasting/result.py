"""`Hindcast`: the scores, the ranking of the models and their weights."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import pandas as pd
import scipy
import xarray as xr

from bayesfish.diagnostics.fit_to_data.residual_statistics import rmse
from bayesfish.errors import InputError, suggest
from bayesfish.hindcasting import scores
from bayesfish.hindcasting.scores import ALL_DRAWS
from bayesfish.inference import Ensemble, Fit, ensemble, summaries
from bayesfish.notebook import plot_method

RANKING_SCORES = ("rmse", "mase", "mase_adjusted", "crps", "log_score")
LEVELS = ("model", "peel", "horizon", "series")
POOLED = "all"
_SHRINKAGE = 0.5


@dataclass(frozen=True, eq=False, repr=False)
class Hindcast:
    """How well each model predicted the indices that it did not see.

    Errors are of the log index, and lower scores are better.

    Attributes
    ----------
    score
        The score that ranks the models.
    predictions
        By model, peel, series and year: the ``median`` prediction, the 95% predictive interval
        (``lower``, ``upper``) and, up to the cut, the ``fitted`` median. Also the ``observed``
        values, the ``naive`` forecast, and the share of draws that have been ``limited`` because
        they could not give the real catch. Peels count back from its attribute ``last_catch_year``.
    status
        A row for each model and peel: whether its fit ``converged``, and any ``problem``. Peel 0
        is the fit to all the data.
    not_scored
        The series that cannot be scored in each peel, and why.
    criteria
        DIC, PSIS-LOO and the Bayesian p-value of each fit to all the data. LOO flatters
        state-space models, since a left-out year's neighbours still pin its state.
    fits
        The fits to all the data, by name, where they were made or given.
    peel_fits
        The fits to the cut data, by name and peel, if they were kept.
    points
        The errors of single observations, from which all the scores are pooled.
    """

    score: str
    predictions: xr.Dataset
    status: pd.DataFrame
    not_scored: pd.DataFrame
    criteria: pd.DataFrame
    fits: Mapping[str, Fit]
    peel_fits: Mapping[tuple[Any, ...], Fit]
    points: pd.DataFrame
    seed: int

    levels: ClassVar[tuple[str, ...]] = LEVELS
    """What the scores can be kept apart by. The two after the model make a case."""
    forecast_keys: ClassVar[tuple[str, ...]] = ("peel", "series", "year")
    """The columns of `points` that tell one of a model's forecasts from another."""

    @property
    def converged(self) -> bool:
        """Whether every fit was made and converged."""
        return bool(self.status["converged"].all())

    @cached_property
    def scores(self) -> pd.DataFrame:
        """A row for each model, peel, horizon and series."""
        return self.pooled(self.levels)

    def pooled(self, by: str | Sequence[str] = "model") -> pd.DataFrame:
        """Return each model's scores, kept apart by any of peel, horizon and series.

        Examples
        --------
        >>> test.pooled(["model", "series"])["mase"]  # doctest: +SKIP
        """
        levels = [by] if isinstance(by, str) else list(by)
        for level in levels:
            if level not in self.levels:
                hint = suggest(level, self.levels)
                raise InputError(f"Scores cannot be pooled by '{level}'. {hint}")
        levels = [level for level in self.levels if level in ("model", *levels)]
        points = self.points[self.points["batch"] == ALL_DRAWS]
        rows = [
            dict(zip(levels, key, strict=True))
            | self._scores(group)
            | {"converged": group["converged"].all()}
            for key, group in points.groupby(levels, sort=False)
        ]
        return pd.DataFrame(rows)

    @property
    def table(self) -> pd.DataFrame:
        """The scores at every usual level of pooling, with "all" for what is pooled over."""
        levels = [self.levels, self.levels[:3], ("model", self.levels[3]), ("model",)]
        parts = [self.pooled(by) for by in levels]
        filled = [
            part.assign(**{level: POOLED for level in self.levels if level not in part})
            for part in parts
        ]
        return pd.concat(filled, ignore_index=True)

    @cached_property
    def ranking(self) -> pd.DataFrame:
        """A row for each model, best first, with its scores pooled over all cases.

        ``mc_error`` is the Monte Carlo error of the ranking score, ``gap`` its distance from the
        best, and ``tied`` whether that gap is within Monte Carlo error at the 95% level. ``wins``
        counts the cases (peel and horizon) in which it is best. A model with a fit that failed or
        did not converge has no rank, and comes last.
        """
        names = pd.Index(self.status["model"].unique(), name="model")
        table = self.pooled().set_index("model").reindex(names)
        table["converged"] = self.status.groupby("model")["converged"].all()
        table["rank"] = (
            table[self.score].where(table["converged"]).rank(method="first").astype("Int64")
        )
        table = table.sort_values(["rank", self.score])

        batches = self.points[self.points["batch"] != ALL_DRAWS].groupby(["batch", "model"])
        by_batch = pd.Series({key: self._scores(own)[self.score] for key, own in batches}).unstack()
        table["mc_error"] = by_batch.sem()
        table[["gap", "tied"]] = np.nan, False
        if table["rank"].notna().any():
            best = table.index[0]
            table["gap"] = table[self.score] - table.loc[best, self.score]
            error = by_batch.sub(by_batch[best], axis="index").sem().reindex(table.index)
            within = table["gap"] <= scipy.stats.t.ppf(0.975, len(by_batch) - 1) * error
            table["tied"] = within & table["converged"] & (table.index != best)

        case = list(self.levels[1:3])
        cases = self.pooled(case).query("converged").dropna(subset=self.score)
        winners = cases.loc[cases.groupby(case)[self.score].idxmin(), "model"]
        table["wins"] = winners.value_counts().reindex(table.index, fill_value=0)
        table["weight"] = self.weights
        first = ["rank", self.score, "mc_error", "gap", "tied", "wins", "weight", "converged"]
        return table[[*first, *table.columns.difference(first, sort=False)]].join(self.criteria)

    @property
    def best(self) -> str | None:
        """The name of the best model, or None if none converged in every fit."""
        ranked = self.ranking["rank"].dropna()
        return str(ranked.index[0]) if len(ranked) else None

    @cached_property
    def weights(self) -> pd.Series:
        """Stacking weights: the mix of models that best predicted the held-out values.

        A model with a fit that failed or did not converge gets none.
        """
        converged = self.status.groupby("model", sort=False)["converged"].all()
        weights = pd.Series(0.0, converged.index, name="weight")
        eligible = list(converged.index[converged])
        if eligible:
            points = self.points[self.points["batch"] == ALL_DRAWS]
            # Horizons overlap, and each forecast must count once.
            keys = list(self.forecast_keys)
            each = points.drop_duplicates(["model", *keys]).pivot(
                index=keys, columns="model", values="log_score"
            )
            weights[eligible] = scores.stacking_weights(-each[eligible].to_numpy())
        return weights

    @property
    def shrunk_weights(self) -> pd.Series:
        """The default for advice: the mean of the stacking `weights` and of equal ones.

        Stacking often gives one model all the weight, on the evidence of a few held-out years.
        Its intervals then leave out the doubt about which model is right.
        """
        eligible = self.status.groupby("model", sort=False)["converged"].all()
        equal = eligible / max(eligible.sum(), 1)
        return ((1 - _SHRINKAGE) * self.weights + _SHRINKAGE * equal).rename("weight")

    def ensemble(self) -> Ensemble:
        """Return the mix of the fits to all the data, with the `shrunk_weights`."""
        if not self.fits:
            raise InputError("A hindcast of one model has no fit to all the data. Use fit.")
        return ensemble(self.fits, self.shrunk_weights)

    @property
    def problems(self) -> list[str]:
        """A sentence for each fit that failed or did not converge."""
        rows = self.status[~self.status["converged"]].to_dict("records")
        return [f"{row['model']}, {self._place(row)}: {row['problem']}" for row in rows]

    @property
    def cautions(self) -> list[str]:
        """Fits that failed or did not converge, ties, and draws that could not give the catch."""
        notes = self.problems
        if tied := list(self.ranking.index[self.ranking["tied"]]):
            notes.append(
                f"The lead of {self.best} over {', '.join(tied)} is within Monte Carlo error."
            )
        if not weighted_alike(self.fits):
            notes.append(
                "The models weight the indices differently. All are scored on the same values, but "
                "their DIC and LOO cannot be compared and are left out."
            )
        if self.best is not None:
            if better := list(self.ranking.index[self.ranking["gap"] < 0]):
                notes.append(
                    f"{', '.join(better)} scored better than {self.best}, but cannot win or have "
                    "weight, because of a fit that failed or did not converge."
                )
            share = float(self.predictions["limited"].sel(model=self.best).max())
            if share >= 0.01:
                notes.append(
                    f"Up to {share:.0%} of the draws in a peel of {self.best} could not give the "
                    "real catches. They stay in the scores."
                )
        return notes

    plot = plot_method("hindcast", "predictions against held-out data")

    def _place(self, fit: Mapping[Any, Any]) -> str:
        return f"peel {fit['peel']}" if fit["peel"] else "all years"

    def _scores(self, points: pd.DataFrame) -> dict[str, Any]:
        error, naive, cdf = (points[name].to_numpy() for name in ("error", "naive_error", "cdf"))
        return {
            "n": len(points),
            "rmse": rmse(error),
            "mase": scores.mase(error, naive),
            "mase_adjusted": scores.mase(error, naive, scores.ADJUSTED_MASE_FLOOR),
            "crps": points["crps"].mean(),
            "log_score": points["log_score"].mean(),
            "coverage": scores.coverage(cdf, 0.95),
            "coverage_80": scores.coverage(cdf, 0.8),
            "coverage_50": scores.coverage(cdf, 0.5),
            "limited": points["limited"].max(),
        }

    def __repr__(self) -> str:
        shown = list(dict.fromkeys(self.ranking.columns[:8].insert(2, "mase")))
        table = self.ranking[shown].to_string(float_format=summaries.readable)
        return (
            f"Hindcast, ranked by {self.score}. A MASE below 1 beats the naive forecast.\n{table}"
        )

    def _repr_html_(self) -> str:
        return summaries.as_html(f"Hindcast, ranked by {self.score}", self.cautions, self.ranking)


def weighted_alike(fits: Mapping[str, Fit]) -> bool:
    """Return whether the fits give each index the same weight."""
    return len({tuple(fit.model.index_weights(fit.data)) for fit in fits.values()}) <= 1


def checked_score(score: str, choices: Sequence[str]) -> str:
    """Return the score if models can be ranked by it."""
    if score not in choices:
        raise InputError(f"Models cannot be ranked by {score!r}. {suggest(score, choices)}")
    return score
