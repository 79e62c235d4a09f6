from dataclasses import replace

import numpy as np
import pytest
import xarray as xr
from scipy import stats

import bayesfish as bf
from bayesfish.hindcasting.scores import ALL_DRAWS
from bayesfish.hindcasting.year_forecast import forecast
from bayesfish.hindcasting.years import _cases


def test_the_standard_designs(stock):
    assert _cases(stock, None, None, comparing=False) == [(peel, 1) for peel in range(1, 6)]
    five = [(10, 5), (10, 10), (15, 5), (15, 10), (15, 15)]
    assert _cases(stock, None, None, comparing=True) == five


def test_held_out_values_cannot_affect_their_peel(compared, stock):
    late = stock.index["year"] > 2014
    index = stock.index.where(~late, stock.index * 50)
    changed = bf.Stock(stock.catch.where(~late, stock.catch * 3), index, unit="t")
    other = bf.hindcast({"schaefer": bf.PellaTomlinson()}, changed, peels=6, horizons=6, seed=1)
    xr.testing.assert_identical(
        other.peel_fits["schaefer", 6].posterior, compared.peel_fits["schaefer", 6].posterior
    )
    assert other.scores["rmse"].min() > 10 * compared.scores["rmse"].max()


def test_scores_follow_from_the_predictions(compared, stock):
    at = {"series": "survey", "year": [2015, 2016, 2017]}
    predicted = compared.predictions.sel(model="fox", peel=6).sel(at)
    errors = np.log(stock.index.sel(at) / predicted["median"]).values
    naive = np.log(stock.index.sel(at) / stock.index.loc["survey", 2014]).values
    row = compared.scores.set_index(["model", "peel", "horizon", "series"])
    row = row.loc["fox", 6, 3, "survey"]
    assert row["n"] == 3
    assert row["rmse"] == pytest.approx(np.sqrt(np.mean(errors**2)))
    assert row["mase"] == pytest.approx(np.abs(errors).mean() / np.abs(naive).mean())


def test_a_prediction_is_the_projection_under_the_real_catches(compared, stock):
    peel = compared.peel_fits["fox", 3]
    future = bf.project(peel, bf.CatchSeries(stock.total_catch[-3:].to_series()), years=3)
    index = (future["biomass"].squeeze() * peel.posterior["q"]).median(["chain", "draw"])
    predicted = compared.predictions["median"].sel(model="fox", peel=3, year=index["year"])
    np.testing.assert_allclose(predicted.T, index, rtol=1e-6)


def test_a_walk_in_q_widens_the_forecast_at_each_observation(compared, stock):
    peel, index = compared.peel_fits["fox", 6], stock.index.copy()
    index.loc["survey", [2015, 2017]] = np.nan
    data, walking = bf.Stock(stock.catch, index), replace(peel)
    # So wide a walk leaves the other errors no say.
    walking.draws["q_walk_sd"] = np.full_like(peel.draws["index_sd"], [0, 20])
    still, moving = (
        forecast(fit, data, 0.9).points.query(f"batch == {ALL_DRAWS}").set_index("series")
        for fit in (peel, walking)
    )
    assert moving.loc["longline"].equals(still.loc["longline"])
    assert moving.loc["survey", "year"].tolist() == [2016, 2018, 2019, 2020]
    at_centre = stats.norm(0, 20 * np.sqrt([1, 2, 3, 4])).logpdf(0)
    assert moving.loc["survey", "log_score"].values == pytest.approx(-at_centre, abs=1e-3)


def test_the_ranking(compared):
    ranking = compared.ranking
    assert ranking["rmse"].is_monotonic_increasing and compared.best == ranking.index[0]
    assert ranking["wins"].sum() == 3 and compared.weights.sum() == pytest.approx(1)
    assert ranking["mc_error"].between(0, 0.01, inclusive="neither").all()
    assert ranking[["dic", "elpd_loo", "p_value"]].notna().all(axis=None)


def test_a_model_with_an_unconverged_peel_cannot_win(compared):
    status = compared.status.copy()
    status.loc[(status["model"] == compared.best) & (status["peel"] == 3), "converged"] = False
    spoilt = replace(compared, status=status)
    assert spoilt.best == compared.ranking.index[1]
    assert spoilt.weights[compared.best] == 0 and compared.best in spoilt.cautions[0]
    assert f"{compared.best} scored better than {spoilt.best}" in " ".join(spoilt.cautions)
    assert spoilt.shrunk_weights[compared.best] == 0


def test_the_default_mix_is_halfway_between_stacking_and_equal_weights(compared):
    expected = (compared.weights / 2 + 0.25).to_dict()
    assert compared.ensemble().weights.to_dict() == pytest.approx(expected)


class Broken(bf.PellaTomlinson):
    def build(self, data):
        raise ZeroDivisionError("planted")


class Hopeful(bf.PellaTomlinson):
    def draw_process_error(self, draws, data, rng, years):
        return 0.6 + super().draw_process_error(draws, data, rng, years)


def test_a_wrong_model_loses_a_twin_ties_and_a_failure_stops_nothing(fitted):
    models = {"broken": Broken(), "hopeful": Hopeful(), "right": fitted, "twin": fitted}
    with pytest.warns(bf.ConvergenceWarning, match="2 of 8 fits failed"):
        test = bf.hindcast(models, peels=6, horizons=6)
    assert list(test.ranking.index) == ["right", "twin", "hopeful", "broken"]
    assert test.ranking["tied"].tolist() == [False, True, False, False]
    assert test.weights[["right", "twin"]].sum() > 0.9
    assert "ZeroDivisionError: planted" in test.problems[0]


def test_a_series_with_no_weight_is_predicted_but_chooses_nothing(stock):
    test = bf.hindcast(bf.PellaTomlinson(index_weight={"survey": 0}), stock, peels=2, seed=1)
    assert test.not_scored.values.tolist() == [[2, "survey", "no weight in any model"]]
    assert test.scores["series"].tolist() == ["longline"]
    peel = test.peel_fits["PellaTomlinson", 2]
    residual = np.log(peel.data.index.rename(year="index_year") / peel.posterior["index_fit"])
    np.testing.assert_allclose(residual.sel(series="survey").mean("index_year"), 0, atol=1e-12)


def test_likelihoods_of_differently_weighted_data_are_not_compared(fitted):
    models = {"all": fitted, "half": bf.PellaTomlinson(index_weight={"survey": 0.5})}
    test = bf.hindcast(models, peels=2)
    assert "dic" not in test.ranking and "weight the indices differently" in " ".join(test.cautions)


def test_a_store_needs_a_seed(stock, tmp_path):
    with pytest.raises(bf.InputError, match="needs a seed"):
        bf.hindcast(bf.PellaTomlinson(), stock, store=tmp_path)


def test_a_series_that_starts_after_the_cut_is_listed_as_not_scored(fitted):
    test = bf.hindcast(fitted, peels=18, horizons=2)
    assert test.not_scored.values.tolist() == [[18, "survey", "no value before the cut"]]
    assert test.scores["series"].tolist() == ["longline"]
    assert test.predictions["median"].sel(series="survey").isnull().all()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"peels": 28}, "1 to 27"),
        ({"peels": 2, "horizons": 5}, "shortest horizon"),
        ({"score": "MASE"}, "Did you mean 'mase'"),
        ({"draw": 100}, "Did you mean 'draws'"),
        ({"draws": 0}, "10 or more"),
    ],
)
def test_a_wrong_argument_is_explained(fitted, arguments, message):
    with pytest.raises(bf.InputError, match=message):
        bf.hindcast(fitted, **arguments)
