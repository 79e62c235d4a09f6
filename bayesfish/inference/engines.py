"""The ways to a model's posterior: its kernel, its program, and with no index, direct draws."""

from typing import TYPE_CHECKING, Any

import numpy as np

from bayesfish.errors import InputError
from bayesfish.inference.engine.compiled_density import Density, density_from
from bayesfish.inference.engine.resampling import resampled
from bayesfish.inference.engine.sampler import Coordinates, Settings
from bayesfish.inference.engine.whitening import Whitened
from bayesfish.kernels import lookup, loops
from bayesfish.models import Draws, Model, PellaTomlinson, Pointwise
from bayesfish.models.production.catch_only import BATCH, Melding, Stocks, is_melded

if TYPE_CHECKING:
    from bayesfish.inference.program_engine import ProgramEngine

# About two minutes' work, and what it must give for the draws to pass the checks.
_MOST_STOCK_YEARS, _LEAST_EFFECTIVE = 3_000_000_000, 1000


class KernelEngine:
    """Samples a built-in model through its hand-written loops."""

    name, graph = "kernel", None

    def __init__(self, model: Model, data: Any) -> None:
        self.shortcut = lookup.shortcut(model, data)
        self.density = self._density({})

    def _density(self, changed: Any) -> Density:
        own = self.shortcut
        start = dict(zip(("parameters", "states"), map(np.zeros, own.sizes), strict=True))
        tables = [changed.get(i, table) for i, table in enumerate(own.tables)]
        key = loops.digest(own.loop)
        return density_from(lambda: own.loop, key, start, tables, own.ranks, own.named)

    def coordinates(self) -> Coordinates | None:
        """Return those to sample in, if they are not the density's own."""
        if self.shortcut.scales is None or not self.density.start.size:
            return None
        return Whitened.at_mode(self.density, self.shortcut.scales, self.shortcut.times)

    def approximation(self) -> tuple[Coordinates, float]:
        """Return the normal at the joint mode, and how many SDs from it the search ended."""
        if self.shortcut.scales is None or self.shortcut.scales:
            raise InputError(
                "The Laplace approximation needs the model's program, unless the model has ages "
                "and no estimated SD of recruits or of first numbers. Leave engine out."
            )
        whitened = Whitened.at_mode(self.density, ())
        return whitened, float(np.linalg.norm(whitened.density(0 * whitened.mode)[1]))

    def make_steadier(self) -> bool:
        """Change to coordinates that diverge less, and return whether there were any."""
        if self.shortcut.steadier:
            self.density = self._density(self.shortcut.steadier)
        return bool(self.shortcut.steadier)

    def draws(self, points: np.ndarray) -> tuple[Draws, list[Pointwise]]:
        """Return the named variables at these points, and any data that a user added."""
        return self.density.record(points), []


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


type Sampled = KernelEngine | ProgramEngine
type Engine = Sampled | DirectEngine


def engine_for(model: Model, data: Any, settings: Settings) -> Engine:
    """Return the engine that was asked for, or else the quickest that covers the whole model."""
    if settings.engine == "program" or (settings.method == "laplace" and not settings.engine):
        return _of_program(model, data)
    if (reason := lookup.lacking(model, data)) and settings.engine == "kernel":
        raise InputError(
            f"No kernel covers this {type(model).__name__}, because {reason}. Leave engine out."
        )
    if isinstance(model, PellaTomlinson) and is_melded(model, data) and not lookup.altered(model):
        direct = DirectEngine(model, data)
        if direct.is_quick():
            return direct
    return _of_program(model, data) if reason else KernelEngine(model, data)


def _of_program(model: Model, data: Any) -> "ProgramEngine":
    from bayesfish.inference.program_engine import ProgramEngine

    return ProgramEngine(model, data)
