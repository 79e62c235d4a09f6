"""Second-stage weights: the factor by which a fit says its input sample sizes should change.

Every function takes year × bin arrays of proportions or counts. A bin that is NaN in `observed` is
left out, and both rows are rescaled over the rest. A year with n = 0, or only NaN, is left out.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from bayesfish.arguments import number, whole_number
from bayesfish.composition.proportions import Floats, as_floats, proportions
from bayesfish.errors import InputError

MAX_REPLICATES = 1_000_000
_BLOCK = 10_000


class Means(NamedTuple):
    """Mean age or length by year, with the standard error that the input sample size implies."""

    observed: Floats
    predicted: Floats
    se: Floats

    @property
    def standardised(self) -> Floats:
        """(observed − predicted) / se; NaN in a year whose prediction lies wholly in one bin."""
        return (self.observed - self.predicted) / np.where(self.se > 0, self.se, np.nan)


def composition_means(
    observed: ArrayLike, expected: ArrayLike, n: ArrayLike, bins: ArrayLike | None = None
) -> Means:
    """Return the observed and predicted mean of each year, and se = √(predicted variance / n).

    The arguments are those of `francis_weight`. A year that is left out has NaN.

    Examples
    --------
    >>> composition_means([[1, 3]], [[0.5, 0.5]], 25, bins=[10, 20])
    Means(observed=array([17.5]), predicted=array([15.]), se=array([1.]))
    """
    given = proportions(observed, expected, n)
    count = given.observed.shape[1]
    values = np.arange(1.0, count + 1) if bins is None else as_floats("bins", bins)
    if values.shape != (count,) or not (np.diff(values) > 0).all():
        raise InputError(f"bins must be {count} rising ages or lengths, one for each column.")
    predicted = given.expected @ values
    variance = (given.expected * (values - predicted[:, None]) ** 2).sum(axis=1)
    columns = given.observed @ values, predicted, np.sqrt(variance / given.n)
    return Means(*map(given.in_all_years, columns))


def francis_weight(
    observed: ArrayLike, expected: ArrayLike, n: ArrayLike, bins: ArrayLike | None = None
) -> float:
    """Return the multiplier of input sample sizes by method TA1.8 of Francis (2011).

    It is 1 / var(z), with z = (observed mean − predicted mean) / √(predicted variance / n) in
    each year and the denominator years − 1. Below 1, the sample sizes are overstated.

    Parameters
    ----------
    observed, expected : array, year × bin
        Proportions or counts. Bins that are NaN in `observed` are left out.
    n : float or array by year
        Input sample sizes. Years with 0 are left out.
    bins : array, optional
        The age or length of each bin. It matters only if they are unevenly spaced.

    Raises
    ------
    InputError
        If fewer than two years are left, or z is the same in all of them.

    Examples
    --------
    >>> francis_weight([[1, 3], [3, 1]], [[0.5, 0.5], [0.5, 0.5]], n=4)
    0.5
    """
    return float(1 / _francis_residuals(observed, expected, n, bins).var(ddof=1))


def francis_interval(
    observed: ArrayLike,
    expected: ArrayLike,
    n: ArrayLike,
    bins: ArrayLike | None = None,
    *,
    probability: float = 0.95,
    replicates: int = 10_000,
    seed: int = 1,
) -> tuple[float, float]:
    """Return the percentile interval of `francis_weight`, from resampling the years.

    With three years or fewer the upper 95% limit is infinite: a resample often repeats one year.
    """
    tail = (1 - number("probability", probability, 0, 1)) / 2
    replicates = whole_number("replicates", replicates, 100, MAX_REPLICATES)
    rng = np.random.default_rng(whole_number("seed", seed, 0))
    z = _francis_residuals(observed, expected, n, bins)
    variances = []
    for start in range(0, replicates, _BLOCK):
        drawn = rng.choice(z, (min(_BLOCK, replicates - start), len(z)))
        # The shift makes the variance of a repeated year exactly zero.
        variances.append((drawn - drawn[:, :1]).var(axis=1, ddof=1))
    with np.errstate(divide="ignore"):
        lower, upper = 1 / np.quantile(np.concatenate(variances), [1 - tail, tail])
    return float(lower), float(upper)


def _francis_residuals(
    observed: ArrayLike, expected: ArrayLike, n: ArrayLike, bins: ArrayLike | None
) -> Floats:
    means = composition_means(observed, expected, n, bins)
    if ((means.se == 0) & (means.observed != means.predicted)).any():
        raise InputError(
            "A year is expected wholly in one bin but observed in others, so it has no Francis "
            "residual. Correct the data or the selectivity, or set that year's n to 0."
        )
    z = means.standardised[means.se > 0]
    if len(z) < 2:
        raise InputError(
            f"A Francis weight needs two or more years with a composition and n above 0, not "
            f"{len(z)}. Keep the input sample size as it is."
        )
    # z is of order 1, so a smaller spread than this is only rounding.
    if np.ptp(z) < 1e-9:
        raise InputError(
            "The mean is missed by the same amount in every year, so the Francis weight is "
            "infinite. Check that observed and expected are not the same array."
        )
    return z


def mcallister_ianelli_size(observed: ArrayLike, expected: ArrayLike, n: ArrayLike = 1) -> Floats:
    """Return each year's size ΣE(1 − E) / Σ(O − E)² (McAllister and Ianelli 1997).

    `n` only marks the years to leave out, which have NaN. A perfect fit has an infinite size.

    Examples
    --------
    >>> mcallister_ianelli_size([[0.25, 0.75]], [[0.5, 0.5]])
    array([4.])
    """
    given = proportions(observed, expected, n)
    spread = (given.expected * (1 - given.expected)).sum(axis=1)
    with np.errstate(divide="ignore", invalid="ignore"):
        return given.in_all_years(spread / ((given.observed - given.expected) ** 2).sum(axis=1))


def mcallister_ianelli_weight(observed: ArrayLike, expected: ArrayLike, n: ArrayLike) -> float:
    """Return the harmonic mean of `mcallister_ianelli_size` over the mean input sample size.

    Examples
    --------
    >>> mcallister_ianelli_weight([[0.25, 0.75]], [[0.5, 0.5]], n=8)
    0.5
    """
    sizes = mcallister_ianelli_size(observed, expected, n)
    used = ~np.isnan(sizes)
    if not np.isfinite(sizes).any() or (sizes == 0).any():
        raise InputError(
            "There is no McAllister-Ianelli weight: no year with n above 0 differs from its "
            "expectation, or one is expected wholly in one bin but observed in others."
        )
    inputs = np.broadcast_to(as_floats("n", n), sizes.shape)
    return float(1 / np.mean(1 / sizes[used]) / inputs[used].mean())
