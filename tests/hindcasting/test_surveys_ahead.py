"""Peels of a stock whose survey runs a year past its catch."""

import numpy as np
import pytest
import xarray as xr

import bayesfish as bf
from bayesfish.inference.peels import peel_job


@pytest.fixture(scope="module")
def ahead(stock):
    """The catch and the longline end in 2019, and the survey in 2020."""
    index = stock.index.copy()
    index.loc["longline", 2020] = np.nan
    return bf.Stock(stock.catch.sel(year=slice(None, 2019)), index)


@pytest.fixture(scope="module")
def tested(ahead):
    return bf.hindcast(bf.PellaTomlinson(), ahead, peels=[1, 3], horizons=[1, 3], seed=1)


def test_a_peel_keeps_the_survey_after_its_last_catch_and_a_plain_cut_does_not(ahead):
    peel = peel_job("", bf.PellaTomlinson(), ahead, 3, 1).data
    assert peel.years[-1] == 2016 and peel.index_years[-1] == 2017
    np.testing.assert_equal(peel.index[:, -1].values, [np.nan, ahead.index.loc["survey", 2017]])
    assert ahead.cut(2016).index_years[-1] == 2016 and peel.cut(2016).equals(ahead.cut(2016))
    assert ahead.cut(2019, like=ahead).equals(ahead)


def test_a_peel_keeps_only_the_kinds_of_survey_data_that_run_ahead(age_simulation):
    whole = age_simulation.data
    last, given = int(whole.years[-1]), whole.age_data.given
    plain = whole.cut(last - 1)
    ages = {name: given[name] for name in ("index_ages", "index_ages_size")}
    data = plain.replace(
        age_data=bf.AgeData(
            whole.age_data.ages, lengths=whole.age_data.lengths, **plain.age_data.given | ages
        )
    )
    peel = data.cut(last - 4, like=data)
    assert peel.index.sel(year=last - 3).isnull().all()
    kept = peel.age_data.index_ages.sel(year=last - 3)
    assert kept.notnull().any() and kept.equals(whole.age_data.index_ages.sel(year=last - 3))


def test_no_scored_value_was_fitted_and_the_naive_forecast_is_the_last_that_was(tested, ahead):
    points = tested.points.drop_duplicates(["peel", "horizon", "series", "year"])
    years = points.groupby(["peel", "horizon", "series"])["year"].agg(list)
    assert years[1, 1].to_dict() == {"longline": [2019], "survey": [2020]}
    assert years[3, 1].to_dict() == {"longline": [2017], "survey": [2018]}
    assert years[3, 3].to_dict() == {"longline": [2017, 2018, 2019], "survey": [2018, 2019, 2020]}
    for row in points.itertuples():
        seen = tested.peel_fits[row.model, row.peel].data.index.loc[row.series].dropna("year")
        assert row.year - seen["year"][-1] == row.ahead
        naive = np.log(ahead.index.loc[row.series, row.year] / seen[-1])
        assert row.naive_error == pytest.approx(float(naive))
    assert not (
        tested.predictions["median"].notnull() & tested.predictions["fitted"].notnull()
    ).any()


def test_the_values_that_are_scored_cannot_reach_their_peel(ahead):
    ends = xr.DataArray([2016, 2017], {"series": list(ahead.series)})
    changed = ahead.replace(index=ahead.index.where(ahead.index["year"] <= ends, 1e6 * ahead.index))
    assert changed.cut(2016, like=changed).equals(ahead.cut(2016, like=ahead))


def test_the_retrospective_shares_those_peels(tested, ahead, monkeypatch):
    fit = bf.fit(bf.PellaTomlinson(), ahead, seed=1)
    monkeypatch.setattr("bayesfish.inference.batch.attempt", None)
    ends = bf.retrospective(fit, [1, 3], hindcast=tested).ends.query("ahead == 0")
    assert set(ends["year"]) == {2016, 2018}


def test_the_figure_marks_as_held_out_only_what_was(tested):
    (ax,) = np.ravel(tested.plot(series="survey"))
    assert ax.lines[-1].get_xdata().tolist() == [2018, 2019, 2020]
