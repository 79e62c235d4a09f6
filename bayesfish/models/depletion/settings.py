"""The depletion model's parameters: what each may be, and its default for given seasons."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Annotated, Any

import numpy as np

from bayesfish.data.seasons.seasons import Seasons
from bayesfish.errors import InputError
from bayesfish.priors import Beta, LogNormal, Normal, Prior
from bayesfish.priors.parameters import NOT_NEGATIVE, POSITIVE, Parameter, Range, Value
from bayesfish.priors.settings import AS_TEXT, MayVary, Setting, checked_by
from bayesfish.priors.variation import AR1, RandomWalk, Variation, varying_within
from bayesfish.processes.observed_cpue import CpueError

ESTIMATE = "estimate"
NEUTRAL = {
    "growth": 0.0,
    "survival": 1.0,
    "recruitment_per_step": 0.0,
    "catch_scale": 1.0,
    "index_power": 1.0,
    "q_sd": 0.0,
    "biomass_sd": 0.0,
    "q_autocorrelation": 0.0,
    "biomass_autocorrelation": 0.0,
}
"""The value at which each term drops out of the model."""

_CORRELATION = Range(-1.0, 1.0)
_RANGES = {
    "growth": Range(-1.0),
    "survival": Range(high=1.0, includes_high=True),
    "recruitment_per_step": Range(-math.inf),
    "catch_scale": NOT_NEGATIVE,
    "q_sd": NOT_NEGATIVE,
    "biomass_sd": NOT_NEGATIVE,
    "q_autocorrelation": _CORRELATION,
    "biomass_autocorrelation": _CORRELATION,
}
_BIOMASS_OVER_CATCH = 3
_PULSE_OVER_BIOMASS = 0.3
_TYPICAL_SPREAD = 0.3
_FEWEST_FOR_AUTOCORRELATION = 5
# Wide enough to be flat on the log scale. A prior that is flat on q itself tilts biomass downward.
_Q_LOG_SD = 10.0


def _or_estimate(within: Range, may_vary: bool = False) -> Callable[[Any], Any]:
    check = varying_within(within) if may_vary else within.check
    return lambda value: value if isinstance(value, str) and value == ESTIMATE else check(value)


def _by_series(within: Range) -> Callable[[Any], Any]:
    check = _or_estimate(within)
    return lambda x: (
        {str(k): check(v) for k, v in x.items()} if isinstance(x, Mapping) else check(x)
    )


def is_random(setting: Any) -> bool:
    """Return whether a setting varies with a random part of its own."""
    return isinstance(setting, Variation) and bool(setting.part(RandomWalk) or setting.part(AR1))


type Growth = Annotated[Setting, checked_by(_or_estimate(_RANGES["growth"])), AS_TEXT]
type Survival = Annotated[MayVary, checked_by(_or_estimate(_RANGES["survival"], True)), AS_TEXT]
type Catchability = Annotated[MayVary, checked_by(_or_estimate(POSITIVE, True)), AS_TEXT]
type Signed = Annotated[Setting, checked_by(_or_estimate(Range(-math.inf))), AS_TEXT]
type Scale = Annotated[Setting, checked_by(_or_estimate(NOT_NEGATIVE)), AS_TEXT]
type Size = Annotated[Setting, checked_by(_or_estimate(POSITIVE)), AS_TEXT]
type Correlation = Annotated[Setting, checked_by(_or_estimate(_CORRELATION)), AS_TEXT]
type SizeBySeries = Annotated[Any, checked_by(_by_series(POSITIVE)), AS_TEXT]
type ScaleBySeries = Annotated[Any, checked_by(_by_series(NOT_NEGATIVE)), AS_TEXT]
type CorrelationBySeries = Annotated[Any, checked_by(_by_series(_CORRELATION)), AS_TEXT]


def parameters_for(
    given: Mapping[str, Any], data: Seasons, cpue: np.ndarray, error: CpueError, normal: bool
) -> dict[str, Parameter]:
    """Return every single parameter by name, from the settings ``given`` and the defaults."""
    found: dict[str, Parameter] = {}

    def add(name: str, prior: Prior, default: Value | None = None) -> Parameter:
        """Use ``prior`` if an estimate is asked for, and ``default`` if nothing is."""
        setting, typical = given[name], float(prior.quantile(0.5))
        if setting == ESTIMATE or default is None or isinstance(setting, Variation):
            setting, default = None if setting == ESTIMATE else setting, prior
        within = _RANGES.get(name, POSITIVE)
        found[name] = Parameter.given_or(name, setting, default, typical=typical, range=within)
        return found[name]

    known, seasons = data.start_biomass.values, len(data.years)
    alone = seasons == 1 and np.isfinite(known[0]) and not data.start_biomass_cv.values[0]
    prior = LogNormal(_typical_biomass(data), log_sd=1)
    biomass = add("mean_biomass", prior, float(known[0]) if alone else None).start
    level = float(np.sqrt(np.nanmean(cpue**2)))
    # A normal effect fits any q tolerably with a mean near zero, so the log-flat prior would put
    # most of the posterior there.
    q = add("q", LogNormal(level / biomass, log_sd=1 if normal else _Q_LOG_SD)).start
    for name, mean in (("q", q), ("biomass", biomass)):
        if is_random(given.get(name)):
            continue
        prior = LogNormal(_TYPICAL_SPREAD * (mean if normal else 1), log_sd=0.7)
        varies = add(f"{name}_sd", prior, 0.0 if seasons == 1 else None).value != 0
        enough = varies and seasons >= _FEWEST_FOR_AUTOCORRELATION
        add(f"{name}_autocorrelation", Beta(2, 2, low=-1, high=1), None if enough else 0.0)

    # Each of these priors lets a whole season change the stock by about its own size.
    steps = float(data.season_length.max())
    add("growth", Normal(0, 1 / steps), NEUTRAL["growth"])
    add("survival", Beta(2 * steps, 2), NEUTRAL["survival"])
    add("recruitment_per_step", Normal(0, biomass / steps), NEUTRAL["recruitment_per_step"])
    add("catch_scale", LogNormal(1, log_sd=1.5), NEUTRAL["catch_scale"])
    add("index_power", LogNormal(1, log_sd=0.3), NEUTRAL["index_power"])
    sd = add("cpue_sd", LogNormal(_TYPICAL_SPREAD * (1 if error.logged else level), log_sd=1.5))
    found["cpue_sd"] = replace(sd, typical=_scatter(error.on_scale(cpue)) or sd.typical)
    return found


def pulse_sizes(given: Any, pulses: list[tuple[int, int]], biomass: float) -> list[Parameter]:
    """Return a parameter for the size of each pulse, by year and step."""
    default = LogNormal(_PULSE_OVER_BIOMASS * biomass, log_sd=1)
    setting = None if given == ESTIMATE else given
    return [
        Parameter.given_or("pulse_size", setting, default, at={"pulse": pulse_label(*pulse)})
        for pulse in pulses
    ]


def pulse_label(year: int, step: int) -> str:
    """Return a pulse's coordinate in the trace."""
    return f"{year}:{step}"


def _typical_biomass(data: Seasons) -> float:
    known = data.start_biomass.values
    if np.isfinite(known).any():
        return float(np.exp(np.nanmean(np.log(known))))
    catch, elapsed, length = data.total_catch.values, data.elapsed, data.season_length.values
    finished = (elapsed == length) & (catch > 0)
    whole = catch[finished].mean() if finished.any() else catch.sum() * length.max() / elapsed.sum()
    if not whole > 0:
        raise InputError("With no catch and no start biomass, nothing shows the stock's size.")
    return _BIOMASS_OVER_CATCH * float(whole)


def _scatter(cpue: np.ndarray) -> float | None:
    """Return the SD of the values about a smooth trend, from their steps, if there are enough."""
    changes = np.diff(cpue, axis=1)
    changes = changes[np.isfinite(changes)]
    return float(changes.std() / np.sqrt(2)) if len(changes) > 2 and np.ptp(changes) else None
