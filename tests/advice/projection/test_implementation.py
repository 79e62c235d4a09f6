"""Implementation error, and conservation measured on total biomass."""

import numpy as np
import pytest

import bayesfish as bf

OVERSHOOT = bf.Implementation(0.2, mean=1.25, autocorrelation=0.6)


def test_the_catch_strays_by_the_stated_factor_once_the_measure_starts(fitted):
    start, small = fitted.data.years[-1] + 2, float(fitted.posterior["msy"].median()) / 10
    given = {"years": 8, "start": start, "interim_catch": small, "implementation_error": OVERSHOOT}
    catch = bf.project(fitted, [small, 2 * small], **given)["catch"].values.reshape(-1, 2, 8)
    factors = catch[:, 0, 1:] / small
    assert catch[:, :, 0] == pytest.approx(small)
    assert catch[:, 1, 1:] == pytest.approx(2 * catch[:, 0, 1:])
    assert factors.mean(axis=0) == pytest.approx(1.25, rel=0.02)
    assert factors.std(axis=0) / 1.25 == pytest.approx(0.2, rel=0.1)
    assert np.corrcoef(np.log(factors[:, :2].T))[0, 1] == pytest.approx(0.6, abs=0.06)


@pytest.mark.parametrize("source", ["fitted", "age_fitted", "pollock"])
def test_a_steady_overshoot_of_f_is_a_multiple_of_it(source, request):
    fit, more = request.getfixturevalue(source), bf.Implementation(0, mean=1.2)
    strayed = bf.project(fit, bf.StatusQuo(), years=3, implementation_error=more)
    raised = bf.project(fit, bf.FMultiplier(1.2), years=3)
    assert strayed["biomass"].values == pytest.approx(raised["biomass"].values)


def test_advice_allows_for_an_overshoot_and_states_the_intended_catch(fitted):
    more = {"implementation_error": bf.Implementation(0, mean=1.25)}
    plain, careful = bf.advise(fitted), bf.advise(fitted, **more)
    assert careful.catch == pytest.approx(plain.catch / 1.25, rel=0.02)
    assert any("1.25 times what is intended" in line for line in careful.assumptions)
    assert careful.options.loc["Fmsy", "catch"] == plain.options.loc["Fmsy", "catch"]
    assert careful.options.loc["Fmsy", "p_overfishing"] > plain.options.loc["Fmsy", "p_overfishing"]


def test_in_a_season_one_factor_multiplies_the_rest_of_the_limit(season_fit):
    limit = float(season_fit.data.total_catch[-1]) * 1.05
    catch = bf.project(season_fit, [limit], steps=3, implementation_error=0.3)["catch"].squeeze()
    assert catch.values[..., 0] == pytest.approx(catch.values[..., 2])
    assert float(catch.std() / catch.mean()) == pytest.approx(0.3, rel=0.15)


def test_conservation_is_of_total_biomass_unless_spawners_are_asked_for(pollock):
    future = bf.project(pollock, [bf.StatusQuo(), bf.Closure(5)], years=5)
    weights = pollock.data.by_class["stock_weight"].values[-1]
    now = future["current_total_biomass"].values.ravel()
    assert now == pytest.approx(pollock.draws["numbers"][:, -1] @ weights)
    for kind, name in {"total": "total_biomass", "spawning": "biomass"}.items():
        medians = future[name].isel(year=-1).median(["chain", "draw"]).values
        table = bf.performance(future, biomass=kind).table
        assert table["biomass_ratio"].values == pytest.approx(medians / medians[0])
    assert bf.performance(future).quantity == "total_biomass"
