"""`Model`: the four methods on which fitting, hindcast, Kobe, projection and report run."""

from abc import abstractmethod
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from bayesfish.models.protocol.capabilities import Capabilities
from bayesfish.models.protocol.fishing import Data, Fishing, State, Step, at_year
from bayesfish.models.protocol.sampler_hints import SamplerHints
from bayesfish.models.protocol.saving import Saveable
from bayesfish.processes.arrays import Array, Draws

if TYPE_CHECKING:
    import pymc as pm


class Model(Capabilities, SamplerHints, Saveable):
    """A frozen, serialisable model specification and a PyMC factory.

    A new model declares its settings as annotated class attributes and writes `build`, `step`,
    `predict_index` and `reference_points`. Any of the `Capabilities` can be overridden too.
    """

    @abstractmethod
    def build(self, data: Data) -> "pm.Model":
        """Return the PyMC model for these data.

        Its variables and deterministics go into the trace, except those named ``*_raw``. Together
        with `derive` they must give ``biomass`` (by catch year), ``next_biomass`` and ``index_sd``
        (the log-scale error that is added in quadrature to each index's own). The default
        `draw_process_error` also looks for ``process_sd``.
        """

    @abstractmethod
    def step(
        self, draws: Draws, data: Data, state: State, fishing: Fishing, process_error: Array
    ) -> Step:
        """Advance every draw by one year."""

    @abstractmethod
    def predict_index(
        self, draws: Draws, data: Data, state: State, fishing: Fishing
    ) -> NDArray[np.float64]:
        """Return the median of each index in the year that starts in ``state``: draw × series.

        Where the year's outcome is known, ``state`` also has it as ``"next_biomass"``.
        """

    @abstractmethod
    def reference_points(self, draws: Draws, data: Data) -> Draws:
        """Return ``msy``, ``b_msy``, ``f_msy`` and ``b0`` for every draw."""


def fitted_indices(model: Model, draws: Draws, data: Data) -> NDArray[np.float64]:
    """Return the predicted indices: draw × series × index year.

    A year after the last catch is fished at the last ``f``.
    """
    by_year = []
    for year in data.index_years.tolist():
        state = model.state(draws, data, year)
        if year <= data.years[-1]:
            state = {**state, "next_biomass": at_year(draws, "biomass", data, year + 1)}
        by_year.append(
            model.predict_index(draws, data, state, model.past_fishing(draws, data, year))
        )
    return np.stack(by_year, axis=-1)
