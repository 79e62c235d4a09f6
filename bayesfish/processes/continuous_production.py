"""Surplus production in continuous time, under an instantaneous F (Pedersen and Berg 2017)::

    d log B = (g(B) − F − σ²/2)·dt + σ·dW,   C = ∫ F·B·dt

With no error this is Bernoulli's equation. It is solved exactly, since u = (1 − P^(1−m))/(m − 1)
has the slope −f − (r − (m − 1)·f)·u, where P = B/K and f = F + σ²/2.

Only each year's first biomass is kept as a state. The year's errors are summed into one, by
linearising around the path with no error, and that one is spread evenly over the year.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from bayesfish.processes import production
from bayesfish.processes.arrays import Array, exprel, library, logrel

LARGEST_LOSS = 0.75
"""The largest share of r that process error is taken to cost, in the reference points."""


@dataclass(frozen=True)
class Year:
    """The course of a stock through a year whose equal periods each have their own F.

    Attributes
    ----------
    f, loss, rate, u
        F, F + σ²/2, the rate at which u settles, and its value as the period starts. If there are
        several periods, they are on a last axis.
    power, start, last
        m − 1, and log B/K at the year's start and, with no error, at its end.
    centre, damping
        The year's summed error has the mean ``centre``, and the SD ``damping``·σ. It is less than
        σ, since the stock makes up for some of an early error before the year is out.
    """

    periods: int
    f: Array
    loss: Array
    rate: Array
    u: Array
    power: Array
    start: Array
    last: Array
    centre: Array
    damping: Array

    @classmethod
    def of(cls, start: Array, f: Array, periods: int, curve: Sequence[Array], sd: Array) -> Self:
        """Run from log B/K, given F and the arguments of `production_rate`."""
        (r, shape, limit), xp, wide = curve, library(start, f), _wide(periods)
        if limit is not None:
            r = r * xp.minimum(xp.exp(start) / limit, 1.0)
        power, loss = shape - 1, f + wide(sd**2 / 2)
        u, rate = start * exprel(-power * start), wide(r) - wide(power) * loss
        if periods == 1:
            final, settled = _later(u, loss, rate, 1.0), rate
        else:
            so_far = xp.cumsum(rate, axis=-1) / periods
            added = _later(0.0, loss, rate, 1 / periods) * xp.exp(so_far)
            ends = xp.exp(-so_far) * (u[..., None] + xp.cumsum(added, axis=-1))
            u = _later(ends, loss, rate, -1 / periods)
            final, settled = ends[..., -1], so_far[..., -1]
        last = _log_depletion(final, power)
        # A small change in the start is exp(−pull) times as large by the year's end.
        pull = settled - power * (last - start)
        share = exprel(-2 * pull)
        centre = -power * pull * share * sd**2 / 4
        return cls(periods, f, loss, rate, u, power, start, last, centre, xp.sqrt(share))

    def end(self, error: Array) -> Array:
        """Return next year's log B/K, given an error whose SD is σ."""
        return self.last + self.centre + self.damping * error

    def error(self, end: Array) -> Array:
        """Return the reverse of `end`."""
        return (end - self.last - self.centre) / self.damping

    def at(self, end: Array, timing: np.ndarray, rows: Any = ..., hold: Any = np.asarray) -> Array:
        """Return log B/K at these times in a year that has this end, on a new last axis.

        With ``rows``, each time belongs to one of the years on the first axis.
        """
        period = np.minimum(timing * self.periods, self.periods - 1).astype(int)
        whole = np.s_[..., None] if rows is ... else rows
        at = whole if self.periods == 1 else (rows, hold(period))
        u = _later(self.u[at], self.loss[at], self.rate[at], hold(timing - period / self.periods))
        return _log_depletion(u, self.power[..., None]) + (end - self.last)[whole] * hold(timing)

    def removals(self, end: Array, steps: int) -> Array:
        """Return each period's catch over K, by Simpson's rule on an even number of its steps."""
        xp, wide, gap = library(end), _wide(self.periods), end - self.last

        def depletion(j: int) -> Array:
            if self.periods == 1 and j in (0, steps):
                return xp.exp(end if j else self.start)
            time = j / steps / self.periods
            logs = _log_depletion(_later(self.u, self.loss, self.rate, time), wide(self.power))
            before = np.arange(self.periods) / self.periods if self.periods > 1 else 0.0
            return xp.exp(logs + wide(gap) * (before + time))

        inner = sum((2 + j % 2 * 2) * depletion(j) for j in range(1, steps))
        return self.f * (depletion(0) + inner + depletion(steps)) / (3 * steps * self.periods)


def _wide(periods: int) -> Callable[[Array], Array]:
    return lambda x: x[..., None] if periods > 1 else x


def _log_depletion(u: Array, power: Array) -> Array:
    return u * logrel(-power * u)


def _later(u: Array, loss: Array, rate: Array, time: Array) -> Array:
    return u - (loss + rate * u) * time * exprel(-rate * time)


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
