"""Errors in survival (Nielsen and Berg 2014; Stock and Miller 2021)::

    log N[y+1,a+1] = log N[y,a] − Z[y,a] + ε[y,a+1],   the plus group on the log of its sum
    cov(ε[y,a], ε[x,b]) = σ[a]·σ[b]·ρ_age^|a−b|·ρ_year^|y−x|

Years and ages are on the last two axes. A correlation of None is no correlation.
"""

from dataclasses import dataclass

import numpy as np

from bayesfish.processes.arrays import Array, library, normal_log_density
from bayesfish.processes.correlated_errors import in_turn, new_in_turn


@dataclass(frozen=True)
class SurvivalErrors:
    """σ by age, and the two correlations. Any axis of draws comes first."""

    sd: Array
    over_ages: Array = None
    over_years: Array = None

    def log_density(self, errors: Array) -> Array:
        """Return that of each error, given the earlier years and the younger ages."""
        new, spread = errors / self.sd[..., None, :], self.sd[..., None, :]
        if self.over_ages is not None:
            new, part = new_in_turn(new, _kept(self.over_ages, errors.shape[-1]))
            spread = spread * part
        if self.over_years is not None:
            turned = new_in_turn(new.swapaxes(-1, -2), _kept(self.over_years, errors.shape[-2]))
            new, spread = turned[0].swapaxes(-1, -2), spread * turned[1].swapaxes(-1, -2)
        return normal_log_density(new, 1.0) - library(spread).log(spread)

    def errors(self, noise: np.ndarray, last: Array = None) -> np.ndarray:
        """Return errors from independent standard normals, after a year with the ``last`` ones."""
        if self.over_ages is not None:
            noise = in_turn(noise, _kept(self.over_ages, noise.shape[-1]))
        if self.over_years is not None:
            kept = _kept(self.over_years, noise.shape[-2], last is not None)
            before = 0.0 if last is None else last / self.sd
            noise = in_turn(noise.swapaxes(-1, -2), kept, before).swapaxes(-1, -2)
        return noise * self.sd[..., None, :]


def _kept(rho: Array, count: Array, goes_on: bool = False) -> Array:
    return rho[..., None, None] * (library(rho, count).arange(count) >= 1 - goes_on)
