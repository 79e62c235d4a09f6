"""F at age as a correlated random walk (Nielsen and Berg 2014)::

    log F[y+1,·] = log F[y,·] + ξ,   cov(ξ[a], ξ[b]) = σ[a]·σ[b]·c(a,b)

c is ρ^|a−b|, or one ρ for all pairs. Ages that share an F count as one, and fleets are independent.
"""

from dataclasses import dataclass

import numpy as np

from bayesfish.processes.arrays import Array, library, normal_log_density
from bayesfish.processes.correlated_errors import new_among_equals, new_in_turn


@dataclass(frozen=True)
class FishingWalk:
    """Each array has the walking values on its last axis, fleet after fleet.

    Attributes
    ----------
    earlier
        How many of its fleet's values come before each.
    equal
        Whether all pairs have the same ρ.
    """

    sd: Array
    rho: Array
    earlier: Array
    equal: bool

    def log_density(self, log_f: Array) -> Array:
        """Return that of each step, from a path with years on its last axis but one."""
        new, spread = self._new(log_f[..., 1:, :] - log_f[..., :-1, :])
        return normal_log_density(new, 1.0) - library(spread).log(spread)

    def path(self, first: np.ndarray, noise: np.ndarray) -> np.ndarray:
        """Return log F from the first year's and independent standard normals. It is one draw's."""
        steps = noise @ np.linalg.inv(self._new(np.eye(len(self.earlier)))[0])
        return np.concatenate([first[..., None, :], steps], axis=-2).cumsum(axis=-2)

    def _new(self, steps: Array) -> tuple[Array, Array]:
        sd, rho = self.sd[..., None, :], self.rho[..., None, :]
        if self.equal:
            new, spread = new_among_equals(steps / sd, rho, self.earlier)
        else:
            new, spread = new_in_turn(steps / sd, rho * (self.earlier > 0))
        return new, sd * spread
