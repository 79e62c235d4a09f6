"""Every draw of the depletion model, step by step through its seasons."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from bayesfish.processes.arrays import Array, Draws, smooth_floor
from bayesfish.processes.depletion_in_season import FLOOR, biomass_path, next_biomass


@dataclass(frozen=True)
class Schedule:
    """What the recursion takes from the data, by season and step.

    Attributes
    ----------
    catch
        Zero after a season's last data.
    gain
        The next step's mean weight over this one's, or 1.
    pulse
        Which pulse arrives at the start of the next step, or −1.
    """

    catch: np.ndarray
    gain: np.ndarray
    pulse: np.ndarray

    def rows(self, which: Array) -> "Schedule":
        """Return the schedule of some seasons."""
        return Schedule(self.catch[which], self.gain[which], self.pulse[which])


@dataclass(frozen=True)
class Dynamics:
    """The rates of the recursion by draw, and the sizes of the pulses by draw and pulse.

    If survival varies, ``carry`` is by draw and season.
    """

    carry: np.ndarray
    recruitment: np.ndarray
    catch_scale: np.ndarray
    pulses: np.ndarray

    @classmethod
    def of(cls, draws: Draws) -> Self:
        carry = ((1 + draws["growth"]) * draws["survival"].T).T
        pulses = draws.get("pulse_size", np.empty((len(carry), 0)))
        return cls(carry, draws["recruitment_per_step"], draws["catch_scale"], pulses)

    def advance(self, biomass: Array, catch: Array, gain: Array = 1.0, pulse: Array = -1) -> Array:
        """Return the next step's biomass. The draws are on the last axis."""
        after = next_biomass(biomass, self.carry, self.recruitment, self.catch_scale * catch, gain)
        return after + np.vstack([self.pulses.T, np.zeros(len(self.carry))])[pulse]

    def paths(self, start: np.ndarray, schedule: Schedule) -> tuple[np.ndarray, np.ndarray]:
        """Return the two results of `biomass_path`: draw × season × step."""
        carry = self.carry.reshape(len(self.carry), -1, 1)
        given = schedule.catch[..., None], schedule.gain[..., None], schedule.pulse
        added = replace(self, carry=carry[:, 0, 0]).advance(0.0, *given)
        return biomass_path(start, carry, schedule.gain, np.moveaxis(added, -1, 0))

    def seen(self, start: np.ndarray, schedule: Schedule) -> np.ndarray:
        """Return the biomass as CPUE sees it, held above zero by the floor."""
        biomass, carried = self.paths(start, schedule)
        return carried * smooth_floor(biomass / carried, FLOOR)

    def exhausted(self, start: np.ndarray, schedule: Schedule, elapsed: np.ndarray) -> np.ndarray:
        """Return, by draw and season, whether the floor is reached within the elapsed steps."""
        biomass, carried = self.paths(start, schedule)
        low = biomass < FLOOR * carried
        return (low & (np.arange(low.shape[2]) <= elapsed[:, None])).any(axis=2)
