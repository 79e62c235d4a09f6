import pickle

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_array_equal

from bayesfish import InputError, Stock

nan = np.nan
YEARS = [2001, 2002, 2003, 2004]
CATCH = xr.DataArray([10.0, 0.0, 30.0, 40.0], {"year": YEARS})
INDEX = xr.DataArray([[4.0, 3, 2, 1]], {"series": ["survey"], "year": YEARS})
COVARIATES = xr.DataArray(
    [[-1, 0, nan, 2, 3, 4, 5], [nan, nan, nan, nan, nan, 1, 1], [nan, nan, nan, nan, 7, nan, 9]],
    {"covariate": ["sst", "closure", "late"], "year": range(2000, 2007)},
)
AUXILIARY = xr.DataArray(
    [[5, nan, 7, 8], [nan, nan, nan, 0.6], [0.1, nan, 0.2, nan]],
    {"series": ["days", "curve", "tags"], "year": YEARS},
)
KINDS = {"days": "effort", "curve": "z", "tags": "f"}
SHARES = xr.DataArray(
    [[nan, nan], [nan, nan], [1 / 3, 2 / 3], [0, 1]], {"year": YEARS, "period": [1, 2]}
)


@pytest.fixture(scope="module")
def stock():
    return Stock(
        CATCH,
        INDEX,
        covariates=COVARIATES,
        covariate_se=xr.full_like(COVARIATES, 0.5) * [[1], [0], [0]],
        known_covariates=["closure"],
        auxiliary=AUXILIARY,
        auxiliary_se=xr.full_like(AUXILIARY, 0.2) * [[1], [0], [0]],
        auxiliary_kinds=KINDS,
        catch_shares=SHARES,
    )


def test_the_arrays_are_kept_and_read_only(stock):
    assert_array_equal(stock.covariates, COVARIATES)
    assert_array_equal(stock.covariate_se.sel(covariate="sst"), [0.5, 0.5, 0, 0.5, 0.5, 0.5, 0.5])
    assert_array_equal(stock.auxiliary_se.sel(series="days"), [0.2, 0, 0.2, 0.2])
    assert_array_equal(stock.catch_shares, SHARES)
    assert (stock.known_covariates, stock.auxiliary_kinds) == (("closure",), KINDS)
    for array in (stock.covariates, stock.auxiliary_se, stock.catch_shares):
        with pytest.raises(ValueError, match="read-only"):
            array.values[0, 0] = 1
    for words in ("covariate sst: observed in 2000-2001, 2003-2006", "effort days", "2 a year"):
        assert words in repr(stock)


def test_a_peel_sees_later_values_only_of_the_known_covariates(stock):
    ahead = stock.replace(index=INDEX.assign_coords(year=np.add(YEARS, 1)))
    for peel in (stock.cut(2003), ahead.cut(2003, like=ahead)):
        expected = [[-1, 0, nan, 2, nan, nan, nan], COVARIATES[1], [nan] * 7]
        assert_array_equal(peel.covariates, expected)
        assert not peel.covariate_se.sel(year=slice(2004, None)).any()
        assert_array_equal(peel.auxiliary, AUXILIARY[:, :3])
        assert_array_equal(peel.catch_shares, SHARES[:3])
    assert stock.replace(known_covariates=False).cut(2003).covariates["year"][-1] == 2003
    assert stock.cut(2002).catch_shares is None


def test_all_survives_pickling_and_netcdf(stock, tmp_path):
    for own in (stock, stock.cut(2001), stock.replace(index=None)):
        own.to_datatree().to_netcdf(tmp_path / "stock.nc", engine="h5netcdf")
        saved = Stock.from_datatree(xr.load_datatree(tmp_path / "stock.nc", engine="h5netcdf"))
        assert saved.equals(own)
        assert repr(saved) == repr(own)
        assert pickle.loads(pickle.dumps(own)).equals(own)


def test_the_fingerprint_sees_each_change(stock):
    changes = [
        {},
        {"covariates": COVARIATES.where(COVARIATES != -1)},
        {"covariates": COVARIATES.where(COVARIATES.notnull() | (COVARIATES.year != 2002), -1)},
        {"covariate_se": None},
        {"known_covariates": True},
        {"auxiliary": 2 * AUXILIARY},
        {"auxiliary_se": None},
        {"auxiliary_kinds": KINDS | {"days": "f"}},
        {"catch_shares": 1 - SHARES},
    ]
    assert len({stock.replace(**each).fingerprint() for each in changes}) == len(changes)
    plain = stock.replace(covariates=None, auxiliary=None, catch_shares=None)
    # As it was before a stock could hold these, so that saved studies still match their data.
    assert plain.fingerprint() == "8e76e522f585e55f0cb90998a75350247c8494340aa23bc77550215dfe8eada5"


def test_what_belongs_to_a_dropped_series_or_catch_goes_with_it(stock):
    fewer = stock.replace(covariates=COVARIATES[:1], auxiliary=AUXILIARY[1:])
    assert (fewer.known_covariates, list(fewer.auxiliary_kinds)) == ((), ["curve", "tags"])
    assert fewer.covariate_se.max() == 0.5
    closed = stock.replace(catch=CATCH.where(CATCH.year != 2003, 0))
    assert_array_equal(closed.catch_shares.isnull().all("period"), [True, True, True, False])


def test_zero_effort_is_set_aside_only_where_nothing_was_caught(stock):
    idle = stock.replace(auxiliary=AUXILIARY[:1].fillna(0))
    assert_array_equal(idle.auxiliary, AUXILIARY[:1])
    assert "set aside the zero effort of 2002" in idle.notes[-1]
    with pytest.raises(InputError, match=r"0 in 2003\. Effort can be zero only"):
        stock.replace(auxiliary=AUXILIARY.where(AUXILIARY != 7, 0))


def test_a_catch_may_be_missing_without_ages(stock):
    gap = CATCH.where(CATCH.year != 2003)
    with pytest.raises(InputError, match="nan in 2003"):
        stock.replace(catch=gap)
    kept = stock.replace(catch=gap, estimate_missing_catch=True)
    assert pickle.loads(pickle.dumps(kept.cut(2003))).missing_catch_years.tolist() == [2003]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"covariates": COVARIATES.fillna(np.inf)}, "must be finite"),
        ({"covariate_se": -abs(COVARIATES)}, "cannot be negative"),
        ({"covariates": None, "covariate_se": COVARIATES}, "without covariates"),
        ({"covariates": COVARIATES.assign_coords(year=range(1, 8))}, "past the limit"),
        ({"known_covariates": "sts"}, "no covariate is 'sts'"),
        ({"auxiliary": -AUXILIARY}, "must be positive"),
        ({"auxiliary": AUXILIARY.assign_coords(year=np.add(YEARS, 1))}, "Only 2001-2004"),
        ({"auxiliary_kinds": KINDS | {"days": "hours"}}, "what the series 'days' measures"),
        ({"index": INDEX.assign_coords(series=["days"]), "se": None, "timing": None}, "rename"),
        ({"catch_shares": 2 * SHARES}, "2003-2004 do not add up to 1"),
        ({"catch_shares": SHARES.where(SHARES > 0)}, "2004 are partly missing"),
        ({"catch_shares": SHARES.assign_coords(period=[0, 1])}, "numbered from 1"),
    ],
)
def test_refusals(stock, change, message):
    with pytest.raises(InputError, match=message):
        stock.replace(**change)
