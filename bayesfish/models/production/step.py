"""One year of the production model with yearly steps, for every draw."""

import numpy as np

from bayesfish.data import Stock
from bayesfish.models.protocol import Fishing, State, Step
from bayesfish.models.varying.by_year import whole
from bayesfish.processes.arrays import Array, Draws, library, recur
from bayesfish.processes.observed_catch import catch_taken
from bayesfish.processes.observed_indices import part_way
from bayesfish.processes.production import next_depletion

AUTOCORRELATION = "process_autocorrelation"


def curve_of(draws: Draws) -> tuple[Array, Array, Array]:
    """Return r, the shape and any limit, as the production curve takes them."""
    return draws["r"], draws["shape"], draws.get("limit_depletion")


def years_first(draws: Draws) -> Draws:
    """Return the draws with r and K as year × draw, if they vary."""
    return {**draws, "r": draws["r"].T, "k": draws["k"].T}


def advance(draws: Draws, state: State, fishing: Fishing, error: Array) -> Step:
    """Return the year's catch and harvest rate, and the biomass that is left."""
    k, (catch, f) = draws["k"], fishing.harvest(state["biomass"])
    expected = next_depletion(np.log(state["biomass"] / k), catch / k, *curve_of(draws))
    return Step({"biomass": k * expected * np.exp(error)}, catch, f)


def seen(draws: Draws, state: State, fishing: Fishing, timing: Array) -> Array:
    """Return the biomass after these fractions of the year, which are on the last axis."""
    end = advance(draws, state, fishing, 0.0).state["biomass"]
    return part_way(state["biomass"][..., None], end[..., None], timing)


def rebased(given: Draws) -> Array:
    """Return what is added to log B/K at the turn of each year, if K is given by year."""
    return library(k).log(k[:-1] / k[1:]) if (k := given.get("k")) is not None else 0.0


def run(errors: Array, given: Draws, r: Array) -> Array:
    """Return log B/K in each year, from its process errors, r and ``removal``, all by year."""

    def year(own: Draws, last: Array, removal: Array, error: Array, r: Array) -> list[Array]:
        expected = next_depletion(last, removal, *curve_of({**own, "r": r}))
        return [library(last).log(expected) + error]

    first = library(errors).log(given["initial_depletion"]) + errors[0]
    form = {name: given[name] for name in ("shape", "limit_depletion") if name in given}
    return recur(year, [first], [given["removal"], errors[1:] + rebased(given), r], form)[0]


def expected_depletion(draws: Draws, data: Stock) -> Array:
    """Return the B/K that follows each catch year, before process error: year × draw."""
    own, catch = years_first(draws), np.atleast_2d(catch_taken(draws, data)).T
    return next_depletion(np.log(draws["biomass"].T / own["k"]), catch / own["k"], *curve_of(own))


def past_errors(draws: Draws, data: Stock) -> Array:
    """Return each catch year's process error: draw × year."""
    later = whole(draws, "biomass")[:, 1:]
    return np.log(later.T / (draws["k"].T * expected_depletion(draws, data))).T
