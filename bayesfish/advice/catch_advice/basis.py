"""The rule that turns a projection into one catch."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bayesfish.advice import ConstantCatch, PStar, Scenario
from bayesfish.advice.in_season.escapement import EVEN
from bayesfish.advice.largest_catch_search import largest_below
from bayesfish.advice.projection.future import Future
from bayesfish.advice.scenarios.catch_and_f import as_scenario
from bayesfish.advice.status.kobe import in_quadrants
from bayesfish.advice.strategy_matrices import DEFAULT_PROBABILITY, checked_probability
from bayesfish.errors import InputError, quote

MOST_SHORT = 0.05
_GRID_POINTS = 8
_TOLERANCE = 1e-3
_P_STAR = ("p_star", "p*")

type Outcome = Mapping[str, NDArray[Any]]


class Solution(NamedTuple):
    """The first year's catch, and the condition that sets it. ``"closure"`` is none will do."""

    catch: float
    binding: str = ""


class Chances(NamedTuple):
    """By year from the start of the advice: P(green), P(overfishing), and the share cut short."""

    green: NDArray[np.float64]
    overfishing: NDArray[np.float64]
    short: NDArray[np.float64]

    @classmethod
    def of(cls, outcome: Outcome, future: Future) -> "Chances":
        first = future.years.index(future.start)
        b_bmsy, f_fmsy, short = (outcome[n][:, first:] for n in ("b_bmsy", "f_fmsy", "limited"))
        where = in_quadrants(b_bmsy, f_fmsy, short)
        events = where["green"], where["red"] | where["orange"], short
        return cls(*(event.mean(axis=0) for event in events))


@dataclass(frozen=True)
class Basis:
    """A scenario; or with None, the largest constant catch that meets the four conditions."""

    scenario: Scenario | None = None
    probability: float = DEFAULT_PROBABILITY

    @classmethod
    def of(cls, basis: Any, probability: float | None) -> "Basis":
        """Return the basis that the arguments of `advise` describe."""
        if basis is None:
            return cls() if probability is None else cls(None, checked_probability(probability))
        if isinstance(basis, str):
            if basis.lower() not in _P_STAR:
                raise InputError(
                    f'basis cannot be {quote(basis)}. Give "p_star", or a scenario such as '
                    'ICESCategory2() or ConstantF(0.75, relative_to="f_msy").'
                )
            return cls(PStar() if probability is None else PStar(probability))
        if probability is not None:
            raise InputError('probability is for the default basis and for "p_star". Leave it out.')
        return cls(as_scenario(basis))

    def solve(self, future: Future) -> Solution:
        """Return the advice. The target year is the last of ``future``."""
        if self.scenario is not None:
            return Solution(first_catch(self.scenario, future))

        @cache
        def broken(catch: float) -> str:
            chances = Chances.of(future.outcome(ConstantCatch(catch)), future)
            failed = {
                "overfishing": chances.overfishing.max() > EVEN,
                "shortfall": chances.short.max() > MOST_SHORT,
                "green": chances.green[-1] < self.probability,
            }
            return next((name for name, fails in failed.items() if fails), "")

        msy = float(np.median(np.concatenate([member.draws["msy"] for member in future.members])))
        # What is caught on average must be kept up, and not only what is allowed.
        msy /= max(future.implementation.mean, 1.0) if future.implementation else 1.0
        if not broken(msy):
            return Solution(msy, "msy")
        tried = {msy}

        def meets(catch: float) -> bool:
            tried.add(catch)
            return not broken(catch)

        if (catch := largest_below(meets, msy, _GRID_POINTS, _TOLERANCE)) is None:
            return Solution(0.0, "closure")
        return Solution(catch, broken(min(other for other in tried if other > catch)))


def first_catch(scenario: Scenario, future: Future) -> float:
    """Return the median catch that a scenario asks for in the first year of the advice."""
    outcome = future.outcome(scenario, through=future.start, exact=True)
    # Rounding undoes that of the search for F, which could take a whole unit off when rounded down.
    return float(f"{np.median((outcome['catch'] + outcome['shortfall'])[:, -1]):.8g}")
