"""The tables that the production and delay-difference kernels share."""

from collections.abc import Mapping

import numpy as np

from bayesfish.kernels.biomass.indices import SETTINGS
from bayesfish.kernels.loops import Grid, floats, positions
from bayesfish.kernels.packing import Slot
from bayesfish.models.index_settings import Indices


class Values:
    """The parameters of a biomass model: its ``scalars``, and then those of the indices.

    The first scalar is the stock's size. Each goes into the trace under its key, unless that begins
    with an underscore.
    """

    def __init__(self, scalars: Mapping[str, Slot], indices: Indices) -> None:
        self.indices, self.slots = indices, list(scalars.values())
        self.places: dict[str, int | Grid] = {
            name: i for i, name in enumerate(scalars) if not name.startswith("_")
        }
        for name, shared in indices.settings.items():
            self.places[name] = len(self.slots) + shared.of_series
            informed = shared.informed(indices.points)
            for i, parameter in enumerate(shared.parameters):
                slot = Slot(parameter)
                if name == "q":
                    # The data fix q·B0^b far better than q, so that is what the sampler moves.
                    power = indices.size_power[shared.of_series == i][0]
                    slot = Slot(parameter, linear=False, follows=power)
                self.slots.append(slot if informed[i] else slot.held())

    def index_tables(self) -> tuple[Grid, Grid]:
        """Return the loop's ``places`` and ``points``."""
        points = self.indices.points
        where = [np.take(self.places[name], points.series) for name in SETTINGS]
        table = [points.log_value, points.se**2, points.weight]
        table += [self.indices.size_power[points.series], points.timing]
        table += [floats(self.indices.counts[points.series])]
        return positions(np.column_stack([*where, points.year])), floats(np.column_stack(table))

    def named(self, values: Grid) -> dict[str, Grid]:
        """Return the draws by name."""
        return {name: values[:, place] for name, place in self.places.items()}
