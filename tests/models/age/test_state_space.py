"""The state-space options: their program against their NumPy side, and their settings."""

import warnings
from types import SimpleNamespace

import age_designs
import numpy as np
import pymc as pm
import pytest
import xarray as xr
from pytensor.compile.mode import Mode
from scipy import stats

import bayesfish as bf
from bayesfish.diagnostics.refits.sensitivity_variants import _without, with_default_priors
from bayesfish.inference import trace
from bayesfish.models.age.design import design_of

PYTHON = Mode("py", None)
UNCOMPILED = {"compile_kwargs": {"mode": PYTHON}, "random_seed": 1}
TAME = {"f_prior": bf.LogNormal(0.1, cv=0.5), "q": bf.LogNormal(0.1, cv=0.5)}
TAME["growth"] = age_designs.two_fleets()[0].growth
MIXES = {
    "WHAM's usual form": {
        "survival_sd": {"2": 0.1, "3+": True},
        "survival_age_correlation": True,
        "survival_year_correlation": 0.5,
        "selectivity": {"trawl": {2001: "logistic", 2006: "logistic"}},
        "initial_f": 0.1,
    },
    "SAM's form": {
        "survival_sd": True,
        "f_walk": "equal",
        "recruitment_walk": True,
        "composition": "lognormal_at_age",
        "at_age_correlation": {"survey": True},
        "catch_scale": "2004-2005",
        "q_walk_sd": {"survey": 0.1},
        "index_selectivity": {"survey": bf.ByAge(shared=["5+"]), "longline": bf.Mirror("trawl")},
    },
    "walks alone": {"f_walk": True, "recruitment_walk": True, "composition": "logistic_normal"},
}


@pytest.fixture(scope="module")
def data(age_simulation):
    return age_simulation.data.cut(2010)


@pytest.mark.parametrize("mix", MIXES)
def test_the_program_and_the_trace_agree_on_states_and_data(data, mix):
    model = bf.AgeStructured(**TAME, **MIXES[mix])
    assert bf.Model.from_dict(model.to_dict()) == model
    program = model.build(data)
    prior = pm.sample_prior_predictive(1, program, **UNCOMPILED)["prior"]
    draws = trace.complete(model, data, trace.flatten(prior.to_dataset()))
    assert draws["biomass"] == pytest.approx(prior["biomass"].values[0])
    assert draws["index_fit"] == pytest.approx(prior["index_fit"].values[0])

    free = {v.name: prior[v.name].values[0, 0] for v in program.free_RVs}
    fixed, parts = pm.do(program, free), trace.pointwise(model, data, draws)
    assert {v.name for v in fixed.observed_RVs} == {part.component for part in parts}
    for variable in fixed.observed_RVs:
        own = [part for part in parts if part.component == variable.name]
        expected = sum(part.log_likelihood.sum() for part in own)
        if variable.name in ("catch", "discards", "index"):
            expected -= sum(np.log(part.value).sum() for part in own)
        assert fixed.logp([variable]).eval(mode=PYTHON) == pytest.approx(expected), variable.name

    for year in data.years[[0, 4, -1]].tolist():
        now = model.state(draws, data, year), model.past_fishing(draws, data, year)
        step = model.step(draws, data, *now, draws["process_error"][:, year - 2001])
        assert step.state["numbers"] == pytest.approx(model.state(draws, data, year + 1)["numbers"])


def test_the_paths_are_drawn_as_simulation_draws_them_and_have_that_density():
    model, design = age_designs.small_state_space()
    program = model.build(design)
    prior = pm.sample_prior_predictive(150, program, **UNCOMPILED)["prior"].to_dataset()
    draws = trace.complete(model, design, trace.flatten(prior))
    truths = [bf.simulate(model, design, f="prior", seed=seed).truth for seed in range(50)]
    for name in ("biomass", "f", "survival_error"):
        theirs = np.array([truth[name] for truth in truths])[:, [0, -1]]
        assert stats.ks_2samp(theirs, draws[name][:, [0, -1]]).pvalue.min() > 0.001

    free = {v.name: draws[v.name][0] for v in program.free_RVs}
    total = 0.0
    for name in ("log_numbers", "log_f"):
        rest = pm.do(program, {other: x for other, x in free.items() if other != name})
        total += pm.logp(rest[name], free[name]).eval(mode=PYTHON)
    z = 0.3 + draws["f_at_age"][0, 0]
    usual = (
        np.log(10_000) - np.append(0, z[:-1].cumsum()) - np.log1p(-np.exp(-z) * (np.arange(4) == 3))
    )
    total -= stats.norm(usual, 0.5).logpdf(free["log_numbers"][0]).sum()
    total -= stats.norm(np.log(0.25), 0.3).logpdf(free["log_f"][0]).sum()
    assert model.process_density(draws, design)[0] == pytest.approx(total)


def test_numbers_at_age_are_those_of_the_files_even_where_an_age_is_missing(shared_data):
    with warnings.catch_warnings(action="ignore", category=bf.DataWarning):
        herring = bf.read_lowestoft(shared_data / "age/north_sea_herring")
    model = bf.AgeStructured.state_space()
    catch, survey = design_of(model, herring).logs.of_sample
    assert catch.values[0, :3] == pytest.approx([0, 0, 494_000]) and len(catch.values) == 66
    assert survey.whole.all() and survey.values[0, 2:4] == pytest.approx([4_090_000, 3_903_000])
    assert [v.name for v in model.build(herring).observed_RVs] == [
        "index",
        "catch_ages",
        "index_ages",
    ]
    assert "Zeros have no logarithm, and were left out: 10 of" in " ".join(model.cautions(herring))

    for other in (herring.cut(1996), _without(herring, "IBTS0")):
        assert design_of(model, other).logs.of_sample[1].whole.all()

    # Proportions cannot give the level of a year that has no total.
    by_age = herring.age_data.replace(index_ages=herring.age_data.index_ages)
    survey = design_of(model, herring.replace(age_data=by_age)).logs.of_sample[1]
    assert survey.whole.tolist() == [False] * 8 + [True] * 18
    assert "has no total in 1989-1996" in " ".join(model.cautions(herring.replace(age_data=by_age)))
    lighter = model.replace(component_weight={"catch": 0.5})
    assert set(design_of(lighter, herring).logs.of_sample[0].weight) == {0.5}


def test_rare_old_ages_share_their_f_and_have_an_sd_of_their_own(shared_data):
    with warnings.catch_warnings(action="ignore", category=bf.DataWarning):
        haddock = bf.read_lowestoft(shared_data / "age/north_sea_haddock")
    coords = bf.AgeStructured.state_space().coords(haddock)
    assert coords["f_state"][-2:] == ["total: 7", "total: 8-15"]
    assert [label.split()[-1] for label in coords["at_age_group"][:3]] == ["0", "1-7", "8-15"]


def test_a_simulated_catch_is_the_sum_of_its_ages_less_what_goes_unreported():
    model, design = age_designs.small_state_space()
    exact = model.replace(at_age_sd=1e-6, catch_scale={"2014-2015": 1.5})
    made = bf.simulate(exact, design, f=np.full(12, 0.3), seed=1)
    ratio = made.truth["catch"].values / made.data.total_catch.values
    assert ratio == pytest.approx(np.where(np.isin(design.years, [2014, 2015]), 1.5, 1), rel=1e-4)
    assert made.data.index.values == pytest.approx(made.truth["index_fit"].values, rel=1e-4)
    xr.testing.assert_identical(
        bf.simulate(exact, design, f=np.full(12, 0.3), seed=1).truth, made.truth
    )


def test_a_peel_keeps_only_the_scaled_years_that_it_has():
    model = bf.AgeStructured(catch_scale={"1990-1995": 1.2, 1999: True})
    assert model.cut(1993).catch_scale == {"1990-1993": 1.2} and model.cut(1989).catch_scale is None
    assert list(bf.AgeStructured(catch_scale=range(1993, 1996)).catch_scale) == [
        "1993",
        "1994",
        "1995",
    ]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"survival_year_correlation": 0.5}, "needs survival_sd"),
        ({"survival_sd": [0.1, 0.2]}, "names no group"),
        ({"survival_sd": ["2-3", "3+"]}, "has 3 in two groups"),
        ({"survival_sd": ["2-9"]}, "names 7, outside 1–6"),
        ({"survival_sd": 0.1, "recruitment_sd": 0}, "recruitment_sd above 0"),
        ({"survival_sd": [1]}, "names 1, which has no error of its own"),
        ({"f_walk": True, "f_walk_sd": {"6": 0.9}}, "names 6, which has no error"),
        ({"f_walk": "ar"}, "ar1"),
        ({"f_walk": "independent", "f_walk_correlation": 0.5}, "f_walk_correlation needs"),
        ({"f_walk": True, "f_walk_sd": {"trawler": 0.1}}, "names 'trawler'"),
        ({"recruitment_walk": True, "steepness": 0.7}, "steepness has no use"),
        ({"catch_scale": [2003, 2008]}, "could mean two things"),
        ({"catch_scale": "1999-2003"}, "names 1999, outside"),
        ({"composition": "lognormal_at_age", "index_power": 0.5}, "has no index_power"),
        ({"composition": "logistic_normal", "selectivity": [0, 1, 1, 1, 1, 1]}, "fixed at 0"),
    ],
)
def test_a_wrong_setting_is_refused(data, settings, message):
    with pytest.raises(bf.InputError, match=message):
        bf.AgeStructured(**TAME, **settings).parameters(data)


def test_no_kernel_takes_a_state_space_option(data):
    for settings in ({"catch_scale": 2003}, {"index_selectivity": bf.ByAge(shared=["5+"])}):
        with pytest.raises(bf.InputError, match="No kernel covers"):
            bf.fit(bf.AgeStructured(**TAME, **settings), data, engine="kernel")


def test_a_default_prior_in_the_sensitivity_keeps_its_process():
    model, design = age_designs.small_state_space()
    variants = {
        v.name: v.model for v in with_default_priors(SimpleNamespace(model=model, data=design))
    }
    assert variants["default survival_sd"].survival_sd is True
    assert variants["default catch_scale"].catch_scale == {"2014-2015": True}
    assert variants["default q"].q is None and "default extra_index_sd" not in variants
