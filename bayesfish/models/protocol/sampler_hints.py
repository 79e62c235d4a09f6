"""What a model may tell the sampler."""

from collections.abc import Mapping
from typing import Any, ClassVar

from bayesfish.models.protocol.fishing import Data
from bayesfish.specification import Specification


class SamplerHints(Specification):
    """Advice to the sampler. None of it changes the posterior, and no model needs any."""

    implied: ClassVar[tuple[str, ...]] = ()
    """Variables that follow from others in the trace, which the convergence check leaves out."""

    working: ClassVar[tuple[str, ...]] = ()
    """Variables of the graph that only `derive` needs, and that stay out of the trace."""

    precondition: ClassVar[bool] = False
    """Whether to sample in coordinates that the curvature at the mode makes uncorrelated."""

    target_accept: ClassVar[float] = 0.95
    """The sampler's target at the first attempt, unless `fit` is given one."""

    steadier: ClassVar[Mapping[str, Any]] = {}
    """Values for the graph's data that change only the sampler's coordinates, to ones that are
    slower but diverge less. A retry takes them once smaller steps have not been enough."""

    def scale_coordinates(self, data: Data) -> list[int]:
        """Return the places of random effects' SDs in the sampler's point, for `precondition`."""
        return []
