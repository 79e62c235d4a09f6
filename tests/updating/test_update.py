"""Last year's assessment against this year's."""

from dataclasses import replace

import numpy as np
import pytest
from typer.testing import CliRunner

import bayesfish as bf
from bayesfish.cli.commands import app
from bayesfish.updating.assessed import Assessed
from bayesfish.updating.differences import data_changes
from bayesfish.updating.steps import stages

SLOWER = bf.LogNormal(0.15, cv=0.2)


@pytest.fixture(scope="module")
def old(fitted, stock):
    """A year earlier, with a catch that was later raised by a quarter, and a lower prior on r."""
    earlier = stock.cut(stock.years[-2])
    catch = earlier.catch.copy()
    catch[0, -2] *= 0.8
    return bf.fit(fitted.model.replace(r=SLOWER), earlier.replace(catch=catch), seed=fitted.seed)


@pytest.fixture(scope="module")
def changes(old, fitted):
    return bf.compare(old, fitted, bridge=True)


def test_the_revised_value_the_new_year_and_the_prior_are_listed(changes, stock):
    revised = changes.data.query("change == 'revised'")
    assert revised[["what", "year"]].to_numpy().tolist() == [["catch", stock.years[-3]]]
    assert revised["relative"].item() == pytest.approx(0.25)
    assert set(changes.data.query("change != 'revised'")["year"]) == {stock.years[-1]}
    assert changes.settings.set_index("setting").loc["r", "old"] == str(SLOWER)
    then = changes.status.loc["b_bmsy", f"new, {stock.years[-2]}"]
    assert then == pytest.approx(np.median(changes.new.draws["b_bmsy"][:, -2]))
    assert changes.trajectories["old"].isna().sum() == changes.trajectories["quantity"].nunique()


def test_the_steps_add_up_and_one_that_changes_nothing_shows_nothing(changes, old, fitted, stock):
    table, year = changes.bridge.table, f"Data of {stock.years[-1]}"
    assert list(table.index[1:]) == ["Revised catch", "Other revised data", year, "New r"]
    assert table["change"].sum() == bf.advise(fitted).catch - bf.advise(old).catch
    assert table["change"].sum() == changes.advice["catch"].diff().iloc[-1]
    assert table.loc["Other revised data", "change"] == 0
    assert changes.bridge.fits["Other revised data"] is changes.bridge.fits["Revised catch"]
    assert changes.bridge.fits["New r"] is fitted
    alone = bf.fit(old.model, stock, seed=old.seed)
    assert table.loc[year, "catch"] == bf.advise(alone).catch
    assert abs(table.loc["New r", "change"]) > changes.bridge.noise


def test_an_assessment_does_not_differ_from_itself(fitted):
    same = bf.compare(fitted, fitted, bridge=True)
    assert same.data.empty and same.settings.empty
    assert not same.bridge.table["change"].iloc[1:].any()
    assert "Data: no change." in repr(same)


def test_folders_keep_their_own_advice_and_their_weights(old, fitted, tmp_path):
    mix = bf.ensemble(
        {"=a/b": fitted, "idle": fitted, "1": replace(fitted)}, {"=a/b": 3, "idle": 0, "1": 1}
    )
    bf.report(old, tmp_path / "old", probability=0.9)
    bf.report(mix, tmp_path / "new")
    assert Assessed.of("new", tmp_path / "new").weights == {"=a/b": 0.75, "1": 0.25}
    paths = [str(tmp_path / name) for name in ("old", "new", "out")]
    done = CliRunner().invoke(app, ["compare", *paths[:2], "--bridge", "--out", paths[2]])
    assert done.exit_code == 0, done.output
    steps = np.genfromtxt(tmp_path / "out/tables/bridge.csv", delimiter=",", names=True)
    expected = bf.advise(mix).catch - bf.advise(old, probability=0.9).catch
    assert np.nansum(steps["change"]) == pytest.approx(expected)
    assert (tmp_path / "out/figures/01-bridge.svg").read_text(encoding="utf-8").startswith("<?xml")
    refused = CliRunner().invoke(app, ["compare", *paths[:2], "--out", paths[1]])
    assert refused.exit_code == 2 and "would replace the results" in refused.output


def test_a_step_that_cannot_be_fitted_alone_joins_the_next(fitted, stock):
    renamed = stock.replace(
        index=stock.index.assign_coords(series=["a", "b"]), se=None, timing=None
    )
    before = replace(fitted, model=fitted.model.replace(q={"survey": 0.001}))
    after = replace(fitted, model=fitted.model.replace(q={"a": 0.001}), data=renamed)
    planned = stages(Assessed(before), Assessed(after))
    assert planned[-1].step == "Other revised data, with Other years, with New q"


def test_ages_seasons_and_cohorts_are_compared_value_by_value(age_simulation, seasons, pollock):
    aged = age_simulation.data
    heavier = aged.age_data.stock_weight.copy()
    heavier[3, 2] *= 2
    found = data_changes(aged, aged.replace(age_data=aged.age_data.replace(stock_weight=heavier)))
    assert found.query("change == 'revised'")["relative"].tolist() in ([], [1])
    assert set(found["what"]) <= {"stock weight", "catch weight", "spawning weight"}
    assert len(found)
    last, step = int(seasons.years[-1]), int(seasons.elapsed[-1])
    found = data_changes(seasons.cut(last, step - 1), seasons)
    assert set(found["change"]) == {"added"} and set(found[seasons.step]) == {step}
    found = data_changes(pollock.data, pollock.data.cut(pollock.data.years[-2]))
    assert set(found["change"]) == {"removed"} and set(found["year"]) == {pollock.data.years[-1]}


def test_what_cannot_be_compared_is_refused(fitted, season_fit, tmp_path):
    other_unit = replace(fitted, data=fitted.data.replace(unit="kg"))
    for other, message in (
        (season_fit, "by season"),
        (tmp_path, "does not hold"),
        (other_unit, "one unit"),
    ):
        with pytest.raises(bf.InputError, match=message):
            bf.compare(fitted, other)
