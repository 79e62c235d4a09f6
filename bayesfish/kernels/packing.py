"""A model's parameters as one vector, in a loop that does not depend on their priors.

Fixing a parameter, estimating it, or giving it another family of prior only changes a table.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import erfc, exp, log, pi, sqrt
from typing import Self

import numpy as np
from scipy.special import logit, ndtri

from bayesfish.kernels.loops import Grid, allocating, compiled
from bayesfish.kernels.prior_densities import KERNEL_COLUMNS, log_kernel
from bayesfish.kernels.smooth_limits import softplus
from bayesfish.priors import HalfNormal, Kernel, Normal, Prior
from bayesfish.priors.parameters import Parameter

KNEE = 4.0
"""A linear coordinate turns logarithmic at about its starting value over this."""

_FIXED, _IDENTITY, _EXPONENTIAL, _SOFTPLUS, _LOGISTIC, _PROBIT = range(6)
# After its prior's kernel, each row says: value = low + width·map(origin + stretch·raw).
_MAP, _LOW, _WIDTH, _ORIGIN, _STRETCH, _INVERSE, _FOLLOWS = range(
    KERNEL_COLUMNS, KERNEL_COLUMNS + 7
)
_SLOPE, _BY_ARGUMENT, _ARGUMENT_SLOPE, _BY_RAW, SLOPES = range(5)


@dataclass(frozen=True)
class Slot:
    """A parameter, and the coordinate in which the sampler moves it. Zero is near its start.

    Attributes
    ----------
    linear
        Whether a parameter with only a lower limit moves on a linear scale, and not a logarithmic
        one. By default it does under a normal or half-normal prior. These keep their density down
        to the limit, which on the log scale is a long tail that mixes slowly.
    probit
        Whether one with two limits moves on the probit scale. It suits a parameter that piles up at
        a limit, which the logit would draw out into a long tail.
    inverse
        Whether its inverse is what moves linearly, as suits a stock's size. The data see catch over
        size, so they cannot tell one large stock from another, and the chains would seldom enter
        that tail on the log scale.
    follows
        The sampler moves the parameter times this power of the first one.
    change
        A plausible change, for a parameter whose size says nothing of that, such as a rate near 0.
    with_prior
        False if the model adds the prior itself.
    """

    parameter: Parameter
    linear: bool | None = None
    probit: bool = False
    inverse: bool = False
    follows: float = 0.0
    change: float | None = None
    with_prior: bool = True

    def held(self) -> Self:
        """Return the slot fixed at its start. A vague prior with no data cannot be sampled."""
        return replace(self, parameter=replace(self.parameter, value=self.parameter.start))

    def row(self, first_start: float) -> tuple[float, ...]:
        """Return its row of the table, given where the first parameter starts."""
        prior = self.parameter.value
        if not isinstance(prior, Prior):
            return *Kernel(), _FIXED, prior, 0, 0, 0, 0, 0
        kind, low, width, origin, stretch = self._map()
        origin += self.follows * log(first_start) if self.follows else 0
        kernel = prior.kernel if self.with_prior else Kernel()
        return *kernel, kind, low, width, origin, stretch, self.inverse, self.follows

    def _map(self) -> tuple[float, ...]:
        parameter = self.parameter
        (low, high), start = parameter.limits, parameter.start
        if np.isinf(low):
            width = self.change or np.ptp(parameter.prior_quantile([0.16, 0.84])) / 2
            return _IDENTITY, start, width, 0, 1
        stretch = min(1.0, (self.change or np.inf) / min(start - low, high - start))
        if np.isfinite(high):
            kind, link = (_PROBIT, ndtri) if self.probit else (_LOGISTIC, logit)
            return kind, low, high - low, link((start - low) / (high - low)), stretch
        usual = isinstance(parameter.value, Normal | HalfNormal) and not self.inverse
        if usual if self.linear is None else self.linear:
            return _SOFTPLUS, low, (start - low) / KNEE, KNEE, KNEE * stretch
        return _EXPONENTIAL, low, start - low, 0, stretch


def table_of(slots: Sequence[Slot], first_as_log: bool = False) -> Grid:
    """Return the table that `place` reads. The first coordinate may be its value's plain log."""
    table = np.array([slot.row(slots[0].parameter.start) for slot in slots], dtype=float)
    if first_as_log:
        table[0, _MAP:_FOLLOWS] = _EXPONENTIAL, 0, 1, 0, 1, 0
    return table


def free_in(slots: Sequence[Slot]) -> int:
    """Return how many coordinates the sampler has for these slots."""
    return sum(slot.parameter.is_estimated for slot in slots)


@compiled
def is_free(table: Grid, i: int) -> int:
    """Return 1 if a row's parameter is estimated, and else 0."""
    return int(table[i, _MAP] != _FIXED)


@compiled
def place(moved: float, first: float, table: Grid, i: int, slopes: Grid) -> tuple[float, float]:
    """Return a row's value, and its log prior with the Jacobian. Fill in its ``slopes``."""
    kind, stretch, total = table[i, _MAP], table[i, _STRETCH], 0.0
    if kind == _FIXED:
        return table[i, _LOW], 0.0
    if table[i, _INVERSE]:
        u = KNEE * (1 - moved)
        inverse = softplus(u)
        bend, total = KNEE * exp(u - inverse) / inverse, u - inverse - log(inverse)
        slopes[i, _BY_RAW] = bend - KNEE * exp(-inverse)
        moved, stretch = log(KNEE / inverse), stretch * bend
    u = table[i, _ORIGIN] + table[i, _STRETCH] * moved
    if table[i, _FOLLOWS]:
        u -= table[i, _FOLLOWS] * log(first)

    if kind == _EXPONENTIAL:
        value = slope = exp(u)
        log_slope, by_argument = u, 1.0
    elif kind == _SOFTPLUS:
        value = softplus(u)
        log_slope, slope, by_argument = u - value, exp(u - value), exp(-value)
    elif kind == _LOGISTIC:
        above = softplus(u)
        value, log_slope = exp(u - above), u - 2 * above
        slope, by_argument = exp(log_slope), 1 - 2 * value
    elif kind == _PROBIT:
        value, log_slope = erfc(-u / sqrt(2)) / 2, -u * u / 2
        slope, by_argument = exp(log_slope) / sqrt(2 * pi), -u
    else:
        value, log_slope, slope, by_argument = u, 0.0, 1.0, 0.0
    value, slope = table[i, _LOW] + table[i, _WIDTH] * value, table[i, _WIDTH] * slope
    prior, by_value = log_kernel(value, table, i)
    slopes[i, _SLOPE], slopes[i, _BY_ARGUMENT] = slope, by_argument + by_value * slope
    slopes[i, _ARGUMENT_SLOPE] = stretch
    return value, total + prior + log_slope


@compiled
def place_back(d_value: float, d_total: float, slopes: Grid, i: int) -> tuple[float, float]:
    """Return the gradient in the sampler's coordinate, and in the argument of the map."""
    d_argument = d_value * slopes[i, _SLOPE] + d_total * slopes[i, _BY_ARGUMENT]
    return d_argument * slopes[i, _ARGUMENT_SLOPE] + d_total * slopes[i, _BY_RAW], d_argument


@allocating
def constrain(raw: Grid, table: Grid) -> tuple[Grid, float, Grid]:
    """Return the values, their log prior with its Jacobian, and the slopes of both."""
    values, total, slopes = np.zeros(len(table)), 0.0, np.zeros((len(table), SLOPES))
    at = 0
    for i in range(len(table)):
        values[i], own = place(raw[at] if is_free(table, i) else 0.0, values[0], table, i, slopes)
        total, at = total + own, at + is_free(table, i)
    return values, total, slopes


@compiled
def constrain_back(
    table: Grid, values: Grid, slopes: Grid, d_values: Grid, d_total: float, d_raw: Grid
) -> None:
    at, d_log_first = len(d_raw), 0.0
    for i in range(len(table) - 1, -1, -1):
        if is_free(table, i):
            d_value = d_values[i] + (d_log_first / values[0] if i == 0 and d_log_first else 0.0)
            at -= 1
            own, d_argument = place_back(d_value, d_total, slopes, i)
            d_raw[at] += own
            d_log_first -= table[i, _FOLLOWS] * d_argument
