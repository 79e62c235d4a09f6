"""How much future recruitment varies, and what that does to its long-term mean."""

from collections.abc import Mapping
from typing import Annotated, Any

import numpy as np
from scipy.special import roots_hermitenorm

from bayesfish.arguments import number
from bayesfish.priors.settings import checked_by
from bayesfish.processes.arrays import Array
from bayesfish.processes.recruitment import Recruitment, log_bias

FUTURE_SD = "future_recruitment_sd"
"""The trace has this variable only where it is not ``recruitment_sd`` itself."""

COHORT_YEARS = 128
"""How long `mean_over_curve` follows a year class."""

_MOST_VARIANCE, _NUDGE = 3.0, 1e-6
_SCORES, _WEIGHTS = roots_hermitenorm(9)

type FutureSd = Annotated[float | None, checked_by(lambda sd: number("it", sd))]


def recruitment_shift(draws: Mapping[str, Array]) -> Array:
    """Return what the curve's recruits are multiplied by, because ``r0`` varies in time."""
    return draws["r0"] / draws["r0_level"] if "r0_level" in draws else 1.0


def future_sd(draws: Mapping[str, Array]) -> Array:
    """Return the SD of each draw's log recruitment in the years after the data."""
    return draws.get(FUTURE_SD, draws["recruitment_sd"])


def own_future_sd(model: Any, deviations: Array, scaled: bool = False) -> dict[str, Array]:
    """Return the trace's `FUTURE_SD`, if any, given the past deviations by draw and year.

    A ``recruitment_sd`` that is fixed, or ``scaled`` by year, is a device for fitting. The
    deviations may vary far more or less than it says, so their own SD is taken.
    """
    if model.future_recruitment_sd is not None:
        return {FUTURE_SD: np.full(len(deviations), model.future_recruitment_sd)}
    imposed = scaled or isinstance(model.recruitment_sd, float)
    if imposed and model.recruitment_sd != 0 and deviations.shape[1] > 1:
        return {FUTURE_SD: deviations.std(axis=1, ddof=1)}
    return {}


def mean_over_curve(
    curve: Recruitment,
    draws: Mapping[str, Array],
    corrected: bool,
    spawning: Array,
    lag: int,
    ratio: Array,
    raised: Array = 1.0,
) -> Array:
    """Return long-term mean recruitment, over what the curve gives at the mean spawning biomass.

    Lognormal errors raise it by exp(σ²/2). The spawning biomass then varies too, and since the
    curve is concave, that takes a little back. Its variance is that of the stock linearised
    about its mean, summed over the frequencies of the errors.

    Parameters
    ----------
    corrected
        The model's ``bias_correct``.
    spawning
        Draw × `COHORT_YEARS`: what a recruit adds to spawning biomass in each year of its life.
    lag, ratio
        The years from spawning to recruitment, and the spawners per recruit over the unfished.
    raised
        What a mean recruitment that varies in time multiplies the curve by.
    """
    sd = future_sd(draws)
    lognormal = np.exp(sd**2 / 2 - log_bias(draws["recruitment_sd"], corrected))
    spawners = np.maximum(ratio * curve.equilibrium(ratio, raised * lognormal), 1e-6)
    elasticity = np.log(curve(spawners * np.exp(_NUDGE)) / curve(spawners)) / _NUDGE

    years = np.arange(COHORT_YEARS)
    rho = np.reshape(draws.get("recruitment_autocorrelation", 0.0), (-1, 1))
    covariance = np.expm1(sd[:, None] ** 2 * rho ** np.minimum(years, COHORT_YEARS - years))
    passed_on = np.fft.fft(spawning / spawning.sum(axis=1, keepdims=True))
    returned = elasticity[:, None] * passed_on * np.exp(-2j * np.pi * lag * years / COHORT_YEARS)
    spectrum = np.abs(passed_on / (1 - returned)) ** 2 * np.fft.fft(covariance).real
    log_sd = np.sqrt(np.log1p(np.clip(spectrum.mean(axis=1), 0, _MOST_VARIANCE)))

    varied = spawners * np.exp(_SCORES[:, None] * log_sd - log_sd**2 / 2)
    mean = np.average(curve(varied), axis=0, weights=_WEIGHTS)
    return lognormal * np.where(sd > 0, mean / curve(spawners), 1.0)


def settled_walk(log_recruits: Array) -> dict[str, Array]:
    """Return the lasting process that is like each draw's random walk, from draw × year.

    A random walk has no long-term mean, and would soon project any recruitment at all. So the
    future has the past's own mean, SD and autocorrelation.
    """
    mean = log_recruits.mean(axis=1)
    apart = log_recruits - mean[:, None]
    rho = (apart[:, 1:] * apart[:, :-1]).sum(axis=1) / ((apart**2).sum(axis=1) + _NUDGE**2)
    found = {"r0": np.exp(mean), FUTURE_SD: apart.std(axis=1, ddof=1)}
    return found | {"recruitment_autocorrelation": rho}
