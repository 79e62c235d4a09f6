"""The PyMC graph that the production and delay-difference models share, around their own loops."""

from collections.abc import Callable, Mapping

import numpy as np
import pymc as pm

from bayesfish.kernels.biomass.indices import SETTINGS
from bayesfish.kernels.graph_data import constant, indexer
from bayesfish.kernels.packing import Slot, add_packed
from bayesfish.models.index_settings import Indices
from bayesfish.processes.arrays import Array


def add_values(
    scalars: Mapping[str, Slot], indices: Indices, log_size: Callable[..., Array] | None = None
) -> tuple[Array, Array, Array]:
    """Add the parameters, and return the kernel's ``values``, ``places`` and ``points``.

    The first scalar is the stock's size. Each goes into the trace under its key, unless that begins
    with an underscore. ``log_size`` is the ``log_first`` of `add_packed`.
    """
    points, slots, places = indices.points, list(scalars.values()), {}
    for name, shared in indices.settings.items():
        places[name] = len(slots) + shared.of_series
        informed = shared.informed(points)
        for i, parameter in enumerate(shared.parameters):
            slot = Slot(parameter)
            if name == "q":
                # The data fix q·B0^b far better than q, so that is what the sampler moves.
                power = indices.size_power[shared.of_series == i][0]
                slot = Slot(parameter, linear=False, follows=power)
            slots.append(slot if informed[i] else slot.held())
    values = add_packed(slots, log_size)
    for i, name in enumerate(scalars):
        if not name.startswith("_"):
            pm.Deterministic(name, values[i])
    for name, own in places.items():
        pm.Deterministic(name, values[indexer(name, own)], dims="series")

    where = [places[name][points.series] for name in SETTINGS]
    table: list[Array] = [
        points.log_value,
        points.se**2,
        points.weight,
        indices.size_power[points.series],
    ]
    table += [points.timing, 1.0 * indices.counts[points.series]]
    return (
        values,
        indexer("index_places", np.column_stack([*where, points.year])),
        constant("index_points", np.column_stack(table)),
    )
