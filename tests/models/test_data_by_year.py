"""Catch errors and survey timing that change from year to year, in each annual model."""

import age_designs
import numpy as np
import pytest
import xarray as xr

import bayesfish as bf
from bayesfish.inference.engines import KernelEngine
from bayesfish.processes.observed_catch import stated_log_sd
from bayesfish.simulation import designs

YEARS = np.arange(2001, 2021)
ONES = xr.DataArray(np.ones(20), {"year": YEARS})
DESIGN = bf.Stock(60 * ONES, ONES.expand_dims(series=["survey"]))
CATCH_SE = ONES.copy(data=np.where(YEARS <= 2010, 0.3, 0.02))
SEEN = {"initial_depletion": 0.9, "q": 0.01, "extra_index_sd": 0.1}
BIOMASS_MODELS = [
    bf.PellaTomlinson(k=1000, r=0.3, process_sd=0.05, **SEEN),
    bf.DelayDifference.from_von_bertalanffy(
        asymptotic_weight=8, growth_rate=0.25, recruitment_age=2, natural_mortality=0.3
    ).replace(b0=1000, steepness=0.8, recruitment_sd=0.3, **SEEN),
]
NAMES = ["production", "delay-difference"]


def test_the_errors_of_fleets_are_independent():
    catch = xr.DataArray([[30.0], [40.0]], {"fleet": ["a", "b"], "year": [2001]})
    stock = bf.Stock(catch, catch_se=xr.full_like(catch, 0.01))
    assert stated_log_sd(stock) == pytest.approx([0.01 * 50 / 70], rel=1e-4)


@pytest.mark.parametrize("model", BIOMASS_MODELS, ids=NAMES)
def test_each_year_has_its_own_catch_error_unless_the_model_sets_one(model):
    simulation = bf.simulate(model, DESIGN.replace(catch_se=CATCH_SE), seed=1)
    data = simulation.data
    misreported = np.abs(np.log(simulation.truth["catch"] / data.total_catch)).values
    assert misreported[:10].mean() > 0.1 > misreported[10:].max()
    spread = np.log(bf.fit(model, data, seed=1).draws["catch_fit"]).std(axis=0)
    assert spread == pytest.approx(CATCH_SE.values, rel=0.15)
    assert "catch_fit" not in model.replace(catch_cv=0).build(data).named_vars


def in_each_model():
    known, design, f = age_designs.one_fleet()
    yield from ((model, DESIGN, None) for model in BIOMASS_MODELS)
    yield known, design, f


@pytest.mark.parametrize(("model", "design", "f"), list(in_each_model()), ids=[*NAMES, "age"])
def test_each_value_is_seen_at_its_own_time(model, design, f):
    late = xr.ones_like(design.index) * (design.index["year"] % 2)
    timings = [0.1 + 0.8 * share for share in (0 * late, 0 * late + 1, late)]
    early_fit, late_fit, mixed = (
        bf.simulate(model, design.replace(timing=timing), f=f, seed=1) for timing in timings
    )
    expected = np.where(late, late_fit.truth["index_fit"], early_fit.truth["index_fit"])
    assert mixed.truth["index_fit"].values == pytest.approx(expected)
    assert np.ptp(mixed.data.timing_by_year.values) == pytest.approx(0.8)

    # The log density adds up over the values, so moving the odd years and then the even ones
    # changes it as much as moving all of them.
    sd = "process_sd" if isinstance(model, bf.PellaTomlinson) else "recruitment_sd"
    free = model.replace(extra_index_sd=None, **{sd: 0} if f is None else {})
    values = []
    for timing in (*timings, 1 - timings[2]):
        density = KernelEngine(free, mixed.data.replace(timing=timing)).density
        values.append(density(np.zeros(len(density.start)))[0])
    assert values[2] + values[3] == pytest.approx(values[0] + values[1])
    assert abs(values[2] - values[3]) > 1e-3


def test_a_design_goes_on_with_its_last_catch_error_and_timing():
    timing = DESIGN.index.copy(data=[np.linspace(0.2, 0.7, 20)])
    longer = designs.extended(DESIGN.replace(catch_se=CATCH_SE, timing=timing), 2)
    assert longer.catch_se.values[0, [0, -1]].tolist() == [0.3, 0.02]
    assert longer.timing_by_year.values[0, [0, -1]].tolist() == [0.2, 0.7]
