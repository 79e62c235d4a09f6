"""The program engine on built-in and extended models, and the Laplace approximation."""

import arviz as az
import numpy as np
import pandas as pd
import pymc as pm
import pytest
from matplotlib import pyplot
from speed_sampling import Run, largest_gap, quantities

import bayesfish as bf
from bayesfish.inference.engine.compiled_density import compilations


class WithTagging(bf.PellaTomlinson):
    tagged: float = 0.25

    def build(self, data):
        with super().build(data) as model:
            pm.LogNormal(
                "tagging", pm.math.log(model["f"][20]), 0.05, observed=pm.Data("rate", self.tagged)
            )
        return model


@pytest.fixture(scope="module")
def by_program(stock):
    return bf.fit(bf.PellaTomlinson(), stock, seed=1, engine="program")


@pytest.fixture(scope="module")
def tagged(stock):
    return bf.fit(WithTagging(), stock, seed=1)


@pytest.fixture(scope="module")
def approximate(stock):
    with pytest.warns(bf.ApproximationWarning, match="Pareto k"):
        return bf.fit(bf.PellaTomlinson(), stock, seed=1, method="laplace")


def test_both_engines_give_one_trace(fitted, by_program):
    assert (fitted.engine, by_program.engine, by_program.converged) == ("kernel", "program", True)
    for group in ("posterior", "log_likelihood", "log_prior", "observed_data"):
        first, second = (fit.trace[group].to_dataset() for fit in (fitted, by_program))
        assert {n: v.sizes for n, v in first.items()} == {n: v.sizes for n, v in second.items()}
    runs = (
        [Run(quantities(fit.model, fit.data, {n: v.values for n, v in fit.posterior.items()}), 1)]
        for fit in (fitted, by_program)
    )
    assert largest_gap(*runs) < 4


@pytest.mark.filterwarnings("ignore::bayesfish.ConvergenceWarning")
def test_peels_and_candidates_share_the_compiled_program(by_program, stock, brief):
    before, other = compilations(), bf.PellaTomlinson(shape="fox", r=bf.LogNormal(0.4, cv=0.2))
    assert bf.fit(other, stock.cut(2015), seed=1, engine="program", **brief).engine == "program"
    assert compilations() == before


@pytest.mark.parametrize(
    ("model", "settings", "message"),
    [
        (WithTagging(), {"engine": "kernel"}, "has its own build"),
        (bf.PellaTomlinson(), {"engine": "kernal"}, "kernel"),
        (bf.PellaTomlinson(), {"method": "nuts"}, "mcmc"),
        (
            bf.PellaTomlinson(),
            {"method": "laplace", "engine": "kernel"},
            "needs the model's program",
        ),
    ],
)
def test_an_engine_that_cannot_serve_is_refused(stock, model, settings, message):
    with pytest.raises(bf.InputError, match=message):
        bf.fit(model, stock, **settings)


def test_a_subclasss_term_moves_the_posterior_as_reweighting_would(fitted, tagged):
    assert tagged.engine == "program" and tagged.converged
    before, after = (np.log(fit.draws["f"][:, 20]) for fit in (fitted, tagged))
    weights = np.exp(-(((before - np.log(0.25)) / 0.05) ** 2) / 2)
    assert abs(after.mean() - before.mean()) > before.std() / 2
    assert after.mean() == pytest.approx(np.average(before, weights=weights), abs=0.02)


@pytest.mark.filterwarnings("ignore::bayesfish.ConvergenceWarning")
def test_added_data_reach_the_likelihood_the_profile_and_the_sensitivity(tagged, brief, tmp_path):
    tagged.save(tmp_path / "fit.nc")
    back = bf.load(tmp_path / "fit.nc")
    pointwise = back.trace["log_likelihood"]["observed"]
    own = pointwise.values[..., pointwise["component"] == "tagging"].ravel()
    expected = bf.LogNormal(0.25, log_sd=0.05).log_density(back.draws["f"][:, 20])
    np.testing.assert_allclose(own, expected + np.log(back.draws["f"][:, 20] / 0.25), atol=1e-8)
    assert bf.sensitivity(back, "data_power").table["name"].str.contains("tagging").any()
    profile = bf.profile(back, "r", [0.25, 0.35], **brief)
    assert "tagging" in profile.table.to_string()
    new = bf.posterior_predictive(back).trace["posterior_predictive"]["observed"]
    assert np.log(new.values[..., -1].ravel() / back.draws["f"][:, 20]).std() == pytest.approx(
        0.05, rel=0.1
    )


@pytest.mark.parametrize("name", ["fitted", "season_fit", "age_fitted"])
def test_arviz_takes_the_posterior_predictive(request, name):
    fit = request.getfixturevalue(name)
    tree = bf.posterior_predictive(fit).trace
    assert "posterior_predictive" not in fit.trace.children
    shares = az.loo_pit(tree)["observed"].values
    # The data were simulated from the model, so their shares are about uniform.
    assert 0.3 < ((shares > 0.25) & (shares < 0.75)).mean() < 0.7
    assert az.plot_ppc_dist(tree, num_samples=3, backend="none").viz
    panels = list(fit.plot_trace(backend="matplotlib").viz["plot"].data_vars)
    pyplot.close("all")
    assert 4 <= len(panels) <= 12


def test_the_approximations_medians_lie_in_the_middle_of_the_posterior(fitted, approximate):
    assert approximate.converged and approximate.is_approximate and not fitted.is_approximate
    for name in ("msy", "r", "next_biomass", "process_sd"):
        assert 0.2 < (fitted.draws[name] < np.median(approximate.draws[name])).mean() < 0.8


@pytest.mark.filterwarnings("ignore::bayesfish.ApproximationWarning")
def test_the_approximation_says_so_everywhere(approximate, tmp_path):
    assert "APPROXIMATE" in repr(approximate) and "r_hat" not in approximate.summary()
    with pytest.warns(bf.ApproximationWarning):
        bf.kobe(approximate)
    advice = bf.advise(approximate)
    assert advice.headline.endswith("(approximate)") and "Laplace" in advice.decisive[0]
    assert "Laplace approximation" in bf.report(approximate, tmp_path).read_text(encoding="utf-8")
    assert pd.read_csv(tmp_path / "tables" / "status.csv")["approximate"].all()
    (saved,) = (tmp_path / "fits").iterdir()
    assert bf.load(saved).cautions == approximate.cautions
    assert bf.load(saved).sampler["method"] == "laplace"
