"""What a model of `Seasons` offers besides the common protocol."""

from abc import abstractmethod
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from bayesfish.data.seasons.seasons import Seasons
from bayesfish.models.protocol.model import Model
from bayesfish.processes.arrays import Draws
from bayesfish.processes.observed_cpue import CpueError


class SeasonModel(Model):
    """A model whose `step` is one day, week or month of a season.

    Its `state` in a season's year is that at the season's start. Its state in the year after the
    last is where the data end, from which a projection goes on through the rest of that season.
    """

    data_type: ClassVar[type] = Seasons

    def with_fresh_errors(
        self, draws: Draws, data: Seasons, rng: np.random.Generator, years: range
    ) -> Draws:
        """Return the draws as they are: a projection ends with the last season that they hold."""
        return draws

    @abstractmethod
    def predict_cpue(
        self, draws: Draws, data: Seasons, year: int, later: Seasons | None = None
    ) -> NDArray[np.float64]:
        """Return a season's median CPUE under its catches: draw × step.

        ``later`` carries the catches and mean weights on past the end of the fitted ``data``.
        """

    def each_series(self, draws: Draws, data: Seasons) -> dict[str, Draws]:
        """Return, for each series that is fitted, the draws with which `predict_cpue` gives it."""
        return {data.cpue_names[0]: draws}

    @abstractmethod
    def exhausted(
        self, draws: Draws, data: Seasons, year: int, later: Seasons | None = None
    ) -> NDArray[np.bool_]:
        """Return the draws in which a season's catches use up the stock."""

    @property
    @abstractmethod
    def cpue_error(self) -> CpueError:
        """How CPUE scatters about its median. The draws give the scale, as ``cpue_sd``."""
