import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayesfish as bf
from bayesfish.models.production.life_history import LifeHistory
from bayesfish.models.production.r_prior import from_text, r_prior

COD = {"natural_mortality": 0.2, "growth_rate": 0.18, "maturity_age": 4, "steepness": 0.75}
# Every fish has one weight, and is mature and selected from age 1.
UNSTRUCTURED = {"growth_rate": 50, "maturity_age": 0.1}
# The operating model of Li and others (2021), with weights in tonnes.
NOAA = {
    "natural_mortality": 0.2,
    "steepness": 0.75,
    "asymptotic_length": 800,
    "growth_rate": 0.18,
    "t0": -1.36,
    "length_weight_a": 2.5e-11,
    "length_weight_b": 3,
    "maturity_age": 2.25,
    "maturity_width": 1 / 3,
    "selectivity_age": 2,
    "selectivity_width": 1,
    "max_age": 12,
}


def cod(**changes):
    return r_prior(**COD | changes)


def test_the_classes_have_the_ranges_of_the_european_stocks(shared_data):
    stocks = pd.read_csv(shared_data / "production/european_stocks/stocks.csv")
    ranges = {row.resilience: [row.r_low, row.r_high] for row in stocks.itertuples()}
    # None of those stocks has the lowest class, whose range is from CMSY's code.
    ranges["very_low"] = [0.015, 0.1]
    assert len(ranges) == 4
    for name, expected in ranges.items():
        assert r_prior(name).quantile([0.025, 0.975]) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("form", "m"),
    [
        ({"shape": "fox"}, 1),
        ({"shape": "LogNormal(1.5, log_sd=0.5)"}, 1.5),
        ({"bmsy_k": 3**-0.5}, 3),
    ],
)
def test_fmsy_is_the_same_under_every_shape(form, m):
    assert r_prior("medium", **form).median / m == pytest.approx(0.2)
    assert cod(**form).median / m == pytest.approx(cod().median / 2)


def test_the_equilibrium_is_that_of_the_noaa_comparison(shared_data):
    folder = shared_data / "age/noaa_comparison"
    truth = pd.read_csv(folder / "reference_points.csv").query("model == 'truth'").iloc[0]
    life = LifeHistory(**NOAA)
    cohort = life.cohort({p.name: np.array([p.value]) for p in life.parameters()})
    f = cohort.full_f_msy()
    # Their Fmsy is the best of a grid with steps of 0.001.
    assert f == pytest.approx(truth.fmsy, abs=5e-4)
    assert 1e6 * cohort.yield_and_biomass(f)[0] == pytest.approx(truth.msy, rel=1e-6)

    # Their SSBmsy gives the selected biomass, from the ratio of the two in one cohort.
    ages = pd.read_csv(folder / "biology.csv")
    z = (ages.m + truth.fmsy * ages.selectivity_fleet).to_numpy()
    alive = np.exp(-np.append(0, z[:-1].cumsum()))
    alive[-1] /= 1 - np.exp(-z[-1])
    biomass = alive * ages.weight_kg
    ratio = biomass @ ages.selectivity_fleet / (biomass @ (ages.maturity * ages.proportion_female))
    assert r_prior(**NOAA).median == pytest.approx(2 * truth.msy / (truth.ssbmsy * ratio), rel=1e-3)


def test_the_equilibrium_of_a_stock_with_no_age_structure():
    # With h = 0.5 the recruits are 4x/(1 + 3x) of R0, and they must make up for the deaths.
    f, m = np.linspace(1e-6, 0.5, 500_000), 0.3
    dying = 1 - np.exp(-m - f)
    biomass = (4 * (1 - np.exp(-m)) / dying - 1) / 3
    harvest_rate = f / (f + m) * dying
    expected = 2 * harvest_rate[np.argmax(harvest_rate * biomass)]
    prior = r_prior(natural_mortality=m, steepness=0.5, **UNSTRUCTURED)
    assert prior.median == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(("curve", "slope"), [("beverton_holt", 4), ("ricker", 2.5**1.25)])
def test_euler_lotka_with_no_age_structure(curve, slope):
    # Half survive, and recruits replace the other half `slope` times over.
    life = {"natural_mortality": math.log(2), "steepness": 0.5, "recruitment_curve": curve}
    prior = r_prior(**life, **UNSTRUCTURED, method="euler_lotka")
    assert prior.median == pytest.approx(math.log(0.5 + 0.5 * slope))


def test_euler_lotka_is_the_growth_rate_of_the_leslie_matrix():
    ages, survival = np.arange(1, 11), math.exp(-0.2)
    output = (1 - np.exp(-0.18 * ages)) ** 3 / (1 + np.exp((4 - ages) / 0.4))
    alive = survival ** (ages - 1) / np.where(ages == 10, 1 - survival, 1)
    leslie = np.diag(np.full(9, survival), -1)
    leslie[0], leslie[-1, -1] = 12 * output / (alive @ output), survival
    expected = math.log(np.abs(np.linalg.eigvals(leslie)).max())
    assert cod(method="euler_lotka", max_age=10).median == pytest.approx(expected)


def test_lengths_stand_for_the_ages_at_which_they_are_reached():
    at_3, at_4 = 120 * (1 - np.exp(-0.18 * (np.array([3, 4]) + 0.5)))
    lengths = {"asymptotic_length": 120, "maturity_length": at_4, "selectivity_length": at_3}
    by_length = cod(t0=-0.5, maturity_age=None, **lengths)
    assert by_length.median == pytest.approx(cod(t0=-0.5, selectivity_age=3).median, rel=1e-5)


def test_uncertainty_is_carried_through_and_is_repeatable():
    rng = np.random.default_rng(0)
    m, h = stats.lognorm(0.4, scale=0.3).rvs(400_000, rng), rng.uniform(0.4, 0.9, 400_000)
    logs = np.log(np.log(np.exp(-m) + (1 - np.exp(-m)) * 4 * h / (1 - h)))
    life = {"natural_mortality": bf.LogNormal(0.3, log_sd=0.4), "steepness": "Uniform(0.4, 0.9)"}
    life |= UNSTRUCTURED | {"method": "euler_lotka"}
    bare = r_prior(**life, extra_log_sd=0)
    assert (bare.median, bare.log_sd) == pytest.approx((np.exp(logs.mean()), logs.std()), rel=5e-3)
    assert r_prior(**life) == bf.LogNormal(bare.median, log_sd=math.hypot(bare.log_sd, 0.3))


def test_fixed_values_never_give_a_certain_prior():
    assert bf.PellaTomlinson(r=cod()).r.log_sd == 0.3
    for idle in ({}, {"length_weight_a": "Uniform(1, 2)", "max_age": 10}):
        with pytest.raises(bf.InputError, match="nothing in this life history makes r uncertain"):
            cod(extra_log_sd=0, **idle)


def test_draws_with_no_r_are_counted():
    life = {"maturity_age": None, "maturity_length": 50, "method": "euler_lotka"}
    with pytest.warns(bf.DataWarning, match=r"in 3\.1% of the draws .* not below asymptotic_len"):
        cod(**life, asymptotic_length=bf.Uniform(49, 81))
    with pytest.raises(bf.InputError, match="in 25% of the draws there is no r"):
        cod(**life, asymptotic_length=bf.Uniform(40, 80))
    with pytest.warns(bf.DataWarning, match=r"above 0\.2 .* 25% of Uniform\(0, 0\.8\) is left out"):
        cod(steepness=bf.Uniform(0, 0.8), max_age=20)


def test_draws_with_no_peak_of_catch_are_counted():
    # Fish that spawn before they are caught, and replace themselves at once, bear any F.
    life = {"natural_mortality": 0.3, **UNSTRUCTURED, "max_age": 2}
    with pytest.warns(bf.DataWarning, match="catch still rises .* kept"):
        r_prior(**life, steepness=bf.Uniform(0.3, 0.9))
    with pytest.raises(bf.InputError, match="with this life history the catch still rises"):
        r_prior(**life, steepness=1)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "either a resilience class"),
        ({"resilience": "medum"}, "Did you mean 'medium'"),
        ({"resilience": "low", "steepness": 0.8}, "Leave out steepness"),
        ({"resilience": "low", "shape": 2, "bmsy_k": 0.5}, "not both"),
        ({"resilience": "low", "shape": "foxx"}, "shape: .* Did you mean 'fox'"),
        ({"natural_mortality": 0.2}, "needs growth_rate, steepness, maturity_age"),
        (COD | {"stepness": 0.8}, "Did you mean 'steepness'"),
        (COD | {"steepness": 1.2}, "steepness: 1.2 is not possible"),
        (COD | {"steepness": 1, "method": "euler_lotka"}, "r is infinite"),
        (COD | {"maturity_length": 40}, "not both"),
        (COD | {"selectivity_length": 40}, "needs asymptotic_length"),
        (COD | {"selectivity_age": 2, "method": "euler_lotka"}, "leave selectivity out"),
        (COD | {"max_age": 3}, "maturity is above max_age"),
        (COD | {"t0": -2, "asymptotic_length": 900, "selectivity_length": 40}, "before birth"),
    ],
)
def test_mistakes_are_named(arguments, message):
    with pytest.raises(bf.InputError, match=message):
        r_prior(**arguments)


def test_a_call_is_read_from_text():
    assert from_text(" bf.r_prior('Very low', shape=1.5)") == r_prior("very low", shape=1.5)
    text = """r_prior(natural_mortality=LogNormal(0.2, cv=0.3), steepness="Uniform(0.6, 0.9)",
        growth_rate=0.18, t0=-0.5, maturity_age=4, max_age=20)"""
    priors = {"natural_mortality": bf.LogNormal(0.2, cv=0.3), "steepness": bf.Uniform(0.6, 0.9)}
    assert from_text(text) == cod(**priors, t0=-0.5, max_age=20)


@pytest.mark.parametrize(
    "text",
    [
        "r_prior(",
        "LogNormal(0.2, cv=1)",
        "r_prior(medium)",
        "r_prior('low', 'fox')",
        "r_prior('low', shape=1, shape=2)",
        "r_prior('low', **{'shape': 1})",
        "r_prior('low', shape=open('made', 'w'))",
    ],
)
def test_other_text_is_refused_and_not_run(text, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(bf.InputError):
        from_text(text)
    assert not list(tmp_path.iterdir())
