"""Find the rows of an array that add up to another, as closely as their rounding allows."""

from collections.abc import Iterator, Sequence
from math import comb, exp
from typing import NamedTuple

import numpy as np

_UNITS = np.array([m * 10.0**power for power in range(6, -9, -1) for m in (5, 1)])
# The search for parts that lie anywhere is bounded in the rows, years and partial sums it holds.
_MOST_PARTS, _MOST_YEARS, _MOST_SUMS = 40, 12, 4096
_MOST_RUNS = 3
_LARGEST = 1e100


class Sum(NamedTuple):
    """The parts of a sum, and about how often unrelated series would agree so well by chance."""

    parts: list[int]
    chance: float


def rounding(values: np.ndarray) -> np.ndarray:
    """Return the step to which each value seems to be rounded, by decimals or leading digits.

    Examples
    --------
    >>> rounding(np.array([820.0, 910, 1040])), rounding(np.array([2.41, 2.3, 0.0]))
    (array([10., 10., 10.]), array([0.01, 0.01, 0.01]))
    """
    sizes = np.abs(np.nan_to_num(values))
    seen = sizes[(sizes > 0) & (sizes < _LARGEST)]
    if not seen.size:
        return np.zeros(sizes.shape)
    # A value below the step, such as half of '<1', says nothing against it.
    units = _UNITS[np.maximum(np.median(seen) / 5, min(1, np.median(seen))) >= _UNITS, None]
    fitting = units[(_is_whole(seen / units) | (seen < units)).all(axis=1), 0]
    steps = np.full(sizes.shape, max(fitting.max(initial=0), 1e-9 * seen.max()))
    leading = 10 ** np.floor(np.log10(np.where(sizes > 0, sizes, seen.min())))
    for step in (leading / 10, leading / 100, leading / 1000):
        if _is_whole(sizes / step).all():
            return np.maximum(steps, step) if np.unique(seen).size > 3 else steps
    return steps


def best_sum(
    values: np.ndarray, steps: np.ndarray, target: int, others: list[int], kin: Sequence[int] = ()
) -> Sum | None:
    """Return the two or more of the ``others`` that are likeliest to make up the target.

    ``values`` has a row for each series, with NaN for a gap, and ``steps`` is their `rounding`.
    ``kin`` are tried as a group of their own.
    """
    known = np.isfinite(values[target])
    values, steps = np.nan_to_num(values[:, known]), steps[:, known]
    if not values[target].any():
        return None
    fits = (values <= values[target] + steps + steps[target]).all(axis=1) & values.any(axis=1)
    pool = [i for i in others if fits[i]]
    # A sum is looked for first over the whole table, then among its neighbours, then anywhere.
    whole = len(pool) == sum(values[i].any() for i in others)
    tries: dict[tuple[int, ...], float] = {
        tuple(parts): len(values) * comb(len(pool), len(parts))
        for parts in _anywhere(values, steps, target, pool)
    }
    tries |= {tuple(run): len(values) for run in _runs(values, steps, target, pool)}
    tries[tuple(i for i in pool if i in kin)] = 1
    tries[tuple(pool)] = 0.1 if whole else min(tries.get(tuple(pool), np.inf), len(values))
    found = (
        Sum(list(parts), tried * chance)
        for parts, tried in tries.items()
        if len(parts) > 1 and (chance := _chance(values, steps, target, list(parts))) is not None
    )
    return min(found, key=lambda each: each.chance, default=None)


def in_fixed_shares(values: np.ndarray, steps: np.ndarray, parts: list[int]) -> bool:
    """Say whether these rows keep the same shares of their sum, but for their rounding."""
    rows = np.nan_to_num(values[parts])
    return _scatter(rows) <= _rms(steps[parts])


def _scatter(rows: np.ndarray) -> float:
    """Return how far the rows lie from one common trend."""
    return _rms(rows - rows.sum(axis=1)[:, None] * rows.sum(axis=0) / rows.sum())


def _is_whole(values: np.ndarray) -> np.ndarray:
    return np.abs(values - np.round(values)) < 1e-6


def _rms(values: np.ndarray) -> float:
    return float(np.sqrt(np.mean(np.square(values))))


def _runs(values: np.ndarray, steps: np.ndarray, target: int, pool: list[int]) -> list[list[int]]:
    """Return the closest runs on either side of the target that are as large as it is."""
    runs = []
    for side in ([i for i in pool if i < target][::-1], [i for i in pool if i > target]):
        miss = np.abs(values[target] - values[side].cumsum(axis=0))
        close = (miss <= steps[target] + steps[side].cumsum(axis=0)).all(axis=1)
        ends = sorted(np.flatnonzero(close), key=lambda end: miss[end].sum())[:_MOST_RUNS]
        runs += [sorted(side[: end + 1]) for end in ends]
    return runs


def _anywhere(
    values: np.ndarray, steps: np.ndarray, target: int, pool: list[int]
) -> Iterator[list[int]]:
    """Yield the closest subsets, taking the rows from the largest down while a sum is possible."""
    if not 1 < len(pool) <= _MOST_PARTS:
        return
    years = np.argsort(-values[target])[:_MOST_YEARS]
    order = sorted(pool, key=lambda i: -values[i].sum())
    slack = steps[[target, *pool]][:, years].sum(axis=0) / 2
    left, taken = values[target, years][None], np.zeros((1, len(order)), bool)
    for at, i in enumerate(order):
        left = np.vstack([left, left - values[i, years]])
        taken = np.vstack([taken, taken | (np.arange(len(order)) == at)])
        rest = values[order[at + 1 :]][:, years].sum(axis=0)
        alive = np.flatnonzero(((left >= -slack) & (left <= rest + slack)).all(axis=1))
        alive = alive[np.argsort(taken[alive].sum(axis=1), kind="stable")[:_MOST_SUMS]]
        left, taken = left[alive], taken[alive]
    for best in np.argsort(np.square(left).sum(axis=1))[:8]:
        yield sorted(np.array(order)[taken[best]].tolist())


def _chance(values: np.ndarray, steps: np.ndarray, target: int, parts: list[int]) -> float | None:
    """Return the chance of so close a match for one subset, or None if it is no match."""
    rows, own = values[[target, *parts]], steps[[target, *parts]]
    fished = rows.any(axis=0)
    rows, own = rows[:, fished], own[:, fished]
    miss, expected = rows[0] - rows[1:].sum(axis=0), _rms(np.sqrt(np.square(own).sum(axis=0) / 12))
    if (np.abs(miss) > 0.501 * own.sum(axis=0)).any() or _rms(miss) > 1.8 * expected:
        return None
    exact = _rms(miss) <= 1e-9 * rows.max()
    # Two series that are alike would otherwise be each other's sum with any tiny third.
    lesser = rows[1:].sum(axis=0) - rows[1 + rows[1:].sum(axis=1).argmax()]
    if not exact and (_rms(lesser) < 3 * expected or _rms(rows[0]) < 15 * expected):
        return None
    if (years := np.unique(rows, axis=1).shape[1]) < 3:
        return np.inf
    # Series that only follow one trend add up in every year if they do in one.
    scatter = _scatter(rows) * np.sqrt(len(rows))
    closeness = max(_rms(miss), 0.2 * own.min())
    ratio = min(1.0, closeness / scatter) if scatter else 1.0
    return min(1.0, 2 * closeness / rows[0].mean()) * (ratio * exp((1 - ratio**2) / 2)) ** (
        years - 1
    )
