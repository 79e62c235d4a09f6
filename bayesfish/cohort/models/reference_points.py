"""Reference points of a cohort model: the age-structured model's, at constant recruitment."""

from typing import Any, Self

import numpy as np

from bayesfish.cohort.models.biology import Life
from bayesfish.cohort.models.harvest import MAX_F
from bayesfish.cohort.models.length_classes import Table
from bayesfish.models.age.reference_points import Equilibrium
from bayesfish.processes.recruitment import BevertonHolt


class CohortEquilibrium(Equilibrium):
    """An `Equilibrium` whose classes may be lengths, and whose catch equation may be Pope's."""

    schedules: Any

    @classmethod
    def at_mean(cls, life: Life, pattern: Table, recruits: Table) -> Self:
        """Return the equilibrium of a pattern of F by draw, fleet and class."""
        unit = pattern / pattern.sum(axis=1).max(axis=1)[:, None, None]
        deaths, none = unit.sum(axis=1), np.zeros_like(unit[:, 0])
        return cls(
            schedules=life,  # type: ignore[arg-type]
            max_f=MAX_F,
            natural=none + life.natural(-1),
            curve=BevertonHolt().given({"steepness": np.ones(len(unit))}),
            r0=recruits,
            unfished=life.biomass(-1, life.per_recruit(none), none),
            deaths=deaths,
            landed=(unit * life.catch_weight[-1]).sum(axis=1),
            held_deaths=none,
            held_landed=none,
        )

    def _per_recruit(self, f: Table, at: Any) -> tuple[Table, Table, Table]:
        fishing = f[:, None] * self.deaths[at]
        return fishing, self.natural[at] + fishing, self.schedules.of_draws(at).per_recruit(fishing)

    def yield_per_recruit(self, f: Table, at: Any = slice(None), bycatch: bool = False) -> Table:
        fishing, _, numbers = self._per_recruit(f, at)
        exposed = self.schedules.of_draws(at).exposed(-1, numbers, fishing)
        return f * (exposed * self.landed[at]).sum(axis=1)
