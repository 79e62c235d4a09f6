import age_designs
import numpy as np
import pytest

import bayesfish as bf
from bayesfish.simulation import closed_loop
from bayesfish.simulation.closed_loop import Loop

pytestmark = pytest.mark.filterwarnings("ignore::bayesfish.ConvergenceWarning")
SAMPLER = {"chains": 1, "tune": 60, "draws": 40, "retries": 0}


@pytest.fixture(params=["production", "ages", "fit by age"])
def operating(request, truth):
    if request.param == "fit by age":
        return bf.OperatingModel(request.getfixturevalue("age_fitted"))
    known, design, f = age_designs.two_fleets()
    return truth if request.param == "production" else bf.OperatingModel(known, design, f=f)


@pytest.fixture
def jobs(monkeypatch):
    """The fits that a loop asks for."""
    asked, real = [], closed_loop.attempt
    monkeypatch.setattr(closed_loop, "attempt", lambda job, *r: asked.append(job) or real(job, *r))
    return asked


def test_each_assessment_keeps_the_earlier_data_and_the_advice_is_taken(operating, jobs):
    rule = bf.HarvestRule(catch="100 * (year - 2021)")
    model = (
        bf.AgeStructured(growth=operating.specification.growth) if operating.data.age_data else None
    )
    procedure = bf.Procedure(model or bf.PellaTomlinson(), rule, years=5, every=2)
    outcome = Loop(operating, 5, 1).managed("loop", procedure, SAMPLER)
    assert "failed" not in outcome.problem
    assert [year.catch for year in outcome.future[1:]] == pytest.approx([0, 100, 200, 300, 400])
    first, second, third = (job.data for job in jobs)
    assert [data.years[-1] for data in (first, second, third)] == [2020, 2022, 2024]
    assert third.cut(2022).to_frame().equals(second.to_frame())
    assert second.cut(2020).to_frame().equals(first.to_frame())
    assert third.index.sel(year=slice(2021, None)).notnull().all()


def test_a_survey_that_runs_past_the_catch_does_so_in_every_assessment(truth, jobs):
    index = truth.data.index.copy()
    index.loc["longline", 2020] = np.nan
    design = bf.Stock(truth.data.catch.sel(year=slice(None, 2019)), index)
    operating = bf.OperatingModel(truth.model, design, f=truth.f[:-1])
    procedure = bf.Procedure(bf.PellaTomlinson(), bf.ConstantF(0.1), years=3, every=2)
    Loop(operating, 3, 1).managed("loop", procedure, SAMPLER)
    first, second = (job.data for job in jobs)
    for data, last in ((first, 2019), (second, 2021)):
        assert data.years[-1] == last
        assert data.index.sel(year=last + 1).notnull().values.tolist() == [False, True]
    assert second.cut(2019, like=second).equals(first)
    assert second.index.sel(year=2020).notnull().all()


def test_all_procedures_meet_the_same_stock(truth):
    loop = Loop(truth, 4, 1)
    usual = loop.unmanaged().future
    rule = bf.ConstantCatch(usual[1].catch)
    same = loop.managed("same", bf.Procedure(bf.PellaTomlinson(), rule, years=4, every=4), SAMPLER)
    assert np.array(same.future) == pytest.approx(np.array(usual))
    history = truth.simulate(1).truth.sel(year=2020)
    assert usual[0].biomass == float(history["biomass"])


def test_after_a_failed_fit_the_last_advice_goes_on(truth, monkeypatch):
    real = closed_loop.attempt

    def later_ones_fail(job, *rest):
        return real(job, *rest) if job.data.years[-1] == 2020 else bf.SamplingError("No start.")

    monkeypatch.setattr(closed_loop, "attempt", later_ones_fail)
    procedure = bf.Procedure(bf.PellaTomlinson(), bf.CatchSeries([50, 60]), years=4, every=2)
    outcome = Loop(truth, 4, 1).managed("loop", procedure, SAMPLER)
    assert [year.catch for year in outcome.future[1:]] == pytest.approx([50, 60, 60, 60])
    assert "2023: It failed" in outcome.problem


def test_a_loop_holds_the_advised_catch_and_keeps_it_when_the_next_is_withheld(truth, monkeypatch):
    real, given = closed_loop.attempt, []

    def only_the_first_converges(job, sampler, *rest):
        return real(job, {} if job.data.years[-1] == 2020 else sampler, *rest)

    def rule(fit):
        given.append(bf.advise(fit))
        return given[-1]

    monkeypatch.setattr(closed_loop, "attempt", only_the_first_converges)
    procedure = bf.Procedure(bf.PellaTomlinson(), rule, years=4, every=2)
    outcome = Loop(truth, 4, 1).managed("loop", procedure, SAMPLER)
    assert given[0].catch > 0 and given[1].catch is None
    assert [year.catch for year in outcome.future[1:]] == pytest.approx([given[0].catch] * 4)


def test_a_closure_is_scored_against_the_recent_catch(truth, brief):
    closed = bf.Procedure(bf.PellaTomlinson(), bf.ConstantF(0), years=5, every=5)
    study = bf.simulation_study(truth, {"closed": closed}, replicates=3, **brief)
    row = study.performance().table.set_index("scenario").loc["closed"]
    last = study.futures.query("year == 2025").groupby("estimator")["biomass"].median()
    assert row["biomass_ratio"] == pytest.approx(last["closed"] / last["Recent catch"])
    assert row["biomass_ratio"] > 1.5 and row["cumulative_yield"] == 0


def test_a_rules_clock_runs_on_from_one_assessment_to_the_next(truth):
    procedure = bf.Procedure(bf.PellaTomlinson(), bf.Closure(3), years=np.int64(4), every=2)
    future = Loop(truth, 4, 1).managed("loop", procedure, SAMPLER).future
    assert [year.catch == 0 for year in future[1:]] == [True, True, True, False]


def test_a_measure_on_one_fleet_falls_on_that_fleet_and_the_past_stays(jobs):
    known, design, f = age_designs.two_fleets()
    given = design.age_data
    growing = given.stock_weight * (1 + 0.05 * (given.stock_weight["year"] - 2001))
    design = design.replace(age_data=given.replace(stock_weight=growing))
    loop = Loop(bf.OperatingModel(known, design, f=f), 2, 1)
    model = bf.AgeStructured(growth=known.growth)
    procedure = bf.Procedure(model, bf.FMultiplier({"trawl": 0}), years=2, every=1)
    outcome = loop.managed("loop", procedure, SAMPLER)
    trawl, longline = jobs[1].data.catch.sel(year=2021).values
    assert trawl == 0 < longline
    assessed = {e.year: e.truth for e in outcome.estimates if e.quantity == "biomass"}
    assert assessed[2020] == outcome.future[0].biomass == loop.unmanaged().future[0].biomass


def test_a_rule_that_the_model_cannot_follow_is_a_failure(truth, brief):
    procedure = bf.Procedure(bf.PellaTomlinson(), bf.ConstantSPR(0.4), years=2, every=2)
    study = bf.simulation_study(truth, {"spr": procedure}, replicates=1, **brief)
    assert study.fits["failed"].tolist() == [True, False]
    assert set(study.futures["estimator"]) == {"Recent catch"}


def test_a_formula_resumes_from_its_store(truth, brief, tmp_path, jobs):
    procedure = bf.Procedure(bf.PellaTomlinson(), bf.HarvestRule(catch="msy"), years=2, every=2)
    for _ in range(2):
        bf.simulation_study(truth, procedure, replicates=1, store=tmp_path, **brief)
    assert len(jobs) == 1
