"""Random effects among seasons, on a quantity or on its log::

z[y] = ρ·z[y−1] + √(1 − ρ²)·ε[y],   ε ~ Normal(0, 1),   value = mean + sd·z
"""

from dataclasses import dataclass

import numpy as np
import scipy

from bayesfish.processes.arrays import Array, library, normal_log_density


@dataclass(frozen=True)
class Effect:
    """A quantity that varies among seasons as a stationary AR(1) process.

    Attributes
    ----------
    normal
        Whether the value itself is normal, and not its log.
    """

    mean: Array
    sd: Array
    autocorrelation: Array
    normal: bool

    def series(self, years: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Draw a value for each year, of which a normal one may be negative: 1 × year."""
        z = rng.standard_normal(len(years))
        for at, kept in enumerate(self.autocorrelation ** np.diff(years), 1):
            z[at] = kept * z[at - 1] + np.sqrt(1 - kept**2) * z[at]
        return (self.mean + self.sd * z if self.normal else self.mean * np.exp(self.sd * z))[None]

    def log_density(self, values: Array, gaps: Array) -> Array:
        """Return that of a value for each season, given the years from each to the next."""
        xp = library(values, self.mean, self.sd, self.autocorrelation)
        apart = values - self.mean if self.normal else xp.log(values / self.mean)
        kept = self.autocorrelation**gaps
        later = normal_log_density(apart[1:] - kept * apart[:-1], self.sd * xp.sqrt(1 - kept**2))
        total = normal_log_density(apart[0], self.sd) + later.sum()
        return total if self.normal else total - xp.log(values).sum()

    def following(self, last: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Draw the next year's value, given each draw's last."""
        share = rng.uniform(size=len(last))
        innovation = self.sd * np.sqrt(1 - self.autocorrelation**2)
        if not self.normal:
            median = self.mean * (last / self.mean) ** self.autocorrelation
            return median * np.exp(innovation * scipy.stats.norm.ppf(share))
        centre = self.mean + self.autocorrelation * (last - self.mean)
        with np.errstate(divide="ignore"):
            positive = scipy.stats.norm.cdf(centre / innovation)
        return centre + innovation * scipy.stats.norm.isf(share * positive)
