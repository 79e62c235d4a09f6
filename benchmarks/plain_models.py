"""The four models as a PyMC user would first write them, with ``scan`` and standard distributions.

They are the speed benchmark's peers, and the tests hold the hand-written loops to them. They cover
only the options that those use. Each variable has the name that it has in a bayesfish trace.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt

import bayesfish as bf
from bayesfish.models import Draws
from bayesfish.models.age.design import design_of
from bayesfish.models.index_settings import Points


class Plain:
    """A PyMC model, and how to find the value of each free variable in bayesfish's draws."""

    def __init__(self, model: bf.Model, data: Any) -> None:
        self.graph, self.listed = pm.Model(), model.parameters(data)
        self.found: dict[str, Callable[[Draws], np.ndarray]] = {}
        with self.graph:
            _WRITERS[type(model)](self, model, data)

    def free(self, variable: Any, find: Callable[[Draws], np.ndarray]) -> Any:
        self.found[variable.name] = find
        return variable

    def vector(self, name: str) -> Any:
        """Return all parameters of this name. The estimated ones must share a family of prior."""
        listed = [parameter for parameter in self.listed if parameter.name == name]
        values = pt.as_tensor(np.array([0.0 if p.is_estimated else p.value for p in listed]))
        if not (at := [i for i, parameter in enumerate(listed) if parameter.is_estimated]):
            return values
        variable, low, width = _distribution(f"{name}_free", [listed[i].value for i in at])
        self.free(variable, lambda d: (d[name].reshape(len(d[name]), -1)[:, at] - low) / width)
        return pm.Deterministic(name, values[at].set(low + width * variable))

    def scalars(self, *names: str) -> list[Any]:
        return [self.vector(name)[0] for name in names]

    def fit_indices(self, data: bf.Stock, seen: Callable[[Points], Any]) -> None:
        points = Points.of(data, np.ones(len(data.series)))
        variance = self.vector("extra_index_sd") ** 2 + self.vector("min_index_sd") ** 2
        median = self.vector("q")[points.series] * seen(points)
        sd = pt.sqrt(points.se**2 + variance[points.series])
        pm.Normal("index", pt.log(median), sd, observed=points.log_value)


def _distribution(name: str, priors: Sequence[Any]) -> tuple[Any, Any, Any]:
    def each(field: str) -> np.ndarray:
        return np.array([getattr(prior, field) for prior in priors])

    match priors[0]:
        case bf.LogNormal():
            return pm.LogNormal(name, np.log(each("median")), each("log_sd")), 0, 1
        case bf.HalfNormal():
            return pm.HalfNormal(name, each("sd")), 0, 1
        case bf.Uniform():
            return pm.Uniform(name, each("low"), each("high")), 0, 1
        case bf.Beta():
            return pm.Beta(name, each("a"), each("b")), each("low"), each("high") - each("low")
    raise NotImplementedError(f"The plain models take no {priors[0]}.")


def _scan(step: Callable[..., Any], sequences: list[Any], first: list[Any], *fixed: Any) -> Any:
    sequences = [pt.as_tensor(sequence) for sequence in sequences]
    return pytensor.scan(step, sequences, first, list(fixed), strict=True, return_updates=False)


def _beverton_holt(spawners: Any, h: Any) -> Any:
    return 4 * h * spawners / (1 - h + (5 * h - 1) * spawners)


def _production(plain: Plain, model: bf.PellaTomlinson, data: bf.Stock) -> None:
    r, k, m, first, sd = plain.scalars("r", "k", "shape", "initial_depletion", "process_sd")
    errors = plain.free(
        pm.Normal("errors", 0, sd, shape=len(data.years) + 1),
        lambda d: np.column_stack([d["initial_error"], d["process_error"]]),
    )

    def year(catch: Any, error: Any, b: Any, r: Any, k: Any, m: Any) -> Any:
        return (b + r / (m - 1) * b * (1 - (b / k) ** (m - 1)) - catch) * pt.exp(error)

    start = k * first * pt.exp(errors[0])
    later = _scan(year, [data.total_catch.values, errors[1:]], [start], r, k, m)
    plain.fit_indices(data, lambda points: pt.concatenate([start[None], later])[points.year])


def _delay(plain: Plain, model: bf.DelayDifference, data: bf.Stock) -> None:
    m, rho, w, before, h = plain.scalars(
        "natural_mortality", "growth_slope", "recruit_weight", "prerecruit_weight", "steepness"
    )
    b0, first, sd = plain.scalars("b0", "initial_depletion", "recruitment_sd")
    errors = pm.Normal("errors", 0, sd, shape=len(data.years))
    plain.free(errors, lambda d: d["process_error"])
    s = pt.exp(-m)
    r0 = b0 * (1 - s) * (1 - rho * s) / (w - rho * before * s)

    def year(catch: Any, error: Any, b: Any, n: Any, *fixed: Any) -> tuple[Any, Any]:
        s, rho, w, before, h, b0, r0 = fixed
        survival = (1 - catch / b) * s
        recruits = r0 * _beverton_holt((b - catch) / b0, h) * pt.exp(error)
        return survival * ((w - rho * before) * n + rho * b) + w * recruits, survival * n + recruits

    start, given = [first * b0, first * r0 / (1 - s)], [data.total_catch.values, errors]
    later, _ = _scan(year, given, start, s, rho, w, before, h, b0, r0)
    plain.fit_indices(data, lambda points: pt.concatenate([start[0][None], later])[points.year])


def _ages(plain: Plain, model: bf.AgeStructured, data: bf.Stock) -> None:
    """One fleet, selectivity by age, free first numbers, and a recruitment lag of one year."""
    design, years = design_of(model, data), len(data.years)
    life, blocks, catch = design.schedules, design.blocks, design.totals[0]
    r0, h, sd, first_sd = plain.scalars("r0", "steepness", "recruitment_sd", "initial_numbers_sd")
    curves = plain.vector("selectivity_parameter")[blocks.places[:, 5:]]
    log_f = pm.Flat("log_f", shape=years, initval=np.full(years, np.log(0.2)))
    plain.free(log_f, lambda d: np.log(d["f_fleet"][..., 0]))
    pm.Potential("largest_f", -pt.sum(pt.exp(16 * (log_f - np.log(model.max_f)))))
    errors = plain.free(
        pm.Normal("errors", 0, sd * life.sd_scale),
        lambda d: np.column_stack([d["recruitment_deviation"], d["next_recruitment_deviation"]]),
    )
    f = pt.exp(log_f)[:, None] * curves[blocks.of_fleet[0, :years]]
    z = life.mortality[:years] + f
    died = life.m_before_spawning * life.mortality
    spawning = life.fecundity[:years] * pt.exp(-died[:years] - life.f_before_spawning[:years] * f)

    def survivors(z: Any) -> Any:
        alive = pt.exp(z - pt.cumsum(z))
        return alive[-1].set(alive[-1] / (1 - pt.exp(-z[-1])))

    b0 = r0 * pt.sum(survivors(life.mortality[-1]) * life.fecundity[-1] * np.exp(-died[-1]))
    older = pm.LogNormal("older", pt.log(r0 * survivors(z[0])[1:]), first_sd)
    plain.free(older, lambda d: d["numbers"][:, 0, 1:])
    young = r0 * _beverton_holt(pt.sum(older * spawning[0, 1:]) / b0, h) * pt.exp(errors[0])

    def year(z: Any, spawning: Any, error: Any, numbers: Any, r0: Any, h: Any, b0: Any) -> Any:
        recruits = r0 * _beverton_holt(pt.sum(numbers * spawning) / b0, h) * pt.exp(error)
        left = numbers * pt.exp(-z)
        return pt.concatenate([recruits[None], left[:-2], left[-2:].sum(keepdims=True)])

    start = pt.concatenate([young[None], older])
    later = _scan(year, [z[:-1], spawning[:-1], errors[1:-1]], [start], r0, h, b0)
    numbers = pt.concatenate([start[None], later])
    pm.Deterministic("biomass", pt.sum(numbers * spawning, axis=1))
    pm.Deterministic("f", f[:, life.reported].mean(axis=1))
    caught = f / z * (1 - pt.exp(-z)) * numbers
    pm.Normal("catch", pt.log((caught * catch.unit).sum(1)), catch.se, observed=np.log(catch.value))

    def surveyed(series: Any, rows: Any) -> Any:
        alive = numbers[rows] * pt.exp(-life.timing[series, rows][..., None] * z[rows])
        return curves[blocks.of_series[series, rows]] * alive

    plain.fit_indices(
        data, lambda p: (surveyed(p.series, p.year) * life.series_unit[p.series, p.year]).sum(1)
    )
    theta = plain.vector("theta")
    for i, sample in enumerate(design.samples):
        fish = caught[sample.rows] if sample.of_fleet else surveyed(sample.owner, sample.rows)
        n, counts = sample.size, sample.size[:, None] * sample.observed
        alpha = theta[i] * n[:, None] * (fish / fish.sum(axis=1, keepdims=True) + 1e-10)
        # pm.DirichletMultinomial would round the counts.
        by_year = pt.gammaln(theta[i] * n) - pt.gammaln(n + theta[i] * n)
        by_bin = pt.gammaln(counts + alpha) - pt.gammaln(alpha)
        pm.Potential(sample.label, by_year.sum() + by_bin.sum())


def _depletion(plain: Plain, model: bf.Depletion, data: bf.Seasons) -> None:
    """Whole seasons in a row, lognormal effects, and start biomasses that are exact or unknown."""
    growth, survival, scale, sd = plain.scalars("growth", "survival", "catch_scale", "cpue_sd")

    def effect(name: str, logs: Any, centre: str) -> Any:
        mean, spread, rho = plain.scalars(centre, f"{name}_sd", f"{name}_autocorrelation")
        gaps = logs - pt.log(mean)
        first = pm.logp(pm.Normal.dist(0, spread), gaps[0])
        later = pm.logp(pm.Normal.dist(rho * gaps[:-1], spread * pt.sqrt(1 - rho**2)), gaps[1:])
        pm.Potential(f"{name}_effect", first + later.sum())
        return pt.exp(logs)

    given = np.log(data.start_biomass.values)
    unknown, typical = np.flatnonzero(np.isnan(given)), np.nanmean(given)
    hidden = pm.Flat("log_biomass", shape=len(unknown), initval=np.full(len(unknown), typical))
    plain.free(hidden, lambda d: np.log(d["biomass"][:, unknown]))
    likely_q = np.full(len(given), np.log(np.nanmean(data.cpue.values)) - typical)
    log_q = pm.Flat("log_q", shape=len(given), initval=likely_q)
    plain.free(log_q, lambda d: np.log(d["season_q"]))
    q = effect("q", log_q, "q")
    logs = pt.as_tensor(np.nan_to_num(given))[unknown].set(hidden)
    start = effect("biomass", logs, "mean_biomass")
    pm.Deterministic("biomass", start)

    def week(catch: Any, biomass: Any, carry: Any, scale: Any) -> Any:
        return biomass * carry - scale * catch

    carry, weeks = (1 + growth) * survival, np.arange(1, len(data.steps) + 1)
    later = _scan(week, [np.nan_to_num(data.catch.values).T], [start], carry, scale)
    left = pt.min(later / (start * carry ** weeks[:, None]), axis=0)
    pm.Potential("not_exhausted", -pt.sum(pt.softplus((0.02 - left) / 0.005)))
    season, step = np.nonzero(np.isfinite(data.cpue.values))
    biomass = pt.concatenate([start[None], later])[step, season]
    pm.Normal("cpue", q[season] * biomass, sd, observed=data.cpue.values[season, step])


_WRITERS: dict[type, Callable[..., None]] = {
    bf.PellaTomlinson: _production,
    bf.DelayDifference: _delay,
    bf.AgeStructured: _ages,
    bf.Depletion: _depletion,
}
