"""Each model's program under PyMC's own tools."""

import warnings

import age_designs
import numpy as np
import pymc as pm
import pytest
from pytensor.compile.mode import Mode
from scipy import stats

import bayesfish as bf
from bayesfish.models.program_parts.priors import add_vector

UNCOMPILED = {"compile_kwargs": {"mode": Mode("py", None)}, "random_seed": 1}
LIFE = {"natural_mortality": 0.3, "growth_slope": 0.7, "recruit_weight": 2, "recruitment_lag": 2}
pytestmark = pytest.mark.filterwarnings("ignore:The effect of Potentials")


@pytest.fixture(scope="module")
def cases(stock, seasons, age_simulation):
    """Each stock is large enough to give its catches, so that no prior draw is set aside."""
    ages = {"growth": age_designs.two_fleets()[0].growth, "f_prior": bf.LogNormal(0.1, cv=0.5)}
    large = bf.LogNormal(2e5, cv=0.3)
    return {
        "production": (bf.PellaTomlinson(k=large, already_fished=False), stock),
        "delay": (bf.DelayDifference(b0=large, already_fished=False, **LIFE), stock),
        "depletion": (bf.Depletion(mean_biomass=large), seasons),
        "age": (bf.AgeStructured(**ages), age_simulation.data.cut(2010)),
    }


@pytest.mark.parametrize(
    ("name", "prior", "state", "observed"),
    [
        ("production", "r", "log_depletion", "index"),
        ("delay", "steepness", "log_new_recruits", "index"),
        ("depletion", "biomass_sd", "biomass", "cpue"),
        ("age", "recruitment_sd", "log_recruitment", "catch_ages"),
    ],
)
def test_the_diagram_leads_from_priors_to_states_to_data(cases, name, prior, state, observed):
    model, data = cases[name]
    program = model.build(data)
    assert {p.name for p in model.parameters(data) if p.is_estimated} <= {
        variable.name for variable in program.free_RVs
    }
    assert program[state] in program.free_RVs and program[observed] in program.observed_RVs
    diagram = pm.model_to_graphviz(program).source
    assert f"{prior} -> {state}" in diagram and f"{state} -> {observed}" in diagram


@pytest.mark.parametrize("name", ["production", "delay", "depletion", "age"])
def test_prior_draws_are_those_of_the_models_own_step(cases, name):
    model, data = cases[name]
    prior = pm.sample_prior_predictive(200, model=model.build(data), **UNCOMPILED)["prior"]
    if name == "age":
        # The program draws F from its prior, where prior_predictive takes the real catches.
        with warnings.catch_warnings(action="ignore", category=bf.DataWarning):
            drawn = [bf.simulate(model, data, f="prior", seed=i).truth for i in range(60)]
        own = {key: np.array([truth[key] for truth in drawn]) for key in ("biomass", "f", "r0")}
    else:
        found = bf.prior_predictive(model, data, draws=60, seed=1).prior
        own = {key: found[key].values[0] for key in ("biomass", "f", "q")}
    for key, values in own.items():
        theirs = prior[key].values[0]
        pairs = [(values.reshape(len(values), -1), theirs.reshape(len(theirs), -1))]
        if key == "biomass":
            pairs.append([path[:, 1:] / path[:, :-1] for path in pairs[0]])
        for first, second in pairs:
            assert stats.ks_2samp(first[:, [0, -1]], second[:, [0, -1]]).pvalue.min() > 0.001, key


@pytest.mark.parametrize(
    ("name", "changes", "effect"),
    [
        ("production", {"reported_catch": np.zeros(30)}, "f"),
        ("delay", {"reported_catch": np.zeros(30)}, "f"),
        ("depletion", {"reported_catch": np.zeros((6, 12))}, "f"),
        ("age", {"f_fleet": np.zeros((10, 2))}, "landings_fit"),
    ],
)
def test_an_intervention_reaches_what_follows_from_it(cases, name, changes, effect):
    model, data = cases[name]
    program = model.build(data)
    before, after = (
        pm.sample_prior_predictive(3, own, [effect], **UNCOMPILED)["prior"][effect]
        for own in (program, pm.do(program, changes))
    )
    assert before.max() > 0 and not after.any()


@pytest.mark.parametrize("name", ["fitted", "season_fit", "age_fitted"])
def test_pymc_predicts_from_a_kernels_trace_as_we_do(request, name):
    fit = request.getfixturevalue(name)
    few = fit.trace["posterior"].to_dataset().isel(draw=slice(0, None, 10))
    with warnings.catch_warnings(action="error", category=pm.exceptions.ImplicitFreezeWarning):
        theirs = pm.sample_posterior_predictive(
            few, fit.model.build(fit.data), progressbar=False, **UNCOMPILED
        )["posterior_predictive"]
    ours = bf.posterior_predictive(fit).trace["posterior_predictive"]["observed"]
    for component in {"index", "cpue", "catch", "discards"} & set(theirs.data_vars):
        own = ours.values[..., ours["component"] == component].reshape(4000, -1)
        other = theirs[component].values.reshape(400, -1)
        assert stats.ks_2samp(own, other).pvalue.min() > 0.001 / own.shape[1]


def test_a_flat_prior_says_what_to_set(cases):
    model, data = cases["age"]
    with pytest.raises(bf.InputError, match="Give every fleet an f_prior"):
        pm.sample_prior_predictive(1, model.replace(f_prior=None).build(data), **UNCOMPILED)


def test_a_vector_of_mixed_priors_has_their_normalised_density():
    values = [bf.Gamma(3, 2), 0.5, bf.Normal(0.2, 1), bf.Beta(2, 3), bf.Variance(bf.Gamma(2, 1))]
    listed = [bf.models.Parameter("x", value, typical=0.4) for value in values]
    uses, point = np.array([4, 0, 1, 0, 2, 3]), np.array([0.3, 0.5, 0.7, 0.2, 1.1])
    with pm.Model(coords={"entry": range(6)}):
        vector = add_vector("x", listed, "entry", uses)
    pairs = zip(listed, point, strict=True)
    expected = sum(p.prior_log_density(x) for p, x in pairs if p.is_estimated)
    assert pm.logp(vector, point[uses]).eval(mode=Mode("py", None)) == pytest.approx(expected)
    drawn = pm.draw(vector, mode=Mode("py", None), random_seed=1)
    assert drawn[1] == drawn[3] and drawn[2] == 0.5
