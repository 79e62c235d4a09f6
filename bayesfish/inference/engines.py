"""The ways to a model's posterior: its kernel, its program, and with no index, direct draws."""

from typing import Any

import numpy as np
import pymc as pm

from bayesfish.errors import InputError
from bayesfish.inference import added_data, trace
from bayesfish.inference.engine import graph_trial, program_coordinates
from bayesfish.inference.engine.compiled_density import density_of
from bayesfish.inference.engine.marginal import Marginal
from bayesfish.inference.engine.program_coordinates import Coordinates
from bayesfish.inference.engine.resampling import resampled
from bayesfish.inference.engine.sampler import Settings
from bayesfish.inference.engine.whitening import Whitened
from bayesfish.inference.engine.widened_coordinates import Widened
from bayesfish.kernels import lookup
from bayesfish.models import Draws, Model, PellaTomlinson, Pointwise
from bayesfish.models.production.catch_only import BATCH, Melding, Stocks, is_melded
from bayesfish.models.program_parts.variables import reusable

# About two minutes' work, and what it must give for the draws to pass the checks.
_MOST_STOCK_YEARS, _LEAST_EFFECTIVE = 3_000_000_000, 1000


class KernelEngine:
    """Samples a built-in model through its hand-written loops."""

    name = "kernel"

    def __init__(self, model: Model, data: Any) -> None:
        with reusable():
            self.shortcut = lookup.shortcut(model, data)
        self.graph, self.density = self.shortcut.graph, density_of(self.shortcut.graph)

    def coordinates(self) -> Coordinates | None:
        """Return those to sample in, if they are not the density's own."""
        if self.shortcut.scales is None or not self.density.start.size:
            return None
        return Whitened.at_mode(self.density, self.shortcut.scales)

    def approximation(self) -> tuple[Coordinates, float]:
        """Return the normal at the joint mode, and how many SDs from it the search ended."""
        if self.shortcut.scales is None or self.shortcut.scales:
            raise InputError(
                "The Laplace approximation needs the model's program, unless the model has ages "
                "and no estimated SD of recruits or of first numbers. Leave engine out."
            )
        whitened = Whitened.at_mode(self.density, ())
        return whitened, float(np.linalg.norm(self.density(whitened.mode)[1] @ whitened.root))

    def make_steadier(self) -> bool:
        """Change to coordinates that diverge less, and return whether there were any."""
        if self.shortcut.steadier:
            pm.set_data(dict(self.shortcut.steadier), model=self.graph)
            self.density = density_of(self.graph)
        return bool(self.shortcut.steadier)

    def draws(self, points: np.ndarray) -> tuple[Draws, list[Pointwise]]:
        """Return the named variables at these points, and any data that a user added."""
        return self.shortcut.named(self.density.record(points)), []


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


class DirectEngine:
    """Draws the posterior of a production model with no index, by running stocks forward."""

    name = "direct"

    def __init__(self, model: PellaTomlinson, data: Any) -> None:
        self.model, self.data, self.melding = model, data, Melding.of(model, data)

    def is_quick(self) -> bool:
        """Return whether enough stocks agree with the ranges. Narrow ones suit NUTS better."""
        return _MOST_STOCK_YEARS / len(self.data.years) * self.melding.share_kept > _LEAST_EFFECTIVE

    def draws(self, count: int, seed: int) -> Draws:
        """Return the named variables of independent draws."""
        model, data, rng = self.model, self.data, np.random.default_rng(seed)

        def batch() -> tuple[Draws, np.ndarray]:
            made = Stocks.drawn(model, data, rng)
            return made.draws, made.log_weight + self.melding.log_density(made.log_ratios)

        most = _MOST_STOCK_YEARS // (BATCH * len(data.years))
        draws = dict(resampled(batch, count, most, rng))
        for name, shared in model.fitted_indices(data, model.typical_b0(data)).settings.items():
            starts = np.array([parameter.start for parameter in shared.parameters])
            draws[name] = np.tile(starts[shared.of_series], (count, 1))
        return draws


type Engine = KernelEngine | ProgramEngine | DirectEngine


def engine_for(model: Model, data: Any, settings: Settings) -> Engine:
    """Return the engine that was asked for, or else the quickest that covers the whole model."""
    if settings.engine == "program" or (settings.method == "laplace" and not settings.engine):
        return ProgramEngine(model, data)
    if (reason := lookup.lacking(model, data)) and settings.engine == "kernel":
        raise InputError(
            f"No kernel covers this {type(model).__name__}, because {reason}. Leave engine out."
        )
    if isinstance(model, PellaTomlinson) and is_melded(model, data) and not lookup.altered(model):
        direct = DirectEngine(model, data)
        if direct.is_quick():
            return direct
    return ProgramEngine(model, data) if reason else KernelEngine(model, data)
