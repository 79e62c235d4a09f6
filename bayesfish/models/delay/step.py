"""One year of the delay-difference model, for every draw."""

import numpy as np

from bayesfish.data import Stock
from bayesfish.models.delay.biology import Biology
from bayesfish.models.protocol import Fishing, Recruits, State, Step, at_year
from bayesfish.models.varying.by_year import level_of
from bayesfish.processes.arrays import Array, Draws, library
from bayesfish.processes.recruitment import FEWEST_SPAWNERS

AUTOCORRELATION, DEVIATION = "recruitment_autocorrelation", "recruitment_deviation"


def state_in(biology: Biology, lag: int, draws: Draws, data: Stock, year: int) -> State:
    """Return the state at the start of a year, given the last catch year's biology."""
    at = year - data.years[0]
    names = ["biomass", "numbers", *[DEVIATION] * (AUTOCORRELATION in draws)]
    state = {name: at_year(draws, name, data, year) for name in names}
    if year <= data.years[-1]:
        state["recruitment"] = draws["recruitment"][:, at]
    else:
        survivors = biology.survival(draws["f"][:, -1]) * draws["numbers"][:, -1]
        state["recruitment"] = state["numbers"] - survivors
    earlier = at + np.arange(1 - lag, 0)
    biomass, f = (draws[name][:, np.maximum(earlier, 0)] for name in ("biomass", "f"))
    return state | {"spawners": np.where(earlier < 0, biomass, biology.spawners(biomass, f))}


def from_curve(biology: Biology, draws: Draws, log_error: Array, spawners: Array) -> Array:
    """Return the recruits of these spawners."""
    b0 = level_of(draws, "b0")
    curve = b0 * biology.curve(library(spawners).maximum(spawners / b0, FEWEST_SPAWNERS))
    return curve / biology.b0_per_recruit * np.exp(log_error)


def advance(biology: Biology, state: State, fishing: Fishing, recruits: Recruits) -> Step:
    """Return the year's catch and ``f``, and the survivors with their recruits."""
    biomass, numbers = state["biomass"], state["numbers"]
    catch, f = biology.harvest(biomass, fishing)
    # The fishing may have more axes than the state, such as one for scenarios.
    earlier = np.moveaxis(state["spawners"], -1, 0)
    waiting = np.stack(np.broadcast_arrays(*earlier, biology.spawners(biomass, f)), axis=-1)
    young = recruits(waiting[..., 0])
    biomass, numbers = biology.next_stock(biomass, numbers, f, young)
    following = {
        "biomass": biomass,
        "numbers": numbers,
        "recruitment": young,
        "spawners": waiting[..., 1:],
    }
    return Step(following, catch, f)
