"""One-step-ahead residuals of a state-space fit (Thygesen and others 2017).

Ordinary residuals are correlated there, since the states were fitted to the same data. Given the
states' errors u, each observation has a standard normal score z(u). That is taken as linear near
the posterior mean, z(u) = z(0) + Z·u. Then z(0) has the covariance I + Z·Zᵀ, and Cholesky's factor
of that turns it into residuals that each rest on the earlier data alone.
"""

from weakref import WeakKeyDictionary

import numpy as np
from scipy.linalg import cholesky, solve_triangular

from bayesfish.composition.proportions import Floats
from bayesfish.diagnostics.fit_to_data.quantile_residuals import quantile_residuals
from bayesfish.inference import Fit
from bayesfish.inference.trace import observations
from bayesfish.models.protocol.capabilities import NUDGE
from bayesfish.models.protocol.observations import Compositions, LogCompositions

type Residuals = dict[tuple[str, str], Floats]
"""By component and series, a table of year × bin. A lognormal component has the series ""."""

_known: WeakKeyDictionary[Fit, Residuals] = WeakKeyDictionary()


def one_step(fit: Fit) -> Residuals:
    """Return the residuals, or none if the model's ordinary ones serve."""
    if fit not in _known:
        _known[fit] = _worked_out(fit)
    return _known[fit]


def _worked_out(fit: Fit) -> Residuals:
    if (near := fit.model.nudged(fit.draws, fit.data)) is None:
        return {}
    scores, years = {}, []
    for seed, sample in enumerate(fit.model.compositions(near, fit.data), 1):
        scores[sample.component, sample.series] = _scores(sample, seed)
        years.append(sample.year.repeat(len(sample.bins)))
    for part in observations(fit.model, fit.data, near):
        scores[part.component, ""] = part.scores()
        years.append(part.year)
    every = np.hstack([own.reshape(len(own), -1) for own in scores.values()])
    order = np.argsort(np.concatenate(years), kind="stable")
    order = order[np.isfinite(every[0, order])]
    slopes = (every[1:, order] - every[0, order]) / NUDGE
    factor = cholesky(np.eye(len(order)) + slopes[1:].T @ slopes[1:], lower=True)
    found = np.full(every.shape[1], np.nan)
    found[order] = solve_triangular(factor, every[0, order] - slopes[0], lower=True)
    parts = np.split(found, np.cumsum([len(own) for own in years])[:-1])
    return {key: x.reshape(scores[key].shape[1:]) for key, x in zip(scores, parts, strict=True)}


def _scores(sample: Compositions, seed: int) -> Floats:
    """A count's score moves with the arcsine of its bin's share among the fish that are left."""
    if isinstance(sample, LogCompositions):
        return sample.scores()
    theta, size = None if sample.theta is None else float(sample.theta[0]), sample.size[:, None]
    first = quantile_residuals(sample.observed, sample.expected[0], sample.size, theta, seed=seed)
    left, fish = (
        _from_each_on(sample.expected),
        size * _from_each_on(np.nan_to_num(sample.observed)),
    )
    if theta is not None:
        alpha = theta * size * left[0]
        fish = fish * (alpha + 1) / np.maximum(alpha + fish, 1)
    shares = np.divide(sample.expected, left, np.zeros(left.shape), where=left > 0)
    angles = 2 * np.sqrt(fish) * np.arcsin(np.sqrt(shares))
    return first - (angles - angles[0])


def _from_each_on(values: Floats) -> Floats:
    return values[..., ::-1].cumsum(axis=-1)[..., ::-1]
