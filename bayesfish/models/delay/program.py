"""The delay-difference model as a PyMC program."""

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bayesfish.data import Stock
from bayesfish.models.delay.settings import DelaySettings
from bayesfish.models.program_parts.catch import add_catch
from bayesfish.models.program_parts.indices import add_indices
from bayesfish.models.program_parts.paths import add_by_year, year_coords
from bayesfish.models.program_parts.priors import add_scalars
from bayesfish.models.program_parts.variables import Given, add_lognormal_data, held
from bayesfish.processes.arrays import Array, recur
from bayesfish.processes.growth import grown
from bayesfish.processes.mortality import EXCESS_SD, LARGEST_SHARE
from bayesfish.processes.recruitment import FEWEST_SPAWNERS, log_bias


def build(model: DelaySettings, data: Stock) -> pm.Model:
    """Return the program: priors, the recruitment errors, the stock that they give, and data."""
    own = model.all_parameters(data)
    with pm.Model(coords=year_coords(data)) as program:
        p = add_scalars(own.values())
        life, catch = model.biology(p), add_catch(own, p, data)
        b0 = p["b0"] if "b0" in p else pm.Deterministic("b0", p["r0"] * life.b0_per_recruit)
        if model.recruitment_sd == 0:
            error = pm.Deterministic("process_error", pt.zeros_like(catch), dims="year")
        else:
            error = pm.Normal("process_error", 0, p["recruitment_sd"], dims="year")

        first = life.start(b0 * p["initial_depletion"])
        luck = pt.exp(error - log_bias(p["recruitment_sd"], model.bias_correct))
        biomass, numbers, recruits, f = _run(model, p, b0, first, catch, luck)
        add_by_year("biomass", biomass)
        add_by_year("numbers", numbers)
        pm.Deterministic("recruitment", recruits[:-1], dims="year")
        pm.Deterministic("f", f, dims="year")
        # Without this, a stock far smaller than its catch could live on the floor and still fit.
        excess = pt.log(pt.maximum(catch / (LARGEST_SHARE * biomass[:-1]), 1.0)) / EXCESS_SD
        possible = pt.where(life.growth_intercept < 0, -np.inf, 0.0)
        pm.Potential("stock_is_possible", possible - (excess**2).sum() / 2)

        indices = model.fitted_indices(data, model.typical_b0(data))

        def seen(series: np.ndarray, year: np.ndarray) -> Array:
            at, timing = held(year), held(data.timing_by_year.values[series, year])
            alive = life.survival(f)[held(np.minimum(year, len(data.years) - 1))] ** timing
            # A count that is divided by B0 is first made a biomass.
            each = pt.where(held(indices.size_power[series] == 0), life.unfished_weight, 1.0)
            weighed = life.part_way(biomass[at], numbers[at], timing)
            return alive * pt.where(held(indices.counts[series]), each * numbers[at], weighed)

        add_indices(indices, data, seen, b0)
        years, weights = model.mean_weights(data)
        if years.size:
            fitted, sd = (biomass / numbers)[held(years)], p["mean_weight_sd"]
            add_lognormal_data("mean_weight", weights, fitted, sd, np.ones(1))
    return program


def _run(
    model: DelaySettings, p: Given, b0: Array, first: Given, catch: Array, luck: Array
) -> list[Array]:
    """Return biomass, numbers and recruits through the year after the last catch, and ``f``."""

    def year(own: Given, biomass: Array, numbers: Array, *rest: Array) -> list[Array]:
        life, (_, _, *waiting, taken, by_luck) = model.biology(own), rest
        f = life.f_for(taken / biomass)
        parents, *waiting = *waiting, life.spawners(biomass, f)
        young = own["r0"] * life.curve(pt.maximum(parents / own["b0"], FEWEST_SPAWNERS)) * by_luck
        older = grown(biomass, numbers, life.growth_intercept, life.growth_slope)
        left = life.survival(f)
        return [
            left * older + life.recruit_weight * young,
            left * numbers + young,
            young,
            f,
            *waiting,
        ]

    given = {name: p[name] for name in model.life_history()}
    given |= {"b0": b0, "r0": b0 / model.biology(p).b0_per_recruit}
    state = [*first.values(), pt.zeros(()), *[first["biomass"]] * (model.recruitment_lag - 1)]
    biomass, numbers, recruits, f, *_ = recur(year, state, [catch, luck], given)
    return [biomass, numbers, recruits, f[1:]]
