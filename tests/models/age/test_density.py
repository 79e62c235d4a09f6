"""The hand-written density against the model as the manual states it."""

import numpy as np
import pytest
from scipy import stats

from bayesfish.inference import trace
from bayesfish.models.age.design import design_of
from bayesfish.processes import observed_compositions
from bayesfish.processes.mortality import survivorship

STEP = 1e-5


def test_the_gradient_equals_finite_differences(case):
    point = case.points[0]
    steps = STEP * np.eye(len(point))
    slopes = [(case.density(point + h)[0] - case.density(point - h)[0]) / (2 * STEP) for h in steps]
    assert case.density(point)[1] == pytest.approx(slopes, rel=1e-5, abs=1e-4)


def natural_scale(case, points):
    """Return the free quantities and their log posterior, each with a row for each point."""
    model, data = case.model, case.data
    draws = trace.complete(model, data, case.kernel.draws(points)[0])
    labelled = trace.posterior_dataset(model, data, draws, 1, {}, {}).isel(chain=0)
    design = design_of(model, data)
    total = sum(part.log_likelihood.sum(axis=1) for part in trace.pointwise(model, data, draws))
    free = []
    for parameter in (p for p in model.parameters(data) if p.is_estimated):
        free.append(labelled[parameter.name].sel(parameter.at).values)
        total += parameter.prior_log_density(free[-1])

    for i, fleet in enumerate(data.fleets):
        free.append(np.log(draws["f_fleet"][:, data.catch.values[i] != 0, i]))
        if prior := (model.f_prior or {}).get(fleet):
            total += stats.norm.logpdf(free[-1], np.log(prior.median), prior.log_sd).sum(axis=1)
        elif (missing := np.isnan(data.catch.values[i])).any():
            years = data.years[missing], data.years[~missing]
            line = [np.interp(*years, log_f[~missing]) for log_f in free[-1]]
            total += stats.norm.logpdf(free[-1][:, missing], line, 1).sum(axis=1)

    if model.recruitment_sd != 0:
        scale = [(model.recruitment_sd_scale or {}).get(year, 1) for year in range(2001, 2022)]
        scale = np.array(scale) / np.append(np.full(20, model.recruitment_weight**0.5), 1)
        free.append(
            np.column_stack([draws["recruitment_deviation"], draws["next_recruitment_deviation"]])
        )
        apart = np.abs(np.subtract.outer(range(21), range(21)))
        both = draws["recruitment_sd"], draws["recruitment_autocorrelation"]
        total += [
            stats.multivariate_normal.logpdf(own, cov=sd**2 * np.outer(scale, scale) * rho**apart)
            for own, sd, rho in zip(free[-1], *both, strict=True)
        ]
    else:
        # These coordinates then stand alone, as standard normals.
        first = len(points[0]) - 2 - 21
        free.append(points[:, first : first + 21])
        total += stats.norm.logpdf(free[-1]).sum(axis=1)

    if design.free_start:
        z = design.schedules.natural_mortality(draws, 0) + draws["f_at_age"][:, 0]
        centre = np.log(draws["r0"][:, None] * survivorship(z))[:, 1:]
        free.append(np.log(draws["numbers"][:, 0, 1:]))
        total += stats.norm.logpdf(free[-1], centre, draws["initial_numbers_sd"][:, None]).sum(1)

    if "q_drift" in draws:
        free.append(np.diff(draws["q_drift"][:, 1, 4:]))
        total += stats.norm.logpdf(free[-1], 0, draws["q_walk_sd"][:, 1:]).sum(axis=1)
    return np.column_stack(free), total


def test_the_sampled_density_is_the_stated_posterior_times_its_jacobian(case):
    assert np.ptp(misfits(case)) < 1e-4


def test_so_it_is_with_missing_catches_and_a_limb_below_the_sampled_ages(gappy_case):
    assert design_of(gappy_case.model, gappy_case.data).blocks.first_ages == {4: 2}
    assert np.ptp(misfits(gappy_case)) < 1e-4


def misfits(case):
    gaps = []
    for point in case.points:
        steps = STEP * np.eye(len(point))
        free, total = natural_scale(case, np.vstack([point, point + steps, point - steps]))
        up, down = np.split(free[1:], 2)
        gaps.append(case.density(point)[0] - total[0] - np.linalg.slogdet(up - down)[1])
    return gaps


@pytest.mark.parametrize("theta", [0.05, 0.54, 30])
def test_the_dirichlet_multinomial_equals_scipys_on_whole_counts(theta):
    counts, expected = np.array([0, 7, 61, 32, 0]), np.array([0.05, 0.1, 0.5, 0.34, 0.01])
    theirs = stats.dirichlet_multinomial.logpmf(counts, theta * 100 * expected, 100)
    assert observed_compositions.log_density(counts, expected, np.array(theta)) == pytest.approx(
        theirs
    )
    multinomial = stats.multinomial.logpmf(counts, 100, expected)
    assert observed_compositions.log_density(counts, expected) == pytest.approx(multinomial)


def test_sampled_proportions_vary_as_the_effective_size_says():
    expected, size = np.tile([0.2, 0.8], (40_000, 1)), np.array(100.0)
    drawn = observed_compositions.sample(size, expected, np.array(0.54), np.random.default_rng(1))
    assert observed_compositions.effective_size(100, 0.54) == pytest.approx(35.7, abs=0.05)
    assert 0.2 * 0.8 / drawn[:, 0].var() == pytest.approx(35.7, rel=0.03)
