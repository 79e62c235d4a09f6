"""What each season's data say, roughly, about its q and start biomass.

This only sets the sampler's coordinates and starting point. A poor guess costs efficiency, and
leaves the posterior as it is.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from bayesfish.models.depletion.step import Dynamics, Schedule
from bayesfish.priors.parameters import Parameter
from bayesfish.processes.depletion_in_season import LEAST_LEFT

_GRID_POINTS = 300
_GRID_REACH = 20
# The depletion's evidence is matched to a normal over about this range of log biomass.
_NEARBY_SD = 0.5


@dataclass(frozen=True)
class Level:
    """Each season's mean CPUE, and the mean biomass behind it as a linear function.

    Attributes
    ----------
    log_cpue, precision
        The log of the mean, and its precision when ``cpue_sd`` is 1.
    age
        The mean number of steps before an observation.
    start, recruitment, catch_scale, pulses
        What the mean biomass gains from a unit of each, at the typical growth and survival.
    """

    log_cpue: np.ndarray
    precision: np.ndarray
    age: np.ndarray
    start: np.ndarray
    recruitment: np.ndarray
    catch_scale: np.ndarray
    pulses: np.ndarray

    @classmethod
    def of(
        cls, cpue: np.ndarray, schedule: Schedule, typical: Dynamics, logged: bool, sd: float
    ) -> Self:
        used = np.isfinite(cpue)
        count = used.sum(axis=1)
        weights = used / np.maximum(count, 1)[:, None]
        mean = (np.nan_to_num(cpue) * weights).sum(axis=1)
        # A mean that is lost in the noise only says that it is small.
        mean = np.where(count, mean, 1.0) if logged else np.maximum(mean, sd / np.sqrt(count + 1))
        unit = np.eye(3 + typical.pulses.shape[1])
        each = Dynamics(np.repeat(typical.carry, len(unit)), unit[1], unit[2], unit[:, 3:])
        # The response is linear, so each part is what it adds to a stock of one.
        biomass, carried = each.paths(np.ones((len(unit), len(cpue))), schedule)
        paths = np.concatenate([carried[:1], (biomass - carried)[1:]])
        start, recruitment, catch_scale, *pulses = (paths[..., :-1] * weights).sum(axis=2)
        return cls(
            np.log(mean),
            count * (1.0 if logged else mean**2),
            weights @ np.arange(cpue.shape[1]),
            np.where(count, start, 1.0),
            recruitment,
            catch_scale,
            np.reshape(pulses, (-1, len(cpue))).T,
        )


def depletion_evidence(
    cpue: np.ndarray,
    elapsed: np.ndarray,
    schedule: Schedule,
    typical: Dynamics,
    power: float,
    mean_biomass: Parameter,
) -> tuple[float, np.ndarray, np.ndarray]:
    """Return a likely start biomass, and each season's precision and information on its log.

    They come from the fall in CPUE alone, by least squares with each season's q free.
    """
    largest = max(float((typical.catch_scale * schedule.catch).sum(axis=1).max()), 1e-300)
    reach = mean_biomass.start / _GRID_REACH, max(mean_biomass.start, largest) * _GRID_REACH
    grid = np.log(np.geomspace(*reach, _GRID_POINTS))
    start = np.outer(np.exp(grid), np.ones(len(cpue)))
    left = np.divide(*typical.paths(start, schedule))
    possible = ((left > LEAST_LEFT) | (np.arange(left.shape[2]) > elapsed[:, None])).all(axis=2)
    possible[-1] = True

    used, values = np.isfinite(cpue), np.nan_to_num(cpue)
    shape = used * (typical.seen(start, schedule)[..., :-1] / start[..., None]) ** power
    explained = (shape * values).sum(axis=2) ** 2 / np.maximum((shape**2).sum(axis=2), 1e-300)
    squares = np.where(possible, (values**2).sum(axis=1) - explained, np.inf)
    spare, least = used.sum() - 2 * used.any(axis=1).sum(), squares.min(axis=0)
    variance = least.sum() / spare if spare > 1 and least.sum() > 0 else (values**2).max()
    log_likelihood = (least - squares) / (2 * variance)

    likely = np.log(mean_biomass.start)
    if mean_biomass.is_estimated:
        log_prior = mean_biomass.prior_log_density(np.exp(grid)) + grid
        # Held near the start, or a vague prior would carry the mean off along its tail.
        log_prior = np.maximum(log_prior, -1e6) - (grid - likely) ** 2 / 2
        likely = _moments(grid, log_likelihood + log_prior[:, None])[0].mean()
    nearby = -(((grid - likely) / _NEARBY_SD) ** 2) / 2
    mean, variance = _moments(grid, log_likelihood + nearby[:, None])
    precision = np.maximum(1 / variance - _NEARBY_SD**-2, 0)
    pull = np.where(precision > 0, (mean - likely) / variance, 0)
    return float(np.exp(likely)), precision, precision * likely + pull


def _moments(grid: np.ndarray, log_density: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    weights = np.exp(log_density - log_density.max(axis=0))
    weights /= weights.sum(axis=0)
    mean = grid @ weights
    variance = ((grid[:, None] - mean) ** 2 * weights).sum(axis=0)
    return mean, variance + (grid[1] - grid[0]) ** 2 / 12
