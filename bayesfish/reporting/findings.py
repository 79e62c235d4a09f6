"""Everything that the report says, worked out once for its page and its tables."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Self

import pandas as pd
import xarray as xr

from bayesfish.advice import Advice, Kobe, StrategyMatrix, advise, kobe, project, strategy_matrix
from bayesfish.advice.projection.run import option_of, settings_of, starts_from
from bayesfish.advice.status.majuro import Majuro, majuro
from bayesfish.arguments import instance
from bayesfish.data import Stock
from bayesfish.diagnostics import Retrospective, Review, diagnose
from bayesfish.errors import InputError
from bayesfish.hindcasting import Hindcast, SeasonHindcast
from bayesfish.inference import Ensemble, Fit
from bayesfish.inference.ensembles import checked_source
from bayesfish.reporting.analysis_parts import Extra

MOST_DETAILED = 3


@dataclass(frozen=True, eq=False)
class Findings:
    """The inputs of a report and the results that several of its parts use.

    Attributes
    ----------
    source
        The fit or ensemble that status and advice come from.
    weights
        The share that each fit has in the source, by name, heaviest first.
    fits
        Every fit to all the data by name: those of the source, then the hindcast's others.
    asked
        The advice, or the arguments of `advise` that the projection does not give.
    extras, retrospectives
        What the optional analyses add, and those of them that bear on the advice.
    """

    source: Fit | Ensemble
    weights: pd.Series
    fits: Mapping[str, Fit]
    hindcast: Hindcast | None
    future: xr.Dataset
    matrix: StrategyMatrix
    basis: str | None
    notes: list[str]
    asked: Advice | Mapping[str, Any] = field(default_factory=dict, kw_only=True)
    extras: tuple[Extra, ...] = field(default=(), kw_only=True)
    retrospectives: tuple[Retrospective, ...] = field(default=(), kw_only=True)

    @classmethod
    def of(
        cls,
        source: Fit | Ensemble,
        hindcast: Hindcast | None,
        future: xr.Dataset | None,
        asked: Advice | Mapping[str, Any],
        name: str | None,
        basis: str | None,
        notes: list[str],
    ) -> Self:
        """Check the arguments of `report`, and project."""
        checked_source(source)
        instance("hindcast", hindcast, (Hindcast, type(None)), "the result of hindcast")
        future = project(source) if future is None else _checked_future(future, source)
        if isinstance(hindcast, SeasonHindcast):
            raise InputError("hindcast is of seasons, but the fit is not.")
        weights, fits = named_fits(source, hindcast, name)
        matrix = strategy_matrix(future)
        return cls(source, weights, fits, hindcast, future, matrix, basis, notes, asked=asked)

    @cached_property
    def advice(self) -> Advice:
        """The advice that was given, or that of the projection's settings and random numbers."""
        if isinstance(self.asked, Advice):
            return self.asked
        settings = settings_of(self.future) | {"year": int(self.future["year"][-1]), **self.asked}
        # The future's F bears only on the scenarios that it was projected with.
        if settings.get("scenarios"):
            settings["future_f"] = option_of(self.future, "future_f")
        catch = self.stock.total_catch
        rivals = {
            name: fit for name, fit in self.fits.items() if fit.data.total_catch.equals(catch)
        }
        known = [fit for fit in rivals.values() if fit.converged]
        tested = [one for one in self.retrospectives if any(map(one.original.same_draws, known))]
        return advise(self.source, retrospective=tested, candidates=rivals, **settings)

    @property
    def stock(self) -> Stock:
        return self.source.data

    @property
    def used(self) -> dict[str, Fit]:
        """The fits that carry weight, heaviest first."""
        return {name: self.fits[name] for name in self.weights.index}

    @property
    def detailed(self) -> dict[str, Fit]:
        """The few heaviest fits, which get figures of their own."""
        return dict(list(self.used.items())[:MOST_DETAILED])

    @property
    def has_status(self) -> bool:
        return "b_bmsy" in self.source.posterior

    @cached_property
    def status(self) -> Kobe:
        return kobe(self.source)

    @cached_property
    def majuro(self) -> Majuro | None:
        """Status against the stock without fishing, if the models can be replayed."""
        try:
            return majuro(self.source)
        except InputError:
            return None

    @cached_property
    def summaries(self) -> dict[str, pd.DataFrame]:
        """`Fit.summary` of every fit."""
        return {name: fit.summary() for name, fit in self.fits.items()}

    @cached_property
    def reviews(self) -> dict[str, Review]:
        """`diagnose` of every fit that is not a bootstrap."""
        made, sampled = (
            self.advice.reviews,
            {n: f for n, f in self.fits.items() if not f.is_bootstrap},
        )
        return {name: made.get(fit) or diagnose(fit) for name, fit in sampled.items()}

    @cached_property
    def candidates(self) -> pd.DataFrame:
        """A row for every fit: its weight in the advice, its MSY and its status."""
        rows = [
            {"model": name, "weight": self.weights.get(name, 0.0), "converged": fit.converged}
            | {
                f"msy_{column}".removesuffix("_median"): self.summaries[name].loc["msy", column]
                for column in ("median", "lower", "upper")
            }
            | kobe(fit).table.to_dict("records")[0]
            for name, fit in self.fits.items()
        ]
        return pd.DataFrame(rows).set_index("model")


def named_fits(
    source: Fit | Ensemble, hindcast: Hindcast | None, name: str | None
) -> tuple[pd.Series, dict[str, Fit]]:
    """Return the weights of the fits behind the advice, and those fits with the hindcast's."""
    tested = hindcast.fits if hindcast else {}
    if isinstance(source, Ensemble):
        weights = source.weights.sort_values(ascending=False, kind="stable")
        fits = {key: source.fits[key] for key in weights.index}
    else:
        known = (key for key, other in tested.items() if source.same_draws(other))
        name = name or next(known, type(source.model).__name__)
        weights, fits = pd.Series({name: 1.0}), {name: source}
    for key, other in tested.items():
        if len(tested) == 1 and any(fit.same_draws(other) for fit in fits.values()):
            # A lone model's hindcast names it by its class, which makes it no second candidate.
            continue
        if key not in fits:
            fits[key] = other
        elif not fits[key].same_draws(other):
            fits[f"{key} (hindcast)"] = other
    return weights, fits


def _checked_future(future: xr.Dataset, source: Fit | Ensemble) -> xr.Dataset:
    instance("future", future, xr.Dataset, "the result of project")
    if starts_from(future, source):
        return future
    raise InputError(
        "future is not a whole projection of this fit, so its matrices would not match the status "
        "and advice. Give project(fit, ...) of the same fit or ensemble."
    )
