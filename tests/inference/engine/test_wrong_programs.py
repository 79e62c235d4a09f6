"""A fault in a user's program gives an error that names it, and never a crash."""

import numpy as np
import pymc as pm
import pytensor.tensor as pt
import pytest

import bayesfish as bf
from bayesfish.inference.engine.program_density import density_of


class Faulty(bf.Model):
    fault: str

    def build(self, data):
        years, fault = len(data.years), self.fault
        with pm.Model() as program:
            k = pm.LogNormal("k", 9, 1)
            if fault == "discrete":
                pm.Poisson("schools", 3)
            elif fault == "beyond the end":
                pm.Normal("tagging", (k * np.ones(years))[pm.Data("at", [years + 5])], observed=[1])
            elif fault == "lengths":
                pm.Normal(
                    "tagging", k * pm.Data("some", np.ones(3)), observed=pm.Data("y", np.ones(4))
                )
            elif fault == "not finite":
                pm.Normal("tagging", pt.log(-k), observed=1)
            elif fault == "start":
                pm.Normal("level", shape=5, initval=pm.Data("few", np.zeros(3)))
            pm.Deterministic("biomass", k * pm.Data("ones", np.ones(years + (fault == "too long"))))
            pm.Deterministic("next_biomass", k * 1)
            pm.Deterministic("index_sd" if fault != "no name" else "sd", pt.as_tensor(0.2))
        return None if fault == "no return" else program

    def step(self, draws, data, state, fishing, process_error):
        return bf.Step(state, *fishing.harvest(state["biomass"]))

    def predict_index(self, draws, data, state, fishing):
        return draws["q"] * state["biomass"][:, None]

    def reference_points(self, draws, data):
        return dict.fromkeys(("msy", "b_msy", "f_msy", "b0"), draws["k"])


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ("no return", "build must return a pm.Model, not NoneType"),
        ("discrete", r"discrete parameters \(schools\)"),
        ("beyond the end", "'tagging' cannot be worked out.*out of bounds"),
        ("lengths", "'tagging' cannot be worked out"),
        ("not finite", "log density of 'tagging' is not finite"),
        ("start", "'level'"),
        ("too long", r"'biomass' the shape \(31,\)"),
        ("no name", "must give index_sd"),
        ("no q", "asks its draws for 'q'"),
    ],
)
def test_the_error_names_the_cause(stock, fault, message):
    with pytest.raises((bf.InputError, bf.SamplingError), match=message):
        bf.fit(Faulty(fault=fault), stock, seed=1)


def test_a_number_that_is_a_view_of_an_array_is_read_from_its_own_address():
    with pm.Model() as program:
        x = pm.Normal("x", shape=1)
        pm.Deterministic("alone", pt.cumsum(pt.exp(x)).squeeze())
    assert density_of(program).record(np.array([[0.0], [1.0]]))["alone"] == pytest.approx([1, np.e])


def test_a_variable_that_grows_cannot_write_past_its_row():
    with pm.Model() as program:
        x = pm.Normal("x", shape=500)
        pm.Deterministic("positive", x[x > 0])
    with pytest.raises(bf.InputError, match="changes its shape"):
        density_of(program).record(np.array([-np.ones(500), np.ones(500)]))
