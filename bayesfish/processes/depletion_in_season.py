"""Depletion within a season (Maunder, Aires-da-Silva and Deriso 2008)::

    B[w+1] = (B[w]·(1 + growth)·survival + recruitment − catch_scale·C[w])·gain + pulse

The gain is the next step's mean weight over this one's, where numbers are depleted.
"""

from bayesfish.processes.arrays import Array

FLOOR = 0.01
"""CPUE sees at least about this share of the start biomass, as that would be with no catch."""
LEAST_LEFT, LEAST_LEFT_SCALE = 0.02, 0.005
"""The density falls off logistically as that share drops below the first, so draws stay above."""


def next_biomass(biomass: Array, carry: Array, added: Array, removed: Array, gain: Array) -> Array:
    """Return the next step's biomass before any pulse. ``carry`` is (1 + growth)·survival."""
    return (biomass * carry + added - removed) * gain
