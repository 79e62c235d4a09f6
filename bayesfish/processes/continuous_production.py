"""Surplus production in n steps a year, under an instantaneous F (Pedersen and Berg 2017)::

    log B[j+1] = log B[j] + (g(B[j]) − F[j] − σ²/2)/n + σ·z[j]/√n,   C = Σ F[j]·B[j]/n

Only each year's first biomass is kept as a state. The year's n errors are summed into one, by
linearising around the path with no error, and that one is spread evenly over the steps.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from bayesfish.processes import production
from bayesfish.processes.arrays import Array, exprel, library

LARGEST_LOSS = 0.75
"""The largest share of r that process error is taken to cost, in the reference points."""


@dataclass(frozen=True)
class Year:
    """The course of log B/K through a year with no process error.

    Attributes
    ----------
    steps
        At the start of each step, and at the year's end.
    centre, damping
        The year's summed error has the mean ``centre``, and the SD ``damping``·σ. It is less than
        σ, since the stock makes up for some of an early error before the year is out.
    """

    steps: list[Array]
    f: Sequence[Array]
    centre: Array
    damping: Array

    @classmethod
    def of(cls, start: Array, f: Sequence[Array], curve: Sequence[Array], sd: Array) -> Self:
        """Run from log B/K, given each step's F and the arguments of `production_rate`."""
        n, steps, gained = len(f), [start], 0.0
        for own in f:
            gain = production.production_rate(steps[-1], *curve) / n
            steps.append(steps[-1] + gain - (own + sd**2 / 2) / n)
            gained = gained + gain
        r, shape = curve[:2]
        # The slope of g in log B is (m − 1)·g − r, and its curvature m − 1 times that.
        pull = (r - (shape - 1) * gained) * (1 - 1 / n)
        share = exprel(-2 * pull)
        centre = -(shape - 1) * pull * share * sd**2 / 4
        return cls(steps, f, centre, library(share).sqrt(share))

    def end(self, error: Array) -> Array:
        """Return next year's log B/K, given an error whose SD is σ."""
        return self.steps[-1] + self.centre + self.damping * error

    def error(self, end: Array) -> Array:
        """Return the reverse of `end`."""
        return (end - self.steps[-1] - self.centre) / self.damping

    def towards(self, end: Array) -> list[Array]:
        """Return the `steps` of a year that has this end."""
        gap, n = end - self.steps[-1], len(self.f)
        return [own + gap * (j / n) for j, own in enumerate(self.steps)]

    def removals(self, end: Array, periods: int = 1) -> list[Array]:
        """Return the catch over K in each period of a year that has this end."""
        n, xp = len(self.f), library(end)
        taken = [f * xp.exp(own) / n for f, own in zip(self.f, self.towards(end), strict=False)]
        return [sum(taken[j : j + n // periods]) for j in range(0, n, n // periods)]


def step_weights(timing: np.ndarray, n: int) -> np.ndarray:
    """Return the weight of each of a year's n + 1 `steps` at these times, on a new last axis.

    Examples
    --------
    >>> step_weights(np.array([0, 0.25, 1]), 2)
    array([[1. , 0. , 0. ],
           [0.5, 0.5, 0. ],
           [0. , 0. , 1. ]])
    """
    return np.maximum(1 - np.abs(n * np.clip(timing, 0, 1)[..., None] - np.arange(n + 1)), 0)


def loss_to_error(r: Array, shape: Array, sd: Array) -> Array:
    """Return the drift σ²/2 over r, as a share of the most that `with_drift` allows."""
    return sd**2 / (2 * r) * library(shape).maximum(shape - 1, 1.0) / LARGEST_LOSS


def with_drift(r: Array, shape: Array, sd: Array) -> tuple[Array, Array]:
    """Return the r, and the log of the share of K, whose g is this stock's g − σ²/2.

    Error that is too large for its r would let a stock die out with no fishing. Such a stock has
    no MSY, so the drift is held at `LARGEST_LOSS`.
    """
    xp = library(r, shape, sd)
    drift = sd**2 / (2 * r) / xp.maximum(loss_to_error(r, shape, sd), 1.0)
    left = xp.log1p(-(shape - 1) * drift)
    return r * xp.exp(left), -drift / exprel(left)


def log_mean_over_steady(f_msy: Array, shape: Array, sd: Array, rho: Array) -> Array:
    """Return the same as its namesake for yearly steps, once `with_drift` is applied."""
    kept = library(f_msy).exp(-f_msy)
    variance = production.settled_variance(sd**2 / (2 * f_msy), kept, rho)
    return production.log_mean_at_variance(variance, shape)


def log_start_over_mean(f: Array, by_period: Array) -> Array:
    """Return how far seasonal fishing leaves a steady stock above its mean as the year starts.

    ``by_period`` has each period's F over the year's on its last axis.
    """
    periods = by_period.shape[-1]
    return f * ((by_period - 1) * (1 - (np.arange(periods) + 0.5) / periods)).mean(axis=-1)
