"""Measures other than a constant catch or F."""

import numpy as np
import pytest

import bayesfish as bf


@pytest.fixture(params=["pollock", "age_fitted"])
def by_fleet(request):
    return request.getfixturevalue(request.param)


def same(future, one, other):
    return future.sel(scenario=one, drop=True).equals(future.sel(scenario=other, drop=True))


def test_a_closure_gives_no_yield_in_exactly_its_years(by_fleet):
    start, first = int(by_fleet.data.years[-1]) + 2, by_fleet.data.fleets[0]
    scenarios = {"all": bf.Closure(3, then=0.5), "one": bf.Closure(2, fleets=first)}
    future = bf.project(by_fleet, scenarios, years=6, start=start)
    closed = future["catch"].sel(scenario="all") == 0
    assert (closed == np.array([False, True, True, True, False, False])).all()
    closed = future["fleet_catch"].sel(scenario="one") == 0
    assert (closed.sel(fleet=first) == np.array([False, True, True, False, False, False])).all()
    assert not closed.drop_sel(fleet=first).any()


def test_a_multiplier_of_one_and_an_unchanged_mesh_are_the_status_quo(by_fleet):
    one, other = by_fleet.data.fleets
    mesh = bf.MeshChange(one, current=np.tanh, new=np.tanh, equivalent=other)
    scenarios = {"usual": bf.StatusQuo(), "one": bf.FMultiplier(1), "mesh": mesh}
    scenarios |= {"fleets": bf.FMultiplier({one: 1, other: [1, 1]}), "less": bf.FMultiplier(0.9)}
    future = bf.project(by_fleet, scenarios, years=3, future_f=bf.ResampledF())
    alike = [same(future, "usual", name) for name in scenarios]
    assert alike == [True, True, True, True, False]


def test_the_equivalent_measure_weighs_the_ratio_by_the_catch_in_numbers(pollock):
    ratio = np.linspace(0.2, 1.4, 9)
    caught = pollock.data.by_class["catch"].sum(["fleet", "year"]).sel(replicate=1).values
    mesh = bf.MeshChange("coastal", current=[0.5] * 9, new=0.5 * ratio, equivalent="trawl")
    model, draws, data = pollock.model, pollock.draws, pollock.data
    usual = model.fishing_pattern(draws, data)[0]
    f = usual[data.fleets.index("coastal")] * ratio
    f += usual[data.fleets.index("trawl")] * np.average(ratio, weights=caught)
    assert float(bf.project(pollock, mesh, years=1)["f"][0, 0, 0, 0]) == pytest.approx(
        f[1:-1].mean()
    )


def test_a_new_selectivity_keeps_the_highest_f(pollock):
    scenario = bf.SelectivityChange("trawl", [1] * 9)
    usual = pollock.model.fishing_pattern(pollock.draws, pollock.data)
    trawl, coastal = (usual[:, pollock.data.fleets.index(name)] for name in ("trawl", "coastal"))
    f = bf.project(pollock, scenario, years=1)["f"].values.ravel()
    assert f == pytest.approx(trawl.max(axis=1) + coastal[:, 1:-1].mean(axis=1))


def test_future_f_is_drawn_from_the_chosen_years_alone(pollock):
    f = bf.project(pollock, bf.StatusQuo(), years=8, future_f=bf.ResampledF("2010, 2020"))["f"]
    early, late = (
        np.isclose(f[0, :, 0], pollock.posterior["f"].sel(year=[year])[0]) for year in (2010, 2020)
    )
    assert (early | late).all() and 0.4 < early.mean() < 0.6


def test_the_hockey_stick_and_its_cap_on_change(fitted):
    rule = bf.HockeyStick(target=0.8, trigger=1.2, limit=0.4)
    future = bf.project(fitted, rule, years=2)
    expected = 0.8 * np.clip((future["b_bmsy"] - 0.4) / 0.8, 0, 1)
    assert future["f_fmsy"].values == pytest.approx(expected.values)
    capped = bf.HockeyStick(target=0.1, trigger=0.2, limit=0, max_change=0.15)
    catch = bf.project(fitted, capped, years=2)["catch"].median(["chain", "draw"]).values[0]
    assert catch == pytest.approx(float(fitted.data.total_catch[-1]) * np.array([0.85, 0.85**2]))


def test_the_ices_rule_scales_the_present_f_by_one_factor(fitted):
    draws = fitted.draws
    assert np.median(draws["next_biomass"] / draws["b_msy"]) > 0.5
    f = draws["f"][:, -1] / np.median(draws["f_fmsy"][:, -1])
    catch = bf.project(fitted, bf.ICESCategory2(), years=1)["catch"]
    assert catch.values == pytest.approx(np.quantile(f * draws["next_biomass"], 0.35))


def test_the_ices_rule_reopens_a_closed_fishery_at_about_fmsy(fitted):
    future = bf.project(
        fitted, bf.ICESCategory2(percentile=50), years=2, start=2022, interim_catch=0
    )
    assert float(future["f_fmsy"].sel(year=2022).median()) == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize("chance", [0.1, 0.4])
def test_p_star_is_the_chance_of_overfishing(fitted, chance):
    future = bf.project(fitted, bf.PStar(chance), years=3)
    assert (future["f_fmsy"] > 1).mean(["chain", "draw"]).values == pytest.approx(chance, abs=0.001)


def test_interim_catches_can_be_given_by_fleet(by_fleet):
    data, first = by_fleet.data, int(by_fleet.data.years[-1]) + 1
    own = dict(zip(data.fleets, [0.2, 0.6] * data.catch.values[:, -1], strict=True))
    for given in own, {first: own}, [own]:
        future = bf.project(by_fleet, 0, years=2, start=first + 1, interim_catch=given)
        caught = future["fleet_catch"].sel(year=first).median(["scenario", "chain", "draw"])
        assert caught.values == pytest.approx(list(own.values()))
    with pytest.raises(bf.InputError, match="interim_catch"):
        bf.project(by_fleet, 0, start=first + 1, interim_catch={"no such fleet": 1})


def test_a_users_function_sets_the_catch(fitted):
    rule = bf.HarvestRule(catch=lambda now: 0.05 * now.state["biomass"])
    assert bf.project(fitted, {"own": rule}, years=2)["f"].values == pytest.approx(0.05)


@pytest.mark.parametrize(
    ("scenario", "options", "message"),
    [
        (bf.MeshChange("total", current=[1], new=[1]), {}, "no ages or lengths|no fleet"),
        (bf.Closure(2, fleets="trawl"), {}, "fleet"),
        (bf.ConstantSPR(0.4), {}, "per recruit"),
        (bf.StatusQuo(), {"recruitment": bf.RecruitsPerSpawner()}, "has no recruits"),
        (bf.ConstantCatch(1), {"future_f": bf.ResampledF()}, "bears on none"),
    ],
)
def test_a_fit_without_the_structure_says_so(fitted, scenario, options, message):
    with pytest.raises(bf.InputError, match=message):
        bf.project(fitted, scenario, **options)
