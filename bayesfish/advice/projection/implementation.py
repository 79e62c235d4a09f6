"""Implementation error: the fleets take more or less than they are allowed."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bayesfish.arguments import instance, number
from bayesfish.models import Fishing
from bayesfish.priors import cv_to_log_sd
from bayesfish.processes.correlated_errors import in_turn


@dataclass(frozen=True)
class Implementation:
    """Each year's catch or F is the intended one times a lognormal factor, alike for all fleets.

    Parameters
    ----------
    cv, mean
        Of that factor. A mean of 1.1 overshoots by 10% on average.
    autocorrelation
        Of its logarithm from one year to the next.

    Examples
    --------
    >>> Implementation(0.2, mean=1.1).describe()
    '1.1 times what is intended on average, with a CV of 0.2'
    """

    cv: float
    mean: float = 1.0
    autocorrelation: float = 0.0

    def __post_init__(self) -> None:
        for name, limits in {"cv": (0, 2), "mean": (0.01, 10), "autocorrelation": (0, 1)}.items():
            object.__setattr__(self, name, number(name, getattr(self, name), *limits))

    def factors(self, rng: np.random.Generator, years: int, runs: int) -> NDArray[np.float64]:
        """Return year × run."""
        sd, noise = cv_to_log_sd(self.cv), rng.standard_normal((years, runs))
        kept = self.autocorrelation * (np.arange(years) > 0)
        return self.mean * np.exp(sd * in_turn(noise.T, kept).T - sd**2 / 2)

    def describe(self) -> str:
        """Return what it assumes, as words that follow "Fishing is"."""
        words = f"{self.mean:g} times what is intended on average, with a CV of {self.cv:g}"
        return words + f" and an autocorrelation of {self.autocorrelation:g}" * bool(
            self.autocorrelation
        )


def checked_implementation(given: Any) -> Implementation | None:
    """Return the option that an ``implementation_error`` stands for. A number is its CV."""
    if given is None or isinstance(given, Implementation):
        return given
    instance("implementation_error", given, (int, float), "a CV, or an Implementation")
    return Implementation(given)


def as_carried_out(fishing: Fishing, factor: NDArray[np.float64]) -> Fishing:
    """Return the fishing of each run, with its factor."""
    if fishing.f_at_age is not None:
        return replace(fishing, f_at_age=fishing.f_at_age * factor[:, None, None])
    if fishing.catch is not None:
        return replace(fishing, catch=fishing.catch * factor)
    return replace(fishing, f=fishing.f * factor)
