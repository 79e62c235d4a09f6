import inspect

import numpy as np
import pytest
from scipy import integrate, stats

import bayesfish as bf
from bayesfish.kernels.prior_densities import log_kernel
from bayesfish.priors import parse_prior

PRIORS = [
    bf.LogNormal(0.3, cv=0.5),
    bf.Normal(0.5, 0.2),
    bf.HalfNormal(0.25),
    bf.Beta(5.83, 2.5, low=0.2, high=1),
    bf.Uniform(0.1, 2),
    bf.LogUniform(0.01, 10),
    bf.Gamma(3, 2),
    bf.InverseGamma(4, 0.5),
    bf.Variance(bf.InverseGamma(4, 0.01)),
    bf.Variance(bf.LogNormal(0.04, log_sd=1)),
    bf.Variance(bf.Variance(bf.Gamma(3, 2))),
]


@pytest.mark.parametrize("prior", PRIORS, ids=repr)
def test_the_graph_kernel_is_the_density_up_to_a_constant(prior):
    x = prior.quantile([0.1, 0.3, 0.6, 0.95])
    value, slope = np.transpose([log_kernel(one, np.array([prior.kernel]), 0) for one in x])
    assert np.ptp(value - prior.log_density(x)) < 1e-10
    steps = prior.log_density(x + 1e-7) - prior.log_density(x - 1e-7)
    assert slope == pytest.approx(steps / 2e-7, rel=1e-5, abs=1e-6)


@pytest.mark.parametrize("prior", PRIORS, ids=repr)
def test_density_and_quantiles_agree(prior):
    mass = integrate.quad(lambda x: np.exp(prior.log_density(x)), *prior.quantile([0.2, 0.9]))[0]
    assert mass == pytest.approx(0.7)


SCIPYS = [
    stats.lognorm(PRIORS[0].log_sd, scale=0.3),
    stats.norm(0.5, 0.2),
    stats.halfnorm(scale=0.25),
    stats.beta(5.83, 2.5, 0.2, 0.8),
    stats.uniform(0.1, 1.9),
    stats.loguniform(0.01, 10),
    stats.gamma(3, scale=0.5),
    stats.invgamma(4, scale=0.5),
]


@pytest.mark.parametrize(("prior", "same"), list(zip(PRIORS, SCIPYS, strict=False)))
def test_each_family_is_scipys_inside_and_outside_its_limits(prior, same):
    x, p = [-np.inf, -1, 0, 1e-3, 0.3, 0.9, 5, 20, np.inf, np.nan], [-1, 0, 1e-9, 0.3, 0.999, 1]
    assert prior.support == pytest.approx(same.support())
    assert prior.log_density(x[1:-2]) == pytest.approx(same.logpdf(x[1:-2]))
    assert prior.cdf(x) == pytest.approx(same.cdf(x), nan_ok=True)
    assert prior.quantile(p) == pytest.approx(same.ppf(p), nan_ok=True)


@pytest.mark.parametrize("prior", PRIORS, ids=repr)
def test_a_prior_reads_back_from_its_text(prior):
    assert parse_prior(repr(prior)) == prior


def test_lognormal_takes_the_spread_in_the_terms_given():
    assert bf.LogNormal(1e6, cv=1).log_sd == pytest.approx(0.8325546)
    assert bf.LogNormal.between(0.1, 0.4).quantile([0.025, 0.975]) == pytest.approx([0.1, 0.4])


def test_variance_puts_the_prior_on_the_square():
    on_variance = bf.InverseGamma(4, 0.01)
    assert bf.Variance(on_variance).quantile(0.3) ** 2 == pytest.approx(on_variance.quantile(0.3))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("LogNormal(0.2, 0.5)", "Name the spread"),
        ("LogNormal(0.2, cv=0.5, log_sd=0.5)", "exactly one"),
        ("LogNormal(0.2, logsd=0.5)", "Did you mean 'log_sd'"),
        ("Lognormal(0.2, cv=0.5)", "Did you mean 'LogNormal'"),
        ("LogNormal(-1, cv=0.5)", "above zero"),
        ("Uniform(2, 1)", "low must be less"),
        ("print('x')", "no prior called"),
        ("0,2", "neither a number nor a prior"),
    ],
)
def test_a_wrong_prior_is_explained(text, message):
    with pytest.raises(bf.InputError, match=message):
        parse_prior(text)


def test_help_shows_a_priors_own_arguments():
    assert list(inspect.signature(bf.Beta).parameters) == ["a", "b", "low", "high"]
