"""Length-based population analysis on arrays of replicate × year × class.

All replicates take their Levenberg–Marquardt steps together, which SciPy's solvers cannot do.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bayesfish.cohort.models.length_classes import Sizes, Table
from bayesfish.processes.mortality import baranov_share, baranov_slope

LOWEST_MEAN_F, HIGHEST_F = 0.01, 10.0
"""A solution beyond these has run off along a valley of the sum of squares, and is no estimate."""

_STARTING_F = (0.1, 0.3, 1.0)
_MOST_STEPS = 400
_TOLERANCE = 1e-9
_LONGEST_STEP = 1.0
# The multiples of its typical size between which a parameter stays. The lower stands for zero, and
# a solution that reaches the upper is running away.
_REACH = (1e-6, 1e3)
_CELLS = 500_000


class Lengths(NamedTuple):
    """The estimates of each replicate. One with no solution is NaN.

    ``numbers`` include the classes below those of the catch. The largest ``selectivity`` is 1.
    """

    numbers: Table
    f_full: Table
    selectivity: Table
    recruitment: Table
    fitted: Table


@dataclass(frozen=True, eq=False)
class Problem:
    """The stock's history as a function of the logs of f, s, first-year numbers and recruitment.

    With ``terminal_years``, the last f is the mean of so many before it, whatever its own log.
    Likewise the recruits that the catches cannot show are the mean of the others.
    """

    natural_mortality: Table
    sizes: Sizes
    terminal_years: int | None = None

    @cached_property
    def offsets(self) -> NDArray[np.int64]:
        """Where each kind of parameter starts, and where the last ends."""
        years, classes = self.natural_mortality.shape
        return np.cumsum([0, years, classes, classes, years])

    @cached_property
    def ties(self) -> list[tuple[NDArray[np.int64], NDArray[np.int64]]]:
        """The positions of parameters that are not estimated, and of those whose mean they are."""
        years = np.arange(len(self.natural_mortality))
        unseen, recruits = self.sizes.unseen(len(years)), self.offsets[3] + years
        found = [(recruits[unseen], recruits[~unseen])]
        if self.terminal_years:
            found.append((years[-1:], years[-1 - self.terminal_years : -1]))
        return found

    def history(self, logs: Table, multiplier: Table, slopes: bool = False) -> tuple[Lengths, Any]:
        """Return the history and, if asked, d(catch)/d(logs): replicate × cell × parameter.

        ``multiplier`` is that of each replicate's M.
        """
        sizes, (_, s_at, n_at, r_at, end) = self.sizes, self.offsets
        values, m = np.exp(logs), multiplier[:, None, None] * self.natural_mortality
        for tied, others in self.ties:
            values[:, tied] = values[:, others].mean(axis=1, keepdims=True)
        f, s, first, recruits = np.split(values, [s_at, n_at, r_at], axis=1)
        fishing, small, each = f[..., None] * s[:, None], sizes.small, np.arange(m.shape[2])
        survival, taken = np.exp(-sizes.on_all(m, fishing)), baranov_share(fishing, m)

        numbers = np.empty(survival.shape)
        # Before the first year, recruitment is taken to have been that of the first year.
        numbers[:, 0] = np.hstack([recruits[:, :1] * sizes.waiting(m[:, 0, 0]), first])
        for year in range(1, m.shape[1]):
            grown = (numbers[:, year - 1] * survival[:, year - 1]) @ sizes.transition
            numbers[:, year] = grown + recruits[:, year, None] * sizes.entry
        fished, top = numbers[..., small:], s.max(axis=1, keepdims=True)
        found = Lengths(numbers, f * top, s / top, recruits, fished * taken)
        if not slopes:
            return found, None

        more_caught = fished * fishing * baranov_slope(fishing, m, survival[..., small:])
        jacobian = np.empty((*fishing.shape, end))
        change = np.zeros((len(logs), len(sizes.entry), end))
        change[:, :small, r_at], change[:, small + each, n_at + each] = numbers[:, 0, :small], first
        for year in range(m.shape[1]):
            if year:
                change = sizes.transition.T @ change
                change[..., r_at + year] = recruits[:, year, None] * sizes.entry
            jacobian[:, year] = change[:, small:] * taken[:, year, :, None]
            for column in (year, s_at + each):
                jacobian[:, year, each, column] += more_caught[:, year]
                change[:, small + each, column] -= fished[:, year] * fishing[:, year]
            change *= survival[:, year, :, None]
        jacobian = jacobian.reshape(len(logs), -1, end)
        for tied, others in self.ties:
            shares = values[:, others] / values[:, others].sum(axis=1, keepdims=True)
            jacobian[..., others] += jacobian[..., tied].sum(axis=2)[..., None] * shares[:, None]
            jacobian[..., tied] = 0
        return found, jacobian

    def guess(self, catch: Table, f: float) -> Table:
        """Return the parameters of a steady stock that gives about the mean catch at this F."""
        m, sizes, mean = self.natural_mortality.mean(axis=0), self.sizes, catch.mean(axis=0)
        selectivity = np.ones_like(mean)
        for _ in range(20):
            per_recruit = sizes.survivorship(sizes.on_all(m, f * selectivity[None]))[0]
            expected = per_recruit[sizes.small :] * baranov_share(f * selectivity, m)
            selectivity *= mean / expected
            selectivity = np.maximum(selectivity / selectivity.max(), 1e-4)
        recruits, years = mean.sum() / expected.sum(), np.ones(len(catch))
        parts = f * years, selectivity, recruits * per_recruit[sizes.small :], recruits * years
        return np.log(np.concatenate(parts))


def solve_lpa(
    catch: Table,
    natural_mortality: Table,
    multiplier: Table,
    sizes: Sizes,
    terminal_years: int | None,
) -> Lengths:
    """Minimise each replicate's sum of squared differences from Baranov's catches.

    The first replicate is solved from three levels of F, and the others start from its best.
    """
    problem = Problem(natural_mortality, sizes, terminal_years)
    starts = np.array([problem.guess(catch[0], f) for f in _STARTING_F])
    limits = starts[1] + np.log(_REACH)[:, None]
    # Only the product f·s is known, so the selectivity of the class most caught is held.
    held = problem.offsets[1] + np.argmax(catch[0].sum(axis=0))

    first = [0] * len(starts)
    tried, squares, done = _descend(problem, catch[first], multiplier[first], starts, limits, held)
    best = np.argmin(squares)
    logs, settled = np.tile(tried[best], (len(catch), 1)), np.full(len(catch), done[best])
    if _usable(problem.history(logs[:1], multiplier[:1])[0], settled[:1])[0]:
        block = max(1, _CELLS // (catch[0].size * logs.shape[1]))
        for rows in (slice(at, at + block) for at in range(1, len(catch), block)):
            logs[rows], _, settled[rows] = _descend(
                problem, catch[rows], multiplier[rows], logs[rows], limits, held
            )
    found, _ = problem.history(logs, multiplier)
    failed = ~_usable(found, settled)
    for values in found:
        values[failed] = np.nan
    return found


def _usable(found: Lengths, settled: NDArray[np.bool_]) -> NDArray[np.bool_]:
    f = found.f_full
    return settled & (f.mean(axis=1) > LOWEST_MEAN_F) & (f.max(axis=1) < HIGHEST_F)


def _descend(
    problem: Problem, catch: Table, multiplier: Table, start: Table, limits: Table, held: Any
) -> tuple[Table, Table, NDArray[np.bool_]]:
    """Return the parameters, the sums of squares and whether each reached a minimum."""

    def squares_at(logs: Table, at: Any) -> Table:
        return ((problem.history(logs, multiplier[at])[0].fitted - catch[at]) ** 2).sum(axis=(1, 2))

    logs, (low, high), eye = start.copy(), limits, np.eye(start.shape[1])
    squares, total = squares_at(logs, slice(None)), (catch**2).sum(axis=(1, 2))
    damping, at = np.full(len(logs), 1e-3), np.arange(len(logs))
    settled, steepest = np.zeros(len(logs), bool), np.zeros_like(logs) + 1e-30 * total[:, None]
    for _ in range(_MOST_STEPS):
        found, jacobian = problem.history(logs[at], multiplier[at], slopes=True)
        residuals = (catch[at] - found.fitted).reshape(len(at), 1, -1)
        downhill, curvature = (residuals @ jacobian)[:, 0], jacobian.mT @ jacobian
        free = (downhill > 0) | (logs[at] > low)
        free[:, held] = False
        # Scaling by the steepest so far (Moré 1978) keeps a vanishing parameter's steps short.
        steepest[at] = np.maximum(steepest[at], np.einsum("rii->ri", curvature))
        scale = free / np.sqrt(steepest[at])
        downhill *= scale
        curvature *= scale[:, None] * scale[..., None]
        step = np.linalg.solve(curvature + damping[at, None, None] * eye, downhill[..., None])
        step = np.clip(step[..., 0] * scale, -_LONGEST_STEP, _LONGEST_STEP)
        trial = np.clip(logs[at] + step, low, high)
        new = squares_at(trial, at)
        better = new < squares[at]
        logs[at[better]], squares[at[better]] = trial[better], new[better]
        damping[at] = np.clip(damping[at] * np.where(better, 0.2, 5), 1e-12, 1e12)
        # At a minimum no free parameter's slope can explain any more of the residuals.
        settled[at] = (downhill**2).max(axis=1) < _TOLERANCE * squares[at] + 1e-26 * total[at]
        at = at[~settled[at] & (logs[at] < high).all(axis=1)]
        if not at.size:
            break
    return logs, squares, settled & (logs < high).all(axis=1)
