"""What a model may tell the sampler."""

from typing import ClassVar

from bayesfish.models.protocol.fishing import Data
from bayesfish.specification import Specification


class SamplerHints(Specification):
    """Advice to the sampler. None of it changes the posterior, and no model needs any."""

    implied: ClassVar[tuple[str, ...]] = ()
    """Variables that follow from others in the trace, which the convergence check leaves out."""

    working: ClassVar[tuple[str, ...]] = ()
    """Variables of the program that only `derive` needs, and that stay out of the trace."""

    target_accept: ClassVar[float] = 0.95
    """The sampler's target at the first attempt, unless `fit` is given one."""

    precondition: ClassVar[bool] = False
    """It has no effect, since every program is preconditioned. Models may still set it."""

    def scale_coordinates(self, data: Data) -> list[int]:
        """Return nothing. It has no effect, since the engine finds the SDs by itself."""
        return []

    def scales_at_joint_mode(self, data: Data) -> tuple[str, ...] | None:
        """Return the program's SDs of random effects, if it is to be whitened at its joint mode.

        That is quicker where every state bears on every other, and the data pin those SDs well.
        With None, the engine integrates the states out to find its coordinates.
        """
        return None
