"""The observation of CPUE within a season::

CPUE ~ Normal(q·B, cpue_sd²),   or the same on the log scale, or with Student's t
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy

from bayesfish.processes.arrays import Array, library, normal_log_density


def median_cpue(q: Array, biomass: Array, mean: Array, power: Array) -> Array:
    """Return q·mean·(B/mean)^power."""
    return q * mean * (biomass / mean) ** power


@dataclass(frozen=True)
class CpueError:
    """Normal errors, on the log scale if ``logged``; Student's t if ``degrees`` is finite."""

    logged: bool = False
    degrees: float = np.inf

    def usable(self, cpue: Array) -> Array:
        """Return where a CPUE has a density."""
        return cpue > 0 if self.logged else np.isfinite(cpue)

    def on_scale(self, cpue: Array) -> Array:
        """Return CPUE on the scale on which its errors add."""
        return library(cpue).log(cpue) if self.logged else cpue

    def log_density(self, cpue: Array, median: Array, sd: Array) -> Array:
        """Return the log density of CPUE itself, so that the three forms can be compared."""
        deviation = self.on_scale(cpue) - self.on_scale(median)
        if np.isfinite(nu := self.degrees):
            xp = library(deviation, sd)
            tail = (nu + 1) / 2 * xp.log1p((deviation / sd) ** 2 / nu)
            return self._standard.logpdf(0) - tail - xp.log(sd)
        return normal_log_density(deviation, sd) - (self.on_scale(cpue) if self.logged else 0.0)

    def cdf(self, cpue: Array, median: Array, sd: Array) -> Array:
        """Return the probability of a lower CPUE."""
        return self._standard.cdf((self.on_scale(cpue) - self.on_scale(median)) / sd)

    def replicate(self, median: Array, sd: Array, rng: np.random.Generator) -> Array:
        """Return a new observation for each median."""
        noise = sd * self._standard.rvs(np.shape(median), random_state=rng)
        return median * np.exp(noise) if self.logged else median + noise

    @property
    def _standard(self) -> Any:
        return scipy.stats.t(self.degrees) if np.isfinite(self.degrees) else scipy.stats.norm()
