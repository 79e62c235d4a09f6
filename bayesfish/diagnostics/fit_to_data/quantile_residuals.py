"""Residuals of compositions that are independent and standard normal under the right model."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special, stats

from bayesfish.arguments import number, whole_number
from bayesfish.composition.proportions import Floats, proportions
from bayesfish.errors import InputError

# Keeps the residual of a fish that the model rules out finite, at ±7.03.
_SMALLEST_TAIL = 1e-12


def quantile_residuals(
    observed: ArrayLike,
    expected: ArrayLike,
    n: ArrayLike,
    theta: float | None = None,
    *,
    seed: int = 1,
) -> Floats:
    """Return one-step-ahead randomised quantile residuals (Trijoulet and others 2023).

    Given the earlier bins of its year, a bin's count x is binomial or beta-binomial with
    distribution function F. Its residual is Φ⁻¹ of a uniform draw between F(x − 1) and F(x)
    (Dunn and Smyth 1996). It is positive where more fish were seen than expected.

    F needs whole fish. So n is rounded, to at least 1, and the counts are rounded at random: each
    goes to a neighbouring whole number, its mean is unchanged, and so is the year's total. Counts
    that are whole already stay as they are. A bin that can hold only one count, as when earlier
    bins took every fish, has a residual that is pure noise.

    Parameters
    ----------
    observed, expected : array, year × bin
        Proportions or counts. Bins that are NaN in `observed` are left out.
    n : float or array by year
        Input sample sizes, not effective ones. Years with 0 are left out.
    theta : float, optional
        θ of the Dirichlet-multinomial with α = θ·n·expected. None is the multinomial.
    seed : int
        Give each fleet or series its own, or their residuals share their noise.

    Returns
    -------
    array, year × bin
        NaN for what is left out, and for each year's last bin, which the others determine.

    Examples
    --------
    >>> quantile_residuals([[700, 200, 100]], [[0.6, 0.3, 0.1]], 1000, theta=0.1).round()
    array([[ 2., -1., nan]])
    """
    if theta is not None and number("theta", theta) == 0:
        raise InputError("theta must be above 0, or None for the multinomial.")
    given = proportions(observed, expected, n)
    rng = np.random.default_rng(whole_number("seed", seed, 0))
    counts = whole_counts(given.observed, given.n, rng)
    fish_left, share_left = _from_here_on(counts), _from_here_on(given.expected)
    chance = given.expected / np.where(share_left > 0, share_left, 1)

    below = stats.binom.cdf(counts - 1, fish_left, chance)
    at = stats.binom.pmf(counts, fish_left, chance)
    if theta is not None:
        # At a chance of 0 or 1 the beta is a point, and the binomial is already right.
        free = (chance > 0) & (chance < 1) & (fish_left > 0)
        total = theta * given.n[:, None] * share_left
        shape = fish_left[free], (total * chance)[free], (total * (1 - chance))[free]
        below[free] = stats.betabinom.cdf(counts[free] - 1, *shape) if free.any() else 0
        at[free] = stats.betabinom.pmf(counts[free], *shape)
    uniform = np.clip(below + rng.random(counts.shape) * at, _SMALLEST_TAIL, 1 - _SMALLEST_TAIL)
    before_last = given.compared & (_from_here_on(given.compared.astype(float)) > 1)
    return given.in_all_years(np.where(before_last, special.ndtri(uniform), np.nan))


def whole_counts(shares: Floats, n: Floats, rng: np.random.Generator) -> Floats:
    """Split each year's rounded n among the bins by systematic sampling (Madow 1949)."""
    fish = np.maximum(np.rint(n), 1)[:, None]
    running = shares.cumsum(axis=1)
    edges = np.floor(fish * (running / running[:, -1:]) + rng.random(fish.shape))
    return np.diff(edges, axis=1, prepend=0)


def _from_here_on(values: Floats) -> Floats:
    return values[:, ::-1].cumsum(axis=1)[:, ::-1]
