"""Where the spread of future biomass comes from, found by switching off each source in turn."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from bayesfish.advice.projection.future import Course, Future
from bayesfish.advice.projection.future_f import MeanF
from bayesfish.advice.projection.recruitment import Chance, first_year_surveyed
from bayesfish.advice.scenarios.catch_and_f import Scenario
from bayesfish.advice.trade_offs.measures import cv
from bayesfish.inference import Ensemble, Fit
from bayesfish.inference.ensembles import Member

KNOWN_DRAWS = 25
RUNS_OF_EACH = 200


class _Redrawn(Course):
    """Counts the first projected year's recruits as variation to come, not as an estimate."""

    def _sets_first_year(self) -> bool:
        return super()._sets_first_year() or not first_year_surveyed(self.member)


class _Steady(_Redrawn):
    def _chance(self) -> Chance:
        return replace(super()._chance(), steady=True)


def split_uncertainty(
    fit: Fit | Ensemble, scenario: Scenario, quantity: str, **projection: Any
) -> pd.DataFrame:
    """Return the CV of a quantity in percent: by year, and by the source that is switched off.

    Without recruitment variation, recruits are the option's expected value, or the curve with no
    error. Without F variation, F is the mean of the years it was drawn from. Without estimation
    error, one draw is taken as the truth and projected many times; the CV is the median over
    several such draws, since no single one stands for a fit.
    """

    def runs(course: type[Course], known: bool = False, **changes: Any) -> Any:
        future = Future(fit, **projection | changes)
        members = _each_repeated(future.members) if known else future.members
        future.courses = [course(one, future, future.seed, i) for i, one in enumerate(members)]
        return future.outcome(scenario)[quantity]

    every = fixed_f = cv(runs(_Redrawn))
    if (option := projection.get("future_f")) is not None and option.varies:
        fixed_f = cv(runs(_Redrawn, future_f=MeanF(option.years)))
    by_draw = runs(_Redrawn, known=True).reshape(-1, RUNS_OF_EACH, len(every))
    columns = {
        "all": every,
        "without_recruitment_variation": cv(runs(_Steady)),
        "without_f_variation": fixed_f,
        "without_estimation_error": np.median(cv(by_draw.swapaxes(0, 1)), axis=0),
    }
    first = int(fit.data.years[-1]) + 1
    return pd.DataFrame(columns, pd.RangeIndex(first, first + len(every), name="year"))


def _each_repeated(members: Sequence[Member]) -> Iterator[Member]:
    total, before = sum(member.size for member in members), 0
    chosen = ((np.arange(KNOWN_DRAWS) + 0.5) * total / KNOWN_DRAWS).astype(int)
    for member in members:
        own = chosen[(before <= chosen) & (chosen < before + member.size)] - before
        before += member.size
        if len(rows := np.repeat(own, RUNS_OF_EACH)):
            yield replace(member, draws={name: v[rows] for name, v in member.draws.items()})
