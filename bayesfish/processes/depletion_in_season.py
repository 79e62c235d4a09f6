"""Depletion within a season (Maunder, Aires-da-Silva and Deriso 2008)::

    B[w+1] = (B[w]·(1 + growth)·survival + recruitment − catch_scale·C[w])·gain + pulse

The gain is the next step's mean weight over this one's, where numbers are depleted.
"""

from bayesfish.processes.arrays import Array, library

FLOOR = 0.01
"""CPUE sees at least about this share of the start biomass, as that would be with no catch."""
LEAST_LEFT, LEAST_LEFT_SCALE = 0.02, 0.005
"""The density falls off logistically as that share drops below the first, so draws stay above."""


def next_biomass(biomass: Array, carry: Array, added: Array, removed: Array, gain: Array) -> Array:
    """Return the next step's biomass before any pulse. ``carry`` is (1 + growth)·survival."""
    return (biomass * carry + added - removed) * gain


def biomass_path(start: Array, carry: Array, gain: Array, added: Array) -> tuple[Array, Array]:
    """Return the biomass through a season, and what it would be with nothing added or caught.

    It is the recursion with no loop. ``gain`` and ``added`` have the steps on their last axis, and
    ``added`` is what `next_biomass` gives from no biomass, with any pulse. The results begin with
    ``start``, and so have one step more.
    """
    xp = library(start, carry, added)
    carried = start[..., None] * xp.exp(xp.cumsum(xp.log(carry * gain), axis=-1))
    later = carried * (1 + xp.cumsum(added / carried, axis=-1))
    biomass, carried = (xp.concatenate([start[..., None], x], axis=-1) for x in (later, carried))
    return biomass, carried
