"""Seasons simulated from a depletion model whose parameters are known."""

from typing import Any

import numpy as np
import xarray as xr

from bayesfish.data.seasons.seasons import Seasons
from bayesfish.errors import InputError
from bayesfish.inference import Fit, trace
from bayesfish.inference.seeds import child_seed
from bayesfish.models.depletion.model import Depletion
from bayesfish.models.depletion.other_series import SEASON_Q
from bayesfish.models.depletion.step import Dynamics
from bayesfish.priors import cv_to_log_sd
from bayesfish.processes.depletion_in_season import LEAST_LEFT
from bayesfish.processes.random_effects import Effect


class ExhaustedError(InputError):
    """No series that was drawn could give the catches."""


def simulated_seasons(
    source: Depletion | Fit, data: Seasons, seed: int, tries: int = 1000
) -> tuple[Seasons, xr.Dataset, int]:
    """Return the data, the truth, and how many series were thrown away as not staying positive."""
    rng = np.random.default_rng(child_seed(seed, "seasons"))
    model = source.model if isinstance(source, Fit) else source
    assert isinstance(model, Depletion)
    problem = model.problem(data)
    others = problem.others
    if isinstance(source, Fit):
        chosen, given = [rng.integers(len(source.draws["q"]))], source.draws
        if problem.variation and not np.array_equal(data.years, source.data.years):
            raise InputError("A fit whose parameters vary can be simulated only in its own years.")
        kept = {*problem.named, *problem.variation.dims, *others.parameters} & given.keys()
        draws = {name: given[name][chosen] for name in given if name in kept}
        draws["pulse_size"] = given["pulse_size"][chosen] if problem.pulses else np.empty((1, 0))
    else:
        draws = {name: parameter.draw(rng) for name, parameter in problem.named.items()}
        draws["pulse_size"] = np.array([[pulse.draw(rng)[0] for pulse in problem.pulses]])
        for name, listed in others.parameters.items():
            draws[name] = np.array([[parameter.draw(rng)[0] for parameter in listed]])
        draws = dict(problem.variation.drawn(draws, rng))
    dynamics, within = Dynamics.of(draws), np.arange(len(data.steps) + 1) <= data.elapsed[:, None]
    for redrawn in range(tries):  # noqa: B007
        for name, prefix in (("season_q", "q"), ("biomass", "biomass")):
            own = problem.effect(prefix, {key: values[0] for key, values in draws.items()})
            effect = own and Effect(**own, normal=problem.normal)
            draws[name] = effect.series(data.years, rng) if effect else draws["q"]
        if others.names:
            effects = others.effects({key: x[0] for key, x in draws.items()}, problem.normal)
            draws[SEASON_Q] = np.stack([one.series(data.years, rng) for one in effects], axis=1)
        start = draws["biomass"]
        if all(
            (draws[name] > 0).all() for name in draws.keys() & {"season_q", SEASON_Q, "biomass"}
        ):
            biomass, carried = dynamics.paths(start, problem.schedule)
            if (biomass > LEAST_LEFT * carried)[0, within].all():
                break
    else:
        raise ExhaustedError(
            f"In {tries:,} tries no series kept q and biomass above zero. Raise "
            "mean_biomass, or lower the SDs or the catches."
        )

    cpue = np.array([data.cpue_of(name) for name in data.cpue_names])
    for name, own_draws in model.each_series(draws, data).items():
        for year, values in zip(
            data.years.tolist(), cpue[data.cpue_names.index(name)], strict=True
        ):
            median = model.predict_cpue(own_draws, data, year)[0]
            made = model.cpue_error.replicate(median, own_draws["cpue_sd"], rng)
            values[: len(made)] = np.where(np.isnan(values[: len(made)]), np.nan, made)
    error = cv_to_log_sd(data.start_biomass_cv.values) * rng.standard_normal(len(data.years))
    stated = data.start_biomass.copy(data=start[0] * np.exp(error))
    simulated: Any = Seasons(
        data.catch,
        cpue=data.cpue.copy(data=cpue[0]),
        other_cpue=None if data.other_cpue is None else data.other_cpue.copy(data=cpue[1:]),
        cpue_name=data.cpue_names[0],
        mean_weight=data.mean_weight,
        start_biomass=stated.where(data.start_biomass.notnull()),
        start_biomass_cv=data.start_biomass_cv,
        season_length=data.season_length,
        covariates=data.covariates,
        covariate_se=data.covariate_se,
        step=data.step,
        name=data.name,
        unit=data.unit,
        simulated=True,
    )
    truth = trace.posterior_dataset(
        model, simulated, trace.complete(model, simulated, draws), 1, {}, {}
    )
    return simulated, truth.squeeze(trace.SAMPLE, drop=True).drop_attrs(deep=False), redrawn
