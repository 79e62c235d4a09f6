"""One year of the production model, for every draw."""

import numpy as np

from bayesfish.data import Stock
from bayesfish.models.protocol import Fishing, State, Step
from bayesfish.processes.arrays import Array, Draws
from bayesfish.processes.observed_catch import catch_taken
from bayesfish.processes.production import next_depletion


def curve_of(draws: Draws) -> tuple[Array, Array, Array]:
    """Return r, the shape and any limit, as the production curve takes them."""
    return draws["r"], draws["shape"], draws.get("limit_depletion")


def advance(draws: Draws, state: State, fishing: Fishing, process_error: Array) -> Step:
    """Return the year's catch and harvest rate, and the biomass that is left."""
    k, (catch, f) = draws["k"], fishing.harvest(state["biomass"])
    expected = next_depletion(np.log(state["biomass"] / k), catch / k, *curve_of(draws))
    return Step({"biomass": k * expected * np.exp(process_error)}, catch, f)


def expected_depletion(draws: Draws, data: Stock) -> Array:
    """Return the B/K that follows each catch year, before process error: year × draw."""
    k, catch = draws["k"], np.atleast_2d(catch_taken(draws, data)).T
    return next_depletion(np.log(draws["biomass"].T / k), catch / k, *curve_of(draws))
