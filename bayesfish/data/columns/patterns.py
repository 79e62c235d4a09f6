"""What the values of a column can show: a ratio, a quota, an interval, the scale of an error."""

import numpy as np

from bayesfish.data.columns.sums import rounding

FEWEST = 4
"""With fewer values than this, any pattern may be chance."""


def ratio_among(own: np.ndarray, above: np.ndarray, below: np.ndarray) -> tuple[int, int] | None:
    """Return a row of ``above`` and one of ``below`` whose ratio is ``own``, by a power of ten."""
    known = own > 0
    own, slack = own[known], (0.51 * rounding(own) + 0.002 * own)[known]
    if own.size < FEWEST or np.ptp(own) < 8 * slack.mean():
        return None
    above, below = above[:, known], below[:, known]
    with np.errstate(all="ignore"):
        for scale in (1, 100, 1000):
            first = np.abs(scale * above[:, :1] / below[:, 0] - own[0]) <= slack[0]
            for i, j in np.argwhere(first).tolist():
                if (np.abs(scale * above[i] / below[j] - own) <= slack).all():
                    return i, j
    return None


def restates(own: np.ndarray, other: np.ndarray) -> bool:
    """Say whether ``own`` is the running sum of ``other``, or it in kilograms or pounds."""
    known = (own > 0) & (other > 0)
    copies = np.array([np.nancumsum(other), 1000 * other, 2204.62 * other])[:, known]
    same = (np.abs(copies - own[known]) <= 1e-3 * copies).all(axis=1).any()
    return bool(same and np.unique(other[known]).size >= FEWEST)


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
