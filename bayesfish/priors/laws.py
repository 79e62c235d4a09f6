"""The arithmetic of the priors, on SciPy's special functions.

``scipy.stats`` has all of this, but takes longer to import than a small model takes to fit.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

type _Function = Callable[[Any], Any]

_LOG_ROOT_TWO_PI = np.log(2 * np.pi) / 2


@dataclass(frozen=True)
class Law:
    """The distribution of ``origin + scale·z``, by three functions of z within its limits."""

    log_density: _Function
    below: _Function
    quantile: _Function
    limits: tuple[float, float]
    origin: float = 0.0
    scale: float = 1.0

    def support(self) -> Any:
        return self.origin + self.scale * np.array(self.limits)

    def logpdf(self, x: Any) -> Any:
        z = self._standard(x)
        with np.errstate(all="ignore"):
            inside = self.log_density(z) - np.log(self.scale)
        outside = (z < self.limits[0]) | (z > self.limits[1]) | (np.isnan(inside) & ~np.isnan(z))
        return np.where(outside, -np.inf, inside)[()]

    def cdf(self, x: Any) -> Any:
        with np.errstate(all="ignore"):
            return self.below(np.clip(self._standard(x), *self.limits))

    def ppf(self, p: Any) -> Any:
        p = np.asarray(p, dtype=float)
        with np.errstate(all="ignore"):
            z = self.quantile(np.where((p < 0) | (p > 1), np.nan, p))
        return self.origin + self.scale * np.clip(z, *self.limits)

    def _standard(self, x: Any) -> Any:
        return (np.asarray(x, dtype=float) - self.origin) / self.scale


def _bell(z: Any) -> Any:
    return -z * z / 2 - _LOG_ROOT_TWO_PI


def normal(mean: float, sd: float) -> Law:
    return Law(_bell, special.ndtr, special.ndtri, (-np.inf, np.inf), mean, sd)


def half_normal(sd: float) -> Law:
    return Law(
        lambda z: _bell(z) + np.log(2),
        lambda z: special.erf(z / np.sqrt(2)),
        lambda p: special.erfinv(p) * np.sqrt(2),
        (0, np.inf),
        scale=sd,
    )


def lognormal(median: float, log_sd: float) -> Law:
    return Law(
        lambda z: _bell(np.log(z) / log_sd) - np.log(z * log_sd),
        lambda z: special.ndtr(np.log(z) / log_sd),
        lambda p: np.exp(log_sd * special.ndtri(p)),
        (0, np.inf),
        scale=median,
    )


def beta(a: float, b: float, low: float, high: float) -> Law:
    return Law(
        lambda z: special.xlogy(a - 1, z) + special.xlog1py(b - 1, -z) - special.betaln(a, b),
        lambda z: special.betainc(a, b, z),
        lambda p: special.betaincinv(a, b, p),
        (0, 1),
        low,
        high - low,
    )


def uniform(low: float, high: float) -> Law:
    return Law(lambda z: 0 * z, lambda z: z, lambda p: p, (0, 1), low, high - low)


def log_uniform(low: float, high: float) -> Law:
    start, span = np.log(low), np.log(high) - np.log(low)
    return Law(
        lambda z: -np.log(z * span),
        lambda z: (np.log(z) - start) / span,
        lambda p: np.exp(start + span * p),
        (low, high),
    )


def gamma(shape: float, rate: float) -> Law:
    return Law(
        lambda z: special.xlogy(shape - 1, z) - z - special.gammaln(shape),
        lambda z: special.gammainc(shape, z),
        lambda p: special.gammaincinv(shape, p),
        (0, np.inf),
        scale=1 / rate,
    )


def inverse_gamma(shape: float, scale: float) -> Law:
    return Law(
        lambda z: -(shape + 1) * np.log(z) - 1 / z - special.gammaln(shape),
        lambda z: special.gammaincc(shape, 1 / z),
        lambda p: 1 / special.gammainccinv(shape, p),
        (0, np.inf),
        scale=scale,
    )
