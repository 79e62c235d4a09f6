import numpy as np
import pytest

import bayesfish as bf


def test_the_truth_obeys_the_model(simulation):
    truth = simulation.truth
    b, catch = truth["biomass"].values, simulation.data.total_catch.values
    following = (b + 0.3 * b * (1 - b / 10_000) - catch) * np.exp(truth["process_error"].values)
    assert following == pytest.approx([*b[1:], float(truth["next_biomass"])])
    assert float(truth["msy"]) == pytest.approx(750)


def test_the_data_keep_the_design_and_have_the_stated_error(simulation):
    data = simulation.data
    assert data.simulated and data.index.count("year").values.tolist() == [30, 18]
    errors = np.log(data.index / (0.001 * simulation.truth["biomass"]))
    assert float(errors.std()) == pytest.approx(np.hypot(0.12, 0.05), rel=0.3)


def test_a_fit_is_simulated_from_one_of_its_draws(fitted):
    one, same, other = (bf.simulate(fitted, seed=seed) for seed in (1, 1, 2))
    assert float(one.truth["k"]) in fitted.draws["k"]
    assert one.data.equals(same.data) and not one.data.equals(other.data)
