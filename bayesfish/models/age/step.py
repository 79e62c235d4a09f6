"""The state that passes from year to year, and the recruits that join it."""

from collections.abc import Callable

import numpy as np

from bayesfish.models.age.biology import Table
from bayesfish.models.age.design import Design
from bayesfish.models.age.harvest import Year, past_f
from bayesfish.models.age.selectivity_blocks import NAME
from bayesfish.models.protocol import Recruits, State, at_year
from bayesfish.models.varying.by_year import in_place, level_of, whole_or_one
from bayesfish.processes import recruitment
from bayesfish.processes.arrays import Array, Draws, smooth_floor
from bayesfish.processes.mortality import a_year_older, survivorship
from bayesfish.processes.recruitment import FEWEST_INITIAL_RECRUITS, FEWEST_SPAWNERS

_STAND_IN_F = 0.2


def state_in(design: Design, draws: Draws, year: int) -> State:
    """Return the state at the start of a catch year, or of the year after the last.

    ``spawners`` are those whose young have yet to recruit: draw × (lag − 1), oldest first.
    """
    names = ("numbers", "biomass", "recruitment_deviation")
    state = {name: at_year(draws, name, design.data, year) for name in names}
    earlier = design.schedules.row(year) + np.arange(1 - design.schedules.lag, 0)
    spawners = draws["biomass"][:, np.maximum(earlier, 0)]
    return state | {"recruitment": state["numbers"][:, 0], "spawners": spawners}


def expected_biomass(
    design: Design, draws: Draws, row: int, numbers: Table, last_f: Table
) -> Table:
    """Return a year's spawning biomass before its fishing is known: the last F at age goes on."""
    natural = design.schedules.natural_mortality(draws, row)
    return (numbers * design.schedules.spawning(row, natural, last_f)).sum(axis=-1)


def recruits(design: Design, draws: Draws, spawners: Table, deviation: Array, row: int) -> Table:
    """Return the recruits of a row, from their parents' spawning biomass and that year's draws."""
    schedules, r0 = design.schedules, draws["r0"]
    unfished = level_of(draws, "r0") * schedules.spawners_of_curve(draws)
    parents = spawners / unfished + FEWEST_SPAWNERS
    sd = draws["recruitment_sd"] * schedules.sd_scale[row]
    bias = recruitment.log_bias(sd, design.model.bias_correct)
    return r0 * design.curve.given(draws)(parents) * np.exp(deviation - bias)


def next_state(
    year: Year, draws: Draws, state: State, process_error: Array, given: Recruits | None, place: int
) -> State:
    """Return the state after this year, with recruits from the curve unless they are ``given``.

    ``place`` counts the years from the first. One past the draws' survival errors has none.
    """
    design, draws, scale = year.design, in_place(draws, place + 1), year.design.schedules.sd_scale
    row = min(year.row + 1, len(scale) - 1)
    numbers = a_year_older(year.numbers * np.exp(-year.z))
    if (errors := draws.get("survival_error")) is not None and place < errors.shape[1]:
        numbers[:, 1:] *= np.exp(errors[:, place])
    waiting = np.column_stack([state["spawners"], year.biomass])
    parents = waiting[:, 0]
    if design.schedules.lag == 0:
        parents = expected_biomass(design, draws, row, numbers, year.f_at_age)
    carried = draws["recruitment_autocorrelation"] * state["recruitment_deviation"]
    deviation = scale[row] * (carried / scale[year.row] + process_error)
    numbers[:, 0] = given(parents) if given else recruits(design, draws, parents, deviation, row)
    return {
        "numbers": numbers,
        "biomass": expected_biomass(design, draws, row, numbers, year.f_at_age),
        "recruitment_deviation": deviation,
        "recruitment": numbers[:, 0],
        "spawners": waiting[:, 1:],
    }


def innovations(design: Design, draws: Draws) -> Table:
    """Return each year's process error: what is new in the next year's deviation."""
    both = draws["recruitment_deviation"], draws["next_recruitment_deviation"]
    deviations = np.column_stack(both) / design.schedules.sd_scale
    return deviations[:, 1:] - draws["recruitment_autocorrelation"][:, None] * deviations[:, :-1]


def selected_in(design: Design, draws: Draws, terms: Table, walking: Array = None) -> Draws:
    """Return `Design.selected` of each draw, with these parameters of its curves."""
    growth = design.by_length.typical if design.by_length else ()
    each = [
        design.selected(own, {name: draws[name][i] for name in growth}, walking)
        for i, own in enumerate(terms)
    ]
    return {name: np.array([own[name] for own in each]) for name in each[0]}


def draw_start(
    design: Design, rng: np.random.Generator, f_fleet: Array, vary: Callable[[Draws], Draws]
) -> tuple[dict[str, Table], State]:
    """Return one draw from the priors, and its first year. ``vary`` adds any variation in time.

    If the fleets' F is not yet known, their shares of the catch stand in for it, and the stock
    starts in equilibrium unless free numbers were asked for.
    """
    schedules, catch = design.schedules, design.data.bridged_catch.values
    draws = {name: parameter.draw(rng) for name, parameter in design.scalars.items()}
    for name, parameters in design.vectors.items():
        draws[name] = np.array([[parameter.draw(rng)[0] for parameter in parameters]])
    draws, walking = dict(vary(draws)), None
    if walk := design.walk:
        log_f = walk.draw({name: own[0] for name, own in draws.items()}, catch.shape[1], rng)
        full, walking = walk.fishing(log_f)
        f_fleet = None if f_fleet is None else (full * (design.data.catch.values != 0).T)[None]
    draws |= selected_in(design, draws, whole_or_one(draws, NAME), walking)
    stand_in = (catch / catch.sum(axis=0).max()).T[None] * _STAND_IN_F
    draws["f_fleet"] = stand_in if f_fleet is None else f_fleet
    free = design.model.initial_numbers == "free" or design.model.initial_numbers_sd is not None
    free = design.free_start if f_fleet is not None else free

    first = int(design.totals[0].row.min())
    pattern = np.einsum("dfa,fa->da", past_f(design, draws, first), schedules.dead[:, first])
    fishing = draws["initial_f"] * pattern / pattern.max()
    if free and f_fleet is not None:
        fishing = pattern * (first == 0)
    natural = schedules.natural_mortality(draws, 0)
    decline, spawning = survivorship(natural + fishing), schedules.spawning(0, natural, fishing)
    ratio = (decline * spawning).sum() / schedules.spawners_of_curve(draws)
    relative, r0 = design.curve.given(draws).equilibrium(ratio), level_of(draws, "r0")
    numbers = r0 * smooth_floor(relative, FEWEST_INITIAL_RECRUITS) * decline
    if free:
        noise = np.exp(draws["initial_numbers_sd"] * rng.standard_normal(decline.shape))
        numbers = r0 * decline * noise * (np.arange(decline.size) > 0)
    elif design.survival:
        numbers[:, 1:] *= np.exp(rng.normal(0, design.survival.given(draws).sd))

    sd = draws["initial_numbers_sd" if design.model.recruitment_walk else "recruitment_sd"]
    deviation = sd * schedules.sd_scale[0] * rng.standard_normal(1)
    parents = (numbers * spawning).sum(axis=1)
    numbers[:, 0] = recruits(design, in_place(draws, 0), parents, deviation, 0)
    biomass = (numbers * spawning).sum(axis=1)
    state = {"numbers": numbers, "biomass": biomass, "recruitment_deviation": deviation}
    state["recruitment"] = numbers[:, 0]
    state["spawners"] = np.full((1, max(schedules.lag - 1, 0)), biomass)
    return {name: value for name, value in draws.items() if name not in design.unused}, state
