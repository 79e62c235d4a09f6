"""Every option of the graph at fixed points, run in Python so that nothing is compiled."""

import math
from functools import cache

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
import pytest
import xarray as xr
from pytensor.compile.mode import Mode
from scipy import stats

import bayesfish as bf
from bayesfish.inference import trace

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
    "numbers": {"numbers_series": ["survey"], "index_power": {"longline": 0.7}},
    "power": {"numbers_series": ["survey"], "index_power": bf.LogNormal(1, cv=0.3)},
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
    """One option's graph, as functions of a flat point on the sampler's scale."""

    def __init__(self, option):
        self.model = bf.DelayDifference(**BASE | OPTIONS[option])
        built = self.model.build(data())
        with pytensor.config.change_flags(mode="FAST_COMPILE"):
            start = built.initial_point(0)
        named = [*built.deterministics, *built.potentials]
        outputs = [built.logp(), *built.replace_rvs_by_values(named)]
        (logp, *values), flat = pm.pytensorf.join_nonshared_inputs(start, outputs, built.value_vars)
        python = Mode("py", None)
        self.logp = pytensor.function([flat], logp, mode=python)
        self.gradient = pytensor.function([flat], pt.grad(logp, flat), mode=python)
        self._values = pytensor.function([flat], values, mode=python)
        self._names = [variable.name for variable in named]
        self.labels = np.concatenate([[v.name] * start[v.name].size for v in built.value_vars])
        self.point = np.random.default_rng(2).uniform(-0.3, 0.3, len(self.labels))
        self.draws = trace.complete(self.model, data(), self.values(self.point))

    def values(self, point):
        return {n: v[None] for n, v in zip(self._names, self._values(point), strict=True)}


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
    slopes = [(graph.logp(graph.point + h) - graph.logp(graph.point - h)) / 2e-6 for h in steps]
    np.testing.assert_allclose(graph.gradient(graph.point), slopes, rtol=1e-5, atol=1e-5)


@pytest.mark.parametrize("option", OPTIONS)
def test_graph_and_trace_have_one_likelihood(option):
    graph = graph_of(option)
    parts = trace.observations(graph.model, data(), graph.draws)
    assert len(parts) == 1 + graph.model.fit_mean_weight
    for part in parts:
        expected = stats.norm.logpdf(np.log(part.value / part.predicted), scale=part.sd).sum()
        assert graph.draws[f"{part.component}_likelihood"] == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("option", ["default", "baranov"])
def test_steering_leaves_the_recruitment_errors_their_normal_prior(option):
    graph = graph_of(option)
    sd, errors = graph.draws["recruitment_sd"], graph.draws["process_error"]
    jacobian = [
        graph.values(graph.point + h)["process_error"][0]
        - graph.values(graph.point - h)["process_error"][0]
        for h in 1e-6 * np.eye(len(graph.point))[graph.labels == "recruitment_raw"]
    ]
    expected = stats.norm.logpdf(errors, scale=sd).sum() + errors.size * np.log(2 * np.pi) / 2
    expected += np.linalg.slogdet(np.array(jacobian) / 2e-6)[1]
    assert graph.draws["process"] == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("option", ["default", "r0 and a start above b0"])
def test_the_coordinate_of_stock_size_leaves_its_prior_as_given(option):
    graph = graph_of(option)
    size = next(p for p in graph.model.parameters(data()) if p.name in ("b0", "r0"))
    along, gaps = graph.labels == f"{size.name}_raw", []
    for raw in (-1, 0, 0.8, 1.2, 2):
        below, at, above = (graph.values(along * (raw + h)) for h in (-1e-6, 0, 1e-6))
        slope = (above[size.name] - below[size.name]) / 2e-6
        expected = size.prior_log_density(at[size.name]) + np.log(slope)
        gaps.append(at[f"{size.name}_prior"] - expected)
    assert np.ptp(gaps) < 1e-6


def test_only_a_catch_past_the_floor_is_penalised():
    assert graph_of("default").draws["catch_excess"] == 0
    assert graph_of("floor").draws["catch_excess"] < -10
