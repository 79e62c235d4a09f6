"""One replicate of a `Procedure`: assess, advise, fish, and observe again."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from bayesfish.advice.projection import project
from bayesfish.errors import InputError
from bayesfish.inference import Fit
from bayesfish.inference.batch import Job, attempt, describe_failure
from bayesfish.inference.seeds import child_seed
from bayesfish.inference.trace import SAMPLE
from bayesfish.models import Draws
from bayesfish.simulation import designs
from bayesfish.simulation.estimators import Procedure
from bayesfish.simulation.operating_model import OperatingModel
from bayesfish.simulation.outcomes import Outcome, TrueYear, Truth
from bayesfish.simulation.stocks import Fate

STATUS_QUO = "Recent catch"


class Loop:
    """One stock with years ahead of it. Every way of managing it meets the same process errors."""

    def __init__(self, operating: OperatingModel, years: int, seed: int) -> None:
        self.operating, self.last, self.seed = operating, int(operating.data.years[-1]), seed
        self.years = range(self.last + 1, self.last + years + 1)
        self.design = designs.extended(operating.data, years)
        fate = Fate.of(operating.model, self.design, operating.f, seed)
        self.fate = replace(fate, fishing=fate.fishing[: len(operating.data.years)])
        self.past = self.fate.truth(self.design.cut(self.last))

    def unmanaged(self) -> Outcome:
        """Return the outcome of keeping to the recent mean catch."""
        return Outcome(STATUS_QUO, future=self._future(dict.fromkeys(self.years, self._recent)))

    def managed(self, name: str, procedure: Procedure, sampler: Mapping[str, Any]) -> Outcome:
        """Return the outcome of a procedure, with the estimates of its last assessment."""
        design, truth, catches = self.design.cut(self.last), self.past, dict[int, float]()
        data, problems = self.fate.observed(design, truth), []
        for first in self.years[:: procedure.every]:
            if catches:
                design = designs.with_catches(self.design, catches)
                truth = self.fate.truth(design)
                data = designs.spliced(data, self.fate.observed(design, truth, first))
            told = designs.restated(data, self.operating.stated)
            job = Job(name, procedure.model, told, child_seed(self.seed, name, first))
            years = range(first, min(first + procedure.every, self.years.stop))
            fit, advice = attempt(job, sampler, None), [catches.get(first - 1, self._recent)]
            if isinstance(fit, Fit):
                try:
                    future = project(fit, {name: procedure.rule}, years=len(years))
                    advice = future["catch"].median(SAMPLE).values[0].tolist()
                except InputError as error:
                    fit = error
            catches |= zip(years, np.broadcast_to(advice, len(years)).tolist(), strict=True)
            problems += [f"{first}: {problem}"] if (problem := describe_failure(fit)) else []
        last = Outcome.of(name, fit, Truth(self.fate.model, truth))
        return replace(last, failed=False, problem=" ".join(problems), future=self._future(catches))

    @property
    def _recent(self) -> float:
        return float(self.past["catch"][0, -designs.RECENT_YEARS :].mean())

    def _future(self, catches: Mapping[int, float]) -> list[TrueYear]:
        """Return the last unmanaged year, and each one after it."""
        truth: Draws = self.fate.truth(designs.with_catches(self.design, catches))
        rows = []
        for year in (self.last, *self.years):
            at = year - self.design.years[0]
            values = [float(truth[name][0, at]) for name in TrueYear._fields[1:-1]]
            asked = catches.get(year, 0) * self.fate.misreporting[at]
            rows.append(TrueYear._make([year, *values, bool(values[-1] < asked * (1 - 1e-6))]))
        return rows
