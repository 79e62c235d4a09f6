import copy
import pickle

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from bayesfish.data import Stock, read_stock
from bayesfish.errors import InputError

NAN = np.nan
YEARS = [2001, 2002, 2003]


def by_year(values, years=YEARS):
    return xr.DataArray(np.array(values), {"year": years})


def by_series(rows, years=(*YEARS, 2004)):
    return xr.DataArray(list(rows.values()), {"series": list(rows), "year": list(years)})


@pytest.fixture
def stock():
    return Stock(
        xr.DataArray([[5, 0, 7], [1, 2, 3]], {"fleet": ["trawl", "a/b"], "year": YEARS}),
        by_series({"延縄": [3, 2, NAN, NAN], "<b>": [NAN, NAN, 8, 987]}),
        by_series({"<b>": [NAN, NAN, 0.3, 0.4], "延縄": [0.1, 0.2, 9, NAN]}),
        xr.DataArray([0.5, 0], {"series": ["<b>", "延縄"]}),
        by_year([2.5, 2.1], [2001, 2003]),
        name="Cod <i>",
        unit="t",
        notes=["Set aside 987 in 2004."],
        simulated=True,
        sources={"catch": "/data/catch.csv", "index": r"C:\data\index.csv"},
    )


def test_arrays_are_aligned_by_label(stock):
    assert stock.series == ("延縄", "<b>")
    assert stock.index_years.tolist() == [*YEARS, 2004]
    assert stock.se.values.tolist() == [[0.1, 0.2, 0, 0], [0, 0, 0.3, 0.4]]
    assert stock.timing.values.tolist() == [0, 0.5]
    assert stock.total_catch.values.tolist() == [6, 2, 10]
    np.testing.assert_array_equal(stock.mean_weight, [2.5, NAN, 2.1])
    assert stock.sources == {"catch": "catch.csv", "index": "index.csv"}


def test_catch_alone_is_one_fleet_and_no_series():
    stock = Stock(by_year([1, 2, 3]))
    assert (stock.fleets, stock.series, stock.mean_weight) == (("total",), (), None)
    assert stock.index.shape == stock.se.shape == (0, 3)


def test_an_empty_year_after_the_catch_is_dropped():
    stock = Stock(by_year([1, 2, 3]), by_series({"a": [1, 2, 3, NAN]}))
    assert stock.index_years.tolist() == YEARS


@pytest.mark.parametrize(
    "clone", [copy.copy, copy.deepcopy, lambda s: pickle.loads(pickle.dumps(s))]
)
def test_stock_and_its_copies_cannot_be_changed(stock, clone):
    before, twin = stock.fingerprint(), clone(stock)
    with pytest.raises(AttributeError):
        twin.name = "other"
    with pytest.raises(ValueError, match="read-only"):
        twin.index.values[0, 0] = 1
    twin.catch["year"] = [1, 2, 3]
    twin.catch.values = np.ones((2, 3))
    twin.years[0] = 0
    assert (twin.fingerprint(), twin.notes) == (before, stock.notes)


def test_the_callers_array_is_copied():
    catch = by_year([1.0, 2.0, 3.0])
    stock = Stock(catch)
    catch[0] = 9
    assert stock.catch[0, 0] == 1


def test_cut_keeps_every_series_and_nothing_later(stock):
    early = stock.cut(2002)
    assert early.index_years.tolist() == early.mean_weight["year"].values.tolist() == [2001, 2002]
    assert (early.series, early.fleets) == (stock.series, stock.fleets)
    assert early.index.sel(series="<b>").isnull().all()
    assert "987" not in str(early.notes)
    assert stock.cut(2003).index_years.tolist() == YEARS
    with pytest.raises(InputError, match="2001-2003"):
        stock.cut(2004)


@pytest.mark.parametrize("form", [lambda s: s, lambda s: s.cut(2001), lambda s: Stock(s.catch)])
def test_netcdf_round_trip_loses_nothing(stock, form, tmp_path):
    stock = form(stock)
    xr.DataTree(children={"data": stock.to_datatree()}).to_netcdf(
        tmp_path / "stock.nc", engine="h5netcdf"
    )
    with xr.open_datatree(tmp_path / "stock.nc", engine="h5netcdf") as tree:
        back = Stock.from_datatree(tree["data"])
    assert back.equals(stock)
    for member in ("name", "unit", "notes", "simulated", "sources"):
        assert getattr(back, member) == getattr(stock, member)


def test_another_tree_is_refused():
    with pytest.raises(InputError, match="does not hold a stock"):
        Stock.from_datatree(xr.DataTree())


def test_frame_is_tidy_and_reads_back(stock):
    frame = stock.to_frame()
    assert frame["kind"].value_counts().to_dict() == {"catch": 6, "index": 4, "mean_weight": 2}
    assert pd.api.types.is_integer_dtype(frame["year"])
    back = read_stock(frame)
    assert back.equals(stock)
    assert back.unit == "t"


def test_fingerprint_follows_only_what_affects_a_fit(stock):
    parts = {k: getattr(stock, k) for k in ("catch", "index", "se", "timing", "mean_weight")}
    assert Stock(**parts, name="other").equals(stock)
    for key, array in parts.items():
        assert not Stock(**{**parts, key: array * 0.5}).equals(stock)
    renamed = stock.catch.assign_coords(fleet=["x", "y"])
    assert not Stock(**{**parts, "catch": renamed}).equals(stock)


def test_displays_name_the_data_and_escape_html(stock):
    assert "index 延縄: observed in 2001-2002" in repr(stock)
    html = stock._repr_html_()
    assert "&lt;b&gt;" in html
    assert "<b>" not in html
    assert "<i>" not in html


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"catch": [1, 2, 3]}, "must be a DataArray"),
        ({"catch": xr.DataArray([1.0], dims="year")}, "no labels for year"),
        ({"catch": by_year([1, NAN, 3])}, "nan in 2002"),
        ({"catch": by_year([1, -2, 3])}, "-2 in 2002"),
        ({"catch": by_year([0, 0, 0])}, "every catch is zero"),
        ({"catch": by_year([1, 2], [2001, 2003])}, "missing for 2002"),
        ({"catch": by_year([1, 2], [2001, 2001])}, "repeats the year"),
        ({"catch": by_year([1, 2], [2001, 2001.5])}, "whole numbers"),
        ({"catch": by_year([1, 2], [2001, 20019])}, "limit of 1,000"),
        ({"index": by_series({"a": [1, 0, 1, 1]})}, "series 'a': found 0 in 2002"),
        ({"index": by_series({"a": [1, 1]}, [2000, 2001])}, "1 in 2000"),
        ({"se": by_series({"a": [0.1, NAN, 0.1, 0.1]})}, "missing or zero in 2002"),
        ({"se": by_series({"b": [0.1] * 4})}, "same series"),
        ({"timing": xr.DataArray([6], {"series": ["a"]})}, "from 0 to 1"),
        ({"mean_weight": by_year([1, -1, 1])}, "-1 in 2002"),
        ({"simulated": "no"}, "true or false"),
    ],
)
def test_invalid_arrays_are_refused(changes, message):
    valid = {"catch": by_year([1, 2, 3]), "index": by_series({"a": [1, 1, 1, 1]})}
    with pytest.raises(InputError, match=message):
        Stock(**valid | changes)


@pytest.mark.parametrize(
    ("catch", "doubted"),
    [
        ([90, 100, 0], True),
        ([90, 0, 0], True),
        ([90, 100, 30], True),
        ([90, 100, 60], False),
        ([20, 20, 20, 100, 30], False),
        ([100, 100, 100, 20, 18], False),
        ([5], False),
    ],
)
def test_a_last_catch_far_below_the_rest_may_be_unfinished(catch, doubted):
    stock = Stock(by_year(catch, range(2004 - len(catch), 2004)))
    cautions = Stock.from_datatree(stock.to_datatree()).cautions
    assert ["unfinished" in each and "stock.cut(2002)" in each for each in cautions] == [
        True
    ] * doubted


@pytest.fixture
def by_the_year(stock):
    timing = by_series({"延縄": [0.2, 0.4, NAN, NAN], "<b>": [NAN, NAN, 0.5, 0.75]})
    errors = stock.catch.copy(data=[[0.3, NAN, 0.1], [0.2, 0.2, 0.05]])
    return stock.replace(timing=timing, catch_se=errors)


def test_timing_by_year_is_carried_over_years_with_no_value(by_the_year):
    assert by_the_year.timing_by_year.values.tolist() == [[0.2, 0.4, 0.4, 0.4], [0.5] * 3 + [0.75]]
    assert by_the_year.timing.values == pytest.approx([0.3, 0.625])
    assert by_the_year.timing_in(2001).tolist() == [0.2, 0.5]
    assert by_the_year.timing_in(2030).tolist() == [0.4, 0.75]


def test_catch_errors_and_timing_by_year_are_saved_cut_and_compared(by_the_year, stock):
    assert Stock.from_datatree(by_the_year.to_datatree()).equals(by_the_year)
    assert pickle.loads(pickle.dumps(by_the_year)).equals(by_the_year)
    assert not by_the_year.replace(catch_se=None).equals(by_the_year)
    assert not by_the_year.replace(timing=by_the_year.timing).equals(by_the_year)
    assert by_the_year.replace(catch_se=None, timing=stock.timing).equals(stock)
    peel = by_the_year.cut(2002)
    np.testing.assert_array_equal(peel.catch_se, [[0.3, NAN], [0.2, 0.2]])
    assert peel.timing_in(2004).tolist() == [0.4, 0.5]
    one = by_the_year.replace(catch=stock.catch.sel(fleet=["a/b"]))
    assert one.catch_se.values.tolist() == [[0.2, 0.2, 0.05]]


def test_an_impossible_catch_error_or_a_value_with_no_timing_is_refused(stock):
    with pytest.raises(InputError, match=r"-0\.1 in 2002"):
        stock.replace(catch_se=by_year([0.1, -0.1, 0.1]))
    with pytest.raises(InputError, match="timing of series '延縄' is nan"):
        stock.replace(timing=by_series({"延縄": [0.2, NAN, 0, 0], "<b>": [0, 0, 0, 0]}))
