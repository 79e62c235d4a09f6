"""`Problem`: one depletion model's settings matched to one set of seasons."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bayesfish.data.seasons.seasons import Seasons
from bayesfish.models.depletion.other_series import OtherSeries
from bayesfish.models.depletion.step import Dynamics, Schedule
from bayesfish.models.varying.whole_model import TimeVariation, scalars
from bayesfish.priors.parameters import Parameter
from bayesfish.processes.arrays import Array, Draws
from bayesfish.processes.observed_cpue import CpueError

CENTRES = {"q": "q", "biomass": "mean_biomass"}


@dataclass(frozen=True)
class Problem:
    """A model's settings as they apply to one set of seasons.

    Attributes
    ----------
    named, pulses
        The single parameters by name, and the sizes of the pulses.
    cpue
        By season and step, with NaN for what is not fitted.
    normal
        Whether the random effects are normal, and not lognormal.
    """

    data: Seasons
    named: Mapping[str, Parameter]
    pulses: Sequence[Parameter]
    schedule: Schedule
    cpue: np.ndarray
    error: CpueError
    normal: bool
    others: OtherSeries

    @cached_property
    def variation(self) -> TimeVariation:
        return TimeVariation(self.data, scalars(self.named.values()))

    def effect(self, prefix: str, values: Draws) -> dict[str, Array] | None:
        """Return the arguments of an `Effect`, unless a form of q takes its place."""
        if f"{prefix}_sd" not in self.named:
            return None
        spread = {name: values[f"{prefix}_{name}"] for name in ("sd", "autocorrelation")}
        return {"mean": values[CENTRES[prefix]], **spread}

    @cached_property
    def typical(self) -> Dynamics:
        """The dynamics where the chains start."""
        rates = ("growth", "survival", "recruitment_per_step", "catch_scale")
        starts = {name: np.array([self.named[name].start]) for name in rates}
        return Dynamics.of(starts | {"pulse_size": np.array([[p.start for p in self.pulses]])})

    @cached_property
    def exact(self) -> np.ndarray:
        """Which seasons' start biomass is given with no error."""
        return (
            np.isfinite(self.data.start_biomass.values) & (self.data.start_biomass_cv == 0).values
        )
