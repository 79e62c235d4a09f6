"""The projection step against the graph, and reference points against the step."""

import numpy as np
import pytest
from age_designs import two_fleets

import bayesfish as bf

NAMES = ("biomass", "f", "f_fleet", "landings_fit", "discards_fit")


@pytest.mark.parametrize("by", ["f at age", "f", "catch", "catch by fleet"])
def test_replaying_the_past_through_the_step_gives_the_trace(case, by):
    model, data, draws = case.model, case.data, case.draws
    state = model.state(draws, data, 2001)
    for i, year in enumerate(data.years.tolist()):
        catch = draws["catch_fit"][:, i]
        shares = draws["landings_fit"][:, i] / catch[:, None]
        fishing = {
            "f at age": model.past_fishing(draws, data, year),
            "f": bf.Fishing(year=year, f=draws["f"][:, i]),
            "catch": bf.Fishing(year=year, catch=catch),
            "catch by fleet": bf.Fishing(year=year, catch=catch, shares=shares),
        }[by]
        step = model.step(draws, data, state, fishing, draws["process_error"][:, i])
        for name in NAMES:
            assert step.during[name] == pytest.approx(draws[name][:, i], rel=1e-7), (name, year)
        state = step.state
    assert state["numbers"] == pytest.approx(draws["next_numbers"], rel=1e-7)
    assert state["biomass"] == pytest.approx(draws["next_biomass"], rel=1e-7)


def settled(case, f):
    """Return the last of many years at a constant ``f``, with recruits on the curve."""
    draws = case.draws | {"recruitment_sd": 0 * case.draws["r0"]}
    state = case.model.state(draws, case.data, 2021)
    for year in range(2021, 2271):
        step = case.model.step(draws, case.data, state, bf.Fishing(year=year, f=f), 0.0)
        state = step.state
    return step


def test_fishing_for_ever_at_fmsy_gives_msy_and_bmsy(case):
    step = settled(case, case.draws["f_msy_deterministic"])
    assert step.catch == pytest.approx(case.draws["msy_deterministic"], rel=1e-4)
    assert step.during["biomass"] == pytest.approx(case.draws["b_msy_deterministic"], rel=1e-4)


def test_no_other_f_gives_the_directed_fleets_more_than_fmsy(case):
    stock = case.model.equilibrium(case.draws, case.data)

    def directed(f):
        return stock.recruits(stock.spawning_ratio(f)) * stock.yield_per_recruit(f)

    best = np.max([directed(stock.zero + f) for f in np.linspace(0, 5, 501)], axis=0)
    assert not case.draws["uses_proxy"].any()
    assert directed(case.draws["f_msy_full"]) == pytest.approx(best, rel=1e-3)
    assert (directed(case.draws["f_msy_full"]) >= best * (1 - 1e-9)).all()


def test_a_fleet_has_no_f_in_a_year_of_zero_catch(case):
    assert ((case.draws["f_fleet"] > 0) == (case.data.catch.values.T > 0)).all()


def test_a_catch_that_the_stock_cannot_give_is_cut_and_marked(case):
    model, data, draws = case.model, case.data, case.draws
    fishing = bf.Fishing(year=2021, catch=np.array([0, 10, 1e9]), max_harvest_rate=0.9)
    fishing = bf.Fishing(**vars(fishing) | {"shares": np.array([0.5, 0.5])})
    step = model.step(draws, data, model.state(draws, data, 2021), fishing, 0.0)
    assert step.limited.tolist() == [False, False, True]
    assert step.catch[:2] == pytest.approx([0, 10])
    assert step.during["f_at_age"][2].max() == pytest.approx(-np.log(0.1))


def test_a_long_term_f_gives_its_spr_whatever_this_years_ages(case):
    model, data, draws = case.model, case.data, case.draws
    fishing = bf.Fishing(year=2021, f=model.f_at_spr(draws, data, 0.3), long_term=True)
    step = model.step(draws, data, model.state(draws, data, 2021), fishing, 0.0)
    stock = model.equilibrium(draws, data)
    full = (step.during["f_at_age"] - stock.held_deaths).max(axis=1)
    assert stock.spawning_ratio(full) == pytest.approx(0.3)


def test_heavy_bycatch_cannot_lower_bmsy_towards_zero(age_simulation):
    data, model = age_simulation.data, two_fleets()[0].replace(bycatch_fleets=["trawl"])
    draws = {name: values.values[None] for name, values in age_simulation.truth.items()}
    shares, notes = [], []
    for bycatch in np.geomspace(0.01, 2, 30):
        draws["f_fleet"] = np.tile([bycatch, 0.1], (1, 20, 1))
        points, stock = model.reference_points(draws, data), model.equilibrium(draws, data)
        assert stock.spawning_ratio(points["f_spr_full"]) == pytest.approx(0.4)
        shares.append((points["b_msy"] / points["b0"])[0])
        notes.append(model.cautions_of_draws(draws, data))
    assert min(shares) > 0.1
    assert not notes[0] and "bycatch alone" in notes[-1][0]


def test_an_age_that_was_not_weighed_lately_keeps_its_last_weight(age_simulation):
    data, model = age_simulation.data, two_fleets()[0].replace(recent_years=1)
    draws = {name: values.values[None] for name, values in age_simulation.truth.items()}
    weights = data.age_data.catch_weight.copy()
    weights.loc[:, 2019:, 6] = 0
    gappy = data.replace(age_data=data.age_data.replace(catch_weight=weights))
    assert model.reference_points(draws, gappy)["msy"] == model.reference_points(draws, data)["msy"]
