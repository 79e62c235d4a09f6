from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import bayesfish as bf
from bayesfish.hindcasting import term_selection
from bayesfish.hindcasting.season_cuts import design

pytestmark = pytest.mark.filterwarnings("ignore::bayesfish.ConvergenceWarning")


def test_each_scheme_learns_from_its_own_years(seasons):
    plan = design(seasons, [0.25, 1], ["past", "all", "one_sided"])
    assert plan.cuts["past", 0.25, 2015].others == (2011, 2012, 2013)
    assert plan.cuts["all", 1, 2015].others == (2011, 2012, 2013, 2016, 2017)
    assert plan.cuts["one_sided", 1, 2012].others == (2013, 2015, 2016, 2017)
    assert plan.cuts["one_sided", 1, 2016].others == (2011, 2012, 2013, 2015)
    assert [plan.cuts["all", share, 2011].step for share in (0.25, 1)] == [3, 12]
    assert plan.skipped["all", 0.25, 2017] == "its start biomass is not known"
    assert len(plan.cuts) + len(plan.skipped) == 3 * 2 * 6


def test_later_data_and_the_hidden_biomass_cannot_affect_the_estimate(seasons, brief):
    catch, cpue, known = seasons.catch.copy(), seasons.cpue.copy(), seasons.start_biomass.copy()
    for array in (catch, cpue):
        array.loc[2015, 4:] *= 3
        array.loc[2016:] *= 7
    known.loc[2015:] *= 10
    changed = bf.Seasons(catch, cpue=cpue, start_biomass=known, season_length=seasons.season_length)
    one, other = (
        bf.hindcast_seasons(bf.Depletion(), data, fractions=0.25, years=2015, seed=1, **brief)
        for data in (seasons, changed)
    )
    for name in ("median", "lower", "upper", "naive_last", "naive_mean"):
        assert one.predictions[name].item() == other.predictions[name].item()

    truth, row = seasons.start_biomass.to_series(), one.errors.iloc[0]
    guesses = one.predictions["median"].item(), truth[2013], truth.loc[:2013].mean()
    assert row[["mape", "mape_last", "mape_mean"]].tolist() == pytest.approx(
        np.abs(np.array(guesses) / truth[2015] - 1)
    )


def test_with_no_known_biomass_the_rest_of_the_cpue_is_scored(seasons, brief):
    data = bf.Seasons(seasons.catch, cpue=seasons.cpue, season_length=seasons.season_length)
    models = {"leslie": bf.Depletion(survival=0.99), "growing": bf.Depletion(growth=0.2)}
    options = {"fractions": 0.5, "years": 2011, "scheme": "all", "keep_peels": True}
    models["growing"] = models["growing"].replace(catch_scale=0, q=0.01)
    test = bf.hindcast_seasons(models, data, seed=1, **options, **brief)
    found = test.predictions.sel(model="leslie").squeeze()
    assert test.target == "cpue" and found["step"].values.tolist() == list(range(7, 13))
    draws = test.peel_fits["leslie", "all", 0.5, 2011].draws
    left = draws["biomass"][:, 0]
    for catch in data.catch.values[0, :11]:
        left = 0.99 * left - catch
    assert found["median"][-1] == pytest.approx(np.median(draws["season_q"][:, 0] * left))
    assert test.ranking["crps"].idxmin() == "leslie" and set(test.fits) == set(models)


def test_selection_adds_the_best_term_while_a_gain_beats_its_error(seasons, monkeypatch):
    gains = {
        "q_sd": [0.2, 0.2, 0.3],
        "q_autocorrelation": [0.1, 0.1, 0.12],
        "catch_scale": [0.3, 0.4, 0.3],
        "growth": [3, -2, 1],
        "survival": [5, 5, 6],
    }

    def hindcast(model, data, **settings):
        on = [term for term in gains if getattr(model, term) == "estimate"]
        crps = 10 - sum((np.array(gains[term]) for term in on), np.zeros(3))
        return SimpleNamespace(
            points=pd.DataFrame(
                {"batch": term_selection.ALL_DRAWS, "year": [1, 2, 3], "crps": crps}
            ),
            score="crps",
            pooled=lambda: pd.DataFrame({"mape": [0.1], "coverage": 1.0}),
            problems=["It diverged."] * ("survival" in on),
            status=[0] * 3,
        )

    monkeypatch.setattr(term_selection, "hindcast_seasons", hindcast)
    chosen = bf.select_terms(bf.Depletion(growth=0.02), seasons, terms=gains, seed=1)
    assert chosen.terms == ("catch_scale", "q_sd", "q_autocorrelation")
    assert (chosen.model.growth, chosen.model.survival) == (0.02, 1)
    first = chosen.table.query("round == 1").set_index("term")
    assert "q_autocorrelation" not in first.index and len(chosen.cautions) == 4
    assert first.loc["catch_scale", ["gain", "se"]].tolist() == pytest.approx([1 / 3, 1 / 30])


def test_hindcast_takes_a_fit_to_seasons(season_fit, brief):
    settings = {"fractions": 0.5, "years": 2016, **brief}
    shared, named = bf.hindcast(season_fit, **settings), bf.hindcast_seasons(season_fit, **settings)
    assert isinstance(shared, bf.SeasonHindcast) and shared.score == "crps"
    assert len(shared.errors) == 1 and shared.errors.equals(named.errors)
