"""Each hand-written loop against the same model in plain PyMC, which PyTensor differentiates."""

import age_designs
import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
import pytest
import xarray as xr
from plain_models import Plain
from pytensor.graph import graph_replace

import bayesfish as bf
from bayesfish.inference.engine.compiled_density import density_of

PYTHON = pytensor.compile.mode.Mode("py", None)
YEARS = {"year": np.arange(2001, 2007)}
STOCK = bf.Stock(
    xr.DataArray([30.0, 55, 0, 80, 60, 50], YEARS),
    xr.DataArray([[2.0, 1.7, np.nan, 1.6, 1.2, 1.3]], {"series": ["cpue"]} | YEARS),
)


def ages():
    known, design, f = age_designs.one_fleet()
    free = bf.ByAge([None, None, 1, 1, 1, 1, 1, None])
    model = bf.AgeStructured(
        selectivity=free, index_selectivity=free, recruitment_lag=1, initial_numbers="free"
    )
    return model, bf.simulate(known, design, f=f, seed=1).data.cut(2001)


def seasons():
    rng = np.random.default_rng(1)
    catch = xr.DataArray(rng.uniform(10, 50, (6, 7)), YEARS | {"step": np.arange(1, 8)})
    cpue = 10 - catch.cumsum("step") / 100 + rng.normal(0, 0.5, (6, 7))
    known = xr.DataArray([900, 1200, np.nan, 1000, 800, np.nan], YEARS)
    data = bf.Seasons(catch, cpue=cpue, start_biomass=known)
    return bf.Depletion(growth=0.02, survival="estimate", catch_scale="estimate"), data


def delay():
    uncertain = {"natural_mortality": 0.4, "recruit_weight": 2, "prerecruit_weight": 0.4}
    priors = {name: bf.LogNormal(median, cv=0.1) for name, median in uncertain.items()}
    return bf.DelayDifference(growth_slope=bf.Beta(14, 6), **priors), STOCK


CASES = {
    "production": lambda: (bf.PellaTomlinson(shape=bf.LogNormal(1.5, cv=0.3)), STOCK),
    "delay-difference": delay,
    "age-structured": ages,
    "depletion": seasons,
}


@pytest.mark.parametrize("case", CASES)
def test_density_and_gradient_are_those_of_the_plain_graph(case):
    model, data = CASES[case]()
    density, plain = density_of(model.build(data)), Plain(model, data)
    graph, free, transformed = plain.graph, [], {}
    for rv in graph.free_RVs:
        free.append(rv.type(name=rv.name))
        link = graph.rvs_to_transforms[rv]
        moved = link.forward(free[-1], *rv.owner.inputs) if link else free[-1]
        transformed[graph.rvs_to_values[rv]] = moved
    logp = graph_replace(graph.logp(jacobian=False), transformed)
    slopes = pt.concatenate([part.ravel() for part in pt.grad(logp, free)])
    theirs = pytensor.function(free, [logp, slopes], mode=PYTHON)
    steps = np.eye(len(density.start))

    def natural(points):
        draws = density.record(points)
        draws |= model.derive(draws, data)
        return [plain.found[variable.name](draws) for variable in free]

    def jacobians(points):
        moved = points[:, None, None] + 1e-4 * np.array([steps, -steps])
        values = np.hstack(natural(moved.reshape(-1, len(steps)))).reshape(moved.shape)
        return (values[:, 0] - values[:, 1]) / 2e-4

    gaps = []
    for point in np.random.default_rng(1).normal(0, 0.15, (2, len(steps))):
        value, gradient = theirs(*(part[0] for part in natural(point[None])))
        around = jacobians(np.vstack([point, point + 1e-3 * steps, point - 1e-3 * steps]))
        log_jacobian = np.linalg.slogdet(around)[1]
        up, down = np.split(log_jacobian[1:], 2)
        expected = around[0] @ gradient + (up - down) / 2e-3
        assert density(point)[1] == pytest.approx(expected, rel=1e-4, abs=1e-4)
        gaps.append(density(point)[0] - value - log_jacobian[0])
    assert np.ptp(gaps) < 1e-5


@pytest.mark.parametrize("case", ["production", "delay-difference"])
def test_a_likelihood_that_a_user_puts_on_the_states_has_its_gradient(case):
    model, data = CASES[case]()
    with model.replace(catch_cv=bf.LogNormal(0.1, cv=0.3)).build(data) as graph:
        names = ("biomass", "catch_fit", "numbers", "recruitment", "process_error")
        total = sum(graph[name].sum() for name in names if name in graph.named_vars)
        pm.Normal("tagging", total + graph["next_biomass"], 300, observed=2000)
    free, logp = graph.value_vars, graph.logp()
    both = pytensor.function(free, [logp, *pt.grad(logp, free)], mode=PYTHON)
    rng, sizes = np.random.default_rng(1), graph.eval_rv_shapes()
    sizes = [sizes[variable.name] for variable in free]
    point, towards = ([rng.normal(0, 0.2, size) for size in sizes] for _ in range(2))
    up, down = (
        both(*(x + h * d for x, d in zip(point, towards, strict=True)))[0] for h in (1e-6, -1e-6)
    )
    slope = sum(g @ d for g, d in zip(both(*point)[1:], towards, strict=True))
    assert slope == pytest.approx((up - down) / 2e-6, rel=1e-6)


def test_a_likelihood_on_states_that_have_no_gradient_is_refused():
    model, data = seasons()
    with model.build(data) as graph:
        pm.Normal("tagging", graph["biomass"][-1], 100, observed=900)
    with pytest.raises(NotImplementedError, match="no further likelihood"):
        graph.dlogp()
