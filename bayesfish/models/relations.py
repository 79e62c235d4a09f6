"""The curves that a model with ages or recruits can give for plots and tables."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray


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
    """How the trace's ``recruitment`` depends on its ``biomass`` of ``lag`` years before.

    Attributes
    ----------
    curve
        From one biomass to each draw's median recruitment.
    """

    lag: int
    curve: Callable[[float], NDArray[np.float64]]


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
