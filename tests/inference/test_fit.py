import subprocess
import sys

import arviz as az
import numpy as np
import pymc as pm
import pytest
import xarray as xr

import bayesfish as bf
from bayesfish.inference import fitting
from bayesfish.inference.engine.compiled_density import compilations
from bayesfish.inference.engine.convergence import check_convergence
from bayesfish.inference.engines import KernelEngine


def test_the_trace_follows_the_convention(fitted, stock):
    posterior, sample = fitted.posterior, ("chain", "draw")
    for name in ("biomass", "f", "b_bmsy", "f_fmsy", "depletion", "process_error"):
        assert posterior[name].dims == (*sample, "year")
    for name in ("msy", "b_msy", "f_msy", "b0", "next_biomass", "r", "k", "process_sd"):
        assert posterior[name].dims == sample
    assert posterior["index_fit"].dims == (*sample, "series", "index_year")
    assert list(posterior["series"]) == ["longline", "survey"]
    assert posterior["f"].attrs["definition"] == "harvest rate"
    xr.testing.assert_allclose(posterior["f"], (1 / posterior["biomass"]) * stock.total_catch)
    xr.testing.assert_allclose(posterior["msy_deterministic"], posterior["r"] * posterior["k"] / 4)


def test_the_truth_is_recovered(fitted, simulation):
    assert bf.diagnose(fitted).passed
    names, sample = ["msy", "k", "b_bmsy", "f_fmsy"], ["chain", "draw"]
    below = (fitted.posterior[names] < simulation.truth[names]).mean(sample).sel(year=2020)
    assert all(0.005 < share < 0.995 for share in below.values())


@pytest.mark.filterwarnings("ignore:Estimated shape parameter")
def test_arviz_works_on_the_trace(fitted, stock):
    assert az.summary(fitted.trace, var_names=["r"]).index.tolist() == ["r"]
    assert az.loo(fitted.trace).n_data_points == int(stock.index.count())
    assert az.psense(fitted.trace, var_names=["r"])["r"] > 0


def test_the_summary_lists_every_prior(fitted):
    priors = fitted.summary()["prior"]
    assert priors["r"] == "LogNormal(0.25, log_sd=0.6) (default)"
    assert priors["extra_index_sd[survey]"] == "HalfNormal(0.25) (default)"


def test_the_same_seed_gives_the_same_draws_in_another_process(fitted, stock, tmp_path):
    fitted.save(path := tmp_path / "fit.nc")
    script = (
        "import sys, bayesfish as bf; old = bf.load(sys.argv[1]); "
        "bf.fit(old.model, old.data, seed=1).save(sys.argv[1])"
    )
    subprocess.run([sys.executable, "-c", script, path], check=True)
    xr.testing.assert_equal(bf.load(path).posterior, fitted.posterior)
    assert not np.any(bf.fit(fitted.model, stock, seed=2).draws["k"] == fitted.draws["k"])


def test_units_change_nothing_else(fitted, stock):
    in_kg = bf.fit(fitted.model, bf.Stock(stock.catch * 1000, stock.index / 77), seed=1)
    for name, scale in {"msy": 1000, "b_bmsy": 1, "f_fmsy": 1}.items():
        ours, theirs = (
            fit.posterior.sel(year=2020)[[name]] / by for fit, by in ((fitted, 1), (in_kg, scale))
        )
        error = np.hypot(*(az.mcse(d, method="median")[name] for d in (ours, theirs)))
        assert abs(ours[name].median() - theirs[name].median()) < 4 * error


def test_other_numbers_and_lengths_need_no_compiling(fitted, stock):
    before, function = compilations(), KernelEngine(fitted.model, stock).density.function
    other = bf.PellaTomlinson(shape="fox", r=bf.LogNormal(0.5, cv=0.1))
    shorter = bf.Stock(stock.catch, stock.index.sel(series=["survey"])).cut(2010)
    assert KernelEngine(other, shorter).density.function is function
    assert compilations() == before


def test_a_shared_function_gives_each_model_its_own_density(fitted, stock):
    model = bf.PellaTomlinson(shape=1.3, k=bf.LogNormal(2e4, cv=0.2))
    kernel = KernelEngine(model, stock.cut(2005))
    density, own = kernel.density, kernel.shortcut
    point = density.start + np.random.default_rng(0).normal(0, 0.3, density.start.size)
    logp, gradient = density(point)
    assert logp == pytest.approx(own.loop(*np.split(point, own.sizes[:1]), *own.tables)[0].item())
    steps = 1e-6 * np.eye(len(point))
    slopes = [(density(point + step)[0] - density(point - step)[0]) / 2e-6 for step in steps]
    assert gradient == pytest.approx(slopes, abs=1e-5)


def test_the_built_model_works_with_plain_pymc(stock):
    with bf.PellaTomlinson().build(stock.cut(1996)):
        step = pm.NUTS(
            max_treedepth=2, early_max_treedepth=2, compile_kwargs={"mode": "FAST_COMPILE"}
        )
        trace = pm.sample(10, tune=10, chains=1, step=step, random_seed=1, progressbar=False)
    assert np.unique(trace["posterior"]["biomass"].sel(year=1996)).size > 1


def test_divergences_are_retried_with_smaller_steps_and_recorded(fitted, stock):
    attempts = bf.fit(fitted.model, stock, seed=1, target_accept=0.5, retries=5).attempts
    assert attempts["divergences"].iloc[0] > 0
    assert attempts["target_accept"].iloc[1] > 0.5
    assert attempts["converged"].tolist() == [False] * (len(attempts) - 1) + [True]


def test_a_fit_that_does_not_converge_says_so_everywhere(fitted, stock):
    with pytest.warns(bf.ConvergenceWarning, match="did not converge"):
        short = bf.fit(fitted.model, stock, seed=1, draws=30, tune=100, retries=0)
    review = bf.diagnose(short)
    assert not (short.converged or review.converged or review.passed)
    assert review.table.set_index("check").loc["bulk ESS", "remedy"]
    assert "NOT CONVERGED" in repr(short)
    for use in (bf.kobe, bf.project, bf.largest_catch, bf.Fit.summary):
        with pytest.warns(bf.ConvergenceWarning, match="did not converge"):
            use(short)
    with pytest.warns(bf.ConvergenceWarning, match="short: "):
        bf.ensemble({"good": fitted, "short": short})


@pytest.mark.parametrize("fault", ["r_hat", "ess_bulk", "divergences", "bfmi"])
def test_each_convergence_check_can_fail(fault):
    rng, dims = np.random.default_rng(0), ("chain", "draw")
    x, energy = rng.normal(size=(2, 4, 1000))
    diverging = np.zeros(x.shape, dtype=bool)

    def verdicts():
        return check_convergence(xr.Dataset({"x": (dims, x)}), diverging.sum(), energy).verdicts

    assert all(verdicts().values())
    x[0] += fault == "r_hat"
    x = np.repeat(x[:, :50], 20, axis=1) if fault == "ess_bulk" else x
    diverging[2, 5] = fault == "divergences"
    energy = energy.cumsum(axis=1) if fault == "bfmi" else energy
    assert not verdicts()[fault]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [({"draws": 10**12}, "memory"), ({"chains": 0}, "chains"), ({"seed": 1.5}, "seed")],
)
def test_a_wrong_argument_is_refused_before_compiling(stock, monkeypatch, arguments, message):
    monkeypatch.delattr(fitting, "engine_for")
    with pytest.raises(bf.InputError, match=message):
        bf.fit(bf.PellaTomlinson(), stock, **arguments)
