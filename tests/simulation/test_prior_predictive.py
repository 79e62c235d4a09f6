import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import stats

import bayesfish as bf

KNOWN = {"r": 0.3, "initial_depletion": 0.95, "process_sd": 0.05, "extra_index_sd": 0.12}


def test_with_no_catch_to_speak_of_the_draws_are_the_priors(stock):
    tiny = stock.replace(catch=stock.catch / 1e6)
    model = bf.PellaTomlinson(r=bf.LogNormal(0.3, log_sd=0.2), k=10_000)
    check = bf.prior_predictive(model, tiny, seed=1)
    assert check.possible == 1
    assert stats.kstest(check.prior["r"][0], stats.lognorm(0.2, scale=0.3).cdf).pvalue > 0.01
    assert check.table.loc["r", "prior"] == "LogNormal(0.3, log_sd=0.2)"


def test_the_share_that_gives_the_catches_is_that_above_the_smallest_k():
    years = pd.DataFrame({"year": [2001, 2002, 2003]})
    stock = bf.read_stock(catch=years.assign(catch=[90, 0, 0]), index=years.assign(cpue=[3, 2, 2]))
    # No more than 90% of a stock can be caught in a year, so K must be 100 or more.
    model = bf.PellaTomlinson(k=bf.Uniform(60, 160), initial_depletion=1, process_sd=0, r=0.1)
    check = bf.prior_predictive(model, stock, draws=400, seed=1)
    assert check.possible == pytest.approx(0.6, abs=0.07) and check.prior["k"].min() > 99.8


def test_the_true_model_covers_its_indices_and_a_huge_stock_does_not(stock):
    right = bf.prior_predictive(bf.PellaTomlinson(k=10_000, **KNOWN), stock, seed=1)
    wrong = bf.prior_predictive(bf.PellaTomlinson(k=1e7, **KNOWN), stock, seed=1)
    assert not right.cautions and "'longline' lies outside" in wrong.cautions[0]
    axes = right.plot(ax=Figure())
    observed = right.indices.query("series == 'survey'")["observed"]
    np.testing.assert_array_equal(axes[3].lines[-1].get_ydata(), observed)


def test_a_size_in_the_wrong_unit_is_explained(stock):
    with pytest.raises(bf.InputError, match="unit of catch"):
        bf.prior_predictive(bf.PellaTomlinson(k=bf.LogNormal(10, cv=0.3)), stock, draws=20)


@pytest.mark.filterwarnings("ignore::bayesfish.DataWarning")
def test_every_model_has_one(stock, age_simulation):
    seasons = bf.read_seasons(bf.example("depletion") / "seasons.csv")
    delay = bf.DelayDifference(natural_mortality=0.3, growth_slope=0.7, recruit_weight=1)
    ages = bf.AgeStructured(growth=bf.Growth(asymptotic_length=70, growth_rate=0.3))
    for model, data in ((delay, stock), (ages, age_simulation.data), (bf.Depletion(), seasons)):
        check = bf.prior_predictive(model, data, draws=40, seed=1)
        assert check.prior.sizes["draw"] == round(40 * check.possible)
        assert np.isfinite(check.indices[["lower", "upper"]]).all(axis=None)
        assert "could give the catches" in check._repr_html_()
        assert all(one.has_data() for one in check.plot(ax=Figure()))
