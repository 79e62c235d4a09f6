"""Further CPUE series. Each sees the same biomass, with a q and an error of its own."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from bayesfish.data.seasons.seasons import OTHER_SERIES, Seasons
from bayesfish.errors import InputError, quote, suggest
from bayesfish.models.depletion import settings
from bayesfish.priors.parameters import Parameter
from bayesfish.processes.arrays import Array, Draws
from bayesfish.processes.observed_cpue import CpueError
from bayesfish.processes.random_effects import Effect

OWN = ("q", "q_sd", "q_autocorrelation", "cpue_sd")
SEASON_Q = "other_season_q"
DIMS = {f"other_{name}": (OTHER_SERIES,) for name in OWN} | {SEASON_Q: (OTHER_SERIES, "year")}


def fitted_names(data: Seasons) -> list[str]:
    """Return the other series that have a value above zero, which alone can give them a q."""
    return [name for name in data.cpue_names[1:] if (data.cpue_of(name) > 0).any()]


def each_series(draws: Draws, data: Seasons) -> dict[str, Draws]:
    """Return for each fitted series the draws, with its own ``season_q`` and ``cpue_sd``."""
    found = {data.cpue_names[0]: draws}
    for i, name in enumerate(fitted_names(data)):
        own = {key: draws[f"other_{key}"][:, i] for key in ("season_q", "cpue_sd")}
        found[name] = {**draws, **own}
    return found


@dataclass(frozen=True)
class OtherSeries:
    """Their names, each one's parameters by name in the trace, and the values that are fitted."""

    names: list[str]
    parameters: Mapping[str, list[Parameter]]
    cpue: np.ndarray

    @classmethod
    def of(cls, given: Mapping[str, Any], data: Seasons, error: CpueError, normal: bool) -> Self:
        """Give each series the defaults that it would have alone."""
        for key in (f"other_{name}" for name in OWN):
            for name in set(given[key] if isinstance(given[key], Mapping) else ()):
                if name not in (known := data.cpue_names[1:]):
                    raise InputError(
                        f"{key} names {quote(name)}, which is not one of the other series. The "
                        f"first is {quote(data.cpue_names[0])}. {suggest(name, known)}"
                    )
        names, listed = fitted_names(data), {f"other_{key}": list[Parameter]() for key in OWN}
        cpue = np.reshape([data.cpue_of(name) for name in names], (-1, *data.catch.shape))
        if error.logged and (cpue < 0).any():
            raise InputError('A negative CPUE cannot be lognormal. Use likelihood="normal".')
        cpue = np.where(error.usable(cpue), cpue, np.nan)
        for name, values in zip(names, cpue, strict=True):
            own = {key: given[f"other_{key}"] for key in OWN}
            own = {key: x.get(name) if isinstance(x, Mapping) else x for key, x in own.items()}
            found = settings.parameters_for({**given, **own}, data, values, error, normal)
            for key in OWN:
                place = {"name": f"other_{key}", "at": {OTHER_SERIES: name}}
                listed[f"other_{key}"].append(replace(found[key], **place))  # type: ignore[arg-type]
        if len({sd.value == 0 for sd in listed["other_q_sd"]}) > 1:
            raise InputError("other_q_sd must be 0 for all the other series, or for none.")
        return cls(names, listed if names else {}, cpue)

    @property
    def varies(self) -> bool:
        """Whether their q differs from season to season."""
        return self.parameters["other_q_sd"][0].value != 0

    def effects(self, values: Mapping[str, Array], normal: bool) -> list[Effect]:
        """Return the random effect of each one's q, from a vector of each parameter."""
        own = [values[f"other_{key}"] for key in OWN[:3]]
        return [Effect(own[0][i], own[1][i], own[2][i], normal) for i in range(len(self.names))]
