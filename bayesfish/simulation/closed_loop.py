"""One replicate of a `Procedure`: assess, advise, fish, and observe again."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bayesfish.advice import Advice
from bayesfish.advice.projection.run import project
from bayesfish.advice.scenarios.catch_and_f import Scenario, Situation
from bayesfish.arguments import number
from bayesfish.data import Stock
from bayesfish.inference import Fit
from bayesfish.inference.batch import Job, attempt, describe_failure
from bayesfish.inference.seeds import child_seed
from bayesfish.inference.trace import SAMPLE, TRAJECTORIES
from bayesfish.models import Draws, Fishing
from bayesfish.simulation import designs
from bayesfish.simulation.estimators import Procedure
from bayesfish.simulation.operating_model import OperatingModel
from bayesfish.simulation.outcomes import Outcome, TrueYear, Truth
from bayesfish.simulation.stocks import Fate

STATUS_QUO = "Recent catch"


class Loop:
    """One stock with years ahead of it. Every way of managing it meets the same process errors.

    The truth always runs through all the years, since its biology in the last ones defines B0.
    Those with no advice yet have no catch.
    """

    def __init__(self, operating: OperatingModel, years: int, seed: int) -> None:
        self.operating, self.seed, self.past = operating, seed, len(operating.data.years)
        self.design = designs.extended(operating.data, years)
        self.years = self.design.years[self.past :].tolist()
        fate = Fate.of(operating.model, self.design, operating.f, seed)
        self.fate = replace(fate, fishing=fate.fishing[: self.past])
        usual = self.design.catch.values[:, -1]
        self.shares = usual / usual.sum()
        caught = self._run([])[1]["catch"][0, : self.past]
        self.recent = self.shares * caught[-designs.RECENT_YEARS :].mean()

    def unmanaged(self) -> Outcome:
        """Return the outcome of keeping to the recent mean catch."""
        return Outcome(STATUS_QUO, future=self._future([self.recent] * len(self.years)))

    def managed(self, name: str, procedure: Procedure, sampler: Mapping[str, Any]) -> Outcome:
        """Return the outcome of a procedure, with the estimates of its last assessment."""
        catches, factors = list[np.ndarray](), np.ones(len(self.years))
        if error := procedure.implementation_error:
            rng = np.random.default_rng(child_seed(self.seed, "implementation"))
            factors = error.factors(rng, len(self.years), 1)[:, 0]

        def taken(advice: Sequence[np.ndarray]) -> list[np.ndarray]:
            return [catch * factor for catch, factor in zip(advice, factors, strict=False)]

        data, problems, advised = None, [], False
        shape = self.operating.data
        surveyed_ahead = shape.index_years[-1] > shape.years[-1]
        for first in self.years[:: procedure.every]:
            held = catches[-1] if catches else self.recent
            # A survey that runs a year past the catch sees that year before its advice is known.
            design, truth = self._run(taken([*catches, held] if surveyed_ahead else catches))
            observed = self.fate.observed(design, truth, first).cut(first - 1, like=shape)
            data = observed if data is None else designs.spliced(data, observed)
            told = designs.restated(data, self.operating.stated)
            job = Job(name, procedure.model, told, child_seed(self.seed, name, first))
            fit = attempt(job, sampler, None)
            count = min(procedure.every, len(self.years) - len(catches))
            new = self._advice(fit, procedure.rule, count) if isinstance(fit, Fit) else None
            catches, advised = catches + (new or [held] * count), advised or isinstance(fit, Fit)
            problems += [f"{first}: {problem}"] if (problem := describe_failure(fit)) else []
        if not advised:
            return Outcome(name, True, " ".join(problems))
        then = {n: v[:, : len(told.years)] if n in TRAJECTORIES else v for n, v in truth.items()}
        last = Outcome.of(name, fit, Truth(self.fate.model, then))
        return replace(
            last, failed=False, problem=" ".join(problems), future=self._future(taken(catches))
        )

    def _advice(self, fit: Fit, rule: Any, years: int) -> list[np.ndarray] | None:
        """Return each year's catch by fleet, or None if the advice is withheld."""
        if not isinstance(rule, Scenario):
            given = rule(fit)
            catch = given.catch if isinstance(given, Advice) else number("The advice", given or 0)
            return None if catch is None else [catch * self.shares] * years
        future = project(fit, {"rule": _Since(rule, self.years[0])}, years=years).squeeze(
            "scenario"
        )
        totals = future["catch"].median(SAMPLE).values
        if "fleet_catch" not in future:
            return [total * self.shares for total in totals]
        by_fleet = future["fleet_catch"].median(SAMPLE).values
        return [own * total / (own.sum() or 1) for own, total in zip(by_fleet, totals, strict=True)]

    def _run(self, catches: Sequence[np.ndarray]) -> tuple[Stock, Draws]:
        asked = self.design.catch.values.copy()
        asked[:, self.past :] = 0
        for i, by_fleet in enumerate(catches, self.past):
            asked[:, i] = by_fleet
        design = designs.with_catches(self.design, asked)
        return design, self.fate.truth(design)

    def _future(self, catches: Sequence[np.ndarray]) -> list[TrueYear]:
        """Return the last unmanaged year, and each one after it."""
        truth, rows = self._run(catches)[1], []
        for at, asked in enumerate([0, *map(np.sum, catches)], self.past - 1):
            values = [float(truth[name][0, at]) for name in TrueYear._fields[1:-1]]
            limited = bool(values[-1] < asked * self.fate.misreporting[at] * (1 - 1e-6))
            rows.append(TrueYear._make([int(self.design.years[at]), *values, limited]))
        return rows


@dataclass(frozen=True)
class _Since(Scenario):
    """A rule whose clock began in an earlier assessment's projection."""

    rule: Scenario
    start: int

    def fishing(self, now: Situation) -> Fishing:
        return self.together([now])[0]

    def together(self, members: Sequence[Situation]) -> list[Fishing]:
        return self.rule.together([replace(now, start=self.start) for now in members])
