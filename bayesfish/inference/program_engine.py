"""The way to the posterior of any program. Only this needs PyMC, which is slow to import."""

from typing import Any

import numpy as np

from bayesfish.inference import added_data, trace
from bayesfish.inference.engine import graph_trial, program_coordinates
from bayesfish.inference.engine.marginal import Marginal
from bayesfish.inference.engine.program_density import density_of
from bayesfish.inference.engine.sampler import Coordinates
from bayesfish.inference.engine.whitening import Whitened
from bayesfish.inference.engine.widened_coordinates import Widened
from bayesfish.models import Draws, Model, Pointwise
from bayesfish.models.program_parts.variables import reusable


class ProgramEngine:
    """Samples any program by PyTensor's gradient, in coordinates that it finds itself."""

    name = "program"

    def __init__(self, model: Model, data: Any) -> None:
        with reusable():
            self.graph, self.years = model.build(data), len(data.years)
            self.scales = model.scales_at_joint_mode(data)
            graph_trial.check_variables(self.graph)
            self.added = added_data.added_to(self.graph)
            further = [one.log_likelihood for one in self.added]
            self.density = density_of(self.graph, trial=True, further=further)
        graph_trial.check_gradient(self.density(self.density.start)[1], self.density.sizes)
        # A name or a shape that the analyses cannot use should not wait for the sampling.
        first = self.draws(np.tile(self.density.start, (2, 1)))[0]
        trace.labelled(model, data, first, 1, self.graph)

    def marginal(self, best: bool = False) -> Marginal:
        """Return the normal approximation of the posterior."""
        return program_coordinates.marginal_of(self.graph, self.density, self.years, best)

    def coordinates(self) -> Coordinates | None:
        if not self.density.start.size:
            return None
        if self.scales is not None:
            names = np.repeat(list(self.density.sizes), list(self.density.sizes.values()))
            return Whitened.at_mode(
                self.density, np.flatnonzero(np.isin(names, self.scales)).tolist()
            )
        return program_coordinates.coordinates_around(self.marginal())

    def approximation(self) -> tuple[Coordinates, float]:
        marginal = self.marginal(best=True)
        return Widened(marginal), marginal.distance

    def make_steadier(self) -> bool:
        return False

    def draws(self, points: np.ndarray) -> tuple[Draws, list[Pointwise]]:
        draws = self.density.record(points)
        return draws, [one.pointwise(draws.pop(one.log_likelihood.name)) for one in self.added]

    def beside(self, own: list[Pointwise], added: list[Pointwise]) -> list[Pointwise]:
        """Return the added data that the model's own methods have not reported."""
        return added_data.not_among(own, added, self.graph)
