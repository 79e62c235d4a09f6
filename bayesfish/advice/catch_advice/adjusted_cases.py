"""The advice as fitted, and again under each adjustment. The lowest stands."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from bayesfish.advice import ConstantCatch, ResampledDeviations
from bayesfish.advice.catch_advice import adjustments
from bayesfish.advice.catch_advice.basis import Basis, Solution
from bayesfish.advice.catch_advice.cautions import fits_of, of
from bayesfish.advice.catch_advice.result import Caution, rounded_down
from bayesfish.advice.projection.future import Adjustment, Future
from bayesfish.data.problems import listing
from bayesfish.diagnostics import Retrospective
from bayesfish.inference import Ensemble, Fit
from bayesfish.inference.summaries import amount

AS_FITTED = "As fitted"
_MOST_NAMED = 3


@dataclass
class Cases:
    """The lowest advice so far, and how it was reached.

    Attributes
    ----------
    settings
        The arguments of `Future`.
    adjusted
        What the lowest advice assumes of each fit, by name, beyond those settings.
    tried
        The catch of each case.
    cautions, passes
        What was found, and a sentence on each retrospective that found nothing.
    """

    source: Fit | Ensemble
    basis: Basis
    settings: Mapping[str, Any]
    adjusted: dict[str, Adjustment] = field(default_factory=dict)
    tried: dict[str, float] = field(default_factory=dict)
    cautions: list[Caution] = field(default_factory=list)
    passes: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.future = Future(self.source, **self.settings, adjusted=self.adjusted)
        self.solution: Solution = self.basis.solve(self.future)
        self.tried[AS_FITTED] = self.catch

    @property
    def catch(self) -> float:
        return rounded_down(self.solution.catch)

    def allow_for_pattern(self, retrospectives: Mapping[str, Retrospective]) -> None:
        """Report Mohn's ρ, and try the adjusted start where it lies outside the 90% interval."""
        found = {name: adjustments.pattern(one) for name, one in retrospectives.items()}
        for name, one in found.items():
            if not one.notable:
                self.passes.append(of(name, f"{one.words}, which calls for no adjustment."))
        if not (notable := {name: one for name, one in found.items() if one.notable}):
            return
        said = " ".join(of(name, f"{one.words}.") for name, one in notable.items())
        changes = {name: {"scale": one.scale} for name, one in notable.items() if one.scale}
        result = "The adjusted status is inside the 90% interval, so the advice is not adjusted."
        if changes:
            result = self._try("Adjusted for ρ", "From a start adjusted for ρ", changes)
        text = f"There is a retrospective pattern. {said} {result}"
        self.cautions.append(Caution("retrospective", text))

    def allow_for_regime(self) -> None:
        """Try the last ten years' errors where they are off zero."""
        fits = fits_of(self.source)
        if not (found := {n: r for n, fit in fits.items() if (r := adjustments.regime(fit))}):
            return
        name, first = next(iter(found.items()))
        said = of(listing(found, _MOST_NAMED), f"{first.words}{self._assumed_recruits(name)}.")
        if self.settings.get("recruitment") is not None:
            result = "The advice keeps the recruitment that you gave."
        else:
            changes = {n: {"recruitment": ResampledDeviations(r.years)} for n, r in found.items()}
            result = self._try("With recent errors", "If those years go on", changes)
        self.cautions.append(Caution("recent errors", f"{said} {result}"))

    def _assumed_recruits(self, name: str) -> str:
        mean = mean_recruits(self.future, self.catch).get(name)
        return "" if mean is None else f"; the projection would assume {amount(mean)} on average"

    def _try(self, case: str, opening: str, changes: Mapping[str, Mapping[str, Any]]) -> str:
        """Keep a case if its catch is no higher, and return a sentence on it."""
        adjusted = self.adjusted | {
            name: replace(self.adjusted.get(name, Adjustment()), **own)
            for name, own in changes.items()
        }
        other, unit = Cases(self.source, self.basis, self.settings, adjusted), self.source.data.unit
        self.tried[case], before = other.catch, amount(self.catch, unit)
        said = f"{opening}, the catch is {amount(other.catch, unit)}"
        if other.catch == self.catch:
            said += " too."
        elif other.catch < self.catch:
            said += f" in place of {before}, and the advice takes the lower."
        else:
            said += f", and the advice keeps the lower, {before}."
        # Of two equal catches, the table of options should show the poorer stock.
        if (other.catch, other._last_status()) < (self.catch, self._last_status()):
            self.adjusted, self.future, self.solution = adjusted, other.future, other.solution
        return said

    def _last_status(self) -> float:
        return float(np.median(self.future.outcome(ConstantCatch(self.catch))["next_b_bmsy"]))


def mean_recruits(future: Future, catch: float) -> dict[str, float]:
    """Return the mean yearly recruits under a constant catch, for each member that has any."""
    found = {}
    for i, member in enumerate(future.members):
        states = [year.step.state for year in future.unfold(ConstantCatch(catch), i)]
        if "recruitment" in states[0]:
            found[member.name] = float(np.mean([state["recruitment"] for state in states]))
    return found
