"""The hand-written density and gradient, against the equations written plainly with SciPy."""

import numpy as np
import pytest
import xarray as xr
from scipy import special, stats

import bayesfish as bf
from bayesfish.inference.engines import KernelEngine
from bayesfish.kernels.depletion.layout import RATES
from bayesfish.models import Fishing

E = "estimate"
FREE = dict.fromkeys(("growth", "survival", "recruitment_per_step", "catch_scale"), E)
NAN = np.nan
MIXED = [900, 1200, NAN, 1000, NAN], [0, 0.2, 0, 0, 0]
UNKNOWN = [NAN] * 5, [0] * 5
CASES = {
    "default": ({}, MIXED),
    "no known biomass": ({}, UNKNOWN),
    "the paper's form": (FREE | {"random_effects": "normal"}, MIXED),
    "normal effects, no known biomass": ({"random_effects": "normal", "survival": E}, UNKNOWN),
    "lognormal errors and a power": ({"likelihood": "lognormal", "index_power": E}, MIXED),
    "t errors": ({"likelihood": "student_t", "index_power": 0.8, **FREE}, MIXED),
    "numbers and pulses": ({"in_numbers": True, "pulses": {2003: [3, 5]}, "survival": E}, MIXED),
    "linear trend": ({"catch_scale": 0, "recruitment_per_step": E}, MIXED),
    "one q": ({"q_sd": 0, "biomass_autocorrelation": 0.5}, MIXED),
    "bounded priors": ({"q": bf.Uniform(0, 1), "mean_biomass": bf.Uniform(300, 9000)}, UNKNOWN),
    "near the floor": ({"catch_scale": 4.6, "survival": E}, MIXED),
}


def data_with(biomass, cv):
    rng, years = np.random.default_rng(1), {"year": [2000, 2001, 2003, 2004, 2007]}
    catch = xr.DataArray(rng.uniform(10, 50, (5, 7)), years | {"step": np.arange(1, 8)})
    catch[1, 5:] = catch[4, 3:] = NAN
    cpue = (10 - catch.cumsum("step") / 100 + rng.normal(0, 0.7, (5, 7))).where(catch.notnull())
    cpue[0, 2], cpue[2, 1] = NAN, 0
    weight = catch * 0 + rng.uniform(0.9, 1.1, (5, 7))
    by_year = (xr.DataArray(np.array(values, float), years) for values in (biomass, cv))
    return bf.Seasons(catch, None, cpue, weight, *by_year)


def chain(values, mean, sd, rho, years, normal):
    covariance = sd**2 * rho ** np.abs(np.subtract.outer(years, years))
    deviations = values - mean if normal else np.log(values / mean)
    density = stats.multivariate_normal(cov=covariance / sd**2).logpdf(deviations / sd)
    return density - len(years) * np.log(sd) - (0 if normal else np.log(values).sum())


def plain_log_posterior(model, data, p):
    normal, total = model.random_effects == "normal", 0.0
    for parameter in model.parameters(data):
        if parameter.is_estimated and parameter.name != "pulse_size":
            total += parameter.prior_log_density(p[parameter.name])
    pulses = [own for own in model.parameters(data) if own.name == "pulse_size"]
    sizes = dict(zip((own.at["pulse"] for own in pulses), p["pulse_size"], strict=True))
    total += sum(own.prior_log_density(sizes[own.at["pulse"]]) for own in pulses)
    for name, centre, prefix in (("season_q", "q", "q"), ("biomass", "mean_biomass", "biomass")):
        if p[f"{prefix}_sd"]:
            spread = p[f"{prefix}_sd"], p[f"{prefix}_autocorrelation"]
            total += chain(p[name], p[centre], *spread, data.years, normal)

    catch, cpue, weight = data.catch.values, data.cpue.values, data.mean_weight.values
    for y, year in enumerate(data.years):
        if cv := data.start_biomass_cv.values[y]:
            error = stats.norm(np.log(p["biomass"][y]), np.sqrt(np.log1p(cv**2)))
            total += error.logpdf(np.log(data.start_biomass.values[y]))
        biomass = unfished = p["biomass"][y]
        least, last, carry = 1.0, data.elapsed[y] - 1, (1 + p["growth"]) * p["survival"]
        for w in range(last + 1):
            share = biomass / unfished
            seen = unfished * (share if share >= 0.01 else 0.01 / (2 - share / 0.01))
            relative = (seen / p["mean_biomass"]) ** p["index_power"]
            median, value = p["season_q"][y] * p["mean_biomass"] * relative, cpue[y, w]
            if model.likelihood == "lognormal":
                total += stats.lognorm.logpdf(value, p["cpue_sd"], 0, median) if value > 0 else 0
            elif np.isfinite(value):
                degrees = 4 if model.likelihood == "student_t" else np.inf
                total += stats.t.logpdf(value, degrees, median, p["cpue_sd"])
            now, then = weight[y, [w, min(w + 1, last)]] if model.in_numbers else (1, 1)
            numbers = biomass / now * carry - p["catch_scale"] * catch[y, w] / now
            biomass = numbers * then + p["recruitment_per_step"] + sizes.get(f"{year}:{w + 2}", 0)
            unfished *= carry * then / now
            least = min(least, biomass / unfished)
        total += special.log_expit((least - 0.02) / 0.005)
    return total


def slopes(function, point, step=1e-5):
    shifts = step * np.eye(len(point))
    return (function(point + shifts) - function(point - shifts)) / (2 * step)


@pytest.mark.parametrize("case", CASES)
def test_the_sampled_density_is_the_stated_posterior(case):
    model, data = bf.Depletion(**CASES[case][0]), data_with(*CASES[case][1])
    density = KernelEngine(model, data).density
    names = [p.name for p in model.parameters(data) if p.is_estimated]
    unknown = (data.start_biomass.isnull() | (data.start_biomass_cv > 0)).values

    def natural(points):
        p = density.record(points)
        q = p["season_q"] if "q_sd" in names else points[:, -len(data.years) :]
        return np.column_stack([*(p[n] for n in dict.fromkeys(names)), p["biomass"][:, unknown], q])

    gaps = []
    for point in np.random.default_rng(2).normal(0, 0.6, (3, len(density.start))):
        value, gradient = density(point)
        numeric = slopes(lambda points: np.array([density(one)[0] for one in points]), point)
        assert gradient == pytest.approx(numeric, rel=1e-5, abs=1e-5)

        p = {name: values[0] for name, values in density.record(point[None]).items()}
        plain = plain_log_posterior(model, data, p) + np.linalg.slogdet(slopes(natural, point))[1]
        if "q_sd" not in names:
            # The coordinates of an effect that is switched off are standard normal, and idle.
            plain += stats.norm.logpdf(point[-len(data.years) :]).sum()
        gaps.append(value - plain)
    assert np.ptp(gaps) < 1e-5


@pytest.mark.parametrize("case", ["the paper's form", "numbers and pulses", "t errors"])
def test_stepping_from_the_start_gives_the_path_and_cpue_of_the_trace(case):
    model, data = bf.Depletion(**CASES[case][0]), data_with(*CASES[case][1])
    density = KernelEngine(model, data).density
    draws = density.record(np.random.default_rng(3).normal(0, 0.3, (20, len(density.start))))
    draws |= model.derive(draws, data)
    for y, year in enumerate(data.years.tolist()):
        state, cpue = model.state(draws, data, year), model.predict_cpue(draws, data, year)
        for w, catch in enumerate(data.catch.values[y, : data.elapsed[y]]):
            fishing = Fishing(year=year, catch=catch)
            assert state["biomass"] == pytest.approx(draws["biomass_path"][:, y, w])
            assert model.predict_index(draws, data, state, fishing)[:, 0] == pytest.approx(
                cpue[:, w]
            )
            state = model.step(draws, data, state, fishing, 0.0).state
        assert state["biomass"] == pytest.approx(draws["remaining_biomass"][:, y])


@pytest.mark.parametrize("likelihood", ["normal", "lognormal", "student_t"])
def test_the_pointwise_likelihood_is_scipys(likelihood):
    model, data = bf.Depletion(likelihood=likelihood), data_with(*MIXED)
    draws = {name: np.array([0.0]) for name in RATES} | {"survival": np.ones(1)}
    draws |= {"cpue_sd": np.array([0.4]), "index_power": np.ones(1), "mean_biomass": np.ones(1)}
    draws |= {"biomass": np.full((1, 5), 900.0), "season_q": np.full((1, 5), 0.01)}
    cpue, stated = model.pointwise(draws | {"biomass_path": np.full((1, 5, 7), 900.0)}, data)
    error = {
        "normal": stats.norm(9, 0.4),
        "lognormal": stats.lognorm(0.4, scale=9),
        "student_t": stats.t(4, 9, 0.4),
    }[likelihood]
    assert cpue.log_likelihood[0] == pytest.approx(error.logpdf(cpue.value))
    assert len(cpue.value) == 28 - (likelihood == "lognormal") and stated.value == [1200]


def test_one_season_of_known_biomass_starts_at_the_q_that_its_cpue_implies():
    whole = data_with(*MIXED)
    data = bf.Seasons(whole.catch[:1], cpue=whole.cpue[:1], start_biomass=whole.start_biomass[:1])
    density = KernelEngine(bf.Depletion(), data).density
    assert density.record(density.start[None])["q"][0] == pytest.approx(10 / 900, rel=0.2)
