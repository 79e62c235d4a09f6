"""The graph against the model's equations, written out again year by year, with no sampling."""

import numpy as np
import pytest
import xarray as xr
from scipy import optimize, stats

import bayesfish as bf
from bayesfish import Beta, LogNormal, PellaTomlinson
from bayesfish.inference.engines import KernelEngine
from bayesfish.processes import production

CATCH = np.array([30.0, 55, 0, 80, 60])
INDEX = np.array([[2.0, 1.7, np.nan, 1.6, 1.2, 1.3], [np.nan, 650, 600, np.nan, 480, np.nan]])
SE = np.array([[0.1] * 6, [0.2, 0.05, 0.1, 0.2, 0.15, 0.2]])


def small_stock(timing=(0, 0), catch_se=None):
    coords = {"series": ["cpue", "survey"], "year": np.arange(2001, 2007)}
    catch = xr.DataArray(CATCH, {"year": coords["year"][:-1]})
    timing = np.array(timing, float)
    timing = xr.DataArray(timing, dict(list(coords.items())[: timing.ndim]))
    arrays = xr.DataArray(INDEX, coords), xr.DataArray(SE, coords), timing
    return bf.Stock(catch, *arrays, catch_se=catch_se and catch.copy(data=catch_se))


def surplus(b, v):
    r, k, m = v["r"], v["k"], v["shape"]
    made = r * b * np.log(k / b) if m == 1 else r / (m - 1) * b * (1 - (b / k) ** (m - 1))
    if made < -b / 2:
        return b * b / (-4 * made) - b
    return made * min(1, b / k / v.get("limit_depletion", 1e-99))


def log_posterior(model, data, parameters, v):
    """Return the log density of the named values, and those of them that are free."""
    k, sd, catch = v["k"], v["process_sd"], v.get("catch_fit", CATCH)
    biomass = [*v["biomass"], v["next_biomass"]]
    expected = [b + surplus(b, v) - c for b, c in zip(biomass, catch, strict=False)]
    expected = [k * v["initial_depletion"], *expected]
    total, free = 0.0, []
    if sd:
        total, free = stats.lognorm.logpdf(biomass, sd, scale=expected).sum(), [*biomass]
    else:
        assert biomass == pytest.approx(expected, rel=1e-12)
    if "catch_fit" in v:
        stated = data.catch_se.values[0, CATCH > 0]
        log_sd = np.sqrt(np.log(1 + v["catch_cv"] ** 2)) if "catch_cv" in v else stated
        total += stats.lognorm.logpdf(catch[CATCH > 0], log_sd, scale=CATCH[CATCH > 0]).sum()
        free += list(catch[CATCH > 0])

    for parameter in parameters:
        if "year" in parameter.at:
            t = parameter.at["year"] - 2001
            b_msy = k * v["shape"] ** (-1 / (v["shape"] - 1))
            f_msy = v["r"] / v["shape"]
            b_msy *= np.exp(sd**2 * (2 - v["shape"] - f_msy) / (2 * f_msy * (2 - f_msy)))
            f_fmsy = catch[t] / biomass[t] / f_msy
            ratios = {"depletion": biomass[t] / k, "b_bmsy": biomass[t] / b_msy, "f_fmsy": f_fmsy}
            total += parameter.value.log_density(ratios[parameter.name])
            total += np.log(ratios[parameter.name])
        elif parameter.is_estimated:
            value = v[parameter.name]
            value = value[data.series.index(parameter.at["series"])] if parameter.at else value
            total += parameter.value.log_density(value)
            free.append(value)

    harvest = [*(catch / v["biomass"]), catch[-1] / v["biomass"][-1]]
    for i, t in zip(*np.nonzero(np.isfinite(data.index.values)), strict=True):
        b = biomass[t]
        seen = b + data.timing_by_year.values[i, t] * (surplus(b, v) - harvest[t] * b)
        seen /= k if isinstance(model.index_power, bf.Prior) else 1
        median = v["q"][i] * seen ** v["index_power"][i]
        spread = np.sqrt(SE[i, t] ** 2 + v["min_index_sd"][i] ** 2 + v["extra_index_sd"][i] ** 2)
        weight = (model.index_weight or {}).get(data.series[i], 1)
        total += weight * stats.norm.logpdf(np.log(INDEX[i, t] / median), 0, spread)
    return total, np.array(free, dtype=float)


JABBA = {
    "process_sd": bf.Variance(bf.InverseGamma(4, 0.01)),
    "extra_index_sd": bf.Variance(bf.InverseGamma(0.001, 0.001)),
    "q": bf.Uniform(0, 1000),
}
CASES = {
    "defaults": ({}, {}),
    "fox with JABBA's priors": ({"shape": "fox", **JABBA}, {}),
    "estimated shape and power": (
        {"shape": LogNormal(1.5, log_sd=0.5), "index_power": LogNormal(1, log_sd=0.3)},
        {},
    ),
    "bmsy_k and other families": (
        {"bmsy_k": Beta(8, 12), "r": bf.Normal(0.3, 0.2), "initial_depletion": Beta(8, 2)},
        {},
    ),
    "timing, catch error and limit": (
        {"catch_cv": 0.1, "limit_depletion": 0.95, "r": bf.Gamma(3, 10)},
        {"timing": (0.5, 0.8)},
    ),
    "timing and catch errors by year": (
        {},
        {"timing": [np.linspace(0, 1, 6), np.full(6, 0.4)], "catch_se": [0.3, 0.2, 0.1, 0.1, 0.05]},
    ),
    "by series": (
        {
            "q": {"survey": 1},
            "index_power": {"cpue": 0.7},
            "index_weight": {"cpue": 0.4},
            "shared_extra_index_sd": True,
        },
        {},
    ),
    "estimated limit and catch error": (
        {"limit_depletion": Beta(40, 3), "catch_cv": LogNormal(0.1, cv=0.3), "shape": 1},
        {"timing": (0.3, 0)},
    ),
    "bounded status with indices": (
        {"f_fmsy_prior": {2005: bf.Uniform(0.5, 1.5)}, "b_bmsy_prior": {2003: bf.Uniform(1, 2)}},
        {},
    ),
    "a fast stock far above K": (
        {"r": LogNormal(1.5, cv=0.1), "initial_depletion": 1.2, "shape": LogNormal(9, cv=0.1)},
        {},
    ),
    "no process error": ({"process_sd": 0, "shape": 1.5}, {}),
    "no process error, and a flat prior on K": ({"process_sd": 0, "k": bf.Uniform(20, 2000)}, {}),
    "priors on status": (
        {
            "depletion_prior": {2005: Beta(4, 6)},
            "b_bmsy_prior": {2002: LogNormal(1.5, cv=0.2)},
            "f_fmsy_prior": {2004: LogNormal(1, cv=0.3)},
        },
        {},
    ),
}


@pytest.mark.parametrize(("settings", "design"), CASES.values(), ids=CASES)
def test_the_sampled_density_is_the_stated_posterior(settings, design):
    model, data = PellaTomlinson(**{"k": LogNormal(900, cv=0.3)} | settings), small_stock(**design)
    density, parameters = KernelEngine(model, data).density, model.parameters(data)
    # The catch error of a year with no catch has no effect, so it is held at zero.
    idle = (
        [len(density.start) - len(CATCH) + 2]
        if {"catch_cv", "catch_se"} & {*settings, *design}
        else []
    )

    def both(point):
        point = np.insert(point, idle, 0.0)
        by_name = {name: values[0] for name, values in density.record(point[None]).items()}
        return density(point)[0], *log_posterior(model, data, parameters, by_name)

    gaps = []
    for point in np.random.default_rng(0).normal(0, 0.25, (2, len(density.start) - len(idle))):
        ours, stated, _ = both(point)
        steps = 1e-6 * np.eye(len(point))
        jacobian = [(both(point + step)[2] - both(point - step)[2]) / 2e-6 for step in steps]
        gaps.append(ours - stated - np.linalg.slogdet(jacobian)[1])
    assert np.ptp(gaps) < 1e-5


@pytest.mark.parametrize("k", [900, 60], ids=["large stock", "at the floor"])
@pytest.mark.parametrize(("settings", "design"), CASES.values(), ids=CASES)
def test_the_gradient_equals_finite_differences(settings, design, k):
    model = PellaTomlinson(**{"k": LogNormal(k, cv=0.05)} | settings)
    density = KernelEngine(model, small_stock(**design)).density
    point = np.random.default_rng(1).normal(0, 0.2, len(density.start))
    steps = 1e-6 * np.eye(len(point))
    slopes = [(density(point + h)[0] - density(point - h)[0]) / 2e-6 for h in steps]
    assert density(point)[1] == pytest.approx(slopes, rel=1e-5, abs=1e-4)


@pytest.mark.parametrize("shape", [1, 2, 3])
def test_a_good_year_does_not_wipe_out_a_fast_stock_that_is_not_fished(shape):
    after = production.next_depletion(np.log([1.5, 2, 3]), 0.0, 1.2, shape)
    assert after.min() > 0.15


@pytest.mark.parametrize("shape", [0.6, 1, 1 + 1e-9, 1.5, 2, 4])
@pytest.mark.parametrize("limit", [None, 0.2, 0.55, 0.9])
def test_reference_points_are_the_top_of_the_production_curve(shape, limit):
    values = {"r": 0.3, "k": 1000.0, "shape": shape} | ({"limit_depletion": limit} if limit else {})
    draws = {name: np.array([value], float) for name, value in values.items()}
    found = PellaTomlinson().reference_points(draws, small_stock())
    values["shape"] = round(shape, 6)
    top = optimize.minimize_scalar(lambda b: -surplus(b, values), bounds=(1, 1000))
    assert found["msy"] == pytest.approx(-top.fun, rel=1e-6)
    assert found["b_msy"] == pytest.approx(top.x, rel=1e-5)
    assert found["f_msy"] == pytest.approx(-top.fun / top.x, rel=1e-5)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"proces_sd": 0.1}, "Did you mean 'process_sd'"),
        ({"shape": "shaefer"}, "Did you mean 'schaefer'"),
        ({"shape": 2, "bmsy_k": 0.4}, "not both"),
        ({"r": -0.1}, "above 0"),
        ({"r": (0.2, 0.5)}, "a number or a prior"),
        ({"q": {"CPUE": 1}}, "Did you mean 'cpue'"),
        ({"depletion_prior": {1990: LogNormal(0.4, cv=0.2)}}, "2001 to 2005"),
        ({"f_fmsy_prior": {2003: LogNormal(1, cv=0.2)}}, "was zero"),
        ({"q": 1, "index_power": LogNormal(1, cv=0.2)}, "cannot be estimated"),
        ({"process_sd": 0, "depletion_prior": {2005: bf.Uniform(0.1, 0.2)}}, "hard limits"),
        ({"bmsy_k": bf.Normal(40, 10)}, "next to no weight"),
    ],
)
def test_a_wrong_setting_is_explained(settings, message):
    with pytest.raises(bf.InputError, match=message):
        PellaTomlinson(**settings).build(small_stock())


@pytest.mark.parametrize("settings", [case[0] for case in CASES.values()], ids=CASES)
def test_a_model_survives_json(settings):
    model = PellaTomlinson(**settings)
    assert bf.Model.from_dict(model.to_dict()) == model


def test_a_cut_drops_status_priors_of_later_years():
    early, late = LogNormal(0.8, cv=0.2), LogNormal(0.4, cv=0.2)
    model = PellaTomlinson(depletion_prior={2002: early, 2005: late})
    assert model.cut(2004).depletion_prior == {2002: early}


@pytest.mark.parametrize(
    "model",
    [
        PellaTomlinson(catch_cv=0.1),
        bf.DelayDifference(natural_mortality=0.3, growth_slope=0.7, recruit_weight=1, catch_cv=0.1),
    ],
)
def test_a_step_that_takes_an_sd_to_zero_leaves_the_states_where_they_are(model):
    density = KernelEngine(model, small_stock()).density
    for place in range(5):
        point = 0.1 + density.start
        point[place] = -800
        value, gradient = density(point)
        assert not np.isfinite(value + gradient.sum()) or value < density(density.start)[0] - 100


def test_series_that_share_an_sd_of_zero_each_need_an_error():
    stock = small_stock()
    stock = stock.replace(se=stock.se * [[1], [0]])
    model = PellaTomlinson(shared_extra_index_sd=True, extra_index_sd={"cpue": 0}, min_index_sd=0)
    with pytest.raises(bf.InputError, match="'survey' has no error at all"):
        model.build(stock)
