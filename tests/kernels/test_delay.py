"""Every option of the graph at fixed points."""

import math
from functools import cache

import numpy as np
import pytest
import xarray as xr
from scipy import stats

import bayesfish as bf
from bayesfish.inference import trace
from bayesfish.inference.engines import KernelEngine

BASE = {
    "natural_mortality": 0.4,
    "steepness": 0.7,
    "growth_slope": math.exp(-0.32),
    "recruit_weight": 2.146,
    "prerecruit_weight": 0.4,
    "fit_mean_weight": False,
}
OPTIONS = {
    "default": {},
    "lag and bias": {"recruitment_lag": 3, "bias_correct": True},
    "life history": {
        "natural_mortality": bf.LogNormal(0.4, cv=0.2),
        "steepness": None,
        "growth_slope": bf.Beta(14, 6),
        "recruit_weight": bf.LogNormal(2, cv=0.1),
        "prerecruit_weight": bf.LogNormal(0.4, cv=0.1),
    },
    "r0 and a start above b0": {"r0": bf.LogUniform(100, 1e5), "initial_depletion": 1.4},
    "baranov": {
        "mortality": "baranov",
        "natural_mortality": bf.LogNormal(0.4, cv=0.2),
        "recruitment_lag": 2,
        "catch_cv": 0.1,
        "fit_mean_weight": True,
    },
    "numbers": {"index_in_numbers": ["survey"], "index_power": {"longline": 0.7}},
    "power": {"index_in_numbers": ["survey"], "index_power": bf.LogNormal(1, cv=0.3)},
    "no error": {"recruitment_sd": 0, "recruitment_lag": 2},
    "floor": {"b0": bf.LogNormal(1500, cv=0.1)},
    "baranov floor": {
        "b0": bf.LogNormal(1500, cv=0.1),
        "mortality": "baranov",
        "natural_mortality": bf.LogNormal(0.4, cv=0.2),
    },
}
SURVIVING = [name for name in OPTIONS if "floor" not in name]
YEARS = np.arange(2001, 2013)


@cache
def data():
    """A short history with a mid-year survey that runs a year past the catch."""
    catch = [300.0, 500, 0, 900, 1200, 1400, 1100, 800, 700, 650, 600, 620]
    index = np.linspace(1, 0.5, 13) * np.exp(np.random.default_rng(1).normal(0, 0.15, (2, 13)))
    index[0, -1] = index[1, :4] = np.nan
    series = {"series": ["longline", "survey"]}
    return bf.Stock(
        xr.DataArray(catch, {"year": YEARS}),
        xr.DataArray(index, series | {"year": np.arange(2001, 2014)}),
        timing=xr.DataArray([0.0, 0.6], series),
        mean_weight=xr.DataArray(np.linspace(4.2, 3.4, 12), {"year": YEARS}),
    )


class Graph:
    """One option's compiled density, and its draws at a point on the sampler's scale."""

    def __init__(self, option):
        self.model = bf.DelayDifference(**BASE | OPTIONS[option])
        self.density = KernelEngine(self.model, data()).density
        self.point = np.random.default_rng(2).uniform(-0.3, 0.3, len(self.density.start))
        self.draws = self.at(self.point[None])

    def at(self, points):
        return trace.complete(self.model, data(), self.density.record(points))


graph_of = cache(Graph)


def age_structured(model, draws):
    """Return biomass, numbers, recruits and survival by year, from 400 explicit age classes."""
    p = {name: values[0] for name, values in draws.items()}
    m, h, rho, sd = (
        p[n] for n in ("natural_mortality", "steepness", "growth_slope", "recruitment_sd")
    )
    weights = [p["recruit_weight"]]
    while len(weights) < 400:
        weights.append(p["recruit_weight"] + rho * (weights[-1] - p["prerecruit_weight"]))
    unfished = np.exp(-m * np.arange(400))
    r0 = p["b0"] / (unfished @ weights)
    fish = p["initial_depletion"] * r0 * unfished
    spawners, rows = [fish @ weights] * (model.recruitment_lag - 1), []
    catches = p.get("catch_fit", data().total_catch.values)
    for catch, f, error in zip(catches, p["f"], p["process_error"], strict=True):
        biomass = fish @ weights
        if model.mortality == "baranov":
            survival = np.exp(-m - f)
            assert f / (f + m) * (1 - survival) * biomass == pytest.approx(catch, rel=1e-9)
            spawners.append(biomass)
        else:
            survival = (1 - catch / biomass) * np.exp(-m)
            spawners.append(biomass - catch)
        rows.append((biomass, fish.sum(), fish[0], survival))
        parents = spawners.pop(0)
        recruits = 4 * h * r0 * parents / (p["b0"] * (1 - h) + (5 * h - 1) * parents)
        recruits *= np.exp(error - (sd**2 / 2 if model.bias_correct else 0))
        fish = np.r_[recruits, survival * fish[:-1]]
    return np.transpose([*rows, (fish @ weights, fish.sum(), fish[0], np.nan)])


@pytest.mark.parametrize("option", SURVIVING)
def test_graph_step_and_second_order_form_equal_an_age_structured_sum(option):
    model, draws = graph_of(option).model, graph_of(option).draws
    biomass, numbers, recruits, s = age_structured(model, draws)

    in_graph = [model.state(draws, data(), year) for year in range(2001, 2014)]
    stepped = in_graph[:1]
    catches = np.atleast_2d(draws.get("catch_fit", data().total_catch.values))
    for i, year in enumerate(YEARS):
        fishing = bf.Fishing(year=year, catch=catches[:, i])
        step = model.step(draws, data(), stepped[-1], fishing, draws["process_error"][:, i])
        assert step.f == pytest.approx(draws["f"][:, i], rel=1e-9)
        stepped.append(step.state)
    for name, expected in (("biomass", biomass), ("numbers", numbers), ("recruitment", recruits)):
        for states in (in_graph, stepped):
            np.testing.assert_allclose([state[name][0] for state in states], expected, rtol=1e-9)
    for ours, theirs in zip(in_graph, stepped, strict=True):
        np.testing.assert_allclose(ours["spawners"], theirs["spawners"], rtol=1e-9)

    rho, w, before = (draws[n][0] for n in ("growth_slope", "recruit_weight", "prerecruit_weight"))
    t = np.arange(1, len(YEARS))
    second_order = (
        (1 + rho) * s[t] * biomass[t]
        - rho * s[t] * s[t - 1] * biomass[t - 1]
        - rho * s[t] * before * recruits[t]
        + w * recruits[t + 1]
    )
    np.testing.assert_allclose(second_order, biomass[2:], rtol=1e-9)


@pytest.mark.parametrize("option", OPTIONS)
def test_gradient_agrees_with_finite_differences(option):
    graph = graph_of(option)
    assert graph.model.floor_active(graph.draws, data()).any() == ("floor" in option)
    steps = 1e-6 * np.eye(len(graph.point))
    slopes = [graph.density(graph.point + h)[0] - graph.density(graph.point - h)[0] for h in steps]
    gradient = graph.density(graph.point)[1]
    np.testing.assert_allclose(gradient, np.divide(slopes, 2e-6), rtol=1e-5, atol=1e-5)


def stated(graph, points):
    """Return the free quantities and their log posterior, each with a row for each point."""
    model, draws = graph.model, graph.at(points)
    parts = trace.observations(model, data(), draws)
    assert len(parts) == 1 + model.fit_mean_weight
    total = sum(stats.norm.logpdf(np.log(p.value / p.predicted), 0, p.sd).sum(1) for p in parts)
    free, catch = [], data().total_catch.values
    for parameter in (p for p in model.parameters(data()) if p.is_estimated):
        series = data().series.index(parameter.at["series"]) if parameter.at else 0
        free.append(draws[parameter.name].reshape(len(points), -1)[:, series])
        total += parameter.prior_log_density(free[-1])
    if model.recruitment_sd != 0:
        free.append(draws["process_error"])
        total += stats.norm.logpdf(free[-1], 0, draws["recruitment_sd"][:, None]).sum(axis=1)
    if model.catch_cv:
        errors = points[:, -len(catch) :]
        expected = catch * np.exp(np.sqrt(np.log1p(model.catch_cv**2)) * errors)
        np.testing.assert_allclose(draws["catch_fit"], expected)
        free, total, catch = [*free, errors], total - (errors**2).sum(axis=1) / 2, expected
    excess = np.log(np.maximum(catch / (0.95 * draws["biomass"]), 1))
    return np.column_stack(free), total - ((excess / 0.05) ** 2).sum(axis=1) / 2


@pytest.mark.parametrize("option", OPTIONS)
def test_the_sampled_density_is_the_stated_posterior_times_its_jacobian(option):
    graph, gaps = graph_of(option), []
    steps = 1e-6 * np.eye(len(graph.point))
    # The first coordinate is the stock's size, which bends from 1/B0 to log B0 at 1.
    for point in (graph.point, -graph.point, graph.point + 1.3e6 * steps[0]):
        free, total = stated(graph, np.vstack([point, point + steps, point - steps]))
        up, down = np.split(free[1:], 2)
        gaps.append(graph.density(point)[0] - total[0] - np.linalg.slogdet(up - down)[1])
    assert np.ptp(gaps) < 1e-5
