import numpy as np
import pandas as pd
import pytest

import bayesfish as bf


@pytest.fixture(scope="module")
def advice(fitted):
    return bf.advise(fitted)


def broken(source, catch, slack=0.0, probability=0.6, **settings):
    """Return the conditions that a constant catch breaks, from the public projection."""
    matrix = bf.strategy_matrix(bf.project(source, catch, **settings))
    fails = {
        "green": matrix.green.iloc[0, -1] < probability - slack,
        "overfishing": matrix.not_overfishing.iloc[0].min() < 0.5 - slack,
        "shortfall": matrix.limited.iloc[0].max() > 0.05 + slack / 2,
        "msy": catch > source.posterior["msy"].median(),
    }
    return {name for name, failed in fails.items() if failed}


@pytest.mark.parametrize("name", ["fitted", "age_fitted", "compared", "pollock"])
def test_the_catch_is_the_largest_that_meets_all_four_conditions(name, request):
    source = request.getfixturevalue(name)
    source = source.ensemble() if name == "compared" else source
    given = bf.advise(source)
    unadjusted = given.cases["catch"].iloc[0]
    assert given.catch == given.cases["catch"].min()
    assert not broken(source, unadjusted)
    error = 3 * np.sqrt(0.5 / source.posterior["msy"].size)
    assert not broken(source, unadjusted, slack=error, seed=2)
    assert broken(source, 1.02 * unadjusted)


@pytest.mark.parametrize(
    ("binding", "objective"),
    [("green", {"probability": 0.85}), ("msy", {"probability": 0.2, "years": 1})],
)
def test_the_condition_that_binds_is_named(fitted, binding, objective):
    year = 2020 + objective.get("years", 10)
    given = bf.advise(fitted, probability=objective["probability"], year=year)
    assert broken(fitted, 1.02 * given.catch, **objective) & {given.binding}
    assert (given.binding == "green") == (binding == "green")


def test_a_large_stock_is_not_fished_above_msy(fitted):
    rested = {"start": 2028, "interim_catch": 0}
    given = bf.advise(fitted, **rested)
    assert given.binding == "msy" and given.start == 2028
    assert bf.largest_catch(fitted, **rested) > 1.1 * given.catch
    assert given.catch == pytest.approx(np.median(fitted.draws["msy"]), rel=0.01)
    assert any("Until 2028" in sentence for sentence in given.assumptions)


def test_a_small_stock_is_not_overfished_on_the_way(fitted):
    drained = {"start": 2023, "interim_catch": 1400, "probability": 0.3}
    given = bf.advise(fitted, year=2050, **drained)
    assert given.binding in ("overfishing", "shortfall")
    assert bf.largest_catch(fitted, year=2050, **drained) > 1.1 * given.catch


def test_where_a_closure_falls_short_the_advice_says_how_long_it_must_last(fitted):
    given = bf.advise(fitted, probability=0.95, year=2021)
    assert (given.catch, given.headline) == (0, "No catch")
    green = bf.strategy_matrix(bf.project(fitted, 0, years=50)).green.iloc[0]
    year = green[green >= 0.95].index[0]
    assert f"a closure needs {year - 2021} years, to {year}." in given.basis


@pytest.mark.parametrize("chance", [None, 0.25])
def test_p_star_gives_its_chance_of_overfishing(fitted, chance):
    given = bf.advise(fitted, basis="p_star", probability=chance)
    rate = given.catch / fitted.draws["next_biomass"]
    assert (rate > fitted.draws["f_msy"]).mean() == pytest.approx(chance or 0.4, abs=0.01)


def test_a_scenario_as_the_basis_gives_its_median_first_catch(fitted):
    given = bf.advise(fitted, basis=bf.ConstantF(0.75, relative_to="f_msy"))
    wanted = 0.75 * np.median(fitted.draws["f_msy"] * fitted.draws["next_biomass"])
    assert wanted - 1 < given.catch <= wanted and given.headline.endswith("in 2021")


def test_a_basis_that_overfishes_says_so(fitted):
    given = bf.advise(fitted, basis=bf.ConstantF(2, relative_to="f_msy"))
    assert "The chance of overfishing in 2021 is" in given.cautions[0]


def test_the_catch_options_agree_with_projections(fitted, advice):
    options, last = advice.options, float(fitted.data.total_catch[-1])
    rows = ["Advice", "No catch", "Fmsy", "75% of Fmsy", "Present F", "Present catch"]
    assert list(options.index) == rows
    assert options["catch"].iloc[[0, 1, 5]].tolist() == pytest.approx([advice.catch, 0, last])
    for name in ("Advice", "Fmsy", "Present catch"):
        row = options.loc[name]
        future = bf.project(fitted, row["catch"]).squeeze("scenario")
        first, after = future.sel(year=2021), future.sel(year=2022)
        expected = {
            "catch_change": row["catch"] / last - 1,
            "f_fmsy": first["f_fmsy"].median(),
            "biomass": after["biomass"].median(),
            "biomass_change": (after["biomass"] / first["biomass"]).median() - 1,
            "p_overfishing": (first["f_fmsy"] > 1).mean(),
            "p_below_bmsy": (after["b_bmsy"] < 1).mean(),
            "p_below_limit": (after["b_bmsy"] < 0.5).mean(),
        }
        assert row[list(expected)].tolist() == pytest.approx([*map(float, expected.values())])
    assert options.loc["Fmsy", "p_overfishing"] == pytest.approx(0.5, abs=0.01)


def test_the_users_own_options_and_limit_join_the_table(fitted):
    options = bf.advise(fitted, scenarios={"low": 300}, biomass_limit=1).options
    assert options.loc["low", "catch"] == 300
    pd.testing.assert_series_equal(
        options["p_below_limit"], options["p_below_bmsy"], check_names=False
    )


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"basis": "msy"}, "p_star"),
        ({"basis": bf.ICESCategory2(), "probability": 0.5}, "Leave it out"),
        ({"probability": 60}, "probability"),
        ({"year": 2020}, "year"),
        ({"harvest_rate": 0.3}, "no argument 'harvest_rate'"),
        ({"retrospective": True}, "result of retrospective"),
        ({"biomass_limit": 50}, "biomass_limit"),
    ],
)
def test_bad_settings_are_named(fitted, settings, words):
    with pytest.raises(bf.InputError, match=words):
        bf.advise(fitted, **settings)
