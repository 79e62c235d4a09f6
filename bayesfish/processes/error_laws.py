"""Errors that are normal or, given degrees of freedom, Student's t with the same SD.

Process errors may also be autocorrelated. Their SD is then the long-term one::

    e[y] = ρ·e[y−1] + new[y],   SD(new) = σ·√(1 − ρ²)
"""

import numpy as np
import scipy

from bayesfish.processes.arrays import Array, Draws, library, log_gamma, normal_log_density


def _scale(sd: Array, df: Array) -> Array:
    return sd * library(df).sqrt(1 - 2 / df)


def error_log_density(error: Array, sd: Array, df: Array = None) -> Array:
    """Return the log density of errors with mean zero."""
    if df is None:
        return normal_log_density(error, sd)
    xp, scale = library(error, sd, df), _scale(sd, df)
    level = log_gamma((df + 1) / 2) - log_gamma(df / 2) - xp.log(np.pi * df) / 2 - xp.log(scale)
    return level - (df + 1) / 2 * xp.log1p((error / scale) ** 2 / df)


def draw_errors(rng: np.random.Generator, shape: Array, sd: Array, df: Array = None) -> Array:
    """Return independent errors."""
    if df is None:
        return sd * rng.standard_normal(shape)
    return _scale(sd, df) * rng.standard_t(df, shape)


def normal_scores(error: Array, sd: Array, df: Array = None) -> Array:
    """Return the standard normal values that are as far into their tails as these errors."""
    if df is None:
        return error / sd
    return np.sign(error) * scipy.stats.norm.isf(
        scipy.stats.t.sf(np.abs(error) / _scale(sd, df), df)
    )


def autocorrelation(draws: Draws) -> Array:
    """Return each draw's ρ, whether its process error is in biomass or in recruitment."""
    return draws.get("process_autocorrelation", draws.get("recruitment_autocorrelation", 0.0))


def new_sd(draws: Draws, sd: Array) -> Array:
    """Return the SD of what is new in each year's process error."""
    return sd * np.sqrt(1 - autocorrelation(draws) ** 2)
