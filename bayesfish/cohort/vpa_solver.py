"""Virtual population analysis on arrays of replicate × year × age, all replicates at once."""

from typing import Any, NamedTuple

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


def solve_vpa(
    catch: Table, natural_mortality: Table, terminal_years: int, method: Method, terminal_f: Any
) -> Cohorts:
    """Work back along the cohorts from the last year and from the plus group.

    The two oldest ages have one F. Each age's F in the last year is its mean over the
    ``terminal_years`` before, unless ``terminal_f`` gives it: by age, or as one number for the two
    oldest ages.
    """
    m, window = natural_mortality, slice(-1 - terminal_years, -1)
    numbers, f = np.empty(catch.shape), np.empty(catch.shape)
    if terminal_f is None:
        oldest = _oldest_f(catch[:, window.start :, -2:], m[window.start :, -2:], method)
    else:
        oldest = np.full(len(catch), np.ravel(terminal_f)[-1])
    f[..., -2:] = _plus_group_f(catch[..., -2:], m[:, -2:], oldest, method)[..., None]
    if by_age := np.ndim(terminal_f) > 0:
        f[:, -1] = terminal_f
    numbers[..., -2:] = catch[..., -2:] / share_caught(f[..., -2:], m[:, -2:], method)

    for age in range(catch.shape[-1] - 3, -1, -1):
        survivors = numbers[:, 1:, age + 1]
        f[:, :-1, age] = _f_before(catch[:, :-1, age, None], m[:-1, age, None], survivors, method)
        numbers[:, :-1, age] = survivors * np.exp(f[:, :-1, age] + m[:-1, age])
        if not by_age:
            f[:, -1, age] = f[:, window, age].mean(axis=1)
        numbers[:, -1, age] = catch[:, -1, age] / share_caught(f[:, -1, age], m[-1, age], method)
    failed = ~np.isfinite(numbers + f).all(axis=(1, 2))
    numbers[failed] = f[failed] = np.nan
    return Cohorts(numbers, f)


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


def _plus_group_f(catch: Table, m: Table, last: Table, method: Method) -> Table:
    """Return the F of the two oldest ages by replicate and year, given that of the last year."""
    f = np.empty(catch.shape[:2])
    f[:, -1] = last
    for year in range(len(m) - 2, -1, -1):
        survivors = catch[:, year + 1, 1] / share_caught(f[:, year + 1], m[year + 1, 1], method)
        f[:, year] = _f_before(catch[:, year], m[year], survivors, method)
    return f


def _oldest_f(catch: Table, m: Table, method: Method) -> Table:
    """Return the last year's F that equals the mean of the years before, or NaN if none does."""

    def excess(log_f: Table, at: NDArray[np.int64]) -> Table:
        # As a ratio, the equation has no root at F = 0, and falls steadily through the true one.
        earlier = _plus_group_f(catch[at], m, np.exp(log_f), method)[:, :-1]
        return np.log(earlier.mean(axis=1)) - log_f

    bracket = np.log([LOWEST_F, HIGHEST_F])
    found = find_root(excess, bracket, args=(np.arange(len(catch)),), tolerances={"xatol": 1e-12})
    return np.where(found.success, np.exp(found.x), np.nan)


def without_zeros(catch: Table, terminal_years: int, share: float) -> tuple[Table, NDArray[Any]]:
    """Return the catches with a small value for each zero that would end a cohort, and where.

    Those are the zeros at the two oldest ages, in the last year and in the ``terminal_years``
    before it. The value is a share of the replicate's smallest other catch at that age. An age
    with no catch at all becomes NaN.
    """
    starts = np.zeros(catch.shape[1:], bool)
    starts[-1 - terminal_years :] = starts[:, -2:] = True
    smallest = np.fmin.reduce(np.where(catch > 0, catch, np.nan), axis=1, keepdims=True)
    filled = starts & (catch == 0)
    return np.where(filled, share * smallest, catch), filled


def pope_variance(
    catch_variance: Table, f: Table, natural_mortality: Table, method: Method
) -> Table:
    """Return the variance of numbers by year and age, if each cohort's last F were known.

    After Pope (1972): var N[y,a] = exp(M)·var C[y,a] + exp(2M)·var N[y+1,a+1], and in the last
    year and at the two oldest ages N has the CV of its catch.
    """
    m = natural_mortality
    with np.errstate(divide="ignore", invalid="ignore"):
        variance = catch_variance / share_caught(f, m, method) ** 2
    for year in range(len(m) - 2, -1, -1):
        grown = np.exp(m[year, :-2])
        variance[year, :-2] = grown * (catch_variance[year, :-2] + grown * variance[year + 1, 1:-1])
    return variance
