"""Curves in length, growth with priors, and the default priors of a dome."""

import age_designs
import numpy as np
import pytest
from scipy import stats
from uncompiled import as_fit, at_points, density

import bayesfish as bf
from bayesfish.inference.saving import _from_format_1
from bayesfish.priors.parameters import Parameter
from bayesfish.processes.selectivity_by_length import double_normal

GROWTH = age_designs.two_fleets()[0].growth
CURVES = {"trawl": bf.DoubleNormal(), "longline": bf.LengthLogistic()}


def test_a_flat_length_curve_has_the_density_of_a_flat_age_curve(age_simulation):
    flat = bf.LengthLogistic(l50=-1e4, width=1), bf.ByAge([1] * 6)
    by_length, by_age = (
        at_points(bf.AgeStructured(selectivity=c, growth=GROWTH).build(age_simulation.data), 3, 0.0)
        for c in flat
    )
    assert by_length["selectivity"] == pytest.approx(by_age["selectivity"], abs=1e-12)
    assert by_length["f_fleet"] == pytest.approx(by_age["f_fleet"], rel=1e-10)
    assert density(by_length) == pytest.approx(density(by_age), abs=1e-7)


def test_the_double_normal_is_that_of_stock_synthesis():
    lengths, peak, top, up, down = np.arange(12.0, 100, 4), 40, 0.2, 2 * 8**2, 2 * 15**2
    second = peak + 4 + (0.99 * lengths[-1] - peak - 4) * top
    rise, fall = np.exp(-((lengths - peak) ** 2) / up), np.exp(-((lengths - second) ** 2) / down)
    rise = 0.1 + 0.9 * (rise - rise[0]) / (1 - rise[0])
    fall = 1 + (0.3 - 1) * (fall - 1) / (fall[-1] - 1)
    one, two = (
        1 / (1 + np.exp(-20 * (lengths - x) / (1 + abs(lengths - x)))) for x in (peak, second)
    )
    expected = rise * (1 - one) + one * (1 - two + fall * two)
    assert double_normal(lengths, peak, 8, 15, top, 0.3, 0.1) == pytest.approx(expected)


def test_ages_weights_and_the_likelihood_follow_from_lengths_and_growth(age_simulation, tmp_path):
    data = age_simulation.data
    growth = GROWTH.replace(growth_rate=bf.LogNormal(GROWTH.growth_rate, cv=0.1))
    fit, found = as_fit(bf.AgeStructured(selectivity=CURVES, growth=growth), data)
    one = fit.posterior.isel(chain=0, draw=3)
    assert fit.draws["growth_rate"].std() > 0
    mean = GROWTH.asymptotic_length * -np.expm1(
        -float(one["growth_rate"]) * (one["age"].values + 0.5 - GROWTH.t0)
    )
    middles = one["length"].values
    edges = np.r_[-np.inf, (middles[1:] + middles[:-1]) / 2, np.inf]
    chances = np.diff(stats.norm.cdf(edges[:, None], mean, GROWTH.cv * mean), axis=0)
    for fleet in CURVES:
        expected = one["selectivity_at_length"].sel(block=fleet).values @ chances
        assert one["selectivity"].sel(block=fleet).values == pytest.approx(expected, rel=1e-6)
    stated = fit.trace["log_likelihood"]["observed"]
    component = fit.trace["observed_data"].coords["component"].values
    lengths = stated.values[0][:, component == "catch_lengths"].sum(axis=1)
    program = sum(x for name, x in found.items() if name.startswith("density of catch_lengths"))
    assert lengths - lengths[0] == pytest.approx(program - program[0], abs=1e-6)

    fit.save(tmp_path / "fit.nc")
    loaded = bf.load(tmp_path / "fit.nc")
    assert loaded.model == fit.model
    assert np.isfinite(bf.project(loaded, bf.StatusQuo(), years=2, seed=1)["catch"]).all()
    table = bf.plots.selectivity_table(loaded, by="length")
    assert set(table["block"]) == set(CURVES)


def test_a_length_curve_needs_growth(age_simulation):
    data = age_simulation.data
    given = data.age_data.replace(catch_lengths=None, catch_lengths_size=None)
    with pytest.raises(bf.InputError, match="needs a growth curve"):
        bf.AgeStructured(selectivity=CURVES).parameters(data.replace(age_data=given))


def test_the_default_dome_has_its_limbs_on_either_side_of_the_fish_that_are_caught():
    known, design, f = age_designs.tuna()
    data = bf.simulate(known, design, f=f, seed=1).data
    listed = known.replace(selectivity="double_logistic").parameters(data)
    priors = {p.at["selectivity_term"]: p.value for p in listed if "selectivity_term" in p.at}
    for fleet, curve in known.selectivity.items():
        rising, falling = (priors[f"{fleet}: {name}"] for name in ("a50", "descending_a50"))
        assert falling.mean - rising.mean > 2 * np.hypot(rising.sd, falling.sd)
        assert abs(curve.a50 - rising.mean) < 2.5 * rising.sd
        assert abs(curve.descending_a50 - falling.mean) < 2.5 * falling.sd


def test_a_dome_saved_in_format_1_is_refitted_with_the_priors_that_it_had():
    old = {"a50": bf.Normal(2, 2), "descending_a50": bf.Normal(6, 2)}
    recorded = tuple(
        Parameter("selectivity_parameter", prior, is_default=True, at={"selectivity_term": term})
        for term, prior in {f"net: {k}": v for k, v in old.items()}.items()
    )
    model = bf.AgeStructured(selectivity={"net": bf.DoubleLogistic(width=1), "line": "logistic"})
    assert _from_format_1(model, recorded).selectivity == {
        "net": bf.DoubleLogistic(width=1, **old),
        "line": bf.Logistic(),
    }
