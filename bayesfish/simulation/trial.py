"""The unit of a study's work: one estimator on one replicate of one operating model."""

import time
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

from bayesfish.errors import ConvergenceWarning, DataWarning, InputError
from bayesfish.hindcasting import Hindcast, hindcast
from bayesfish.inference import Ensemble, Fit, ensemble
from bayesfish.inference.batch import Job, attempt, describe_failure
from bayesfish.inference.seeds import child_seed
from bayesfish.models import Model
from bayesfish.simulation.closed_loop import Loop
from bayesfish.simulation.estimators import (
    RULES,
    Estimator,
    HindcastChoice,
    Procedure,
    outcome_names,
)
from bayesfish.simulation.operating_model import OperatingModel, Simulation
from bayesfish.simulation.outcomes import Outcome, Truth


@dataclass(frozen=True, eq=False)
class Cell:
    """An operating model and an estimator. A number in its place is of years with no management."""

    operating_name: str
    operating: OperatingModel
    name: str
    estimator: Estimator | int
    replicates: int
    sampler: Mapping[str, Any]
    seed: int

    @property
    def outcome_names(self) -> list[str]:
        estimator = self.estimator
        return [self.name] if isinstance(estimator, int) else outcome_names(self.name, estimator)

    def seed_of(self, replicate: int) -> int:
        """Return the seed of a replicate's data, which all estimators share."""
        return child_seed(self.seed, "replicate", self.operating_name, replicate)

    def run(self, replicate: int) -> tuple[list[Outcome], float]:
        """Return the outcomes, failed or not, and the CPU seconds that they took."""
        began = time.process_time()
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ConvergenceWarning)
            warnings.simplefilter("ignore", DataWarning)
            try:
                outcomes = self._outcomes(self.seed_of(replicate))
            except Exception as error:
                outcomes = self.failures(error)
        return outcomes, time.process_time() - began

    def failures(self, error: Exception) -> list[Outcome]:
        """Return the outcomes of a trial that an error stopped."""
        return [Outcome(name, True, describe_failure(error)) for name in self.outcome_names]

    def _outcomes(self, seed: int) -> list[Outcome]:
        estimator, operating = self.estimator, self.operating
        if isinstance(estimator, int):
            return [Loop(operating, estimator, seed).unmanaged()]
        if isinstance(estimator, Procedure):
            loop = Loop(operating, estimator.years, seed)
            return [loop.managed(self.name, estimator, self.sampler)]
        simulation, own = _simulated(operating, seed), child_seed(seed, self.name)
        truth = Truth.of(operating.specification, simulation.truth)
        if isinstance(estimator, HindcastChoice):
            settings = {"peels": estimator.peels, "horizons": estimator.horizons, **self.sampler}
            test = hindcast(
                estimator.candidates,
                simulation.data,
                seed=own,
                keep_peels=False,
                workers=1,
                **settings,
            )
            picks = zip(self.outcome_names, _picks(test, estimator), strict=True)
            return [Outcome.of(name, pick, truth, chosen=chosen) for name, (chosen, pick) in picks]
        fit = attempt(Job(self.name, estimator, simulation.data, own), self.sampler, None)
        return [
            Outcome.of(self.name, fit, truth, calibrates=self._calibrates(estimator, simulation))
        ]

    def _calibrates(self, model: Model, simulation: Simulation) -> bool:
        """Say whether the estimator has the truth's priors. Those that scale with data differ."""
        operating = self.operating
        if operating.model != model or operating.stated:
            return False
        # A model by age or with F as a state estimates each F. The others take the catch as fixed.
        free_f = model.classes(operating.data) is not None or getattr(model, "is_continuous", False)
        if not (isinstance(operating.f, str) if free_f else operating.f is None):
            return False
        drawn, used = (
            [(one.label, one.value) for one in model.parameters(data)]
            for data in (operating.data, simulation.data)
        )
        return drawn == used and any(one.is_estimated for one in model.parameters(operating.data))


@lru_cache(maxsize=1)
def _simulated(operating: OperatingModel, seed: int) -> Simulation:
    """The estimators take a replicate in turn, so its data are made once."""
    return operating.simulate(seed)


def _picks(test: Hindcast, choice: HindcastChoice) -> list[tuple[str, Fit | Ensemble | Exception]]:
    """Return what each of `RULES` picks, with the name of a single winner; then each candidate."""
    none = InputError("No candidate converged in all the fits that this rule needs.")
    sound = {name: fit for name, fit in test.fits.items() if fit.converged}
    loo = test.criteria.reindex(index=list(sound), columns=["elpd_loo"])["elpd_loo"].dropna()
    winners = test.best, replace(test, score="crps").best, str(loo.idxmax()) if len(loo) else None
    picks: list[Any] = [(name, test.fits[name]) if name else ("", none) for name in winners]
    for weights in test.weights, test.shrunk_weights:
        picks += [("", ensemble(test.fits, weights) if weights.any() else none)]
    picks += [("", ensemble(sound, dict.fromkeys(sound, 1)) if sound else none)]
    assert len(picks) == len(RULES)
    problems = test.status[test.status["peel"] == 0].set_index("model")["problem"]
    return picks + [
        ("", test.fits.get(name) or InputError(problems[name].removeprefix("It failed. ")))
        for name in choice.candidates
    ]
