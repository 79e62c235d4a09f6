from dataclasses import replace

import numpy as np
import pytest
import xarray as xr

import bayesfish as bf
from bayesfish.advice.largest_catch_search import largest_passing
from bayesfish.advice.status.kobe import in_quadrants

# One red draw, two orange, three yellow and four green, of which one is on both lines.
B_BMSY = [0.5, 1.2, 1.0, 0.9, 0.9, 0.99, 1.0, 2, 2, 2]
F_FMSY = [1.5, 1.1, 1.01, 0.5, 1.0, 0.2, 1.0, 0.5, 0, 0.9]


def made_by_hand(**coords):
    dims = ("chain", "draw")
    draws = xr.Dataset({"b_bmsy": (dims, [B_BMSY]), "f_fmsy": (dims, [F_FMSY])})
    return draws.expand_dims(coords).transpose(*dims, ...)


def test_kobe_counts_joint_draws(fitted):
    trace = xr.DataTree.from_dict({"posterior": made_by_hand(year=[2020])})
    shares = bf.kobe(replace(fitted, trace=trace)).probabilities
    assert shares.to_dict() == {"red": 0.1, "orange": 0.2, "yellow": 0.3, "green": 0.4}


def test_kobe_of_an_earlier_year(fitted):
    then = fitted.posterior.sel(year=2007)
    red = ((then["b_bmsy"] < 1) & (then["f_fmsy"] > 1)).mean()
    assert bf.kobe(fitted, 2007).probabilities["red"] == red > 0.5


def test_green_is_the_joint_share_and_not_a_product():
    matrix = bf.strategy_matrix(made_by_hand(scenario=["a"], year=[2021]))
    tables = matrix.not_overfished, matrix.not_overfishing, matrix.green
    assert [table.loc["a", 2021] for table in tables] == [0.6, 0.7, 0.4]


def test_a_draw_that_cannot_give_the_catch_counts_as_overfishing():
    future = made_by_hand(scenario=["a"], year=[2021])
    matrix = bf.strategy_matrix(future.assign(limited=future["b_bmsy"] == 2))
    assert matrix.quadrants().loc["a", 2021].tolist() == [0.1, 0.5, 0.3, 0.1]


def test_a_draw_that_is_not_a_number_is_never_counted_as_green():
    future = made_by_hand(scenario=["a"], year=[2021])
    with pytest.raises(bf.InputError, match="not a number"):
        bf.strategy_matrix(future.where(future["b_bmsy"] < 2))


def test_a_last_column_shows_the_effect_of_the_last_catch(fitted):
    short, long = (bf.strategy_matrix(fitted, [500, 900], years=years) for years in (3, 4))
    assert list(short.green) == [2021, 2022, 2023]
    assert short.not_overfished[2024].equals(long.not_overfished[2024])


def test_the_largest_catch_just_meets_the_objective(fitted):
    catch = bf.largest_catch(fitted, 0.7, 2028, start=2022)
    green = bf.strategy_matrix(fitted, [catch, catch * 1.005], years=8, start=2022).green[2028]
    assert green.iloc[0] >= 0.7 > green.iloc[1]


def test_no_catch_meets_an_objective_out_of_reach(fitted):
    assert bf.largest_catch(fitted, 1.0, 2021) is None


def test_the_search_finds_a_window_that_does_not_start_at_zero():
    assert largest_passing(lambda x: 2 < x < np.e, 1.0) == pytest.approx(np.e, abs=1e-3)


def test_plain_numbers_lie_in_one_quadrant():
    assert [name for name, inside in in_quadrants(0.5, 0.5).items() if inside] == ["yellow"]
