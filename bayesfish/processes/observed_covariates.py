"""A covariate with gaps or measurement error. Its true value x is an AR(1) process::

    x[y] = mean + ρ·(x[y−1] − mean) + sd·√(1 − ρ²)·z[y],   observed[y] ~ Normal(x[y], se[y]²)

The mean, SD and ρ are fitted to the covariate alone, by restricted maximum likelihood.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
import scipy
from numpy.typing import NDArray

type Floats = NDArray[np.float64]

_LARGEST_RHO = 0.95


@dataclass(frozen=True)
class CovariateProcess:
    """The AR(1) process of one covariate's true values."""

    mean: float
    sd: float
    rho: float

    @classmethod
    def fitted(cls, years: NDArray[np.int64], values: Floats, se: Floats) -> Self:
        """Return the process that best explains these values, which have no gaps and differ."""
        centre, scale, ones = values.mean(), values.std(), np.ones(len(values))
        scores, apart = (values - centre) / scale, np.abs(np.subtract.outer(years, years))

        def loss_and_mean(at: Floats) -> tuple[float, float]:
            factor = scipy.linalg.cho_factor(
                np.exp(2 * at[0]) * at[1] ** apart + np.diag((se / scale) ** 2)
            )
            weights = scipy.linalg.cho_solve(factor, ones)
            left = scores - (mean := weights @ scores / weights.sum())
            spread = 2 * np.log(np.diag(factor[0])).sum() + np.log(weights.sum())
            return spread + left @ scipy.linalg.cho_solve(factor, left), mean

        limits = [(-2.0, 2.0), (-_LARGEST_RHO, _LARGEST_RHO)]
        best = scipy.optimize.minimize(lambda at: loss_and_mean(at)[0], [0.0, 0.3], bounds=limits).x
        return cls(centre + scale * loss_and_mean(best)[1], scale * np.exp(best[0]), best[1])

    def given(self, values: Floats, se: Floats) -> tuple[Floats, Floats]:
        """Return the mean and covariance of the true values in consecutive years. NaN is a gap."""
        at, seen = np.arange(len(values)), np.isfinite(values)
        prior = self.sd**2 * self.rho ** np.abs(np.subtract.outer(at, at))
        gain = scipy.linalg.solve(prior[np.ix_(seen, seen)] + np.diag(se[seen] ** 2), prior[seen]).T
        mean = self.mean + gain @ (values[seen] - self.mean)
        return np.where(seen & (se == 0), values, mean), prior - gain @ prior[seen]

    def following(self, last: Floats, value: float, se: float, noise: Floats) -> Floats:
        """Return each draw's true value a year on, given any measurement of it."""
        mean, variance = self.mean + self.rho * (last - self.mean), self.sd**2 * (1 - self.rho**2)
        if np.isnan(value):
            return mean + np.sqrt(variance) * noise
        left = se**2 / (variance + se**2)
        return value + left * (mean - value) + np.sqrt(left * variance) * noise
