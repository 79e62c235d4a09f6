"""One run of nutpie's No-U-Turn sampler on a compiled density."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from types import ModuleType
from typing import Any, Protocol

import numpy as np
import pyarrow
import xarray as xr
from loky import cpu_count
from numpy.typing import NDArray

from bayesfish.errors import SamplingError
from bayesfish.inference.engine.compile_cache import stored_cfunc
from bayesfish.inference.engine.compiled_density import Density

_START_JITTER = 0.5
# In posterior SDs, so that the chains start further apart than its draws lie.
_WHITENED_JITTER = 2.0
# Besides at the end of each window. With nutpie's 20, this would take a quarter of a fit.
_DRAWS_PER_METRIC = 100
_COPY_SIGNATURE = "int64(uint64, uint64, CPointer(double), CPointer(double), voidptr)"
# nutpie's names, and ArviZ's.
_STATISTICS = {
    "energy": "energy",
    "logp": "lp",
    "step_size": "step_size",
    "depth": "tree_depth",
    "n_steps": "n_steps",
    "mean_tree_accept": "acceptance_rate",
}
_share: ContextVar[int | None] = ContextVar("share", default=None)


class Coordinates(Protocol):
    """Another form of a density, in which it is easier to sample."""

    @property
    def adaptation(self) -> str:
        """Which of nutpie's ways to learn a metric suits them."""

    @property
    def density(self) -> Density:
        """The density in these coordinates."""

    def points(self, z: NDArray[np.float64]) -> NDArray[np.float64]:
        """Return the points of the original density."""


@dataclass(frozen=True)
class Settings:
    """The settings of one attempt. ``steadier`` is whether it has the second-choice coordinates."""

    draws: int
    tune: int
    chains: int
    target_accept: float
    thin: int = 1
    steadier: bool = False
    method: str = "mcmc"
    engine: str | None = None


def sample(
    density: Density,
    settings: Settings,
    seed: int,
    on_progress: Callable[[float], None] | None = None,
    whitened: Coordinates | None = None,
) -> tuple[NDArray[np.float64], xr.Dataset, NDArray[np.float64] | None]:
    """Return the points (chain × draw × coordinate), their statistics, and the unthinned energy."""
    shape = settings.chains, settings.draws
    if not density.start.size:
        return (
            np.empty((*shape, 0)),
            as_statistics({"diverging": np.zeros(shape, dtype=bool)}),
            None,
        )
    length = settings.draws * settings.thin

    def report(chains: list[Any]) -> None:
        if on_progress is not None:
            done = sum(chain.finished_draws for chain in chains)
            on_progress(done / (settings.chains * (settings.tune + length)))

    moved, jitter = (whitened.density, _WHITENED_JITTER) if whitened else (density, _START_JITTER)
    # Not blocking, because nutpie would answer Ctrl-C with the draws so far as if they were all.
    running = _nutpie().sample(
        _for_nutpie(moved, jitter),
        draws=length,
        tune=settings.tune,
        chains=settings.chains,
        cores=min(settings.chains, available_cores()),
        seed=seed,
        target_accept=settings.target_accept,
        save_warmup=False,
        progress_bar=False,
        progress_callback=report if on_progress else None,
        blocking=False,
        return_raw_trace=True,
        adaptation=whitened.adaptation if whitened else "low_rank",
    )
    try:
        moves, of_moves = running.wait().get_arrow_trace()
    except RuntimeError as error:
        raise SamplingError(
            "The sampler could not start or go on. The priors or fixed values probably make the "
            f"data impossible. It said: {str(error).splitlines()[0]}"
        ) from error
    except BaseException:
        running.cancel()
        raise

    def column(chains: list[Any], name: str) -> NDArray[Any]:
        cells = [pyarrow.array(chain.column(name))[-length:] for chain in chains]
        return np.array([np.asarray(one.flatten() if name == "point" else one) for one in cells])

    kept = np.s_[:, settings.thin - 1 :: settings.thin]
    statistics = {name: column(of_moves, own)[kept] for own, name in _STATISTICS.items()}
    # Thinning must not hide a divergence: a kept draw is marked if any since the last one diverged.
    statistics["diverging"] = column(of_moves, "diverging").reshape(*shape, -1).any(-1)
    energy = column(of_moves, "energy")
    points = column(moves, "point").reshape(settings.chains, length, -1)[kept]
    return whitened.points(points) if whitened else points, as_statistics(statistics), energy


def as_statistics(statistics: dict[str, NDArray[Any]]) -> xr.Dataset:
    """Return values by chain and draw as a trace's ``sample_stats``."""
    chains, draws = statistics["diverging"].shape
    variables = {name: (("chain", "draw"), values) for name, values in statistics.items()}
    return xr.Dataset(variables, {"chain": np.arange(chains), "draw": np.arange(draws)})


def available_cores() -> int:
    """Return the number of cores that this process may use, within any container's quota."""
    return _share.get() or cpu_count()


@contextmanager
def cores_limited_to(cores: int) -> Iterator[None]:
    """Keep a worker's chains to its share of the machine."""
    token = _share.set(min(cores, cpu_count()))
    try:
        yield
    finally:
        _share.reset(token)


@cache
def _nutpie() -> Any:
    """Import nutpie without ArviZ and Matplotlib, which take a second and which we do not need."""
    if "arviz" in sys.modules:
        return import_module("nutpie")
    sys.modules["arviz"] = stand_in = ModuleType("arviz")
    try:
        return import_module("nutpie")
    finally:
        del sys.modules["arviz"]
        vars(stand_in)["__getattr__"] = lambda name: getattr(import_module("arviz"), name)


def _for_nutpie(density: Density, jitter: float) -> Any:
    size = density.start.size

    def start(seed: int | None) -> NDArray[np.float64]:
        return density.start + np.random.default_rng(seed).uniform(-1, 1, size) * jitter

    class Model(_nutpie().compile_pymc.CompiledPyMCModel):  # type: ignore[misc]
        def _make_sampler(self, settings: Any, *rest: Any) -> Any:
            # No argument of nutpie's reaches this setting.
            if (own := settings.as_dict())["adaptation"] == "low_rank":
                own["settings"]["adapt_options"]["mass_matrix_update_freq"] = _DRAWS_PER_METRIC
                settings.update_settings(own["settings"])
            return super()._make_sampler(settings, *rest)

    return Model(
        compiled_logp_func=density.function,
        compiled_expand_func=stored_cfunc(_COPY_SIGNATURE, _copy),
        initial_point_func=start,
        user_data=density.table,
        shared_data={0: density},
        shared_var_keys={},
        n_expanded=size,
        shape_info=(["point"], [slice(0, size)], [(size,)]),
        logp_func=None,
        expand_func=None,
        dims={},
        _n_dim=size,
        _shapes={"point": (size,)},
        _coords={},
    )


def _copy(size: int, expanded: int, point: Any, out: Any, table: Any) -> int:
    """nutpie stores what this writes. We keep the bare point and name its parts afterwards."""
    for i in range(size):
        out[i] = point[i]
    return 0
