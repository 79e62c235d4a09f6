"""The delay-difference model as a PyMC program."""

from functools import partial

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bayesfish.data import Stock
from bayesfish.models.delay.settings import RECRUITS, DelaySettings
from bayesfish.models.delay.step import AUTOCORRELATION, from_curve
from bayesfish.models.program_parts.auxiliary import add_auxiliary
from bayesfish.models.program_parts.catch import add_catch
from bayesfish.models.program_parts.indices import add_indices
from bayesfish.models.program_parts.paths import add_by_year, add_path
from bayesfish.models.program_parts.priors import add_scalars
from bayesfish.models.program_parts.variables import Given, add_lognormal_data, as_built_in, held
from bayesfish.models.protocol.years import year_coords
from bayesfish.models.varying.program import vary_each
from bayesfish.priors.parameters import LEVEL
from bayesfish.processes.arrays import Array, recur
from bayesfish.processes.mortality import EXCESS_SD, LARGEST_SHARE
from bayesfish.processes.recruitment import log_bias


def build(model: DelaySettings, data: Stock) -> pm.Model:
    """Return the program: priors, the recruits, the stock that they give, and the data."""
    with pm.Model(coords=year_coords(data)) as program:
        levels = add_scalars(model.own_parameters(data).values())
        p, life = vary_each(model.time_variation(data), levels), model.biology(levels)
        catch, name = add_catch(model, p, data), model.b0_name
        b0 = p[name] if name in p else pm.Deterministic(name, levels["r0"] * life.b0_per_recruit)
        given = {name: levels[name] for name in (*model.life_history(), "recruitment_sd")}
        given |= {"b0": b0, "first": b0 * p["initial_depletion"], "catch": catch}
        mortality = p["natural_mortality"] * pt.ones(catch.shape[0] + 1)
        given |= {"m": mortality[:-1], "shift": pt.zeros_like(catch)}
        if "r0" in p and p["r0"].ndim:
            given["shift"] = pt.log(p["r0"][1:] / levels["r0"])
        if model.recruitment_sd == 0:
            path = pm.Deterministic(RECRUITS, _run(model, 0 * catch, given), dims="year")
        else:
            typical = pt.log(b0 / life.b0_per_recruit) * pt.ones_like(catch)
            ways, sd = (partial(_run, model), partial(_errors, model)), p["recruitment_sd"]
            kept = p[AUTOCORRELATION] * pt.ones_like(catch) if AUTOCORRELATION in p else None
            df = p.get("process_df")
            path = add_path(RECRUITS, *ways, sd, given, typical, dim="year", kept=kept, df=df)

        biomass, numbers, f = _stock(model, path, given)
        add_by_year("biomass", biomass)
        add_by_year("numbers", numbers)
        first = life.start(given["first"])["recruitment"][None]
        pm.Deterministic("recruitment", pt.concatenate([first, pt.exp(path[:-1])]), dims="year")
        pm.Deterministic("process_error", _errors(model, path, given), dims="year")
        pm.Deterministic("f", f, dims="year")
        # Without this, a stock far smaller than its catch could live on the floor and still fit.
        excess = pt.log(pt.maximum(catch / (LARGEST_SHARE * biomass[:-1]), 1.0)) / EXCESS_SD
        possible = pt.where(life.growth_intercept < 0, -np.inf, 0.0)
        pm.Potential("stock_is_possible", possible - (excess**2).sum() / 2)

        indices = model.fitted_indices(data, model.typical_b0(data))

        def seen(series: np.ndarray, year: np.ndarray) -> Array:
            at, timing = held(year), held(data.timing_by_year.values[series, year])
            # The year after the last catch has the last f.
            alive = (
                _life(model, given, mortality).survival(pt.concatenate([f, f[-1:]]))[at] ** timing
            )
            # A count that is divided by B0 is first made a biomass.
            each = pt.where(held(indices.size_power[series] == 0), life.unfished_weight, 1.0)
            weighed = life.part_way(biomass[at], numbers[at], timing)
            return alive * pt.where(held(indices.counts[series]), each * numbers[at], weighed)

        add_indices(indices, data, seen, b0, df=p.get("index_df"))
        add_auxiliary(model, data, p, f)
        years, weights = model.mean_weights(data)
        if years.size:
            fitted, sd = (biomass / numbers)[held(years)], p["mean_weight_sd"]
            add_lognormal_data("mean_weight", weights, fitted, sd, np.ones(1))
    return as_built_in(program)


def _life(model: DelaySettings, given: Given, m: Array) -> Array:
    """Return the life history with this M in place of its level."""
    both = {"natural_mortality": m, "natural_mortality" + LEVEL: given["natural_mortality"]}
    return model.biology({**given, **both})


def _stock(model: DelaySettings, path: Array, given: Given) -> list[Array]:
    """Return the biomass, the numbers and the ``f`` that these log recruits and the catch give."""

    def year(own: Given, biomass: Array, numbers: Array, *rest: Array) -> Array:
        life, (taken, young, _) = _life(model, own, rest[-1]), rest
        return life.next_stock(biomass, numbers, life.f_for(taken / biomass), young)

    life, rates = _life(model, given, given["m"]), {n: given[n] for n in model.life_history()}
    first = [life.start(given["first"])[name] for name in ("biomass", "numbers")]
    biomass, numbers = recur(year, first, [given["catch"], pt.exp(path), given["m"]], rates)
    return [biomass, numbers, life.f_for(given["catch"] / biomass[:-1])]


def _errors(model: DelaySettings, path: Array, given: Given) -> Array:
    """Return how far each year's log recruitment is from the curve."""
    biomass, _, f = _stock(model, path, given)
    earlier = [given["first"][None]] * (model.recruitment_lag - 1)
    parents = pt.concatenate([*earlier, model.biology(given).spawners(biomass[:-1], f)])
    return path - _log_expected(model, given, parents[: path.shape[0]]) - given["shift"]


def _run(model: DelaySettings, errors: Array, given: Given) -> Array:
    """Return the log recruits that join at the end of each year, from their errors."""

    def year(own: Given, _: Array, biomass: Array, numbers: Array, *rest: Array) -> list[Array]:
        *waiting, taken, error, m = rest
        f = (life := _life(model, own, m)).f_for(taken / biomass)
        parents, *waiting = *waiting, life.spawners(biomass, f)
        log_young = _log_expected(model, own, parents) + error
        return [log_young, *life.next_stock(biomass, numbers, f, np.exp(log_young)), *waiting]

    start = model.biology(given).start(given["first"])
    state = [0 * errors[0], start["biomass"], start["numbers"]]
    state += [start["biomass"]] * (model.recruitment_lag - 1)
    rates = {name: value for name, value in given.items() if not np.ndim(value)}
    return recur(year, state, [given["catch"], errors + given["shift"], given["m"]], rates)[0][1:]


def _log_expected(model: DelaySettings, given: Given, parents: Array) -> Array:
    bias = log_bias(given["recruitment_sd"], model.bias_correct)
    return np.log(from_curve(model.biology(given), given, -bias, parents))
