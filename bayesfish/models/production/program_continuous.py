"""The production model with F as a state as a PyMC program."""

from functools import partial

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bayesfish.data import Stock
from bayesfish.models.index_settings import TYPICAL_DEPLETION
from bayesfish.models.production import program
from bayesfish.models.production.fitted_catch import PERIOD
from bayesfish.models.production.program_status import Status
from bayesfish.models.production.settings import ProductionSettings
from bayesfish.models.production.step import curve_of, rebased
from bayesfish.models.production.step_continuous import F_SHARE, usual_shares
from bayesfish.models.program_parts.catch import add_unreported
from bayesfish.models.program_parts.paths import add_path
from bayesfish.models.program_parts.priors import add_vector
from bayesfish.models.program_parts.variables import Given, add_lognormal_data, as_built_in, held
from bayesfish.models.protocol.years import year_coords
from bayesfish.models.varying.program import in_years
from bayesfish.processes.arrays import Array
from bayesfish.processes.continuous_production import Year


def build(model: ProductionSettings, data: Stock) -> pm.Model:
    """Return the program: priors, the paths of log F and log B/K, and the data."""
    catches, n = model.catches(data), model.steps(data)
    with pm.Model(coords=year_coords(data)) as built:
        p = program.add_parameters(model, data)
        f, rates = _add_f(model, data, p)
        given = program.dynamics(p) | {"process_sd": p["process_sd"], "rates": rates}
        course, status = partial(_year, catches.periods), Status(model, data, p, f=f)
        ways = partial(_run, course), partial(_errors, course)
        path = program.add_depletion(status, *ways, given, log_slope=partial(_log_slope, course))

        year = course(path, given)
        end = pt.concatenate([path[1:] - rebased(given), year.end(0.0)[-1:]])
        taken = year.removals(end, n)
        taken = (p["k"] * taken)[:-1, None] if catches.periods == 1 else (p["k"] * taken.T).T[:-1]
        pm.Deterministic("catch_fit", taken.sum(axis=-1), dims="year")
        if model.catch_error == "under":
            taken = taken * pt.exp(-add_unreported(p, data))[:, None]
        median = catches.predicted(taken, held(catches.year), held(catches.period))
        sd = pt.sqrt(held(model.stated_catch_sd(data)[catches.year] ** 2) + p["catch_sd"] ** 2)
        add_lognormal_data("catch", catches.value, median, sd, np.ones(1))

        def seen(series: np.ndarray, years: np.ndarray) -> Array:
            at, timing = held(years), data.timing_by_year.values[series, years]
            if not timing.any():
                return (p["k"] * pt.exp(path))[at]
            logs = year.at(end, timing, at, held)
            return in_years(p, at)["k"] * pt.exp(logs)

        program.add_data(status, path, seen, f)
    return as_built_in(built)


def _add_f(model: ProductionSettings, data: Stock, p: Given) -> tuple[Array, Array]:
    """Return F by year, and by period through the year after the last catch."""
    catches, first, dim = model.catches(data), model.first_f(), "year"
    periods, built = catches.periods, pm.modelcontext(None)
    if periods > 1:
        built.add_coords({PERIOD: model.coords(data)[PERIOD]})
        built.add_coord(dim := "period_of_year", np.arange(catches.fished.size))
    typical = held(catches.typical_logs() - np.log(TYPICAL_DEPLETION * model.typical_b0(data)))
    sd = (p["f_walk_sd"] / np.sqrt(periods) * pt.ones_like(typical))[0].set(held(first.log_sd))
    log_f = add_path(
        "log_f", _walk, _steps, sd, {"first": held(np.log(first.median))}, typical, dim=dim
    )
    pm.Deterministic("initial_f", pt.exp(log_f[0]))
    if periods == 1:
        f = pm.Deterministic("f", pt.exp(log_f) * held(1.0 * catches.fished[:, 0]), dims="year")
        return f, pt.concatenate([f, f[-1:]])

    season = add_vector("season_raw", model.season_parameters(data), PERIOD)
    f, share = catches.rates(log_f.reshape((-1, periods)) + season - season.mean(), held)
    pm.Deterministic("f", f, dims="year")
    pm.Deterministic(F_SHARE, share, dims=("year", PERIOD))
    rates = pt.concatenate([f[:, None] * share, f[-1] * usual_shares({F_SHARE: share[None]})])
    return f, rates


def _walk(steps: Array, given: Given) -> Array:
    return given["first"] + np.cumsum(steps)


def _steps(log_f: Array, given: Given) -> Array:
    return log_f - pt.concatenate([given["first"][None], log_f[:-1]])


def _year(periods: int, start: Array, given: Given) -> Year:
    return Year.of(start, given["rates"], periods, curve_of(given), given["process_sd"])


def _run(course: Array, errors: Array, given: Given) -> Array:
    """Return log B/K in each year, from its process errors. It serves only to draw."""
    path, turns = (
        [np.log(given["initial_depletion"]) + errors[0]],
        rebased(given) + 0 * errors[1:],
    )
    for at, error in enumerate(errors[1:]):
        path.append(course(path[-1], in_years(given, at)).end(error) + turns[at])
    return np.array(path)


def _errors(course: Array, path: Array, given: Given) -> Array:
    ends = pt.concatenate([path[1:] - rebased(given), path[-1:]])
    first = path[:1] - pt.log(given["initial_depletion"])
    return pt.concatenate([first, course(path, given).error(ends)[:-1]])


def _log_slope(course: Array, path: Array, given: Given) -> Array:
    return -pt.log(course(path, given).damping)[:-1].sum()
