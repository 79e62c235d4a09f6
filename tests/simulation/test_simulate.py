import age_designs
import numpy as np
import pytest

import bayesfish as bf


def test_the_truth_obeys_the_model(simulation):
    truth = simulation.truth
    b, catch = truth["biomass"].values, simulation.data.total_catch.values
    following = (b + 0.3 * b * (1 - b / 10_000) - catch) * np.exp(truth["process_error"].values)
    assert following == pytest.approx([*b[1:], float(truth["next_biomass"])])
    assert float(truth["msy_deterministic"]) == pytest.approx(750)


def test_the_data_keep_the_design_and_have_the_stated_error(simulation):
    data = simulation.data
    assert data.simulated and data.index.count("year").values.tolist() == [30, 18]
    errors = np.log(data.index / (0.001 * simulation.truth["biomass"]))
    assert float(errors.std()) == pytest.approx(np.hypot(0.12, 0.05), rel=0.3)


def test_a_fit_is_simulated_from_one_of_its_draws(fitted):
    one, same, other = (bf.simulate(fitted, seed=seed) for seed in (1, 1, 2))
    assert float(one.truth["k"]) in fitted.draws["k"]
    assert one.data.equals(same.data) and not one.data.equals(other.data)


def test_the_data_can_state_other_errors_than_made_them(age_simulation):
    known, design, f = age_designs.two_fleets()
    stated = {"se": {"survey": 0.01}, "catch_ages_size": 999}
    told, true = bf.simulate(known, design, f=f, stated=stated, seed=1).data, age_simulation.data
    assert told.index.equals(true.index) and told.age_data.catch_ages.equals(
        true.age_data.catch_ages
    )
    assert float(told.se.sel(series="survey").max()) == 0.01
    assert told.se.drop_sel(series="survey").equals(true.se.drop_sel(series="survey"))
    assert told.age_data.catch_ages_size.equals(999.0 * (true.age_data.catch_ages_size > 0))


def test_f_is_joined_by_lines_or_drawn_from_its_prior(truth):
    f = bf.simulate(truth.model, truth.data, f={1990: 0, 2020: 0.3}).truth["f"]
    assert f.values == pytest.approx(0.01 * np.arange(1, 31))
    known, design, _ = age_designs.one_fleet(f_prior=bf.LogNormal(0.2, log_sd=0.5))
    drawn = [bf.simulate(known, design, f="prior", seed=i).truth["f_fleet"] for i in range(4)]
    assert np.log(drawn).mean() == pytest.approx(np.log(0.2), abs=0.15)
    assert np.log(drawn).std() == pytest.approx(0.5, abs=0.1)
    with pytest.raises(bf.InputError, match="no prior on F"):
        bf.simulate(truth.model, truth.data, f="prior")


def test_a_year_with_no_fishing_has_no_samples():
    known, design, _ = age_designs.two_fleets()
    data = bf.simulate(known, design, f={2001: 0, 2020: 0.3}, seed=1).data
    assert not data.catch.sel(year=2001).any()
    sizes = data.age_data.catch_ages_size.sel(fleet="trawl")
    assert sizes.values[:2].tolist() == [0, 100]
