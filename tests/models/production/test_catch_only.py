"""Fits with no index: stated ranges are followed, and the direct draws are the program's."""

import numpy as np
import pytest
import xarray as xr
from scipy import stats
from uncompiled import at_points

import bayesfish as bf
from bayesfish.inference.engine.resampling import resampled
from bayesfish.models.production.catch_only import Melding

YEARS = np.arange(2001, 2021)
STOCK = bf.Stock(xr.DataArray(np.interp(YEARS, [2001, 2012, 2020], [50, 300, 80]), {"year": YEARS}))
RANGES = {
    "depletion": bf.Uniform(0.1, 0.5),
    "b_bmsy": bf.LogNormal(0.9, cv=0.3),
    "f_fmsy": bf.LogNormal(0.6, cv=0.4),
}
OPTIONS = {
    "plain": {},
    "no process error": {"process_sd": 0},
    "under-reported": {"catch_cv": 0.2, "catch_error": "under", "bmsy_k": bf.Beta(16, 24)},
    "heavy errors": {"process_df": 4, "process_autocorrelation": 0.5, "catch_cv": 0.1},
}


@pytest.mark.parametrize(
    ("ratio", "option"),
    [
        ("depletion", "plain"),
        ("b_bmsy", "no process error"),
        ("f_fmsy", "under-reported"),
        ("b_bmsy", "heavy errors"),
    ],
)
def test_each_stated_range_comes_out_as_stated(ratio, option):
    start, prior = bf.Uniform(0.5, 0.9), RANGES[ratio]
    given = {f"{ratio}_prior": {2020: prior}, "initial_depletion": start}
    fit = bf.fit(bf.PellaTomlinson(**given, **OPTIONS[option]), STOCK, seed=1)
    assert fit.engine == "direct" and fit.converged
    assert stats.kstest(fit.draws[ratio][:, -1], prior.cdf).statistic < 0.05
    assert stats.kstest(fit.draws["initial_depletion"], start.cdf).statistic < 0.05
    assert not any("stated range" in note or "healthy" in note for note in fit.cautions)
    assert not fit.model.floor_active(fit.draws, STOCK).any()


def test_with_nothing_stated_the_draws_are_the_stocks_that_survive():
    fit = bf.fit(
        bf.PellaTomlinson(r=0.3, k=bf.LogUniform(500, 9000), process_sd=0, initial_depletion=1),
        STOCK,
        seed=1,
    )
    k = np.geomspace(500, 9000, 5000)
    biomass, alive = k.copy(), np.ones(len(k), bool)
    for catch in STOCK.total_catch.values:
        biomass = np.maximum(biomass + 0.3 * biomass * (1 - biomass / k) - catch, 0)
        alive &= biomass > 1e-3 * k
    assert stats.kstest(fit.draws["k"], k[alive]).statistic < 0.04
    assert any("healthy whatever its real state" in note for note in fit.cautions)


def test_the_program_has_the_same_broken_lines():
    model = bf.PellaTomlinson(depletion_prior={2020: RANGES["depletion"]})
    found = at_points(model.build(STOCK), 3, spread=0.3)
    expected = Melding.of(model, STOCK).log_density(found["log_depletion"][None, :, -2])
    assert found["density of ranges_as_stated"] == pytest.approx(expected)
    assert np.ptp(expected) > 0


def test_a_range_that_the_catches_rule_out_is_reported():
    known = {"r": 0.3, "initial_depletion": 1, "process_sd": 0.02}
    wide = {2020: bf.Uniform(0.1, 0.9)}
    model = bf.PellaTomlinson(k=bf.Uniform(3000, 4000), depletion_prior=wide, **known)
    assert "do not let depletion[2020] follow" in " ".join(bf.fit(model, STOCK, seed=1).cautions)
    with pytest.raises(bf.InputError, match="None of 1,000,000 stocks"):
        bf.fit(model.replace(k=100), STOCK, seed=1)


def test_resampling_gives_the_weighted_distribution():
    rng = np.random.default_rng(1)

    def batch():
        x = rng.normal(size=5000)
        return {"x": x}, -((x - 2) ** 2) / 2

    x = resampled(batch, 4000, 100, rng)["x"]
    assert stats.kstest(x, stats.norm(1, np.sqrt(0.5)).cdf).statistic < 0.03
