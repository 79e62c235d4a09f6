"""Reports of fits that went wrong or that lack a part. All reuse the draws of the shared fits."""

from dataclasses import replace

import pandas as pd
import pytest

import bayesfish as bf
from bayesfish.reporting.cautions import cautions
from bayesfish.reporting.findings import Findings

MARKUP = "<script>alert('$x')</script>"


class Bare(bf.PellaTomlinson):
    """Like a user's own model, it lists no priors, has no yield curve and defines its biomass."""

    biomass_definition = property(lambda self: "spawning biomass")

    def parameters(self, data):
        return []

    def equilibrium_yield(self, draws, data):
        return None


@pytest.fixture(scope="module")
def short(fitted):
    """The shared fit with a tenth of its draws, which makes projections quick."""
    return replace(fitted, trace=fitted.trace.isel(draw=slice(100), missing_dims="ignore"))


def with_failures(test, count):
    rows = [
        {"model": f"broken {i}", "peel": 3, "converged": False, "problem": f"It failed. {MARKUP}"}
        for i in range(count)
    ]
    return replace(test, status=pd.concat([test.status, pd.DataFrame(rows)], ignore_index=True))


def findings(fit, hindcast, name=None):
    return Findings.of(fit, hindcast, bf.project(fit, 100, years=1), {}, name, None, [])


def test_a_fit_that_did_not_converge_is_announced_before_all_else(short, write):
    last = short.history[-1]
    last = replace(last, convergence=replace(last.convergence, r_hat=1.3, r_hat_of="k"))
    page = write(replace(short, history=(last,)), name="base")
    assert page.top.startswith("Test assessment NOT CONVERGED")
    assert "base: R-hat 1.300 for k" in page.top
    assert "<title>NOT CONVERGED" in page.source
    assert "The chains disagree" in page.section("checks")
    assert not {"hindcast", "comparison"} & set(page.sections)
    assert [path.name for path in page.folder.iterdir()] == ["page.html"]


def test_a_failed_candidate_is_named_at_the_top_and_all_text_is_escaped(fitted, compared, write):
    future = bf.project(fitted, {MARKUP: 500}, years=2)
    texts = {"title": f"1{MARKUP}", "basis": f"2{MARKUP}", "notes": [f"3{MARKUP}"]}
    page = write(fitted, hindcast=with_failures(compared, 1), future=future, **texts)
    assert "come from one model, schaefer" in page.top
    assert "broken 0, peel 3: It failed." in page.top
    assert "broken 0" in page.section("comparison")
    assert "<script" not in page.source
    assert all(f"{i}{MARKUP}" in page.top for i in (1, 2, 3))
    assert MARKUP in page.section("strategy-matrix")


def test_many_failures_make_one_warning(short, compared):
    about = [
        note for note in cautions(findings(short, with_failures(compared, 30))) if "broken" in note
    ]
    assert len(about) == 1
    assert "30 of 36 fits failed" in about[0]


@pytest.mark.parametrize(("naive_error", "warned"), [(0.01, True), (10.0, False)])
def test_predicting_worse_than_the_last_observation_is_a_warning(
    fitted, compared, naive_error, warned
):
    test = replace(compared, points=compared.points.assign(naive_error=naive_error))
    notes = " ".join(cautions(findings(fitted, test)))
    assert ("schaefer (MASE" in notes) == warned
    assert "fox (MASE" not in notes


@pytest.mark.parametrize(("cdf", "warned"), [(0.99, True), (0.5, False)])
def test_intervals_that_miss_the_held_out_values_are_a_warning(fitted, compared, cdf, warned):
    test = replace(compared, points=compared.points.assign(cdf=cdf))
    assert ("too certain" in " ".join(cautions(findings(fitted, test)))) == warned


def test_a_fit_under_a_new_name_is_not_compared_with_itself(fitted, compared):
    alone = replace(compared, fits={"schaefer": fitted})
    assert list(findings(fitted, alone, name="base").fits) == ["base"]


def test_it_says_so_when_not_even_a_closure_meets_the_objective(short, write):
    # The interim catch empties the stock, and the only scenario is not a catch.
    scenario = bf.ConstantF(0.5, relative_to="f_msy")
    future = bf.project(short, scenario, years=4, start=2023, interim_catch=5000)
    assert bf.largest_catch(short, 0.6, 2024, start=2023, interim_catch=5000) is None
    page = write(short, future=future)
    assert "No constant catch from 2023, not even zero" in page.top
    assert "At most" not in page.top
    assert "F = 0.5 × Fmsy" in page.section("strategy-matrix")
    assert "5,000 t in 2021, 5,000 t in 2022" in page.section("projections")


def test_models_that_are_not_comparable_pool_only_ratios(short, write):
    own = replace(short, model=Bare(), parameters=())
    page = write(bf.ensemble({"usual": short, "own": own}))
    assert "only ratios and catch are pooled" in page.top
    assert "B/Bmsy in 2020" in page.section("summary")
    assert "Bmsy (t)" not in page.section("summary")
    assert "does not list its priors" in page.section("parameters")
    assert "own (weight" not in page.section("production") + page.section("prior-posterior")


def test_the_page_has_the_roles_of_the_columns_and_doubts_an_unfinished_year(short, write):
    catch = short.data.catch.where(short.data.catch["year"] < 2020, 1)
    data = short.data.replace(catch=catch, column_roles=[("catch.csv", "TAC", "not used: quota")])
    page = write(replace(short, data=data))
    assert "catch.csv TAC not used: quota" in page.section("data")
    assert "that year may be unfinished" in page.top


def test_a_projection_with_its_own_future_f_still_gets_advice(short):
    future = bf.project(short, bf.FMultiplier(0.8), future_f=bf.ResampledF("2015-2020"))
    assert Findings.of(short, None, future, {}, None, None, []).advice.catch > 0


def test_a_catch_only_fit_has_a_warning_and_no_fit_to_data(short, write):
    trace = short.trace.copy()
    trace["posterior"] = short.posterior.drop_dims("series")
    data = bf.Stock(short.data.catch)
    page = write(replace(short, data=data, trace=trace, parameters=short.model.parameters(data)))
    assert "No index is fitted" in page.top
    assert "fit" not in page.sections


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"probability": 60}, "probability"),
        ({"year": 2019}, "year"),
        ({"hindcast": "fox"}, "hindcast"),
        ({"title": 3}, "title"),
    ],
)
def test_a_wrong_argument_writes_nothing(short, tmp_path, options, message):
    with pytest.raises(bf.InputError, match=message):
        bf.report(short, tmp_path / "out", **options)
    assert not list(tmp_path.iterdir())


def test_another_fits_projection_is_refused(fitted, compared, tmp_path):
    with pytest.raises(bf.InputError, match="not a whole projection of this fit"):
        bf.report(fitted, tmp_path, future=bf.project(compared.fits["fox"], 100, years=1))
