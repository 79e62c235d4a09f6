"""Virtual population analysis on arrays of replicate × year × age, all replicates at once."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from scipy.optimize.elementwise import find_root

from bayesfish.processes.mortality import Method, caught_per_f, share_caught

type Table = NDArray[np.float64]

LOWEST_F, HIGHEST_F = 1e-3, 10.0
"""Between these, the last year's F at the oldest age is sought. They keep out the root at 0."""

_TOLERANCE = 1e-13
_MOST_STEPS = 100


class Cohorts(NamedTuple):
    """Numbers at the start of each year and F during it. A replicate with no solution is NaN."""

    numbers: Table
    f: Table


@dataclass(frozen=True, eq=False)
class Catches:
    """The catch and M by replicate, year and age, and each year's position of the plus group.

    The plus group holds all its fish. Any older age has none, and the plus group's F.
    """

    catch: Table
    m: Table
    oldest: NDArray[np.int64]
    method: Method

    def of_draws(self, at: Any) -> Self:
        return replace(self, catch=self.catch[at], m=self.m[at])

    def last_years(self, count: int) -> Self:
        catch, m = self.catch[:, -count:], self.m[:, -count:]
        return replace(self, catch=catch, m=m, oldest=self.oldest[-count:])

    def back(self, last_f: Table) -> Cohorts:
        """Work back along the cohorts from the last year's F.

        The ages whose survivors are in the next year's plus group have one F. So do this year's
        plus group and the age before it.
        """
        catch, m, method = self.catch, self.m, self.method
        numbers, f = np.empty(catch.shape), np.empty(catch.shape)
        f[:, -1] = last_f
        numbers[:, -1] = catch[:, -1] / share_caught(f[:, -1], m[:, -1], method)
        for year in range(len(self.oldest) - 2, -1, -1):
            later, tied = numbers[:, year + 1], self.oldest[year : year + 2].min() - 1
            young, old = np.s_[:, year, :tied], np.s_[:, year, tied:]
            survivors, pooled = later[:, 1 : tied + 1], later[:, tied + 1 :].sum(axis=1)
            f[young] = _f_before(catch[young][..., None], m[young][..., None], survivors, method)
            f[old] = _f_before(catch[old], m[old], pooled, method)[:, None]
            numbers[young] = survivors * np.exp(f[young] + m[young])
            numbers[old] = catch[old] / share_caught(f[old], m[old], method)
        failed = ~np.isfinite(numbers + f).all(axis=(1, 2))
        numbers[failed] = f[failed] = np.nan
        return Cohorts(numbers, f)


def solve_vpa(catches: Catches, terminal_years: int, terminal_f: Any) -> Cohorts:
    """Return the history in which each age's last F is its mean over so many years before.

    ``terminal_f`` gives that F instead: by age, or as one number for the two oldest ages.
    """
    if np.ndim(terminal_f):
        return catches.back(np.array(terminal_f))
    recent, tied = catches.last_years(terminal_years + 1), catches.oldest[-1] - 1
    last = np.ones(recent.catch[:, 0].shape)
    last *= _oldest_f(recent)[:, None] if terminal_f is None else terminal_f
    # An age's F in the years before rests only on the last F of older ages.
    for age in range(tied - 1, -1, -1):
        last[:, age] = recent.back(last).f[:, :-1, age].mean(axis=1)
    return catches.back(last)


def _f_before(catch: Table, m: Table, survivors: Table, method: Method) -> Table:
    """Return the one F at which the ages on the last axis give their catch and leave survivors."""
    f = np.log1p((catch * np.exp(-m / 2)).sum(axis=-1) / survivors)
    # That is Pope's F. Scaling each catch by how far his equation is off at this F is a
    # contraction, whose factor is below one half.
    for _ in range(_MOST_STEPS if method == "baranov" else 0):
        at = f[..., None]
        off = caught_per_f(at, m, "pope") / caught_per_f(at, m, method)
        before, f = f, np.log1p((catch * off * np.exp(-m / 2)).sum(axis=-1) / survivors)
        if not (np.abs(f - before) > _TOLERANCE * f).any():
            break
    return f


def _oldest_f(recent: Catches) -> Table:
    """Return the last year's F that equals the mean of the years before, or NaN if none does."""
    two = np.s_[..., recent.oldest[-1] - 1 : recent.oldest[-1] + 1]
    oldest = Catches(recent.catch[two], recent.m[two], np.ones_like(recent.oldest), recent.method)

    def excess(log_f: Table, at: NDArray[np.int64]) -> Table:
        # As a ratio, the equation has no root at F = 0, and falls steadily through the true one.
        earlier = oldest.of_draws(at).back(np.exp(log_f)[:, None]).f[:, :-1, -1]
        return np.log(earlier.mean(axis=1)) - log_f

    bracket = np.log([LOWEST_F, HIGHEST_F])
    found = find_root(
        excess, bracket, args=(np.arange(len(recent.catch)),), tolerances={"xatol": 1e-12}
    )
    return np.where(found.success, np.exp(found.x), np.nan)


def without_zeros(
    catch: Table, oldest: NDArray[np.int64], terminal_years: int, share: float
) -> tuple[Table, NDArray[Any]]:
    """Return the catches with a small value for each zero that would end a cohort, and where.

    Those are the zeros at the two oldest ages, in the last year and in the ``terminal_years``
    before it. The value is a share of the replicate's smallest other catch at that age. An age
    with no catch at all becomes NaN.
    """
    before_plus = oldest[:, None] - np.arange(catch.shape[-1])
    starts = before_plus < 2
    starts[-1 - terminal_years :] = True
    starts &= before_plus >= 0
    smallest = np.fmin.reduce(np.where(catch > 0, catch, np.nan), axis=1, keepdims=True)
    filled = starts & (catch == 0)
    return np.where(filled, share * smallest, catch), filled


def pope_variance(
    catch_variance: Table,
    f: Table,
    natural_mortality: Table,
    oldest: NDArray[np.int64],
    method: Method,
) -> Table:
    """Return the variance of numbers by year and age, if each cohort's last F were known.

    After Pope (1972): var N[y,a] = exp(M)·var C[y,a] + exp(2M)·var N[y+1,a+1], and in the last
    year and at the two oldest ages N has the CV of its catch.
    """
    m = natural_mortality
    with np.errstate(divide="ignore", invalid="ignore"):
        variance = catch_variance / share_caught(f, m, method) ** 2
    for year in range(len(m) - 2, -1, -1):
        tied = oldest[year : year + 2].min() - 1
        grown, later = np.exp(m[year, :tied]), variance[year + 1, 1 : tied + 1]
        variance[year, :tied] = grown * (catch_variance[year, :tied] + grown * later)
    return variance
