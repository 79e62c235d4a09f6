"""Seasons simulated from a depletion model whose parameters are known."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from bayesfish.arguments import instance
from bayesfish.data.seasons import Seasons
from bayesfish.errors import InputError
from bayesfish.inference.seeds import checked_seed, child_seed
from bayesfish.models.depletion import Depletion
from bayesfish.models.depletion.dynamics import LEAST_LEFT, Dynamics
from bayesfish.models.depletion.effects import Effect
from bayesfish.priors import cv_to_log_sd

_MOST_TRIES = 1000


@dataclass(frozen=True, eq=False)
class SimulatedSeasons:
    """Simulated data, and what they came from.

    Attributes
    ----------
    data
        The seasons, labelled as simulated.
    truth
        The parameters, and ``biomass`` and ``season_q`` by year.
    redrawn
        How many series were thrown away because q or biomass did not stay above zero.
    """

    data: Seasons
    truth: xr.Dataset
    redrawn: int
    seed: int


def simulate_seasons(
    model: Depletion, data: Seasons, *, seed: int | None = None
) -> SimulatedSeasons:
    """Simulate CPUE and start biomass under the catches of a design.

    Parameters
    ----------
    model
        Its fixed values are used, and its priors are drawn from.
    data
        The design. Its catches, lengths and mean weights are kept; each CPUE and each known start
        biomass is replaced, the latter with the error of its CV. Effort is dropped.

    Examples
    --------
    >>> known = Depletion(q=1e-6, q_sd=0.2, mean_biomass=5e4, biomass_sd=0.3, cpue_sd=0.005)
    >>> simulate_seasons(known, seasons, seed=1).truth["biomass"]  # doctest: +SKIP
    """
    instance("model", model, Depletion, "a Depletion model")
    instance("data", data, Seasons, "the result of read_seasons")
    seed = checked_seed(seed)
    rng = np.random.default_rng(child_seed(seed, "seasons"))
    problem = model.problem(data)
    draws = {name: parameter.draw(rng) for name, parameter in problem.named.items()}
    draws["pulse_size"] = np.array([[pulse.draw(rng)[0] for pulse in problem.pulses]])
    dynamics, within = Dynamics.of(draws), np.arange(len(data.steps) + 1) <= data.elapsed[:, None]
    for redrawn in range(_MOST_TRIES):  # noqa: B007
        for name, mean, prefix in (("season_q", "q", "q"), ("biomass", "mean_biomass", "biomass")):
            spread = draws[f"{prefix}_sd"], draws[f"{prefix}_autocorrelation"]
            draws[name] = Effect(draws[mean], *spread, problem.normal).series(data.years, rng)
        start = draws["biomass"]
        if (draws["season_q"] > 0).all() and (start > 0).all():
            least = LEAST_LEFT * dynamics.carried(start, problem.schedule)
            if (dynamics.path(start, problem.schedule) > least)[0, within].all():
                break
    else:
        raise InputError(
            f"In {_MOST_TRIES:,} tries no series kept q and biomass above zero. Raise "
            "mean_biomass, or lower the SDs or the catches."
        )

    cpue = np.full(data.cpue.shape, np.nan)
    for at, year in enumerate(data.years.tolist()):
        median = model.predict_cpue(draws, data, year)[0]
        cpue[at, : len(median)] = model.cpue_error.replicate(median, draws["cpue_sd"], rng)
    error = cv_to_log_sd(data.start_biomass_cv.values) * rng.standard_normal(len(data.years))
    stated = data.start_biomass.copy(data=start[0] * np.exp(error))
    simulated = Seasons(
        data.catch,
        cpue=data.cpue.copy(data=cpue).where(data.cpue.notnull()),
        mean_weight=data.mean_weight,
        start_biomass=stated.where(data.start_biomass.notnull()),
        start_biomass_cv=data.start_biomass_cv,
        length=data.length,
        step=data.step,
        name=data.name,
        unit=data.unit,
        simulated=True,
    )
    variables = {name: (model.dims.get(name, ()), v[0]) for name, v in draws.items() if v.size}
    truth = xr.Dataset(variables | {"biomass": ("year", start[0])}, {"year": data.years})
    return SimulatedSeasons(simulated, truth, redrawn, seed)
