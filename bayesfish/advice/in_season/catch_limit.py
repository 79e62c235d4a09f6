"""`catch_limit`: a harvest rate times the season's start biomass, and how that moved."""

import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from bayesfish.advice.in_season.escapement import EVEN, Escapement, seasons_of
from bayesfish.arguments import instance, number, whole_number
from bayesfish.data.problems import spans
from bayesfish.data.seasons.seasons import Seasons
from bayesfish.errors import ConvergenceWarning, InputError
from bayesfish.inference import Ensemble, Fit, summaries
from bayesfish.inference.batch import Job, checked_sampler, describe_failure, fit_each
from bayesfish.inference.result import warn_unless_converged
from bayesfish.notebook import plot_method

F_MSY = "f_msy"
_FEWEST_CPUE = 3
# A 95% interval whose ends are further apart than this factor is mostly the prior's.
_VAGUE = 5


@dataclass(frozen=True, eq=False, repr=False)
class CatchLimit:
    """The catch limit for the last season of the data.

    Attributes
    ----------
    year, step
        The season, and the last of its steps that the data cover.
    harvest_rate
        A number, or ``"f_msy"`` for each draw's own.
    draws
        The start ``biomass`` and the ``limit`` in every draw.
    caught
        The season's catch so far.
    history
        `table` as it would have been after earlier steps, with any ``problem`` of that fit. None
        unless it was asked for.
    escapement
        What the limit must leave of the stock, if that was given.
    """

    year: int
    step: int
    harvest_rate: float | str
    percentile: float
    draws: pd.DataFrame
    caught: float
    converged: bool
    data: Seasons
    history: pd.DataFrame | None = None
    escapement: Escapement | None = None

    @property
    def by_harvest_rate(self) -> float:
        """The harvest rate times the start biomass, at the chosen percentile."""
        return float(np.percentile(self.draws["limit"], self.percentile))

    @cached_property
    def limit(self) -> float:
        """The limit for the whole season: `by_harvest_rate`, or less if the escapement needs it."""
        top = self.by_harvest_rate
        return top if self.escapement is None else self.escapement.largest_limit(top)

    @property
    def remaining(self) -> float:
        """What may still be caught."""
        return max(self.limit - self.caught, 0.0)

    @property
    def table(self) -> pd.DataFrame:
        """One row: the limit, the harvest rate's catch and the start biomass with 95% intervals,
        and the catch so far.

        ``exceeded`` is the chance that the catch so far is already above the harvest rate.
        """
        row: dict[str, Any] = {"year": self.year, "step": self.step, "limit": self.limit}
        for prefix, values in ("", self.draws["limit"]), ("biomass_", self.draws["biomass"]):
            row |= {prefix + name: values.quantile(p) for name, p in summaries.INTERVAL.items()}
        row = {name.replace("biomass_median", "biomass"): value for name, value in row.items()}
        row |= {"caught": self.caught, "remaining": self.remaining}
        row |= {"exceeded": (self.draws["limit"] < self.caught).mean(), "converged": self.converged}
        return pd.DataFrame([row])

    @property
    def vague_cautions(self) -> list[str]:
        """A sentence, if the data do not yet settle the start biomass."""
        row = self.table.iloc[0]
        factor = row["biomass_upper"] / row["biomass_lower"]
        note = (
            f"The 95% interval of the start biomass spans a factor of {factor:.0f}. The data say "
            "little so far, and the limit rests largely on the priors."
        )
        return [note] * bool(factor > _VAGUE)

    @property
    def cautions(self) -> list[str]:
        """What a reader must know before using this limit."""
        notes, data = self.vague_cautions, self.data
        if np.isfinite(data.start_biomass[-1]):
            how = "is not estimated" if data.start_biomass_cv[-1] == 0 else "is used as data"
            notes.append(f"The start biomass of {self.year} was given, and {how}.")
        if self.caught > self.limit:
            notes.append("The catch so far is already above the limit.")
        if self.history is not None and not self.history["converged"].all():
            steps = spans(self.history.loc[~self.history["converged"], "step"])
            notes.append(f"In the history, the fits to {data.step} {steps} did not converge.")
        return notes

    plot = plot_method("catch_limit", "the limit and any history")

    def __repr__(self) -> str:
        amount = f"{summaries.readable(self.limit)} {self.data.unit}".strip()
        when = f"{self.year} after {self.data.step} {self.step}"
        flag = "" if self.converged else ", NOT CONVERGED"
        return f"<Catch limit for {when}: {amount} at percentile {self.percentile:g}{flag}>"

    def _repr_html_(self) -> str:
        table = self.table if self.history is None else self.history
        return summaries.as_html(repr(self)[1:-1], self.cautions, table.set_index(["year", "step"]))


def catch_limit(
    fit: Fit | Ensemble,
    harvest_rate: float | str = F_MSY,
    *,
    percentile: float = 50,
    escapement: Mapping[str, Any] | None = None,
    probability: float | None = None,
    history: bool | Iterable[int] = False,
    store: str | PathLike[str] | None = None,
    progress: bool | None = None,
    **sampler: Any,
) -> CatchLimit:
    """Return the last season's catch limit: the harvest rate times its start biomass.

    Parameters
    ----------
    harvest_rate
        The share of the start biomass that the season may take. By default the model's ``f_msy``,
        draw by draw.
    percentile
        From 1 to 99. At 30, there is a 30% chance that the limit is above the harvest rate.
    escapement
        What must be left, as the arguments of `escapement_matrix`, such as ``{"share": 0.4}``. The
        limit is lowered until it leaves that with ``probability``, by default and at least 0.5.
    history
        True to refit with the data as they stood after each earlier step, or a list of the steps.
    store, progress, **sampler
        For those refits, as in `hindcast`. With a store, a new week costs one more fit.

    Examples
    --------
    >>> catch_limit(fit, 0.4, percentile=30, history=True).history  # doctest: +SKIP
    """
    data = seasons_of(fit)
    checked_rule(harvest_rate, percentile, F_MSY in fit.posterior)
    steps, sampler = history_steps(data, history), checked_sampler(sampler, data)
    warn_unless_converged(fit)
    instance("escapement", escapement, (Mapping, type(None)), 'a dict such as {"share": 0.4}')
    if escapement is None and probability is not None:
        raise InputError("probability is the chance of the escapement, so it needs one.")
    goal = escapement and {
        **escapement,
        "probability": EVEN if probability is None else probability,
    }
    now = _limit(fit, harvest_rate, percentile, goal)
    if history is False:
        return now

    fits = fit.fits if isinstance(fit, Ensemble) else {"": fit}
    rows, made = [], dict[str, Any]()
    for (step, name), result in fit_each(history_jobs(fits, steps), sampler, store, progress):
        made[name] = result
        if len(made) < len(fits):
            continue
        problems = [f"{n} {text}".strip() for n, r in made.items() if (text := describe_failure(r))]
        row = {"year": now.year, "step": step, "converged": False}
        if all(isinstance(one, Fit) for one in made.values()):
            then = Ensemble(made, fit.weights) if isinstance(fit, Ensemble) else made[""]
            longer = now.escapement and {
                **(goal or {}),
                "steps": now.escapement.steps + now.step - step,
            }
            row = _limit(then, harvest_rate, percentile, longer).table.to_dict("records")[0]
        rows.append(row | {"problem": " ".join(problems)})
        made = {}
    last = now.table.to_dict("records")[0] | {"problem": "" if fit.converged else fit.cautions[0]}
    limit = replace(now, history=pd.DataFrame([*rows, last], columns=list(last)))
    if failed := sum(not row["converged"] for row in rows):
        message = f"{failed} of {len(rows)} earlier fits failed or did not converge; see history."
        warnings.warn(message, ConvergenceWarning, stacklevel=2)
    return limit


def checked_rule(harvest_rate: Any, percentile: Any, has_f_msy: bool) -> None:
    """Refuse a harvest rate or percentile that gives no limit. It needs no fit."""
    # The lower end also catches a probability given as a fraction.
    number("percentile", percentile, 1, 99)
    if not (isinstance(harvest_rate, str) and harvest_rate == F_MSY):
        number("harvest_rate", harvest_rate, 0, 1)
    elif not has_f_msy:
        raise InputError(
            "A catch limit needs a harvest_rate, such as 0.3, or a model with b_msy and f_msy."
        )


def history_steps(data: Seasons, history: Any) -> list[int]:
    """Return the earlier steps of the last season to refit at; 0 is before it opened."""
    instance("history", history, (bool, Iterable), "true, false or a list of steps")
    counts = np.isfinite(data.cpue.values)
    seen = counts[:-1].sum() + np.cumsum([0, *counts[-1, : data.elapsed[-1]]])
    possible = np.flatnonzero(seen[:-1] >= _FEWEST_CPUE).tolist()
    if isinstance(history, bool):
        return possible if history else []
    now = int(data.elapsed[-1])
    steps = {whole_number("Each of history", s, min([*possible, now]), now) for s in history}
    return sorted(steps - {now})


def history_jobs(fits: Mapping[str, Fit], steps: Iterable[int]) -> dict[tuple[int, str], Job]:
    """Return the refits, by step and name. None sees anything after its step.

    They keep the seed, so that each is the very fit that would have been made at the time.
    """
    jobs = {}
    for step in steps:
        for name, fit in fits.items():
            year = int(fit.data.years[-1])
            label = f"{name} to {fit.data.step} {step}".strip()
            # A lone season of no stated length is as long as its data, which were then shorter.
            ended = len(fit.data.years) == 1 and not fit.data.unfinished
            then = fit.data.cut(year, step, ended=ended)
            jobs[step, name] = Job(label, fit.model, then, fit.seed)
    return jobs


def _limit(
    fit: Fit | Ensemble, harvest_rate: float | str, percentile: float, goal: Any
) -> CatchLimit:
    data, posterior = fit.data, fit.posterior
    biomass = posterior["biomass"].isel(year=-1)
    limit = biomass * (posterior[F_MSY] if isinstance(harvest_rate, str) else harvest_rate)
    draws = pd.DataFrame({"biomass": biomass.values.ravel(), "limit": limit.values.ravel()})
    year, step, caught = int(data.years[-1]), int(data.elapsed[-1]), float(data.total_catch[-1])
    return CatchLimit(
        year,
        step,
        harvest_rate,
        percentile,
        draws,
        caught,
        fit.converged,
        data,
        escapement=None if goal is None else Escapement(fit, **goal),
    )
