"""The curves that a model with ages or recruits can give for plots and tables."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from bayesfish.processes.arrays import Array


@dataclass(frozen=True)
class SelectivityUse:
    """The years in which a fleet or series has one ``block`` of the trace's ``selectivity``.

    Attributes
    ----------
    kind
        ``"fleet"`` or ``"series"``.
    years, ages
        Those that its data cover.
    """

    kind: str
    name: str
    block: str
    years: NDArray[np.int64]
    ages: NDArray[np.int64]


@dataclass(frozen=True)
class StockRecruit:
    """Past recruits and their parents' spawning biomass.

    Attributes
    ----------
    years
        Those in which the fish recruited, ``lag`` years after they were spawned.
    spawners, recruits
        Draw × year.
    curve
        From one spawning biomass to each draw's median recruitment, if the model has a curve.
    """

    years: NDArray[np.int64]
    spawners: NDArray[np.float64]
    recruits: NDArray[np.float64]
    lag: int
    curve: Callable[[float], NDArray[np.float64]] | None = None

    @classmethod
    def lagged(
        cls, years: Array, spawners: Array, recruits: Array, lag: int, curve: Any = None
    ) -> Self:
        """Return the pairs, from series over the same years and the lag between them."""
        parents = spawners[:, : max(len(years) - lag, 0)]
        return cls(years[lag:], parents, recruits[:, lag:], lag, curve)


@dataclass(frozen=True)
class PerRecruit:
    """The long-term outcome of constant fishing: point × draw, and NaN where ``f`` cannot be had.

    Attributes
    ----------
    spr
        Spawning biomass per recruit over its unfished value.
    catch, biomass
        Yield and spawning biomass, with recruitment from the stock–recruit curve.
    """

    yield_per_recruit: NDArray[np.float64]
    spr: NDArray[np.float64]
    catch: NDArray[np.float64]
    biomass: NDArray[np.float64]
