"""What the values of a column can show: a ratio, a quota, an interval, the scale of an error."""

import numpy as np

from bayesfish.data.tables.columns.sums import rounding

FEWEST = 4
"""With fewer values than this, any pattern may be chance."""
# An interval whose ends differ by more than this factor is of no use to anyone.
_WIDEST = 50


def ratio_among(
    own: np.ndarray, rows: np.ndarray, steps: np.ndarray, tops: list[int]
) -> tuple[int, int] | None:
    """Return one of the ``tops`` and another row whose ratio is ``own``, by a power of ten.

    ``steps`` are the rows' `rounding`, which may have come after the ratio was worked out.
    """
    known = own > 0
    own, own_slack = own[known], (0.51 * rounding(own) + 0.002 * own)[known]
    if np.unique(own).size < 2 or own.size < FEWEST:
        return None
    rows = rows[:, known]
    with np.errstate(all="ignore"):
        loose = np.nan_to_num(0.5 * steps[:, known] / rows, posinf=0)
        for scale in (1, 100, 1000):
            first = np.abs(scale * rows[tops, :1] / rows[:, 0] - own[0])
            near = first <= own_slack[0] + own[0] * (loose[tops, :1] + loose[:, 0])
            for top, j in np.argwhere(near).tolist():
                slack = own_slack + own * (loose[tops[top]] + loose[j])
                miss = np.abs(scale * rows[tops[top]] / rows[j] - own)
                # A match proves nothing unless it is fine beside the values or their changes.
                fine = max(2 * np.sqrt(np.mean(miss**2)), own_slack.mean())
                if (miss <= slack).all() and fine < max(np.ptp(own) / 8, own.mean() / 150):
                    return tops[top], j
    return None


def restates(own: np.ndarray, other: np.ndarray) -> bool:
    """Say whether ``own`` is the running sum of ``other``, or it in kilograms or pounds."""
    known = (own > 0) & (other > 0)
    copies = np.array([np.nancumsum(other), 1000 * other, 2204.62 * other])[:, known]
    same = (np.abs(copies - own[known]) <= 1e-3 * copies).all(axis=1).any()
    return bool(same and np.unique(other[known]).size >= FEWEST)


def make_up(effort: np.ndarray, rate: np.ndarray, catch: np.ndarray) -> bool:
    """Say whether a catch is in proportion to the product of two series, and to neither alone."""
    known = (effort > 0) & (rate > 0) & (catch > 0)
    if effort is rate or known.sum() < 2 * FEWEST:
        return False
    logs = np.log([effort[known], rate[known], catch[known]])
    return bool(np.std(logs[0] + logs[1] - logs[2]) < 0.1 * logs.std(axis=1).min())


def is_like_quota(own: np.ndarray, catch: np.ndarray) -> bool:
    """Say whether values are round or held for years on end, and lie just above a catch."""
    known = (own > 0) & (catch > 0)
    own, catch = own[known], catch[known]
    if own.size < 2 * FEWEST or np.mean((catch < 1.1 * own) & (catch > 0.3 * own)) < 0.9:
        return False
    held = np.mean(np.diff(own) == 0) >= 0.5 > np.mean(np.diff(catch) == 0)
    return bool(held or rounding(own).min() >= max(10, 10 * rounding(catch).max()))


def brackets(lower: np.ndarray, middle: np.ndarray, upper: np.ndarray) -> bool:
    """Say whether a pair lies on either side of a third wherever all have values."""
    known = np.isfinite(lower + middle + upper)
    return bool(known.any() and ((lower <= middle) & (middle <= upper))[known].all())


def move_together(lower: np.ndarray, middle: np.ndarray, upper: np.ndarray) -> bool:
    """Say whether a pair widens and narrows around a third, as no other two series would."""
    known = (lower > 0) & np.isfinite(middle + upper)
    if known.sum() < FEWEST:
        return False
    below, above = np.diff(np.log([lower[known], middle[known], upper[known]]), axis=0)
    rounded = max((rounding(each)[known] / each[known]).mean() for each in (lower, middle, upper))
    steady = np.std(above - below) <= max(0.7 * np.std(above + below), rounded)
    return bool(steady and np.median(above + below) < np.log(_WIDEST))


def asymmetry(lower: np.ndarray, middle: np.ndarray, upper: np.ndarray) -> tuple[float, float]:
    """Return how far from its centre an interval has its value, as a share of its width.

    The first is on the log scale and the second on the natural scale; infinite if it is not known.
    """
    found = []
    with np.errstate(all="ignore"):
        for low, mid, high in (np.log([lower, middle, upper]), (lower, middle, upper)):
            off = (np.abs(low + high - 2 * mid) / (high - low))[(upper > lower) & (middle > 0)]
            found.append(float(off.mean()) if off.size and np.isfinite(off).all() else np.inf)
    return found[0], found[1]


def growth(errors: np.ndarray, values: np.ndarray) -> tuple[float, float]:
    """Return the slope of log error on log value, and its standard error.

    It is near 1 for errors on the natural scale, and near 0 or below on the log scale.
    """
    x, y = np.log(values), np.log(errors)
    if x.size < FEWEST or np.ptp(x) < 1e-9:
        return 0.0, np.inf
    x, y = x - x.mean(), y - y.mean()
    slope = float(x @ y / (x @ x))
    return slope, float(np.sqrt(np.square(y - slope * x).sum() / (x.size - 2) / (x @ x)))
