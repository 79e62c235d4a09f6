import numpy as np
import pytest
from production_stocks import JABBA_MODELS, default_row, over_jabba, read

import bayesfish as bf

pytestmark = pytest.mark.usefixtures("shared_data")
STOCKS = [
    *JABBA_MODELS,
    "atlantic_blue_marlin",
    "indian_ocean_bigeye",
    "namibian_hake",
    "north_atlantic_albacore",
    "nz_rock_lobster",
    "pink_ling",
    "south_atlantic_albacore",
    "tasmanian_abalone",
]


@pytest.mark.parametrize("name", JABBA_MODELS)
def test_jabbas_model_gives_jabbas_answer_and_orderly_advice(name):
    fit = bf.fit(JABBA_MODELS[name], read(name), seed=1)
    difference = over_jabba(fit, name).abs()
    assert fit.converged
    assert difference["median"].max(skipna=False) < 0.04
    assert difference[["lower", "upper"]].max(axis=None) < 0.10

    catches = np.linspace(0, 2, 21) * np.median(fit.draws["msy"])
    green = bf.strategy_matrix(fit, catches).green
    assert (np.diff(green, axis=0) <= 0).all()
    assert green.iloc[0, -1] > 0.95 and green.iloc[-1, -1] < 0.05

    if name == "south_atlantic_swordfish":
        flat, log_flat = bf.sensitivity(fit, "q_prior", chains=2, retries=0).table["b0"]
        assert (flat, log_flat) == pytest.approx((109_000, 162_000), rel=0.05)


@pytest.mark.parametrize("name", STOCKS)
def test_a_stock_converges_with_no_setting(name):
    row = default_row(name, seed=1)
    assert row["r_hat"] <= 1.01 and row["divergences"] == 0
    assert min(row["ess_bulk"], row["ess_tail"]) >= 400


def test_with_catch_alone_the_fit_says_that_it_rests_on_its_priors(tmp_path):
    prior = bf.LogNormal(0.4, cv=0.25)
    model, stock = bf.PellaTomlinson(depletion_prior={1988: prior}), read("namibian_hake")
    bf.fit(model, bf.Stock(stock.catch), seed=1).save(tmp_path / "fit.nc")
    fit = bf.load(tmp_path / "fit.nc")
    assert any("rest on the priors" in note for note in fit.cautions)
    found = fit.summary().loc["depletion[1988]", ["lower", "median", "upper"]].tolist()
    assert found == pytest.approx(prior.quantile([0.025, 0.5, 0.975]), rel=0.05)


@pytest.mark.parametrize("name", ["atlantic_bigeye", "north_atlantic_albacore"])
def test_a_stock_converges_with_no_process_error(name):
    assert bf.fit(bf.PellaTomlinson(process_sd=0), read(name), seed=1).converged
