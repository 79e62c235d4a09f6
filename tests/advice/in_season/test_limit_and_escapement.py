from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import bayesfish as bf
from bayesfish.advice.in_season.catch_limit import history_jobs

pytestmark = pytest.mark.filterwarnings("ignore::bayesfish.ConvergenceWarning")


def test_the_limit_is_the_harvest_rate_times_the_start_biomass(season_fit, seasons):
    biomass, caught = season_fit.draws["biomass"][:, -1], float(seasons.total_catch[-1])
    limit = bf.catch_limit(season_fit, 0.3, percentile=20)
    assert (0.3 * biomass < limit.limit).mean() == pytest.approx(0.2, abs=1e-3)
    assert limit.remaining == pytest.approx(limit.limit - caught)
    assert bf.catch_limit(season_fit).limit == pytest.approx(0.4 * np.median(biomass))
    assert "already above the limit" in bf.catch_limit(season_fit, 0.05).cautions[-1]


def test_the_history_is_what_would_have_been_said_at_the_time(season_fit, seasons, brief):
    history = bf.catch_limit(season_fit, 0.3, history=[0, 2], **brief).history.set_index("step")
    then = bf.fit(season_fit.model, seasons.cut(2017, 2), seed=season_fit.seed, **brief)
    assert history.loc[2, "limit"] == bf.catch_limit(then, 0.3).limit
    widths = history["upper"] - history["lower"]
    assert list(history.index) == [0, 2, 6] and widths[0] > widths[6]


def test_the_escapement_matrix_against_the_recursion(season_fit, seasons):
    caught, biomass = float(seasons.total_catch[-1]), season_fit.draws["biomass"][:, -1]
    limits = {"closed": 0, "more": caught + 240, "too much": 1e5}
    matrix = bf.escapement_matrix(season_fit, limits, share=0.6).escapement
    left = biomass
    for catch in seasons.catch.values[-1, :6]:
        left = 0.99 * left - catch
    for week in range(7, 13):
        left = 0.99 * left - 40
        assert matrix.loc["more", week] == pytest.approx((left >= 0.6 * biomass).mean())
    assert ((matrix.loc["more"] > 0.05) & (matrix.loc["more"] < 0.95)).any()
    assert matrix.iloc[0].min() > 0.99 and matrix.loc["too much"].max() == 0


def test_a_season_goes_through_project_and_strategy_matrix(season_fit, seasons):
    limits = {"more": seasons.total_catch.values[-1] + 240}
    future = bf.project(season_fit, limits).sel(scenario="more")
    left = season_fit.posterior["remaining_biomass"].isel(year=-1)
    assert future["step"].values.tolist() == list(range(7, 13))
    np.testing.assert_allclose(future["catch"], 40)
    np.testing.assert_allclose(future["biomass"].sel(step=7), 0.99 * left - 40)
    by_name = bf.escapement_matrix(season_fit, limits, threshold=550).table
    for matrix in (
        bf.strategy_matrix(season_fit, limits, threshold=550),
        bf.strategy_matrix(bf.project(season_fit, limits), threshold=550),
    ):
        pd.testing.assert_frame_equal(matrix.table, by_name)


def test_what_is_for_seasons_is_refused_by_year(fitted):
    for call, message in (
        (lambda: bf.project(fitted, steps=3), "steps is for a fit to seasons"),
        (lambda: bf.strategy_matrix(fitted, share=0.4), "escapement of a season"),
        (lambda: bf.hindcast(fitted, fractions=0.5), "fractions has no use"),
        (lambda: bf.hindcast_seasons(fitted), "read_seasons"),
    ):
        with pytest.raises(bf.InputError, match=message):
            call()


def test_kobe_status_is_labelled_as_partial(season_fit):
    with pytest.warns(bf.DataWarning, match="not finished"):
        status = bf.kobe(season_fit)
    draws = season_fit.draws
    green = (draws["biomass"][:, -1] >= draws["b_msy"]) & (draws["f"][:, -1] <= 0.4)
    assert status.probabilities["green"] == pytest.approx(green.mean())
    assert not bf.kobe(season_fit, 2016).partial


def test_what_a_fit_cannot_give_is_explained(season_fit, seasons, brief):
    trend = bf.fit(bf.Depletion.linear_trend(), seasons, seed=1, **brief)
    for call, message in (
        (lambda: bf.kobe(trend), "without reference points"),
        (lambda: bf.catch_limit(trend), "needs a harvest_rate"),
        (lambda: bf.catch_limit(trend, 0.3, percentile=0.3), "from 1 to 99"),
        (lambda: bf.escapement_matrix(trend, share=0.4), "every limit would look safe"),
        (lambda: bf.escapement_matrix(season_fit), "either as threshold"),
        (lambda: bf.project(season_fit, years=3), "takes only steps"),
        (lambda: bf.largest_catch(season_fit), "seasons have catch_limit"),
        (lambda: bf.hindcast(season_fit, peels=2), "peels has no use"),
    ):
        with pytest.raises(bf.InputError, match=message):
            call()
    mixed = bf.ensemble({"a": season_fit, "b": trend})
    assert len(bf.catch_limit(mixed, 0.3).draws) == 100


@pytest.mark.filterwarnings("ignore::bayesfish.DataWarning")
def test_the_history_of_a_lone_season_does_not_know_how_long_it_has_since_run():
    weeks = pd.DataFrame({"week": range(1, 9), "catch": range(90, 10, -10), "effort": 5})
    fit = SimpleNamespace(model=bf.Depletion(), data=bf.read_seasons(weeks), seed=1)
    (job,) = history_jobs({"": fit}, [5]).values()
    assert job.data.fingerprint() == bf.read_seasons(weeks[:5]).fingerprint()
