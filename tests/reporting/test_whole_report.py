"""The page and the files of one report, against the functions that a user would call."""

import base64
import copy
import re

import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import bayesfish as bf
from bayesfish.inference.summaries import percent
from bayesfish.reporting.sections import model_choice


def read(page, name):
    return pd.read_csv(page.folder / "tables" / f"{name}.csv")


def test_it_opens_with_the_kobe_status(whole, mix):
    status = bf.kobe(mix)
    row = status.table.iloc[0]
    assert "Status in 2020" in whole.top
    assert f"B/Bmsy is {row['b_bmsy']:.2f}" in whole.top
    assert f"F/Fmsy is {row['f_fmsy']:.2f}" in whole.top
    for name, share in status.probabilities.items():
        assert f"{name.capitalize()} {percent(share)}" in whole.top
    assert "Simulated data" in whole.top
    assert "NOT CONVERGED" not in whole.source


def test_the_headline_is_that_of_advise(whole, mix):
    expected, row = bf.advise(mix), read(whole, "advice").iloc[0]
    assert f"At most {expected.catch:g} t a year" in whole.top
    assert (row["catch"], row["binding"]) == (expected.catch, expected.binding)
    assert read(whole, "catch_options")["catch"][0] == pytest.approx(expected.catch)


def test_it_names_the_mix_and_the_best_candidate(whole, compared):
    assert "a mix of 2 models: fox (75%) and schaefer (25%)" in whole.top
    assert f"{compared.best} predicted the held-out indices best" in whole.section("comparison")


def test_it_says_why_stacking_can_favour_another_candidate(compared):
    other = next(name for name in compared.ranking.index if name != compared.best)
    for heaviest, explained in ((compared.best, False), (other, True)):
        test = copy.copy(compared)
        weight = (compared.ranking.index == heaviest).astype(float)
        vars(test)["ranking"] = compared.ranking.assign(weight=weight)
        assert ("Stacking favours" in model_choice._ranking(test)[0].text) == explained


def test_the_contents_lead_to_every_section(whole):
    contents = re.search("<nav.*</nav>", whole.source, re.DOTALL)[0]
    assert re.findall('href="#(.*?)"', contents) == whole.sections
    assert {"kobe", "strategy-matrix", "hindcast", "fit", "checks", "data"} <= set(whole.sections)


def test_the_page_needs_nothing_outside_itself(whole):
    targets = re.findall('(?:src|href)="(.*?)"', whole.source)
    assert all(target.startswith(("data:", "#")) for target in targets)
    assert not re.search(r"https?://|<script|@import|url\(", whole.source)
    figures = re.findall('src="data:image/svg\\+xml;base64,(.*?)"', whole.source)
    assert len(figures) == whole.source.count("<img") > 12
    for figure in figures:
        svg = base64.b64decode(figure).decode()
        assert "<path" in svg
        assert all(target.startswith("#") for target in re.findall('href="(.*?)"', svg))


def test_the_tables_hold_the_results(whole, mix, compared):
    expected = {
        "status": bf.kobe(mix).table,
        "trajectory": mix.trajectory(),
        "strategy_matrix": bf.strategy_matrix(mix).table,
        "hindcast_ranking": compared.ranking[["rmse", "weight"]],
    }
    for name, table in expected.items():
        numbers = table.select_dtypes("number")
        assert_allclose(read(whole, name)[numbers.columns], numbers)
    assert_allclose(read(whole, "hindcast")["mase"], compared.table["mase"])
    for name in ("diagnostics", "summary", "residuals", "production", "prior_posterior"):
        assert set(read(whole, name)["model"]) == {"fox", "schaefer"}


def test_the_saved_fits_load(whole, mix):
    assert {path.name for path in (whole.folder / "fits").iterdir()} == {"fox.nc", "schaefer.nc"}
    loaded = bf.load(whole.folder / "fits" / "fox.nc")
    assert_array_equal(loaded.draws["biomass"], mix.fits["fox"].draws["biomass"])


def test_the_advised_catch_has_its_own_rows_of_the_matrix(whole, mix):
    catch = read(whole, "advice")["catch"].item()
    green = bf.strategy_matrix(mix, catch).green.iloc[0]
    assert f"F ≤ Fmsy) {' '.join(map(percent, green))}" in whole.section("strategy-matrix")


def test_every_prior_and_fixed_value_is_listed(whole, mix):
    listed = whole.section("parameters")
    assert all(prior in listed for prior in mix.fits["fox"].summary()["prior"])
    assert "min_index_sd fixed at 0.05" in listed
